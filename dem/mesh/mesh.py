"""A triangle mesh, and the topology that goes with it."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from kernels.layout import SURFACE, Floats, Integers


class MeshError(ValueError):
    """A part cannot be meshed. `key` is the key of the part that is at fault."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass
class Mesh:
    points: Floats  # (n, 2)
    cells: Integers  # (m, 3), anticlockwise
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


def areas(points: Floats, cells: Integers) -> Floats:
    """Signed: positive for anticlockwise cells."""
    a, b = points[cells[:, 1]] - points[cells[:, 0]], points[cells[:, 2]] - points[cells[:, 0]]
    return 0.5 * (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def side_lengths(points: Floats, cells: Integers) -> Floats:
    """(m, 3): side i runs from corner i to corner i + 1."""
    return np.linalg.norm(points[np.roll(cells, -1, axis=1)] - points[cells], axis=2)


def heights(points: Floats, cells: Integers) -> Floats:
    """The smallest height of each cell."""
    return 2.0 * areas(points, cells) / side_lengths(points, cells).max(axis=1)


def _side_keys(start: Integers, end: Integers) -> Integers:
    return np.minimum(start, end).astype(np.int64) << 32 | np.maximum(start, end).astype(np.int64)


def shared_sides(cells: Integers) -> tuple[Integers, Integers]:
    """Each inner side as seen from its two cells, numbered 3 × cell + side."""
    keys = _side_keys(cells, np.roll(cells, -1, axis=1)).ravel()
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(keys[order[:-1]] == keys[order[1:]])
    return order[twins], order[twins + 1]


def neighbors(cells: Integers) -> Integers:
    one, other = shared_sides(cells)
    result = np.full(cells.size, SURFACE, np.int32)
    result[one], result[other] = other // 3, one // 3
    return result.reshape(cells.shape)


def outline_sides(cells: Integers, kinds: Integers) -> Integers:
    """(k, 2) the nodes of each side that is on a surface, or between cells of two kinds."""
    across = neighbors(cells)
    drawn = (across < 0) | (kinds[across] < kinds[:, None])
    return np.column_stack([cells[drawn], np.roll(cells, -1, axis=1)[drawn]])


def components(count: int, one: Integers, other: Integers) -> Integers:
    """A label for each of `count` things, shared by those that links join."""
    links = coo_matrix((np.ones(len(one), np.int8), (one, other)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def unzip(mesh: Mesh, slits: Integers) -> Mesh:
    """Open the sides between the node pairs in `slits` (k, 2).

    Also parts cells that meet at a node only, and drops nodes that no cell uses.
    """
    cells = mesh.cells
    one, other = shared_sides(cells)
    keys = _side_keys(cells, np.roll(cells, -1, axis=1)).ravel()
    closed = ~np.isin(keys[one], _side_keys(slits[:, 0], slits[:, 1]))
    one, other = one[closed], other[closed]
    ends = [3 * (side // 3) + (side + 1) % 3 for side in (other, one)]
    labels = components(cells.size, np.concatenate([one, other]), np.concatenate(ends))
    old_nodes = np.empty(labels.max() + 1, np.int64)
    old_nodes[labels] = cells.ravel()
    return mesh.renumbered(labels.reshape(cells.shape), old_nodes, np.arange(len(cells)))


def ordered(mesh: Mesh) -> Mesh:
    """Cells along a Z-order curve and nodes by first use, so that neighbours share cache lines."""
    centers = mesh.points[mesh.cells].mean(axis=1) - mesh.points.min(axis=0)
    # The odd scale keeps the centres of a regular mesh off the grid's lines, where round-off
    # would decide the order.
    grid = (centers * (60000.618 / np.ptp(mesh.points, axis=0).max())).astype(np.int64)
    keys = np.zeros(len(grid), np.int64)
    for bit in range(16):
        for axis in range(grid.shape[1]):
            keys |= (grid[:, axis] >> bit & 1) << (grid.shape[1] * bit + axis)
    old_cells = np.argsort(keys, kind="stable")
    used, first_use = np.unique(mesh.cells[old_cells], return_index=True)
    old_nodes = used[np.argsort(first_use)]
    new_nodes = np.empty(len(mesh.points), np.int64)
    new_nodes[old_nodes] = np.arange(len(old_nodes))
    return mesh.renumbered(new_nodes[mesh.cells[old_cells]], old_nodes, old_cells)
