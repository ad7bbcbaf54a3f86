"""The global search: which exposed elements lie within Zone of each other.

An element may travel half the Zone before it is searched for again, so two that are not listed
cannot meet. Only those that have gone far, or that splitting has changed, are looked at.
"""

import numpy as np

from kernels.contact.forces import forgive_overlap, speed_of
from kernels.contact.geometry import MOST_CORNERS, gather, rough_gap, separation
from kernels.jit import allocating_kernel, by_dimension, inline, kernel
from kernels.layout import (
    EXPOSED,
    REMESHED,
    TRAVELLED,
    Elements,
    Floats,
    Integers,
    Model,
    Record,
    Records,
    State,
)
from kernels.views import scratch

_SOON = 0.25  # of the Zone: elements that have gone so far are searched for with those that must be


@kernel
def bound_elements(
    model: Model, state: State, margin: float, boxes: Floats, wanted: Integers
) -> None:
    """Fill a box for each exposed element, and say which are to be searched for."""
    elements, clock, d = state.elements, state.clock[0], state.dimension
    x, nodes, odometer = state.nodes.position, elements.nodes, elements.odometer
    for k, e in enumerate(state.contacts.exposed):
        for axis in range(d):
            low = high = x[nodes[e, 0], axis]
            for corner in range(1, d + 1):
                low, high = (
                    min(low, x[nodes[e, corner], axis]),
                    max(high, x[nodes[e, corner], axis]),
                )
            boxes[k, axis], boxes[k, d + axis] = low - margin, high + margin
        if odometer[e, 0] - odometer[e, 1] > _SOON * model.settings[0].zone:
            elements.exposure[e] = max(elements.exposure[e], TRAVELLED)
        wanted[k] = elements.exposure[e] > EXPOSED
        if wanted[k]:  # the odometer is always a step ahead
            odometer[e, 1] = odometer[e, 0] - clock.step * speed_of(state, e)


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
def _slot(table: Integers, pairs: Records, a: int, b: int) -> int:
    """Where a hash table of rows of `pairs` has this pair, or would put it."""
    mask = len(table) - 1
    slot = (a * 40 + (b * 2654435761 >> 8) % 61) & mask  # an element's pairs lie close together
    while table[slot] >= 0 and (pairs[table[slot]].a != a or pairs[table[slot]].b != b):
        slot = (slot + 1 + b % 16 * 2) & mask
    return slot


@inline
def _keep(state: State, old: Records, touches: Records, k: int, count: int) -> Record:
    """Copy an old pair, with its touch, to a row of the state's."""
    state.contacts.pairs[count] = old[k]
    pair, clock = state.contacts.pairs[count], state.clock[0]
    pair.touch = clock.touches if pair.touching else -1
    if pair.touching:
        state.contacts.touches[pair.touch] = touches[old[k].touch]
        clock.touches += 1
    return pair


@allocating_kernel
def list_pairs(
    model: Model, state: State, near: Integers, reach: float, old: Records, touches: Records
) -> int:
    """Fill the state's pairs from the old ones that are still good and from the `near` elements.

    Returns how many there are. Contact energy that splitting has removed is booked as damping.
    """
    elements, nodes, contacts, clock = state.elements, state.nodes, state.contacts, state.clock[0]
    exposure, odometer, stale, count = elements.exposure, elements.odometer, 0, 0
    for k in range(len(old)):
        stale += max(exposure[old[k].a], exposure[old[k].b]) > EXPOSED
    table, clock.touches = np.full(4 << int(np.log2(stale + 1)), -1, np.int32), 0
    for k in range(len(old)):
        if max(exposure[old[k].a], exposure[old[k].b]) > EXPOSED:
            table[_slot(table, old, old[k].a, old[k].b)] = k
        else:
            _keep(state, old, touches, k, count)
            count += 1

    corners = scratch(MOST_CORNERS, state.dimension)
    unsure = model.settings[0].field + 2.0 * clock.top_speed * clock.step
    for row in range(len(near)):
        a, b = contacts.exposed[near[row, 0]], contacts.exposed[near[row, 1]]
        a, b = min(a, b), max(a, b)
        body = nodes.detail[elements.nodes[a, 0]].body
        if body >= 0 and body == nodes.detail[elements.nodes[b, 0]].body:
            continue
        if not _can_collide(elements, a, b):
            continue
        gather(state, a, b, corners)
        rough = rough_gap(state, corners)
        if rough > reach:
            continue
        k, remeshed = table[_slot(table, old, a, b)], max(exposure[a], exposure[b]) == REMESHED
        if k >= 0 and not remeshed:
            _keep(state, old, touches, k, count)
            count += 1
            continue
        gap, axis = separation(state, corners)
        if gap > reach:
            continue
        pair = contacts.pairs[count]
        if k >= 0:
            _keep(state, old, touches, k, count)
        else:
            pair.a, pair.b, pair.touch, pair.touching = a, b, -1, False
        if remeshed:
            forgive_overlap(model, state, pair, corners, gap)
        asleep = odometer[a, 0] + odometer[b, 0] + max(gap, rough) - unsure
        pair.axis, pair.wake, count = axis, 0.0 if pair.touching else asleep, count + 1

    for e in contacts.exposed:
        exposure[e] = EXPOSED
    ledger, stored = state.ledger[0], 0.0
    for touch in contacts.touches[: clock.touches]:
        stored += touch.energy
    ledger.damping += ledger.contact - stored
    ledger.contact, clock.search_due = stored, False
    return count
