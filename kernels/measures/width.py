"""Measuring how wide cracks stand."""

from math import sqrt

from kernels.common.layout import Floats, Integers, State
from kernels.compiler.algebra import norm, read, zero_like
from kernels.compiler.jit import inline, kernel
from kernels.contact.seams import axes_of
from kernels.geometry.kinematics import crack_frame, strain_of
from kernels.geometry.levels import jump_of
from kernels.geometry.simplex import side_node, side_normal
from kernels.geometry.strain import strain_across


@inline
def band_width(state: State, e: int) -> float:
    """The opening of an element's widest jump, or of its smeared band; none on a loose piece."""
    element, widest = state.elements.detail[e], 0.0
    if element.loose:
        return widest
    for k in range(element.jumps):
        jump = jump_of(state.elements, e, k)
        widest = max(widest, read(jump.opening) @ read(jump.normal) * (jump.width > 0.0))
    if not (state.elements.limit[e] < 0.0 and element.damage > 0.0):
        return widest
    found = strain_of(state.nodes.position, state.elements, e)
    across, radius = strain_across(crack_frame(state.elements, element)[0], found), found.radius
    # In a very askew element, a little sliding would read as a large opening.
    strain = min(across, 2.0 * radius / sqrt(1.0 + element.slant**2))
    return element.damage * element.width * max(strain, 0.0)


@inline
def face_gap(state: State, number: int) -> tuple[float, float]:
    """That between the two banks of a crack face, and the face's size as seen along the gap."""
    crack = state.cracks[number]
    x, elements, banks, sides = state.nodes.position, state.elements, crack.elements, crack.sides
    normal = side = side_normal(state, x, banks[0], sides[0])
    if crack.mated:  # slip does not widen the crack, though it parts faces that lie askew to it
        normal = read(state.seams[state.dimension * number].normal) @ axes_of(state, crack)
    apart = zero_like(normal)
    for k in range(state.dimension):
        far, near = (
            side_node(elements, banks[1], sides[1], k),
            side_node(elements, banks[0], sides[0], k),
        )
        apart += read(x, far) - read(x, near)
    return normal @ apart / (state.dimension * norm(normal)), abs(normal @ side) / norm(normal)


@inline
def face_width(state: State, number: int) -> float:
    """Its gap; none if a bank is on a loose piece."""
    return 0.0 if state.cracks[number].loose else face_gap(state, number)[0]


@kernel
def crack_widths(state: State, out: Floats) -> None:
    """Fill `out` (m,) with the opening of each element's band, or of its widest crack face."""
    for e in range(len(out)):
        out[e] = band_width(state, e)
    for k in range(state.clock[0].cracks):
        for e in state.cracks[k].elements:
            out[e] = max(out[e], face_width(state, k))


@kernel
def unit_widths(state: State, bands: Integers, out: Floats) -> None:
    """Fill `out` with the opening of each of these elements' bands, and then of each crack face."""
    for k, e in enumerate(bands):
        out[k] = band_width(state, e)
    for k in range(state.clock[0].cracks):
        out[len(bands) + k] = face_width(state, k)
