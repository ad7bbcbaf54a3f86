"""The corners and edges of a model's surface."""

import numpy as np

from dem.mesh.mesh import EDGES, node_set_keys, side_normals, sides
from kernels.common.constants import INNER_EDGE
from kernels.common.layout import Elements, Floats, Integers


def _unit(rows: Floats) -> Floats:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-300)


def _surface_cells(elements: Elements) -> tuple[Integers, Integers]:
    """The free sides, and the cells that have a node on one."""
    outer = (elements.neighbors < 0).any(axis=1)
    free = sides(elements.nodes[outer])[elements.neighbors[outer] < 0]
    on_surface = np.zeros(int(elements.nodes.max()) + 1, bool)
    on_surface[free] = True
    return free, elements.nodes[on_surface[elements.nodes].any(axis=1)]


def touches_surface(nodes: Integers, neighbors: Integers) -> Integers:
    """Which elements take part in contact: triangles by a node, tetrahedra by a face."""
    if nodes.shape[1] == 4:
        return np.asarray((neighbors < 0).any(axis=1))
    on_surface = np.zeros(int(nodes.max()) + 1, bool)
    on_surface[nodes[neighbors < 0]] = True
    return np.asarray(on_surface[nodes].any(axis=1))


def notch_tips(points: Floats, elements: Elements) -> Integers:
    """Nodes at which a plane model's outline turns back on itself."""
    start, end = _surface_cells(elements)[0].T
    before = np.zeros(len(points), np.int64)
    before[end] = start
    return start[(points[before[start]] == points[end]).all(axis=1)]


def _surface_edges(points: Floats, elements: Elements) -> tuple[Integers, Floats, Floats]:
    """A solid's: their nodes, the angle that material fills, and the summed ways along faces."""
    free, cells = _surface_cells(elements)
    rims = np.stack([free, np.roll(free, -1, axis=1)], axis=2).reshape(-1, 2)
    along = _unit(points[rims[:, 1]] - points[rims[:, 0]])
    onto_face = np.cross(np.repeat(_unit(side_normals(points, free)), 3, axis=0), along)
    keys = node_set_keys(np.concatenate([rims, cells[:, EDGES[4]].reshape(-1, 2)]))
    known, first, edge = np.unique(keys[: len(rims)], return_index=True, return_inverse=True)
    ways = np.column_stack([np.bincount(edge, column) for column in onto_face.T])

    keys = keys[len(rims) :]
    edge = np.searchsorted(known[:-1], keys)
    cell, which = np.divmod(np.flatnonzero(known[edge] == keys), 6)
    faces = np.array([sorted({0, 1, 2, 3} - set(ends)) for ends in EDGES[4].tolist()])[which]
    corners = sides(np.arange(4)[None])[0]
    a, b = (_unit(side_normals(points, cells[cell[:, None], corners[f]])) for f in faces.T)
    angles = np.arccos(np.clip(-(a * b).sum(axis=1), -1.0, 1.0))
    return (
        rims[first],
        np.bincount(edge[6 * cell + which], angles).astype(float),
        ways.astype(float),
    )


def notch_fronts(points: Floats, elements: Elements) -> Floats:
    """(n, 3): for nodes on a solid's notch front or inner edge, the way into the material."""
    edges, angles, ways = _surface_edges(points, elements)
    roots, inner = np.zeros(points.shape), angles > np.radians(INNER_EDGE)
    np.add.at(roots, edges[inner], -ways[inner, None])
    return _unit(roots)


def sharpest_angle(points: Floats, elements: Elements) -> float:
    """The smallest that material fills: round a node of a plane, or an edge or a tip of a solid."""
    if elements.dimension == 2:
        free, cells = _surface_cells(elements)
        x = points[cells] @ [1.0, 1j]
        angles = np.angle((np.roll(x, 1, axis=1) - x) / (np.roll(x, -1, axis=1) - x))
        return float(np.bincount(cells.ravel(), angles.ravel())[free].min())
    edges, angles, _ = _surface_edges(points, elements)
    # Girard's theorem gives a node's solid angle, which is then taken for that of a round cone.
    solid = 2.0 * np.pi + np.bincount(edges.ravel(), np.repeat(angles - np.pi, 2))[edges].min()
    return float(min(angles.min(), 2.0 * np.arccos(np.clip(1.0 - solid / (2.0 * np.pi), -1, 1))))
