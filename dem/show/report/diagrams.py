"""Forces along a member, and stress along its bars, from one snapshot."""

from dataclasses import dataclass

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import side_normals, sides, spatial
from dem.results.reader import StoredResults
from dem.results.snapshot import TENSOR, Array, Snapshot
from dem.show.words.answer import structure_cells
from dem.show.words.course import main_force
from dem.show.words.units import Units, figure
from viz.curves import Chart, Curve

_SLENDER = 2.0  # times its next size: the long side of such a model is its axis
_STATIONS = 240
_NOTABLE = 0.03  # of the largest force, or of that times the depth for a moment


def member_axes(results: StoredResults, snapshot: Snapshot) -> tuple[int, int]:
    """The axis along the member, and the one across it in which it is loaded."""
    corners = snapshot.points[snapshot.cells[structure_cells(results, snapshot)]]
    extent = np.ptp(corners, axis=(0, 1))[: len(results.axes)]
    scenario, main = results.scenario, main_force(results)
    ways = [part.get("velocity", ()) for part in scenario["parts"].values()]
    ways = [*ways, scenario["model"].get("gravity", ()), (0.0, 1.0)]
    loaded = "xyz".index(main[1][-1]) if main else int(np.abs(next(filter(any, ways))).argmax())
    by_length = [int(k) for k in np.argsort(-extent, kind="stable")]
    if extent[by_length[0]] < _SLENDER * extent[by_length[1]] or by_length[0] != loaded:
        return next(k for k in by_length if k != loaded), loaded
    return loaded, 1 if loaded != 1 else 0


def thickness(results: StoredResults, snapshot: Snapshot) -> Array:
    usual, parts = results.scenario["model"].get("thickness") or 1.0, results.scenario["parts"]
    own = np.array([part.get("thickness") or usual for part in parts.values()])
    return snapshot.cell_data.get("thickness", own[snapshot.cell_data["part"]])


def _outside_forces(results: StoredResults, snapshot: Snapshot) -> tuple[Array, Array, Array]:
    """Where points started, where they are, and the force on each that its stresses balance.

    That is what loads, supports and inertia put on it. The two banks of a crack start at one
    place, so what they put on each other cancels at any cut.
    """
    d, cells, bars = len(results.axes), snapshot.cells, snapshot.bars
    start, now = snapshot.points[:, :d], snapshot.positions[:, :d]
    stress = snapshot.cell_data["stress"][:, TENSOR][:, :d, :d]
    stress = stress * (thickness(results, snapshot)[:, None, None] if d == 2 else 1.0)
    forces = np.zeros_like(start)
    for corner in range(d + 1):  # each side's traction is shared among its nodes
        side = sides(cells)[:, corner]
        traction = np.einsum("mij,mj->mi", stress, side_normals(now, side)) / d
        np.add.at(forces, side, traction[:, None])
    if not len(bars.bar):
        return start, now, forces
    ends, moved = bars.points[:, :, :d], (bars.points + bars.displacement)[:, :, :d]
    along = moved[:, 1] - moved[:, 0]
    areas = np.array(list(results.bar_areas.values()))[bars.bar]
    pull = along * (bars.stress * areas / np.linalg.norm(along, axis=1))[:, None]
    pulls = np.stack([-pull, pull], axis=1).reshape(-1, d)
    # Bond hands these to the nodes round them. Left apart, the two would straddle some cuts.
    hosts, weights = locate(start, cells, ends.reshape(-1, d))
    held = weights.min(axis=1) > -1e-6
    np.add.at(forces, cells[hosts[held]], weights[held, :, None] * pulls[held, None])
    free = [array.reshape(-1, d)[~held] for array in (ends, moved, pulls)]
    return np.vstack([start, free[0]]), np.vstack([now, free[1]]), np.vstack([forces, free[2]])


@dataclass
class Diagrams:
    """On whole cuts across the model. Signs are those of a section drawn from bottom to top."""

    places: Array  # (k,) m, along the member
    normal: Array  # N
    shear: Array  # N
    moment: Array  # N·m, about the centroid of the member
    depth: float  # m


def section_diagrams(results: StoredResults, snapshot: Snapshot) -> Diagrams:
    along, across = member_axes(results, snapshot)
    start, now, forces = _outside_forces(results, snapshot)
    nodes = np.unique(snapshot.cells[structure_cells(results, snapshot)])
    low, high = start[nodes, along].min(), start[nodes, along].max()
    places = low + (high - low) * (np.arange(_STATIONS) + 0.5) / _STATIONS
    slices = np.searchsorted(places, start[:, along])

    def before(values: Array) -> Array:
        return np.cumsum(np.bincount(slices, values, _STATIONS + 1))[:-1]

    mass = snapshot.point_data["mass"][nodes]
    weight = np.bincount(slices[nodes], mass)

    def means(values: Array) -> Array:
        return np.bincount(slices[nodes], mass * values[nodes])[weight > 0.0] / weight[weight > 0.0]

    # The centroid's line moves with the member.
    shifts = [means(now[:, k] - start[:, k]) for k in (along, across)]
    x, y = (np.interp(places, means(start[:, along]), shift) for shift in shifts)
    x, y = x + places, y + np.average(start[nodes, across], weights=mass)
    pushes, lifts = forces[:, along], forces[:, across]
    turning = before(now[:, along] * lifts - now[:, across] * pushes)
    moment = x * before(lifts) - y * before(pushes) - turning
    return Diagrams(places, -before(pushes), before(lifts), moment, np.ptp(start[nodes, across]))


def _marked(name: str, x: Array, y: Array) -> Curve:
    k = np.abs(y).argmax()
    return Curve(
        name,
        x,
        y,
        peak=(x[k], float(figure(y[k]).replace(",", ""))),
        peak_name="largest",
        filled=True,
    )


def force_charts(results: StoredResults, snapshot: Snapshot) -> list[Chart]:
    """None for a body of revolution, nor where powder or dampers carry some of the force."""
    unseen = "powder" in results.summary or results.scenario.get("dampers")
    if results.scenario["model"]["type"] == "axisymmetric" or unseen:
        return []
    with np.errstate(all="ignore"):
        found, units = section_diagrams(results, snapshot), Units(results.units)
    largest = max(np.abs(found.normal).max(), np.abs(found.shear).max())
    largest = max(largest, np.abs(found.moment).max() / found.depth)
    along, across = ("xyz"[k] for k in member_axes(results, snapshot))
    x, x_label, drawn = found.places / units["length"].size, units.label(along, "length"), []
    stretched = "sagging" if across == "y" else f"stretching the −{across} side"
    for name, kind, values, scale in (
        (f"moment, + {stretched}", "moment", found.moment, found.depth),
        (f"shear in {across}", "force", found.shear, 1.0),
        ("normal force, + tension", "force", found.normal, 1.0),
    ):
        if np.percentile(np.abs(values), 90.0) > _NOTABLE * largest * scale:
            curve, short = _marked(name, x, values / units[kind].size), name.partition(",")[0]
            drawn.append(
                Chart(x_label, units.label(short, kind), [curve], downward=kind == "moment")
            )
    return drawn


def bar_charts(results: StoredResults, snapshot: Snapshot) -> list[Chart]:
    """Bars that run along the member as lines, and those across it as a point each."""
    bars, units, along = snapshot.bars, Units(results.units), member_axes(results, snapshot)[0]
    x_label, y_label = units.label("xyz"[along], "length"), units.label("stress", "stress")
    lengthwise, crosswise = Chart(x_label, y_label), Chart(x_label, y_label)
    names = list(results.scenario.get("bars", ())) or ["bars"]
    for number in np.unique(bars.bar):
        ends, stress = spatial(bars.points[bars.bar == number]), bars.stress[bars.bar == number]
        spans = np.abs(ends[:, 1] - ends[:, 0])
        runs = spans[:, along] > 0.7 * np.linalg.norm(spans, axis=1)
        for chart, own in ((lengthwise, runs), (crosswise, ~runs)):
            if not own.any():
                continue
            places = ends[own, :, along].mean(axis=1) / units["length"].size
            # Copies of a bar need not have their segments side by side.
            pitch = max(spans[own, along].max() / units["length"].size, 1e-6)
            bins = np.floor((places - places.min()) / pitch + 1e-3)
            order = np.lexsort((-np.abs(stress[own]), bins))
            most = order[np.unique(bins[order], return_index=True)[1]]
            y = np.nan_to_num(stress[own][most]) / units["stress"].size
            curve = _marked(names[number], places[most], y)
            curve.filled, curve.dotted = False, chart is crosswise
            chart.curves.append(curve)
    return [chart for chart in (lengthwise, crosswise) if chart.curves]
