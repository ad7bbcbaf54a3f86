"""The findings for cycles, drifts and dampers."""

import numpy as np

from dem.results.derived.cycles import Cycle, cycles_of, cyclic_loads, drifts_of, envelope
from dem.results.reader import StoredResults
from dem.show.words.units import Units, figure

_MOST_LISTED = 30  # cycles; of more, only the first at each amplitude and the last
_STILL = 0.02  # of the peak drift: a smaller swing is not worth a word

Rows = list[tuple[str, str]]


def _both_ways(pair: tuple[float, float], kind: str, units: Units) -> str:
    return f"{figure(pair[0] / units[kind].size)} / {units.text(pair[1], kind)}"


def _cycle(cycle: Cycle, units: Units) -> str:
    return (
        f"{_both_ways(cycle.displacement, 'displacement', units)}, "
        f"{_both_ways(cycle.peak_force, 'force', units)}, {units.text(cycle.energy, 'work')}, "
        f"damping {units.text(cycle.damping, 'share', 2)}, "
        f"leaves {_both_ways(cycle.residual, 'displacement', units)}"
    )


def _envelope(cycles: list[Cycle], units: Units) -> str:
    points, words = envelope(cycles), []
    for way, end in ((1.0, points[-1]), (-1.0, points[0])):
        top = points[np.argmax(way * points[:, 1])]
        words.append(f"{units.text(top[1], 'force')} at {units.text(top[0], 'displacement')}")
        if top[1] and top[0] != end[0]:
            left = units.text(end[1] / top[1], "share", 2)
            words[-1] += f", and {left} of that at {units.text(end[0], 'displacement')}"
    return f"peaks with {'; '.join(words)}"


def cycle_rows(results: StoredResults) -> Rows:
    rows, units = [], Units(results.units)
    for name in cyclic_loads(results):
        if not (cycles := cycles_of(results, name)):
            continue
        energy = units.text(sum(cycle.energy for cycle in cycles), "work")
        count = f"{len(cycles)} whole cycle{'s' * (len(cycles) > 1)}"
        rows += [(name, f"{count}, with {energy} in all"), ("envelope", _envelope(cycles, units))]
        rows += [
            (f"cycle {number}", _cycle(cycle, units))
            for number, cycle in enumerate(cycles, 1)
            if len(cycles) <= _MOST_LISTED or cycle.is_first or number == len(cycles)
        ]
    return rows


def drift_rows(results: StoredResults) -> Rows:
    rows, text = [], Units(results.units).text
    for column, drift in drifts_of(results).items():
        name, way = column.rpartition(".")[0], f" in {column[-1]}" * (len(results.axes) == 3)
        when = "" if results.is_slow else f" at {text(drift.time, 'time')}"
        words = f"peak drift{way} {text(drift.peak, 'share')}{when}"
        words += f", lasting {text(round(drift.lasting, 6), 'share', 2)}"
        if drift.swing > _STILL * abs(drift.peak):
            words += f", and still moving by {text(drift.swing, 'share', 2)} as the run ends"
        rows.append((name, words))
    return rows


def damper_rows(results: StoredResults) -> Rows:
    rows, text, history = [], Units(results.units).text, results.history
    for name in results.scenario.get("dampers", ()):
        force = text(abs(results.peak(f"{name}.force")[0]), "force")
        stroke = text(float(np.abs(history[f"{name}.stroke"]).max()), "displacement")
        energy = text(float(history[f"{name}.dissipated"][-1]), "work")
        rows.append((name, f"peak force {force}, stroke up to {stroke}, dissipates {energy}"))
    return rows
