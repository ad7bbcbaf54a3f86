"""Reference cases that are loaded to failure. Each docstring is the case's text in the report."""

from typing import Any

from dem.show.results import Results
from dem.validation.tools.study import STEEL, Finding, Study, peak_of
from viz.curves import Chart, Curve

# A uniform load at collapse, over M_p / L².
COLLAPSE = {1: 8.0, 2: 6.0 + 4.0 * 2.0**0.5}


def _beam(spans: int, span: float, depth: float, pad: float, **tables: Any) -> dict[str, Any]:
    """The tables of a beam on pads, under a uniform load that is still to be given its size."""
    places = [i * span for i in range(spans + 1)]
    supports = {
        f"pad{i}": {
            "at": {"box": [[x - pad / 2, 0], [x + pad / 2, 0]]},
            "fix": ["y"] if i else ["x", "y"],
            "spread": True,
        }
        for i, x in enumerate(places)
    }
    tables["parts"]["beam"]["rectangle"] = [[-pad, 0], [places[-1] + pad, depth]]
    loads = {"load": {"at": {"box": [[0, depth], [places[-1], depth]]}}}
    return tables | {"supports": supports, "loads": loads}


def steel_beam(spans: int, span: float = 2.0, rows: int = 8) -> tuple[dict[str, Any], float]:
    """Its tables, and its plastic load in N."""
    tables = _beam(
        spans,
        span,
        0.1,
        0.05,
        model={"type": "plane_stress", "thickness": 0.05},
        materials={"steel": STEEL | {"yield_stress": 300e6}},
        parts={"beam": {"material": "steel", "mesh_size": 0.1 / rows}},
    )
    return tables, spans * COLLAPSE[spans] * (300e6 * 0.05 * 0.1**2 / 4) / span


def concrete_beam(spans: int, span: float = 5.0, rows: int = 10) -> tuple[dict[str, Any], float]:
    """The same. Over two spans it has the same bars at the top as at the bottom."""
    main = {"material": "steel", "area": 942e-6, "diameter": 0.02, "bond": "model_code"}
    bars = {
        name: main | {"from": [-0.12, y], "to": [spans * span + 0.12, y]}
        for name, y in (("bottom", 0.05), ("top", 0.4))[:spans]
    }
    stirrups = {"material": "steel", "area": 101e-6, "from": [-0.1, 0.035], "to": [-0.1, 0.415]}
    pitch = 0.2 / spans
    bars["stirrups"] = stirrups | {
        "count": round((spans * span + 0.2) / pitch) + 1,
        "spacing": [pitch, 0],
    }
    tables = _beam(
        spans,
        span,
        0.45,
        0.15,
        model={"type": "plane_stress", "thickness": 0.25},
        materials={"concrete": {"class": "C30/37"}, "steel": STEEL | {"yield_stress": 500e6}},
        parts={"beam": {"material": "concrete", "mesh_size": 0.45 / rows}},
        bars=bars,
    )
    force = 942e-6 * 500e6
    return tables, spans * COLLAPSE[spans] * force * (0.4 - force / (2 * 0.25 * 38e6)) / span


def loaded(study: Study, tables: dict[str, Any], analysis: str, **load: Any) -> Results:
    loads = {"load": tables["loads"]["load"] | load}
    return study.solve(**tables | {"loads": loads}, run={"analysis": analysis, "snapshots": 1})


def _note_mode(study: Study, label: str, results: Results, wanted: str) -> None:
    mode = results.summary["capacity"]["mode"]
    study.add(Finding(f"mode, {label}", wanted, mode, "", "", mode.startswith(wanted)))


def _curve(label: str, results: Results, name: str) -> Curve:
    history = results.history
    return Curve(label, -1e3 * history[f"{name}.displacement_y"], -history[f"{name}.force_y"] / 1e3)


def plastic_loads(study: Study) -> None:
    """Plastic loads of beams, by `to_failure`

    Under a uniform load, hinges form at q = 8 M_p / L² in a simple beam and at 11.66 M_p / L² over
    two spans. The steel beams are 50 × 100 mm and span 2 m. The concrete ones are 250 × 450 mm, of
    C30/37 with three 20 mm bars, and span 5 m; their M_p is A_s f_y (d − A_s f_y / (2 b f_c)). The
    formula leaves out the width of the middle support, which adds about 2 %. Each is given a load
    of a tenth of that, and one of three times it. It is then pushed as far by a displacement.
    """
    for kind, build in (("steel", steel_beam), ("concrete", concrete_beam)):
        for spans in COLLAPSE:
            (tables, exact), name = build(spans), f"{kind}, {spans} span{'s' * (spans > 1)}"
            for share in (0.1, 3.0):
                results = loaded(study, tables, "to_failure", force={"y": -share * exact})
                found = results.summary["capacity"]["load_factor"] * share * exact / 1e3
                study.near(f"{name}, from {share:g} of it", "kN", found, 0.07, exact / 1e3)
                _note_mode(study, f"{name}, from {share:g} of it", results, "bending")
            curves, travel = [_curve("to failure", results, "load")], results.summary["largest"]
            push = {"displacement": {"y": -travel["load.displacement"]}, "spread": True}
            results = loaded(study, tables, "quasi_static", **push)
            pushed = peak_of(results, "load.force_y") / 1e3
            study.near(f"{name}, against a displacement", "kN", found, 0.05, pushed)
            curves.append(_curve("by displacement", results, "load"))
            study.charts.append(Chart(f"mean deflection (mm); {name}", "load (kN)", curves))


def shear_capacity(study: Study, overrides: dict[str, Any] | None = None) -> None:
    """Beam OA1, by `to_failure`

    A force on the ram should find the peak that its displacement does, and name the failure.
    """
    results = study.run("beam_oa1", overrides)
    pushed, curves = (
        peak_of(results, "ram.force_y") / 1e3,
        [_curve("by displacement", results, "ram")],
    )
    ram = {"at": {"box": [[2, 0.552], [2.1, 0.552]]}, "force": {"y": -1e3}}
    results = study.run(
        "beam_oa1", (overrides or {}) | {"loads.ram": ram, "run.analysis": "to_failure"}
    )
    study.near("capacity", "kN", results.summary["capacity"]["load_factor"], 0.05, pushed)
    _note_mode(study, "OA1", results, "shear")
    curves.append(_curve("to failure", results, "ram"))
    study.charts.append(Chart("deflection (mm)", "load (kN)", curves))
