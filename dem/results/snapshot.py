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

    @property
    def positions(self) -> Array:
        """(n, 3) where the nodes are now."""
        return self.points + self.point_data["displacement"]

    @property
    def crack_width(self) -> Array:
        """(k,) the mean gap between the banks of each crack face, square to it, in m."""
        one, other = self.positions[self.cracks.nodes].swapaxes(0, 1)
        along, gap = (one + other)[:, 1] - (one + other)[:, 0], (other - one).mean(axis=1)
        # The first bank has its material on the left.
        return np.maximum(np.cross(gap, along)[:, 2] / np.linalg.norm(along, axis=1), 0.0)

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
