"""How long a quasi-static run takes, and how it is damped."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from dem.mesh.mesh import components
from dem.solver.loading import Loads
from kernels.layout import Model, State

_PERIODS = 100  # of the slowest vibration, for each stage of loading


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
    free = np.flatnonzero(free)
    scale = sparse.diags(nodes.mass.ravel()[free] ** -0.5 / highest)
    matrix = scale @ stiffness_matrix(model, state)[free][:, free] @ scale
    bodies = components(len(nodes.mass), cells[:, [0, 0]].ravel(), cells[:, 1:].ravel()).max() + 1
    if len(free) < 3 * bodies + 50:
        values = np.linalg.eigvalsh(matrix.toarray())
    else:
        start = np.random.default_rng(0).random(len(free))
        options = {"sigma": -1e-10, "v0": start, "tol": 1e-6, "return_eigenvectors": False}
        values = eigsh(matrix.tocsc(), 3 * bodies + 1, **options)
    return highest * math.sqrt(min(values[values > 1e-13], default=1.0))


def choose_pace(loads: Loads, model: Model, state: State, highest: float) -> Pace:
    """`highest` is the mesh's highest frequency."""
    run = loads.scenario.run
    if run.analysis == "dynamic":
        return Pace(loads.span, 1.0, run.damping or 0.0)
    # Rounded, so that the eigensolver's last digits cannot change a run.
    omega = highest * float(f"{lowest_frequency(model, state, highest) / highest:.4g}")
    duration = run.duration or run.end_time or _PERIODS * math.tau / omega
    damping = omega if run.damping is None else run.damping
    return Pace(duration, duration / loads.span, damping, 0.5 * omega)
