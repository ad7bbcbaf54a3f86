"""The masses and the pace of slow runs."""

import numpy as np
import pytest
from paths import FIXTURES
from pytest import approx
from support import (
    BAR_SPEED,
    CONCRETE,
    ELASTIC,
    FT,
    GF,
    RHO,
    SLOW,
    THICKNESS,
    E,
    block,
    both_dimensions,
    box,
    scenario,
    step_to_end,
)

import dem
from dem.model.linear.stiffness import stiffness_matrix
from dem.model.linear.vibration import Vibrations
from dem.solver.checks import setup_warnings
from dem.solver.simulation import Simulation
from kernels.common.constants import HUSH

LENGTH, DEPTH = 0.2, 0.05
AREA = DEPTH * THICKNESS
FINE = {"refine": [{"box": [[0.09, 0], [0.11, 0.01]], "size": 0.002}]}


def bar(material, load, kind="plane_stress", settings=None, **more):
    return scenario(
        material,
        {"bar": block([0, 0], [LENGTH, DEPTH], 0.025, **more)},
        SLOW | (settings or {}),
        kind,
        supports={
            "grip": box([0, 0], [0, DEPTH], fix=["x"]),
            "pin": {"at": {"point": [0, 0]}, "fix": ["y"]},
        },
        loads={"end": box([LENGTH, 0], [LENGTH, DEPTH], **load)},
    )


def test_a_refined_zone_costs_few_steps_and_changes_no_answer(run):
    pulled = {"force": {"x": 1e4}}
    levelled = run(bar(ELASTIC, pulled, **FINE))
    same_time = {"duration": levelled.summary["time"], "mass_scaling": 0}
    true = Simulation(bar(ELASTIC, pulled, settings=same_time, **FINE))
    assert levelled.summary["steps"] < true.step_count / 3
    stretch = levelled.history["end.displacement_x"][-1]
    assert stretch == approx(1e4 * LENGTH / (E * AREA), rel=2e-3)
    assert levelled.summary["mass"]["final"] == approx(RHO * AREA * LENGTH)
    assert levelled.history["bar.displacement_x"][-1] == approx(stretch / 2, rel=2e-3)


def test_levelled_masses_keep_the_clock_and_the_step_is_stable():
    simulation = Simulation(bar(ELASTIC, {"force": {"x": 1e4}}, **FINE))
    nodes = simulation.state.nodes
    assert nodes.mass[:, 0].sum() < 1.051 * nodes.true_mass.sum()
    scale = nodes.mass.ravel() ** -0.5
    matrix = scale[:, None] * stiffness_matrix(simulation.model, simulation.state).toarray() * scale
    assert 1.2 < simulation.first_step * np.linalg.eigvalsh(matrix)[-1] ** 0.5 < 2.0


@both_dimensions
def test_cracking_keeps_the_step_and_the_ledger(run, kind):
    summary = run(bar(CONCRETE, {"displacement": {"x": 2e-4}}, kind)).summary
    assert summary["nodes"]["final"] > summary["nodes"]["initial"]
    assert summary["time_step"]["minimum"] == approx(summary["time_step"]["initial"], rel=0.02)
    assert summary["energy"]["error"] < 1e-3
    assert summary["peaks"]["end.force_x"] == approx(FT * AREA, rel=0.03)
    assert summary["energy"]["fracture"] > 0.9 * GF * AREA


def test_a_force_within_the_body_goes_by_true_mass(run):
    model = bar(ELASTIC, {"force": {"x": 1e4}}, **FINE)
    tables = model.model_dump(by_alias=True, exclude_defaults=True)
    tables["loads"]["end"]["at"] = {"part": "bar"}
    moved = run(dem.Scenario(**tables)).history["bar.displacement_x"][-1]
    assert moved == approx(1e4 * LENGTH / (3 * E * AREA), rel=0.01)


@pytest.mark.parametrize("density", [1.0, 7850.0])
def test_a_free_rigid_plate_passes_its_load_on_whatever_it_weighs(run, density):
    model = scenario(
        ELASTIC,
        {
            "cube": block([0, 0], [0.1, 0.1], 0.025),
            "plate": block([-0.01, 0.1], [0.11, 0.11], 0.02, "rigid"),
        },
        SLOW,
        supports={"floor": box([0, 0], [0.1, 0], fix=["x", "y"])},
        loads={"push": box([-0.01, 0.11], [0.11, 0.11], force={"y": -1e5})},
    )
    model.materials["rigid"].density = density
    results = run(model)
    assert results.history["floor.force_y"][-1] == approx(1e5, rel=0.01)
    assert results.summary["steps"] < 20_000


@pytest.mark.parametrize(("excess", "longer"), [(1.1, 1), (2.0, 1), (2.0, 4)])
def test_a_run_under_force_slows_down_to_find_what_is_held(excess, longer):
    pulled = {"force": {"x": excess * FT * AREA}}
    duration = longer * Simulation(bar(CONCRETE, pulled)).pace.duration
    simulation = Simulation(bar(CONCRETE, pulled, settings={"duration": duration}))
    simulation.start()
    while not simulation.clock["cracks"]:
        simulation.advance(simulation.clock["time"] + simulation.pace.spell)
    assert simulation.clock["step"] < simulation.first_step / 4
    held = abs(simulation.state.instruments.readings["held"][:, 0]).max()
    assert held == approx(FT * AREA, rel=0.04)


@pytest.mark.parametrize("settings", [{}, {"duration": 0.003}])
def test_it_keeps_its_pace_while_nothing_happens(settings):
    simulation = step_to_end(bar(CONCRETE, {"force": {"x": 0.9 * FT * AREA}}, settings=settings))
    assert simulation.clock["steps"] == approx(simulation.step_count, rel=0.02)


def test_a_ram_goes_gently_until_it_has_been_far():
    def top_speed(travel):
        pace = Simulation(bar(CONCRETE, {"displacement": {"x": travel}})).pace
        return 15 / 8 * travel / pace.duration, travel / pace.period

    gentle = 0.1 * FT / (RHO * BAR_SPEED)
    assert top_speed(2e-3)[0] == approx(gentle, rel=0.01)
    speed, a_period = top_speed(0.05)
    assert gentle < speed < a_period / 40


def thin(load, material=CONCRETE):
    """Its sideways vibration is ten times as slow as that in its plane."""
    return Simulation(
        scenario(
            material,
            {"plate": block([0, 0], [0.3, 0.1], 0.012)},
            SLOW,
            "extruded",
            thickness=0.005,
            supports={"wall": box([0, 0], [0, 0.1], fix=["x", "y"])},
            loads={"end": box([0.3, 0], [0.3, 0.1], **load)},
        )
    ).pace.period


def test_a_vibration_sets_the_pace_if_the_loads_stir_it_or_may_buckle_it():
    sideways = thin({"force": {"z": 10}})
    assert thin({"force": {"y": 100}}) < sideways / 3
    assert thin({"force": {"y": 100}}, ELASTIC) == sideways
    assert thin({"force": {"x": -100}}) == sideways
    assert thin({"force": {"y": 100, "z": 0.1}}) == sideways


def test_a_finely_meshed_part_is_not_left_slower_than_the_pace():
    parts = {"wall": block([0, 0], [1, 3], 0.25), "arm": block([2, 0], [2.2, 0.03], 0.0075)}
    supports = {
        "foot": box([0, 0], [1, 0], fix=["x", "y"]),
        "root": box([2, 0], [2, 0.03], fix=["x", "y"]),
    }
    simulation = Simulation(scenario(ELASTIC, parts, SLOW, gravity=(0, -10), supports=supports))
    given = simulation.scenario, simulation.model, simulation.state
    lowest = Vibrations(*given, 2 / simulation.stable_step).lowest()
    assert 2 * np.pi / lowest == approx(simulation.pace.period, rel=0.01)


def test_a_longer_duration_leaves_the_travel_of_a_velocity(run):
    for settings in ({"end_time": 0.01}, {"end_time": 0.01, "duration": 0.04}):
        history = run(bar(ELASTIC, {"velocity": {"x": 1e-3}}, settings=settings)).history
        assert history["end.displacement_x"][-1] == approx(1e-5, rel=1e-3)


def test_a_part_with_a_velocity_keeps_its_mass():
    simulation = Simulation(bar(ELASTIC, {"force": {"x": 1.0}}, velocity=[0.1, 0]))
    assert (simulation.state.nodes.mass[:, 0] >= simulation.state.nodes.true_mass).all()


@pytest.mark.parametrize(("bars", "top"), [(False, 15 / 8), (True, 1.25)])
def test_a_ram_cruises_where_there_are_bars(run, bars, top):
    tables = bar(ELASTIC, {"displacement": {"x": 1e-5}}).model_dump(
        by_alias=True, exclude_defaults=True
    )
    steel = {"from": [0, 0.02], "to": [LENGTH, 0.02], "area": 1e-5, "material": "steel"}
    history = run(dem.Scenario(**tables, bars={"one": steel} if bars else {})).history
    time, travel = history["time"], history["end.displacement_x"]
    assert travel[-1] == approx(1e-5, rel=1e-6)
    assert np.gradient(travel, time).max() == approx(top * 1e-5 / time[-1], rel=0.01)


def shaken(size):
    """An elastic bar with no load, whose nodes are given small random velocities."""
    model = scenario(ELASTIC, {"bar": block([0, 0], [LENGTH, DEPTH], size)}, SLOW | {"duration": 1})
    simulation = Simulation(model)
    simulation.start()
    for _ in range(2):
        simulation.advance(0.0)
    velocity = simulation.state.nodes.velocity
    velocity[:] = 1e-4 * np.random.default_rng(0).normal(size=velocity.shape)
    return simulation


def test_the_damping_of_a_slow_run_is_that_of_the_manual():
    simulation = shaken(0.025)
    nodes, pace, step = simulation.state.nodes, simulation.pace, simulation.clock["step"]
    K = stiffness_matrix(simulation.model, simulation.state)
    v, mass = nodes.velocity.ravel().copy(), nodes.mass.ravel()
    u, mean = np.zeros_like(v), np.zeros_like(v)
    for _ in range(20):
        simulation.advance(0.0)
        u += step * v
        mean += pace.drift_rate * step * (v - mean)
        v -= step * (K @ (u + HUSH * step * v) / mass + pace.damping * (v - mean))
    assert nodes.velocity.ravel() == approx(v, abs=1e-4 * abs(v).max())


@pytest.mark.parametrize("size", [1.0, 0.01])
def test_it_quiets_noise_and_books_that(size):
    simulation = shaken(size)
    nodes, ledger = simulation.state.nodes, simulation.state.ledger[0]
    first = 0.5 * (nodes.mass * nodes.velocity**2).sum()
    for _ in range(300):
        simulation.advance(0.0)
    assert ledger["strain"] < 0.005 * first
    left = ledger["strain"] + 0.5 * (nodes.mass * nodes.velocity**2).sum()
    assert ledger["damping"] == approx(first - left, rel=0.01)


def test_a_step_beyond_the_hushed_limit_is_warned_of():
    simulation = Simulation(bar(ELASTIC, {"force": {"x": 1.0}}, settings={"step_factor": 1.1}))
    assert any("sure to be stable" in text for text in setup_warnings(simulation))


def test_a_beam_that_cracks_late_in_its_loading_has_come_to_rest_by_the_end(run):
    """Masses that changed in time with its swing once kept that going, at a tenth of the load."""
    tables = dem.open_results(FIXTURES / "format_6").scenario
    tables["loads"]["floor"]["line_load"]["y"], tables["run"]["history_rows"] = -30e3, 2000
    reaction = run(dem.Scenario(**tables)).history["bearing.force_y"]
    assert reaction[-60:] == approx(45e3, rel=0.01)
