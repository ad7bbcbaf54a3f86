"""The largest forces and displacements of a run, from the readings of every step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dem.model.instruments.readings import force_columns, reading_rows
from dem.model.setup import Setup
from kernels.common.instruments import SIZE
from kernels.common.layout import Floats


def _kind(setup: Setup) -> str:
    return "held" if setup.scenario.run.is_slow else "extreme"


def _sized(setup: Setup) -> dict[str, tuple[str, list[str]]]:
    """The stems whose largest size is reported: which kind of peak, and from which columns."""
    scenario, found = setup.scenario, {}
    for name in (*scenario.supports, *scenario.loads):
        found[f"{name}.force"] = _kind(setup), [f"{name}.force_{x}" for x in scenario.axes]
    for stem in (f"{name}.displacement" for name in scenario.loads):
        found[stem] = "extreme", [f"{stem}_{x}" for x in scenario.axes]
    return found | {f"{name}.opening": ("extreme", [f"{name}.opening"]) for name in scenario.gauges}


def peaks(setup: Setup) -> dict[str, Any]:
    """The summary's keys."""
    readings, rows = setup.state.instruments.readings, reading_rows(setup.scenario)
    places = {
        column: ("extreme" if stem.endswith(".drift") else _kind(setup), (rows[stem], slot))
        for column, stem, slot in force_columns(setup.scenario)
    }
    sizes = {stem: readings[own][rows[stem], SIZE] for stem, (own, _) in _sized(setup).items()}
    return {
        "peaks": {column: float(readings[kind][at]) for column, (kind, at) in places.items()},
        "peak_times": {
            column: float(readings[f"{kind}_time"][at]) for column, (kind, at) in places.items()
        },
        "largest": {stem: float(size) for stem, size in sizes.items()},
    }


def seed_from_rows(setup: Setup, history: Mapping[str, Floats]) -> None:
    """For a run from before peaks were kept, of whose past there are only the rows."""
    readings, rows = setup.state.instruments.readings, reading_rows(setup.scenario)
    series = [
        (stem, slot, history[column])
        for column, stem, slot in force_columns(setup.scenario)
        if column in history
    ]
    for stem, (_, columns) in _sized(setup).items():
        series.append((stem, SIZE, np.hypot.reduce([history[column] for column in columns])))
    for stem, slot, values in series if len(history["time"]) else ():
        row = np.abs(values).argmax()
        for kind in ("extreme", "held"):
            readings[kind][rows[stem], slot] = values[row]
            readings[f"{kind}_time"][rows[stem], slot] = history["time"][row]
