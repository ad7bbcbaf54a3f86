"""Geometry of two overlapping triangles.

`corners` is (6, 2): triangle a, then triangle b, each anticlockwise. Side i starts at corner i.
"""

from math import inf, sqrt

from kernels.jit import inline
from kernels.layout import Floats, Integers

POLYGON_ROWS = 20  # two lists of ten, of x, y and the side that the edge from here lies on


@inline
def following(side: int) -> int:
    return side - 2 if side == 2 or side == 5 else side + 1


@inline
def gather(position: Floats, nodes: Integers, a: int, b: int, corners: Floats) -> None:
    """Coordinates are taken from a's first corner, so that thin overlaps keep their digits."""
    x, y = position[nodes[a, 0], 0], position[nodes[a, 0], 1]
    for i in range(3):
        corners[i, 0], corners[i, 1] = position[nodes[a, i], 0] - x, position[nodes[a, i], 1] - y
        corners[3 + i, 0] = position[nodes[b, i], 0] - x
        corners[3 + i, 1] = position[nodes[b, i], 1] - y


@inline
def twice_area(corners: Floats, first: int) -> float:
    x, y = corners[first, 0], corners[first, 1]
    return (corners[first + 1, 0] - x) * (corners[first + 2, 1] - y) - (
        corners[first + 1, 1] - y
    ) * (corners[first + 2, 0] - x)


@inline
def clearance(corners: Floats, side: int) -> float:
    """How far the other triangle lies outside a side; negative if it reaches across."""
    x, y, end = corners[side, 0], corners[side, 1], following(side)
    dx, dy = corners[end, 0] - x, corners[end, 1] - y
    other, least = 3 if side < 3 else 0, inf
    for i in range(3):
        least = min(least, dy * (corners[other + i, 0] - x) - dx * (corners[other + i, 1] - y))
    return least / sqrt(dx * dx + dy * dy)


@inline
def separation(corners: Floats) -> tuple[float, int]:
    """The largest clearance and its side: at most their distance, or minus the penetration."""
    best, best_side = -inf, 0
    for side in range(6):
        gap = clearance(corners, side)
        if gap > best:
            best, best_side = gap, side
    return best, best_side


@inline
def clip(corners: Floats, polygon: Floats) -> int:
    """Put the overlap in the first rows of `polygon` (Sutherland-Hodgman); returns how many."""
    source, target, count = POLYGON_ROWS // 2, 0, 3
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
