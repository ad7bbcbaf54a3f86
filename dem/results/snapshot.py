"""The model at one time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Cracks:
    """The faces that cracking has opened."""

    nodes: Array  # (k, 2, 2) for each of the two banks, the nodes at the two ends
    birth: Array  # (k,) s
    area: Array  # (k,) m²


@dataclass
class Bars:
    """The segments of all bars."""

    points: Array  # (s, 2, 3) where their ends started
    displacement: Array  # (s, 2, 3)
    bar: Array  # (s,) numbered in the scenario's order
    stress: Array  # (s,) Pa
    plastic_strain: Array  # (s,)
    ruptured: Array  # (s,)
    slip: Array  # (s, 2) m, of each end past the concrete


@dataclass
class Fragments:
    """Connected bodies, numbered as in the cell field `fragment`."""

    mass: Array  # (f,) kg
    center: Array  # (f, 3) m
    velocity: Array  # (f, 3) m/s
    part: Array  # (f,)


@dataclass
class Snapshot:
    time: float
    points: Array  # (n, 3) where each node's material started
    cells: Array  # (m, 3)
    point_data: dict[str, Array]
    cell_data: dict[str, Array]
    cracks: Cracks
    bars: Bars

    @property
    def positions(self) -> Array:
        """(n, 3) where the nodes are now."""
        return self.points + self.point_data["displacement"]

    @property
    def fragments(self) -> Fragments:
        label = np.empty(len(self.points), np.int64)
        label[self.cells] = self.cell_data["fragment"][:, None]
        weight = self.point_data["mass"]
        mass = np.bincount(label, weight)

        def mean(values: Array) -> Array:
            return np.column_stack([np.bincount(label, weight * v) / mass for v in values.T])

        part = np.empty(len(mass), np.int64)
        part[self.cell_data["fragment"]] = self.cell_data["part"]
        return Fragments(mass, mean(self.positions), mean(self.point_data["velocity"]), part)
