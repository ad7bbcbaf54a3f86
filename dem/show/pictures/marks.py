"""What is marked on a flat picture: flaws, dampers, pins, and the widths of the main cracks."""

from typing import Any

import numpy as np

from dem.results.cutting import Pieces
from dem.results.snapshot import Array, Snapshot
from dem.show.words.units import Unit, figure

_APART = 0.045  # of the model's size: about the room that a label needs
_MOST_LABELS, _MOST_TRIED = 10, 1500
_MINOR = 0.1  # of the widest crack: a narrower one gets no label
_PIN = 0.005  # of the model's size: half the width of a pin's mark
_SHORTEST_FLAW = 0.006  # of the model's size, as drawn; a shorter one could not be seen


def flaws(snapshot: Snapshot, tables: dict[str, Any], magnify: float) -> Pieces:
    """Each goes along with the node nearest to it."""
    corners, size = np.zeros((len(tables), 2, 6)), np.ptp(snapshot.points, axis=0).max()
    for own, table in zip(corners, tables.values(), strict=True):
        tips = np.array([[*table["from"], 0.0], [*table["to"], 0.0]])
        middle, length = tips.mean(axis=0), np.linalg.norm(tips[1] - tips[0])
        own[:, :3] = middle + (tips - middle) * max(_SHORTEST_FLAW * size / length, 1.0)
        node = np.linalg.norm(snapshot.points - middle, axis=1).argmin()
        own[:, 3:] = own[:, :3] + magnify * np.nan_to_num(snapshot.point_data["displacement"][node])
    return Pieces(corners, np.arange(len(tables)))


def _carried(
    snapshot: Snapshot, scenario: dict[str, Any], point: Array, part: str | None, magnify: float
) -> Array:
    """(6,) where a point started, and where the nearest node of its part has taken it."""
    start, names, nodes = np.append(point, 0.0)[:3], list(scenario["parts"]), snapshot.cells
    if part is not None and part not in names:  # the ground
        return np.tile(start, 2)
    nodes = nodes if part is None else nodes[snapshot.cell_data["part"] == names.index(part)]
    node = nodes.flat[np.linalg.norm(snapshot.points[nodes] - start, axis=2).argmin()]
    return np.r_[start, start + magnify * np.nan_to_num(snapshot.point_data["displacement"][node])]


def joints(snapshot: Snapshot, scenario: dict[str, Any], magnify: float) -> Pieces:
    """A line for each damper, and a small cross for each pin."""
    lines, arm = [], _PIN * np.ptp(snapshot.points, axis=0).max()
    for table in scenario.get("dampers", {}).values():
        ends = zip((table["from"], table["to"]), table["parts"] or (None, None), strict=True)
        lines.append([_carried(snapshot, scenario, *end, magnify) for end in ends])
    for table in scenario.get("pins", {}).values():
        middle = _carried(snapshot, scenario, table["point"], table["parts"][0], magnify)
        lines += [middle + np.outer([-arm, arm], np.tile(way, 2)) for way in np.eye(3)[:2]]
    return Pieces(np.reshape(lines, (-1, 2, 6)), np.arange(len(lines)))


def width_labels(
    snapshot: Snapshot, magnify: float, size: float, unit: Unit, least: float
) -> list[tuple[Array, str]]:
    """Where a crack is wider than any near it, widest first."""
    widths = np.nan_to_num(snapshot.cell_data["crack_width"], posinf=0.0)
    cells = np.argsort(-widths, kind="stable")[:_MOST_TRIED]
    cells = cells[widths[cells] > max(_MINOR * widths.max(), least)]
    nodes = snapshot.cells[cells]
    places = (snapshot.points[nodes] + magnify * snapshot.point_data["displacement"][nodes]).mean(1)
    near = np.linalg.norm(places[:, None] - places, axis=2) < _APART * size
    chosen = np.flatnonzero(~np.tril(near, -1).any(axis=1))[:_MOST_LABELS]
    return [(places[k], figure(widths[cells[k]] / unit.size, 2)) for k in chosen]
