"""Rows that the compiled loop takes must be those that Python would."""

from contextlib import suppress

import pytest
from support import CONCRETE, ELASTIC, FT, SLOW, block, box, dynamic, scenario, struck

import dem
from dem.solver.history import History


def pulled(settings, pressure):
    tables = {
        "supports": {"end": box([0, 0], [0, 0.05], fix=["x", "y"])},
        "loads": {"pull": box([0.2, 0], [0.2, 0.05], pressure=-pressure)},
    }
    return scenario(CONCRETE, {"bar": block([0, 0], [0.2, 0.05], 0.025)}, settings, **tables)


def unstable():
    parts = {"bar": block([0, 0], [0.2, 0.05], 0.025, velocity=[-1e-3, 0])}
    supports = {"end": box([0, 0], [0, 0.05], fix=["x", "y"])}
    return scenario(ELASTIC, parts, dynamic(1e-3, step_factor=2.0, snapshots=1), supports=supports)


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (lambda: struck("plane_stress"), "completed"),
        (lambda: pulled({"analysis": "to_failure", "snapshots": 2}, FT), "completed"),
        (lambda: pulled(SLOW | {"snapshots": 2}, 2.0 * FT), "failed"),
        (unstable, "failed"),
    ],
    ids=["impact", "to failure", "collapse", "unstable"],
)
def test_the_results_do_not_depend_on_who_takes_the_rows(model, status, tmp_path, monkeypatch):
    sample, by_python = History.sample, []

    def outcome(name):
        by_python.clear()
        with suppress(dem.RunStopped):
            dem.run(model(), tmp_path / name, pictures=False)
        summary = dem.open_results(tmp_path / name).summary | {"seconds": None}
        return summary, (tmp_path / name / "history.csv").read_text(encoding="utf-8")

    monkeypatch.setattr(History, "sample", lambda history: by_python.append(1) or sample(history))
    summary, table = outcome("compiled")
    assert summary["status"] == status and len(by_python) < table.count("\n") - 1
    monkeypatch.setattr(History, "needs_only_the_kernel", lambda history: False)
    assert outcome("python") == (summary, table)
    assert len(by_python) == table.count("\n") - 1
