"""Masses that are not meshed."""

import numpy as np

from dem.mesh.mesh import lumped
from dem.model.boundary.bodies import first_solid_node
from dem.model.boundary.channels import Channel, Members
from dem.model.boundary.entries import entries_of
from dem.model.instruments.monitors import host_of
from dem.scenario.schema import Scenario
from dem.scenario.tables.joints import AddedMass
from dem.scenario.tables.loads import Support
from kernels.common.constants import IN_BAR_HOST
from kernels.common.layout import FORCE, Floats, Integers, Model, State


def add_to_nodes(state: State, nodes: Integers, masses: Floats) -> None:
    for table in (state.nodes.detail["added"], state.nodes.true_mass):
        np.add.at(table, nodes, masses)
    np.add.at(state.nodes.mass, nodes, masses[:, None])


def _as_density(scenario: Scenario, state: State, table: AddedMass) -> tuple[Integers, Floats]:
    """That of a whole part goes to its elements, whose inertia and splitting then follow it."""
    elements = state.elements
    own = elements.part == list(scenario.parts).index(table.at.part or "")
    added = table.mass * elements.volume[own] / elements.volume[own].sum()
    elements.mass[own] += added
    elements.true_mass[own] += added
    nodes = np.unique(elements.nodes[own])
    masses = lumped(elements.nodes[own], added, len(state.nodes.mass))[nodes]
    state.nodes.detail["added"][nodes] -= masses  # which `add_to_nodes` takes to be of no element
    return nodes, masses


def shares_of(
    scenario: Scenario, model: Model, state: State, table: AddedMass, nodes: Integers
) -> tuple[Integers, Floats]:
    """The nodes that take it, and the kg of each. `nodes` are those that it selects."""
    at = table.at
    if at.part and not at.given(("point", "box", "boxes", "group", "bar")):
        return _as_density(scenario, state, table)
    if at.point and nodes[0] >= first_solid_node(state):
        found = host_of(scenario, state, np.array(at.point), at.part)
        if found and found.weights.min() > IN_BAR_HOST:  # so that its centre is the very point
            return state.elements.nodes[found.host], table.mass * found.weights.clip(min=0.0)
    like_force = Channel("", "", FORCE, 0, 0.0, Support(at=at, fix=["x"]), Members(nodes))
    return nodes, table.mass * entries_of(like_force, model, state)["weight"]
