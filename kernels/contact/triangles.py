"""Geometry of two overlapping triangles.

`corners` is (6, 2): triangle a, then triangle b, each anticlockwise. Side i starts at corner i.

The size of their overlap is A / √ℓ, where A is its area and ℓ = √(12 I / A) its length, from its
polar moment I.
"""

from math import inf, sqrt

from kernels.jit import inline, routine
from kernels.layout import Floats, Record, State
from kernels.views import scratch

_POLYGON_ROWS = 20  # two lists of ten, of x, y and the side that the edge from here lies on


@inline
def following(side: int) -> int:
    return side - 2 if side == 2 or side == 5 else side + 1


@inline
def twice_area(corners: Floats, first: int) -> float:
    x, y = corners[first, 0], corners[first, 1]
    return (corners[first + 1, 0] - x) * (corners[first + 2, 1] - y) - (
        corners[first + 1, 1] - y
    ) * (corners[first + 2, 0] - x)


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
def clip(corners: Floats, polygon: Floats) -> int:
    """Put the overlap in the first rows of `polygon` (Sutherland-Hodgman); returns how many."""
    source, target, count = _POLYGON_ROWS // 2, 0, 3
    for i in range(3):
        polygon[source + i, 0], polygon[source + i, 1] = corners[i, 0], corners[i, 1]
        polygon[source + i, 2] = i
    for side in range(3, 6):
        x, y, end = corners[side, 0], corners[side, 1], following(side)
        dx, dy = corners[end, 0] - x, corners[end, 1] - y
        p, row = source + count - 1, target
        depth_p = dx * (polygon[p, 1] - y) - dy * (polygon[p, 0] - x)
        for q in range(source, source + count):
            depth_q = dx * (polygon[q, 1] - y) - dy * (polygon[q, 0] - x)
            if (depth_p >= 0.0) != (depth_q >= 0.0):
                share = depth_p / (depth_p - depth_q)
                polygon[row, 0] = polygon[p, 0] + share * (polygon[q, 0] - polygon[p, 0])
                polygon[row, 1] = polygon[p, 1] + share * (polygon[q, 1] - polygon[p, 1])
                polygon[row, 2] = side if depth_p >= 0.0 else polygon[p, 2]
                row += 1
            if depth_q >= 0.0:
                for column in range(3):
                    polygon[row, column] = polygon[q, column]
                row += 1
            p, depth_p = q, depth_q
        source, target, count = target, source, row - target
        if count < 3:
            return 0
    return count


@inline
def moments(polygon: Floats, count: int) -> tuple[float, float, float, float]:
    """Area, centroid, and polar moment about the centroid."""
    area = x = y = polar = 0.0
    for i in range(1, count - 1):
        px, py = polygon[i, 0] - polygon[0, 0], polygon[i, 1] - polygon[0, 1]
        qx, qy = polygon[i + 1, 0] - polygon[0, 0], polygon[i + 1, 1] - polygon[0, 1]
        piece = 0.5 * (px * qy - py * qx)
        area += piece
        x += piece * (px + qx)
        y += piece * (py + qy)
        polar += piece * (px * px + px * qx + qx * qx + py * py + py * qy + qy * qy)
    if not area > 0.0:
        return 0.0, 0.0, 0.0, 0.0
    x, y = x / (3.0 * area), y / (3.0 * area)
    return area, x + polygon[0, 0], y + polygon[0, 1], polar / 6.0 - area * (x * x + y * y)


@inline
def shape_functions(corners: Floats, first: int, x: float, y: float, out: Floats) -> None:
    """Fill out[first : first + 3] with one triangle's shape functions at a point."""
    scale = 1.0 / twice_area(corners, first)
    for i in range(first, first + 3):
        j = following(i)
        k = following(j)
        cross = (corners[j, 0] - x) * (corners[k, 1] - y) - (corners[j, 1] - y) * (
            corners[k, 0] - x
        )
        out[i] = cross * scale


@inline
def _press(
    corners: Floats,
    polygon: Floats,
    count: int,
    patch: tuple[float, float, float, float],
    scale: float,
    forces: Floats,
) -> None:
    """Fill `forces` (6, 2) with −scale × the gradient of ln(A / √ℓ).

    That is a pressure, quadratic about the centroid, on each side where it lies in the other
    triangle. Simpson's rule shares it exactly between the side's ends.
    """
    area, cx, cy, polar = patch[0], patch[1], patch[2], patch[3]
    level, fall = 1.25 * scale / area, 0.25 * scale / polar
    for i in range(6):
        forces[i, 0] = forces[i, 1] = 0.0
    p = count - 1
    for q in range(count):
        start = int(polygon[p, 2])
        end = following(start)
        px, py = polygon[p, 0] - cx, polygon[p, 1] - cy
        qx, qy = polygon[q, 0] - cx, polygon[q, 1] - cy
        at_p, at_q = level - fall * (px * px + py * py), level - fall * (qx * qx + qy * qy)
        middle = level - 0.25 * fall * ((px + qx) ** 2 + (py + qy) ** 2)
        on_p, on_q = (at_p + 2.0 * middle) / 6.0, (at_q + 2.0 * middle) / 6.0
        sx, sy = corners[start, 0] - cx, corners[start, 1] - cy
        dx, dy = corners[end, 0] - corners[start, 0], corners[end, 1] - corners[start, 1]
        along_p, along_q = (px - sx) * dx + (py - sy) * dy, (qx - sx) * dx + (qy - sy) * dy
        on_end = (on_p * along_p + on_q * along_q) / (dx * dx + dy * dy)
        on_start = on_p + on_q - on_end
        forces[start, 0] += on_start * (py - qy)
        forces[start, 1] += on_start * (qx - px)
        forces[end, 0] += on_end * (py - qy)
        forces[end, 1] += on_end * (qx - px)
        p = q


@routine
def overlap(state: State, corners: Floats, forces: Floats, touch: Record) -> tuple[float, float]:
    if not (twice_area(corners, 0) > 0.0 and twice_area(corners, 3) > 0.0):
        return 0.0, 0.0
    polygon = scratch(_POLYGON_ROWS, 3)
    count = clip(corners, polygon)
    area, x, y, polar = patch = moments(polygon, count)
    if not polar > 0.0:
        return 0.0, 0.0
    length = sqrt(12.0 * polar / area)
    _press(corners, polygon, count, patch, area / sqrt(length), forces)
    shape_functions(corners, 0, x, y, touch.weights)
    shape_functions(corners, 3, x, y, touch.weights)
    return area / sqrt(length), length
