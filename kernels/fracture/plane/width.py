"""Measuring how wide cracks stand."""

from math import sqrt

from kernels.elements import triangle
from kernels.jit import routine
from kernels.layout import FIRST_CRACK, Floats, Integers, State


@routine
def crack_widths(state: State, banks: Integers, out: Floats) -> None:
    elements, x = state.elements, state.nodes.position
    out[:] = 0.0
    for e in range(len(out)):
        if elements.limit[e] < 0.0 and elements.detail[e].damage > 0.0:
            element, F = elements.detail[e], triangle.deformation(x, elements, e)
            mean, radius = triangle.mohr(F)
            cosine = triangle.crack_axes(element, F)[0]
            # In a very askew element, a little sliding would read as a large opening.
            strain = min(mean + radius * cosine, 2.0 * radius / sqrt(1.0 + element.slant**2))
            out[e] = element.damage * element.width * max(strain, 0.0)
        for side in range(3):
            face = FIRST_CRACK - elements.neighbors[e, side]
            if face < 0:
                continue
            if banks[face] < 0:
                banks[face] = 3 * e + side
                continue
            other, other_side = banks[face] // 3, banks[face] % 3
            a, b = elements.nodes[e, side], elements.nodes[e, (side + 1) % 3]
            c, d = elements.nodes[other, (other_side + 1) % 3], elements.nodes[other, other_side]
            dx, dy = x[b, 0] - x[a, 0], x[b, 1] - x[a, 1]
            gx, gy = x[c, 0] + x[d, 0] - x[a, 0] - x[b, 0], x[c, 1] + x[d, 1] - x[a, 1] - x[b, 1]
            gap = 0.5 * (gx * dy - gy * dx) / sqrt(dx * dx + dy * dy)
            out[e], out[other] = max(out[e], gap), max(out[other], gap)
