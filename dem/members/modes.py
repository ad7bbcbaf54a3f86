"""Natural frequencies, mode shapes and the linear static deflection of a scenario's model."""

import math
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from dem.common.errors import InputError
from dem.members.linear import Linear
from dem.scenario.files import load
from dem.scenario.schema import Scenario
from dem.scenario.tables.loads import STRAINS
from kernels.common.layout import Floats

MOST_MODES = 200


@dataclass
class Modes:
    """Shapes have a row for each of `points`, and a largest displacement of 1."""

    frequencies: Floats  # (k,) Hz
    shapes: Floats  # (k, n, dimension)
    points: Floats  # (n, dimension); the nodes of bars come first
    free_motions: int  # that strain nothing, and are left out
    deflection: Floats | None  # (n, dimension) m; None with no load, or one that nothing resists
    displacements: dict[str, list[float]]  # the mean deflection of each support and load
    notices: list[str]
    _system: Linear = field(repr=False)

    @property
    def largest_deflection(self) -> float | None:
        if self.deflection is None:
            return None
        return float(np.linalg.norm(self.deflection, axis=1).max())

    def summary(self) -> dict[str, Any]:
        keys = "free_motions", "largest_deflection", "displacements", "notices"
        return {"frequencies": self.frequencies.tolist()} | {k: getattr(self, k) for k in keys}

    def draw(self, folder: str | PathLike[str], **options: Any) -> list[Path]:
        """Write a picture of each mode and of the deflection. Takes `dem render`'s options."""
        from dem.members.modes_drawing import draw

        return draw(
            self._system, self.frequencies, self.shapes, self.deflection, Path(folder), options
        )


def _deflection(system: Linear, free: Floats) -> Floats | None:
    forces = system.forces()
    if not forces.any() and not system.is_displaced:
        return None
    if np.linalg.norm(free @ forces) <= 1e-5 * math.sqrt(
        np.sum(forces**2 / system.mass.diagonal())
    ):
        now = np.zeros(len(forces))
        for _ in range(200):  # each pass takes out more of the shift's effect
            last, now = now, system.solve(forces + system.shift * (system.mass @ now), True)
            now -= free.T @ (free @ (system.mass @ now))
            if np.abs(now - last).max() <= 1e-8 * np.abs(now).max():
                return system.at_nodes(now)
    system.notices.append("The loads move the model freely, so it has no static deflection.")
    return None


def _notices(scenario: Scenario, braces: int) -> list[str]:
    found = []
    if scenario.dampers:
        found.append("Dampers are left out of a linear analysis, as if they slid freely.")
    joined = len(scenario.ties) + len(scenario.pins) + braces
    if len(scenario.parts) > 1 + joined:
        found.append("Parts do not touch in a linear analysis. Join them with [ties.NAME].")
    strained = any(load.given(STRAINS) for load in scenario.loads.values())
    if strained or scenario.is_prestressed or scenario.creeps:
        left_out = "Prestress, shrinkage, temperature and creep are left out of a linear analysis"
        found.append(f"{left_out}; dem run has them.")
    if any(bar.bond == "unbonded" for bar in scenario.bars.values()):
        found.append("Unbonded bars count as bonded in a linear analysis.")
    if any(flaw.model == "elasto_plastic" for flaw in scenario.flaws.values()):
        found.append(
            "The tips of flaws stay elastic in a linear analysis; dem run lets them yield."
        )
    return found


def modes(scenario: Scenario | str | PathLike[str], count: int = 6) -> Modes:
    """The lowest `count` vibrations of a scenario's model, and its deflection under its loads."""
    if not 1 <= count <= MOST_MODES:
        raise InputError(f"count: {count} is out of range. Give 1 to {MOST_MODES}.")
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    system = Linear(scenario)
    squares, vectors, free = system.vibrations(count)
    points, deflection = system.state.nodes.reference, _deflection(system, free)
    shapes = np.array([*map(system.at_nodes, vectors)]).reshape(-1, *points.shape)
    for shape in shapes:
        shape /= np.linalg.norm(shape, axis=1).max() * np.sign(shape.flat[np.abs(shape).argmax()])
    means = {
        name: deflection[members.nodes].mean(axis=0).tolist()
        for name, members in system.loads.selections.items()
        if deflection is not None
    }
    notices = system.notices + _notices(scenario, int(system.state.segments["brace"].sum()))
    frequencies = np.sqrt(squares) / math.tau
    return Modes(frequencies, shapes, points.copy(), len(free), deflection, means, notices, system)
