"""Which bars can be hit, and by what."""

import numpy as np

from dem.model.steel.segments import are_hoops
from dem.scenario.schema import Scenario
from kernels.common.constants import BEAD_RADIUS
from kernels.common.layout import Floats, Integers, State


def set_beads(scenario: Scenario, state: State, heights: Floats) -> None:
    """Give the bars of a dynamic run the radius with which they collide."""
    segments = state.segments
    if scenario.run.is_slow or not len(segments):
        return
    length = np.where(are_hoops(segments), np.median(heights), segments["length"])
    diameters = np.array([bar.diameter or 0.0 for bar in scenario.bars.values()])
    segments["radius"] = np.maximum(0.5 * diameters[segments["bar"]], BEAD_RADIUS * length)
    segments["radius"][segments["brace"]] = 0.0
    held = state.links["node"][state.links["host"] >= 0]
    segments["bare"] = ~np.isin(segments["nodes"], held).any(axis=1)
    bonds = state.links[(state.links["host"] >= 0) & (state.links["along"][:, 0] >= 0)]
    state.contacts.barless[:] = True
    state.contacts.barless[state.elements.part[bonds["host"]]] = False


def strikers(state: State, exposed: Integers) -> Integers:
    """Those of the exposed elements that bars can hit."""
    barless = state.contacts.barless
    return exposed[barless[state.elements.part[exposed]]] if barless.any() else exposed[:0]
