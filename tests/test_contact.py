"""Contact and friction against closed forms, and the search against brute force."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from pytest import approx
from support import BAR_SPEED, ELASTIC, RHO, THICKNESS, block, dynamic, meshed, scenario

from dem.solver.simulation import Simulation
from kernels.contact.grid import overlapping_boxes

SOFT = ELASTIC | {"young": 100e6}  # for long steps in slow events
FLOOR = {"floor": {"at": {"part": "floor"}, "fix": ["x", "y"]}}
G = 9.81


def on_floor(run_table, gravity=(0, -G), friction=0.3, sunk=0.0, material="body", **more):
    parts = {
        "floor": block([-0.1, -0.05], [0.5, 0], 0.035, "rigid"),
        "block": block([0, -sunk], [0.1, 0.04 - sunk], 0.02, material, **more),
    }
    contact = {"friction": friction}
    return scenario(SOFT, parts, run_table, gravity=gravity, supports=FLOOR, contact=contact)


def test_two_bars_collide_as_wave_theory_says(run):
    parts = {
        "left": block([-0.5, 0], [0, 0.02], 0.005, velocity=[1, 0]),
        "right": block([0, 0], [0.5, 0.02], 0.0037),
    }
    touching = 2 * 0.5 / BAR_SPEED
    results = run(scenario(ELASTIC | {"poisson": 0}, parts, dynamic(1.5 * touching)))
    time, left, right = (
        results.history[k] for k in ("time", "left.velocity_x", "right.velocity_x")
    )
    assert left + right == approx(1.0, abs=1e-10)
    assert right[-1] == approx(1.0, rel=0.03)
    quarter, three_quarters = np.interp([0.25, 0.75], np.maximum.accumulate(right), time)
    force = RHO * 0.01 * THICKNESS * 0.5 / (three_quarters - quarter)
    assert force == approx(RHO * BAR_SPEED * 0.5 * 0.02 * THICKNESS, rel=0.03)
    assert time[np.argmax(right > 0.99 * right[-1])] == approx(touching, rel=0.03)


@pytest.mark.parametrize("material", ["body", "rigid"])
def test_a_block_slides_as_far_as_friction_allows(run, material):
    results = run(on_floor(dynamic(0.4), material=material, velocity=[1, 0]))
    history = results.history
    distance = np.trapezoid(history["block.velocity_x"], history["time"])
    assert distance == approx(1 / (2 * 0.3 * G), rel=0.03)
    energy = results.summary["energy"]
    assert energy["friction"] == approx(energy["initial"], rel=0.03)


@pytest.mark.parametrize("slope", [0.25, 0.4])
def test_a_block_sticks_below_the_friction_angle_and_slides_above(run, slope):
    normal = G / np.hypot(1, slope)
    history = run(on_floor(dynamic(0.3), (slope * normal, -normal))).history
    distance = np.trapezoid(history["block.velocity_x"], history["time"])
    assert distance == approx(0.5 * max(slope - 0.3, 0) * normal * 0.3**2, rel=0.03, abs=2e-5)


def test_a_block_that_starts_touching_rests(run):
    results = run(on_floor(dynamic(0.1)))
    assert not results.summary["warnings"]
    assert np.abs(results.snapshot().point_data["displacement"]).max() < 2e-6
    weight = (RHO * 0.004 + 7850 * 0.03) * THICKNESS * G
    assert results.history["floor.force_y"][1000:].mean() == approx(weight, abs=0.1)


@pytest.mark.parametrize("share", [0.01, 0.3])
def test_overlap_at_the_start_is_reported_and_makes_no_energy(run, share):
    summary = run(on_floor(dynamic(0.02), (0, 0), sunk=share * 0.02)).summary
    assert "'floor' and 'block' overlap" in summary["warnings"][0]
    assert summary["energy"]["kinetic"] + summary["energy"]["contact"] < 1e-15


def test_overridden_penalty_is_the_pressure_for_a_unit_of_penetration(run):
    model = on_floor(dynamic(0.1, damping=500))
    model.contact.penalty, model.contact.zone, model.contact.field = "0.1 MPa/mm", "3 mm", "1 mm"
    sunk = -run(model).snapshot().point_data["displacement"][:, 1].min()
    assert sunk == approx(RHO * G * 0.04 / 1e8, rel=0.05)


def loose_triangles(tmp_path, seed, count, speed=0.0):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 7, (count, 1)) + 2.1 * np.arange(3) + rng.uniform(-0.4, 0.4, (count, 3))
    corners = rng.uniform(0.05, 0.15, (count, 1, 1)) * np.stack([np.cos(angles), np.sin(angles)], 2)
    points = (rng.uniform(0, 0.1 * np.sqrt(count), (count, 1, 2)) + corners).reshape(-1, 2)
    part = meshed(tmp_path / "loose.msh", points, np.arange(3 * count).reshape(-1, 3))
    simulation = Simulation(scenario(ELASTIC, {"heap": part}, dynamic(3e-3)))
    velocity = speed * rng.normal(size=(count, 1, 2))
    simulation.state.nodes.velocity[simulation.state.elements.nodes] = velocity
    return simulation


@pytest.mark.parametrize("seed", range(10))
def test_contact_forces_are_the_gradient_of_the_contact_energy(tmp_path, seed):
    simulation = loose_triangles(tmp_path, seed, 6)
    state, way = simulation.state, np.random.default_rng(seed).normal(size=(18, 2))

    def energy(distance):
        state.contacts.touches["offset"] = 0.0
        state.nodes.position[:] = state.nodes.reference + distance * way
        state.nodes.velocity[:] = 0.0
        simulation.start()
        return state.ledger[0]["contact"] + state.ledger[0]["strain"]

    slope = (energy(1e-7) - energy(-1e-7)) / 2e-7
    assert energy(0.0) > 0.0
    force, x = state.nodes.force, state.nodes.position
    assert -(force * way).sum() == approx(slope, rel=1e-5)
    assert np.abs(force.sum(axis=0)).max() < 1e-10 * np.abs(force).max()
    assert abs((x[:, 0] * force[:, 1] - x[:, 1] * force[:, 0]).sum()) < 1e-10 * np.abs(force).max()


@pytest.mark.parametrize("seed", range(20))
def test_the_grid_finds_the_pairs_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    low = rng.uniform(-5, 5, (150, 2)) + 1e6 * (rng.random((150, 1)) < 0.05)
    boxes = np.hstack([low, low + 10 ** rng.uniform(-2, 1, (150, 2))])
    boxes = np.round(boxes, 1 if seed % 2 else 12)  # so that some touch exactly
    out = np.empty((150**2, 2), np.int32)
    found = out[: overlapping_boxes(boxes, 10 ** rng.uniform(-2, 1), out)]
    exact = [
        [i, j]
        for i, j in combinations(range(150), 2)
        if (boxes[i, :2] <= boxes[j, 2:]).all() and (boxes[j, :2] <= boxes[i, 2:]).all()
    ]
    assert sorted(map(sorted, found.tolist())) == exact


@pytest.mark.parametrize("seed", range(4))
def test_every_overlap_is_found_while_bodies_fly(tmp_path, seed):
    simulation = loose_triangles(tmp_path, seed, 60, speed=60.0)
    simulation.start()
    while not simulation.finished:
        simulation.advance(0.0)
        state = simulation.state
        shapes = shapely.polygons(state.nodes.position[state.elements.nodes])
        a, b = shapely.STRtree(shapes).query(shapes, "intersects")
        deep = (a < b) & (shapely.area(shapely.intersection(shapes[a], shapes[b])) > 1e-12)
        pairs = state.contacts.pairs[state.contacts.pairs["touching"]]
        assert set(zip(a[deep], b[deep], strict=True)) <= set(pairs[["a", "b"]].tolist())
        assert deep.any()
