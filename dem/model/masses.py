"""The masses that a run steps with, where they are not the true ones."""

import numpy as np

from dem.mesh.mesh import lumped
from dem.model.linear.vibration import Vibrations
from dem.scenario.tables.settings import Run
from kernels.common.constants import STIFFEST_JOINT
from kernels.common.layout import Floats, State


def scale_mass(run: Run, state: State) -> float:
    """Add the allowed share of the mass to the elements that ring fastest. Returns it in kg."""
    elements, share = state.elements, run.added_share
    if share == 0.0 or not elements.stiffness.any():
        return 0.0
    order = np.argsort(elements.mass / (elements.stiffness + 1e-200), kind="stable")
    order = order[elements.stiffness[order] > 0.0]
    # Levelling the fastest k at one mass for each unit of stiffness must use up the allowance.
    mass, stiffness = elements.mass[order], elements.stiffness[order]
    level = np.min((np.cumsum(mass) + share * mass.sum()) / np.cumsum(stiffness))
    elements.mass[order] = np.maximum(mass, level * stiffness)
    nodal = lumped(state.elements.nodes, elements.mass, len(state.nodes.mass))
    state.nodes.mass[nodal > 0.0] = (nodal + state.nodes.detail["added"])[nodal > 0.0, None]
    return share * float(mass.sum())


def is_levelled(run: Run, state: State) -> bool:
    """Whether the masses are to follow the stiffness. Not where the true ones carry an energy."""
    chosen = run.mass_scaling is not None or run.time_step is not None
    needed = run.bulk_viscosity or state.nodes.velocity.any()
    return run.is_slow and not (chosen or needed) and bool(state.elements.stiffness.any())


def bearable(squared: float, own: Floats) -> Floats:
    """The ω² by which contact and links are set, where masses are levelled.

    Those as stiff as the finest part of a mesh would weigh down its coarse parts, whose `own` ω² is
    far lower. That is 0 in what is rigid.
    """
    return np.where(own > 0.0, np.minimum(squared, STIFFEST_JOINT * own), squared)


def level_for(state: State, vibrations: Vibrations) -> float:
    """The ω² at which neither the whole model nor its slowest vibration gains inertia.

    So the run's clock stays about that of the true masses. `nodes.stiffness` must be complete.
    """
    nodes, soft = state.nodes, state.nodes.detail["body"] < 0
    whole = float(nodes.stiffness[soft].sum() / nodes.mass[soft, 0].sum())
    return whole * max(vibrations.gain_with(nodes.stiffness / whole), 1.0)
