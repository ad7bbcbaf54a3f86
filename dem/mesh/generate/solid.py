"""Meshing a solid part with tetrahedra."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from dem.mesh.cache import cached, has_netgen
from dem.mesh.generate.attempts import ATTEMPTS, Attempt, MesherFailed, persist
from dem.mesh.generate.improve import improve
from dem.mesh.generate.outline import CYLINDER_PITCH, SOLID_GRADING
from dem.mesh.generate.plane import plane_bounds
from dem.mesh.generate.working_mesh import WorkingMesh
from dem.mesh.mesh import Mesh, MeshError, measures, restore_digits, unzip
from dem.mesh.trees import tree_of
from dem.scenario.tables.parts import Part
from dem.scenario.tables.shapes import Box, Point, Shape
from dem.scenario.values.limits import MOST_ELEMENTS
from kernels.common.layout import Floats, Integers

_DIGITS = 9  # Netgen sees coordinates in element sizes, rounded, so that units cannot matter
CELL_VOLUME = 0.1  # of a cell whose edges are 1 long on average
_PATIENCE = 60.0, 0.005  # s, and s an element: fifty times or more what Netgen needs
_POSITIONS = ("rectangle", "polygon", "box", "center", "start", "to", "corners")
_LENGTHS = ("radius", "inner_radius", "width", "size", "mesh_size")


def _extent(part: Part) -> tuple[Floats, float]:
    """The corners of the box round the part, and its volume before holes are cut."""
    if sphere := part.sphere:
        radius = sphere.radius
        return np.add(sphere.center, [[-radius], [radius]]), 4.0 / 3.0 * math.pi * radius**3
    if cylinder := part.cylinder:
        ends = np.array([cylinder.start, cylinder.to])
        length = float(np.linalg.norm(ends[1] - ends[0]))
        reach = cylinder.radius * np.sqrt(np.abs(1.0 - ((ends[1] - ends[0]) / length) ** 2))
        bounds = np.array([ends.min(axis=0) - reach, ends.max(axis=0) + reach])
        return bounds, math.pi * cylinder.radius**2 * length
    if part.box:
        return np.array(part.box), float(np.ptp(part.box, axis=0).prod())
    if part.revolve:  # Pappus's theorem
        section = shapely.Polygon(part.corners())
        path = math.radians(np.ptp(part.revolve)) * section.centroid.x
        return part.revolved_bounds(), section.area * path
    assert part.extrude
    bounds = np.column_stack([plane_bounds(part), part.extrude])
    width, height, depth = np.ptp(bounds, axis=0)
    if ring := part.ring:
        area = 0.5 * math.radians(np.ptp(ring.angles)) * (ring.radius**2 - ring.inner_radius**2)
    elif part.polygon:
        area = shapely.Polygon(part.polygon).area
    else:
        area = width * height * (math.pi / 4.0 if part.circle else 1.0)
    return bounds, area * depth


def _rod_counts(part: Part, bounds: Floats) -> Iterator[tuple[str, float]]:
    """The elements that each round shape needs along its length, however large mesh_size is."""
    shapes: dict[str, Shape] = {"": part}
    shapes |= {f"holes[{i}]": hole for i, hole in enumerate(part.holes)}
    shapes |= {f"regions[{i}]": region for i, region in enumerate(part.regions)}
    for key, shape in shapes.items():
        if rod := shape.cylinder:
            radius, length = rod.radius, math.dist(*np.clip([rod.start, rod.to], *bounds))
        elif shape.revolve:
            (r, y), turned = shape.corners().T, math.radians(np.ptp(shape.revolve))
            if circle := shape.ring or shape.circle:
                radius, length = circle.radius, turned * r.mean()
            else:  # one with no radius has no area either, and is refused for that
                radius = r.max() or math.inf
                length = turned / math.tau * np.ptp(np.clip(y, *bounds[:, 1]))
        elif circle := shape.ring or shape.circle:
            radius = (shape.ring and shape.ring.inner_radius) or circle.radius
            length = np.ptp(np.clip(shape.extrude or bounds[:, 2], *bounds[:, 2]))
        else:
            continue
        yield key, math.pi * length / radius / CYLINDER_PITCH**3 / CELL_VOLUME


def checked_count(part: Part, size: float) -> float:
    """About how many elements the part will have, unless that is absurd."""
    bounds, volume = _extent(part)
    zones = {"mesh_size": (volume, np.ptp(bounds, axis=0), size)}
    for i, zone in enumerate(part.refine):
        if (zone.box[0] > bounds[1]).any() or (zone.box[1] < bounds[0]).any():
            raise MeshError(f"refine[{i}].box", "lies outside the part. Check its coordinates.")
        extent = np.ptp(np.clip(zone.box, *bounds), axis=0)
        zones[f"refine[{i}].size"] = (min(volume, float(extent.prod())), extent, zone.size)
    total = 0.0
    for key, (volume, extent, h) in zones.items():
        _, middle, longest = np.sort(extent) / h  # a thin part still takes a layer of elements
        total += max(volume / h**3 / CELL_VOLUME, 7.0 * longest * max(middle, 1.0))
        if total > MOST_ELEMENTS:
            cure = f"Use a larger size, or check the units; the limit is {MOST_ELEMENTS:,}."
            raise MeshError(key, f"{h:g} m would make about {total:.2g} elements. {cure}")
    for key, count in _rod_counts(part, bounds):
        total += count
        if total > MOST_ELEMENTS:
            cure = f"Check its radius; the limit is {MOST_ELEMENTS:,}."
            raise MeshError(key, f"is so slender that it takes about {count:.2g} elements. {cure}")
    return total


class Scale:
    """Turns metres into element sizes from an origin beside the part."""

    def __init__(self, origin: Floats, size: float) -> None:
        self.origin, self.size = origin, size
        self.originals = [origin[None]]  # of all the positions that it has turned

    def position(self, value: Any, axes: slice | None = None) -> Any:
        array = np.array(value, float)
        axes = axes or slice(array.shape[-1])
        rows = array.reshape(-1, len(self.origin[axes]))
        self.originals.append(np.tile(self.origin, (len(rows), 1)))
        self.originals[-1][:, axes] = rows
        return (np.round((array - self.origin[axes]) / self.size, _DIGITS) + 0.0).tolist()

    def table(self, value: Any, key: str = "") -> Any:
        if key in _POSITIONS or key == "extrude":
            return self.position(value, slice(2, 3) if key == "extrude" else None)
        if key in _LENGTHS:
            return float(f"{value / self.size:.{_DIGITS + 3}g}")
        if isinstance(value, dict):
            return {key: self.table(item, key) for key, item in value.items()}
        if key == "material":
            return "any"  # so that a change of material finds the same mesh in the cache
        return [self.table(item) for item in value] if isinstance(value, list) else value


def run_netgen(request: str, count: float) -> dict[str, Any]:
    if not has_netgen():
        cure = "Give a mesh from a file, or install it with: pip install netgen-mesher"
        raise MeshError("", f"solids and STEP files are meshed by Netgen, which is missing. {cure}")
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                [sys.executable, "-m", "dem.mesh.generate.worker"],
                input=request.encode(),
                capture_output=True,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": paths},
                timeout=_PATIENCE[0] + _PATIENCE[1] * count,
            )
        except subprocess.TimeoutExpired:
            raise MesherFailed("Netgen did not finish") from None
        if (error := Path(folder, "error.json")).exists():
            raise MeshError(*json.loads(error.read_text()))
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().splitlines()
            reason = (
                said[-1].split(": ", 1)[-1] if said and done.returncode == 1 else "Netgen crashed"
            )
            raise MesherFailed(reason)
        with np.load(Path(folder, "mesh.npz")) as stored:
            return dict(stored)


def size_field(mesh: WorkingMesh, zones: list[dict[str, Any]]) -> Callable[[Floats], Floats]:
    """The size that was asked for; or less, near walls that have much smaller triangles."""
    corners = mesh.points[mesh.walls]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    walls = tree_of(corners.mean(axis=1))

    def size_at(points: Floats) -> Floats:
        away, near = walls.query(points, 4)
        sizes = np.minimum((longest[near] + SOLID_GRADING * away).mean(axis=1), 1.0)
        for zone in zones:
            away = np.linalg.norm(np.clip(points, *zone["box"]) - points, axis=1)
            sizes = np.minimum(sizes, zone["size"] + SOLID_GRADING * away)
        return sizes

    return size_at


def _mesh(request: dict[str, Any], count: float, attempt: Attempt) -> list[Integers]:
    part = request["part"]
    part = part | {key: [*map(attempt.grown, part[key])] for key in ("holes", "regions")}
    arrays = run_netgen(json.dumps(request | {"part": part, "attempt": asdict(attempt)}), count)
    volume, inner = float(arrays.pop("volume")), arrays.pop("inner")
    mesh = WorkingMesh(**arrays)
    filled = measures(mesh.points, mesh.cells).sum()
    # Flat facets miss a little of a curved body; more than this, and a piece is missing.
    if not (math.isclose(filled, volume, rel_tol=0.2) and mesh.is_sound()):
        raise MesherFailed("the mesh does not fill the shape")
    mesh.free_slits()
    for point in inner:
        mesh.pin(point)
    improve(mesh, size_field(mesh, request["part"]["refine"]))
    return [mesh.points, mesh.cells, mesh.region, mesh.slits]


def generate_solid(part: Part, points: list[Point], boxes: list[Box], notices: list[str]) -> Mesh:
    """Mesh a part, with a node at each point, and edges where each box ends on its surface."""
    assert part.mesh_size is not None
    count, bounds = checked_count(part, part.mesh_size), _extent(part)[0]
    span = float(np.ptp(bounds, axis=0).max())
    shapes = part, *part.holes, *part.regions
    revolves = any(one.revolve for one in shapes)  # then x must stay the radius
    origin = np.array([0.0, bounds[0, 1], 0.0]) if revolves else bounds[0]
    scale = Scale(origin, min(part.mesh_size, span or math.inf))
    if np.spacing(np.abs(bounds).max()) > 1e-6 * scale.size:
        raise MeshError("", "lies too far from the origin for its size. Check its coordinates.")
    points = [p for p in points if math.dist(np.clip(p, *bounds), p) < scale.size]
    table = part.model_dump(exclude_none=True, exclude={"velocity", "velocity_gradient"})
    for zone in table["refine"]:
        zone["box"] = np.clip(zone["box"], *bounds)
    request = {
        "part": scale.table(table | {"mesh_size": scale.size}),
        "points": [scale.position(point) for point in points],
        "boxes": [scale.position(box) for box in boxes],
    }
    has_seams = any(
        one.given(("sphere", "cylinder", "circle", "ring", "revolve")) for one in shapes
    )
    scaled, cells, region, slits, attempt = cached(
        json.dumps(request).encode(), lambda: persist(partial(_mesh, request, count), has_seams)
    )
    notices += [ATTEMPTS[attempt].notice(scale.size, has_seams)] * bool(attempt)
    mesh = Mesh(scale.origin + scale.size * scaled, cells)
    originals = np.vstack([bounds, *scale.originals])
    restore_digits(mesh.points, originals, 10.0 ** (2 - _DIGITS) * scale.size)
    for i in range(len(part.regions)):
        mesh.cell_groups[f"regions[{i}]"] = np.flatnonzero(region == i)
    return unzip(mesh, slits)
