"""Which faces of a solid a selection by boxes takes."""

import numpy as np
import pytest
from mesh_files import inp, lattice
from pytest import approx
from support import ELASTIC, scenario

from dem.mesh.mesh import side_normals
from dem.model.boundary.entries import surface_sides
from dem.solver.simulation import Simulation

POINTS, BRICKS = lattice(1, 1, 1)


def loaded_area(folder, points, boxes):
    (file := folder / "a.inp").write_text(inp(points, [("C3D8", BRICKS)]))
    parts = {"cube": {"material": "body", "mesh": str(file)}}
    loads = {"push": {"at": {"boxes": boxes}, "pressure": 1e3}}
    run = Simulation(
        scenario(ELASTIC, parts, {"analysis": "dynamic", "end_time": 1}, "3d", loads=loads)
    )
    ends = surface_sides(run.loads.channels[0], run.model, run.state)[0]
    return np.linalg.norm(side_normals(run.state.nodes.reference, ends), axis=1).sum()


def test_a_face_whose_nodes_were_rounded_is_taken(tmp_path):
    top = [[1000, 1000, 1001], [1001, 1001, 1001]]
    assert loaded_area(tmp_path, POINTS + 1000.004, [top]) == approx(1)


@pytest.mark.parametrize("height", [1, 0.1])
def test_a_face_between_two_boxes_is_not(tmp_path, height):
    """The four sides have each of their nodes in the one box or the other."""
    boxes = [[[0, 0, z], [1, 1, z]] for z in (0, height)]
    assert loaded_area(tmp_path, POINTS * [1, 1, height], boxes) == approx(2)
