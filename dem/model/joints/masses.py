"""Masses that are not meshed."""

import numpy as np

from dem.model.boundary.channels import Channel, Members
from dem.model.boundary.entries import entries_of
from dem.scenario.tables.joints import AddedMass
from dem.scenario.tables.loads import Support
from kernels.common.layout import FORCE, Floats, Integers, Model, State


def add_to_nodes(state: State, nodes: Integers, masses: Floats) -> None:
    for table in (state.nodes.detail["added"], state.nodes.true_mass):
        np.add.at(table, nodes, masses)
    np.add.at(state.nodes.mass, nodes, masses[:, None])


def shares_of(table: AddedMass, nodes: Integers, model: Model, state: State) -> Floats:
    """In kg, for each of the nodes that it selects."""
    like_force = Channel("", "", FORCE, 0, 0.0, Support(at=table.at, fix=["x"]), Members(nodes))
    return table.mass * entries_of(like_force, model, state)["weight"]
