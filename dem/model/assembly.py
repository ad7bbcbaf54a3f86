"""All parts of a scenario in one mesh, and the nodes that a selection finds in it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dem.common.errors import suggest
from dem.mesh.bars import Bars, lay_bars
from dem.mesh.mesh import MOST_SLACK, Mesh, MeshError, named, ordered, outside, side_lengths, spell
from dem.model.parts.files import Files
from dem.model.parts.generated import generated, marks_of
from dem.scenario.schema import Scenario
from dem.scenario.tables.loads import Selection
from kernels.common.layout import Floats, Integers

_LEAST_SLACK = 1e-5  # of the shortest side: a node may always miss a box by this much
_ROUNDING = 1e-5  # of the largest coordinate


@dataclass
class Assembly:
    """The bars' nodes come first. Then each part's nodes and cells lie together, in order."""

    points: Floats  # (n, dimension)
    cells: Integers  # (m, dimension + 1)
    node_part: Integers  # (n,) the number of parts, for a bar's node
    material: Integers  # (m,)
    thickness: Floats  # (m,) as the scenario gives it, or 1
    groups: dict[str, Integers]  # nodes
    notices: list[str]
    bars: Bars
    read: list[tuple[str, str]]  # each file, and what was taken from it
    mass_places: dict[str, list[list[float]]] = field(default_factory=dict)  # corners of each's box

    @cached_property
    def shortest_side(self) -> float:
        return side_lengths(self.points, self.cells).min()

    @cached_property
    def slack(self) -> float:
        """In m, by which a node may miss what is meant. A file may have had only six digits."""
        rounding = _ROUNDING * np.abs(self.points).max() * bool(self.read)
        share = np.clip(rounding / self.shortest_side, _LEAST_SLACK, MOST_SLACK)
        return float(share * self.shortest_side)

    @property
    def cell_part(self) -> Integers:
        return self.node_part[self.cells[:, 0]]


def _mesh_part(scenario: Scenario, name: str, files: Files) -> Mesh:
    part, marks = scenario.parts[name], marks_of(scenario, name)
    if part.mesh is not None:
        return files.mesh_of(name, marks)
    mesh = generated(part, scenario.dimension, marks, said := list[str]())
    files.notices += [f"parts.{name}: {notice}" for notice in said]
    return mesh


def _materials(scenario: Scenario, name: str, mesh: Mesh) -> Integers:
    part, names = scenario.parts[name], list(scenario.materials)
    material = np.full(
        len(mesh.cells), names.index(part.material) if part.material else -1, np.int32
    )
    regions = {f"regions[{i}]": r.material for i, r in enumerate(part.regions) if r.material}
    for group, choice in (part.materials | regions).items():
        if (found := named(group, mesh.cell_groups)) is None:
            cure = suggest(group, mesh.cell_groups)
            raise MeshError(f"materials.{group}", f"the mesh has no such group of elements. {cure}")
        material[mesh.cell_groups[found]] = names.index(choice)
    if left := np.count_nonzero(material < 0):
        cure = "Add their group, or a 'material' for the rest."
        raise MeshError("materials", f"{left} elements have no material. {cure}")
    if len({scenario.materials[names[i]].rules.is_rigid for i in np.unique(material)}) > 1:
        raise MeshError("materials", "mixes rigid and deformable. Make the rigid piece a part.")
    return material


def _thickness(scenario: Scenario, name: str, mesh: Mesh) -> Floats:
    thickness = np.full(len(mesh.cells), scenario.thickness(name))
    for i, region in enumerate(scenario.parts[name].regions):
        if region.thickness:
            thickness[mesh.cell_groups[f"regions[{i}]"]] = region.thickness
    return thickness


def assemble(scenario: Scenario) -> Assembly:
    notices: list[str] = []
    meshes, materials, files = [], [], Files(scenario, notices)
    for name in scenario.parts:
        try:
            meshes.append(ordered(_mesh_part(scenario, name, files)))
            materials.append(_materials(scenario, name, meshes[-1]))
        except MeshError as error:
            raise scenario.error(f"parts.{name}.{error.key}".rstrip("."), str(error)) from None
    courses = {name: files.courses(name) for name, bar in scenario.bars.items() if bar.group}
    files.tell_of_the_rest()
    bars = lay_bars(scenario, meshes, courses)
    counts = [len(bars.points), *(len(mesh.points) for mesh in meshes)]
    placed = list(zip(meshes, np.cumsum(counts), strict=False))
    groups: dict[str, Integers] = {}
    for mesh, first in placed:
        for name, nodes in mesh.node_groups.items():
            groups[name] = np.concatenate([groups.get(name, nodes[:0]), first + nodes])
    return Assembly(
        np.concatenate([bars.points, *(mesh.points for mesh in meshes)]),
        np.concatenate([int(first) + mesh.cells.astype(np.int32) for mesh, first in placed]),
        np.repeat(np.roll(np.arange(len(counts), dtype=np.int32), 1), counts),
        np.concatenate(materials),
        np.concatenate(
            [_thickness(scenario, *part) for part in zip(scenario.parts, meshes, strict=True)]
        ),
        groups,
        notices,
        bars,
        files.descriptions(),
    )


def select(scenario: Scenario, assembly: Assembly, at: Selection, key: str) -> Integers:
    """The nodes that a selection finds; `key` names it in errors."""
    names, nodes = list(scenario.parts), np.arange(len(assembly.points))
    if at.bar is not None:
        if at.bar not in scenario.bars:
            cure = suggest(at.bar, scenario.bars)
            raise scenario.error(f"{key}.bar", f"no bar is called '{at.bar}'. {cure}")
        nodes = np.unique(
            assembly.bars.segments[assembly.bars.bar == list(scenario.bars).index(at.bar)]
        )
    elif at.point is not None and at.part is None:
        nodes = nodes[len(assembly.bars.points) :]
    elif at.part is not None:
        nodes = nodes[assembly.node_part == names.index(at.part)]
    points, tolerance = assembly.points[nodes], assembly.slack
    low, high = points.min(axis=0), points.max(axis=0)
    extent = f"from {spell(low)} to {spell(high)} m"
    cure = f"Check its coordinates and units: the {'part' if at.part else 'model'} lies {extent}."
    if at.group is not None:
        if (group := named(at.group, assembly.groups)) is None:
            cure = suggest(at.group, assembly.groups)
            raise scenario.error(f"{key}.group", f"no mesh has a group '{at.group}'. {cure}")
        nodes = np.intersect1d(nodes, assembly.groups[group])
        cure = "Choose a group that lies on the part's elements."
    elif at.all_boxes:
        inside = outside(points, np.array(at.all_boxes)) <= tolerance
        nodes = nodes[inside.any(axis=1) & inside.any(axis=0).all()]
    elif at.point is not None:
        distance = np.linalg.norm(points - at.point, axis=1)
        nodes = nodes[distance <= distance.min() + tolerance]
        parts = assembly.node_part[nodes]
        if parts[0] != parts[-1]:
            assembly.notices.append(
                f"{key}: the point is on several parts, and '{names[parts[0]]}' was taken. "
                'Add part = "NAME" to choose.'
            )
        # Both faces of a notch have a node here; a tie between two places goes to the first.
        apart = np.linalg.norm(assembly.points[nodes] - assembly.points[nodes[0]], axis=1)
        nodes = nodes[(parts == parts[0]) & (apart <= tolerance)]
        near = (
            assembly.cells if at.bar else assembly.cells[(assembly.cells == nodes[0]).any(axis=1)]
        )
        if distance.min() > side_lengths(assembly.points, near).max():
            nodes = nodes[:0]
    if not len(nodes):
        raise scenario.error(key, f"selects no node. {cure}")
    return nodes
