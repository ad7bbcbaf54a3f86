"""Naming an element, and finding what sets the time step."""

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import heights, side_lengths
from dem.model.boundary.bodies import first_solid_node
from dem.model.boundary.surface import sharpest_angle
from dem.show.words.units import quantity
from dem.solver.simulation import Simulation
from kernels.common.constants import (
    BLUNT_ANGLE,
    FEWEST_STEPS,
    SLIVER_COST,
    SLIVER_FLATNESS,
    SMALL_ELEMENT,
)
from kernels.common.layout import Floats
from kernels.dynamics import stability


def describe_element(simulation: Simulation, e: int) -> str:
    state = simulation.state
    place = ", ".join(
        f"{x:.4g}" for x in state.nodes.reference[state.elements.nodes[e]].mean(axis=0)
    )
    part = list(simulation.scenario.parts)[state.elements.part[e]]
    return f"element {e} of part '{part}' at ({place}) m"


def stiffest_at(simulation: Simulation, node: int) -> int:
    elements, X = simulation.state.elements, simulation.state.nodes.reference
    if node < first_solid_node(simulation.state):  # a bar's: name the concrete by it
        cells = elements.nodes[: simulation.clock["elements"]]
        return int(locate(X, cells, X[node, None])[0][0])
    fan = np.flatnonzero((elements.nodes[: simulation.clock["elements"]] == node).any(axis=1))
    return int(fan[np.argmax(elements.stiffness[fan] / elements.mass[fan])])


def limiting_element(simulation: Simulation) -> int:
    """The element whose vibration is the fastest."""
    return stiffest_at(simulation, simulation.clock["limiting_node"])


def _heights(simulation: Simulation) -> Floats:
    return heights(simulation.state.nodes.reference, simulation.state.elements.nodes)


def step_setter(simulation: Simulation) -> str:
    """What sets the first step, in words."""
    scenario, state, node = simulation.scenario, simulation.state, simulation.clock["limiting_node"]
    if scenario.run.time_step:
        return "run.time_step"
    if simulation.first_step == simulation.pace.duration / FEWEST_STEPS:
        return f"the {FEWEST_STEPS} steps that any run takes"
    if simulation.clock["level"] and not simulation.setting_speed:
        return "the one frequency to which all masses are scaled"
    place = describe_element(simulation, limiting_element(simulation))
    if scenario.contact.penalty and simulation.stable_step < 1.0 / simulation.mesh_frequency:
        return f"contact.penalty, on {place}"
    if speed := simulation.setting_speed:
        thinnest = describe_element(simulation, int(_heights(simulation).argmin()))
        return f"the speed of {quantity(speed, 'm/s')} across the thinnest element, {thinnest}"
    if not state.elements.stiffness.any():
        return "the rigid parts' contact, and their vibration on what holds them"
    if node < first_solid_node(state):
        bar = state.segments["bar"][(state.segments["nodes"] == node).any(axis=1)][0]
        return f"bar '{list(scenario.bars)[bar]}' and its bond, in {place}"
    if (
        angle := np.degrees(sharpest_angle(state.nodes.reference, state.elements))
    ) < BLUNT_ANGLE / 2:
        return f"{place}, whose contact is stiffened for a corner of {angle:.2g}° in the model"
    return place


def _sliver_and_cost(simulation: Simulation) -> tuple[int, float]:
    """The element that costs most steps, and how many times those that the rest would need."""
    if speed := simulation.setting_speed:
        sizes, travel = _heights(simulation), simulation.scenario.method.travel
        usual = 2.0 * speed / (travel * np.percentile(sizes, SMALL_ELEMENT))
        now = 2.0 * speed / (travel * sizes.min())
        return int(sizes.argmin()), now / max(usual, simulation.usual_frequency)
    nodes = simulation.state.nodes
    stability.highest_frequency(simulation.model, simulation.state)
    squares = (nodes.stiffness / nodes.mass[:, 0])[
        (nodes.detail["body"] < 0) & (nodes.stiffness > 0)
    ]
    cost = squares.max() / np.percentile(squares, 90, method="lower") if len(squares) else 1.0
    return limiting_element(simulation), float(np.sqrt(cost))


def sliver_warnings(simulation: Simulation) -> list[str]:
    X, (e, cost) = simulation.state.nodes.reference, _sliver_and_cost(simulation)
    cell = simulation.state.elements.nodes[e : e + 1]
    flatness = float(side_lengths(X, cell).max() / heights(X, cell)[0])
    if flatness < SLIVER_FLATNESS or cost < SLIVER_COST:
        return []
    return [
        f"{describe_element(simulation, e)} is a sliver, {flatness:.0f} times as long as it is "
        f"high, and makes the run about {cost:.1f} times as long. Mend the mesh there."
    ]
