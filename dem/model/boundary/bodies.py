"""Setting up rigid bodies."""

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import components, spatial
from dem.scenario.schema import Scenario
from kernels.common import layout
from kernels.common.constants import IN_BAR_HOST
from kernels.common.layout import Elements, Floats, Integers, Model, Nodes, Records, State


def _inertia(mass: Floats, arms: Floats) -> Floats:
    """Of point masses."""
    second = arms.T @ (mass[:, None] * arms)
    return np.trace(second) * np.eye(3) - second


def _are_rigid(scenario: Scenario, elements: Elements) -> Integers:
    rigid = np.array([material.rules.is_rigid for material in scenario.materials.values()])
    return np.isin(elements.material, np.flatnonzero(rigid))  # there are more than the scenario's


def body_of(scenario: Scenario, state: State) -> Integers:
    """For each element as the run starts; -1 unless it is rigid."""
    bodies = state.nodes.detail["body"][state.elements.nodes[:, 0]]
    return np.where(_are_rigid(scenario, state.elements), bodies, -1)


def _spread_of_point_masses(
    scenario: Scenario, X: Floats, elements: Elements, cells: Integers
) -> Floats:
    """The inertia that those in some cells have gained by being shared among their corners."""
    total, names = np.zeros((3, 3)), list(scenario.parts)
    for table in (one for one in scenario.masses.values() if one.at.point and not one.at.bar):
        point = np.array(table.at.point)
        (host,), (weights,) = locate(X, elements.nodes[cells], point[None])
        if weights.min() > IN_BAR_HOST and table.at.part in (
            None,
            names[elements.part[cells[host]]],
        ):
            total += _inertia(table.mass * weights, spatial(X[elements.nodes[cells[host]]] - point))
    return total


def body_records(scenario: Scenario, nodes: Nodes, elements: Elements) -> Records:
    """Of the bodies that the nodes have been given to."""
    numbers, rigid = nodes.detail["body"], _are_rigid(scenario, elements)
    bodies, corners = np.zeros(numbers.max() + 1, layout.BODY), scenario.dimension + 1
    slides, turns = {"3d": ([0, 1, 2], [0, 1, 2]), "axisymmetric": ([1], [])}.get(
        scenario.model.type, ([0, 1], [2])
    )
    for number, body in enumerate(bodies):
        own = np.flatnonzero(numbers == number)
        cells = np.flatnonzero(rigid & (numbers[elements.nodes[:, 0]] == number))
        mass, v = nodes.mass[own, 0], spatial(nodes.velocity[own])
        center = np.average(nodes.reference[own], axis=0, weights=mass)
        arms = spatial(nodes.reference[own] - center)
        body["first"], body["last"], body["freedoms"] = own[0], own[-1] + 1, len(slides + turns)
        body["mass"], body["center"], body["rotation"] = mass.sum(), spatial(center), np.eye(3)
        body["mobility"][slides] = 1.0 / mass.sum()
        body["velocity"][slides] = np.average(v, axis=0, weights=mass)[slides]

        # A simplex turns like a share of its mass at its corners and the rest at its centre.
        rows = np.searchsorted(own, elements.nodes[cells])
        riding, middles = ~np.isin(np.arange(len(own)), rows), arms[rows].mean(axis=1)
        lumped = _inertia(mass, arms)
        at_nodes = np.where(riding, mass, nodes.detail["added"][own])
        inside = _inertia(elements.mass[cells], middles) + _inertia(at_nodes, arms)
        inertia, free = (lumped + corners * inside) / (corners + 1), np.ix_(turns, turns)
        inertia -= _spread_of_point_masses(scenario, nodes.reference, elements, cells)
        body["inverse_inertia"][free] = np.linalg.inv(inertia[free])
        body["excess_inertia"] = inertia - lumped
        body["spin"][turns] = np.linalg.solve(lumped[free], (mass @ np.cross(arms, v))[turns])
        body["angular_momentum"] = inertia @ body["spin"]
    return bodies


def rigid_bodies(scenario: Scenario, nodes: Nodes, elements: Elements) -> Records:
    for number, part in enumerate(np.unique(elements.part[_are_rigid(scenario, elements)])):
        nodes.detail["body"][nodes.detail["part"] == part] = number
    return body_records(scenario, nodes, elements)


def with_rigid_ties(scenario: Scenario, model: Model, state: State, kept: Integers) -> State:
    """In a dynamic run, make what is tied to a rigid part a piece of its body.

    A link is only as stiff as its lighter end can bear, and would give. The nodes that are `kept`,
    and those of a part that can split, stay on links.
    """
    links, elements, detail = state.links, state.elements, state.nodes.detail
    if scenario.run.is_slow or not (scenario.ties and len(state.bodies)):
        return state
    materials, body = model.materials[elements.material], detail["body"]
    splitting = np.unique(elements.part[materials["cracks"] | (materials["torn"] > 0)])
    guests, hosts = links["node"], body_of(scenario, state)[links["host"]]
    on_body = (links["along"][:, 0] < 0) & (links["host"] >= 0) & (hosts >= 0)
    both = on_body & (body[guests] >= 0)
    joined = components(len(state.bodies), body[guests[both]], hosts[both])
    body[body >= 0] = joined[body[body >= 0]]
    riding = on_body & ~both & ~np.isin(detail["part"][guests], splitting) & ~np.isin(guests, kept)
    body[guests[riding]] = joined[hosts[riding]]
    spare = on_body & (body[guests] == joined[hosts])
    return state.replaced(links=links[~spare], bodies=body_records(scenario, state.nodes, elements))


def first_solid_node(state: State) -> int:
    """The nodes before it are those of bars."""
    return int(state.segments["nodes"].max(initial=-1)) + 1
