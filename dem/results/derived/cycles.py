"""What a load that goes to and fro has done in each cycle, and how far storeys have drifted."""

import math
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from dem.results.reader import StoredResults
from dem.results.snapshot import Array

_AWAY = 0.002  # of the largest amplitude: anything nearer to zero has not left it
_FURTHER = 1.01  # times all earlier amplitudes, from which a cycle is on the envelope
_LAST = 0.15  # share of a dynamic run over which its lasting drift is averaged


@dataclass
class Cycle:
    """From zero, both ways, and back. Each pair is for the positive way, then the negative."""

    displacement: tuple[float, float]  # m, the furthest
    force: tuple[float, float]  # N, there
    peak_force: tuple[float, float]  # N
    residual: tuple[float, float]  # m, where the force is off again after each; NaN if it never is
    energy: float  # J, the area of the loop
    damping: float  # the viscous ratio that would dissipate as much
    is_first: bool  # at so large an amplitude, and so a point of the envelope


@dataclass
class Drift:
    """As shares of the height."""

    peak: float  # with its sign
    time: float  # s
    lasting: float
    swing: float  # about that, as a dynamic run ends


def _pushes(load: dict[str, Any]) -> tuple[str, str] | None:
    """The quantity that it gives, and the axis along which that is largest."""
    for key in ("displacement", "force", "line_load"):
        if sizes := [(abs(value), axis) for axis, value in (load.get(key) or {}).items() if value]:
            return "displacement" if key == "displacement" else "force", max(sizes)[1]
    return None


def cyclic_loads(results: StoredResults) -> dict[str, tuple[str, str]]:
    """Those with `cycles`, or in a slow run with rows of both signs: their quantities and axes."""
    found = {}
    for name, load in results.forces.items():
        rows = load.get("history") if results.is_slow else None
        factors = [factor for _, factor in rows] if isinstance(rows, list) else [0.0]
        goes_both_ways = min(factors) < 0.0 < max(factors) or isinstance(rows, dict)
        if (load.get("cycles") or goes_both_ways) and (way := _pushes(load)):
            found[name] = way
    return found


def _zero_after(values: Array, row: int, slack: float = 0.0) -> float:
    """The first row, as a fraction, at which they have come back to zero; or else NaN."""
    back = np.flatnonzero(np.sign(values[row]) * values[row:] <= slack)
    if not len(back) or not back[0]:
        return float(row) if len(back) else math.nan
    one, two = values[row + back[0] - 1 : row + back[0] + 1]
    return float(row + back[0] - 1 + min(one / (one - two), 1.0))


def _at(values: Array, rows: Any) -> Any:
    return np.interp(rows, np.arange(len(values)), values)


def _bounds(given: Array, away: float) -> list[float]:
    """The rows, as fractions, at which cycles begin, and that at which the last whole one ends."""
    least = away * np.abs(given).max()
    rows = np.flatnonzero(np.abs(given) > least)
    if not len(rows):
        return []
    last_rows = rows[np.append(np.diff(np.sign(given[rows])) != 0, True)]  # of each half
    ends = [_zero_after(given, row) for row in last_rows[1::2]]
    if ends and math.isnan(ends[-1]) and abs(given[-1]) <= least:
        ends[-1] = len(given) - 1.0
    at_rest = np.flatnonzero(np.sign(given[rows[0]]) * given[: rows[0]] <= 0.0)
    return [float(at_rest.max(initial=0)), *(end for end in ends if not math.isnan(end))]


def _columns(results: StoredResults, name: str) -> tuple[Array, Array, Array]:
    """The displacement, the force, and whichever of the two is given."""
    kind, axis = cyclic_loads(results)[name]
    u, f = (results.history[f"{name}.{key}_{axis}"] for key in ("displacement", "force"))
    return u, f, u if kind == "displacement" else f


def cycles_of(results: StoredResults, name: str) -> list[Cycle]:
    (u, f, given), found, furthest = _columns(results, name), [], 0.0
    sizes = (results.forces[name].get("cycles") or {}).get("amplitudes", [1.0])
    for first, last in pairwise(_bounds(given, min(_AWAY, 0.5 * min(sizes) / max(sizes)))):
        rows = np.arange(math.ceil(first), math.floor(last) + 1)
        path = np.concatenate([[first], rows, [last]])
        energy = float(np.diff(_at(u, path)) @ (0.5 * (_at(f, path[1:]) + _at(f, path[:-1]))))
        high, low = rows[u[rows].argmax()], rows[u[rows].argmin()]
        stored = 0.25 * abs(f[high] - f[low]) * (u[high] - u[low]) / 2.0
        amplitude = float(np.abs(given[rows]).max())
        slack = _AWAY * np.abs(f[rows]).max() * (given is f)  # a given force ends at zero
        left = _at(u, [_zero_after(f, row, slack) for row in (high, low)])
        found.append(
            Cycle(
                (float(u[high]), float(u[low])),
                (float(f[high]), float(f[low])),
                (float(f[rows].max()), float(f[rows].min())),
                (float(left[0]), float(left[1])),
                energy,
                float(energy / (4.0 * math.pi * stored)) if stored else math.nan,
                amplitude > _FURTHER * furthest,
            )
        )
        furthest = max(furthest, amplitude)
    return found


def cycle_table(results: StoredResults) -> list[dict[str, Any]]:
    """A row for each cycle of each load."""
    rows = []
    for name in cyclic_loads(results):
        for number, cycle in enumerate(cycles_of(results, name), 1):
            rows.append(row := dict[str, Any](load=name, cycle=number))
            for key, value in asdict(cycle).items():
                if isinstance(value, tuple):
                    row[f"{key}_positive"], row[f"{key}_negative"] = value
                else:
                    row[key] = value + 0  # a switch as 0 or 1
    return rows


def envelope(cycles: list[Cycle]) -> Array:
    """(k, 2) displacement and force, from the furthest negative point through the origin."""
    points = [
        pair for c in cycles if c.is_first for pair in zip(c.displacement, c.force, strict=True)
    ]
    return np.array(sorted([(0.0, 0.0), *points]))


def _lasting(results: StoredResults, values: Array) -> tuple[float, float]:
    """With the swing about it. Under cycles, it is that with which their force last came off."""
    times = results.history["time"]
    if not results.is_slow:
        last = values[times >= (1.0 - _LAST) * times[-1]]
        weights = np.hanning(len(last) + 2)[1:-1]  # so that a part of a swing counts for little
        return float(weights @ last / weights.sum()), 0.5 * float(np.ptp(last[len(last) // 2 :]))
    for name in cyclic_loads(results):
        _, force, _ = _columns(results, name)
        loaded = np.flatnonzero(np.abs(force) > _AWAY * np.abs(force).max())
        turns = loaded[:-1][np.diff(np.sign(force[loaded])) != 0]
        if len(turns) and loaded[-1] == len(force) - 1:
            return float(_at(values, _zero_after(force, turns[-1]))), 0.0
    return float(values[-1]), 0.0


def drifts_of(results: StoredResults) -> dict[str, Drift]:
    """By their columns."""
    columns = (f"{name}.drift_{x}" for name in results.scenario.get("drifts", ()) for x in "xyz")
    return {
        column: Drift(*results.peak(column), *_lasting(results, results.history[column]))
        for column in columns
        if column in results.history
    }
