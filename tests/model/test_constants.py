"""The constants of the method: used, settable where they say so, and recorded."""

import json
import re

import h5py
import numpy as np
import pytest
from paths import ROOT
from pytest import approx
from support import CONCRETE, SLOW, block, box, dynamic, scenario, struck

import dem
from dem.model import facts
from dem.solver.simulation import Simulation
from kernels.common import constants
from kernels.common.constant import constants_in


def test_every_constant_has_a_reason_and_a_use():
    files = [file for name in ("dem", "kernels") for file in (ROOT / name).rglob("*.py")]
    text = "".join(f.read_text(encoding="utf-8") for f in files if f.name != "constants.py")
    for name, value in constants_in(vars(constants)).items():
        assert value.reason.endswith(".") and re.search(rf"\b{name.upper()}\b", text), name
    for name in constants.SETTABLE:
        assert re.search(rf"method(\[0\])?\.{name}\b", text), name


def test_a_run_records_the_constants_that_it_used(run):
    model = struck("plane_strain")
    model.method.branching = 1.4
    results = run(model)
    assert results.constants == results.summary["constants"] and len(results.constants) > 150
    assert results.constants["branching"] == 1.4 and results.constants["zone"] == 0.7
    assert results.constants["rankine.ductility"] == 19.0


def test_a_resumed_run_says_which_constant_has_changed(run, monkeypatch):
    folder = run(scenario(CONCRETE, {"a": block([0, 0], [1, 1], 1)}, dynamic(1e-3))).folder
    monkeypatch.setattr(facts.constants, "RIPE", type(constants.RIPE)(1.2))
    results = dem.resume(folder, end_time=2e-3, pictures=False)
    assert "ripe was 1.1 until the run was resumed" in "".join(results.summary["warnings"])
    with h5py.File(folder / "results.vtkhdf") as file:
        assert json.loads(file["facts"][()])["constants"]["ripe"] == 1.2


def test_settings_reach_the_set_up():
    def made(**method):
        loads = {"pull": box([0.1, 0], [0.1, 0.05], force=[1.0, 0])}
        supports = {"grip": box([0, 0], [0, 0.05], fix=["x", "y"])}
        parts = {"bar": block([0, 0], [0.1, 0.05], 0.025)}
        return Simulation(
            scenario(CONCRETE, parts, SLOW, loads=loads, supports=supports, method=method)
        )

    assert made(slow_periods=60).pace.duration == approx(3 * made().pace.duration)


def test_more_branching_stress_leaves_fewer_elements_softening(run):
    def softened(factor):
        plate = block([0, 0], [0.1, 0.1], 0.005, velocity_gradient=[[8, 0], [0, 0]])
        method = {"branching": factor, "fine_branching": factor}
        results = run(scenario(CONCRETE, {"plate": plate}, dynamic(6e-5), method=method))
        return np.count_nonzero(results.snapshot().cell_data["failure_index"])

    assert softened(3.0) < 0.8 * softened(1.0)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"branching": 0.5}, "method.branching: 0.5 is impossible. It must be at least 1"),
        ({"brancing": 2}, "method.brancing: unknown key. Did you mean 'branching'"),
        ({"cut_frequency": 4}, "method.sliver_frequency: must be above cut_frequency"),
    ],
)
def test_a_bad_setting_is_refused(method, words):
    with pytest.raises(dem.InputError, match=words):
        scenario(CONCRETE, {"a": block([0, 0], [1, 1], 1)}, dynamic(1e-3), method=method)
