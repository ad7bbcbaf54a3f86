"""Dowel action: a bar resists a crack whose banks move across it.

A bar bends over a few diameters there, which no mesh resolves. So its force is a part of the crack
law, spread over the crack in the elements that the bar crosses, or over the face that it pierces.
"""

from math import sqrt

from kernels.common.constants import ALIKE_DOWELS, SHALLOW_DOWEL
from kernels.common.layout import Floats, Integers, Model, Record, State
from kernels.compiler.algebra import TINY, Matrix, Vector, norm, read, unit, zero_like
from kernels.compiler.jit import inline, kernel, routine
from kernels.geometry.simplex import corner_facing, gradients, shape_value

_NO_SLIP = 1e-200  # m², so that a crack that has not moved gives no force, and no overflow


@inline
def _direction(x: Floats, segment: Record) -> Vector:
    return unit(read(x, segment.nodes[1]) - read(x, segment.nodes[0]))


@routine
def dowel_traction(state: State, dowels: Record, point: Record, x: Floats, axes: Matrix) -> Vector:
    """The most that bars put on a jump or a seam, whose axes these are at x."""
    n, opening = read(point.normal), read(point.opening)
    total = zero_like(n)
    for k in range(state.dimension):
        segment = state.segments[dowels.dowel_segment[k]]
        if dowels.dowel_strength[k] > 0.0 and not segment.ruptured:
            span = axes @ (read(x, segment.nodes[1]) - read(x, segment.nodes[0]))
            per_square = 1.0 / (span @ span + TINY)
            across = opening - (opening @ span) * per_square * span
            left = max(1.0 - (segment.stress / segment.strength) ** 2, 0.0)  # by its tension
            # √(left × min(u / slip, 1)) over u, and the span's length, under one root.
            u = norm(across)
            share = sqrt(left * per_square / (u * max(u, segment.dowel_slip) + _NO_SLIP))
            total += share * abs(span @ n) * dowels.dowel_strength[k] * across
    return total


@routine
def _add(state: State, dowels: Record, number: int, strength: float) -> None:
    """To the bars of much the same direction, or else in a place of its own, if one is free."""
    X, best, nearest = state.nodes.reference, 0, 0.0
    for k in range(state.dimension):
        if dowels.dowel_strength[k] == 0.0:
            if nearest < ALIKE_DOWELS:
                best, dowels.dowel_segment[k] = k, number
            break
        other = state.segments[dowels.dowel_segment[k]]
        cosine = abs(_direction(X, state.segments[number]) @ _direction(X, other))
        if cosine > nearest:
            best, nearest = k, cosine
    dowels.dowel_strength[best] += strength


@kernel
def share_out(state: State, hosts: Integers, segments: Integers, strengths: Floats) -> None:
    for k in range(len(hosts)):
        _add(state, state.elements.dowels[hosts[k]], segments[k], strengths[k])


@inline
def _aside(state: State, segment: Record) -> Vector:
    """A tiny move into the body, so that a bar through a node or an edge pierces just one face."""
    X, corners = state.nodes.reference, state.elements.nodes[segment.host]
    move = zero_like(read(X, segment.nodes[0]))
    for corner in range(len(corners)):
        move += sqrt(corner + 2.0) * (read(X, corners[corner]) - read(X, segment.nodes[0]))
    return 1e-7 * move


@routine
def _pierces(state: State, rows: Matrix, origin: Vector, apex: int, segment: Record) -> bool:
    """The side that faces a corner, of the element with these gradients and this first corner."""
    X, origin = state.nodes.reference, origin - _aside(state, segment)
    start, end = read(X, segment.nodes[0]) - origin, read(X, segment.nodes[1]) - origin
    one, two = shape_value(rows, apex, start), shape_value(rows, apex, end)
    found, point = one * two < 0.0, start + one / (one - two + TINY) * (end - start)
    for corner in range(state.dimension + 1):
        found &= corner == apex or shape_value(rows, corner, point) > 0.0
    return found


@routine
def find_dowels(model: Model, state: State, number: int, normal: Vector) -> None:
    """Give the seams of a new face the bars that pierce it. `normal` is that of its crack."""
    face, elements, d = state.cracks[number], state.elements, state.dimension
    seams, a, crossed = state.seams[d * number : d * number + d], face.elements[0], False
    for bank in face.elements:
        crossed |= elements.dowels[bank].dowel_strength[0] > 0.0
        for other in elements.neighbors[bank]:  # a node may have been moved across the bar
            crossed |= other >= 0 and elements.dowels[other].dowel_strength[0] > 0.0
    root = model.materials[seams[0].material].root_strength
    X, apex = state.nodes.reference, corner_facing(elements, face.sides[0])
    rows, origin = gradients(X, elements, a), read(X, elements.nodes[a, 0])
    for k in range(len(state.segments) if crossed and root * seams[0].area > 0.0 else 0):
        segment = state.segments[k]
        if not segment.ruptured and _pierces(state, rows, origin, apex, segment):
            square = max(abs(_direction(state.nodes.position, segment) @ normal), SHALLOW_DOWEL)
            for seam in seams:
                _add(state, seam, k, root * segment.dowel / (square * d * seam.area))
