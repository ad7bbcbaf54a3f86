"""Cutting the elements into blocks, and sifting out those of a block that are not just elastic.

Such an element is marked by a negative energy. It rests, or else it is queued.
"""

from typing import NamedTuple

from kernels.common.layout import Elements, Floats, Integers, Model, Record, State
from kernels.compiler.algebra import TINY, WIDTH, read_column, write_column, zero_like
from kernels.compiler.fours import four_zeros, in_fours, read_columns, sum_four
from kernels.compiler.jit import inline
from kernels.compiler.views import (
    keep_scalar,
    not_negative,
    prefetch_rows,
    scratch_integers,
    unsigned,
)
from kernels.elements import laws, rest
from kernels.elements.block import matrix
from kernels.elements.laws import ACTS, BLOCK


class Found(NamedTuple):
    """Each has a column for each element of a block."""

    energies: Floats
    corners: Floats  # the forces on all but the first
    shares: Floats  # those, or the factors from which they will be found again
    hoops: Floats  # a ring's stress round the axis,
    pulls: Floats  # and its force on each corner towards the axis


@inline
def block_size(elements: Elements, first: int, most: int) -> int:
    """How many elements from the first on, all of its material, to take together."""
    kinds, count, mixed = elements.material, most, False
    for i in range(count):
        mixed |= kinds[unsigned(first + i)] != kinds[first]
    if mixed:
        count = 1
        while kinds[first + count] == kinds[first]:
            count += 1
    return in_fours(count)


@inline
def fetch_four(elements: Elements, first: int) -> None:
    """A block's rows are read in bursts, which the processor does not foresee."""
    prefetch_rows(elements.nodes, first, WIDTH)
    prefetch_rows(elements.shape, first, WIDTH)
    prefetch_rows(elements.volume, first, WIDTH)
    prefetch_rows(elements.limit, first, WIDTH)


@inline
def marked(energy: float, sound: bool) -> float:
    return energy if sound else -abs(energy) - TINY


@inline
def screen(model: Model, kind: int, stresses: Floats, energies: Floats, count: int) -> bool:
    """Mark the elements in which the law may act too. Returns whether any at all is marked."""
    if laws.has_screen(model, kind):
        laws.screen(model, kind, stresses, count)
        for i in range(count):
            energies[0, i] = marked(energies[0, i], stresses[ACTS, i] == 0.0)
    found = 0
    for i in range(count):
        found += not energies[0, i] >= 0.0
    return found > 0


@inline
def sift(
    model: Model, state: State, lane: Record, first: int, count: int, found: Found, queue: Integers
) -> None:
    """Queue the marked elements that do not rest, and leave their forces and energies out.

    Marks and rests come in no pattern that the processor could learn, so no branch depends on them.
    """
    elements, energies, columns = state.elements, found.energies, scratch_integers(1, BLOCK)
    rests, allowed = model.materials[elements.material[first]].rests, rest.may_go_on(state)
    axisymmetric, marks, awake = model.settings[0].axisymmetric, 0, 0
    for i in range(count):
        columns[0, unsigned(marks)] = i
        marks += not energies[0, i] >= 0.0
    for k in range(marks if rests and allowed else 0):
        i = columns[0, k]
        not_negative(i)
        e = unsigned(first + i)
        calm = rest.goes_on(elements, e, matrix(found.corners, i))
        if axisymmetric:
            calm &= rest.keeps_hoop(elements, e, found.hoops[0, i])
        energies[0, i] = elements.rest[e].cohesion - energies[0, i]
        columns[0, unsigned(awake)] = i
        awake += not calm
    awake = awake if rests and allowed else marks
    for k in range(awake):
        keep_scalar()
        i = columns[0, k]
        not_negative(i)
        queue[unsigned(lane.queued + k)] = first + i
        leave_out(found, i)
        if rests:
            rest.disturb(elements, unsigned(first + i))
    lane.queued += awake
    lane.resting |= awake < marks


@inline
def leave_out(found: Found, i: int) -> None:
    write_column(found.shares, i, zero_like(read_column(found.shares, i)))
    found.energies[0, i] = found.pulls[0, i] = 0.0


@inline
def pad(found: Found, count: int) -> None:
    """The columns that fill up a block of fewer than four must add nothing."""
    for i in range(count, WIDTH):
        keep_scalar()
        leave_out(found, i)


@inline
def book(material: Record, lane: Record, found: Found, count: int) -> None:
    energies = four_zeros()
    for i in range(0, count, WIDTH):
        energies += read_columns(found.energies, i)[0]
    lane.strain += sum_four(energies)
    lane.concrete_strain += material.cracks * sum_four(energies)
