"""The figures of the findings and the report, against statics and the units' definitions."""

import inspect
import re
from types import SimpleNamespace

import numpy as np
import pytest
from commands import command
from paths import FIXTURES, ROOT
from pytest import approx

import dem
from dem.show.pictures import charts
from dem.show.pictures.fields import widths
from dem.show.pictures.options import PictureOptions
from dem.show.pictures.painter import Painter
from dem.show.report import trust
from dem.show.report.diagrams import bar_charts, force_charts, section_diagrams
from dem.show.words.course import told
from dem.show.words.findings import findings
from dem.show.words.units import Units, figure
from dem.solver.outcome.mode import Course, doubts

# Half of a cracked beam of 200 × 300 mm that spans 3 m, under 25 kN/m and no weight.
BEAM = FIXTURES / "format_6"
ELASTIC = {"law": "elastic", "density": 2400, "young": 30e9, "poisson": 0.2}


@pytest.fixture
def beam():
    return dem.open_results(BEAM)


def test_moment_and_shear_balance_the_load_through_cracks_and_bars(beam):
    assert beam.summary["cracks"]["count"] > 3
    found = section_diagrams(beam, beam.snapshot())
    own = found.places > 0.1
    x = found.places[own]
    assert found.moment[own] == approx(12.5e3 * x * (3.0 - x), abs=0.01 * 28e3)
    # The load acts at nodes, so the shear falls in steps of one element.
    assert found.shear[own] == approx(25e3 * (1.5 - x), abs=25e3 * 0.05)
    assert found.normal[own] == approx(0.0, abs=400.0)
    assert [chart.y_label for chart in force_charts(beam, beam.snapshot())] == [
        "moment (kN·m)",
        "shear in y (kN)",
    ]


@pytest.mark.parametrize("solid", [False, True])
def test_a_standing_cantilever_has_its_diagrams_along_its_height(run, solid):
    def box(low, high):
        return [[0, low, 0][: 2 + solid], [0.2, high, 0.1][: 2 + solid]]

    results = run(
        dem.Scenario(
            model={"type": "3d"} if solid else {"type": "plane_stress", "thickness": 0.1},
            materials={"m": ELASTIC},
            parts={
                "p": {"material": "m", "mesh_size": 0.1, ("rectangle", "box")[solid]: box(0, 1)}
            },
            supports={"base": {"at": {"box": box(0, 0)}, "fix": list("xyz"[: 2 + solid])}},
            loads={"top": {"at": {"box": box(1, 1)}, "force": {"x": 2e3, "y": -1e3}}},
            run={"analysis": "quasi_static", "snapshots": 2},
        )
    )
    found = section_diagrams(results, results.snapshot())
    assert found.normal == approx(-1e3, rel=0.02) and found.shear == approx(-2e3, rel=0.02)
    assert found.moment == approx(2e3 * (1.0 - found.places), abs=30.0)


def test_the_findings_are_those_of_the_snapshot_in_either_units(beam):
    end, rows = beam.snapshot(), dict(findings(beam))
    sag, stress = -end.point_data["displacement"][:, 1].min(), end.bars.stress.max()
    assert rows["with the load"].startswith("floor 25 kN/m")
    assert rows["largest deflection"].startswith(f"{1e3 * sag:.3g} mm along −y at (1.")
    assert rows["widest crack"].startswith(f"{1e3 * beam.summary['cracks']['widest']:.2g} mm")
    assert rows["bar stress"].startswith(f"{stress / 1e6:.0f} MPa in 'main'")
    assert max(curve.y.max() for curve in bar_charts(beam, end)[0].curves) == approx(stress / 1e6)
    said = command(ROOT, "info", str(BEAM), "--units", "US")
    assert "floor 1.71 kip/ft" in said and f"{sag / 0.0254:.3g} in along" in said
    assert f"{stress / 6.894757e6:.3g} ksi" in said and "-8.43 kip in y" in said
    with pytest.raises(dem.InputError, match="Choose metric"):
        dem.open_results(BEAM, "imperial")


def test_us_units_are_those_that_a_scenario_reads():
    from dem.scenario.values.units import to_si
    from dem.show.words.units import _KINDS

    for kind in _KINDS.keys() - {"share", "rate", "factor", "temperature", "free_strain"}:
        for unit in (Units(system)[kind] for system in ("metric", "us")):
            name = unit.name.replace("·", "*").replace("²", "^2")
            assert to_si(f"1 {name}", kind, _KINDS[kind][0], "") == approx(unit.size)


def test_figures_have_no_exponent_and_lose_no_whole_digit():
    values = 1.338e-56, 0.00012345, -0.5, 9.996, 1293.4, 2.5e6, float("nan")
    assert list(map(figure, values)) == [
        "0",
        "0.000123",
        "-0.5",
        "10",
        "1,293",
        "2,500,000",
        "unknown",
    ]


def test_a_slow_run_goes_by_its_load(beam):
    force = -np.interp(beam.times, beam.history["time"], beam.history["floor.force_y"])
    for time, total in zip(beam.times[1:], force[1:], strict=True):
        assert float(told(beam, time).split()[1]) == approx(total / 1500, rel=0.01)
    assert beam.at_load(f"{force[2] / 1500} kN/m").time == beam.times[2]
    assert beam.at_load("peak").time == beam.times[-1]
    drawn = charts.standard_charts(beam)
    assert drawn[0].y_label == "floor (kN/m)" and drawn[0].x_label.startswith("deflection at (1.")
    assert not any("ms" in chart.x_label or "_" in chart.x_label for chart in drawn)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"load": "20"}, "has no unit. Give up to 25 kN/m"),
        ({"load": "20 kN"}, "does not suit 'floor'"),
        ({"load": "30 kN/m"}, "never reached"),
        ({"load": "peak", "time": 0.0}, "cannot go with --time"),
    ],
)
def test_a_load_that_picks_no_snapshot_is_explained(beam, options, said):
    with pytest.raises(dem.InputError, match=said):
        beam.picture(**options)


def test_cracks_are_lines_whose_first_label_is_the_widest(beam):
    painter, end = Painter(beam, PictureOptions(), [len(beam) - 1]), beam.snapshot()
    widest = beam.summary["cracks"]["widest"]
    assert painter.field == "pattern" and widths(end).max() == approx(widest, rel=0.05)
    (place, text), *others = painter.labels(end)
    assert text == f"{1e3 * widest:.2g}" and place[1] < 0.1 and len(others) > 1


def test_a_flaw_is_marked_where_it_lies(run):
    results = run(
        dem.Scenario(
            model={"type": "plane_stress", "thickness": 0.1},
            materials={"m": ELASTIC},
            parts={"p": {"material": "m", "mesh_size": 0.5, "rectangle": [[0, 0], [2, 1]]}},
            flaws={"f": {"from": [0.52, 0.2], "to": [0.52, 0.24]}},
            run={"analysis": "dynamic", "end_time": 1e-4, "snapshots": 1},
        )
    )
    pixels = np.array(results.picture("part", width=1000), int)[60:-80]
    body, flaw = (
        np.nonzero((abs(pixels - c) < 12).all(axis=2))[1] for c in ([226, 224, 218], [194, 24, 91])
    )
    assert (flaw.mean() - body.min()) / np.ptp(body) == approx(0.26, abs=0.01)


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.iterdir()))
def test_results_of_every_format_have_findings_and_curves(name):
    results = dem.open_results(FIXTURES / name)
    assert "largest deflection" in dict(findings(results)) and charts.standard_charts(results)


def test_the_quoted_records_are_the_accuracy_pages():
    page = (ROOT / "docs/validation/accuracy.md").read_text(encoding="utf-8")
    for family in trust.FAMILIES.values():
        section = page.partition(f"## {family.heading}\n")[2].partition("\n## ")[0]
        mean, variation = map(
            float, re.findall(r"(?:model over test|variation) \|  \| ([\d.]+)", section)[:2]
        )
        assert (mean, variation) == approx((family.mean, family.variation), abs=0.0051)
        ratios = re.findall(r"^\| \d+ \|.*\| ([\d.]+) \| [\d.]+ \| [^|]* \|$", section, re.M)
        assert (len(ratios), max(map(float, ratios))) == (family.count, family.highest)


def test_the_warnings_of_shear_quote_the_same_records():
    signs = SimpleNamespace(pushed=0.0, opened=[0.0, 1.0, 0.0], inertia=0.0)
    warnings = doubts(Course(*[signs] * 4), "shear: an inclined crack opens", 1.0, 3)
    shear, cone = ([int(n) for n in re.findall(r"\b\d+\b", words)] for words in warnings)
    scatter = [100 * family.variation for family in trust.FAMILIES.values()]
    excess = {key: 100 * (family.highest - 1) for key, family in trust.FAMILIES.items()}
    page = (ROOT / "docs/validation/accuracy.md").read_text(encoding="utf-8")
    spread = max(map(float, re.findall(r"\| spread, [^|]*\|  \| ([\d.]+) %", page)))
    assert shear == approx([min(scatter), max(scatter), max(excess.values()), round(spread)])
    assert cone == approx([excess["solid punching"]])


def test_the_reference_names_all_of_the_api():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    own = [name for name, _ in inspect.getmembers(dem.Results) if name in vars(dem.Results)]
    wanted = [f"dem.{name}" for name in dem.__all__]
    wanted += [f"results.{name}" for name in own if not name.startswith("_")]
    assert [name for name in wanted if f"`{name}" not in page] == []


def strip(run, loads, analysis="quasi_static", **tables):
    """A cantilever, 1 m long."""
    plain = {
        "model": {"type": "plane_stress", "thickness": 0.1},
        "materials": {"m": ELASTIC, "c": {"class": "C30/37"}},
        "parts": {"p": {"material": "m", "mesh_size": 0.1, "rectangle": [[0, 0], [1, 0.2]]}},
        "supports": {"root": {"at": {"box": [[0, 0], [0, 0.2]]}, "fix": ["x", "y"]}},
        "run": {"analysis": analysis, "snapshots": 10},
    }
    return run(dem.Scenario(**plain | tables, loads=loads))


TOP, TIP = {"box": [[0, 0.2], [1, 0.2]]}, {"point": [1, 0]}


def test_the_load_that_does_most_work_names_the_run_and_not_a_settlement(run):
    loads = {
        "wind": {"at": TIP, "force": {"x": 100.0}},
        "sink": {"at": {"point": [0.2, 0]}, "displacement": {"y": -1e-6}},
        "floor": {"at": TOP, "line_load": {"y": -2e3}},
    }
    said = dict(findings(strip(run, loads)))["with the load"]
    assert said == "floor 2 kN/m (besides wind, sink), at the end of the run"


def test_a_load_that_is_taken_off_has_no_peak_to_pass(run):
    results = strip(
        run, {"p": {"at": TIP, "force": {"y": -1e3}, "history": [[0, 0], [1, 1], [2, 0]]}}
    )
    assert dict(findings(results))["with the load"] == "p 1 kN"
    assert "peak" not in told(results, results.times[-1])


def test_an_arm_that_cannot_crack_is_of_the_structure(run):
    root = [{"material": "c", "rectangle": [[0, 0], [0.2, 0.2]]}]
    part = {"material": "m", "mesh_size": 0.1, "rectangle": [[0, 0], [1, 0.2]], "regions": root}
    results = strip(run, {"p": {"at": TIP, "force": {"y": -500.0}}}, parts={"p": part})
    assert " at (1, " in dict(findings(results))["largest deflection"]


def test_suction_has_its_peak_too(run):
    part = {"material": "c", "mesh_size": 0.05, "rectangle": [[0, 0], [1, 0.2]]}
    results = strip(run, {"p": {"at": TOP, "pressure": -1e3}}, "to_failure", parts={"p": part})
    assert dict(findings(results))["with the load"].endswith("the last snapshot before the peak")


def test_a_solid_under_its_weight_has_a_report_with_its_moments(run, tmp_path):
    results = run(
        dem.Scenario(
            model={"type": "3d", "gravity": [0, 0, -10]},
            materials={"m": ELASTIC},
            parts={"p": {"material": "m", "mesh_size": 0.1, "box": [[0, 0, 0], [1, 0.3, 0.1]]}},
            supports={"root": {"at": {"box": [[0, 0, 0], [0, 0.3, 0.1]]}, "fix": list("xyz")}},
            run={"analysis": "quasi_static", "snapshots": 1},
        )
    )
    assert section_diagrams(results, results.snapshot()).moment[0] == approx(-360.0, rel=0.03)
    results.report(tmp_path / "report.html")
    assert "which is 1 through the depth. That is coarse" in (tmp_path / "report.html").read_text()


def test_the_deflection_before_the_load_has_its_creep(run):
    loads = {
        name: {"at": TIP, "force": {"y": -1e3}, "constant": name == "dead"}
        for name in ("dead", "live")
    }
    results = strip(run, loads, materials={"m": ELASTIC | {"creep": 2.0}})
    before, end = (
        float(dict(findings(results))[k].split()[0])
        for k in ("before the load", "largest deflection")
    )
    assert before / end == approx(3 / 4, rel=0.02)
    assert results.at_load("0 kN").time == approx(0.5 * results.times[-1], rel=0.01)


@pytest.mark.parametrize(("end", "growing"), [(2e-3, True), (7e-3, False)])
def test_a_run_that_ends_before_the_deflection_peaks_says_so(run, end, growing):
    # The cantilever's first period is 8.8 ms, so a sudden load bends it most after 4.4 ms.
    load = {"at": TIP, "force": {"y": -1e3}, "history": [[0, 1], [1, 1]]}
    results = run(
        dem.Scenario(
            model={"type": "plane_stress", "thickness": 0.1},
            materials={"m": ELASTIC},
            parts={"p": {"material": "m", "mesh_size": 0.05, "rectangle": [[0, 0], [1, 0.2]]}},
            supports={"root": {"at": {"box": [[0, 0], [0, 0.2]]}, "fix": ["x", "y"]}},
            loads={"p": load},
            run={"analysis": "dynamic", "end_time": end},
        )
    )
    assert ("still growing" in dict(findings(results))["largest deflection"]) == growing
