"""Reference cases of cracked concrete in shear. Each docstring is the case's text in the report."""

from pathlib import Path
from typing import Any

import meshio
import numpy as np

from dem.model.instruments.readings import reading_rows
from dem.results.snapshot import Array
from dem.scenario.schema import Scenario
from dem.scenario.tables.materials import Material
from dem.solver.simulation import Simulation
from dem.validation.tools.lattice import write_lattice
from dem.validation.tools.study import STEEL, Study, peak_of
from viz.curves import Chart, Curve

_BLOCK = {"law": "elastic", "density": 2400, "young": 31e9, "poisson": 0.2}
_RIM, _COVER = 0.1, 0.006  # m

# Vecchio and Collins (1986): ρ and f_y each way, f_c, and the shear at failure. Stresses are MPa.
PANELS = {
    "PV4": (0.0106, 242, 0.0106, 242, 26.6, 2.89),
    "PV6": (0.0179, 266, 0.0179, 266, 29.8, 4.55),
    "PV10": (0.0179, 276, 0.01, 276, 14.5, 3.97),
    "PV11": (0.0179, 235, 0.0131, 235, 15.6, 3.56),
    "PV12": (0.0179, 469, 0.0045, 269, 16.0, 3.13),
    "PV13": (0.0179, 248, 0.0, 0, 18.2, 2.01),
    "PV16": (0.0074, 255, 0.0074, 255, 21.7, 2.14),
    "PV19": (0.0179, 458, 0.0071, 299, 19.0, 3.95),
    "PV20": (0.0179, 460, 0.0089, 297, 19.6, 4.26),
    "PV21": (0.0179, 458, 0.013, 302, 19.5, 5.03),
    "PV22": (0.0179, 458, 0.0152, 420, 19.6, 6.07),
    "PV27": (0.0179, 442, 0.0179, 442, 20.5, 6.35),
}


def push_off_tests() -> list[Array]:
    """Each has rows of cube strength, slip, opening, shear and pressure, in MPa and mm."""
    rows = np.genfromtxt(Path(__file__).parent / "push_off.csv", delimiter=",")
    return [rows[rows[:, 0] == number, 1:] for number in np.unique(rows[:, 0])]


def _write_banded(file: Path, size: float, depth: float, length: float) -> None:
    """A turned lattice, in which the triangles that the middle line crosses are a second group."""
    write_lattice(file, [[0.0, 0.0], [depth, length]], size, 20.0, 0.2 * size)
    mesh = meshio.read(file, "gmsh")
    beyond = mesh.points[mesh.cells[0].data, 0] > 0.501 * depth
    groups = [1 + (beyond.any(axis=1) & ~beyond.all(axis=1))]
    mesh.point_data, mesh.cell_data = {}, {"gmsh:physical": groups, "gmsh:geometrical": groups}
    meshio.gmsh.write(file, mesh, "2.2", binary=False)


def push_off(study: Study, test: Array, split: bool) -> Array:
    """Crack a strip through, close it to the test's first opening, and take it along its path.

    Returns the shear and the pressure at each of the test's points.
    """
    file, depth, length, size = study.scratch / "strip.msh", 0.06, 0.3, 0.015
    _write_banded(file, size, depth, length)
    path = np.vstack([[0.0, 0.0], [0.0, 0.5], test[:, 1:3]])
    times = np.cumsum(np.linalg.norm(np.diff(path, axis=0, prepend=path[:1]), axis=1))
    times /= times[-1]
    grip = {"box": [[depth, 0], [depth, length]]}
    loads = {
        name: {"at": grip, "displacement": {axis: 1e-3}, "history": np.c_[times, values].tolist()}
        for name, axis, values in (("slip", "y", path[:, 0]), ("opening", "x", path[:, 1]))
    }
    scenario = Scenario(
        model={"type": "plane_stress", "thickness": 0.12},
        materials={"concrete": {"compressive_strength": 0.8e6 * test[0, 0]}, "block": _BLOCK},
        parts={"strip": {"mesh": str(file), "materials": {"1": "block", "2": "concrete"}}},
        supports={"bed": {"at": {"box": [[0, 0], [0, length]]}, "fix": ["x", "y"]}},
        loads=loads,
        run={"analysis": "quasi_static", "duration": 0.15},
    )
    simulation, found = Simulation(scenario, threads=1), []
    simulation.start()
    clock, row = simulation.clock, reading_rows(scenario)["bed.force"]
    clock["last_split"] = 0 if split else 2**62
    for time in simulation.pace.duration * times[2:]:
        marks = []
        for until in (time - 2e-4, time):  # the mean over a few periods
            while clock["time"] + 0.5 * clock["step"] < until:
                simulation.advance(until)
            impulse = simulation.state.instruments.readings["impulse"][row]
            marks.append([clock["time"], -impulse[1], impulse[0]])
        span, *impulses = np.diff(marks, axis=0)[0]
        found.append(np.array(impulses) / (span + 1e-300) / (0.12e6 * length))
    assert bool(clock["cracks"]) == split
    return np.array(found)


def interlock(study: Study) -> None:
    """Sliding on a crack

    Seven push-off tests of Walraven and Reinhardt (1981), with f_c as 0.8 of the cube strength. A
    strip, whose rows of triangles lie askew, is cracked through and then taken along each measured
    path of slip and opening. Only the triangles on the crack are of concrete; the blocks beside it,
    which were reinforced, are elastic. It is kept from splitting, or left to split. The crack law
    was fitted to these tests, and their authors' formula scatters by 25 % about them.
    """
    tests = push_off_tests()
    for split, name in ((False, "askew band"), (True, "split crack")):
        found = [push_off(study, test, split) for test in tests]
        ratios = np.vstack(found) / np.vstack(tests)[:, 3:]
        for what, own in zip(("shear", "pressure"), ratios.T, strict=True):
            study.bounded(f"{what} over the measured, {name}", "", np.nanmean(own), 0.8, 1.2)
        curves = [Curve("", test[:, 1], own[:, 0]) for test, own in zip(tests, found, strict=True)]
        _, slip, _, shear, _ = np.vstack(tests).T
        curves.append(Curve("measured", slip, shear, dotted=True))
        study.charts.append(Chart(f"slip (mm); {name}", "shear (MPa)", curves))


def _row_of_bars(side: float, count: int, area: float, axis: int) -> dict[str, Any]:
    """Across a square, along an axis. `area` is that of them all."""
    way, pitch = 1 - 2 * axis, (side - 2.0 * _COVER) / (count - 1)
    ends = {"from": [0.0, _COVER][::way], "to": [side, _COVER][::way]}
    return ends | {"area": area / count, "count": count, "spacing": [0.0, pitch][::way]}


def along_cracks(study: Study, size: float) -> Curve:
    side, steel = 0.4, STEEL | {"yield_stress": 500e6}
    stretch, press = [[0, 0], [0.4, 1], [1, 1]], [[0, 0], [0.4, 0], [1, 1]]
    results = study.solve(
        model={"type": "plane_stress", "thickness": 0.07},
        materials={"concrete": {"compressive_strength": 30e6}, "steel": steel},
        parts={
            "panel": {"material": "concrete", "rectangle": [[0, 0], [side] * 2], "mesh_size": size}
        },
        bars={"bars": _row_of_bars(side, 8, 0.018 * 0.07 * side, 0) | {"material": "steel"}},
        supports={
            "bed": {"at": {"box": [[0, 0], [side, 0]]}, "fix": ["y"]},
            "wall": {"at": {"box": [[0, 0], [0, side]]}, "fix": ["x"]},
        },
        loads={
            "pull": {
                "at": {"box": [[side, 0], [side, side]]},
                "displacement": {"x": 0.002 * side},
                "history": stretch,
            },
            "press": {
                "at": {"box": [[0, side], [side, side]]},
                "displacement": {"y": -0.0035 * side},
                "history": press,
            },
        },
        run={"analysis": "quasi_static", "snapshots": 5},
    )
    label, history, squash = f"{1e3 * size:g} mm", results.history, 30e6 * 0.07 * side
    study.bounded(f"peak, {label}", "f_c", peak_of(results, "press.force_y") / squash, 0.8, 0.95)
    study.draw_cracks(results.snapshot(2), f"{label}, when it has been stretched")
    return Curve(
        label, -1e3 * history["press.displacement_y"] / side, -history["press.force_y"] / squash
    )


def cracked_panel(study: Study) -> None:
    """Compression along cracks

    A panel of 30 MPa, 400 mm square and with 1.8 % of bars one way, is stretched along them by
    0.002. It is held so, and squeezed along its cracks. Vecchio and Collins (1986) give 0.88 f_c.
    """
    curves = [along_cracks(study, size) for size in (0.04, 0.028, 0.02)]
    study.charts.append(Chart("strain (‰)", "stress over f_c", curves))


def sheared_panel(study: Study, name: str, size: float = 0.05, rim: float = 3.0) -> float:
    """Returns the shear at which it fails, in MPa. `rim` multiplies f_c along the edges."""
    rho_x, f_x, rho_y, f_y, f_c, _ = PANELS[name]
    side, section = 0.89, 0.89 * 0.07
    concrete: dict[str, Any] = {"compressive_strength": 1e6 * f_c, "aggregate_size": 0.006}
    materials: dict[str, Any] = {"concrete": concrete}
    bars = {}
    for axis, (rho, strength) in enumerate([(rho_x, f_x), (rho_y, f_y)]):
        if rho:
            materials["xy"[axis]] = STEEL | {"yield_stress": 1e6 * strength}
            bars["xy"[axis]] = _row_of_bars(side, 18, rho * section, axis) | {
                "material": "xy"[axis]
            }
    made = Material(**concrete).rules.defaults(concrete)
    materials["rim"] = dict(made) | concrete | {"compressive_strength": 1e6 * rim * f_c}
    panel = {"material": "rim", "rectangle": [[0, 0], [side, side]], "mesh_size": size}
    panel["regions"] = [{"material": "concrete", "rectangle": [[_RIM] * 2, [side - _RIM] * 2]}]
    corners: list[list[float]] = [[0, 0], [side, 0], [side, side], [0, side]]
    bottom, right, top, left = (
        {"box": sorted([corners[i], corners[(i + 1) % 4]]), "part": "panel"} for i in range(4)
    )
    results = study.solve(
        model={"type": "plane_stress", "thickness": 0.07},
        materials=materials,
        parts={"panel": panel},
        bars=bars,
        supports={  # just enough to hold it, so that their forces are those of pure shear
            name: {"at": at, "fix": [axis], "spread": True}
            for name, at, axis in (
                ("bottom", bottom, "x"),
                ("left", left, "y"),
                ("right", right, "y"),
            )
        },
        loads={"top": {"at": top, "force": {"x": 1e6 * section}}},
        run={"analysis": "to_failure", "snapshots": 4},
    )
    return float(results.summary["capacity"]["load_factor"])


def _twelve_panels(study: Study, rim: float) -> None:
    ratios = []
    for name, (*_, measured) in PANELS.items():
        ratios.append((found := sheared_panel(study, name, rim=rim)) / measured)
        study.near(name, "MPa", found, None, measured)
    mean, deviation = float(np.mean(ratios)), float(np.std(ratios, ddof=1))
    study.bounded("mean of model over test", "", mean, 0.9, 1.1)
    study.bounded("its coefficient of variation", "", deviation / mean, high=0.12)


def shear_panels(study: Study) -> None:
    """Panels in pure shear

    Twelve panels of Vecchio and Collins (1986), 890 × 890 × 70 mm, with 6 mm aggregate. Uniform
    traction grows along the edges of the concrete. The tests' shear keys are not modelled.
    """
    _twelve_panels(study, 1.0)


def rimmed_panels(study: Study) -> None:
    """The same panels with a strong rim

    A rim of 100 mm has three times the f_c, and the same stiffness and strength in tension, so that
    the edges do not crush first. It is our own device, chosen after the plain panels fell short.
    """
    _twelve_panels(study, 3.0)
