"""What tracking and splitting ask of an element that cracks, by jumps or by a smeared band."""

from kernels.common.constants import COARSE_MESH
from kernels.common.layout import CURVE_POINTS, Elements, Record
from kernels.compiler.jit import inline


@inline
def failure_strain(material: Record, element: Record) -> float:
    """The strain across the crack at which the element carries no more tension."""
    opened = material.curve_opening[CURVE_POINTS - 1] * element.reach
    return max(opened, element.band_strength * material.compliance)


@inline
def asks_to_split(element: Record) -> bool:
    return (element.index == 1.0) & (element.peak_strain > element.review_strain)


@inline
def forget(element: Record) -> None:
    """Make a failed element as new, but for its scar."""
    element.peak_strain = element.review_strain = element.damage = element.index = 0.0
    element.piece = element.jumps = element.lead = 0
    element.softening, element.scar = False, True


@inline
def is_coarse(count: float) -> bool:
    """Whether at this resolution a branch, or another jump, needs no more than the strength."""
    return count < COARSE_MESH


@inline
def resolution(material: Record, elements: Elements, e: int, size: float) -> float:
    """How many elements of this size make up the material's length E G_f / f_t²."""
    flow = elements.flow[e]
    strength = elements.strength[e] / ((1.0 + flow.stronger) * (1.0 - flow.worn))
    return material.young * material.fracture_energy / strength**2 / size
