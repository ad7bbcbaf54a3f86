"""Reading a plane mesh from a Gmsh file."""

import io
from collections import defaultdict
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np

from dem.mesh.mesh import Mesh, MeshError, areas, shared_sides, side_lengths, unzip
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
    longest = side_lengths(mesh.points, mesh.cells).max(axis=1)
    flat = np.flatnonzero(~(areas(mesh.points, mesh.cells) > 1e-12 * longest**2))
    one, other = shared_sides(mesh.cells)
    folded = one[mesh.cells.ravel()[one] == mesh.cells.ravel()[other]] // 3
    for cells, fault in ((flat, "has no area"), (folded, "overlaps its neighbour")):
        if len(cells):
            x, y = mesh.points[mesh.cells[cells[0]]].mean(axis=0)
            raise MeshError("mesh", f"{file}: the element at ({x:g}, {y:g}) m {fault}. Mesh again.")


def read_gmsh(file: Path, scale: float, notices: list[str]) -> Mesh:
    data = _read(file)
    points = scale * data.points[:, :2]
    triangles: list[Integers] = []
    node_groups, cell_groups = defaultdict(list), defaultdict(list)
    for number, block in enumerate(data.cells):
        if block.dim == 3:
            raise MeshError("mesh", f"{file} holds solid elements. Give a plane mesh.")
        if block.data.min() < 0:
            raise MeshError("mesh", f"{file}: an element names a missing node. Export it again.")
        groups = _block_groups(data, number)
        for name, members in groups.items():
            node_groups[name].append(block.data[members].ravel())
        if block.dim == 2:
            quads, first = block.type.startswith("quad"), sum(map(len, triangles))
            triangles.append(
                _halve_quads(points, block.data[:, :4]) if quads else block.data[:, :3]
            )
            for name, members in groups.items():
                for half in range(2 if quads else 1):
                    cell_groups[name].append(first + half * len(block.data) + members)
            if block.type not in ("triangle", "quad"):
                notices.append(f"{file.name}: {block.type} elements were reduced to first order.")
    if not triangles:
        cure = "Mesh the surface, and put it in a physical group."
        raise MeshError("mesh", f"{file} holds no triangles or quadrilaterals. {cure}")
    cells = np.concatenate(triangles).astype(np.int64)
    if np.ptp(data.points[cells, 2]) > 1e-9 * np.ptp(data.points[cells]):
        raise MeshError("mesh", f"{file} does not lie in a plane of constant z. Turn it so.")
    clockwise = areas(points, cells) < 0.0
    cells[clockwise] = cells[clockwise, ::-1]
    # Version 2.2 writes an element once for each group that it is in.
    _, kept, new = np.unique(np.sort(cells, axis=1), axis=0, return_index=True, return_inverse=True)
    mesh = Mesh(
        points,
        cells[kept],
        {name: np.unique(np.concatenate(parts)) for name, parts in node_groups.items()},
        {name: np.unique(new.ravel()[np.concatenate(p)]) for name, p in cell_groups.items()},
    )
    _check(file, mesh)
    parted = unzip(mesh, np.empty((0, 2), np.int64))
    if pinches := len(parted.points) - len(np.unique(cells)):
        notices.append(f"{file.name}: elements that met only at a node were parted ({pinches}).")
    return parted
