"""Frames under a ground motion."""

import math
import runpy
from typing import Any

import numpy as np

from dem.scenario.files import bundled, load
from dem.scenario.schema import Scenario
from dem.validation.seismic import newmark
from dem.validation.seismic.steel import Bilinear, Combined, MenegottoPinto
from dem.validation.tools.study import STEEL, Study
from viz.curves import Chart, Curve

_MASS, _PERIOD, _RATIO, _WEIGHT_SHARE = 10e3, 0.5, 0.05, 0.15
_YIELD_STRESS, _HARDENING = 400e6, 4e9
_AREA = _WEIGHT_SHARE * _MASS * 9.81 / _YIELD_STRESS
_LENGTH = 200e9 * _AREA / (_MASS * (math.tau / _PERIOD) ** 2)
_RULES = {"combined": Combined, "kinematic": Bilinear}


def oscillator(history: Any, end_time: float, **steel: Any) -> dict[str, Any]:
    """A mass on rollers, which one bar holds."""
    bar = {"from": [-_LENGTH, 0], "to": [0, 0], "parts": ["ground", "block"]}
    return {
        "model": {"type": "plane_stress", "thickness": 0.001},
        "materials": {
            "block": {"law": "rigid", "density": 500},
            "steel": STEEL | {"yield_stress": _YIELD_STRESS, "hardening": _HARDENING} | steel,
        },
        "parts": {
            "block": {"material": "block", "rectangle": [[0, -0.5], [1, 0.5]], "mesh_size": 1}
        },
        "masses": {"floor": {"at": {"part": "block"}, "mass": _MASS}},
        "bars": {"brace": {"material": "steel", "area": _AREA} | bar},
        "supports": {"rollers": {"at": {"part": "block"}, "fix": ["y"]}},
        "loads": {"quake": {"base_acceleration": {"x": 1}, "history": history}},
        "run": {"analysis": "dynamic", "end_time": end_time, "history_rows": 5000}
        | {"damping_ratio": _RATIO, "damping_periods": [_PERIOD]},
    }


def oscillation(scenario: Scenario, law: type[Bilinear]) -> Any:
    """Newmark's, at each of its steps."""
    spring = law(200e9 * _AREA / _LENGTH, _YIELD_STRESS * _AREA, _HARDENING * _AREA / _LENGTH)
    M, push = np.array([[_MASS]]), -_MASS * newmark.shaking(scenario)[:, None]
    C = 2.0 * _RATIO * math.tau / _PERIOD * M
    return newmark.respond(M, C, np.ones((1, 1)), [spring], push)[:, 0]


def against_newmark(study: Study, record: str, end_time: float) -> None:
    """For any record, so that one which cannot be bundled may be tried too."""
    for rule, law in _RULES.items():
        tables = oscillator(record, end_time, hardening_rule=rule)
        history, scenario = study.solve(**tables).history, Scenario(**tables)
        own, exact = 1e3 * history["block.displacement_x"], 1e3 * oscillation(scenario, law)
        study.near(f"oscillator's peak, {rule}", "mm", abs(own).max(), 0.03, abs(exact).max())
        if law is Combined:
            peer = 1e3 * abs(oscillation(scenario, MenegottoPinto)).max()
            study.near(
                "the same, against Menegotto and Pinto's law", "mm", abs(own).max(), None, peer
            )
            curves = [Curve("crackdem", history["time"], own)]
            curves.append(Curve("Newmark", newmark.times_of(scenario), exact, measured=True))
            study.charts.append(Chart("time (s)", "oscillator's displacement (mm)", curves))
    changes = {"loads.earthquake.history": record, "run.end_time": end_time}
    results, scenario = study.run("five_storeys", changes), load("five_storeys", changes)
    drifts = newmark.Frame(scenario).drifts()
    for name, exact in drifts.items():
        peak = abs(results.drifts[f"{name}.drift_x"].peak)
        study.near(
            f"peak drift, {name.replace('_', ' ')}", "%", 100 * peak, 0.03, 100 * abs(exact).max()
        )
    curves = [Curve("crackdem", results.history["time"], 100 * results.history["storey_1.drift_x"])]
    curves.append(
        Curve("Newmark", newmark.times_of(scenario), 100 * drifts["storey_1"], measured=True)
    )
    study.charts.append(Chart("time (s)", "drift of the lowest of five storeys (%)", curves))


def ground_motion(study: Study) -> None:
    """An oscillator and five storeys under a ground motion

    The bundled synthetic motion shakes 10 t on one bar, with a period of 0.5 s and 5 % of damping,
    that yields at 0.15 of its weight. It also shakes `five_storeys`, with its passive dampers. The
    reference is Newmark's average acceleration, in plain Python, with Rayleigh's damping in full.
    """
    against_newmark(study, str(bundled()["five_storeys"].with_name("ground_motion.csv")), 25.0)


def fuzzy_dampers(study: Study) -> None:
    """Friction dampers, passive and under a fuzzy controller

    The example `five_storeys.py`. Its controller sets each slip force between 50 and 300 kN, by
    rules that were written once and not tuned. There is no reference, and this is one motion.
    """
    example = runpy.run_path(str(bundled()["five_storeys"].with_suffix(".py")))
    names = ("passive, 50 kN", "passive, 150 kN", "passive, 300 kN", "fuzzy")
    study.table = [("Dampers", "Peak drift", "Lasting drift", "Largest force in a damper")]
    study.table += [
        (name, f"{100 * peak:.3f} %", f"{100 * lasting:.3f} %", f"{force / 1e3:.0f} kN")
        for name, (peak, lasting, force) in zip(
            names, example["compare"](study.scratch).values(), strict=True
        )
    ]


def spine(study: Study) -> None:
    """Buckling-restrained braces, with and without a spine

    `braced_frame` and `braced_frame_with_spine`, under one motion. The concentration is the largest
    storey's peak drift over the mean of all four. There is no reference.
    """
    curves, concentrations = [], []
    study.table = [("Frame", "Peak drifts from the lowest storey up (%)", "Lasting drifts (%)")]
    for name, label in (
        ("braced_frame", "without a spine"),
        ("braced_frame_with_spine", "with it"),
    ):
        drifts = study.run(name).drifts.values()
        peaks = np.array([100 * abs(one.peak) for one in drifts])
        lasting = [100 * one.lasting for one in drifts]
        study.table.append(
            (label, *(", ".join(f"{x:.2f}" for x in row) for row in (peaks, lasting)))
        )
        curves.append(Curve(label, peaks, np.arange(1, len(peaks) + 1), marked=True))
        concentrations.append(peaks.max() / peaks.mean())
    study.shown("concentration without a spine", f"{concentrations[0]:.3g}")
    study.bounded("concentration with it", "", concentrations[1], high=concentrations[0])
    study.charts.append(Chart("peak drift (%)", "storey", curves))
