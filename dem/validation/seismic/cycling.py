"""Steel and members that are taken to and fro."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from dem.results.derived.cycles import envelope
from dem.results.snapshot import Array, Snapshot
from dem.show.results import Results
from dem.validation.seismic.steel import Bilinear, Combined, MenegottoPinto, stresses_along
from dem.validation.tools.study import STEEL, Study, peak_of
from viz.curves import Chart, Curve

_STEEL = STEEL | {"yield_stress": 500e6, "hardening": 1.5e9}
_SIDE = 0.1  # m, of the coupon


def coupon(kind: str, rule: str = "combined", repeats: int = 3) -> dict[str, Any]:
    """A block on rollers, with a thin bar along it, that is taken to ±2 % along x."""
    d = 3 if kind == "3d" else 2

    def face(axis: int, place: float) -> dict[str, Any]:
        corners = np.array([[0.0] * d, [_SIDE] * d])
        corners[:, axis] = place
        return {"box": corners.tolist()}

    shape, middle = {"box" if d == 3 else "rectangle": [[0] * d, [_SIDE] * d]}, [0.5 * _SIDE] * d
    bar = {"material": "steel", "area": 1e-8, "from": [0, *middle[1:]], "to": [_SIDE, *middle[1:]]}
    pull = {"displacement": {"x": 0.02 * _SIDE}, "cycles": {"amplitudes": [1], "repeats": repeats}}
    return {
        "model": {"type": kind} | ({"thickness": _SIDE} if d == 2 else {}),
        "materials": {"steel": _STEEL | {"hardening_rule": rule}},
        "parts": {"coupon": {"material": "steel", "mesh_size": _SIDE} | shape},
        "bars": {"bar": bar},
        "supports": {x: {"at": face(axis, 0.0), "fix": [x]} for axis, x in enumerate("xyz"[:d])},
        "loads": {"pull": {"at": face(0, _SIDE)} | pull},
        "monitors": {"in_bar": {"point": middle, "bar": "bar"}},
        "run": {"analysis": "quasi_static"},
    }


def loops_of(results: Results) -> dict[str, tuple[Array, Array]]:
    """Strain and stress: true ones for the coupon, and nominal ones for its bar."""
    strain, history = results.history["pull.displacement_x"] / _SIDE, results.history
    stress = history["pull.force_x"] / _SIDE**2 * (1.0 + strain)
    return {"coupon": (np.log1p(strain), stress), "bar": (strain, history["in_bar.stress"])}


def steel_loops(study: Study) -> None:
    """Steel under cycles

    A coupon, and a bar in it, go three times to ±2 %. They yield at 500 MPa and harden by 1.5 GPa.
    The gap is the largest from the rule's closed form, anywhere on the loops, over the peak.
    """
    for kind, rule in (
        ("plane_stress", "kinematic"),
        ("3d", "combined"),
        ("plane_stress", "combined"),
    ):
        law = (Combined if rule == "combined" else Bilinear)(200e9, 500e6, 1.5e9)
        loops = loops_of(study.solve(**coupon(kind, rule)))
        for name, (strain, stress) in loops.items():
            gap = abs(stress - stresses_along(law, strain)).max() / abs(stress).max()
            where = f"{rule}, {kind.replace('_', ' ').replace('3d', '3D')}"
            study.bounded(f"gap of the {name}, {where}", "%", 100 * gap, high=2)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(strain[abs(strain) > 1e-4]))))
    peaks = abs(stress[abs(strain) > 1e-4][turns + 1]) / 1e6
    study.bounded("the bar's lowest peak", "MPa", peaks.min(), 500, 620)
    study.bounded("its highest", "MPa", peaks.max(), 500, 620)
    peer = stresses_along(MenegottoPinto(200e9, 500e6, 1.5e9), strain)
    areas = [np.diff(strain) @ (values[1:] + values[:-1]) / 2e6 for values in (stress, peer)]
    study.near(
        "area of its loops, against Menegotto and Pinto's", "MJ/m³", areas[0], None, areas[1]
    )
    curves = [Curve("bar", 100 * strain, stress / 1e6)]
    curves.append(Curve("Menegotto and Pinto", 100 * strain, peer / 1e6, measured=True))
    study.charts.append(Chart("strain (%)", "stress (MPa)", curves))


_HEIGHT, _DEPTH, _THRUST, _F_C, _BARS, _LEVER = 1.6, 0.4, 600e3, 38e6, 942.5e-6, 0.15
_PENETRATION = 0.022 * 500 * 0.02  # m, of strain into the footing
_HINGE = max(0.08 * _HEIGHT + _PENETRATION, 2.0 * _PENETRATION)


def _section_moment(curvature: float) -> float:
    """By fibres. Concrete has a parabola up to 0.2 % and then holds, and takes no tension."""
    y, steel = _DEPTH * (np.arange(400) - 199.5) / 400, Bilinear(200e9, 500e6, 1.5e9)
    places = np.r_[y, -_LEVER, _LEVER]

    def forces(middle: float) -> Array:  # compression is positive
        share = np.clip((middle + curvature * y) / 0.002, 0.0, 1.0)
        bars = [_BARS * steel.at(middle + curvature * place).stress for place in places[-2:]]
        return np.r_[_F_C * share * (2.0 - share) * _DEPTH**2 / len(y), bars]

    return float(forces(brentq(lambda x: forces(x).sum() - _THRUST, -0.1, 0.01)) @ places)


def _column_curve() -> tuple[Array, Array]:
    """Sway and force, by Priestley's plastic hinge, less what the thrust takes as it leans."""
    curvatures = np.linspace(1e-4, 0.12, 300)
    moments = np.array([*map(_section_moment, curvatures)])
    first = 2.1 * 500e6 / 200e9 / _DEPTH  # his curvature at yield, of a rectangular column
    elastic = np.minimum(curvatures, first * moments / np.interp(first, curvatures, moments))
    sway = elastic * (_HEIGHT + _PENETRATION) ** 2 / 3.0 + (curvatures - elastic) * _HINGE * _HEIGHT
    return sway, (moments - _THRUST * sway) / _HEIGHT


def _before_yield(sway: float) -> float:
    """The force, with the sections' curvatures summed up the height and into the footing."""
    curvatures, arms = np.linspace(0.0, 0.012, 61), _HEIGHT * (np.arange(100) + 0.5) / 100
    moments = np.array([*map(_section_moment, curvatures)])
    bent = np.interp(np.outer(moments, arms / _HEIGHT), moments, curvatures)
    sways = _HEIGHT * ((bent * arms).mean(axis=1) + _PENETRATION * curvatures)
    return float(np.interp(sway, sways, moments) - _THRUST * sway) / _HEIGHT


def _pinching(results: Results) -> float:
    """In the last cycle, the force as it passes upright over its peak. Steel alone has about 1."""
    u, f = results.history["push.displacement_x"], results.history["push.force_x"]
    row = np.flatnonzero((u[:-1] > 0.0) & (u[1:] <= 0.0))[-1]
    return float(f[row] / f[row:].min())


def cyclic_column(study: Study) -> None:
    """A concrete column under cycles

    `cyclic_column`, against a section of fibres with Priestley's plastic hinge. That has no tension
    in the concrete and no confinement, and bends the whole height as much as if it had cracked like
    the base. So it is too soft before yield, where the curvatures are also summed up the height.
    No test is compared.
    """
    sway, force = _column_curve()
    curves, energies = [Curve("section analysis", 1e3 * sway, force / 1e3, measured=True)], []
    curves[0].x, curves[0].y = curves[0].x[sway < 0.05], curves[0].y[sway < 0.05]
    for size in (50, 25):
        results = study.run("cyclic_column", {"parts.column.mesh_size": size / 1e3})
        cycles, history = results.cycles(), results.history
        for u, f in (point for point in envelope(cycles) if point[0]):
            what = f"envelope at {100 * u / _HEIGHT:+.1f} %, {size} mm"
            study.near(what, "kN", abs(f) / 1e3, 0.1, np.interp(abs(u), sway, force) / 1e3)
        u, f = cycles[0].displacement[0], cycles[0].force[0]
        what = f"at +0.5 %, against summed curvatures, {size} mm"
        study.near(what, "kN", f / 1e3, None, _before_yield(u) / 1e3)
        study.bounded(
            f"force when upright over the peak, {size} mm", "", _pinching(results), high=0.5
        )
        lasting = abs(results.drifts["column.drift_x"].lasting)
        study.bounded(f"lasting drift, {size} mm", "%", 100 * lasting, low=0.1)
        energies.append(sum(cycle.energy for cycle in cycles) / 1e3)
        u, f = 1e3 * history["push.displacement_x"], history["push.force_x"] / 1e3
        curves.append(Curve(f"{size} mm", u, f))
    study.near("area of the loops, with the elements halved", "kJ", energies[1], 0.1, energies[0])
    study.charts.append(Chart("sway (mm)", "force (kN)", curves[::-1]))


def _yielding(snapshot: Snapshot, part: int) -> tuple[Array, Array]:
    """The x of each element of a part, and its plastic strain times its volume."""
    own, data = snapshot.cell_data["part"] == part, snapshot.cell_data
    a, b, c = snapshot.points[snapshot.cells[own]].transpose(1, 0, 2)
    volume = 0.5 * abs(np.cross(b - a, c - a)[:, 2]) * data["thickness"][own]
    return (a + b + c)[:, 0] / 3.0, data["plastic_strain"][own] * volume


def _loop(results: Results, name: str, axis: str) -> Curve:
    u, f = (results.history[f"{name}.{key}_{axis}"] for key in ("displacement", "force"))
    return Curve(name.replace("on_", ""), 1e3 * u, f / 1e3)


def steel_hinges(study: Study) -> None:
    """A reduced beam section, and a short link

    `reduced_beam` and `eccentric_frame`, against plastic moments and f_y / √3 on the web between
    the flanges. A hinge's place is the centre of its plastic strain. The cut is from 110 to 410 mm.
    """
    results, f_y = study.run("reduced_beam"), 355e6
    for part, (name, section, flange) in enumerate(
        (("reduced", "cut", 0.1), ("plain", "face", 0.18))
    ):
        plastic = f_y * (flange * 0.014 * 0.386 + 0.009 * 0.372**2 / 4.0)
        moment = peak_of(results, f"{section}.moment")
        study.near(
            f"moment, {name} beam", "kN·m", moment / 1e3, None if part else 0.07, plastic / 1e3
        )
        x, strain = _yielding(results.snapshot(), part)
        limits = (0, 110) if part else (110, 410)
        study.bounded(
            "its hinge, from the column", "mm", 1e3 * (x @ strain) / strain.sum(), *limits
        )
    loops = [_loop(results, name, "y") for name in ("on_reduced", "on_plain")]
    study.charts.append(Chart("deflection of the beam's tip (mm)", "force (kN)", loops))

    results = study.run("eccentric_frame")
    web = f_y / math.sqrt(3.0) * 0.008 * 0.334
    study.near("shear in the link", "kN", peak_of(results, "link.shear") / 1e3, 0.1, web / 1e3)
    last = results.snapshot()
    x, strain = _yielding(last, 0)
    outside = len(np.flatnonzero(np.r_[strain[abs(x) > 0.42], last.bars.plastic_strain]))
    study.within("elements and bars that yield, beyond the link's stiffeners", "", outside, 0, 0)
    study.charts.append(
        Chart("sway of the frame (mm)", "force (kN)", [_loop(results, "push", "x")])
    )
