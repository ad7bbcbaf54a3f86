"""Reference cases under slow loading. Each docstring is the case's text in the report."""

import math

import numpy as np

from dem.mesh.mesh import components
from dem.results.snapshot import Array
from dem.validation.exact_beam import exact_beam
from dem.validation.tools.lattice import write_lattice
from dem.validation.tools.study import Study, band_centers, crack_centers, peak_of
from viz.curves import Chart, Curve

_LAST_OPENING = 4e-4  # m; the beam's work is taken up to this CMOD


def work_to_last_opening(opening: Array, load: Array) -> float:
    work = np.cumsum([0.0, *(0.5 * (load[1:] + load[:-1]) * np.diff(opening))])
    return float(np.interp(_LAST_OPENING, np.maximum.accumulate(opening), work))


def beam_on_mesh(
    study: Study, softening: str, fine: float, coarse: float, allowed: tuple[float, float]
) -> Curve:
    reach = 10.0 * fine + coarse / 2.0  # so that each coarse size gives another mesh at the crack
    refine = [{"box": [[0.22 - reach, 0.04], [0.22 + reach, 0.1]], "size": fine}]
    overrides = {"parts.beam.mesh_size": coarse, "parts.beam.refine": refine}
    results = study.run("notched_beam", overrides | {"materials.concrete.softening": softening})
    history, peak = results.history, peak_of(results, "ram.force_y")
    opening, load = history["cmod.opening"], -history["ram.force_y"]
    exact, mesh = exact_beam(softening), f"{1e3 * fine:g} and {1e3 * coarse:g} mm"
    study.near(f"peak, {softening}, {mesh}", "N", peak, allowed[0], exact[1].max())
    study.near(
        f"work, {softening}, {mesh}",
        "J",
        work_to_last_opening(opening, load),
        allowed[1],
        work_to_last_opening(*exact),
    )
    return Curve(mesh, 1e3 * opening, load)


def notched_beam(study: Study) -> None:
    """Notched beam against the exact cohesive crack

    The reference is one straight cohesive crack, solved implicitly with quadratic elements by
    `dem/validation/exact_beam.py`. Work is the area under load against CMOD to 0.4 mm. Meshes are
    named by their sizes at the crack and elsewhere. Load and supports act as uniform pressure on
    10 mm.
    """
    for softening in ("linear", "exponential"):
        curves = [
            beam_on_mesh(study, softening, fine, coarse, allowed)
            for fine, allowed in ((2.5e-3, (0.08, 0.12)), (1.25e-3, (0.05, 0.08)))
            for coarse in (8e-3, 9e-3, 10e-3)
        ]
        opening, load = exact_beam(softening)
        curves.append(Curve("exact", 1e3 * opening, load, measured=True))
        study.charts.append(Chart(f"CMOD (mm); {softening} softening", "load (N)", curves))


def strip_on_mesh(study: Study, degrees: float, size: float) -> None:
    file, section = study.scratch / "strip.msh", (0.08 - 0.2 * size) * 0.05
    write_lattice(file, [[0.0, 0.0], [0.16, 0.08]], size, degrees, 0.2 * size)
    results = study.run("strip", {"parts.strip": {"material": "concrete", "mesh": str(file)}})
    end, load = results.snapshot(), results.history["pull.force_x"]
    x, y = crack_centers(end).T
    tilt, mesh = math.degrees(math.atan(np.polyfit(y, x, 1)[0])), f"rows at {degrees:g}°"
    study.within(f"pieces, {mesh}", "", results.summary["fragments"], 2, 0)
    study.within(f"crack's angle from square, {mesh}", "°", tilt, 0.0, 5.0)
    dissipated = results.summary["energy"]["fracture"]
    study.near(f"energy, {mesh}", "J", dissipated, 0.1, 100.0 * section)
    left = 100.0 * np.abs(load[-len(load) // 5 :]).max() / load.max()
    study.bounded(f"load afterwards, {mesh}", "% of peak", left, high=1.0)
    study.draw_cracks(end, mesh)


def strip(study: Study) -> None:
    """Strip pulled apart on turned meshes

    Rows of 4 mm equilateral triangles are turned against the load, and a 0.8 mm dent marks the
    section. One crack should run square to the load and dissipate G_f times the section.
    """
    for degrees in (0, 15, 30, 45):
        strip_on_mesh(study, degrees, 4e-3)


def half_notched_beam(study: Study) -> None:
    """Half-notched beam

    Measured by Grégoire, Rojas-Solano and Pijaudier-Cabot (2013). Two sets of inputs are in use
    for this concrete, and both are shown, with exponential softening.
    """
    curves = []
    for strength, energy in ((3.5, 90), (3.9, 143)):
        overrides = {"tensile_strength": 1e6 * strength, "fracture_energy": energy}
        overrides = {f"materials.concrete.{key}": value for key, value in overrides.items()}
        results = study.run("half_notched_beam", overrides)
        history, inputs = results.history, f"{strength} MPa, {energy} N/m"
        study.near(f"peak, {inputs}", "N", peak_of(results, "ram.force_y"), 0.1, 933, 1114)
        curves.append(Curve(inputs, 1e3 * history["cmod.opening"], -history["ram.force_y"]))
    study.charts.append(Chart("CMOD (mm)", "load (N)", curves))


def l_panel(study: Study) -> None:
    """L-shaped panel

    Measured by Winkler (2001), with exponential softening assumed. The measured cracks flatten 29
    to 78 mm above the inner corner (model-read from a published figure, to about 4 mm). Ours is
    taken at its lowest and highest in the 50 mm before that, and allowed one 5 mm element more.
    """
    results = study.run("l_panel")
    history, end = results.history, results.snapshot()
    study.near("peak", "kN", peak_of(results, "ram.force_y") / 1e3, 0.1, 6.75, 7.56)
    x, y = crack_centers(end).T
    flat = 1e3 * (y[(x > 0.1) & (x < 0.15)] - 0.25)
    study.bounded("crack above the corner, lowest", "mm", flat.min(), 29 - 5, 78 + 5)
    study.bounded("crack above the corner, highest", "mm", flat.max(), 29 - 5, 78 + 5)
    curve = Curve("", 1e3 * history["ram.displacement_y"], history["ram.force_y"] / 1e3)
    study.charts.append(Chart("displacement (mm)", "load (kN)", [curve]))
    limits = np.array([[0, 150, np.nan, 0, 150], [279, 279, np.nan, 328, 328]])
    study.draw_cracks(end, "L-shaped panel", Curve("measured limits", limits[0], limits[1], True))


def double_notched_panel(study: Study) -> None:
    """Double-notched panel

    Load path 4a of Nooru-Mohamed (1992). A crack leaves each notch; the left one curves below the
    ligament and the right one above. The measured ones stray up to about 16 mm from it (model-read
    from a published figure).
    """
    end = study.run("double_notched_panel").snapshot()
    softened = end.cells[end.cell_data["failure_index"] > 0.1]
    places = np.unique(end.points, axis=0, return_inverse=True)[1].ravel()  # joins split nodes
    softened = places[softened]
    labels = components(len(places), softened[:, [0, 0]].ravel(), softened[:, 1:].ravel())
    centers, band = band_centers(end), labels[softened[:, 0]]
    for name, root, sign in (("left", 0.025, -1.0), ("right", 0.175, 1.0)):
        x, y = centers[band == band[np.hypot(*(centers - [root, 0.1]).T).argmin()]].T
        study.bounded(f"{name} crack's reach", "mm", 1e3 * np.ptp(x), low=50.0)
        study.near(f"{name} crack's bow", "mm", 1e3 * (sign * (y - 0.1)).max(), None, 16.0)
    study.draw_cracks(end, "double-notched panel")


def brazilian(study: Study) -> None:
    """Brazilian disc

    A 150 mm disc between flat rigid platens should split on its loaded diameter at π D t f_t / 2.
    """
    results = study.run("brazilian")
    history, end = results.history, results.snapshot()
    load, exact = -history["press.force_y"] / 1e3, math.pi * 0.15 * 0.05 * 3e3 / 2
    study.near("peak", "kN", peak_of(results, "press.force_y") / 1e3, 0.15, exact)
    # Later cracks come from crushing the halves, so take the first diameter's worth.
    first = crack_centers(end)[np.cumsum(end.cracks.area) <= 0.15 * 0.05]
    study.bounded(
        "first crack's mean distance from the diameter",
        "mm",
        1e3 * np.abs(first[:, 0]).mean(),
        high=7.5,
    )
    curve = Curve("", -1e3 * history["press.displacement_y"], load)
    study.charts.append(Chart("displacement (mm)", "load (kN)", [curve]))
    study.draw_cracks(end, "Brazilian disc")
