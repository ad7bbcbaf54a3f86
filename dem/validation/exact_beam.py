"""The notched beam with one straight cohesive crack, solved with none of crackdem's own mechanics.

Half of it is meshed with biquadratic rectangles, and reduced to the stiffness of its ligament.
The crack's mouth is then opened in steps, with Newton's method on the nodes that have parted.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dem.results.snapshot import Array

# In m and Pa. The load and each support act as uniform pressure on a pad.
HALF_LENGTH, HALF_SPAN, DEPTH, NOTCH, THICKNESS, PAD = 0.22, 0.2, 0.1, 0.05, 0.1, 0.01
YOUNG, POISSON, STRENGTH, ENERGY = 30e9, 0.2, 3e6, 100.0
WIDEST = 6e-4  # the opening of the mouth at which the curve ends

# Stress over f_t and its slope, at an opening in units of G_f / f_t.
_LAWS: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "linear": lambda w: (np.maximum(1.0 - 0.5 * w, 0.0), -0.5 * (w < 2.0)),
    "exponential": lambda w: (np.exp(-w), -np.exp(-w)),
}
# Over a quadratic element of unit length, the integrals of N N, N′ N and N′ N′.
_MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30.0
_MIXED = np.array([[-3, -4, 1], [4, 0, -4], [-1, 4, 3]]) / 6.0
_SLOPES = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3.0
_TRIALS = 200


def _line(edges: Array, block: Array, power: int, within: Array | bool = True) -> sparse.csr_matrix:
    """One of those integrals along a row of elements, or over those `within` a stretch of it."""
    total = np.zeros((2 * len(edges) - 1,) * 2)
    for k, weight in enumerate(np.diff(edges) ** float(power) * within):
        total[2 * k : 2 * k + 3, 2 * k : 2 * k + 3] += weight * block
    return sparse.csr_matrix(total)


def _shares(edges: Array, low: float, high: float) -> Array:
    """Each node's part of the length between two edges."""
    middles = 0.5 * (edges[1:] + edges[:-1])
    return _line(edges, _MASS, 1, (low < middles) & (middles < high)) @ np.ones(2 * len(edges) - 1)


def _edges(marks: list[float], focus: float, size: float) -> Array:
    """Through each mark. Elements grow from this size, in proportion to their way from a place."""
    edges = [marks[0]]
    for low, high in pairwise(marks):
        x = np.linspace(low, high, 1001)
        count = np.cumsum([0.0, *(np.diff(x) / (size * (1.0 + abs(x[1:] - focus) / 2e-3)))])
        edges += [*np.interp(np.linspace(0, count[-1], int(count[-1]) + 2)[1:], count, x)]
    return np.array(edges)


def _stiffness(x: Array, y: Array) -> sparse.csc_matrix:
    """All the nodes' moves along x come first. Node (i, j) is number i × the rows + j."""
    (Mx, Gx, Dx), (My, Gy, Dy) = (
        (_line(edges, _MASS, 1), _line(edges, _MIXED, 0), _line(edges, _SLOPES, -1))
        for edges in (x, y)
    )
    direct, shear = YOUNG / (1.0 - POISSON**2), 0.5 * YOUNG / (1.0 + POISSON)
    xx, yy, xy = sparse.kron(Dx, My), sparse.kron(Mx, Dy), sparse.kron(Gx, Gy.T)
    both = POISSON * direct * xy + shear * xy.T
    blocks = [[direct * xx + shear * yy, both], [both.T, direct * yy + shear * xx]]
    return THICKNESS * sparse.bmat(blocks, "csc")


@cache
def _reduced(count: int) -> tuple[Array, Array, Array]:
    """For the mouth and the ligament's nodes: stiffness, the force of a unit load, and area."""
    size, pads = (DEPTH - NOTCH) / count, [HALF_SPAN - PAD / 2, HALF_SPAN + PAD / 2]
    x = _edges([0.0, PAD / 2, *pads, HALF_LENGTH], 0.0, size)
    y = np.append(_edges([0.0, NOTCH], NOTCH, size), np.linspace(NOTCH, DEPTH, count + 1)[1:])
    K, rows, area = _stiffness(x, y), 2 * len(y) - 1, THICKNESS * _shares(y, NOTCH, DEPTH)
    force = np.zeros((2, 2 * len(x) - 1, rows))
    force[1, :, -1], force[1, :, 0] = -_shares(x, 0.0, PAD / 2) / PAD, 0.5 * _shares(x, *pads) / PAD
    kept, f = np.append(0, np.flatnonzero(area)), force.ravel()
    rest = np.setdiff1d(np.arange(len(f) - 1), kept)  # the loads balance, so any node may be held
    coupling = K[rest][:, kept].toarray()
    solved = splu(K[rest][:, rest]).solve(np.column_stack([coupling, f[rest]]))
    return (
        K[kept][:, kept].toarray() - coupling.T @ solved[:, :-1],
        -coupling.T @ solved[:, -1],
        area[kept],
    )


@cache
def exact_beam(softening: str, count: int = 80) -> tuple[Array, Array]:
    """The opening of the mouth and the load, with so many elements along the ligament."""
    (K, unit_load, area), unit = _reduced(count), ENERGY / STRENGTH
    mouths = WIDEST * np.linspace(0.0, 1.0, 301) ** 1.5
    u, load, loads, parted = np.zeros(len(area)), 0.0, [], np.zeros(len(area), bool)
    for mouth in mouths:
        u[0] = 0.5 * mouth  # each bank moves by half of the opening
        for _ in range(_TRIALS):
            stress, slope = _LAWS[softening](2.0 * u / unit)
            left = K @ u + STRENGTH * area * stress - load * unit_load
            # A node parts once it bears f_t. Here none closes again.
            pulled = ~parted & (left < 0.0) & (area > 0.0)
            active = np.append(0, np.flatnonzero(parted))
            if np.abs(left[active]).max() < 1e-6:
                if not pulled.any():
                    break
                parted[pulled.argmax()] = True
                continue
            tangent = (K + np.diag(2.0 * STRENGTH / unit * area * slope))[np.ix_(active, active)]
            tangent[:, 0] = -unit_load[active]  # the load is unknown in the place of the mouth
            change = np.linalg.solve(tangent, -left[active])
            load, u[parted] = load + change[0], u[parted] + change[1:]
        else:
            raise ArithmeticError(f"no balance at an opening of {mouth:g} m")
        loads.append(load)
    return mouths, np.array(loads)
