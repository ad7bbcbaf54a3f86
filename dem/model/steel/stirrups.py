"""How stirrups confine concrete out of the plane, in plane stress."""

import numpy as np

from dem.scenario.schema import Scenario
from dem.scenario.tables.bars import Bar
from dem.scenario.tables.shapes import Point
from kernels.common.layout import Floats


def _ends(bar: Bar) -> list[Point]:
    return bar.points or [end for end in (bar.start, bar.to) if end]


def _within_row(bar: Bar, centers: Floats, thickness: Floats) -> Floats:
    """Its legs press in the plane by themselves, and legs across the thickness are taken to match.

    Concrete arches between the corners of a stirrup, and from one to the next (Mander, Priestley
    and Park, 1988). So nothing is gained where it is far longer than the member is thick.
    """
    start, end, pitch = np.array([*_ends(bar), bar.spacing])
    leg = end - start
    length, swept = float(np.hypot(*leg)), abs(leg[0] * pitch[1] - leg[1] * pitch[0])
    if swept < 1e-6 * length**2:  # the copies lie in line
        return np.zeros(len(centers))
    along, number = np.linalg.solve(np.column_stack([leg, pitch]), (centers - start).T)
    inside = (along > 0.0) & (along < 1.0) & (number > -0.5) & (number < bar.count - 0.5)
    between = np.maximum(1.0 - 0.5 * swept / length / thickness, 0.0)
    corners = np.maximum(1.0 - (thickness / length + length / thickness) / 3.0, 0.0)
    return inside * between * corners * np.minimum(thickness / length, 1.0)


def within_stirrups(scenario: Scenario, centers: Floats, thickness: Floats) -> Floats:
    """For elements: the pressure out of the plane, over that along the stirrups."""
    rows = [bar for bar in scenario.bars.values() if len(_ends(bar)) == 2 and bar.count > 1]
    shares = [_within_row(bar, centers, thickness) for bar in rows]
    return np.max([np.zeros(len(centers)), *shares], axis=0)
