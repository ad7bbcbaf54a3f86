"""Meshing an outline where Netgen is not installed: Delaunay refinement with smoothing.

All lengths are in element sizes.
"""

from collections.abc import Callable

import numpy as np
import shapely

from dem.mesh.generate.outline import GRADING
from dem.mesh.mesh import MeshError, areas
from dem.mesh.trees import tree_of
from kernels.common.layout import Floats, Integers

_LONGEST = 1.4  # of the size wanted: a longer side is halved
_CLEAR = 0.6  # of a fixed side's length, round its middle; over a half keeps it in the mesh
_SMOOTHINGS, _MOST_ROUNDS = 6, 80

Sizes = Callable[[Floats], Floats]


def _size_field(sources: Floats) -> Sizes:
    """From x, y and size (k, 3). The nearest of each class of sizes stands for its class."""
    sources = sources[sources[:, 2] < 1.0]
    classes = np.floor(2.0 * np.log2(sources[:, 2]))
    groups = [sources[classes == one] for one in np.unique(classes)]
    trees = [tree_of(group[:, :2]) for group in groups]

    def sizes(points: Floats) -> Floats:
        found = np.ones(len(points))
        for group, tree in zip(groups, trees, strict=True):
            distance, nearest = tree.query(points)
            found = np.minimum(found, group[nearest, 2] + GRADING * distance)
        return found

    return sizes


def _divided(vertices: Floats, lines: Integers, sizes: Sizes) -> tuple[Floats, Integers]:
    """Points, and sides (s, 3) between them, each with the number of its line."""
    points, sides, count = [vertices], [], len(vertices)
    for number, (a, b) in enumerate(lines):
        way, shares = vertices[b] - vertices[a], np.linspace(0.0, 1.0, 33)
        for _ in range(3):  # each time, the samples crowd where the sides are short
            middles = vertices[a] + 0.5 * (shares[1:] + shares[:-1])[:, None] * way
            total = np.append(0.0, np.cumsum(np.hypot(*way) * np.diff(shares) / sizes(middles)))
            pieces = max(int(total[-1] + 0.7), 1)
            shares = np.interp(np.linspace(0.0, total[-1], 8 * pieces + 1), total, shares)
        points.append(vertices[a] + shares[8:-1:8, None] * way)
        chain = np.array([a, *range(count, count := count + pieces - 1), b])
        sides.append(np.column_stack([chain[:-1], chain[1:], np.full(pieces, number)]))
    return np.concatenate(points), np.concatenate(sides)


def _lattice(low: Floats, high: Floats) -> Floats:
    x, y = np.meshgrid(np.arange(low[0], high[0] + 1.0), np.arange(low[1], high[1], 0.75**0.5))
    x[1::2] += 0.5
    return np.column_stack([x.ravel(), y.ravel()])


def _keys(pairs: Integers) -> Integers:
    return np.asarray((pairs.min(axis=1).astype(np.int64) << 32) + pairs.max(axis=1))


class _Mesher:
    def __init__(self, region: shapely.Geometry, fixed: Floats, sides: Integers) -> None:
        self.region, self.fixed, self.sides = region, fixed, sides
        self.free = _lattice(fixed.min(axis=0), fixed.max(axis=0))

    def triangulate(self) -> tuple[Floats, Integers, Integers]:
        """Points; the cells within the region; and their sides, which include all fixed ones."""
        from scipy.spatial import Delaunay

        for _ in range(_MOST_ROUNDS):
            ends = self.fixed[self.sides[:, :2]]
            middles, lengths = ends.mean(axis=1), np.hypot(*(ends[:, 1] - ends[:, 0]).T)
            kept = shapely.contains_xy(self.region, *self.free.T)
            for near in tree_of(self.free).query_ball_point(middles, _CLEAR * lengths):
                kept[near] = False
            self.free = self.free[kept]
            points = np.vstack([self.fixed, self.free])
            # Far corners keep the outline's straight runs off the hull, where they make slivers.
            far = points.mean(axis=0) + 3.0 * np.ptp(points) * np.array([[1, 1], [1, -1], [-2, 0]])
            cells = Delaunay(np.vstack([points, far])).simplices.astype(np.int64)
            cells = cells[(cells < len(points)).all(axis=1)]
            keys = _keys(np.stack([cells, np.roll(cells, 1, axis=1)], axis=2).reshape(-1, 2))
            if not (lost := ~np.isin(_keys(self.sides[:, :2]), keys)).any():
                inside = shapely.contains_xy(self.region, *points[cells].mean(axis=1).T)
                keys = np.unique(keys.reshape(-1, 3)[inside])
                return points, cells[inside], np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
            halves, new = self.sides[lost], len(self.fixed) + np.arange(lost.sum())
            self.sides[lost, 1] = halves[:, 0] = new
            self.fixed = np.vstack([self.fixed, middles[lost]])
            self.sides = np.vstack([self.sides, halves])
        raise MeshError("", "cannot be meshed. Blunt its sharpest corners, or install Netgen.")

    def smooth(self, points: Floats, cells: Integers, sizes: Sizes) -> None:
        """Move each free point to the centre of the cells round it."""
        centers = points[cells].mean(axis=1)
        weights = np.abs(areas(points, cells)) / sizes(centers) ** 2
        total, x, y = (
            np.bincount(cells.ravel(), values.repeat(3), len(points))[len(self.fixed) :]
            for values in (weights, *(weights * centers.T))
        )
        self.free = np.column_stack([x, y])[total > 0.0] / total[total > 0.0, None]


def _wanted(points: Floats, sides: Integers, sizes: Sizes) -> Floats:
    """The middles of sides that are too long, each the worst at both its ends."""
    middles = points[sides].mean(axis=1)
    excess = np.hypot(*(points[sides[:, 1]] - points[sides[:, 0]]).T) / sizes(middles)
    rank, worst = excess.argsort().argsort(), np.zeros(len(points), int)
    np.maximum.at(worst, sides, rank[:, None])
    return middles[(excess > _LONGEST) & (worst[sides] == rank[:, None]).all(axis=1)]


def triangulated(
    vertices: Floats, boundary: Integers, seams: Integers, slits: Integers, sources: Floats
) -> list[Integers]:
    """Points, cells and the sides of the slits."""
    lines = np.array([*boundary, *seams, *slits])
    ends = vertices[lines]
    short = np.column_stack([ends.mean(axis=1), np.hypot(*(ends[:, 1] - ends[:, 0]).T)])
    sizes = _size_field(np.vstack([sources, short]))
    region = shapely.build_area(shapely.multilinestrings(vertices[boundary]))
    shapely.prepare(region)
    mesher, calm, count = _Mesher(region, *_divided(vertices, lines, sizes)), 0, -1
    for _ in range(_MOST_ROUNDS):
        points, cells, sides = mesher.triangulate()
        calm += len(points) <= 1.002 * count
        if calm > _SMOOTHINGS:
            break
        mesher.smooth(points, cells, sizes)
        count, is_free = len(points), ~np.isin(_keys(sides), _keys(mesher.sides[:, :2]))
        if calm < _SMOOTHINGS // 2:
            mesher.free = np.vstack([mesher.free, _wanted(points, sides[is_free], sizes)])
    turned = areas(points, cells) < 0.0
    cells[turned] = cells[turned, ::-1]
    return [points, cells, mesher.sides[mesher.sides[:, 2] >= len(boundary) + len(seams), :2]]
