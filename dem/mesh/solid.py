"""Meshing a solid part with Netgen."""

import numpy as np

from dem.mesh.mesh import Mesh, MeshError, measures
from dem.scenario.parts import Part
from dem.scenario.shapes import Box, Point


def generate_solid(part: Part, points: list[Point], boxes: list[Box]) -> Mesh:
    from netgen import occ

    assert part.mesh_size is not None
    if not part.box or part.given(("holes", "regions", "notches", "refine")):
        raise MeshError("", "only a plain box can be meshed in 3D. Use one.")
    low, high = np.array(part.box)
    extent = np.round((high - low) / part.mesh_size, 9)
    made = occ.OCCGeometry(occ.Box((0, 0, 0), tuple(extent))).GenerateMesh(maxh=1.0)
    cells = made.Elements3D().NumPy()["nodes"][:, :4].astype(np.int64) - 1
    share = made.Coordinates() / extent
    mesh = Mesh(low * (1.0 - share) + high * share, cells)
    inverted = measures(mesh.points, cells) < 0.0
    cells[inverted] = cells[inverted][:, [0, 2, 1, 3]]
    return mesh
