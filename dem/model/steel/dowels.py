"""Which bars cross each element of concrete, and what they bear across themselves."""

from collections.abc import Iterable

import numpy as np

from dem.mesh.mesh import measures
from dem.model.boundary.mirrors import Mirror
from dem.model.steel.segments import are_hoops, covers, crossings, diameters
from dem.scenario.schema import Scenario
from kernels.bars.dowels import share_out
from kernels.common.constants import (
    DOWEL_COVER,
    DOWEL_SLIP,
    DOWEL_STEEL,
    DOWEL_STRENGTH,
)
from kernels.common.layout import Floats, Model, State


def _rate_segments(scenario: Scenario, state: State, cover: Floats) -> None:
    segments, size = state.segments, diameters(scenario, state.segments)
    whole = (
        DOWEL_STRENGTH * segments["area"] * np.sqrt(np.minimum(segments["strength"], DOWEL_STEEL))
    )
    segments["dowel"] = whole * np.minimum(cover / (DOWEL_COVER * size), 1.0)
    segments["dowel"][are_hoops(segments)] = 0.0  # they cross no crack of the section
    segments["dowel_slip"] = DOWEL_SLIP * size


def _fill(model: Model, state: State) -> None:
    elements, count = state.elements, state.clock[0]["elements"]
    cells = elements.nodes[:count].astype(np.int64)
    found = crossings(state.nodes.reference, cells, state.segments)
    own, hosts, lengths = (one[~state.segments["brace"][found[0]]] for one in found)
    volume = measures(state.nodes.reference, elements.nodes[hosts]) * elements.thickness[hosts]
    root = model.materials["root_strength"][elements.material[hosts]]
    strengths = root * state.segments["dowel"][own] * lengths / volume
    state.segments["host"][own] = hosts
    order = np.argsort(-strengths, kind="stable")  # so that the strongest stands for the others
    share_out(state, hosts[order], own[order], strengths[order])


def place_dowels(scenario: Scenario, model: Model, state: State, mirrors: Iterable[Mirror]) -> None:
    """Only concrete with an f_c has any."""
    if len(state.segments) and model.materials["root_strength"].any():
        _rate_segments(scenario, state, covers(state, mirrors))
        _fill(model, state)
