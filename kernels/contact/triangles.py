"""Geometry of two overlapping triangles.

`corners` is (6, 2): triangle a, then triangle b, each anticlockwise. Side i starts at corner i.

The size of their overlap is A / √ℓ, where A is its area and ℓ = √(12 I / A) its length, from its
polar moment I. Its outline is the stretch of each side that lies in the other triangle, which can
be found without a branch, and so for many pairs at once.
"""

from math import inf, sqrt

from kernels.common.constants import FLUSH_SIDE
from kernels.common.layout import Floats, State
from kernels.compiler.algebra import TINY, Vector, read, stack, unit
from kernels.compiler.jit import inline
from kernels.compiler.views import scratch
from kernels.contact.patches import (
    BATCH,
    EXTENT,
    FORCES,
    SIZE,
    WEIGHTS,
    plus,
    put_vector,
    vector_at,
)

Triangle = tuple[Vector, Vector, Vector]

# Rows of the table of stretches, which has this many for each side: the middle of the stretch, the
# way from its start to its end, and the same two as shares along the side.
_MIDDLE, _SPAN, _PLACE, _SHARE, _STRETCH = 0, 2, 4, 5, 6
_STRETCHES = 6 * _STRETCH
# Rows of the table of patches: the centroid, area and polar moment, and the pressure's two terms.
_CENTER, _AREA, _POLAR, _LEVEL, _FALL, _PATCH = 0, 2, 3, 4, 5, 6


@inline
def following(side: int) -> int:
    return side - 2 if side == 2 or side == 5 else side + 1


@inline
def clearance(state: State, corners: Floats, side: int) -> float:
    """How far the other triangle lies outside a side; negative if it reaches across."""
    x, y, end = corners[side, 0], corners[side, 1], following(side)
    dx, dy = corners[end, 0] - x, corners[end, 1] - y
    other, least = 3 if side < 3 else 0, inf
    for i in range(3):
        least = min(least, dy * (corners[other + i, 0] - x) - dx * (corners[other + i, 1] - y))
    return least / sqrt(dx * dx + dy * dy)


@inline
def separation(state: State, corners: Floats) -> tuple[float, int]:
    """The largest clearance and its side: at most their distance, or minus the penetration."""
    best, best_side = -inf, 0
    for side in range(6):
        gap = clearance(state, corners, side)
        if gap > best:
            best, best_side = gap, side
    return best, best_side


@inline
def _left(a: Vector) -> Vector:
    return stack(-a[1], a[0])


@inline
def _twice_area(t: Triangle) -> float:
    return _left(t[1] - t[0]) @ (t[2] - t[0])


@inline
def _beyond_corner(one: Vector, two: Vector, p: Vector, q: Vector) -> float:
    """How far p and q both lie outside the corner whose sides run out along `one` and `two`."""
    m, n = -_left(unit(one)), _left(unit(two))
    return min(max(m @ p, n @ p), max(m @ q, n @ q))


@inline
def hinge_gap(state: State, a: int, b: int, corners: Floats) -> float:
    """If they share a node: at most how far any other corner is from the other triangle. Else 0.

    No line has room between such triangles, but they cannot overlap until that gap has closed.
    """
    nodes, i, j = state.elements.nodes, -1, 0
    for own in range(3):
        for other in range(3):
            if nodes[a, own] == nodes[b, other]:
                i, j = own, 3 + other
    if i < 0:
        return 0.0
    hinge, after_i, after_j = read(corners, i), following(i), following(j)
    p, q = read(corners, after_i) - hinge, read(corners, following(after_i)) - hinge
    u, v = read(corners, after_j) - hinge, read(corners, following(after_j)) - hinge
    return min(_beyond_corner(p, q, u, v), _beyond_corner(u, v, p, q))


@inline
def _triangle(state: State, given: Floats, first: int, i: int) -> Triangle:
    return (
        vector_at(state, given, 2 * first, i),
        vector_at(state, given, 2 * first + 2, i),
        vector_at(state, given, 2 * first + 4, i),
    )


@inline
def _heights(t: Triangle, u: Vector, v: Vector, slack: float) -> Vector:
    """Of the corners to the left of u v, times its length.

    `slack` is a distance, so that two sides of unequal length that lie along each other agree.
    """
    n = _left(v - u)
    base = plus(-(n @ u), slack, abs(n[0]) + abs(n[1]))
    x, y = stack(t[0][0], t[1][0], t[2][0]), stack(t[0][1], t[1][1], t[2][1])
    return plus(plus(base, n[0], x), n[1], y)


@inline
def _narrowed(start: float, end: float, at_start: float, at_end: float) -> tuple[float, float]:
    """To the shares along a side at which a height is positive."""
    drop = at_start - at_end
    crossing, rises = at_start / drop, drop < 0.0
    return max(start, crossing if rises else 0.0), min(end, 1.0 if rises else crossing)


@inline
def _put_stretch(
    state: State, table: Floats, side: int, i: int, p: Vector, q: Vector, at_p: Vector, at_q: Vector
) -> None:
    """The part of p q that lies in the other triangle, given their heights over its sides."""
    start, end = _narrowed(0.0, 1.0, at_p[0], at_q[0])
    start, end = _narrowed(start, end, at_p[1], at_q[1])
    start, end = _narrowed(start, end, at_p[2], at_q[2])
    start, row = min(start, 1.0), _STRETCH * side
    share = max(end - start, 0.0)
    place = plus(start, 0.5, share)
    put_vector(state, table, row + _MIDDLE, i, plus(p, place, q - p))
    put_vector(state, table, row + _SPAN, i, share * (q - p))
    table[row + _PLACE, i], table[row + _SHARE, i] = place, share


@inline
def _clip(state: State, given: Floats, count: int, stretches: Floats, sound: Floats) -> None:
    """Find the outline. `sound` gets the lesser area of the two triangles, doubled."""
    slack = scratch(1, BATCH)
    for i in range(count):
        a, b = (
            _twice_area(_triangle(state, given, 0, i)),
            _twice_area(_triangle(state, given, 3, i)),
        )
        slack[0, i], sound[0, i] = FLUSH_SIDE * sqrt(abs(a + b)), min(a, b)
    for first in range(0, 6, 3):
        for i in range(count):
            t, other = _triangle(state, given, first, i), _triangle(state, given, 3 - first, i)
            own = slack[0, i] * (-1.0 if first else 1.0)
            h = stack(
                _heights(t, other[0], other[1], own),
                _heights(t, other[1], other[2], own),
                _heights(t, other[2], other[0], own),
            ).T
            _put_stretch(state, stretches, first, i, t[0], t[1], h[0], h[1])
            _put_stretch(state, stretches, first + 1, i, t[1], t[2], h[1], h[2])
            _put_stretch(state, stretches, first + 2, i, t[2], t[0], h[2], h[0])


@inline
def _mean_square(middle: Vector, span: Vector) -> float:
    """Of the distance from the origin, along a stretch."""
    return plus(middle @ middle, 1.0 / 12.0, span @ span)


@inline
def _measure(state: State, stretches: Floats, count: int, patch: Floats) -> None:
    """Find the centroid, the area and the polar moment, from a fan of triangles."""
    for i in range(count):
        total, shares = stack(0.0, 0.0), TINY
        for row in range(0, _STRETCHES, _STRETCH):
            share, middle = (
                stretches[row + _SHARE, i],
                vector_at(state, stretches, row + _MIDDLE, i),
            )
            total, shares = plus(total, share, middle), shares + share
        near = total * (1.0 / shares)  # moments about a far point would lose digits
        sums = stack(0.0, 0.0, 0.0, 0.0)
        for row in range(0, _STRETCHES, _STRETCH):
            m = vector_at(state, stretches, row + _MIDDLE, i) - near
            span = vector_at(state, stretches, row + _SPAN, i)
            sums = plus(sums, _left(m) @ span, stack(m[0], m[1], 1.0, _mean_square(m, span)))
        area, offset = 0.5 * sums[2], sums[:2] * (2.0 / 3.0 / sums[2])
        put_vector(state, patch, _CENTER, i, near + offset)
        patch[_AREA, i], patch[_POLAR, i] = area, 0.25 * sums[3] - area * (offset @ offset)


@inline
def _press(
    state: State, stretches: Floats, side: int, i: int, patch: Floats
) -> tuple[Vector, Vector]:
    """The forces on a side's ends, of a pressure that is quadratic about the centroid."""
    row, fall = _STRETCH * side, patch[_FALL, i]
    m = vector_at(state, stretches, row + _MIDDLE, i) - vector_at(state, patch, _CENTER, i)
    span = vector_at(state, stretches, row + _SPAN, i)
    mean = plus(patch[_LEVEL, i], -fall, _mean_square(m, span))
    tilt = fall * (1.0 / 6.0) * (m @ span)
    on_end = plus(mean * stretches[row + _PLACE, i], -tilt, stretches[row + _SHARE, i])
    return (mean - on_end) * _left(span), on_end * _left(span)


@inline
def _share_out(
    state: State, given: Floats, stretches: Floats, patch: Floats, first: int, i: int, out: Floats
) -> None:
    """Give one triangle's corners their forces and their weights."""
    f0, f1 = (
        _press(state, stretches, first, i, patch),
        _press(state, stretches, first + 1, i, patch),
    )
    f2, row = _press(state, stretches, first + 2, i, patch), FORCES + 2 * first
    put_vector(state, out, row, i, f0[0] + f2[1])
    put_vector(state, out, row + 2, i, f1[0] + f0[1])
    put_vector(state, out, row + 4, i, f2[0] + f1[1])
    t, row = _triangle(state, given, first, i), WEIGHTS + first
    center = vector_at(state, patch, _CENTER, i) - t[0]
    w = stack(_left(center) @ (t[2] - t[0]), _left(t[1] - t[0]) @ center) * (1.0 / _twice_area(t))
    out[row, i], out[row + 1, i], out[row + 2, i] = 1.0 - w[0] - w[1], w[0], w[1]


@inline
def overlaps(state: State, given: Floats, count: int, out: Floats) -> None:
    """In several short loops, so that one pair's roots and divisions do not hold up the next."""
    stretches, patch, sound = scratch(_STRETCHES, BATCH), scratch(_PATCH, BATCH), scratch(1, BATCH)
    _clip(state, given, count, stretches, sound)
    _measure(state, stretches, count, patch)
    for i in range(count):
        area, polar = patch[_AREA, i], patch[_POLAR, i]
        length = sqrt(12.0 * polar / area)
        scale = 1.0 / sqrt(length)
        found = (area > 0.0) & (polar > 0.0) & (sound[0, i] > 0.0)
        out[SIZE, i], out[EXTENT, i] = area * scale if found else 0.0, length
        patch[_LEVEL, i], patch[_FALL, i] = 1.25 * scale, 0.25 * area * scale / polar
    for first in range(0, 6, 3):
        for i in range(count):
            _share_out(state, given, stretches, patch, first, i, out)
    for i in range(count):  # the slack leaves the outline a hair open, which would leak momentum
        others = stack(0.0, 0.0)
        for corner in range(1, 6):
            others += vector_at(state, out, FORCES + 2 * corner, i)
        put_vector(state, out, FORCES, i, -others)
