"""The global search: which exposed elements lie within Zone of each other.

An element may travel half the Zone before it is searched for again, so two that are not listed
cannot meet. Only those that have gone far, or that splitting has changed, are looked at.
"""

from dataclasses import dataclass

from kernels.common.constants import SEARCHED_SOON
from kernels.common.lanes import in_lanes, portion, stripes
from kernels.common.layout import (
    EXPOSED,
    REMESHED,
    TRAVELLED,
    Elements,
    Integers,
    Model,
    Record,
    Records,
    State,
)
from kernels.common.ledger import book_numerical
from kernels.compiler.bundle import Bundle
from kernels.compiler.jit import by_dimension, inline, kernel, routine
from kernels.compiler.views import not_negative, rows_from, scratch, unsigned
from kernels.contact import grid as grids
from kernels.contact.forces import forgive_overlap
from kernels.contact.geometry import gather, rough_gap, separation
from kernels.contact.grid import Grid
from kernels.contact.nearby import speed_of
from kernels.contact.patches import MOST_CORNERS
from kernels.contact.seams import are_mated

_STRIPE = 64  # elements
_SAMPLES = 64  # of boxes, to choose the size of a cell


@dataclass(frozen=True, eq=False)
class Survey(Bundle):
    """Room for a search to work in. Each lane has an equal part of `near` and of `found`."""

    model: Model
    grid: Grid
    near: Integers  # (k, 2) int32 rows of `Contacts.exposed` whose boxes overlap
    found: Records  # (k,) PAIR
    stale: Records  # PAIR: old ones that are being looked at again
    table: Integers  # int32 rows of `stale`, hashed
    counts: Integers  # (lanes, 8) int64 rows in use: NEAR, FOUND, and for lane 0 the table's MASK


NEAR, FOUND, MASK = range(3)


@inline
def _reach(model: Model, state: State) -> float:
    """The coming step is taken whatever the Zone, so the pairs must cover it."""
    return max(model.settings[0].zone, 2.0 * state.clock[0].top_speed * state.clock[0].step)


@routine
def _bound(survey: Survey, state: State, lane: Record) -> None:
    """Fill a box for each exposed element, and say which are to be searched for."""
    elements, grid, d = state.elements, survey.grid, state.dimension
    x, nodes, odometer = state.nodes.position, elements.nodes, elements.odometer
    margin, soon = 0.5 * _reach(survey.model, state), SEARCHED_SOON * survey.model.settings[0].zone
    for k in range(*portion(state, lane, len(state.contacts.exposed))):
        not_negative(k)
        e = unsigned(state.contacts.exposed[k])
        for axis in range(d):
            low = high = x[nodes[e, 0], axis]
            for corner in range(1, d + 1):
                place = x[nodes[e, corner], axis]
                low, high = min(low, place), max(high, place)
            grid.boxes[k, axis], grid.boxes[k, d + axis] = low - margin, high + margin
        if odometer[e, 0] - odometer[e, 1] > soon:
            elements.exposure[e] = max(elements.exposure[e], TRAVELLED)
        grid.wanted[k] = elements.exposure[e] > EXPOSED
        if grid.wanted[k]:  # the odometer is always a step ahead
            odometer[e, 1] = odometer[e, 0] - state.clock[0].step * speed_of(state, e)


@routine
def _cell_size(grid: Grid, count: int) -> float:
    """A little more than the smaller boxes: those that three in ten of a sample stay under."""
    sizes = scratch(_SAMPLES, 1)
    for k in range(_SAMPLES):
        size = grids.extent(grid, k * count // _SAMPLES)
        while k > 0 and sizes[k - 1, 0] > size:
            sizes[k, 0], k = sizes[k - 1, 0], k - 1
        sizes[k, 0] = size
    return 1.3 * sizes[_SAMPLES * 3 // 10, 0]


@inline
def _own_rows(survey: Survey, state: State, lane: Record) -> int:
    return portion(state, lane, len(survey.near))[0]


@routine
def _look(survey: Survey, state: State, lane: Record) -> None:
    count, found = len(state.contacts.exposed), 0
    near = rows_from(survey.near, _own_rows(survey, state, lane))[
        : len(survey.near) // len(state.lanes)
    ]
    for first in stripes(state, lane, count, _STRIPE):
        found = grids.find_pairs(survey.grid, first, min(first + _STRIPE, count), near, found)
    survey.counts[lane.number, NEAR] = found


@kernel
def find_near(survey: Survey, state: State) -> None:
    """List the boxes that overlap. If a lane counts more than it has rows, call again with more."""
    count = len(state.contacts.exposed)
    in_lanes(_bound, survey, state)
    grids.fill(survey.grid, count, _cell_size(survey.grid, count))
    in_lanes(_look, survey, state)


@inline
def _has_free_side(elements: Elements, e: int, corner: int) -> bool:
    return elements.neighbors[e, corner] < 0 or elements.neighbors[e, (corner + 2) % 3] < 0


def _triangles_can_collide(elements: Elements, a: int, b: int) -> bool:
    """Those that share a node meet only as the two banks of a crack or a notch."""
    for i in range(3):
        if elements.neighbors[a, i] == b:
            return False
        for j in range(3):
            shared = elements.nodes[a, i] == elements.nodes[b, j]
            if shared and not (_has_free_side(elements, a, i) and _has_free_side(elements, b, j)):
                return False
    return True


def _tetrahedra_can_collide(elements: Elements, a: int, b: int) -> bool:
    """Not if they share a node: they would never sleep, and their neighbours hold them apart."""
    shared = False
    for i in range(4):
        for j in range(4):
            shared |= elements.nodes[a, i] == elements.nodes[b, j]
    return not shared


_can_collide = by_dimension(_triangles_can_collide, _tetrahedra_can_collide)


@inline
def _are_grains(state: State, a: int, b: int) -> bool:
    """Those feel each other through their grid."""
    flow = state.elements.flow
    return state.powder.heap[0].count > 0 and flow[a].grain > 0 and flow[b].grain > 0


@inline
def _are_pinned(model: Model, state: State, a: int, b: int) -> bool:
    part, count = state.elements.part, len(state.contacts.barless)
    return len(model.pinned) > 0 and model.pinned[part[a] * count + part[b]]


@inline
def _slot(survey: Survey, a: int, b: int) -> int:
    """Where the table has a stale pair, or would put it."""
    table, stale, mask = survey.table, survey.stale, survey.counts[0, MASK]
    slot = (a * 7640891576956012809 + b * 4354685564936845319) >> 24 & mask
    while table[slot] >= 0 and (stale[table[slot]].a != a or stale[table[slot]].b != b):
        slot = (slot + 1) & mask
    return slot


@routine
def _set_aside(survey: Survey, state: State, count: int) -> tuple[int, float]:
    """Keep the pairs that are still good. Returns how many, and the energy of the others."""
    pairs, exposure, kept, stale, energy = state.contacts.pairs, state.elements.exposure, 0, 0, 0.0
    for k in range(count):
        pair = pairs[k]
        if max(exposure[unsigned(pair.a)], exposure[unsigned(pair.b)]) == EXPOSED:
            pairs[unsigned(kept)], kept = pair, kept + 1
        else:
            survey.stale[unsigned(stale)], stale = pair, stale + 1
            energy += state.contacts.touches[pair.touch].energy if pair.touching else 0.0
    size = 2
    while size < 2 * stale:
        size *= 2
    survey.table[:size], survey.counts[0, MASK] = -1, size - 1
    for k in range(stale):
        survey.table[_slot(survey, survey.stale[k].a, survey.stale[k].b)] = k
    return kept, energy


@routine
def _judge(survey: Survey, state: State, lane: Record) -> None:
    """Make pairs of those near elements that are within reach, with any history that they have."""
    elements, model, clock = state.elements, survey.model, state.clock[0]
    first, count, lane.contact = _own_rows(survey, state, lane), 0, 0.0
    corners, reach = scratch(MOST_CORNERS, state.dimension), _reach(model, state)
    unsure = model.settings[0].field + 2.0 * clock.top_speed * clock.step
    for row in range(first, first + survey.counts[lane.number, NEAR]):
        a, b = (
            state.contacts.exposed[survey.near[row, 0]],
            state.contacts.exposed[survey.near[row, 1]],
        )
        a, b = min(a, b), max(a, b)
        not_negative(a)
        not_negative(b)
        rigid = model.materials[elements.material[a]].rigid
        if (rigid and elements.part[a] == elements.part[b]) or not _can_collide(elements, a, b):
            continue
        if _are_pinned(model, state, a, b):
            continue
        if clock.cracks and _are_grains(state, a, b):
            continue
        if clock.cracks and are_mated(state, a, b):
            continue
        gather(state, a, b, corners)
        rough = rough_gap(state, corners)
        if rough > reach:
            continue
        pair, k = survey.found[first + count], survey.table[_slot(survey, a, b)]
        if k >= 0:
            survey.found[first + count] = survey.stale[k]
        else:
            pair.a, pair.b, pair.touch, pair.touching = a, b, -1, False
        remeshed = max(elements.exposure[a], elements.exposure[b]) == REMESHED
        if k < 0 or remeshed:
            gap, pair.axis = separation(state, corners)
            if gap > reach:
                continue
            if remeshed:
                forgive_overlap(model, state, pair, gap)
            travelled = elements.odometer[a, 0] + elements.odometer[b, 0]
            pair.wake = 0.0 if pair.touching else travelled + max(gap, rough) - unsure
        lane.contact += state.contacts.touches[pair.touch].energy if pair.touching else 0.0
        count += 1
    survey.counts[lane.number, FOUND] = count


@kernel
def list_pairs(survey: Survey, state: State, count: int) -> int:
    """Bring the first `count` pairs up to date, in rows that have room for all that are near.

    Returns the new count. Contact energy that splitting has removed is booked as numerical.
    """
    kept, lost = _set_aside(survey, state, count)
    count = kept
    in_lanes(_judge, survey, state)
    for lane in state.lanes:
        lane.watch_left = 0.0
        first, lost = _own_rows(survey, state, lane), lost - lane.contact
        for k in range(first, first + survey.counts[lane.number, FOUND]):
            state.contacts.pairs[count], count = survey.found[k], count + 1
    for e in state.contacts.exposed:
        state.elements.exposure[unsigned(e)] = EXPOSED
    state.contacts.used[0, 1] += count - kept
    book_numerical(state, lost)
    state.ledger[0].contact -= lost
    state.clock[0].search_due = False
    return count
