"""Finding the plane of a support with `symmetry`."""

from typing import NamedTuple

import numpy as np

from dem.mesh.mesh import Mesh, heights, spell
from dem.scenario.schema import Scenario
from kernels.common.constants import ON_MIRROR
from kernels.common.layout import Floats, Integers


class Mirror(NamedTuple):
    axis: int
    place: float  # m
    side: float  # 1 if the model lies beyond the place, and −1 if before it


def mirror_at(points: Floats, nodes: Integers) -> Mirror:
    """That through some nodes, which `checked_mirror` has passed."""
    axis = int(np.ptp(points[nodes], axis=0).argmin())
    place, along = float(np.median(points[nodes, axis])), points[:, axis]
    return Mirror(axis, place, 1.0 if along.max() - place > place - along.min() else -1.0)


def checked_mirror(
    scenario: Scenario, mesh: Mesh, nodes: Integers, key: str
) -> tuple[Mirror, Integers]:
    """With the nodes that it holds: those selected, and those of the bars that end among them."""
    points, own = mesh.points, mesh.points[nodes]
    near = ON_MIRROR * heights(points, mesh.cells).min()
    low, high = own.min(axis=0), own.max(axis=0)
    if np.count_nonzero(high - low < near) != 1:
        found = f"selects nodes from {spell(low)} to {spell(high)} m"
        cure = "A mirror needs one flat edge or face, square to an axis."
        raise scenario.error(f"{key}.at", f"{found}. {cure}")
    mirror = mirror_at(points, nodes)
    if scenario.model.type == "axisymmetric" and mirror.axis == 0:
        cure = 'The axis needs no support; to hold a cylinder, write fix = ["x"].'
        raise scenario.error(f"{key}.symmetry", f"a radius is no mirror plane. {cure}")
    beyond = mirror.side * (mirror.place - points[:, mirror.axis])
    if beyond.max() > near:
        found = f"the model lies on both sides of it, as at {spell(points[beyond.argmax()])} m"
        raise scenario.error(f"{key}.symmetry", f"{found}. End the parts and the bars there.")
    steel = points[: mesh.cells.min()]  # bars' nodes come first
    ending = np.flatnonzero(((steel > low - near) & (steel < high + near)).all(axis=1))
    return mirror, np.union1d(nodes, ending)
