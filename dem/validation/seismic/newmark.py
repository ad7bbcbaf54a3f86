"""Rigid floors on bars and dampers under a ground motion, by Newmark's average acceleration.

It reads only a scenario's numbers. Displacements are small, and there is no gravity.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from dem.results.snapshot import Array
from dem.scenario.schema import Scenario
from dem.validation.seismic.steel import Bilinear

_STEP = 0.002  # s
_SETTLED, _MOST_TRIALS = 1e-11, 50  # m


def respond(M: Array, C: Array, B: Array, springs: list[Bilinear], push: Array) -> Array:
    """(steps, unknowns). `B` gives the springs' stretches, and `push` the forces at each step."""
    u, v, a, found = *np.zeros((3, len(M))), []
    K = B.T @ np.diag([spring.young for spring in springs]) @ B
    flexibility = np.linalg.inv(K + 2.0 / _STEP * C + 4.0 / _STEP**2 * M)
    for force in push:
        new = u + _STEP * v
        for _ in range(_MOST_TRIALS):
            states = [
                one.at(stretch) for one, stretch in zip(springs, (B @ new).tolist(), strict=True)
            ]
            new_v = 2.0 / _STEP * (new - u) - v
            new_a = 2.0 / _STEP * (new_v - v) - a
            change = flexibility @ (
                force - M @ new_a - C @ new_v - B.T @ [s.stress for s in states]
            )
            if np.abs(change).max() < _SETTLED:
                break
            new = new + change
        else:
            raise ArithmeticError("Newmark's iteration has not settled")
        u, v, a, springs = new, new_v, new_a, states
        found.append(u)
    return np.array(found)


def times_of(scenario: Scenario) -> Array:
    return _STEP * np.arange(1, round((scenario.run.end_time or 0.0) / _STEP) + 1)


def shaking(scenario: Scenario) -> Array:
    """The ground's acceleration along x, at each step."""
    (load,) = scenario.loads.values()
    size = load.values()["base_acceleration"][0]
    return size * np.interp(times_of(scenario), *np.transpose(load.history_points()))  # type: ignore[arg-type]


class Frame:
    """Each part is a rectangle, with the unknowns x, y and its turn."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._boxes = np.array([part.rectangle for part in scenario.parts.values()])

    def _motion(self, point: Any) -> Array:
        """(2, unknowns) of a point. One in no floor is on the ground."""
        rows = np.zeros((2, len(self._boxes), 3))
        for k, (low, high) in enumerate(self._boxes):
            if (low <= point).all() and (point <= high).all():
                x, y = point - 0.5 * (low + high)
                rows[:, k] = [[1.0, 0.0, -y], [0.0, 1.0, x]]
        return rows.reshape(2, -1)

    def _stretch(self, start: Any, end: Any) -> Array:
        return (
            np.subtract(end, start)
            @ (self._motion(end) - self._motion(start))
            / math.dist(start, end)
        )

    def _bars(self) -> Iterator[tuple[Array, float, float]]:
        """The ends, the stiffness and the mass of each."""
        for bar in self.scenario.bars.values():
            steel, area = self.scenario.materials[bar.material], bar.area or 0.0
            for copy in range(bar.count):
                ends = np.array([bar.start, bar.to]) + copy * np.array(bar.spacing or 0.0)
                length = math.dist(*ends)
                yield ends, (steel.young or 0.0) * area / length, steel.density * area * length

    def _mass(self) -> Array:
        scenario, diagonal = self.scenario, []
        for (name, part), (low, high) in zip(scenario.parts.items(), self._boxes, strict=True):
            mass = np.prod(high - low) * scenario.thickness(name)
            mass *= scenario.materials[part.material or ""].density
            mass += sum(one.mass for one in scenario.masses.values() if one.at.part == name)
            diagonal += [mass, mass, mass * np.sum((high - low) ** 2) / 12.0]
        halves = [(self._motion(end), 0.5 * mass) for ends, _, mass in self._bars() for end in ends]
        return np.diag(diagonal) + sum(mass * rows.T @ rows for rows, mass in halves)

    def drifts(self) -> dict[str, Array]:
        """Of each storey, at each step."""
        scenario, M = self.scenario, self._mass()
        B = [self._stretch(*ends) for ends, _, _ in self._bars()]
        springs = [Bilinear(k, math.inf) for _, k, _ in self._bars()]
        K = sum(one.young * np.outer(row, row) for one, row in zip(springs, B, strict=True))
        one, two = (math.tau / period for period in scenario.run.damping_periods or ())
        C = 2.0 * (scenario.run.damping_ratio or 0.0) / (one + two) * (one * two * M + K)
        for damper in scenario.dampers.values():
            B.append(self._stretch(damper.start, damper.to))
            springs.append(Bilinear(damper.stiffness or 0.0, damper.slip_force or 0.0))
        push = -np.outer(shaking(scenario), M @ np.tile([1.0, 0.0, 0.0], len(self._boxes)))
        u = respond(M, C, np.array(B), springs, push)
        return {
            name: u
            @ (self._motion(one.to) - self._motion(one.start))[0]
            / (one.to[1] - one.start[1])
            for name, one in scenario.drifts.items()
        }
