"""Measuring how wide cracks stand."""

from math import sqrt

from kernels.algebra import read, unit
from kernels.elements import tetrahedron
from kernels.elements.geometry import side_normal
from kernels.elements.tetrahedron import face_node
from kernels.jit import routine
from kernels.layout import FIRST_CRACK, Floats, Integers, State


@routine
def crack_widths(state: State, banks: Integers, out: Floats) -> None:
    elements, x = state.elements, state.nodes.position
    out[:] = 0.0
    for e in range(len(out)):
        if elements.limit[e] < 0.0 and elements.detail[e].damage > 0.0:
            element = elements.detail[e]
            strain = tetrahedron.polar(tetrahedron.deformation(x, elements, e))
            # In a very askew element, a little sliding would read as a large opening.
            most = 2.0 * strain.radius / sqrt(1.0 + element.slant**2)
            across = min(tetrahedron.crack_view(element, strain)[1], most)
            out[e] = element.damage * element.width * max(across, 0.0)
        for side in range(4):
            face = FIRST_CRACK - elements.neighbors[e, side]
            if face < 0:
                continue
            if banks[face] < 0:
                banks[face] = 4 * e + side
                continue
            other, other_side, gap = banks[face] // 4, banks[face] % 4, 0.0
            normal = unit(side_normal(state, x, e, side))
            for k in range(3):
                far, near = (
                    face_node(elements, other, other_side, k),
                    face_node(elements, e, side, k),
                )
                gap += normal @ (read(x, far) - read(x, near)) / 3.0
            out[e], out[other] = max(out[e], gap), max(out[other], gap)
