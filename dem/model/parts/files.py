"""The parts and the bars that come from files. Several may share one, which is read once."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dem.common.errors import suggest
from dem.mesh.bars import Course
from dem.mesh.formats.source import SKIPPED, listed
from dem.mesh.lines import Lines, chains, count_copies
from dem.mesh.mesh import Mesh, MeshError, measures, named, spell, unzip
from dem.model.parts.generated import Marks, generated
from dem.scenario.schema import Scenario
from dem.scenario.tables.parts import Part
from kernels.common.layout import Integers

_ON_CURVE = 1e-3  # of the element size: a node this near a drawing's line is in its layer's group


@dataclass
class _File:
    path: Path
    mesh: Mesh
    lines: Lines
    takers: Integers  # (m,) how many parts have taken each element
    barred: Integers  # (k,) and how many bars each line


def _piece(mesh: Mesh, cells: Integers) -> Mesh:
    """Nodes that it shares with the rest are copied, but not the groups of the rest's elements."""
    piece = mesh.renumbered(mesh.cells[cells], np.arange(len(mesh.points)), cells)
    others = [name for name, members in piece.cell_groups.items() if not len(members)]
    piece = unzip(piece, np.empty((0, mesh.points.shape[1]), np.int32))
    piece.cell_groups = {k: v for k, v in piece.cell_groups.items() if k not in others}
    piece.node_groups = {k: v for k, v in piece.node_groups.items() if k not in others and len(v)}
    return piece


@dataclass
class Files:
    scenario: Scenario
    notices: list[str]
    _read: dict[object, _File] = field(default_factory=dict)
    _of_part: dict[str, _File] = field(default_factory=dict)

    def _drawn(self, name: str, path: Path, marks: Marks) -> tuple[Mesh, Lines]:
        import shapely

        from dem.mesh.formats import dxf  # late: it is slow to load
        from dem.mesh.formats.importing import opened

        part, d = self.scenario.parts[name], self.scenario.dimension
        source = opened(path, self.notices)
        for_bars = [bar.group or "" for bar in self.scenario.bars.values() if bar.part == name]
        layers = dxf.read_layers(source, part, for_bars)
        shape = dxf.as_polygon(source, layers, dxf.outline_layers(layers, part, for_bars), part)
        own = part.model_dump(by_alias=True, exclude_defaults=True)
        shape["holes"] = own.get("holes", []) + shape["holes"]
        own = {
            key: value for key, value in own.items() if key not in ("mesh", "mesh_unit", "group")
        }
        mesh = generated(Part(**own | shape), d, marks, said := list[str]())
        self.notices += [f"parts.{name}: {notice}" for notice in said]
        ends, groups, nodes = [np.zeros((0, 2, 2))], {}, shapely.points(mesh.points[:, :2])
        for layer, curves in layers.items():
            first = sum(map(len, ends))
            ends += [np.stack([curve[:-1], curve[1:]], axis=1) for curve in curves]
            groups[layer] = np.arange(first, sum(map(len, ends)))
            drawn = shapely.MultiLineString(curves)
            shapely.prepare(drawn)
            if (near := shapely.dwithin(drawn, nodes, _ON_CURVE * (part.mesh_size or 0.0))).any():
                mesh.node_groups[layer] = np.flatnonzero(near)
        count = sum(map(len, ends))
        lines = Lines(np.concatenate(ends), np.full(count, np.nan), groups, np.zeros(count, bool))
        return mesh, lines

    def mesh_of(self, name: str, marks: Marks) -> Mesh:
        from dem.mesh.formats.importing import import_mesh  # late: its readers are slow to load

        scenario, part = self.scenario, self.scenario.parts[name]
        path = scenario.path(part.mesh or "")
        key = name if part.mesh_size else (path, part.mesh_unit, part.merge_nodes, *part.cracks)
        if key not in self._read:
            if part.is_drawing:
                mesh, lines = self._drawn(name, path, marks)
            else:
                mesh, lines = import_mesh(path, part, scenario.model.type, marks, self.notices)
            counts = (np.zeros(len(one), int) for one in (mesh.cells, lines.ends))
            self._read[key] = _File(path, mesh, lines, *counts)
        self._of_part[name] = file = self._read[key]
        if part.is_drawing or not part.group:
            file.takers += 1
            return file.mesh
        groups = file.mesh.cell_groups
        for group in (group for group in part.group if named(group, groups) is None):
            found = f"the mesh has no group of the body's elements called '{group}'"
            raise MeshError("group", f"{found}. {suggest(group, groups)}")
        cells = np.unique(np.concatenate([groups[named(g, groups) or ""] for g in part.group]))
        if file.takers[cells].any():
            raise MeshError("group", "has elements that an earlier part has too. Give each to one.")
        file.takers[cells] += 1
        return _piece(file.mesh, cells)

    def courses(self, name: str) -> list[Course]:
        """Of a bar that names a group. Where it gives an area of its own, theirs are 1."""
        bar, key = self.scenario.bars[name], f"bars.{name}"
        file = self._of_part[bar.part or ""]
        lines = file.lines
        if (group := named(bar.group or "", lines.groups)) is None:
            found = f"{file.path} has no group of lines called '{bar.group}'"
            said = [n for n in self.notices if n.startswith(f"{file.path.name}: {SKIPPED}")]
            words = [f"{found}.", suggest(bar.group or "", lines.groups), *said]
            raise self.scenario.error(f"{key}.group", " ".join(words))
        if lines.ends.shape[2] != self.scenario.dimension:
            cure = "Give its points in the scenario."
            raise self.scenario.error(f"{key}.group", f"a drawing's lines have no z. {cure}")
        own = lines.groups[group]
        real = (lines.ends[own, 0] != lines.ends[own, 1]).any(axis=1)
        if not real.any():
            found = f"the lines of '{bar.group}' in {file.path} have no length"
            raise self.scenario.error(f"{key}.group", f"{found}. Name a group of bars.")
        areas, given = lines.areas[own], self.scenario.bar_area(name)
        if not given and np.isnan(areas).any():
            found = f"missing. {file.path} gives none for {np.isnan(areas).sum()} of the lines"
            raise self.scenario.error(f"{key}.area", f"{found}. Add it, or number and diameter.")
        if given and (abs(areas / given - 1.0) > 0.01).any():
            found = (
                f"{1e6 * given:.4g} mm² is taken, where the file has {1e6 * np.nanmax(areas):.4g}"
            )
            self.notices.append(f"{key}: an area of {found}.")
        if file.barred[own].any():
            self.notices.append(f"{key}: some of its lines are in an earlier bar, and count twice.")
        if copies := count_copies(lines.ends[own[real]]):
            self.notices.append(f"{key}: {copies:,} of its lines lie on others, and each is a bar.")
        file.barred[own] += 1
        return chains(lines.ends[own], np.ones(len(own)) if given else areas)

    def tell_of_the_rest(self) -> None:
        """What no part and no bar has taken."""
        for file in self._read.values():
            idle = file.lines.matter & (file.barred == 0)
            for left, groups, what, cure in (
                (file.takers == 0, file.mesh.cell_groups, "elements are in no part", "a part"),
                (idle, file.lines.groups, "line elements carry nothing", "a bar with part and"),
            ):
                if left.any():
                    names = [name for name, members in groups.items() if left[members].all()]
                    self.notices.append(
                        f"{file.path.name}: {left.sum():,} {what}"
                        + f" (groups: {listed(names)})" * bool(names)
                        + f". To use them, give {cure} their group."
                    )

    def descriptions(self) -> list[tuple[str, str]]:
        """What was read from each, for `dem check`."""
        rows = []
        for file in self._read.values():
            points, cells = file.mesh.points, file.mesh.cells
            shape, unit = ("triangles", "m²") if points.shape[1] == 2 else ("tetrahedra", "m³")
            words = f"{len(cells):,} {shape} of {measures(points, cells).sum():.6g} {unit}, from "
            words += f"{spell(points.min(axis=0))} to {spell(points.max(axis=0))} m"
            if file.barred.any():
                ends = file.lines.ends[file.barred > 0]
                words += f"; bars of {np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum():.4g} m"
            groups = [name for name in file.mesh.node_groups | file.lines.groups if name[:1] != "_"]
            rows.append((file.path.name, words + f"; groups {listed(groups)}" * bool(groups)))
        return rows
