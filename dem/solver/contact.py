"""Choosing the contact settings, and running the global search."""

import numpy as np

from dem.mesh.mesh import heights, side_lengths
from dem.scenario.schema import Scenario
from kernels import layout
from kernels.contact.forces import forgive_overlaps, track_surfaces
from kernels.contact.grid import overlapping_boxes
from kernels.contact.search import bound_elements, list_pairs
from kernels.layout import Contacts, Model, State

# Penalty over ρ h ω², with ω a high frequency of the mesh without contact. This makes it about
# E / h, and costs a fifth of the time step on a smooth surface and two fifths in fine rubble.
_PENALTY_SHARE = 0.12
# A point overlaps little area for its depth, by the square of its angle, so a model with one
# sharper than this gets stiffer contact, and the shorter step that goes with it.
_BLUNT, _SHARPEST = np.radians(40.0), np.radians(2.0)
_ZONE = 0.7  # of a small element's height
_FIELD = 0.02


def _sharpest_corner(state: State) -> float:
    """The smallest angle that the material fills round any node."""
    cells = state.elements.nodes[state.elements.detail["exposed"]]
    x = state.nodes.reference[cells] @ [1.0, 1j]
    angles = np.angle((np.roll(x, 1, axis=1) - x) / (np.roll(x, -1, axis=1) - x))
    on_surface = state.elements.nodes[state.elements.neighbors < 0]
    return max(np.bincount(cells.ravel(), angles.ravel())[on_surface].min(), _SHARPEST)


def set_penalties(scenario: Scenario, state: State, frequency_squared: float) -> None:
    """Give each element the contact stiffness that its mass can bear at the given frequency."""
    elements, x = state.elements, state.nodes.reference
    detail = elements.detail
    density = detail["mass"] / elements.volume
    detail["penalty"] = _PENALTY_SHARE * density * heights(x, elements.nodes) * frequency_squared
    body = state.nodes.detail["body"][elements.nodes[:, 0]]
    # A pair takes the lower penalty, which should not be that of a heavy or a held rigid body.
    least = detail["penalty"].min()
    surface = (side_lengths(x, elements.nodes) * (elements.neighbors < 0)).sum(axis=1)
    for number, record in enumerate(state.bodies):
        own = body == number
        bearable = _PENALTY_SHARE * frequency_squared * record["mass"]
        detail["penalty"][own] = max(bearable / (surface[own] @ detail["thickness"][own]), least)
    driven = np.isin(body, np.flatnonzero(state.bodies["driven"]))
    detail["penalty"][driven] = detail["penalty"].max()
    detail["penalty"] *= max(_BLUNT / _sharpest_corner(state), 1.0) ** 2
    if scenario.contact.penalty:
        detail["penalty"] = scenario.contact.penalty


def set_search_ranges(scenario: Scenario, model: Model, state: State) -> None:
    size = np.percentile(heights(state.nodes.reference, state.elements.nodes), 10)
    model.settings["zone"] = scenario.contact.zone or _ZONE * size
    model.settings["field"] = scenario.contact.field or _FIELD * size


def search(model: Model, state: State) -> State:
    """The state with all pairs listed that can touch before the next search."""
    clock, settings = state.clock[0], model.settings[0]
    exposed = np.flatnonzero(state.elements.detail["exposed"][: clock["elements"]]).astype(np.int32)
    # The coming step is taken whatever the Zone, so the pairs must cover it.
    reach = max(settings["zone"], 2.0 * clock["top_speed"] * clock["step"])
    boxes = np.empty((len(exposed), 4))
    bound_elements(state, exposed, 0.5 * reach, boxes)
    extents = np.maximum(boxes[:, 2] - boxes[:, 0], boxes[:, 3] - boxes[:, 1])
    cell = 1.3 * float(np.percentile(extents[:: 1 + len(extents) // 256], 30))
    near = np.empty((16 * len(exposed), 2), np.int32)
    while (count := overlapping_boxes(boxes, cell, near)) > len(near):
        near = np.empty((count, 2), np.int32)
    pairs, touches = np.empty(count, layout.PAIR), np.empty(count, layout.TOUCH)
    contacts = Contacts(exposed, np.zeros(clock["elements"]), pairs, touches)
    count = list_pairs(model, state, near[:count], reach, contacts)
    state = state._replace(contacts=contacts._replace(pairs=pairs[:count], touches=touches[:count]))
    state.nodes.anchor[: clock["nodes"]] = state.nodes.position[: clock["nodes"]]
    track_surfaces(model, state)
    return state


def search_new_mesh(model: Model, state: State) -> State:
    """Search after the mesh has changed; contact energy that the change removed is lost."""
    state = search(model, state)
    ledger, stored = state.ledger[0], forgive_overlaps(model, state)
    ledger["damping"] += ledger["contact"] - stored
    ledger["contact"] = stored
    return state
