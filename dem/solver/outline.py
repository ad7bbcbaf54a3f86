"""What a run records of its supports, loads and bars, so that its results can show them."""

from typing import Any

import numpy as np

from dem.model.joints.placing import braces_of
from dem.model.setup import Setup
from dem.scenario.tables.loads import Selection
from kernels.common.layout import PRESSURE, Floats, Record
from kernels.dynamics.motion import ease

_MOST_PLACES = 60  # of one box or group
_COURSE_POINTS = 401


def _sampled(points: Floats) -> list[list[float]]:
    """The outermost along each axis, and others between."""
    points = np.unique(points, axis=0)
    rows = np.linspace(0, len(points) - 1, min(len(points), _MOST_PLACES)).astype(int)
    return points[np.unique([*rows, *points.argmin(axis=0), *points.argmax(axis=0)])].tolist()


def _places(at: Selection, points: Floats) -> list[list[list[float]]]:
    """A list for each box."""
    if len(at.all_boxes) < 2:
        return [_sampled(points)] if len(points) else []
    gaps = [np.abs(np.clip(points, *box) - points).max(axis=1) for box in at.all_boxes]
    nearest = np.argmin(gaps, axis=0)
    return [_sampled(points[nearest == box]) for box in np.unique(nearest)]


def _course(setup: Setup, record: Record) -> list[list[float]]:
    """Times, and the share of its given value that a load of a `quasi_static` run has then."""
    knots, factors = setup.state.loading.curves[record["first_point"] : record["last_point"]].T
    times = np.linspace(0.0, setup.pace.duration, _COURSE_POINTS)
    times = np.union1d(times, knots) if len(knots) < _COURSE_POINTS else times
    piece, share = np.divmod(np.interp(times, knots, np.arange(len(knots))), 1.0)
    eased = piece + ease(share)  # type: ignore[arg-type]
    acts = (record["start"] <= times) & (times < record["stop"])
    return np.column_stack(
        [times, acts * np.interp(eased, np.arange(len(knots)), factors)]
    ).tolist()


def drawing_facts(setup: Setup) -> dict[str, Any]:
    scenario, state = setup.scenario, setup.state
    tables = {**scenario.supports, **scenario.loads}
    layout: dict[str, dict[str, Any]] = {name: {"places": []} for name in tables}
    for name, members in setup.loads.selections.items():
        layout[name]["places"] = _places(tables[name].at, state.nodes.reference[members.nodes])
    for channel, record in zip(setup.loads.channels, state.loading.channels, strict=True):
        by_force = not (channel.strains or channel.is_line_load or channel.shakes)
        if (channel.kind == PRESSURE or not by_force) and scenario.run.analysis == "quasi_static":
            layout[channel.name]["course"] = _course(setup, record)
    areas = state.segments["area"]
    return {
        "layout": layout,
        "braces": braces_of(scenario, state),
        "mass_places": setup.mass_places,
        "bar_areas": {
            name: scenario.bar_area(name) or float(areas[state.segments["bar"] == number].max())
            for number, name in enumerate(scenario.bars)
        },
    }
