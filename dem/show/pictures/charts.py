"""Choosing the curves to draw from a run's history."""

import re

import numpy as np

from dem.common.errors import InputError, suggest
from dem.results.derived.cycles import cycles_of, cyclic_loads, drifts_of, envelope
from dem.results.reader import StoredResults
from dem.results.snapshot import Array
from dem.show.words.answer import followed_point, telling_snapshot
from dem.show.words.course import collapse_time, course, held, is_ram, last_before_peak, main_force
from dem.show.words.units import LONG_TIME, Units
from viz.curves import Chart, Curve

# The kind of quantity, by the first word of a column's own name. Any other is an energy.
_KINDS = {
    **{kind: kind for kind in ("time", "force", "displacement", "velocity", "acceleration")},
    **{kind: kind for kind in ("area", "length", "stress", "moment")},
    **dict.fromkeys(("opening", "width", "stroke"), "displacement"),
    **dict.fromkeys(("contact", "normal", "shear", "slip", "reaction"), "force"),
    **{"load": "factor", "drift": "share", "rate": "rate", "dissipated": "work"},
}
_AXIS_NAMES = {"share": "drift", "rate": "rate of drift", "work": "energy"}
_NAMES = {"crack.width": "widest crack", "crack.length": "length of open cracks"}
_SPREAD = 0.1  # of the model's size: the mean travel of a wider load is no deflection


def kind_of(column: str) -> str:
    if column.startswith("energy.") and not re.search("_[xyz]+$", column):
        return "energy"
    return _KINDS.get(column.rpartition(".")[2].partition("_")[0], "energy")


def plain_name(column: str) -> str:
    """Such as "ram: force in y"."""
    owner, _, own = column.rpartition(".")
    words = re.sub(r"^moment_", "moment about ", own)
    words = re.sub(r"_([xyz])$", r" in \1", words).replace("_", " ")
    if not owner or kind_of(column) == "energy":
        return words
    return _NAMES.get(column) or f"{owner}: {words}"


def _shown_kind(results: StoredResults, column: str) -> str:
    is_long = column == "time" and results.history["time"][-1] > LONG_TIME
    return "long_time" if is_long else kind_of(column)


def _scaled(results: StoredResults, column: str) -> Array:
    if column not in results.history:
        cure = suggest(column.replace(".speed", ".velocity"), results.history)
        raise InputError(f"{results.folder}: the history has no column '{column}'. {cure}")
    return results.history[column] / Units(results.units)[_shown_kind(results, column)].size


def _curve(results: StoredResults, along: Array, column: str) -> Curve:
    """With its true peak marked: rows can miss that, or show a jolt that was not held."""
    curve = Curve(plain_name(column), along, _scaled(results, column))
    if column in results.summary.get("peaks", {}) and (peak := results.peak(column))[0]:
        place = float(np.interp(peak[1], results.history["time"], curve.x))
        curve.peak = place, peak[0] / Units(results.units)[kind_of(column)].size
        curve.peak_name = "held" if results.is_slow else "peak"
    return curve


def size_of(results: StoredResults, column: str) -> float:
    return abs(results.peak(column)[0])


def _chart(results: StoredResults, x_label: str, along: Array, columns: list[str]) -> Chart:
    lines, units = [_curve(results, along, name) for name in columns], Units(results.units)
    names = {kind: _AXIS_NAMES.get(kind, kind) for kind in map(kind_of, columns)}
    if len(columns) == 1 and kind_of(columns[0]) in ("displacement", "factor"):
        names[kind_of(columns[0])] = plain_name(columns[0]).rpartition(": ")[2].partition(" in ")[0]
    return Chart(x_label, ", ".join(units.label(name, kind) for kind, name in names.items()), lines)


def chart(results: StoredResults, x: str, columns: list[str]) -> Chart:
    label = Units(results.units).label(plain_name(x), _shown_kind(results, x))
    return _chart(results, label, _scaled(results, x), columns)


def through_the_run(results: StoredResults, columns: list[str]) -> Chart:
    """Against time; or where that is not real, against the share of the run."""
    if not results.is_slow:
        return chart(results, "time", columns)
    time = results.history["time"]
    return _chart(results, "share of the run (%)", 100.0 * time / (time[-1] or 1.0), columns)


def _largest(results: StoredResults, columns: list[str]) -> str:
    return max(columns, key=lambda name: size_of(results, name))


def _notable(results: StoredResults, kind: str) -> list[str]:
    """Columns of one kind, less those that would lie along the axis."""
    sizes = {name: size_of(results, name) for name in results.history if kind_of(name) == kind}
    sizes = {name: size for name, size in sizes.items() if not name.endswith(".slip_force")}
    return [name for name, size in sizes.items() if size > 1e-3 * max(sizes.values())]


def _gauges(results: StoredResults) -> list[str]:
    return [f"{gauge}.opening" for gauge in results.scenario["gauges"]]


def _monitors(results: StoredResults, axes: str) -> list[str]:
    names = results.scenario.get("monitors", ())
    return [f"{name}.displacement_{axis}" for name in names for axis in axes]


def load_curve(results: StoredResults) -> tuple[str, str] | None:
    """The columns of the test's usual curve: the main load against a gauge, or its own travel."""
    if not (main := main_force(results)):
        return None
    name, force = main
    return [*_gauges(results), f"{name}.displacement_{force[-1]}"][0], force


def _turned(label: str) -> str:
    with_sign, found = re.subn(r" in ([xyz])( \(|$)", r" in −\1\2", label)
    return with_sign if found else f"−{label}"


def upright(drawn: Chart) -> Chart:
    """Turn curves so that they run up and to the right, as test results are drawn."""
    for curve in drawn.curves:
        if curve.x[np.abs(curve.x).argmax()] < 0.0:
            curve.x, curve.peak = -curve.x, curve.peak and (-curve.peak[0], curve.peak[1])
            drawn.x_label = _turned(drawn.x_label) if curve is drawn.curves[0] else drawn.x_label
        if curve.y[np.abs(curve.y).argmax()] < 0.0:
            curve.y, curve.label = -curve.y, _turned(curve.label)
            curve.peak = curve.peak and (curve.peak[0], -curve.peak[1])
    return drawn


def _followed(results: StoredResults) -> str | None:
    """The column of a deflection that means something, if there is one."""
    main = main_force(results)
    if own := _gauges(results):
        return own[0]
    if own := _monitors(results, main[1][-1] if main else results.axes):
        return _largest(results, own)
    if not main:
        return None
    name, force = main
    everywhere = [p for one in results.layout.values() for box in one["places"] for p in box]
    boxes = results.layout.get(name, {}).get("places", ())
    reach = _SPREAD * np.ptp(everywhere, axis=0).max() if everywhere else 0.0
    narrow = boxes and all(np.ptp(box, axis=0).max() <= reach for box in boxes)
    return f"{name}.displacement_{force[-1]}" if narrow or is_ram(results.forces[name]) else None


def _deflection(results: StoredResults) -> tuple[str, Array, Array]:
    """Its name, and times and values in SI."""
    if column := _followed(results):
        return plain_name(column), results.history["time"], results.history[column]
    found = followed_point(results, results.snapshot(telling_snapshot(results)))
    values = np.array([moved[found.node, found.axis] for moved in results.displacements()])
    place = Units(results.units).place(found.place[: len(results.axes)])
    return f"deflection at {place} in {'xyz'[found.axis]}", results.times, values


def _against_load(results: StoredResults, name: str, times: Array, values: Array) -> Chart:
    """A slow run's load, over a displacement that is known at these times."""
    found, units = course(results), Units(results.units)
    unit, along = units[found.kind], values / units["displacement"].size
    loads = np.interp(times, results.history["time"], found.values) / unit.size
    curve = Curve("", along, loads, peak_name="held")
    if found.column and (peak := held(results)):
        time = results.peak(found.column)[1]
        curve.label, curve.peak = found.name, (np.interp(time, times, along), peak / unit.size)
    if along[np.nan_to_num(np.abs(along)).argmax()] < 0.0:
        curve.x, name = -along, _turned(name)
        curve.peak = curve.peak and (-curve.peak[0], curve.peak[1])
    labels = units.label(name, "displacement"), units.label(found.name, found.kind)
    return Chart(*labels, [curve], downward=bool(-loads.min() > 2.0 * loads.max()))


def _loops(results: StoredResults) -> list[Chart]:
    """Of each load that has gone through a cycle, with its envelope."""
    drawn, units = [], Units(results.units)
    for name, (_, axis) in cyclic_loads(results).items():
        if cycles := cycles_of(results, name):
            drawn.append(chart(results, f"{name}.displacement_{axis}", [f"{name}.force_{axis}"]))
            u, f = (envelope(cycles) / [units["displacement"].size, units["force"].size]).T
            drawn[-1].curves.append(Curve("envelope", u, f))
    return drawn


def answer_charts(results: StoredResults) -> list[Chart]:
    """Loops and drifts where there are any, and otherwise the deflection and the widest crack."""
    drifts = list(drifts_of(results))
    drawn = _loops(results)
    if drifts:
        drawn += [] if drawn or not results.is_slow else _deflection_charts(results)
        drawn.append(through_the_run(results, drifts))
    return drawn or _deflection_charts(results)


def _deflection_charts(results: StoredResults) -> list[Chart]:
    """Against the load, or in a dynamic run the time."""
    name, times, values = _deflection(results)
    history, units = results.history, Units(results.units)
    if not results.is_slow:
        kind = _shown_kind(results, "time")
        curve = Curve("", times / units[kind].size, values / units["displacement"].size)
        drawn = [Chart(units.label("time", kind), units.label(name, "displacement"), [curve])]
        if pair := load_curve(results):
            drawn.append(upright(chart(results, pair[0], [pair[1]])))
        return drawn
    shown = slice(int(np.searchsorted(times, collapse_time(results))) + 1)
    drawn = [_against_load(results, name, times[shown], values[shown])]
    if "crack.width" in history:
        # After the peak a crack's width is without bound, and would dwarf the rest.
        rising = int(np.searchsorted(history["time"], results.times[last_before_peak(results)])) + 1
        if (widths := history["crack.width"][:rising]).any():
            drawn.append(_against_load(results, "widest crack", history["time"][:rising], widths))
            drawn[-1].curves[0].label, drawn[-1].curves[0].peak = "", None
    return drawn


def other_charts(results: StoredResults) -> list[Chart]:
    kinds = ["force", "moment"] + ([] if results.is_slow else ["velocity"])
    groups = [*(_notable(results, kind) for kind in kinds), _gauges(results)[1:]]
    drawn = [through_the_run(results, columns) for columns in groups if columns]
    if dampers := results.scenario.get("dampers"):
        loops = [chart(results, f"{name}.stroke", [f"{name}.force"]) for name in dampers]
        label = Units(results.units).label("stroke", "displacement")
        drawn.append(Chart(label, loops[0].y_label, [loop.curves[0] for loop in loops]))
    return drawn


def energy_chart(results: StoredResults) -> Chart:
    return through_the_run(results, _notable(results, "energy") or ["energy.kinetic"])


def standard_charts(results: StoredResults) -> list[Chart]:
    return [*answer_charts(results), *other_charts(results), energy_chart(results)]


def moving_chart(results: StoredResults, name: str) -> Chart:
    """The curve under a film: "load", "energy" or a column of the history."""
    if name == "energy":
        drawn = energy_chart(results)
        drawn.curves = sorted(drawn.curves, key=lambda curve: -np.abs(curve.y).max())[:5]
        if max(np.abs(curve.y).max() for curve in drawn.curves) > 1e4:  # to fit a narrow margin
            drawn.curves = [Curve(curve.label, curve.x, curve.y / 1e3) for curve in drawn.curves]
            drawn.y_label = "energy (kJ)"
        return drawn
    if name in results.history:
        return through_the_run(results, [name])
    if name != "load":
        cure = suggest(name, ["load", "energy", *results.history])
        raise InputError(f"--curve: there is no curve '{name}'. {cure}")
    if results.is_slow:
        label, times, values = _deflection(results)
        rows = results.history["time"]
        drawn = _against_load(results, label, rows, np.interp(rows, times, values))
        drawn.curves[0].label = course(results).name
        return drawn
    if pair := load_curve(results):
        return upright(chart(results, "time", [pair[1]]))
    if forces := _notable(results, "force"):  # a struck model has only its supports' reactions
        return upright(chart(results, "time", [_largest(results, forces)]))
    raise InputError(f"--curve: {results.folder} has no load or reaction. Choose energy.")
