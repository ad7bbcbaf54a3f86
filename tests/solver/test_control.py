"""A controller from Python."""

import math
import runpy
import shutil

import numpy as np
import pytest
from commands import command
from paths import FIXTURES
from pytest import approx
from support import ELASTIC, SLOW, block, dynamic, scenario

import dem
from dem.scenario.files import bundled

MASS = 7850 * 0.1


def cart(run=None):
    line = {"from": [-1, 0], "to": [0, 0], "parts": ["ground", "cart"], "stiffness": 1e7}
    return scenario(
        ELASTIC,
        {"cart": block([0, -0.5], [1, 0.5], 1, "rigid")},
        run or dynamic(1.0, snapshots=4),
        supports={"rollers": {"at": {"part": "cart"}, "fix": ["y"]}},
        loads={"jack": {"at": {"part": "cart"}, "force": {"x": 1}}},
        dampers={"brake": line | {"slip_force": 0}},
        monitors={"m": {"point": [0.5, 0]}},
    )


def controlled(folder, controller, interval=0.01, model=None, **options):
    options |= {"controller": controller, "control_interval": interval, "pictures": False}
    return dem.run(model or cart(), folder, **options)


def steering(readings, memory):
    memory["sum"] = memory.get("sum", 0.0) + 0.1 - readings["m.displacement_x"]
    force = 2e4 * (0.1 - readings["m.displacement_x"]) + 50 * memory["sum"]
    return {"jack.factor": force, "brake.slip_force": 2000 * abs(readings["m.velocity_x"])}


def test_a_force_is_held_between_calls_as_in_a_sampled_system(tmp_path):
    seen = []

    def spring(readings, memory):
        seen.append((readings["time"], readings["m.displacement_x"]))
        return {"jack.factor": 2e4 * (0.1 - readings["m.displacement_x"])}

    results = controlled(tmp_path, spring, "50 ms")
    u, v, exact = 0.0, 0.0, []
    for _ in range(20):
        exact.append(u)
        a = 2e4 * (0.1 - u) / MASS
        u, v = u + 0.05 * v + 0.5 * a * 0.05**2, v + 0.05 * a
    times, places = np.transpose(seen)
    assert times == approx(0.05 * np.arange(20), abs=results.summary["time_step"]["initial"])
    assert places == approx(exact, abs=0.003 * max(exact))
    assert results.summary["energy"]["error"] < 1e-3


def test_a_slip_force_is_set(tmp_path):
    def brake(readings, memory):
        return {"jack.factor": 1000, "brake.slip_force": 600 * (readings["time"] > 0.499)}

    history = controlled(tmp_path, brake).history
    assert history["cart.velocity_x"][-1] == approx((1000 - 300) / MASS, rel=0.005)
    assert {*history["brake.slip_force"]} == {0, 600}


def test_a_resumed_run_has_the_same_bits_and_needs_its_controller(tmp_path, monkeypatch):
    whole = controlled(tmp_path / "whole", steering)
    clock = [0.0]
    monkeypatch.setattr("dem.solver.run.monotonic", lambda: clock[0])

    def slow(readings, memory):
        clock[0] = 10.0 * readings["time"]
        return steering(readings, memory)

    first = controlled(tmp_path / "run", slow, max_wall_time=4.05)
    assert first.summary["status"] == "interrupted" and 0.3 < first.summary["time"] < 0.5
    assert "controller=" in command(tmp_path, "resume", "run", status=2)
    resumed = dem.resume(tmp_path / "run", controller=steering, pictures=False)
    for column, values in whole.history.items():
        assert np.array_equal(resumed.history[column], values), column


def test_a_checkpoint_of_format_13_goes_on_with_its_controller(tmp_path):
    """It is `cart` under `steering`, with Rayleigh's damping, as far as 0.4 s."""
    folder = shutil.copytree(FIXTURES / "checkpoint_13", tmp_path / "run")
    resumed = dem.resume(folder, end_time=1.0, controller=steering, pictures=False)
    model = dem.Scenario(**resumed.scenario)
    model.run.end_time = 1.0
    fresh = controlled(tmp_path / "fresh", steering, model=model).history["cart.displacement_x"]
    assert resumed.history["cart.displacement_x"][-1] == approx(fresh[-1], rel=1e-3)


@pytest.mark.parametrize("kept", [np.zeros(2), (1, 2), {1: 2}, math.sin])
def test_a_memory_that_cannot_be_kept_is_told_of(tmp_path, kept):
    results = controlled(tmp_path, lambda readings, memory: memory.update(kept=kept))
    assert "cannot be resumed" in results.summary["warnings"][0]
    with pytest.raises(dem.InputError, match="cannot be resumed"):
        dem.resume(tmp_path, end_time=2, controller=steering)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: {"jak.factor": 1}, "Did you mean 'jack.factor'"),
        (lambda: {"brake.slip_force": -1}, "not negative"),
        (lambda: {"jack.factor": math.nan}, "finite"),
        (lambda: {"jack.factor": "5 kN"}, "finite"),
        (lambda: 5.0, "Return a dict"),
    ],
)
def test_a_failing_controller_stops_the_run_and_its_results_are_kept(tmp_path, answer, words):
    with pytest.raises(dem.RunStopped, match=words):
        controlled(tmp_path, lambda readings, memory: answer() if readings["time"] > 0.3 else None)
    results = dem.open_results(tmp_path)
    assert results.summary["status"] == "failed" and results.times[-1] == approx(0.3, abs=0.02)


def test_what_cannot_be_controlled_is_refused_before_anything_runs(tmp_path):
    for options, words in (
        ({"controller": steering, "interval": None}, "control_interval"),
        ({"controller": None}, "must be a function"),
        ({"controller": steering, "interval": "1 ns"}, "less than the time step"),
        ({"controller": steering, "model": cart(SLOW)}, "no real clock"),
    ):
        with pytest.raises(dem.InputError, match=words):
            controlled(tmp_path, **options)
    dem.run(cart(), tmp_path, pictures=False)
    with pytest.raises(dem.InputError, match="started without one"):
        dem.resume(tmp_path, end_time=2, controller=steering)


def test_the_fuzzy_example_is_copied_whole_and_runs(tmp_path):
    for name in ("five_storeys", "braced_frame"):  # they share a record
        command(tmp_path, "examples", name)
    assert (tmp_path / "five_storeys.py").read_bytes() == (
        bundled()["five_storeys"].with_suffix(".py").read_bytes()
    )
    example = runpy.run_path(str(tmp_path / "five_storeys.py"))
    assert example["slip_force"](0.002, 0.0) == approx(100e3)
    found = example["compare"](tmp_path / "runs", {"run.end_time": 4.0})
    assert found["passive_high"][0] * 0.8 < found["fuzzy"][0] < found["passive_low"][0]
