"""Finding the plane of a support with `symmetry`."""

from typing import NamedTuple

import numpy as np

from dem.mesh.bars import Bars
from dem.mesh.mesh import Mesh, heights, spell
from dem.scenario.schema import Scenario
from kernels.common.constants import ON_MIRROR
from kernels.common.layout import Floats, Integers


class Mirror(NamedTuple):
    axis: int
    place: float  # m
    side: float  # 1 if the model lies beyond the place, and −1 if before it


def _mirror_at(points: Floats, nodes: Integers) -> Mirror:
    axis = int(np.ptp(points[nodes], axis=0).argmin())
    place, along = float(np.median(points[nodes, axis])), points[:, axis]
    return Mirror(axis, place, 1.0 if along.max() - place > place - along.min() else -1.0)


def mirrors_through(points: Floats, selections: dict[str, Integers]) -> dict[str, Mirror]:
    """Of nodes that `checked_mirror` has passed. Those on one side of the model are one plane."""
    planes: dict[tuple[int, float], Mirror] = {}
    found = {name: _mirror_at(points, nodes) for name, nodes in selections.items()}
    return {name: planes.setdefault((one.axis, one.side), one) for name, one in found.items()}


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
    mirror = _mirror_at(points, nodes)
    if scenario.model.type == "axisymmetric" and mirror.axis == 0:
        cure = 'The axis needs no support; to hold a cylinder, write fix = ["x"].'
        raise scenario.error(f"{key}.symmetry", f"a radius is no mirror plane. {cure}")
    for name, load in scenario.loads.items():
        if getattr(load.base_acceleration, scenario.axes[mirror.axis], None):
            found = f"would shake the two halves of {key} against each other"
            raise scenario.error(f"loads.{name}.base_acceleration", f"{found}. Model the whole.")
    beyond = mirror.side * (mirror.place - points[:, mirror.axis])
    if beyond.max() > near:
        found = f"the model lies on both sides of it, as at {spell(points[beyond.argmax()])} m"
        raise scenario.error(f"{key}.symmetry", f"{found}. End the parts and the bars there.")
    steel = points[: mesh.cells.min()]  # bars' nodes come first
    ending = np.flatnonzero(((steel > low - near) & (steel < high + near)).all(axis=1))
    return mirror, np.union1d(nodes, ending)


def doubts(scenario: Scenario, mirror: Mirror, mesh: Mesh, bars: Bars, key: str) -> list[str]:
    """Warnings of what the image makes of the model, which its user may not mean."""
    found = []
    if (*scenario.model.gravity, 0.0)[mirror.axis]:
        found.append(f"{key}: gravity acts across this mirror, and so the other way in its image.")
    away = np.abs(mesh.points[bars.segments, mirror.axis] - mirror.place).max(axis=1, initial=0.0)
    for number in np.unique(bars.bar[away < ON_MIRROR * heights(mesh.points, mesh.cells).min()]):
        found.append(
            f"bars.{list(scenario.bars)[number]}: lies in the plane of {key}, so the whole "
            "structure has twice its area. Give half of the real one."
        )
    return found
