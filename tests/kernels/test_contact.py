"""Contact and friction against closed forms, and the search against brute force."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection
from scipy.spatial.transform import Rotation
from support import (
    BAR_SPEED,
    ELASTIC,
    RHO,
    THICKNESS,
    block,
    both_dimensions,
    dynamic,
    meshed,
    plane_first,
    scenario,
)

from dem.solver.simulation import Simulation
from kernels.compiler.jit import kernel
from kernels.contact import grid

fill, find_pairs = kernel(grid.fill.py_func), kernel(grid.find_pairs.py_func)
SOFT = ELASTIC | {"young": 100e6}  # for long steps in slow events
FLOOR = {"floor": {"at": {"part": "floor"}, "fix": ["x", "y"]}}
G = 9.81


def on_floor(
    run_table, gravity=(0, -G), friction=0.3, sunk=0.0, material="body", kind="plane_stress", **more
):
    parts = {
        "floor": block([-0.1, -0.05], [0.5, 0], 0.035, "rigid"),
        "block": block([0, -sunk], [0.1, 0.04 - sunk], 0.02, material, **more),
    }
    contact = {"friction": friction}
    return scenario(SOFT, parts, run_table, kind, gravity, supports=FLOOR, contact=contact)


@both_dimensions
def test_two_bars_collide_as_wave_theory_says(run, kind):
    parts = {
        "left": block([-0.5, 0], [0, 0.02], 0.005, velocity=[1, 0]),
        "right": block([0, 0], [0.5, 0.02], 0.0037),
    }
    touching = 2 * 0.5 / BAR_SPEED
    results = run(
        scenario(ELASTIC | {"poisson": 0}, parts, dynamic(1.5 * touching), kind, thickness=0.005)
    )
    time, left, right = (
        results.history[k] for k in ("time", "left.velocity_x", "right.velocity_x")
    )
    assert left + right == approx(1.0, abs=1e-10)
    assert right[-1] == approx(1.0, rel=0.03)
    quarter, three_quarters = np.interp([0.25, 0.75], np.maximum.accumulate(right), time)
    force = RHO * 0.01 * 0.005 * 0.5 / (three_quarters - quarter)
    assert force == approx(RHO * BAR_SPEED * 0.5 * 0.02 * 0.005, rel=0.03)
    assert time[np.argmax(right > 0.99 * right[-1])] == approx(touching, rel=0.03)


@plane_first
@pytest.mark.parametrize("material", ["body", "rigid"])
def test_a_block_slides_as_far_as_friction_allows(run, material, kind):
    speed = 0.25 if (material, kind) == ("rigid", "extruded") else 1.0  # its steps are many
    results = run(on_floor(dynamic(0.4 * speed), material=material, kind=kind, velocity=[speed, 0]))
    history = results.history
    distance = np.trapezoid(history["block.velocity_x"], history["time"])
    assert distance == approx(speed**2 / (2 * 0.3 * G), rel=0.03)
    energy = results.summary["energy"]
    assert energy["friction"] == approx(energy["initial"], rel=0.03)


@both_dimensions
@pytest.mark.parametrize("slope", [0.25, 0.4])
def test_a_block_sticks_below_the_friction_angle_and_slides_above(run, slope, kind):
    normal = G / np.hypot(1, slope)
    history = run(on_floor(dynamic(0.3), (slope * normal, -normal), kind=kind)).history
    distance = np.trapezoid(history["block.velocity_x"], history["time"])
    assert distance == approx(0.5 * max(slope - 0.3, 0) * normal * 0.3**2, rel=0.03, abs=2e-5)


def test_a_block_that_starts_touching_rests(run):
    results = run(on_floor(dynamic(0.1)))
    assert not results.summary["warnings"]
    assert np.abs(results.snapshot().point_data["displacement"]).max() < 2e-6
    weight = (RHO * 0.004 + 7850 * 0.03) * THICKNESS * G
    assert results.history["floor.force_y"][1000:].mean() == approx(weight, abs=0.1)


@both_dimensions
@pytest.mark.parametrize("share", [0.01, 0.3])
def test_overlap_at_the_start_is_reported_and_makes_no_energy(run, share, kind):
    summary = run(on_floor(dynamic(0.02), (0, 0), sunk=share * 0.02, kind=kind)).summary
    assert "'floor' and 'block' overlap" in summary["warnings"][0]
    assert summary["energy"]["kinetic"] + summary["energy"]["contact"] < 1e-15


def test_overridden_penalty_is_the_pressure_for_a_unit_of_penetration(run):
    model = on_floor(dynamic(0.1, damping=500))
    model.contact.penalty, model.contact.zone, model.contact.field = "0.1 MPa/mm", "3 mm", "1 mm"
    sunk = -run(model).snapshot().point_data["displacement"][:, 1].min()
    assert sunk == approx(RHO * G * 0.04 / 1e8, rel=0.05)


@pytest.mark.parametrize("speed", [1, 30])
@pytest.mark.parametrize("material", ["body", "rigid"])
def test_crossed_bars_that_meet_edge_on_do_not_pass(run, tmp_path, speed, material):
    # Square bars stood on edge, and each one element long, so that no node comes near the other.
    ends = np.array([[x, y, z] for x in (-0.1, 0.1) for y, z in ((0, 0), (1, 1), (2, 0), (1, -1))])
    points = ends * [1, 0.02, 0.02] + [0, 1e-5, 0]
    cells = [[0, 1, 2, 6], [0, 1, 6, 5], [0, 4, 5, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 4, 6, 7]]
    parts = {
        "upper": meshed(tmp_path / "upper.msh", points, cells, velocity=[0, -speed, 0]),
        "lower": meshed(tmp_path / "lower.msh", -points[:, ::-1], cells),
    }
    parts = {name: part | {"material": material} for name, part in parts.items()}
    results = run(scenario(ELASTIC, parts, dynamic(0.05 / speed), "3d", contact={"friction": 0}))
    upper, lower = (results.history[f"{name}.velocity_y"] for name in parts)
    assert upper + lower == approx(-speed)
    assert lower[-1] < -0.9 * speed
    gap = np.cumsum((upper - lower)[1:] * np.diff(results.history["time"]))
    assert gap.min() > -0.25 * 0.04


def test_a_tumbling_rigid_brick_keeps_its_angular_momentum(run):
    spin, sides = np.array([1.0, 30.0, 2.0]), np.array([0.1, 0.2, 0.3])
    brick = {"material": "rigid", "box": [(-sides / 2).tolist(), (sides / 2).tolist()]}
    brick |= {"mesh_size": 0.1, "velocity_gradient": np.cross(np.eye(3), spin).tolist()}
    results = run(scenario(ELASTIC, {"brick": brick}, dynamic(0.6, time_step=1e-4), "3d"))
    inertia, middle_axis = (sides @ sides - sides**2) / 12, []
    for s in results:
        R = Rotation.align_vectors(s.positions, s.points)[0].as_matrix()
        W = np.linalg.lstsq(s.positions, s.point_data["velocity"])[0]
        assert R @ (inertia * (W[[1, 2, 0], [2, 0, 1]] @ R)) == approx(inertia * spin, abs=1e-4)
        middle_axis.append(R[1, 1])
    assert min(middle_axis) < -0.9  # a spin about the middle axis is unstable


def loose_elements(tmp_path, seed, count, kind, speed=0.0):
    rng, d = np.random.default_rng(seed), 3 if kind == "extruded" else 2
    turns = np.linalg.qr(rng.normal(size=(count, d, d)))[0]
    corners = (np.eye(d + 1, d) - 1 / (d + 1) + rng.uniform(-0.15, 0.15, (count, d + 1, d))) @ turns
    places = rng.uniform(0, 0.2 / d * count ** (1 / d), (count, 1, d))
    points = (places + rng.uniform(0.1, 0.25, (count, 1, 1)) * corners).reshape(-1, d)
    part = meshed(tmp_path / "loose.msh", points, np.arange(len(points)).reshape(count, -1))
    simulation = Simulation(
        scenario(ELASTIC, {"heap": part}, dynamic(3e-3), "3d" if d == 3 else kind)
    )
    velocity = speed * rng.normal(size=(count, 1, d))
    simulation.state.nodes.velocity[simulation.state.elements.nodes] = velocity
    return simulation


@both_dimensions
@pytest.mark.parametrize("seed", range(10))
def test_contact_forces_are_the_gradient_of_the_contact_energy(tmp_path, seed, kind):
    simulation = loose_elements(tmp_path, seed, 8, kind)
    state = simulation.state
    way = np.random.default_rng(seed).normal(size=state.nodes.position.shape)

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
    assert np.abs(x.T @ force - force.T @ x).max() < 1e-10 * np.abs(force).max()


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("seed", range(20))
def test_the_grid_finds_the_pairs_that_brute_force_finds(seed, d):
    rng = np.random.default_rng(seed)
    low = rng.uniform(-5, 5, (150, d)) + 1e6 * (rng.random((150, 1)) < 0.05)
    boxes = np.hstack([low, low + 10 ** rng.uniform(-2, 1, (150, d))])
    boxes = np.round(boxes, 1 if seed % 2 else 12)  # so that some touch exactly
    out, wanted = np.empty((150**2, 2), np.int32), rng.random(150) < (1, 0.5, 0.1)[seed % 3]
    cells = grid.Grid.empty(150, d).replaced(boxes=boxes, wanted=wanted)
    fill(cells, 150, 10 ** rng.uniform(-2, 1))
    found = out[: find_pairs(cells, 0, 150, out, 0)]
    meet = (boxes[:, None, :d] <= boxes[:, d:]).all(axis=2)
    exact = np.argwhere(np.triu(meet & meet.T & (wanted | wanted[:, None]), 1))
    assert sorted(map(sorted, found.tolist())) == exact.tolist()


def overlapping(corners):
    """Pairs of elements with a corner, or the middle of an edge, of one well inside the other."""
    samples = 0.5 * (corners[:, :, None] + corners[:, None]).reshape(
        len(corners), -1, corners.shape[2]
    )
    to_weights = np.linalg.inv(corners[:, 1:] - corners[:, :1])
    w = (samples[:, None] - corners[:, :1]) @ to_weights
    inside = (np.minimum(w.min(axis=3), 1 - w.sum(axis=3)) > 1e-4).any(axis=2)
    return set(map(tuple, np.argwhere(np.triu(inside | inside.T, 1)).tolist()))


@both_dimensions
@pytest.mark.parametrize("seed", range(3))
def test_every_overlap_is_found_while_bodies_fly(tmp_path, seed, kind):
    simulation = loose_elements(tmp_path, seed, 50, kind, speed=60.0)
    simulation.start()
    while not simulation.finished:
        simulation.advance(0.0)
        state = simulation.state
        pairs = state.contacts.pairs[state.contacts.pairs["touching"]]
        deep = overlapping(state.nodes.position[state.elements.nodes])
        assert deep <= set(pairs[["a", "b"]].tolist())
        assert deep or simulation.clock["steps"] > 1


@both_dimensions
def test_watching_some_pairs_gives_the_bits_of_watching_all(tmp_path, kind):
    some, every = (loose_elements(tmp_path, 0, 50, kind, speed=3.0) for _ in range(2))
    some.start()
    every.start()
    watched = []
    while not some.finished:
        if every.clock["search_due"]:
            every.search()
        lanes, contacts = every.state.lanes, every.state.contacts
        lanes["watched"], lanes["watch_left"] = len(contacts.pairs), np.inf
        contacts.watched[: len(contacts.pairs)] = np.arange(len(contacts.pairs))
        some.advance(0.0)
        every.advance(0.0)
        watched.append(some.state.lanes["watched"].sum() / len(contacts.pairs))
    assert np.mean(watched) < 0.9
    assert np.array_equal(some.state.nodes.position, every.state.nodes.position)
    assert np.array_equal(some.state.contacts.pairs["wake"], every.state.contacts.pairs["wake"])


@pytest.mark.parametrize("reach", [0.3, 1.0, 3.0])
def test_triangles_that_share_a_node_sleep_until_their_notch_closes(tmp_path, reach):
    # A fan round a node, with a notch of 20° whose second bank is `reach` times as long.
    angles = np.radians([10, 70, 140, 220, 290, 350])
    rim = 0.1 * np.c_[np.cos(angles), np.sin(angles)] * np.c_[[1, 1, 1, 1, 1, reach]]
    cells = [[0, k, k + 1] for k in range(1, 6)]
    part = meshed(tmp_path / "fan.msh", np.vstack([[0, 0], rim]), cells)
    simulation = Simulation(scenario(ELASTIC, {"fan": part}, dynamic(1.0)))
    simulation.start()
    nodes, asleep, passed = simulation.state.nodes, [], False
    bank = np.linalg.norm(nodes.reference - rim[-1], axis=1).argmin()
    while not passed:
        x, y = nodes.position[bank]
        nodes.velocity[:], nodes.mass[:] = 0.0, 1e30  # so that only the bank moves, steadily
        nodes.velocity[bank] = np.array([-y, x]) * 2e-3 / simulation.first_step
        simulation.advance(0.0)
        pairs, gone = simulation.state.contacts.pairs, simulation.state.elements.odometer[:, 0]
        passed = np.arctan2(*nodes.position[bank, ::-1]) > angles[0]
        assert pairs["touching"].any() == passed
        asleep.append((gone[pairs["a"]] + gone[pairs["b"]] < pairs["wake"]).all())
    assert np.mean(asleep) > 0.7


def first_overlaps(state):
    pairs = state.contacts.pairs[state.contacts.pairs["touching"]]
    offsets = state.contacts.touches["offset"][pairs["touch"]]
    return dict(zip(pairs[["a", "b"]].tolist(), offsets, strict=True))


def common_corners(state):
    """Each pair that overlaps, with the corners of its overlap about a point inside."""
    hulls, d = [ConvexHull(x) for x in state.nodes.position[state.elements.nodes]], state.dimension
    for a, b in combinations(range(len(hulls)), 2):
        planes = np.vstack([hulls[a].equations, hulls[b].equations])
        rows = np.c_[planes[:, :d], np.ones(len(planes))]
        ball = linprog([0] * d + [-1], rows, -planes[:, d], bounds=(None, None)).x
        if ball[d] > 0:
            yield (a, b), HalfspaceIntersection(planes, ball[:d]).intersections - ball[:d]


@pytest.mark.parametrize("seed", range(5))
def test_the_overlap_of_triangles_is_that_which_qhull_finds(tmp_path, seed):
    state, sizes = loose_elements(tmp_path, seed, 20, "plane_stress").state, {}
    for pair, x in common_corners(state):
        fan = x[ConvexHull(x).simplices]
        areas, sums = abs(np.linalg.det(fan)) / 2, fan.sum(axis=1)
        second = np.average((fan**2).sum(axis=(1, 2)) + (sums**2).sum(axis=1), 0, areas) / 12
        center = np.average(sums, 0, areas) / 3
        sizes[pair] = areas.sum() / (12 * (second - center @ center)) ** 0.25
    assert sizes and first_overlaps(state) == approx(sizes, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_overlap_of_tetrahedra_is_that_which_qhull_finds(tmp_path, seed):
    state, sizes = loose_elements(tmp_path, seed, 10, "extruded").state, {}
    for pair, x in common_corners(state):
        cones = x[ConvexHull(x).simplices]
        volumes, sums = abs(np.linalg.det(cones)) / 6, cones.sum(axis=1)
        second = np.average(cones.mT @ cones + sums[:, :, None] * sums[:, None], 0, volumes) / 20
        center = np.average(sums, 0, volumes) / 4
        variances = np.linalg.eigvalsh(second - np.outer(center, center))
        sizes[pair] = volumes.sum() / np.sqrt(11 * np.sqrt(variances @ np.roll(variances, 1)))
    assert sizes and first_overlaps(state) == approx(sizes, rel=1e-6)
