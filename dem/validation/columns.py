"""Reference cases for `dem column`. Each docstring is the case's text in the report."""

import math
import time
from typing import Any

import numpy as np
from scipy.optimize import brentq

from dem.members.column import column
from dem.members.sections import Array
from dem.scenario.schema import Scenario
from dem.solver.run import run
from dem.validation.tools.study import Finding, Study
from viz.curves import Chart, Curve

UNIT: dict[str, Any] = {"length": 1.0, "young": 1.0, "inertia": 1.0}
ENDS = [["pinned"] * 2, ["clamped", "free"], ["clamped"] * 2, ["clamped", "pinned"]]
# P L²/EI₀ for those ends, by b and the exponent; the exponential law has none.
TAPERED = {
    (0.0, 1): (9.8696, 2.4674, 39.4784, 20.1907),
    (0.1, 1): (9.3716, 2.3928, 37.4765, 19.1686),
    (0.3, 1): (8.3434, 2.2351, 33.2733, 17.0353),
    (0.5, 1): (7.2556, 2.0621, 28.6970, 14.7394),
    (0.1, 2): (8.8934, 2.3191, 35.5610, 18.1893),
    (0.3, 2): (7.0048, 2.0115, 27.9067, 14.2915),
    (0.5, 2): (5.1981, 1.6830, 20.4808, 10.5273),
    (0.1, 3): (8.4344, 2.2464, 33.7289, 17.2517),
    (0.3, 3): (5.8404, 1.7977, 23.2913, 11.9231),
    (0.5, 3): (3.6278, 1.3364, 14.3485, 7.3622),
    (0.1, 4): (7.9944, 2.1746, 31.9775, 16.3545),
    (0.3, 4): (4.8361, 1.5947, 19.3444, 9.8935),
    (0.5, 4): (2.4674, 1.0290, 9.8696, 5.0477),
    (0.1, None): (9.3857, 2.3945, 37.5458, 19.2018),
    (0.5, None): (7.6345, 2.1121, 30.5984, 15.6399),
    (1.0, None): (5.8265, 1.7821, 23.4900, 11.9884),
    (1.5, None): (4.3885, 1.4803, 17.8642, 9.0980),
    (2.0, None): (3.2636, 1.2093, 13.4616, 6.8395),
}


def taper(b: float, exponent: float | None) -> dict[str, Any]:
    if exponent is None:
        return {"law": "exponential", "b": b}
    return {"law": "power", "b": b, "exponent": exponent}


def _close(study: Study, what: str, result: float, exact: float, allowed: float = 1e-4) -> None:
    """As `Study.near`, with more figures."""
    error = result / exact - 1.0
    texts = f"{exact:.6g}", f"{result:.6g}", f"{error:+z.4%}", f"{100 * allowed:g}%"
    study.add(Finding(what, *texts, abs(error) <= allowed))


def tapered_columns(study: Study) -> None:
    """Tapered columns

    P L²/EI₀ of the columns of Soltani, Sistani and Asgarian (2018), as recomputed with 120 cubic
    elements: 18 tapers, each with four pairs of ends. Steep tapers are compared with the closed
    forms for EI₀ (1 − b x/L)² and EI₀ (1 − b x/L)⁴.
    """
    slowest = 0.0
    for k, ends in enumerate(ENDS):
        pairs = []
        for law, loads in TAPERED.items():
            start = time.thread_time()
            pairs.append((column(**UNIT, ends=ends, taper=taper(*law)).critical_load, loads[k]))
            slowest = max(slowest, time.thread_time() - start)
        worst = max(pairs, key=lambda pair: abs(pair[0] / pair[1] - 1.0))
        _close(study, f"{'-'.join(ends)}, the worst of {len(pairs)}", *worst)
    study.bounded("processor time of the slowest", "ms", round(1e3 * slowest), high=50.0)
    for ends, exponent, exact in (
        (ENDS[0], 2, 0.9**2 * (0.25 + (math.pi / math.log(0.1)) ** 2)),
        (ENDS[0], 4, (0.1 * math.pi) ** 2),
        (ENDS[2], 4, (0.2 * math.pi) ** 2),
    ):
        load = column(**UNIT, ends=ends, taper=taper(0.9, exponent)).critical_load
        _close(study, f"{'-'.join(ends)}, b = 0.9, exponent {exponent}", load, exact)


def cracked_columns(study: Study) -> None:
    """Cracked columns

    The pinned columns of Dehghan Manshadi, Reyhani and Dashti (2024), with λ² = P L²/EI and
    γ = K L/EI. The first is 300 mm square and 6 m long, with a crack 140 mm deep. In the last two
    rows, moving one of two severe cracks (γ = 0.01) to the other face lets it close, by the sign
    of the moment. The references there are recomputed; the paper gives about 18 and 22 %.
    """

    def root(gamma: float, *cracks: tuple[float, str]) -> float:
        springs = [{"at": at, "stiffness": gamma, "face": face} for at, face in cracks]
        return math.sqrt(column(**UNIT, ends=ENDS[0], cracks=springs).critical_load)

    deep = column("cracked_column", cracks=[{"at": 2.0, "depth": 0.14}])
    gamma = deep.cracks[0].stiffness * 6.0 / (24.856e9 * 0.3**4 / 12.0)
    _close(study, "γ of the crack", gamma, 7.15, 1e-3)
    _close(study, "λ, that crack at L/3", math.sqrt(deep.load_parameter), 2.8258, 3e-3)
    _close(study, "λ, γ = 7.15 at L/3, against recomputed", root(7.15, (1 / 3, "left")), 2.8319)
    _close(study, "λ, γ = 1 at 0.2 L and 0.8 L", root(1.0, (0.2, "left"), (0.8, "left")), 1.8871)
    for at, drop in ((1 / 3, 18.3), (0.4, 22.5)):
        both, one = (root(0.01, (at, "left"), (1 - at, face)) for face in ("left", "right"))
        what = f"λ lower with both open, {at:.2f} L and {1 - at:.2f} L"
        study.within(what, "%", 100.0 * (1.0 - both / one), drop, 0.1)


def square_law_moment(load: float, x: Array, b: float, bow: float, eccentricity: float) -> Array:
    """Of a pinned column of unit length and EI = r², with r = 1 − b x. The moment solves Euler's
    equation r² M″ + N M = −8 N bow r², and is N e at both ends."""
    r, beta = 1.0 - b * np.r_[0.0, 1.0, x], np.sqrt(complex(load / b**2 - 0.25))
    free = np.sqrt(r)[:, None] * np.c_[np.cos(beta * np.log(r)), np.sin(beta * np.log(r))]
    forced = -8.0 * load * bow * r**2 / (2.0 * b**2 + load)
    return (free @ np.linalg.solve(free[:2], load * eccentricity - forced[:2]) + forced).real[2:]


def imperfect_columns(study: Study) -> None:
    """Imperfect columns

    A pinned steel bar 100 × 60 mm and 3 m long, loaded 10 mm off its axis, against the secant
    formula, with a yield stress of 355 MPa and a partial factor of 1.1. Then a pinned column with
    I ∝ x², falling to a quarter, with a bow of L/250 and an eccentricity of L/100, against the
    closed form at 0.8 of its critical load.
    """
    area, inertia = 0.1 * 0.06, 0.1 * 0.06**3 / 12.0

    def secant(load: float) -> float:
        return 1.0 / math.cos(1.5 * math.sqrt(load / (210e9 * inertia)))

    steel: dict[str, Any] = {"young": 210e9, "yield_stress": 355e6, "partial_factor": 1.1}
    section = {"width": 0.1, "depth": 0.06}
    bar = column(length=3, section=section, ends=ENDS[0], load=2e5, eccentricity=0.01, **steel)
    assert bar.at_load and bar.capacity
    _close(
        study,
        "deflection at 200 kN (mm)",
        1e3 * bar.at_load.deflection.max(),
        10 * secant(2e5) - 10,
    )
    exact = brentq(lambda n: n / area + n * 0.01 * secant(n) * 0.03 / inertia - 355e6 / 1.1, 1, 4e5)
    _close(study, "capacity (kN)", bar.capacity / 1e3, exact / 1e3)

    load = 0.8 * 0.25 * (0.25 + (math.pi / math.log(0.5)) ** 2)
    tapered = column(
        **UNIT, ends=ENDS[0], taper=taper(0.5, 2), load=load, bow=0.004, eccentricity=0.01
    )
    assert tapered.at_load
    x, w = tapered.x, tapered.at_load.deflection
    shape = square_law_moment(load, x, 0.5, 0.004, 0.01) / load - 0.01 - 0.016 * x * (1.0 - x)
    _close(study, "largest deflection over L, I ∝ x²", w.max(), shape.max())
    lines = [Curve("dem column", x, w), Curve("closed form", x, shape, measured=True)]
    study.charts.append(Chart("x/L; I ∝ x²", "deflection over L", lines))


_LENGTH, _DEPTH, _THICKNESS, _YOUNG = 0.5, 0.05, 0.05, 30e9
_NOTCH_AT, _NOTCH_DEPTH, _NOTCH_WIDTH = 0.1, 0.02, 0.005


def _cantilever(study: Study, top: float, notched: bool, force: list[float]) -> tuple[Array, Array]:
    """Load a bowed cantilever along x. Returns the force on its end, and that end's deflection."""

    def face(x: float, side: float, inset: float = 0.0) -> list[float]:
        bow = -1e-3 * _LENGTH * (x / _LENGTH) ** 2
        return [x, bow + side * (0.5 * (_DEPTH + (top - _DEPTH) * x / _LENGTH) - inset)]

    places = np.linspace(0.0, _LENGTH, 6)
    lower = [face(x, -1) for x in places]
    if notched:  # a slot too wide to close, on the side where its own eccentricity adds to the bow
        a, b = _NOTCH_AT - _NOTCH_WIDTH / 2, _NOTCH_AT + _NOTCH_WIDTH / 2
        lower[1:2] = [
            face(a, -1),
            face(a, -1, _NOTCH_DEPTH),
            face(b, -1, _NOTCH_DEPTH),
            face(b, -1),
        ]
    outline = lower + [face(x, 1) for x in places[::-1]]
    scenario = Scenario(
        model={"type": "plane_stress", "thickness": _THICKNESS},
        materials={"elastic": {"law": "elastic", "density": 2400, "young": _YOUNG, "poisson": 0.2}},
        parts={"column": {"material": "elastic", "polygon": outline, "mesh_size": _DEPTH / 11}},
        supports={"base": {"at": {"box": [face(0, -1), face(0, 1)]}, "fix": ["x", "y"]}},
        loads={"top": {"at": {"box": [face(_LENGTH, -1), face(_LENGTH, 1)]}, "force": force}},
        run={"analysis": "quasi_static", "duration": 0.2 if force[0] else 0.06, "snapshots": 1},
    )
    history = run(scenario, study.scratch / "run", force=True, pictures=False, threads=1).history
    return np.hypot(history["top.force_x"], history["top.force_y"]), history["top.displacement_y"]


def southwell(study: Study) -> None:
    """Buckling in the explicit solver

    Two elastic cantilevers, 500 mm long and 50 mm deep at the base, bowed by 0.5 mm, with 11
    triangles across. One tapers to 35 mm. The other has a notch 20 mm deep, 100 mm from the base,
    whose spring comes from the deflection that it adds under a side load in the same solver. Each
    is loaded over 0.2 s to 0.7 of the critical load from `dem column`. The Southwell load is the
    slope of the deflection against deflection over load, in the upper half of the loading.
    """
    plain, cut = (_cantilever(study, _DEPTH, notch, [0.0, 100.0])[1][-1] for notch in (False, True))
    spring = 100.0 * (_LENGTH - _NOTCH_AT) ** 2 / (cut - plain)
    study.add(Finding("spring of the notch", "", f"{spring / 1e3:.4g} kN·m/rad", "", "", None))
    notch = [{"at": _NOTCH_AT, "stiffness": spring}]
    for name, top, cracks in (("tapered", 0.035, []), ("notched", _DEPTH, notch)):
        section = {"width": _THICKNESS, "depth": _DEPTH, "end_depth": top}
        beam = column(length=_LENGTH, young=_YOUNG, section=section, ends=ENDS[1], cracks=cracks)
        load, w = _cantilever(study, top, bool(cracks), [-0.7 * beam.critical_load, 0.0])
        load, w = (values[load > 0.5 * load.max()] for values in (load / 1e3, -1e3 * w))
        slope = np.polyfit(w / load, w, 1)[0]
        study.near(f"Southwell load, {name}", "kN", slope, 0.05, beam.critical_load / 1e3)
        line = w.mean() + beam.critical_load / 1e3 * (w / load - (w / load).mean())
        lines = [Curve("solver", w / load, w), Curve("slope of dem column", w / load, line, True)]
        study.charts.append(
            Chart(f"deflection over load (mm/kN); {name}", "deflection (mm)", lines)
        )
