"""What a history row needs from the whole mesh."""

from dataclasses import dataclass
from math import inf

from kernels.common.lanes import in_lanes, portion
from kernels.common.layout import Floats, Record, State
from kernels.compiler.algebra import add_to, read, zero_like
from kernels.compiler.bundle import Bundle
from kernels.compiler.jit import kernel, routine
from kernels.compiler.views import unsigned
from kernels.measures.width import band_width, face_width

_OPENER = 1.5  # more than a band's strain can be, over the peak that the law has seen


@dataclass(frozen=True, eq=False)
class Sums(Bundle):
    """Each lane has its own rows."""

    kinetic: Floats  # (lanes,)
    momentum: Floats  # (lanes × parts, dim) at the current time
    moved: Floats  # (lanes × parts, dim) mass times displacement
    widest: Floats  # (lanes,) crack


@routine
def _measure(sums: Sums, state: State, lane: Record) -> None:
    nodes, clock = state.nodes, state.clock[0]
    mean_step, energy = 0.5 * (clock.last_step + clock.step), 0.0
    row, part = lane.number * (len(sums.momentum) // len(state.lanes)), 0
    momentum = moved = zero_like(read(nodes.force, 0))
    for i in range(*portion(state, lane, clock.nodes)):
        if nodes.detail[unsigned(i)].part != part:
            add_to(sums.momentum, row + part, momentum)
            add_to(sums.moved, row + part, moved)
            momentum, moved, part = zero_like(momentum), zero_like(moved), nodes.detail[i].part
        m, f = nodes.mass[unsigned(i), 0], read(nodes.force, i)
        before = m * read(nodes.velocity, i) - mean_step * f
        energy += before @ (before + clock.last_step * f) / m
        momentum += before + 0.5 * clock.last_step * f
        moved += m * (read(nodes.position, i) - read(nodes.reference, i))
    add_to(sums.momentum, row + part, momentum)
    add_to(sums.moved, row + part, moved)
    widest = 0.0
    for face in range(*portion(state, lane, clock.cracks)):
        widest = max(widest, face_width(state, face))
    for e in range(*portion(state, lane, clock.elements)):
        if state.elements.limit[unsigned(e)] == -inf:  # it has cracked
            element = state.elements.detail[e]
            if element.jumps > 1 or _OPENER * element.width * element.peak_strain > widest:
                widest = max(widest, band_width(state, e))
    sums.kinetic[lane.number], sums.widest[lane.number] = 0.5 * energy, widest


@kernel
def measure(sums: Sums, state: State) -> None:
    """Fill `sums`, which starts at zero.

    Kinetic energy is ½ m v(n−½)·v(n+½), the form that central differences conserve.
    """
    in_lanes(_measure, sums, state)
    for body in state.bodies:
        sums.kinetic[0] += body.excess_energy
