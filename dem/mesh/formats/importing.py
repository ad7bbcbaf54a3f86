"""From a user's file to a sound mesh of triangles or tetrahedra, with its groups and cracks."""

import os
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np

from dem.common.errors import suggest
from dem.mesh.formats.abaqus import read_abaqus
from dem.mesh.formats.dyna import read_dyna
from dem.mesh.formats.gmsh import read_gmsh
from dem.mesh.formats.med import read_med
from dem.mesh.formats.nastran import read_nastran
from dem.mesh.formats.simplices import (
    PIECES,
    among,
    better_bases,
    divide_solids,
    halve_quads,
    triangular_faces,
)
from dem.mesh.formats.source import AGAIN, Source, distinct, joined, listed
from dem.mesh.formats.step import read_step
from dem.mesh.formats.text import DYNA, NASTRAN
from dem.mesh.formats.vtu import read_vtu
from dem.mesh.lines import Lines
from dem.mesh.mesh import (
    Mesh,
    MeshError,
    by_blocks,
    components,
    measures,
    named,
    node_set_keys,
    shared_sides,
    side_corners,
    side_lengths,
    side_normals,
    spell,
    unzip,
)
from dem.mesh.trees import tree_of
from dem.scenario.tables.parts import Part
from dem.scenario.tables.shapes import Box, Point
from dem.scenario.values.limits import MOST_MESH_BYTES
from dem.scenario.values.units import unit_factor
from kernels.common.layout import Floats, Integers

_READERS = {".msh": read_gmsh, ".inp": read_abaqus, ".vtu": read_vtu, ".med": read_med}
_READERS |= dict.fromkeys(DYNA, read_dyna) | dict.fromkeys(NASTRAN, read_nastran)
# What the elements of a file were made for, by the starts of their types' names.
_MADE_FOR = {
    "plane_stress": ("CPS", "CPLSTS"),
    "plane_strain": ("CPE", "CPLSTN"),
    "axisymmetric": ("CAX", "CGAX"),
    "shells or membranes": ("S3", "S4", "S8", "S9", "STRI", "SC", "CSS", "M3D", "SFM", "tshell"),
    "a rigid body": ("R3D",),
    "heat or sound": ("D", "AC"),
}
_SAME_PLACE = 0.618e-8  # of the extent; odd, so that round coordinates avoid ties in rounding
_DIMENSIONS = ("point", "line", "surface", "volume")


def opened(file: Path, notices: list[str]) -> Source:
    """With nothing read yet."""
    source = Source(file, notices)
    if not os.path.isfile(file):
        raise MeshError("mesh", f"there is no file {file}. Paths start at the scenario's folder.")
    if not source.limit(file.stat().st_size, "bytes", MOST_MESH_BYTES):
        raise source.error(f"it is empty. {AGAIN}")
    return source


def _read(
    source: Source, part: Part, dimension: int, points: list[Point], boxes: list[Box]
) -> None:
    try:
        with source.file.open("rb") as stream:
            is_gmsh = stream.read(64).lstrip().startswith((b"$MeshFormat", b"$Comments"))
        if part.is_step:
            read_step(source, part, dimension, points, boxes)
        elif reader := read_gmsh if is_gmsh else _READERS.get(source.file.suffix.lower()):
            reader(source)
        else:
            cure = f"Give a file that ends in {', '.join(_READERS)}, .step or .dxf."
            raise source.error(f"its format is not known. {cure}")
    except OSError as error:
        raise source.error(f"cannot be read ({error.strerror}). Check the path.") from None


def _check_kinds(source: Source, dimension: int, said: list[str]) -> None:
    """`said` is what the reader had to say, which may be why there are no elements."""
    highest = max((block.dimension for block in source.blocks), default=0)
    if highest > dimension:
        fault = 'solid elements. Give a plane mesh, or set model.type = "3d".'
    elif highest == dimension:
        return
    elif dimension == 3:
        fault = "no tetrahedra or other solid elements, which a 3D model needs. Mesh the volume "
        fault += "(in Gmsh, put it in a physical group), or choose a plane model.type."
    else:
        fault = "no triangles or quadrilaterals. Mesh the surface "
        fault += "(in Gmsh, put it in a physical group)."
    raise MeshError("mesh", " ".join([f"{source.file} holds {fault}", *said]))


def _tell_of_types(source: Source, model: str, dimension: int) -> None:
    """Of elements that are not taken as the file means them. Lines may yet become bars."""
    counts = Counter[tuple[str, bool]]()
    for block in (block for block in source.blocks if block.kind and block.dimension > 1):
        counts[block.kind, block.dimension == dimension] += len(block.nodes)
    for (kind, of_body), count in counts.items():
        made = next((what for what, starts in _MADE_FOR.items() if kind.startswith(starts)), model)
        if not of_body:
            source.notice(f"its {count:,} {kind} elements carry nothing, and only mark groups.")
        elif made != model:
            source.notice(f"its {count:,} {kind} elements are for {made}, and this is {model}.")


def _lines(source: Source, mesh: Mesh, off_body: Integers, unit: float) -> Lines:
    """One of second order becomes two, through its middle node. `off_body` marks nodes."""
    areas, owners, nodes, typed = np.full(source.element_count, np.nan), [], [], []
    for elements, area in source.areas:
        areas[elements] = np.where(np.asarray(area) > 0.0, unit**2 * area, np.nan)
    for block in (block for block in source.blocks if block.shape == "line"):
        for pair in ([0, 2], [2, 1]) if block.nodes.shape[1] == 3 else ([0, 1],):
            owners.append(block.first + np.arange(len(block.nodes)))
            nodes.append(block.nodes[:, pair])
            typed.append(np.asarray(bool(block.kind) | off_body[block.corners].any(axis=1)))
    numbers, pairs, groups = joined(owners), joined(n.ravel() for n in nodes).reshape(-1, 2), {}
    is_line = np.isin(np.arange(source.element_count), numbers)
    for name, members in source.element_sets.items():
        if len(elements := (elements := joined(members))[is_line[elements]]):
            groups[name] = np.flatnonzero(np.isin(numbers, elements))
    return Lines(mesh.points[pairs], areas[numbers], groups, joined(typed).astype(bool))


def _merge(source: Source, points: Floats, used: Integers, reach: float) -> None:
    """Put the first of each cluster of nodes in place of the others."""
    for block in source.blocks:
        for one, other in combinations(block.corners.T, 2):
            lengths = np.linalg.norm(points[one] - points[other], axis=1)[one != other]
            if len(lengths) and 2.0 * reach >= lengths.min() > 0.0:
                cure = f"Keep it below half the shortest side; one is {lengths.min():g} m."
                raise MeshError("merge_nodes", f"{reach:g} m would collapse elements. {cure}")
    places, place = np.unique(points[used], axis=0, return_inverse=True)
    near = tree_of(places).query(places, 9, distance_upper_bound=reach * (1.0 + 1e-9))[1]
    found = near < len(places)
    cluster = components(len(places), np.nonzero(found)[0], near[found])[place.ravel()]
    new = np.arange(len(points), dtype=np.int32)
    new[used] = used[np.unique(cluster, return_index=True)[1]][cluster]
    source.blocks = [block._replace(nodes=new[block.nodes]) for block in source.blocks]
    for name, members in source.node_sets.items():
        source.node_sets[name] = [new[joined(members)]]
    source.notice(f"{len(used) - cluster.max() - 1:,} nodes were merged into others.")


def _survey_nodes(source: Source, points: Floats, part: Part, dimension: int) -> Integers:
    """Say what happens to the nodes, and merge them if asked. Returns which the body uses."""
    used, corner = np.zeros((2, len(points)), bool)
    for block in (block for block in source.blocks if block.dimension == dimension):
        used[block.nodes], corner[block.corners] = True, True
        if (count := block.nodes.shape[1]) > block.corners.shape[1]:
            source.notice(f"{count}-node {block.shape} elements were reduced to first order.")
    if dimension == 2 and np.ptp(points[corner, 2]) > 1e-9 * np.ptp(points[corner]):
        raise MeshError("mesh", f"{source.file} does not lie in a plane of constant z. Turn it so.")
    on_lines = joined(block.nodes.ravel() for block in source.blocks if block.shape == "line")
    if (unused := len(np.setdiff1d(np.flatnonzero(~used), on_lines))) and not part.is_step:
        source.notice(f"nodes that no element of the body uses were dropped ({unused:,}).")
    if part.merge_nodes:
        _merge(source, points, np.flatnonzero(corner), part.merge_nodes)
    else:
        rows = points[corner] - points[corner].min(axis=0)
        rows = np.rint(rows / (_SAME_PLACE * rows.max() or 1.0))
        rows = rows[np.lexsort(rows.T)]
        if twins := np.count_nonzero((rows[1:] == rows[:-1]).all(axis=1)):
            cure = "To weld them, set merge_nodes to a small distance."
            source.notice(f"nodes that lie on others were kept apart ({twins:,}). {cure}")
    return used


def _simplices(
    source: Source, points: Floats, dimension: int
) -> tuple[Floats, Integers, Integers, list[Integers]]:
    """The points; cells; the element of each; and the corners round each run of new points."""
    body = [block for block in source.blocks if block.dimension == dimension]
    source.limit(
        sum(PIECES.get(b.shape, 1) * len(b.nodes) for b in body), "elements, once divided,"
    )
    shapes = list(dict.fromkeys(block.shape for block in body))
    faces = [np.empty((0, 3), np.int32)]
    if shapes != ["tetrahedron"]:
        faces += [face for b in body for face in triangular_faces(b.shape, b.corners)]
    given, cells, parents, centred, repeats = np.concatenate(faces), [], [], [], 0
    if pyramids := [block.corners for block in body if block.shape == "pyramid"]:
        given = np.vstack([given, better_bases(points, np.concatenate(pyramids), given)])
    for shape in shapes:
        blocks = [block for block in body if block.shape == shape]
        corners = np.concatenate([block.corners for block in blocks])
        numbers = joined(block.first + np.arange(len(block.nodes)) for block in blocks)
        _, first, same = np.unique(node_set_keys(corners), return_index=True, return_inverse=True)
        repeats += len(corners) - len(first)
        corners, owners = corners[first], np.arange(len(first))
        if shape not in PIECES:
            pieces = corners
        elif dimension == 2:
            pieces, owners = halve_quads(points, corners)
        else:
            pieces, owners, chosen, centres = divide_solids(points, shape, corners, given)
            points = np.vstack([points, centres])
            centred.append(corners[chosen])
        if len(flat := np.flatnonzero(np.bincount(owners, minlength=len(corners)) == 0)):
            raise _unsound(source, points[corners[flat[0]]], _no_measure(dimension))
        cells.append(pieces)
        parents.append(numbers[first][owners])
        source.twins[numbers] = numbers[first][same]
    if repeats:
        source.notice(f"elements that were listed again were dropped ({repeats:,}).")
    return points, np.concatenate(cells), joined(parents), centred


def _no_measure(dimension: int) -> str:
    return "has no area" if dimension == 2 else "has no volume"


def _unsound(source: Source, corners: Floats, fault: str) -> MeshError:
    return source.error(f"the element at {spell(corners.mean(axis=0))} m {fault}. Mesh again.")


def _check(source: Source, points: Floats, cells: Integers) -> None:
    dimension = points.shape[1]
    longest = side_lengths(points, cells).max(axis=1)
    if len(flat := np.flatnonzero(~(measures(points, cells) > 1e-12 * longest**dimension))):
        raise _unsound(source, points[cells[flat[0]]], _no_measure(dimension))

    def face_alike(points: Floats, pairs: Integers) -> Integers:
        one, other = (side_normals(points, cells.ravel()[side_corners(cells, s)]) for s in pairs.T)
        return (one * other).sum(axis=1) > 0

    one, other = shared_sides(cells)
    alike = by_blocks(face_alike, points, np.column_stack([one, other]))
    alike[1:] |= one[1:] == other[:-1]  # three on one side
    if alike.any():
        cell = cells[one[alike][0] // cells.shape[1]]
        raise _unsound(source, points[cell], "overlaps its neighbour")


def _add_groups(
    source: Source,
    mesh: Mesh,
    parents: Integers,
    centred: list[Integers],
    used: Integers,
    lines: Lines,
) -> None:
    """`parents` is (2, k): elements and their cells. `used` marks the nodes of the body."""
    dimension, alive = mesh.points.shape[1], np.zeros(len(mesh.points), bool)
    alive[mesh.cells] = True
    groups, mixed, partial = {}, [], []
    for name, members in source.element_sets.items():
        elements = distinct(members)
        nodes: dict[int, list[Integers]] = {}
        for block in source.pick(elements):
            if block.dimension < dimension:
                nodes.setdefault(block.dimension, []).append(block.corners)
        chosen = np.zeros(source.element_count, bool)
        chosen[source.twins[elements]] = True
        if len(cells := distinct([parents[1, chosen[parents[0]]]])):
            mesh.cell_groups[name], nodes[dimension] = cells, [mesh.cells[cells]]
        groups[name] = distinct(rows for some in nodes.values() for rows in some)
        if len(nodes) > 1 and name not in source.node_sets:
            mixed.append(f"{name}:{_DIMENSIONS[min(nodes)]}")
            groups |= {f"{name}:{_DIMENSIONS[d]}": distinct(some) for d, some in nodes.items()}
    # Abaqus writes a set picked on an edge as its nodes, and as the elements that touch it.
    for name, members in source.node_sets.items():
        given = distinct(members)
        inside = joined(np.isin(corners, given).min(axis=1) for corners in centred)
        groups[name] = np.append(given, source.node_count + np.flatnonzero(inside))
    for name, group in groups.items():
        if alive[group].any():
            mesh.node_groups[name] = group[alive[group]]
            if not used[group[group < len(used)]].all() and name not in lines.groups:
                partial.append(name)
    if mixed:
        cure = f'To select one alone, write "{mixed[0]}" or the like.'
        names = listed(name.rpartition(":")[0] for name in mixed)
        source.notice(f"groups of different dimensions share a name ({names}). {cure}")
    if empty := [k for k in groups if k not in mesh.node_groups and k not in lines.groups]:
        source.notice(f"groups with no node on the body were dropped: {listed(empty)}.")
    if partial:
        source.notice(f"groups lost their nodes that are off the body: {listed(partial)}.")


def _crack_sides(source: Source, mesh: Mesh, inner: Integers, wanted: str, key: str) -> Integers:
    """Which of the `inner` sides a group covers."""
    dimension, names = (
        mesh.points.shape[1],
        dict.fromkeys([*source.element_sets, *source.node_sets]),
    )
    if (name := named(wanted.removesuffix(f":{_DIMENSIONS[dimension - 1]}"), names)) is None:
        raise MeshError(key, f"the mesh has no group '{wanted}'. {suggest(wanted, names)}")
    marks = [
        block.corners[:, columns]  # of a quadrilateral, the triangles on either diagonal
        for block in source.pick(distinct(source.element_sets.get(name, [])))
        if block.dimension == dimension - 1
        for columns in combinations(range(block.corners.shape[1]), dimension)
    ]
    if marks:
        covered = among(inner, np.concatenate(marks))
    else:
        nodes = joined(source.node_sets.get(name, []))
        if np.isin(mesh.cells, nodes).all(axis=1).any():
            fault = f"'{name}' holds all the nodes of some elements, so its path is not clear"
            raise MeshError(key, f"{fault}. Give a group of {_DIMENSIONS[dimension - 1]}s.")
        covered = np.isin(inner, nodes).min(axis=1)
    if not covered.any():
        kind = _DIMENSIONS[dimension - 1]
        cure = f"Embed the {kind} in the body when you mesh it."
        raise MeshError(key, f"'{name}' is not a {kind} between elements. {cure}")
    if marks and not np.isin(np.concatenate(marks), inner[covered]).all():
        source.notice(f"some of '{name}' does not lie between elements, and was not opened.")
    return covered


def _open_cracks(source: Source, mesh: Mesh, cracks: list[str]) -> Mesh:
    one = shared_sides(mesh.cells)[0]
    inner = mesh.cells.ravel()[side_corners(mesh.cells, one)]
    covers = [
        _crack_sides(source, mesh, inner, name, f"cracks[{i}]") for i, name in enumerate(cracks)
    ]
    opened = unzip(mesh, inner[np.any(covers, axis=0)])
    closed = np.isin(one, np.concatenate(shared_sides(opened.cells)))
    for i, (name, covered) in enumerate(zip(cracks, covers, strict=True)):
        reason = "all their nodes are on the crack's front. Mesh it finer."
        if closed[covered].all():
            raise MeshError(f"cracks[{i}]", f"the sides of '{name}' cannot open: {reason}")
        if count := np.count_nonzero(closed[covered]):
            source.notice(f"{count} of {covered.sum()} sides of '{name}' stay closed: {reason}")
    return opened


def import_mesh(
    file: Path, part: Part, model: str, marks: tuple[list[Point], list[Box]], notices: list[str]
) -> tuple[Mesh, Lines]:
    """`marks` are the selected points and boxes, at which geometry gets nodes as it is meshed."""
    source, before, dimension = opened(file, notices), len(notices), 3 if model == "3d" else 2
    _read(source, part, dimension, *marks)
    _check_kinds(source, dimension, notices[before:])
    _tell_of_types(source, model, dimension)
    unit = float(unit_factor(part.mesh_unit, "m") or 1)
    points = unit * np.concatenate(source.points)
    used = _survey_nodes(source, points, part, dimension)
    source.twins = np.arange(source.element_count)
    points, cells, parents, centred = _simplices(source, points[:, :dimension], dimension)
    inverted = measures(points, cells) < 0.0
    cells[inverted, :3] = cells[inverted, 2::-1]
    _, kept, new = np.unique(node_set_keys(cells), return_index=True, return_inverse=True)
    if repeats := len(cells) - len(kept):
        source.notice(f"pieces of elements that lay on others were dropped ({repeats:,}).")
    mesh = Mesh(points, cells[kept])
    _check(source, points, mesh.cells)
    off_body = np.bincount(mesh.cells.ravel(), minlength=len(points)) == 0
    lines = _lines(source, mesh, off_body, unit)
    faces = [b for b in source.blocks if 1 < b.dimension < dimension and not b.kind]
    if adrift := sum(int(off_body[block.corners].any(axis=1).sum()) for block in faces):
        source.notice(
            f"surface elements off the body carry nothing, and were dropped ({adrift:,})."
        )
    _add_groups(source, mesh, np.array([parents, new]), centred, used, lines)
    parted = unzip(mesh, np.empty((0, dimension), np.int32))
    if pinches := len(parted.points) - np.count_nonzero(~off_body):
        where = "a node" if dimension == 2 else "a node or an edge"
        source.notice(f"elements that met only at {where} were parted ({pinches}).")
    return _open_cracks(source, mesh, part.cracks) if part.cracks else parted, lines
