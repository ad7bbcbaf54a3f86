"""Points of the material that are followed through a run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import spell
from dem.model.steel.segments import are_hoops
from dem.scenario.schema import Scenario
from kernels.common.constants import IN_TIE_HOST
from kernels.common.layout import Floats, Integers, Model, State
from kernels.elements.response import cauchy_stresses

_MOTIONS = ("displacement", "velocity", "acceleration")
_STRESSES = ("xx", "yy", "zz", "xy", "yz", "xz")
_SAME_PLACE = 1e-6  # of an element's size
_NEAR_HOOP = 0.01  # of its circumference: a point further from a hoop is not on it


@dataclass
class MaterialPoint:
    """Its fields are plain, for a checkpoint's notes."""

    point: list[float]  # where it started
    host: int  # an element, or on a bar a segment
    weights: list[float]  # of the host's nodes
    # While none of these elements has cracked or flowed, the stress is this mix of theirs.
    patch: list[int]
    mix: list[float]
    on_bar: bool = False

    def _stress(self, model: Model, state: State) -> Floats:
        elements, rows, mix = state.elements, np.array(self.patch), np.array(self.mix)
        detail = elements.detail[rows]
        if (detail["peak_strain"] + detail["scar"] + elements.flow["flowed"][rows]).any():
            rows, mix = np.array([self.host]), np.ones(1)
        stresses = np.empty((len(rows), 6))
        cauchy_stresses(model, state, rows, stresses)
        return mix @ stresses[:, : 2 * state.dimension]

    def read(self, model: Model, state: State) -> list[float]:
        nodes = state.nodes
        own = state.segments["nodes"][self.host] if self.on_bar else state.elements.nodes[self.host]
        acceleration = nodes.force[own] / nodes.mass[own]
        velocity = nodes.velocity[own] - 0.5 * state.clock[0]["step"] * acceleration
        motions = nodes.position[own] - nodes.reference[own], velocity, acceleration
        stress = (
            [state.segments["stress"][self.host]] if self.on_bar else self._stress(model, state)
        )
        return [*(np.array(self.weights) @ np.hstack(motions)), *stress]

    def follow(self, state: State, first_new: int) -> None:
        """Find the point anew, if the elements round it have been divided or reshaped."""
        X, elements, point = state.nodes.reference, state.elements, np.array(self.point)
        slack = _SAME_PLACE * np.ptp(X[elements.nodes[self.host]], axis=0).max()
        if moved := found_again(state, point, self.host, np.array(self.weights), first_new):
            self.host, self.weights = moved[0], moved[1].tolist()
        middle = np.array(self.mix) @ X[elements.nodes[self.patch]].mean(axis=1)
        if moved or (len(self.patch) > 1 and np.abs(middle - point).max() > slack):
            self.patch, self.mix = (one.tolist() for one in _patch(state, self.host, point))


def found_again(
    state: State, point: Floats, host: int, weights: Floats, first_new: int
) -> tuple[int, Floats] | None:
    """A point's new host and weights, if its own has been divided or reshaped."""
    X, elements = state.nodes.reference, state.elements
    corners = X[elements.nodes[host]]
    if np.abs(weights @ corners - point).max() <= _SAME_PLACE * np.ptp(corners, axis=0).max():
        return None
    new = np.arange(first_new, state.clock[0]["elements"])
    rows = np.union1d(_around(state, host), new[elements.part[new] == elements.part[host]])
    (best,), (weights,) = locate(X, elements.nodes[rows], point[None])
    return int(rows[best]), weights


def _around(state: State, e: int) -> Integers:
    """The elements that share a node with one."""
    cells = state.elements.nodes[: state.clock[0]["elements"]]
    return np.flatnonzero(np.isin(cells, cells[e]).any(axis=1))


def monitor_columns(scenario: Scenario) -> list[str]:
    columns = []
    for name, monitor in scenario.monitors.items():
        columns += [f"{name}.{motion}_{x}" for motion in _MOTIONS for x in scenario.axes]
        stresses = [f"stress_{key}" for key in _STRESSES[: 2 * scenario.dimension]]
        columns += [f"{name}.{key}" for key in (stresses if monitor.bar is None else ["stress"])]
    return columns


def _patch(state: State, host: int, point: Floats) -> tuple[Integers, Floats]:
    """The elements round one, and the mix of their values that a plane through them has at a point.

    An element's stress is uniform, so its own would be a third of its depth out in bending.
    """
    elements, rows = state.elements, _around(state, host)
    rows = rows[elements.material[rows] == elements.material[host]]
    offsets = state.nodes.reference[elements.nodes[rows]].mean(axis=1) - point
    terms = np.column_stack([np.ones(len(rows)), offsets / (np.abs(offsets).max() + 1e-300)])
    if len(rows) <= terms.shape[1] or np.linalg.cond(terms) > 100.0:  # too few to fit one
        return np.array([host]), np.ones(1)
    return rows, np.linalg.pinv(terms)[0]


def _on_bar(scenario: Scenario, name: str, state: State, point: Floats) -> MaterialPoint:
    bar = scenario.monitors[name].bar
    rows = np.flatnonzero(state.segments["bar"] == list(scenario.bars).index(bar or ""))
    if len(in_section := rows[~are_hoops(state.segments[rows])]):  # a mat has both kinds
        rows = in_section
    ends, length = (
        state.nodes.reference[state.segments["nodes"][rows]],
        state.segments["length"][rows],
    )
    along = ends[:, 1] - ends[:, 0]
    share = np.clip(((point - ends[:, 0]) * along).sum(axis=1) / length**2, 0.0, 1.0)
    nearest = ends[:, 0] + share[:, None] * along
    k = np.linalg.norm(nearest - point, axis=1).argmin()
    reach = length[k] if along[k].any() else _NEAR_HOOP * length[k]
    if np.linalg.norm(nearest[k] - point) > reach:
        cure = f"Its nearest point is {spell(nearest[k])} m."
        raise scenario.error(f"monitors.{name}.point", f"is not on bar '{bar}'. {cure}")
    weights = [1.0 - float(share[k]), float(share[k])]
    return MaterialPoint(nearest[k].tolist(), int(rows[k]), weights, [], [], True)


class Host(NamedTuple):
    part: str
    host: int
    weights: Floats
    is_shared: bool  # the point lies as well in another part


def host_of(scenario: Scenario, state: State, point: Floats, part: str | None) -> Host | None:
    """The element that holds a point, in one part or in any."""
    X, elements, found = state.nodes.reference, state.elements, []
    for number, name in enumerate(scenario.parts):
        if part in (None, name):
            rows = np.flatnonzero(elements.part == number)
            (host,), (weights,) = locate(X, elements.nodes[rows], point[None])
            found.append((min(weights.min(), -1e-6), name, int(rows[host]), weights))
    inside, name, host, weights = max(found, key=lambda one: one[0])
    if inside < IN_TIE_HOST:  # which allows for the chords of a curved surface
        return None
    return Host(name, host, weights, sum(one[0] == inside for one in found) > 1)


def _in_part(scenario: Scenario, name: str, state: State, notices: list[str]) -> MaterialPoint:
    monitor = scenario.monitors[name]
    if not (found := host_of(scenario, state, point := np.array(monitor.point), monitor.part)):
        where = "no part" if monitor.part is None else f"no element of part '{monitor.part}'"
        cure = "Check its coordinates and units."
        raise scenario.error(f"monitors.{name}.point", f"lies in {where}. {cure}")
    if found.is_shared:
        notices.append(
            f"monitors.{name}: the point is on several parts, and '{found.part}' was taken. "
            'Add part = "NAME" to choose.'
        )
    patch, mix = (one.tolist() for one in _patch(state, found.host, point))
    return MaterialPoint(point.tolist(), found.host, found.weights.tolist(), patch, mix)


def place_monitors(scenario: Scenario, state: State, notices: list[str]) -> list[MaterialPoint]:
    return [
        _in_part(scenario, name, state, notices)
        if monitor.bar is None
        else _on_bar(scenario, name, state, np.array(monitor.point))
        for name, monitor in scenario.monitors.items()
    ]
