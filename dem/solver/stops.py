"""Why a run cannot go on.

The loop in `kernels/measures/onward.py` must return to Python at any sign of these.
"""

import math

import numpy as np

from dem.solver.history import History
from dem.solver.outcome.collapse import collapse_words, has_collapsed, is_running_away
from dem.solver.places import describe_element, limiting_element, stiffest_at
from dem.solver.simulation import Simulation
from kernels.common.constants import (
    SMALLEST_STEP,
)


def _most_shaken(simulation: Simulation) -> int:
    nodes, count = simulation.state.nodes, simulation.clock["nodes"]
    shaking = np.abs(nodes.force[:count] / nodes.mass[:count]).sum(axis=1)
    return stiffest_at(simulation, int(np.argmax(shaking)))


def _fault(simulation: Simulation, history: History) -> str | None:
    """The time, the place and the likely cause."""
    clock, ledger = simulation.clock, simulation.state.ledger[0]
    cause = (
        "It is probably being crushed: check the loads and their units, or refine the mesh there."
    )
    if clock["unsolved"] >= 0:
        e = int(clock["unsolved"])
        law = list(simulation.scenario.materials.values())[
            simulation.state.elements.material[e]
        ].law
        what = f"the law '{law}' found no stress"
        cause = (
            "It gave a value that is not finite or, in plane stress, could not be rid of the "
            "stress out of the plane. Try it with dem.laws.check."
        )
    elif clock["inverted"] >= 0:
        what, e = "an element turned inside out", int(clock["inverted"])
    elif history.not_finite or not math.isfinite(ledger["strain"] + ledger["external_work"]):
        what = f"{history.not_finite or 'the energy'} is no longer a finite number"
        e = _most_shaken(simulation)
        cause = "Check the loads and their units, or try run.step_factor = 0.5."
    elif clock["step"] < SMALLEST_STEP * simulation.first_step:
        what, e = f"the time step fell to {clock['step']:.2g} s", limiting_element(simulation)
    elif not history.error <= simulation.scenario.method.ledger_bound:
        what = f"the energy ledger is out by {history.error:.0%}"
        e = _most_shaken(simulation)
        cause = "The step is probably too long: try run.step_factor = 0.5."
    else:
        return None
    if simulation.first_step > simulation.stable_step:
        cause = "The time step was set too long: remove run.time_step and run.step_factor."
    place = describe_element(simulation, e)
    return f"The run stopped at time {clock['time']:.6g} s: {what}, in {place}. {cause}"


def reason_to_stop(simulation: Simulation, history: History) -> str | None:
    fault = _fault(simulation, history)
    if fault and simulation.first_step <= simulation.stable_step and is_running_away(simulation):
        return f"{collapse_words(simulation)} {fault}"
    return fault or (collapse_words(simulation) if has_collapsed(simulation) else None)
