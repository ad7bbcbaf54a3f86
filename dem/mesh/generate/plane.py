"""Meshing a plane part, with Netgen where it is installed."""

import math

import numpy as np
import shapely

from dem.mesh.cache import cached, has_netgen
from dem.mesh.generate.delaunay import triangulated
from dem.mesh.generate.outline import GRADING, outline
from dem.mesh.mesh import (
    Mesh,
    MeshError,
    areas,
    heights,
    neighbors,
    restore_digits,
    unzip,
)
from dem.scenario.tables.parts import Part
from dem.scenario.tables.shapes import Box, Point
from dem.scenario.values.limits import MOST_ELEMENTS
from kernels.common.layout import Floats, Integers

_NETGEN_SLACK = 1.2  # it takes a local size this much too large as near enough
_DIGITS = 11  # Netgen sees coordinates in element sizes, rounded, so that units cannot matter


def plane_bounds(part: Part) -> Floats:
    if circle := part.circle or part.ring:
        return np.add(circle.center, [[-circle.radius], [circle.radius]])
    corners = np.array(part.rectangle or part.polygon)
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def checked_count(part: Part, size: float) -> float:
    """About how many elements the part will have, unless that is absurd."""
    low, high = bounds = plane_bounds(part)
    area = shapely.Polygon(part.polygon).area if part.polygon else float(np.prod(high - low))
    zones = {"mesh_size": (area, high - low, size)}
    for i, zone in enumerate(part.refine):
        extent = np.ptp(np.clip(zone.box, *bounds), axis=0)
        zones[f"refine[{i}].size"] = (min(area, float(np.prod(extent))), extent, zone.size)
    count = 0.0
    for key, (area, extent, h) in zones.items():
        count += area / h / h / (math.sqrt(3.0) / 4.0) + float(extent.sum()) / h
        if count > MOST_ELEMENTS:
            cure = f"Use a larger size, or check the units; the limit is {MOST_ELEMENTS:,}."
            raise MeshError(key, f"{h:g} m would make about {count:.2g} elements. {cure}")
    return count


def _size_points(part: Part) -> Floats:
    """(k, 3): x, y and element size, on a grid over each refined box."""
    rows, bounds = [np.empty((0, 3))], plane_bounds(part)
    for i, zone in enumerate(part.refine):
        if (zone.box[0] > bounds[1]).any() or (zone.box[1] < bounds[0]).any():
            raise MeshError(f"refine[{i}].box", "lies outside the part. Check its coordinates.")
        low, high = np.clip(zone.box, *bounds)
        counts = np.ceil((high - low) / zone.size - 1e-6).astype(int) + 1
        x, y = np.meshgrid(*map(np.linspace, low, high, counts))
        rows.append(np.column_stack([x.ravel(), y.ravel(), np.full(x.size, zone.size)]))
    return np.concatenate(rows)


def _netgen(
    vertices: Floats, boundary: Integers, seams: Integers, slits: Integers, sizes: Floats
) -> list[Integers]:
    """Points, cells and slit sides, at an element size of 1."""
    from netgen.geom2d import SplineGeometry
    from netgen.meshing import MeshingParameters, NgException

    geometry = SplineGeometry()
    numbers = [geometry.AppendPoint(x, y) for x, y in vertices]
    for index, (a, b) in enumerate([*boundary, *seams, *slits], start=1):
        line, inside = ["line", numbers[a], numbers[b]], int(index > len(boundary))
        geometry.Append(line, leftdomain=1, rightdomain=inside, bc=index)
    parameters = MeshingParameters(maxh=1.0, grading=GRADING)
    for x, y, h in sizes:
        parameters.RestrictH(x=x, y=y, z=0.0, h=h / _NETGEN_SLACK)
    try:
        mesh = geometry.GenerateMesh(parameters)
    except NgException as error:
        raise MeshError("", f"cannot be meshed ({error}). Try another mesh_size.") from None
    closed = len(boundary) + len(seams)
    sides = [[v.nr for v in s.vertices] for s in mesh.Elements1D() if s.index > closed]
    cells = mesh.Elements2D().NumPy()["nodes"][:, :3].astype(np.int64)
    return [mesh.Coordinates().copy(), cells - 1, np.array(sides, np.int64).reshape(-1, 2) - 1]


def _pull_nodes(mesh: Mesh, targets: list[Point]) -> None:
    """Move an inner node onto each point, unless that would flatten a cell."""
    pinned = np.zeros(len(mesh.points), bool)
    pinned[mesh.cells[neighbors(mesh.cells) < 0]] = True
    for members in mesh.cell_groups.values():
        cells = mesh.cells[members]
        pinned[cells[neighbors(cells) < 0]] = True
    for target in targets:
        distance = np.linalg.norm(mesh.points - target, axis=1)
        for node in np.argsort(distance)[:3]:
            if distance[node] == 0.0:
                break
            fan, old = mesh.cells[(mesh.cells == node).any(axis=1)], mesh.points[node].copy()
            before = heights(mesh.points, fan).min()
            mesh.points[node] = target
            if not pinned[node] and heights(mesh.points, fan).min() > 0.25 * before:
                pinned[node] = True
                break
            mesh.points[node] = old


def generate(part: Part, points: list[Point], boxes: list[Box]) -> Mesh:
    """Mesh a part, with a node at each point and at the ends of each box on its boundary."""
    assert part.mesh_size is not None
    size = part.mesh_size
    checked_count(part, size)
    shape = outline(part, points, boxes)
    origin = shape.vertices.min(axis=0)
    vertices = np.round((shape.vertices - origin) / size, _DIGITS)
    sizes = np.round((_size_points(part) - [*origin, 0.0]) / size, _DIGITS)
    inputs = (vertices, shape.boundary, shape.seams, shape.slits, sizes)
    request = b"".join(str(array.shape).encode() + array.tobytes() for array in inputs)
    scaled, cells, slits = cached(
        request, lambda: (_netgen if has_netgen() else triangulated)(*inputs)
    )
    mesh = Mesh(origin + size * scaled, cells)
    restore_digits(mesh.points, shape.vertices, 10.0 ** (2 - _DIGITS) * size)
    area = areas(mesh.points, cells)
    if not (math.isclose(area.sum(), shape.region.area, rel_tol=1e-5) and area.min() > 0.0):
        cure = "Try another mesh_size, or remove features much smaller than it."
        raise MeshError("", f"the mesh does not fill the outline. {cure}")
    mesh = unzip(mesh, slits)
    centers = mesh.points[mesh.cells].mean(axis=1)
    for i, region in enumerate(shape.regions):
        mesh.cell_groups[f"regions[{i}]"] = np.flatnonzero(shapely.contains_xy(region, *centers.T))
    _pull_nodes(mesh, shape.inner_points)
    return mesh
