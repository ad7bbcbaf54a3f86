"""Damping that is given as a ratio at one period or two: Rayleigh's, C = a M + b K."""

import math

import numpy as np

from dem.model.linear.system import System
from dem.scenario.schema import Scenario
from dem.scenario.tables.settings import Run
from kernels.common.constants import DAMPED_MODES, DAMPED_RANGE
from kernels.common.layout import Floats, Model, State


def rayleigh(run: Run) -> tuple[float, float]:
    """a in 1/s and b in s. One period gives no b."""
    ratio, omegas = run.damping_ratio or 0.0, [math.tau / T for T in run.damping_periods or ()]
    if len(omegas) < 2:
        return 2.0 * ratio * sum(omegas), 0.0
    return 2.0 * ratio * math.prod(omegas) / sum(omegas), 2.0 * ratio / sum(omegas)


def damped_shapes(
    scenario: Scenario, model: Model, state: State, notices: list[str]
) -> tuple[Floats, float]:
    """As `Nodes.shapes` has them, and the highest ω among them."""
    run, system = scenario.run, System(scenario, model, state)
    squares, vectors, _ = system.vibrations(DAMPED_MODES)
    top = math.tau / min(run.damping_periods or ())
    if len(squares) == DAMPED_MODES and squares[-1] < top**2:
        notices.append(
            f"run.damping_periods: vibrations under {math.tau / math.sqrt(squares[-1]):.3g} s get "
            f"less damping than was asked, because only the slowest {DAMPED_MODES} get the part "
            "that goes with stiffness. Give periods among those: dem modes lists them."
        )
    kept, mass, shapes = squares < (DAMPED_RANGE * top) ** 2, state.nodes.mass.ravel(), []
    for square, vector in zip(squares[kept], vectors[kept], strict=True):
        shape = system.to_nodes @ vector
        # The force goes by the nodes' masses, and a rigid body turns with more inertia than those.
        rate = rayleigh(run)[1] * square * (vector @ system.mass @ vector)
        shapes.append(math.sqrt(rate) * shape / (mass @ shape**2))
    return np.transpose(shapes).ravel(), math.sqrt(squares[kept].max(initial=0.0))
