"""A mesh of triangles or tetrahedra, and the topology that goes with it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cache, partial, wraps
from itertools import combinations
from typing import Any

import numpy as np

from kernels.common.arrays import SURFACE, Floats, Integers

# By the number of corners. A triangle's side i runs from corner i to the next; a tetrahedron's is
# opposite corner i, and runs anticlockwise seen from outside.
_SIDES = {
    3: np.array([(0, 1), (1, 2), (2, 0)]),
    4: np.array([(1, 2, 3), (0, 3, 2), (0, 1, 3), (0, 2, 1)]),
}
EDGES = {3: _SIDES[3], 4: np.array([(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)])}
_BLOCK = 8192  # cells

MOST_SLACK = 0.05  # of an element's side: the most by which a node may miss a box


class MeshError(ValueError):
    """A part cannot be meshed. `key` is the key of the part that is at fault."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def spell(point: Floats) -> str:
    """A point, for a message."""
    return "(" + ", ".join(f"{x:g}" for x in point) + ")"


def named(wanted: str, names: Collection[str]) -> str | None:
    """The name that is meant: the same, or else the only one that differs just in letter case."""
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    return alike[0] if len(alike) == 1 else None


@dataclass
class Mesh:
    points: Floats  # (n, 2) or (n, 3)
    cells: Integers  # (m, 3) or (m, 4), of positive measure
    node_groups: dict[str, Integers] = field(default_factory=dict)
    cell_groups: dict[str, Integers] = field(default_factory=dict)

    def renumbered(self, cells: Integers, old_nodes: Integers, old_cells: Integers) -> "Mesh":
        """The mesh with new cells, given the old number of each new node and each new cell."""
        return Mesh(
            self.points[old_nodes],
            cells,
            {name: np.flatnonzero(np.isin(old_nodes, g)) for name, g in self.node_groups.items()},
            {name: np.flatnonzero(np.isin(old_cells, g)) for name, g in self.cell_groups.items()},
        )


def by_blocks(function: Callable[[Floats, Integers], Any], points: Floats, cells: Integers) -> Any:
    """A function of the cells, a block at a time, so that its temporaries stay in the cache."""
    first = function(points, cells[:_BLOCK])
    result = np.empty((len(cells), *first.shape[1:]), first.dtype)
    result[:_BLOCK] = first
    for start in range(_BLOCK, len(cells), _BLOCK):
        result[start : start + _BLOCK] = function(points, cells[start : start + _BLOCK])
    return result


def _blockwise(
    function: Callable[[Floats, Integers], Floats],
) -> Callable[[Floats, Integers], Floats]:
    return wraps(function)(partial(by_blocks, function))


def areas(points: Floats, cells: Integers) -> Floats:
    """Signed: positive for anticlockwise cells."""
    a, b = points[cells[:, 1]] - points[cells[:, 0]], points[cells[:, 2]] - points[cells[:, 0]]
    return 0.5 * (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def spatial(rows: Floats) -> Floats:
    """With a z of 0 on the last axis, if it has none."""
    padded = np.zeros((*rows.shape[:-1], 3), rows.dtype)
    padded[..., : rows.shape[-1]] = rows
    return padded


@_blockwise
def measures(points: Floats, cells: Integers) -> Floats:
    """The signed area or volume of each cell."""
    if cells.shape[1] == 3:
        return areas(points, cells)
    rise = points[cells[:, 3]] - points[cells[:, 0]]
    return np.einsum("ij,ij->i", side_normals(points, cells[:, :3]), rise) / 3.0


def sides(cells: Integers) -> Integers:
    """(m, corners, dimension) the nodes of each side."""
    return cells[:, _SIDES[cells.shape[1]]]


def side_normals(points: Floats, side_nodes: Integers) -> Floats:
    """Outward, and as long as the side's measure. `side_nodes` is (..., dimension)."""
    first = points[side_nodes[..., 0]]
    along = points[side_nodes[..., 1]] - first
    if side_nodes.shape[-1] == 2:
        return np.stack([along[..., 1], -along[..., 0]], axis=-1)
    return 0.5 * np.cross(along, points[side_nodes[..., 2]] - first)


@_blockwise
def side_measures(points: Floats, cells: Integers) -> Floats:
    """(m, corners) the length or area of each side."""
    normals = (side_normals(points, cells[:, side]) for side in _SIDES[cells.shape[1]])
    return np.column_stack([np.linalg.norm(normal, axis=1) for normal in normals])


@_blockwise
def side_lengths(points: Floats, cells: Integers) -> Floats:
    """(m, 3) or (m, 6): the length of every edge, in the order of `EDGES`."""
    edges = (points[cells[:, b]] - points[cells[:, a]] for a, b in EDGES[cells.shape[1]])
    return np.column_stack([np.linalg.norm(edge, axis=1) for edge in edges])


@_blockwise
def heights(points: Floats, cells: Integers) -> Floats:
    """The smallest height of each cell."""
    return (cells.shape[1] - 1) * measures(points, cells) / side_measures(points, cells).max(axis=1)


def outside(points: Floats, boxes: Floats) -> Floats:
    """How far points (..., d) are from each of the boxes (k, 2, d), along any axis: (..., k)."""
    gaps = [np.abs(np.clip(points, low, high) - points).max(axis=-1) for low, high in boxes]
    return np.stack(gaps, axis=-1)


def restore_digits(points: Floats, originals: Floats, tolerance: float) -> None:
    """Undo rounding wherever a coordinate is one of the originals' own."""
    for axis in range(points.shape[1]):
        exact = np.unique(originals[:, axis])
        nearest = exact[np.searchsorted(0.5 * (exact[1:] + exact[:-1]), points[:, axis])]
        close = np.abs(nearest - points[:, axis]) < tolerance
        points[close, axis] = nearest[close]


def node_set_keys(rows: Integers) -> Integers:
    """A number for each row of nodes, shared by the rows that hold the same nodes."""
    columns = list(rows.T)
    for i, j in combinations(range(len(columns)), 2):  # far quicker than sorting short rows
        one, other = columns[i], columns[j]
        columns[i], columns[j] = np.minimum(one, other), np.maximum(one, other)
    keys, base = columns[0].astype(np.int64), int(columns[-1].max(initial=0)) + 1
    for column in columns[1:]:
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


def shared_sides(cells: Integers) -> tuple[Integers, Integers]:
    """Each inner side as seen from its two cells, numbered corners × cell + side."""
    keys = node_set_keys(sides(cells.astype(np.int32)).reshape(-1, cells.shape[1] - 1))
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    twins = np.flatnonzero(keys[:-1] == keys[1:])
    return order[twins], order[twins + 1]


def neighbors(cells: Integers) -> Integers:
    one, other = shared_sides(cells)
    result = np.full(cells.size, SURFACE, np.int32)
    result[one], result[other] = other // cells.shape[1], one // cells.shape[1]
    return result.reshape(cells.shape)


def side_corners(cells: Integers, numbers: Integers) -> Integers:
    """(k, dimension) the places in `cells.ravel()` of the nodes of the numbered sides."""
    side = numbers % cells.shape[1]
    return (numbers - side)[:, None] + _SIDES[cells.shape[1]][side]


def outline_sides(cells: Integers, kinds: Integers) -> Integers:
    """(k, dimension) the nodes of each side that is on a surface, or between two kinds of cell."""
    across = neighbors(cells)
    drawn = (across < 0) | (kinds[across] < kinds[:, None])
    return cells.ravel()[side_corners(cells, np.flatnonzero(drawn))]


def components(count: int, one: Integers, other: Integers) -> Integers:
    """A label for each of `count` things, shared by those that links join."""
    from scipy.sparse import coo_matrix  # late: drawing a mesh needs no SciPy
    from scipy.sparse.csgraph import connected_components

    links = coo_matrix((np.ones(len(one), np.int8), (one, other)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def unzip(mesh: Mesh, slits: Integers) -> Mesh:
    """Open the sides whose nodes are the rows of `slits` (k, dimension).

    Also parts cells that meet at a node or an edge only, and drops nodes that no cell uses.
    """
    cells, nodes = mesh.cells, mesh.cells.ravel()
    one, other = (side_corners(cells, side).astype(np.int32) for side in shared_sides(cells))
    keys = node_set_keys(np.concatenate([slits, nodes[one]]))
    closed = ~np.isin(keys[len(slits) :], keys[: len(slits)])
    one, other = (
        np.take_along_axis(corners, nodes[corners].argsort(axis=1), axis=1).ravel()
        for corners in (one[closed], other[closed])
    )
    labels = components(cells.size, one, other)
    old_nodes = np.empty(labels.max() + 1, np.int64)
    old_nodes[labels] = nodes
    return mesh.renumbered(labels.reshape(cells.shape), old_nodes, np.arange(len(cells)))


@cache
def _spread_bits(dimension: int) -> Integers:
    """Each 16-bit number with its bits set `dimension` apart."""
    numbers = np.arange(1 << 8)
    low = np.sum([(numbers >> bit & 1) << dimension * bit for bit in range(8)], axis=0)
    return np.add.outer(low << 8 * dimension, low).ravel()


def ordered(mesh: Mesh) -> Mesh:
    """Cells along a Z-order curve and nodes by first use, so that neighbours share cache lines."""
    low, d = mesh.points.min(axis=0), mesh.points.shape[1]
    # The odd scale keeps the centres of a regular mesh off the grid's lines, where round-off
    # would decide the order.
    scale, spread = 60000.618 / np.ptp(mesh.points, axis=0).max(), _spread_bits(d)

    def keys(points: Floats, cells: Integers) -> Integers:
        return spread[
            ((points[cells].mean(axis=1) - low) * scale).astype(np.int64)
        ] @ 2 ** np.arange(d)

    old_cells = np.argsort(by_blocks(keys, mesh.points, mesh.cells), kind="stable")
    cells = mesh.cells.astype(np.int32)[old_cells]
    first_use = np.full(len(mesh.points), cells.size, np.int32)
    np.minimum.at(first_use, cells.ravel(), np.arange(cells.size, dtype=np.int32))
    old_nodes = np.argsort(first_use)[: np.count_nonzero(first_use < cells.size)]
    new_nodes = np.empty(len(mesh.points), np.int32)
    new_nodes[old_nodes] = np.arange(len(old_nodes))
    return mesh.renumbered(new_nodes[cells], old_nodes, old_cells)


def lumped(cells: Integers, values: Floats, count: int) -> Floats:
    """For each of `count` nodes, its equal shares of its cells' values."""
    shares = values / cells.shape[1]
    return np.sum([np.bincount(corner, shares, count) for corner in cells.T], axis=0)
