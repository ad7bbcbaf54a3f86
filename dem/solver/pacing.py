"""How long a quasi-static run takes, and how it is damped."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from dem.mesh.mesh import components
from dem.scenario.schema import Run
from dem.solver.loading import Loads
from kernels.layout import Model, State

# A slow run lasts this many periods of the slowest vibration; more if a stage of its loading would
# get too few, up to a limit.
_PERIODS, _STAGE_PERIODS, _MOST_PERIODS = 80, 20, 1000
# And long enough that the wave from its fastest ram, ρ c v, stays below this share of a strength.
_WAVE_SHARE = {"rankine": 0.1, "von_mises": 0.02}
_EASED_SPEED = 15 / 8  # top speed of an eased ramp over that of a straight one
# Shares of the mass that a slow run may add. It takes a larger one only to save this many steps.
_SLOW_MASS_SCALING, _WORTH = np.array([0.05, 0.15, 0.4]), 1.25


def scale_mass(run: Run, state: State) -> float:
    """Add the allowed share of the mass to the elements that ring fastest. Returns it in kg."""
    detail = state.elements.detail
    order = np.argsort(detail["mass"] / (detail["stiffness"] + 1e-200), kind="stable")
    order = order[detail["stiffness"][order] > 0.0]
    share = run.mass_scaling
    if not len(order) or share == 0.0 or (share is None and run.analysis == "dynamic"):
        return 0.0
    # Levelling the fastest k at one mass for each unit of stiffness must use up the allowance.
    mass, stiffness = detail["mass"][order], detail["stiffness"][order]
    shares = _SLOW_MASS_SCALING if share is None else np.array([share])
    levels = np.min((np.cumsum(mass) + shares[:, None] * mass.sum()) / np.cumsum(stiffness), axis=1)
    best = np.argmin(np.sqrt((1.0 + 2.0 * shares) / levels) * _WORTH ** np.arange(len(shares)))
    share, level = float(shares[best]), levels[best]
    detail["mass"][order] = np.maximum(mass, level * stiffness)
    lumped = np.bincount(state.elements.nodes.ravel(), np.repeat(detail["mass"] / 3.0, 3))
    state.nodes.mass[lumped > 0.0] = lumped[lumped > 0.0, None]
    return share * float(mass.sum())


@dataclass
class Pace:
    duration: float  # s
    stretch: float  # seconds for one unit of the scenario's time
    damping: float = 0.0  # 1/s
    drift_rate: float = 0.0  # 1/s


def stiffness_matrix(model: Model, state: State) -> sparse.csr_matrix:
    """Of the uncracked mesh, with x and y of each node side by side."""
    elements = state.elements
    g = elements.shape.reshape(-1, 2, 2)
    g = np.concatenate([-g.sum(axis=1, keepdims=True), g], axis=1)  # (m, corner, axis)
    dofs = (2 * elements.nodes[:, :, None].astype(np.int64) + [0, 1]).ravel()
    rows, size = np.repeat(np.arange(len(g)), 6), (len(g), 2 * len(state.nodes.mass))
    total = sparse.csr_matrix((size[1], size[1]))
    for modulus, strain in (("bulk", g), ("shear", g * [1, -1]), ("shear", g[:, :, ::-1])):
        weight = np.sqrt(model.materials[modulus][elements.material] * elements.volume)
        B = sparse.csr_matrix(((weight[:, None, None] * strain).ravel(), (rows, dofs)), size)
        total += B.T @ B
    return total


def lowest_frequency(model: Model, state: State, highest: float) -> float:
    """ω of the slowest vibration that strains the model, with prescribed motions held."""
    nodes, cells = state.nodes, state.elements.nodes
    free = (nodes.detail["held"][:, None] >> [0, 1] & 1 == 0) & (nodes.detail["body"] < 0)[:, None]
    free[: cells.min()] = False  # bars only stiffen, and are left out
    free = np.flatnonzero(free)
    scale = sparse.diags(nodes.mass.ravel()[free] ** -0.5 / highest)
    matrix = scale @ stiffness_matrix(model, state)[free][:, free] @ scale
    bodies = components(len(nodes.mass), cells[:, [0, 0]].ravel(), cells[:, 1:].ravel()).max() + 1
    bodies -= int(cells.min())
    if len(free) < 3 * bodies + 50:
        values = np.linalg.eigvalsh(matrix.toarray())
    else:
        start = np.random.default_rng(0).random(len(free))
        options = {"sigma": -1e-10, "v0": start, "tol": 1e-6, "return_eigenvectors": False}
        values = eigsh(matrix.tocsc(), 3 * bodies + 1, **options)
    return highest * math.sqrt(min(values[values > 1e-13], default=1.0))


def _slow_duration(loads: Loads, period: float) -> float:
    periods = min(max(_PERIODS, _STAGE_PERIODS * loads.span / loads.shortest_stage), _MOST_PERIODS)
    duration, travel = periods * period, _EASED_SPEED * loads.top_speed(1.0 / loads.span)
    for material in loads.scenario.materials.values():
        if material.law in _WAVE_SHARE and material.young:
            strength = (
                material.tensile_strength if material.law == "rankine" else material.yield_stress
            )
            wave = math.sqrt(material.young * material.density) * travel
            duration = max(duration, wave / (_WAVE_SHARE[material.law] * (strength or math.inf)))
    return duration


def choose_pace(loads: Loads, model: Model, state: State, highest: float) -> Pace:
    """`highest` is the mesh's highest frequency."""
    run = loads.scenario.run
    if run.analysis == "dynamic":
        return Pace(loads.span, 1.0, run.damping or 0.0)
    # Rounded, so that the eigensolver's last digits cannot change a run.
    omega = highest * float(f"{lowest_frequency(model, state, highest) / highest:.4g}")
    duration = run.duration or run.end_time or _slow_duration(loads, math.tau / omega)
    damping = omega if run.damping is None else run.damping
    return Pace(duration, duration / loads.span, damping, 0.5 * omega)
