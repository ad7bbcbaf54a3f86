"""Cyclic protocols, and what is found of cycles and drifts."""

import csv
import math
import re
import shutil

import numpy as np
import pytest
from paths import FIXTURES, ROOT
from pytest import approx
from support import ELASTIC, SLOW, block, dynamic, scenario

import dem
from dem.results.derived.cycles import envelope
from dem.scenario.files import bundled
from dem.show.words.findings import findings
from dem.validation.seismic.motion import ground_motion

K, SLIP = 1e6, 2000.0
FIRST = SLIP / K  # m, at which it slips


def slider(load, run=SLOW, **tables):
    """It is elastic and then perfectly plastic, beside a spring of a tenth of its stiffness."""
    line = {"from": [-1, 0], "to": [0, 0], "parts": ["ground", "cart"]}
    return scenario(
        ELASTIC,
        {"cart": block([0, -0.5], [1, 0.5], 1, "light")},
        run,
        materials={"light": {"law": "rigid", "density": 10}},
        supports={"rollers": {"at": {"part": "cart"}, "fix": ["y"], "springs": {"x": 0.1 * K}}},
        dampers={"slider": line | {"slip_force": SLIP, "stiffness": K}},
        drifts={"storey": {"from": [0.5, -2], "to": [0.5, 0], "parts": ["ground", "cart"]}},
        loads={"push": {"at": {"part": "cart"}} | load},
        **tables,
    )


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("settings", [SLOW, dynamic(3.0)])
def test_the_loops_of_a_slider_have_their_closed_forms(run, settings, way):
    cycles = {"amplitudes": [0.5, 3, 5], "repeats": [1, 2, 2]}
    results = run(slider({"displacement": {"x": way * FIRST}, "cycles": cycles}, settings))
    found = results.cycles()
    assert [cycle.displacement[0] / FIRST for cycle in found] == approx([0.5, 3, 3, 5, 5], rel=1e-3)
    assert [cycle.is_first for cycle in found] == [True, True, False, True, False]
    assert found[0].energy == approx(0, abs=1e-3 * SLIP * FIRST)
    for cycle, reach in ((found[2], 3), (found[4], 5)):
        force, area = SLIP * (1 + 0.1 * reach), 4 * SLIP * FIRST * (reach - 1)
        assert cycle.force == approx((force, -force), rel=0.01)
        assert cycle.energy == approx(area, rel=0.01)
        assert cycle.damping == approx(area / (math.tau * force * reach * FIRST), rel=0.01)
        left = reach * FIRST - force / (1.1 * K)
        assert cycle.residual == approx((left, -left), rel=0.01)
    assert envelope(found)[:, 0] / FIRST == approx([-5, -3, -0.5, 0, 0.5, 3, 5], rel=1e-3)
    assert abs(results.drifts["storey.drift_x"].peak) == approx(5 * FIRST / 2, rel=1e-4)
    if results.is_slow:
        assert results.drifts["storey.drift_x"].lasting == approx(-way * left / 2, rel=0.01)


def test_cycles_of_force_and_cycles_that_are_written_out_are_found_too(run):
    force = run(slider({"force": {"x": 1.3 * SLIP}, "cycles": {"amplitudes": [1], "repeats": 2}}))
    assert force.cycles()[1].displacement == approx((3 * FIRST, -3 * FIRST), rel=0.02)
    rows = [[0, 0], [1, 1], [2, -1], [3, 1], [4, -1], [5, 1]]
    written = run(slider({"displacement": {"x": 3 * FIRST}, "history": rows}))
    assert len(written.cycles("push")) == 2
    assert written.cycles()[1].energy == approx(8 * SLIP * FIRST, rel=0.01)
    with pytest.raises(dem.InputError, match="no load 'pull' cycles"):
        written.cycles("pull")


def test_cycles_wait_for_the_constant_loads(run):
    model = slider({"displacement": {"x": FIRST}, "cycles": {"amplitudes": [1]}}, gravity=(0, -10))
    history = run(model).history
    moving = np.argmax(abs(history["push.displacement_x"]) > 1e-9)
    assert history["rollers.force_y"][moving] == approx(history["rollers.force_y"][-1], rel=1e-3)


def test_a_lasting_drift_is_the_middle_of_what_still_swings(run):
    results = run(slider({"force": {"x": 0.3 * SLIP}}, dynamic(0.3)))
    drift, static = results.drifts["storey.drift_x"], 0.3 * SLIP / (1.1 * K) / 2
    assert (drift.peak, drift.lasting, drift.swing) == approx(
        (2 * static, static, static), rel=0.02
    )
    assert "still moving" in dict(findings(results))["storey"]


def test_the_stored_cycles_of_format_7_are_told_exported_and_reported(tmp_path):
    """It is `slider`, twice to 3 and 5 times its first slip."""
    results = dem.open_results(FIXTURES / "format_7")
    rows = dict(findings(results))
    assert rows["cycle 4"].startswith("10 / -10 mm, 3 / -3 kN, 0.0639 kJ, damping 34 %")
    assert rows["envelope"] == "peaks with 3 kN at 10 mm; -3 kN at -10 mm"
    results.export(tmp_path, formats="csv")
    with (tmp_path / "cycles.csv").open() as file:
        table = list(csv.DictReader(file))
    assert [float(row["energy"]) for row in table] == [cycle.energy for cycle in results.cycles()]
    results.report(tmp_path / "report.html")
    assert "a friction damper that slips at 2 kN" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cycles": {"amplitudes": [1, 2], "repeats": [1, 2, 3]}}, "3 numbers for 2"),
        ({"cycles": {"amplitudes": [1, -2]}}, "amplitudes"),
        ({"cycles": {"amplitudes": [1], "repeats": 0}}, "repeats"),
        ({"cycles": {"amplitudes": [1, 2], "repeats": 6000}}, "over 10,000"),
        ({"cycles": {"amplitudes": [1]}, "history": [[0, 1]]}, "cannot go with history"),
        ({"cycles": {"amplitudes": [1]}, "constant": True}, "cannot go with constant"),
    ],
)
def test_bad_protocols_are_refused(keys, words):
    with pytest.raises(dem.InputError, match=words):
        slider({"force": {"x": 1}} | keys)


def test_the_bundled_motion_is_the_one_that_its_recipe_gives_and_ends_at_rest():
    file = bundled()["five_storeys"].with_name("ground_motion.csv")
    stored = np.loadtxt(file, delimiter=",", skiprows=1)
    assert stored == approx(np.transpose(ground_motion()), abs=1e-6)
    velocity = np.cumsum(stored[:, 1])
    assert abs(velocity[-1]) < 1e-3 * abs(velocity).max()
    assert abs(velocity.sum()) < 0.01 * abs(np.cumsum(velocity)).max()


def test_the_manuals_examples_run(run, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "cycles.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    shutil.copy(bundled()["five_storeys"].with_name("ground_motion.csv"), tmp_path)
    (tmp_path / "mass.toml").write_text(re.findall(r"```toml\n(.*?)```", page, re.S)[0])
    summary = run(dem.load("mass.toml")).summary
    assert summary["energy"]["plastic"] > 0 and not summary["warnings"]
    names = {}
    exec(
        re.findall(r"```python\n(.*?)```", page, re.S)[0].replace('ms")', 'ms", pictures=False)'),
        names,
    )
    assert names["results"].history["damper_1.slip_force"][-1] > 100e3
