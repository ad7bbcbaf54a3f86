"""Reference cases for flaws, modes and tearing. Each docstring is the case's text in the report."""

import math

import numpy as np

from dem.members.modes import modes
from dem.model.linear import cracked_triangle as triangle
from dem.results.snapshot import Snapshot
from dem.scenario.files import load
from dem.validation.tools.study import Study, peak_of
from viz.curves import Chart, Curve

_YIELD, _ULTIMATE, _COUPON_AREA = 294.0, 399.3, 49.88  # MPa and mm², of ST37


def cracked_triangle(study: Study) -> None:
    """A triangle with a crack inside it

    A crack a twentieth as long as its triangle should add Griffith's π a² σ² t / E. The deep
    cantilever of Rezaiee-Pajand and Mousavi (2008) is then solved by `dem modes` and by an explicit
    run. They found the cracked triangle softer than the smeared crack. Here a smeared crack takes
    all the stiffness across it from a triangle far wider than the flaw, and is the softer.
    """
    young, bulk, shear, thickness, half = 200e9, 200e9 / 1.4, 200e9 / 2.6, 0.1, 0.025
    corners, course = np.array([[0.0, 0.0], [1.0, 0.2], [0.3, 0.9]]), np.array([1.0, 0.0])

    def stiffness(length: float) -> np.ndarray:
        added = np.full(2, triangle.crack_compliance(corners, course, length, young)[0])
        return triangle.stiffness(corners, thickness, bulk, shear, course, added)

    plain, cracked = stiffness(0.0), stiffness(2.0 * half)
    forces = plain @ (corners * [-0.3, 1.0] * 1e8 / young).ravel()  # of 100 MPa across the crack
    whole, softer = (0.5 * forces @ np.linalg.pinv(k, 1e-9) @ forces for k in (plain, cracked))
    griffith = math.pi * half**2 * 1e16 * thickness / young
    study.near("energy of a small crack", "J", softer - whole, 0.02, griffith)
    study.within("rigid modes", "", 6 - np.linalg.matrix_rank(cracked), 3, 0)

    def tip(overrides: dict[str, object]) -> float:
        return -1e3 * modes(load("deep_cantilever", overrides), 1).displacements["top"][1]

    sound, flawed = tip({"flaws": {}}), tip({})
    study.near("deflection, against the sound beam's", "mm", flawed, None, sound)
    study.near("the same, smeared", "mm", tip({"flaws.crack.model": "smeared"}), None, sound)
    explicit = -1e3 * study.run("deep_cantilever").history["top.displacement_y"][-1]
    study.near(
        "what the flaw adds in a run", "µm", 1e3 * (explicit - sound), 0.05, 1e3 * (flawed - sound)
    )


def cracked_cantilever(study: Study) -> None:
    """Frequencies of a cracked aluminium cantilever

    Measured by Sinha, Friswell and Edwards (2002). The root springs, 26.5 MN/m and 150 kN·m/rad,
    are an assumption. The crack is a notch of no width, and stays open.
    """
    found = modes("cracked_cantilever", 4)
    for k, measured in enumerate((20.000, 124.250, 340.813, 662.813)):
        study.near(f"mode {k + 1}", "Hz", found.frequencies[k], 0.02, measured)
    x, y = found.points.T
    edge = np.flatnonzero(y == 0.0)[np.argsort(x[y == 0.0])]
    shapes = [Curve(f"mode {k}", x[edge], s[edge, 1]) for k, s in enumerate(found.shapes, 1)]
    study.charts.append(Chart("x (m)", "relative deflection", shapes))


def _pieces(snapshot: Snapshot, least: float) -> int:
    """Of the first part, that have at least this share of its mass."""
    fragments = snapshot.fragments
    mass = fragments.mass[fragments.part == 0]
    return int(np.count_nonzero(mass > least * mass.sum()))


def coupon(study: Study) -> None:
    """A coupon of ST37

    Tested by Seyedzadeh Otaghsaraei, Seyedpoor, Jafari Samimi and Fallahian (2018). The true curve
    and the failure strain come from that test, so this checks the large-strain law, the neck and
    the tear; it predicts nothing. The coupon's length is our choice.
    """
    curves = []
    for size in (2.0, 1.4):
        results = study.run("coupon", {"parts.coupon.mesh_size": 1e-3 * size})
        history, on = results.history, f", {size:g} mm"
        stress, strain = (
            history["pull.force_x"] / _COUPON_AREA,
            2e3 * history["extensometer.opening"],
        )
        study.near(f"plateau{on}", "MPa", float(np.interp(1.0, strain, stress)), 0.02, _YIELD)
        study.near(
            f"peak{on}", "MPa", peak_of(results, "pull.force_x") / _COUPON_AREA, 0.02, _ULTIMATE
        )
        study.near(f"strain at the peak{on}", "%", strain[stress.argmax()], 0.1, 17.3)
        torn = np.argmax(history["energy.fracture"] > 0.0)
        study.near(f"load when it tears{on}", "kN", 1e-3 * _COUPON_AREA * stress[torn], None, 13.73)
        study.within(f"pieces{on}", "", _pieces(results.snapshot(), 0.05), 2, 0)
        curves.append(Curve(f"{size:g} mm", strain, stress))
    points = np.array([0.145, 1.72, 17.3]), np.array([_YIELD, _YIELD, _ULTIMATE])
    curves.append(Curve("measured", *points, dotted=True))
    study.charts.append(Chart("strain over 50 mm (%)", "stress (MPa)", curves))


def block_shear(study: Study) -> None:
    """Block shear

    Three staggered bolts tear a block from a plate of the same steel. The AISC 360-16 rule is taken
    with 18 mm holes. In the tests of similar joints, whose drawings we lack, that rule gave 0.78 to
    0.81 of the load. A plane model cannot curl, and so carries its peak to a longer slip.
    """
    results = study.run("block_shear")
    slip, pull = (
        -1e3 * results.history["bolts.displacement_x"],
        -1e-3 * results.history["bolts.force_x"],
    )
    gross, net, tension = 4.0 * np.array([32 + 80, 32 + 80 - 2 * 18, 48 - 18 + 48**2 / (4 * 48)])
    rule = 1e-3 * (0.6 * min(_ULTIMATE * net, _YIELD * gross) + _ULTIMATE * tension)
    peak = 1e-3 * peak_of(results, "bolts.force_x")
    study.near("peak, against the AISC rule", "kN", peak, None, rule)
    study.near("the rule over the peak, against the tests'", "", rule / peak, None, 0.78, 0.81)
    study.within("pieces", "", _pieces(results.snapshot(), 0.02), 2, 0)
    study.bounded("ledger error", "%", 100.0 * results.summary["energy"]["error"], high=1.0)
    aisc = Curve("AISC", slip[[0, -1]], np.full(2, rule), measured=True)
    study.charts.append(Chart("slip (mm)", "load (kN)", [Curve("run", slip, pull), aisc]))
    study.draw_cracks(results.snapshot(), "where the material started")
