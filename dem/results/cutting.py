"""Cutting lines, triangles and tetrahedra by a plane that is fixed in the material."""

from dataclasses import dataclass

import numpy as np

from dem.results.snapshot import Array


@dataclass
class Pieces:
    """Lines, triangles or tetrahedra that share no nodes."""

    corners: Array  # (k, 2 to 4, 6) where each corner started, then where it is drawn
    source: Array  # (k,) the cell, crack face or bar segment that each belongs to

    def __getitem__(self, which: Array) -> "Pieces":
        return Pieces(self.corners[which], self.source[which])

    @property
    def drawn(self) -> Array:
        return self.corners[:, :, 3:]


def joined(groups: list[Pieces]) -> Pieces:
    corners, source = [g.corners for g in groups], [g.source for g in groups]
    return Pieces(np.concatenate(corners), np.concatenate(source))


# For a shape with its kept corners first, by (corners, corners kept): the shapes that result.
# Corner (i, j) is where the plane crosses from i to j, and (i, i) is corner i itself.
_Table = dict[tuple[int, int], list[list[tuple[int, int]]]]
_KEPT: _Table = {
    (2, 1): [[(0, 0), (0, 1)]],
    (3, 1): [[(0, 0), (0, 1), (0, 2)]],
    (3, 2): [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
}
_SECTIONS: _Table = {
    (3, 1): [[(0, 1), (0, 2)]],
    (3, 2): [[(0, 2), (1, 2)]],
    (4, 1): [[(0, 1), (0, 2), (0, 3)]],
    (4, 2): [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    (4, 3): [[(0, 3), (1, 3), (2, 3)]],
}


def _crossed(pieces: Pieces, heights: Array, table: _Table) -> list[Pieces]:
    made, count, kept = [], pieces.corners.shape[1], (heights > 0.0).sum(axis=1)
    for number in range(1, count):
        group, order = pieces[kept == number], np.argsort(-heights[kept == number], axis=1)
        corners = np.take_along_axis(group.corners, order[:, :, None], axis=1)
        levels = np.take_along_axis(heights[kept == number], order, axis=1)
        for shape in table[count, number]:
            start, end = map(list, zip(*shape, strict=True))
            above, drop = levels[:, start], levels[:, start] - levels[:, end]
            share = np.divide(above, drop, out=np.zeros_like(drop), where=drop > 0.0)
            along = corners[:, end] - corners[:, start]
            made.append(Pieces(corners[:, start] + share[:, :, None] * along, group.source))
    return made


def section(pieces: Pieces, heights: Array) -> Pieces:
    """Triangles of tetrahedra, or lines of triangles, where the corners' heights pass 0."""
    return joined(_crossed(pieces, heights, _SECTIONS))


@dataclass
class Cut:
    axis: int
    at: float  # m
    side: float  # 1 keeps what started beyond `at`, and -1 what started before it

    def heights(self, points: Array) -> Array:
        """Positive for points (..., 6) that are kept."""
        return self.side * (points[..., self.axis] - self.at)

    def keep(self, pieces: Pieces) -> Pieces:
        heights = self.heights(pieces.corners)
        return joined([pieces[heights.min(axis=1) > 0.0], *_crossed(pieces, heights, _KEPT)])

    def section(self, pieces: Pieces) -> Pieces:
        return section(pieces, self.heights(pieces.corners))
