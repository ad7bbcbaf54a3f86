"""Phases that concern an element's change of volume: hoop strain, averaging and viscosity."""

from math import sqrt

from kernels.elements import triangle
from kernels.elements.triangle import deformation
from kernels.jit import inline, routine
from kernels.layout import RANKINE, VON_MISES, Elements, Floats, Model, Record, State

# Of steel's bulk stiffness, the share that acts on the mean volume change round each node. Plain
# triangles would have to keep their own volumes, and lock in plastic flow; the rest stays with
# the element to keep it from flattening.
_AVERAGED = 0.97
_RADIAL_CRACKS = 12  # assumed round the axis; they share the hoop strain
_QUADRATIC_VISCOSITY, _LINEAR_VISCOSITY = 1.5, 0.06


@inline
def mean_radius(x: Floats, elements: Elements, e: int) -> float:
    nodes = elements.nodes
    return (x[nodes[e, 0], 0] + x[nodes[e, 1], 0] + x[nodes[e, 2], 0]) / 3.0


@routine
def stretch_hoops(model: Model, state: State) -> None:
    """Follow each ring's stretch round the axis."""
    if model.settings[0].axisymmetric:
        nodes, elements, step = state.nodes, state.elements, state.clock[0].last_step
        for e in range(state.clock[0].elements):
            radius = mean_radius(nodes.position, elements, e)
            growth = step * mean_radius(nodes.velocity, elements, e)
            element = elements.detail[e]
            element.lateral_strain += (1.0 + element.lateral_strain) * growth / (radius - growth)


@inline
def crack_radially(material: Record, element: Record, hoop_stress: float, radius: float) -> float:
    """Open or close smeared radial cracks; returns the energy density dissipated."""
    opening = element.widest_hoop_crack * 6.283 * radius / _RADIAL_CRACKS
    left = max(1.0 - opening * element.strength / (2.0 * material.fracture_energy), 0.0)
    # Short of their widest, they are slack.
    bearable = left * element.strength if element.hoop_crack >= element.widest_hoop_crack else 0.0
    modulus = material.young if element.damage > 0.5 else material.bulk + material.shear
    if hoop_stress > bearable:
        change, stress = (hoop_stress - bearable) / modulus, bearable
    else:
        change = max(min(hoop_stress, 0.0) / modulus, -element.hoop_crack)
        stress = hoop_stress - modulus * change
    element.hoop_crack += change
    element.widest_hoop_crack = max(element.widest_hoop_crack, element.hoop_crack)
    element.lateral_strain -= change
    return stress * change


@inline
def _solid_bulk(material: Record) -> float:
    return material.bulk - material.shear / 3.0


@inline
def _is_averaged(material: Record) -> bool:
    return material.law == VON_MISES and material.plane_strain


@routine
def average_volumes(model: Model, state: State) -> None:
    """Find the mean elastic change of volume of the steel round each node."""
    if not model.settings[0].average_volumes:
        return
    elements, swelling = state.elements, state.nodes.swelling
    queue = elements.queue[: state.clock[0].queued]
    for e in queue:
        for i in elements.nodes[e]:
            swelling[i, 0] = swelling[i, 1] = 0.0
    for e in queue:
        material = model.materials[elements.material[e]]
        if _is_averaged(material):
            mean = triangle.mohr(deformation(state.nodes.position, elements, e))[0]
            weight = elements.volume[e] * _solid_bulk(material)
            for i in elements.nodes[e]:
                swelling[i, 0] += weight * (2.0 * mean + elements.detail[e].lateral_strain)
                swelling[i, 1] += weight


@inline
def averaging(
    material: Record, swelling: Floats, elements: Elements, e: int, mean: float
) -> tuple[float, float]:
    """What averaging adds to an element's mean stress and to its energy density."""
    if not _is_averaged(material):
        return 0.0, 0.0
    own, around, squares = 2.0 * mean + elements.detail[e].lateral_strain, 0.0, 0.0
    for i in elements.nodes[e]:
        value = swelling[i, 0] / (swelling[i, 1] + triangle.TINY)
        around, squares = around + value / 3.0, squares + value * value / 3.0
    bulk = _AVERAGED * _solid_bulk(material)
    return bulk * (around - own), 0.5 * bulk * (squares - own * own)


@routine
def add_bulk_viscosity(model: Model, state: State) -> None:
    """Von Neumann and Richtmyer's pressure on shrinking elements, which spreads a shock."""
    if not model.settings[0].bulk_viscosity:
        return
    nodes, elements = state.nodes, state.elements
    for e in range(state.clock[0].elements):
        material, element = model.materials[elements.material[e]], elements.detail[e]
        sides = triangle.edges(nodes.position, elements.nodes, e)
        doubled = triangle.determinant(sides)
        if (
            material.young == 0.0
            or doubled <= 0.0
            or (material.law == RANKINE and element.index > 0.0)
        ):
            continue
        shape = triangle.inverse(sides)
        L = triangle.product(triangle.edges(nodes.velocity, elements.nodes, e), shape)
        rate = L[0] + L[3]
        if rate < 0.0:
            density = element.mass / elements.volume[e]
            size = 1.0 / sqrt(triangle.stiffness_density(shape, 1.0, 1.0))
            wave = sqrt((material.bulk + material.shear) / density)
            q = (
                density
                * size
                * rate
                * (_QUADRATIC_VISCOSITY * size * rate - _LINEAR_VISCOSITY * wave)
            )
            f = triangle.corner_forces((-q, 0.0, 0.0, -q), shape, elements.volume[e])
            triangle.scatter(nodes.force, elements.nodes, e, f)
            triangle.scatter(nodes.drag, elements.nodes, e, (-f[0], -f[1], -f[2], -f[3]))
