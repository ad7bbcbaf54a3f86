"""Choosing the contact settings, and running the global search."""

import numpy as np

from dem.mesh.mesh import heights, side_measures
from dem.scenario.schema import Scenario
from dem.solver.surface import sharpest_angle
from kernels import layout
from kernels.contact.grid import overlapping_boxes
from kernels.contact.search import bound_elements, list_pairs
from kernels.layout import Contacts, Model, State

# Penalty over ρ h ω², with ω a high frequency of the mesh without contact. This makes it about
# E / h, and costs a fifth of the time step on a smooth surface and two fifths in fine rubble. A
# loose tetrahedron has twice the surface for each node's mass.
_PENALTY_SHARE = {2: 0.12, 3: 0.06}
# A point overlaps little area for its depth, by the square of its angle, so a model with one
# sharper than this gets stiffer contact, and the shorter step that goes with it.
_BLUNT, _SHARPEST = np.radians(40.0), np.radians(2.0)
_ZONE = 0.7  # of a small element's height
_FIELD = 0.02
_NEAR = {2: 16, 3: 128}  # boxes that one is expected to overlap


def set_penalties(scenario: Scenario, state: State, frequency_squared: float) -> None:
    """Give each element the contact stiffness that its mass can bear at the given frequency."""
    elements, x = state.elements, state.nodes.reference
    detail, share = elements.detail, _PENALTY_SHARE[state.dimension] * frequency_squared
    detail["penalty"] = share * detail["mass"] / elements.volume * heights(x, elements.nodes)
    body = state.nodes.detail["body"][elements.nodes[:, 0]]
    # A pair takes the lower penalty, which should not be that of a heavy or a held rigid body.
    least = detail["penalty"].min()
    for number, record in enumerate(state.bodies):
        own = body == number
        free = side_measures(x, elements.nodes[own]) * (elements.neighbors[own] < 0)
        surface = free.sum(axis=1) @ detail["thickness"][own]
        detail["penalty"][own] = max(share * record["mass"] / surface, least)
    driven = np.isin(body, np.flatnonzero(state.bodies["driven"]))
    detail["penalty"][driven] = detail["penalty"].max()
    detail["penalty"] *= max(_BLUNT / max(sharpest_angle(x, elements), _SHARPEST), 1.0) ** 2
    if scenario.contact.penalty:
        detail["penalty"] = scenario.contact.penalty


def set_search_ranges(scenario: Scenario, model: Model, state: State) -> None:
    size = np.percentile(heights(state.nodes.reference, state.elements.nodes), 10)
    model.settings["zone"] = scenario.contact.zone or _ZONE * size
    model.settings["field"] = scenario.contact.field or _FIELD * size


def search(model: Model, state: State) -> State:
    """The state with all pairs listed that can touch before the next search."""
    clock, old, d = state.clock[0], state.contacts, state.dimension
    exposed = np.flatnonzero(state.elements.exposure[: clock["elements"]]).astype(np.int32)
    state = state.replaced(contacts=old.replaced(exposed=exposed))
    # The coming step is taken whatever the Zone, so the pairs must cover it.
    reach = max(model.settings[0]["zone"], 2.0 * clock["top_speed"] * clock["step"])
    boxes, wanted = np.empty((len(exposed), 2 * d)), np.empty(len(exposed), bool)
    bound_elements(model, state, 0.5 * reach, boxes, wanted)
    sample = boxes[:: 1 + len(boxes) // 256]
    cell = 1.3 * float(np.sort((sample[:, d:] - sample[:, :d]).max(axis=1))[len(sample) * 3 // 10])
    near = np.empty((_NEAR[d] * np.count_nonzero(wanted), 2), np.int32)
    while (count := overlapping_boxes(boxes, wanted, cell, near)) > len(near):
        near = np.empty((count, 2), np.int32)
    # Rows that are never written take no memory.
    room = len(old.pairs) + count
    new = Contacts(exposed, np.empty(room, layout.PAIR), np.empty(room, layout.TOUCH[d]))
    count = list_pairs(
        model, state.replaced(contacts=new), near[:count], reach, old.pairs, old.touches
    )
    return state.replaced(contacts=new.replaced(pairs=new.pairs[:count]))
