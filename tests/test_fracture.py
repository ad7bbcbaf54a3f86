"""Cracks, from where they start to the fragments that they free."""

import numpy as np
from pytest import approx
from support import BAR_SPEED, CONCRETE, FT, SLOW, THICKNESS, block, box, dynamic, scenario


def test_a_bar_spalls_where_the_reflected_pulse_first_reaches_the_strength(run):
    # A pulse with a steep front and a straight tail, reflected at a free end, has net tension
    # 2 peak × distance / length at its front, less what the front's own rise takes.
    peak, tail, rise = 2.5 * FT, 0.6, 0.15  # Pa; lengths along the bar, m
    pulse = [[0, 0], [rise / BAR_SPEED, 1], [(rise + tail) / BAR_SPEED, 0]]
    loads = {"blow": box([0, 0], [0, 0.01], pressure=peak, history=pulse)}
    material = CONCRETE | {"poisson": 0, "fracture_energy": 1}
    parts = {"bar": block([0, 0], [1, 0.01], 0.0035)}
    results = run(scenario(material, parts, dynamic(1.7 / BAR_SPEED), loads=loads))
    end = results.snapshot()
    first = end.points[end.cracks.nodes[end.cracks.birth.argmin()], 0].mean()
    assert 1 - first == approx(0.5 * tail * FT / peak, abs=0.01)
    assert results.summary["fragments"] >= 2


def test_a_crack_starts_inside_the_body(run):
    disc = {"material": "body", "circle": {"center": [0, 0], "radius": 0.1}, "mesh_size": 0.008}
    disc["velocity_gradient"] = [[0, -900], [900, 0]]  # spinning stress is largest at the centre
    end = run(scenario(CONCRETE, {"disc": disc}, dynamic(4e-4))).snapshot()
    first = end.points[end.cracks.nodes[end.cracks.birth.argmin(), 0]]
    assert np.linalg.norm(first, axis=1).max() < 0.07
    assert len(end.fragments.mass) >= 2


def test_supports_and_loads_follow_split_nodes(run):
    parts = {"plate": block([0, 0], [0.1, 0.05], 0.005)}
    parts["plate"]["notches"] = [{"from": [0.05, 0.05], "to": [0.05, 0.03]}]
    supports = {"left": box([0, 0], [0, 0.05], fix=["x"]), "bed": box([0, 0], [0.1, 0], fix=["y"])}
    loads = {
        "pull": box([0.1, 0], [0.1, 0.05], displacement={"x": 2e-4}),
        "lid": box([0, 0], [0.1, 0], pressure=1e4),
    }
    results = run(scenario(CONCRETE, parts, SLOW, supports=supports, loads=loads))
    start, end = results.snapshot(0), results.snapshot()
    on_bed = end.points[:, 1] == 0
    assert on_bed.sum() > (start.points[:, 1] == 0).sum()
    assert not end.point_data["displacement"][on_bed, 1].any()
    assert results.history["lid.force_y"][-1] == approx(1e4 * 0.1 * THICKNESS, rel=3e-3)
    assert results.summary["fragments"] == 2
    assert results.summary["crack_area"] == approx(0.03 * THICKNESS, rel=0.2)


def test_elements_too_large_for_the_fracture_energy_are_reported(run):
    parts = {"wall": block([0, 0], [4, 2], 1.0)}
    warning = run(scenario(CONCRETE, parts, dynamic(1e-3))).summary["warnings"][0]
    assert "materials.body" in warning and "below 0.667 m" in warning
