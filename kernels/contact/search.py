"""The global search: which exposed elements lie within Zone of each other."""

import numpy as np

from kernels.contact import overlap
from kernels.jit import allocating_kernel, inline, kernel
from kernels.layout import Contacts, Elements, Floats, Integers, Model, State
from kernels.views import scratch


@kernel
def bound_elements(state: State, exposed: Integers, margin: float, boxes: Floats) -> None:
    x, nodes = state.nodes.position, state.elements.nodes
    for k in range(len(exposed)):
        a, b, c = nodes[exposed[k], 0], nodes[exposed[k], 1], nodes[exposed[k], 2]
        for axis in range(2):
            boxes[k, axis] = min(x[a, axis], x[b, axis], x[c, axis]) - margin
            boxes[k, 2 + axis] = max(x[a, axis], x[b, axis], x[c, axis]) + margin


@inline
def _has_free_side(elements: Elements, e: int, corner: int) -> bool:
    return elements.neighbors[e, corner] < 0 or elements.neighbors[e, (corner + 2) % 3] < 0


@inline
def _can_collide(elements: Elements, a: int, b: int) -> bool:
    """Elements that share a node meet only as the two banks of a crack or a notch."""
    for i in range(3):
        if elements.neighbors[a, i] == b:
            return False
        for j in range(3):
            shared = elements.nodes[a, i] == elements.nodes[b, j]
            if shared and not (_has_free_side(elements, a, i) and _has_free_side(elements, b, j)):
                return False
    return True


@allocating_kernel
def list_pairs(model: Model, state: State, near: Integers, reach: float, new: Contacts) -> int:
    """Fill `new` from the `near` rows of `new.exposed`, keeping the history of pairs that touch.

    Returns the number of pairs.
    """
    elements, nodes, old = state.elements, state.nodes, state.contacts
    latest = np.full(state.clock[0].elements, -1, np.int32)  # chains of touching pairs, by a
    earlier = np.empty(len(old.pairs), np.int32)
    for k in range(len(old.pairs)):
        if old.pairs[k].touching:
            earlier[k], latest[old.pairs[k].a] = latest[old.pairs[k].a], k

    corners, count = scratch(6, 2), 0
    for row in range(len(near)):
        a, b = new.exposed[near[row, 0]], new.exposed[near[row, 1]]
        a, b = min(a, b), max(a, b)
        body = nodes.detail[elements.nodes[a, 0]].body
        if body >= 0 and body == nodes.detail[elements.nodes[b, 0]].body:
            continue
        if not _can_collide(elements, a, b):
            continue
        overlap.gather(nodes.position, elements.nodes, a, b, corners)
        gap, side = overlap.separation(corners)
        if gap > reach:
            continue
        k = latest[a]
        while k >= 0 and old.pairs[k].b != b:
            k = earlier[k]
        pair = new.pairs[count]
        pair.a, pair.b, pair.axis, pair.touching = a, b, side, k >= 0
        pair.wake = 0.0 if pair.touching else gap - model.settings[0].field
        if pair.touching:
            new.touches[count] = old.touches[k]
        count += 1
    return count
