"""Where Netgen is not installed."""

import sys

import numpy as np
import pytest
import shapely
from pytest import approx
from support import ELASTIC, SLOW, block, scenario

import dem
from dem.mesh.mesh import areas, heights, neighbors, side_lengths
from dem.model.assembly import assemble


@pytest.fixture(autouse=True)
def no_netgen(monkeypatch):
    monkeypatch.setitem(sys.modules, "netgen", None)


def mesh_of(**part):
    mesh = assemble(scenario(ELASTIC, {"a": {"material": "body"} | part}, SLOW))
    assert "Netgen is missing" in mesh.notices[0]
    return mesh.points, mesh.cells


@pytest.mark.parametrize("seed", range(12))
def test_random_polygons_with_a_hole_and_a_notch_are_filled_well(seed):
    random = np.random.default_rng(seed)
    turns = np.exp(2j * np.pi * (np.arange(9) + random.uniform(-0.3, 0.3, 9)) / 9)
    corners = (random.uniform(0.6, 1.0, 9) * turns).view(float).reshape(-1, 2)
    hole, size = [[-0.3, -0.1], [-0.1, -0.1], [-0.2, 0.15]], random.uniform(0.04, 0.2)
    notch = {"from": [0.05, 0.0], "to": [0.35, 0.0]}
    points, cells = mesh_of(
        polygon=corners.tolist(), holes=[{"polygon": hole}], notches=[notch], mesh_size=size
    )
    shape, sides = shapely.Polygon(corners, [hole]), side_lengths(points, cells)
    assert areas(points, cells).sum() == approx(shape.area)
    assert sides[neighbors(cells) < 0].sum() == approx(shape.length + 0.6)
    assert sides.mean() == approx(size, rel=0.2) and heights(points, cells).min() > 0.25 * size


def test_refinement_gives_its_size():
    zone = {"box": [[0.4, 0.0], [0.6, 0.2]], "size": 0.01}
    points, cells = mesh_of(rectangle=[[0, 0], [1, 0.5]], mesh_size=0.1, refine=[zone])
    (x, y), sides = points[cells].mean(axis=1).T, side_lengths(points, cells)
    assert sides[(abs(x - 0.5) < 0.1) & (y < 0.2)].mean() == approx(0.01, rel=0.15)
    assert sides.max() > 0.08 and (heights(points, cells) > 0.25 * sides.max(axis=1)).all()


def test_a_solid_says_what_it_needs():
    with pytest.raises(dem.InputError, match=r"parts\.a.*pip install netgen-mesher"):
        assemble(scenario(ELASTIC, {"a": block([0, 0], [1, 1], 0.5)}, SLOW, "extruded"))
