"""Reading a mesh from a Gmsh file."""

import io
from collections import defaultdict
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np

from dem.mesh.mesh import (
    Mesh,
    MeshError,
    areas,
    measures,
    node_set_keys,
    shared_sides,
    side_lengths,
    side_normals,
    sides,
    spell,
    unzip,
)
from kernels.layout import Floats, Integers


def _read(file: Path) -> Any:
    import meshio

    if not file.is_file():
        raise MeshError("mesh", f"there is no file {file}. Paths start at the scenario's folder.")
    try:
        with redirect_stderr(io.StringIO()):
            return meshio.gmsh.read(file)
    except Exception as error:  # meshio lets through whatever its parsing trips on
        cure = "Save it from Gmsh as version 2.2 or 4.1, without 'Save all elements'."
        raise MeshError("mesh", f"{file} is not a readable Gmsh mesh ({error!r}). {cure}") from None


def _block_groups(data: Any, number: int) -> dict[str, Integers]:
    """The cells of one block in each physical group, by name and by number."""
    block, groups = data.cells[number], {}
    if "gmsh:physical" in data.cell_data:
        tags = data.cell_data["gmsh:physical"][number]
        names = {tag: name for name, (tag, dim) in data.field_data.items() if dim == block.dim}
        for tag in np.unique(tags[tags > 0]):
            groups[names.get(tag, str(tag))] = np.flatnonzero(tags == tag)
    for name, blocks in data.cell_sets.items():  # version 4.1 lists cells in several groups here
        if not name.startswith("gmsh:") and blocks[number] is not None and len(blocks[number]):
            groups[name] = blocks[number].astype(np.int64)
    return groups


def _halve_quads(points: Floats, quads: Integers) -> Integers:
    """(2 k, 3), on whichever diagonal leaves the larger smallest triangle."""
    quads = quads.copy()
    signs = np.sign(areas(points, quads[:, :3]) + areas(points, quads[:, [0, 2, 3]]))
    corner = [signs * areas(points, np.roll(quads, 1 - i, axis=1)[:, :3]) for i in range(4)]
    other = np.minimum(corner[0], corner[2]) > 1.001 * np.minimum(corner[1], corner[3])
    quads[other] = np.roll(quads[other], -1, axis=1)
    return np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])


def _check(file: Path, mesh: Mesh) -> None:
    points, cells, dimension = mesh.points, mesh.cells, mesh.points.shape[1]
    longest = side_lengths(points, cells).max(axis=1)
    flat = np.flatnonzero(~(measures(points, cells) > 1e-12 * longest**dimension))
    one, other = shared_sides(cells)
    nodes = sides(cells).reshape(-1, dimension)
    alike = (side_normals(points, nodes[one]) * side_normals(points, nodes[other])).sum(axis=1) > 0
    empty = "has no area" if dimension == 2 else "has no volume"
    for bad, fault in ((flat, empty), (one[alike] // cells.shape[1], "overlaps its neighbour")):
        if len(bad):
            place = spell(points[cells[bad[0]]].mean(axis=0))
            raise MeshError("mesh", f"{file}: the element at {place} m {fault}. Mesh again.")


def _check_kinds(file: Path, data: Any, dimension: int) -> None:
    solids = [block.type for block in data.cells if block.dim == 3]
    if dimension == 2 and solids:
        cure = 'Give a plane mesh, or set model.type = "3d".'
        raise MeshError("mesh", f"{file} holds solid elements. {cure}")
    if others := [kind for kind in solids if not kind.startswith("tetra")]:
        raise MeshError("mesh", f"{file} holds {others[0]} elements. Mesh with tetrahedra only.")
    if dimension == 3 and not solids:
        cure = "Mesh the volume and put it in a physical group, or choose a plane model.type."
        raise MeshError("mesh", f"{file} holds no tetrahedra, which a 3D model needs. {cure}")
    if not any(block.dim == dimension for block in data.cells):
        cure = "Mesh the surface, and put it in a physical group."
        raise MeshError("mesh", f"{file} holds no triangles or quadrilaterals. {cure}")


def read_gmsh(file: Path, scale: float, dimension: int, notices: list[str]) -> Mesh:
    data = _read(file)
    _check_kinds(file, data, dimension)
    points = scale * data.points[:, :dimension]
    blocks: list[Integers] = []
    node_groups, cell_groups = defaultdict(list), defaultdict(list)
    for number, block in enumerate(data.cells):
        if block.data.min() < 0:
            raise MeshError("mesh", f"{file}: an element names a missing node. Export it again.")
        groups = _block_groups(data, number)
        for name, members in groups.items():
            node_groups[name].append(block.data[members].ravel())
        if block.dim == dimension:
            quads, first = block.type.startswith("quad"), sum(map(len, blocks))
            blocks.append(
                _halve_quads(points, block.data[:, :4]) if quads else block.data[:, : dimension + 1]
            )
            for name, members in groups.items():
                for half in range(2 if quads else 1):
                    cell_groups[name].append(first + half * len(block.data) + members)
            notice = f"{file.name}: {block.type} elements were reduced to first order."
            if block.type not in ("triangle", "quad", "tetra") and notice not in notices:
                notices.append(notice)
    cells = np.concatenate(blocks).astype(np.int64)
    if dimension == 2 and np.ptp(data.points[cells, 2]) > 1e-9 * np.ptp(data.points[cells]):
        raise MeshError("mesh", f"{file} does not lie in a plane of constant z. Turn it so.")
    inverted = measures(points, cells) < 0.0
    cells[inverted, :3] = cells[inverted, 2::-1]
    # Version 2.2 writes an element once for each group that it is in.
    _, kept, new = np.unique(node_set_keys(cells), return_index=True, return_inverse=True)
    mesh = Mesh(
        points,
        cells[kept],
        {name: np.unique(np.concatenate(parts)) for name, parts in node_groups.items()},
        {name: np.unique(new[np.concatenate(p)]) for name, p in cell_groups.items()},
    )
    _check(file, mesh)
    parted = unzip(mesh, np.empty((0, dimension), np.int64))
    if pinches := len(parted.points) - len(np.unique(cells)):
        where = "a node" if dimension == 2 else "a node or an edge"
        notices.append(f"{file.name}: elements that met only at {where} were parted ({pinches}).")
    return parted
