"""What tells how far a run has got: the time if that is real, and otherwise its load."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dem.common.errors import InputError
from dem.results.derived.cycles import cyclic_loads
from dem.results.reader import StoredResults
from dem.results.snapshot import Array
from dem.show.words.units import Units, si_unit

# The kind of quantity that each key of a load gives.
LOAD_KINDS = {
    "force": "force",
    "line_load": "line_load",
    "pressure": "pressure",
    "base_acceleration": "acceleration",
    "displacement": "displacement",
    "velocity": "velocity",
    "free_strain": "free_strain",
    "temperature": "temperature",
}
_JOLT, _MOST_JOLT_ROWS = 0.008, 25  # the longest, as a share of a run to failure and in rows
_NO_LOAD = 1e-6  # of the largest
_FALLEN = 0.5  # of the peak
_STILL_HELD = 0.98  # of the peak: a run that ends with this much has not passed it


@dataclass
class Course:
    name: str
    kind: str  # of quantity
    values: Array  # SI, in each row of the history
    column: str | None = None  # that whose peak is this one's, unless it is meant to fall
    size: float = 1.0  # SI, for a load factor of 1, or else for a unit of the column

    def told(self, value: float, units: Units) -> str:
        words = units.text(value, self.kind, 4 if self.kind == "time" else 3)
        if self.kind == "share":
            return f"{words} of the loading"
        return words if self.kind == "time" else f"{self.name} {words}"


def load_sizes(load: dict[str, Any]) -> dict[str, float]:
    """By the kind of quantity. That of a vector has no sign."""
    sizes = {}
    for key, kind in LOAD_KINDS.items():
        value = load.get(key)
        if size := math.hypot(*filter(None, value.values())) if isinstance(value, dict) else value:
            sizes[kind] = size
    return sizes


def growing_sizes(results: StoredResults) -> list[tuple[str, str, float]]:
    """The name, the kind and the size of each load that is not constant."""
    loads = results.scenario["loads"].items()
    return [
        (n, *one)
        for n, load in loads
        if not load.get("constant")
        for one in load_sizes(load).items()
    ]


def is_ram(load: dict[str, Any]) -> bool:
    return bool({"displacement", "velocity"} & load_sizes(load).keys())


def _is_taken_off(load: dict[str, Any]) -> bool:
    """Whether it is meant to fall at some time. Cycles are, and a file's history is taken to be."""
    history = load.get("history") or load.get("cycles") or []
    if load.get("stop") or isinstance(history, dict):
        return not is_ram(load) or bool(history)
    factors = np.array([0.0, *(factor for _, factor in history)])
    return bool(np.abs(np.diff(factors)).sum() > (1.0 + 1e-9) * abs(factors[-1]))


def main_force(results: StoredResults) -> tuple[str, str] | None:
    """The load that does most work, to and fro, and its largest column. Constant ones come last."""
    loads, history = results.forces, results.history
    if not loads:
        return None

    def rank(name: str) -> tuple[bool, float]:
        pairs = [(f"{name}.force_{x}", f"{name}.displacement_{x}") for x in results.axes]
        work = sum(np.abs(history[f][1:] * np.diff(history[u])).sum() for f, u in pairs)
        return loads[name].get("constant", False), -work

    name = min(loads, key=rank)
    columns = [f"{name}.force_{axis}" for axis in results.axes]
    return name, max(columns, key=lambda column: abs(results.peak(column)[0]))


def _prescribed(results: StoredResults, name: str, column: str | None = None) -> Course | None:
    """In the load's own terms, where its force would not be those."""
    if (curve := results.layout.get(name, {}).get("course")) is None:
        return None
    kind, size = next(iter(load_sizes(results.scenario["loads"][name]).items()), ("factor", 0.0))
    values = size * np.interp(results.history["time"], *np.transpose(curve))
    if column and results.summary["status"] == "failed":  # it may have collapsed
        force = results.history[column]
        if force[k := np.abs(values).argmax()]:
            return Course(name, kind, values, column, abs(values[k] / force[k]))
    return Course(name, kind, values)


def _steadied(values: Array) -> Array:
    """A running median, which leaves a steady rise as it is, and takes out jolts."""
    half = min(int(_JOLT * len(values)), _MOST_JOLT_ROWS)
    padded = np.pad(values, half, "reflect")
    return np.asarray(np.median(sliding_window_view(padded, 2 * half + 1), axis=1))


def course(results: StoredResults) -> Course:
    history, loads = results.history, results.scenario["loads"]
    if not results.is_slow:
        return Course("time", "time", history["time"])
    varying = {name: load for name, load in loads.items() if not load.get("constant")}
    main = main_force(results)
    if "load_factor" in history:
        sizes = growing_sizes(results)
        name, kind, size = sizes[0] if len(sizes) == 1 else ("load factor", "factor", 1.0)
        # Only a force's peak is kept free of jolts. A pressure's force may sum to nothing.
        column = main[1] if main and not loads[main[0]].get("pressure") else "load_factor"
        # What a plateau has above the capacity only speeds the structure up.
        most = (results.summary.get("capacity") or {}).get("load_factor", np.inf)
        return Course(
            name, kind, size * _steadied(history["load_factor"]).clip(max=most), column, size
        )
    strains = [name for name in varying if name not in results.forces]
    if main and (main[0] in varying or not strains):
        name, column = main
        sign = 1.0 if name in cyclic_loads(results) else math.copysign(1.0, results.peak(column)[0])
        upright = sign * history[column]
        found = _prescribed(results, name, column) or Course(name, "force", upright, column)
        return replace(found, column=None) if _is_taken_off(loads[name]) else found
    for name in [*strains, *loads]:
        if given := _prescribed(results, name):
            return given
    return Course("loading", "share", history["time"] / (history["time"][-1] or 1.0))


def at_snapshots(results: StoredResults, values: Array) -> Array:
    return np.interp(results.times, results.history["time"], values)


def told(results: StoredResults, time: float) -> str:
    """Such as "1.5 ms", or "ram 52 kN, past the peak"."""
    found, units = course(results), Units(results.units)
    if not results.is_slow:
        return found.told(time, units)
    load, peak = float(np.interp(time, results.history["time"], found.values)), peak_time(results)
    if peak is None or time <= peak:
        return found.told(load, units)
    if time >= collapse_time(results) or _STILL_HELD * abs(load) > abs(held(results) or load):
        return "after the failure"
    return f"{found.told(load, units)}, past the peak"


def held(results: StoredResults) -> float | None:
    """The largest load that a slow run held, in the terms of its course, if that is known."""
    found, summary = course(results), results.summary
    if "load_factor" in results.history:
        return found.size * summary["capacity"]["load_factor"] if summary.get("capacity") else None
    return found.size * abs(results.peak(found.column)[0]) if found.column else None


def peak_time(results: StoredResults) -> float | None:
    """None unless it is a slow run whose load has fallen since, or has not been held."""
    found = course(results)
    if not (results.is_slow and found.column):
        return None
    last, top = abs(found.values[-1]), abs(held(results) or np.abs(found.values).max())
    ran_away = results.summary["status"] == "failed" and _STILL_HELD * last > top
    return results.peak(found.column)[1] if last < _STILL_HELD * top or ran_away else None


def collapse_time(results: StoredResults) -> float:
    """The time from which a run to failure only swings about."""
    peak, times = peak_time(results), results.history["time"]
    if peak is None or "load_factor" not in results.history:
        return np.inf
    loads = np.abs(course(results).values)
    fallen = times[(times > peak) & (loads < _FALLEN * np.interp(peak, times, loads))]
    return float(fallen.min(initial=np.inf))


def last_before_peak(results: StoredResults) -> int:
    """The snapshot that shows a slow run at its most loaded."""
    found = course(results)
    if way := cyclic_loads(results).get(found.name):  # at its furthest, and of those the last
        far = np.abs(at_snapshots(results, results.history[f"{found.name}.displacement_{way[1]}"]))
        return int(np.flatnonzero(far >= _STILL_HELD * np.nanmax(far)).max(initial=0))
    if (peak := peak_time(results)) is not None:
        return max(int(np.searchsorted(results.times, peak, "right")) - 1, 0)
    sizes = np.abs(at_snapshots(results, found.values))
    ends_there = found.column or sizes[-1] >= _STILL_HELD * sizes.max()
    return len(results) - 1 if ends_there else int(sizes.argmax())


def last_unloaded(results: StoredResults) -> int:
    """The last snapshot before the load comes on. Constant loads and creep may come before it."""
    sizes = np.abs(at_snapshots(results, course(results).values))
    return max(int(np.argmax(sizes > _NO_LOAD * sizes.max())) - 1, 0)


def snapshot_at_load(results: StoredResults, load: float | str) -> int:
    """The nearest on the way up, whatever its sign."""
    from dem.scenario.values.units import to_si  # late: reading numbers needs no Pydantic

    found, units = course(results), Units(results.units)
    if not results.is_slow:
        raise InputError(f"--load: {results.folder} is a dynamic run. Use --time.")
    if load == "peak":
        return last_before_peak(results)
    sizes = np.abs(at_snapshots(results, found.values))[: last_before_peak(results) + 1]
    top = float(np.abs(found.values).max())
    cure = f"Give up to {units.text(top, found.kind).replace(',', '')}, or 'peak'."
    if si_unit(found.kind) and isinstance(load, str) and load.strip(" +-.e0123456789") == "":
        raise InputError(f"--load: '{load}' has no unit. {cure}")
    try:
        wanted = abs(to_si(load, "a load", si_unit(found.kind) or "m/m", "1"))
    except ValueError:
        raise InputError(f"--load: '{load}' does not suit '{found.name}'. {cure}") from None
    if wanted > top / _STILL_HELD:
        raise InputError(f"--load: the run never reached {load}. {cure}")
    return max(int(np.abs(sizes - wanted).argmin()), min(last_unloaded(results), len(sizes) - 1))
