"""Large meshes, made by halving smaller ones."""

import numpy as np
from pytest import approx
from support import STEEL, block, both_dimensions, dynamic, grid, scenario

from dem.mesh.mesh import Mesh, heights, measures, neighbors, side_measures
from dem.mesh.subdivide import subdivided
from dem.model import assembly
from dem.model.parts import generated


@both_dimensions
def test_a_large_mesh_is_made_by_halving_a_smaller(kind, monkeypatch):
    notch = [{"from": [0, 0.03], "to": [0.04, 0.03]}]
    model = scenario(
        STEEL, {"a": block([0, 0], [0.1, 0.07], 0.008)}, dynamic(1), kind, thickness=0.06
    )
    model.parts["a"].notches = notch
    monkeypatch.setattr(generated, "_MOST_FROM_NETGEN", 300 if kind == "plane_stress" else 4000)
    mesh, depth = assembly.assemble(model), 0.06 if kind == "extruded" else 1.0
    assert len(mesh.cells) % 2**model.dimension == 0
    assert measures(mesh.points, mesh.cells).sum() == approx(0.007 * depth)
    free = side_measures(mesh.points, mesh.cells)[neighbors(mesh.cells) < 0].sum()
    assert free == approx(0.42 * depth + 0.014 * (kind == "extruded"))
    assert heights(mesh.points, mesh.cells).min() > 0.002


def test_halving_keeps_groups_of_cells():
    mesh = subdivided(Mesh(*grid(3, 2, 1.0), cell_groups={"some": np.array([1, 4])}))
    assert measures(mesh.points, mesh.cells[mesh.cell_groups["some"]]) == approx([0.125] * 8)
