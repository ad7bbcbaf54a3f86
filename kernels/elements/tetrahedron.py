"""Kinematics of the corotational four-node tetrahedron.

The deformation gradient is F = R U, and Biot's strain is U − I. The laws need only its mean and
radius and the deviator D = R dev U, none of which takes an eigenproblem: tr U is the largest root
of a quartic in the invariants of F, and R is that root's derivative by F.
"""

from math import acos, cos, sqrt
from typing import NamedTuple

import numpy as np

from kernels.algebra import (
    TINY,
    Matrix,
    Vector,
    add_to,
    cofactor,
    determinant,
    inner,
    norm,
    outer,
    read,
    shifted,
    stack,
    sum_rows,
    trace,
    unit,
)
from kernels.jit import inline, routine
from kernels.layout import Elements, Floats, Record

FACES = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])  # anticlockwise from outside
PURE_OPENING = 0.5 * sqrt(3.0)  # mean over radius, for a strain along one axis


class Strain(NamedTuple):
    R: Matrix
    D: Matrix
    mean: float
    radius: float


@inline
def face_node(elements: Elements, e: int, face: int, k: int) -> int:
    return elements.nodes[e, FACES[face, k]]


@inline
def edges(x: Floats, elements: Elements, e: int) -> Matrix:
    nodes, origin = elements.nodes, read(x, elements.nodes[e, 0])
    return stack(
        read(x, nodes[e, 1]) - origin, read(x, nodes[e, 2]) - origin, read(x, nodes[e, 3]) - origin
    )


@inline
def center(x: Floats, elements: Elements, e: int) -> Vector:
    return read(x, elements.nodes[e, 0]) + 0.25 * sum_rows(edges(x, elements, e))


@inline
def deformation(x: Floats, elements: Elements, e: int) -> Matrix:
    return edges(x, elements, e).T @ read(elements.shape, e)


@inline
def gradient(shape: Matrix, corners: int) -> Vector:
    """Of the sum of the shape functions of a set of corners, given as bits."""
    first = corners & 1
    picks = (corners >> 1 & 1) - first, (corners >> 2 & 1) - first, (corners >> 3 & 1) - first
    return stack(picks[0], picks[1], picks[2]) @ shape


@inline
def scatter(force: Floats, elements: Elements, e: int, f: Matrix) -> None:
    add_to(force, elements.nodes[e, 0], -sum_rows(f))
    add_to(force, elements.nodes[e, 1], f[0])
    add_to(force, elements.nodes[e, 2], f[1])
    add_to(force, elements.nodes[e, 3], f[2])


@inline
def _nearer(x: float, I1: float, I2: float, J: float) -> float:
    """A Newton step towards x = tr U."""
    i2 = 0.5 * (x * x - I1)
    return x - 0.5 * (i2 * i2 - I2 - 2.0 * J * x) / (x * i2 - J + TINY)


@inline
def _parts(F: Matrix, cof: Matrix, x: float, I1: float, J: float) -> tuple[Matrix, Matrix, float]:
    i2 = 0.5 * (x * x - I1)
    R = (x * cof - F @ shifted(F.T @ F, -i2 - I1)) * (1.0 / (x * i2 - J + TINY))
    return R, F - x * (1.0 / 3.0) * R, 0.5 * (x - 3.0)


@inline
def small_polar(F: Matrix) -> tuple[Matrix, Matrix, float]:
    """R, D and the mean, with no branch; exact to round-off for a small deviator."""
    cof, I1 = cofactor(F), inner(F, F)
    I2, J = inner(cof, cof), F[0] @ cof[0]
    return _parts(F, cof, _nearer(_nearer(sqrt(3.0 * I1), I1, I2, J), I1, I2, J), I1, J)


@routine
def polar(F: Matrix) -> Strain:
    """For any F. One that is inside out has its smallest stretch negative."""
    cof, I1 = cofactor(F), inner(F, F)
    I2, J, x = inner(cof, cof), F[0] @ cof[0], sqrt(3.0 * I1)
    for _ in range(40):
        x, before = _nearer(x, I1, I2, J), x
        if before - x < 1e-8:
            break
    R, D, mean = _parts(F, cof, x, I1, J)
    return Strain(R, D, mean, sqrt(0.5 * inner(D, D)))


@inline
def direction(strain: Strain) -> Matrix:
    """The deviator over the radius, in the stress-free shape."""
    return strain.R.T @ strain.D * (1.0 / (strain.radius + TINY))


@inline
def principal_factors(N: Matrix) -> tuple[float, float]:
    """The top and bottom eigenvalues of a deviator with a radius of 1."""
    lode = acos(min(max(1.5 * sqrt(3.0) * determinant(N), -1.0), 1.0))
    top = cos(lode / 3.0) / PURE_OPENING
    return top, -0.5 * top - sqrt(max(1.0 - 0.75 * top * top, 0.0))


@routine
def principal_direction(T: Matrix) -> Vector:
    """Of a symmetric matrix's largest eigenvalue; any of them, if there are several."""
    T, askew = shifted(T, -trace(T) / 3.0), stack(0.6, 0.64, 0.48)
    T = shifted(T * (1.0 / (norm(T) + TINY)) + 1e-4 * outer(askew, askew), -1e-4 / 3.0)
    N = T * (sqrt(2.0) / norm(T))
    rows = cofactor(shifted(N, -principal_factors(N)[0]))
    best = rows[0] if rows[0, 0] > rows[1, 1] else rows[1]
    return unit(rows[2] if rows[2, 2] > max(rows[0, 0], rows[1, 1]) else best)


@inline
def crack_view(element: Record, strain: Strain) -> tuple[float, float, float]:
    """The strain as the Rankine law wants it."""
    N, n = direction(strain), read(element.normal)
    traction = N @ n
    across = strain.mean * (2.0 / 3.0) + strain.radius * (traction @ n)
    return principal_factors(N)[0], across, traction @ (n + read(element.lean))


@inline
def slip_strain(element: Record, strain: Strain) -> Vector:
    """Shear along the crack, less what an askew element gets from opening alone."""
    n = read(element.normal)
    along = (strain.D @ n) @ strain.R
    across = along @ n
    return 2.0 * (along - across * n) - (across + strain.mean * (2.0 / 3.0)) * read(element.lean)


@inline
def interlock_piola(element: Record, R: Matrix, slip: Vector) -> Matrix:
    """The first Piola stress that aggregate interlock adds."""
    n, tau = read(element.normal), element.interlock * slip
    return R @ (outer(tau - (tau @ read(element.lean)) * n, n) + outer(n, tau))


@inline
def strain_rate(velocity: Floats, elements: Elements, e: int) -> float:
    """The size of the rate of strain, for small rotations."""
    L = deformation(velocity, elements, e)
    return 0.5 * norm(L + L.T)


@inline
def rescaled(strain: Strain, mean: float, radius: float) -> Strain:
    """Another strain on the same principal axes."""
    return Strain(strain.R, strain.D * (radius / (strain.radius + TINY)), mean, radius)


@inline
def recomposed(strain: Strain) -> Matrix:
    return (1.0 + strain.mean * (2.0 / 3.0)) * strain.R + strain.D


@inline
def stiffness_density(shape: Matrix, bulk: float, shear: float) -> float:
    """A close bound on the largest eigenvalue of the stiffness matrix over the volume."""
    first = sum_rows(shape)
    M = shape.T @ shape + outer(first, first)
    largest = trace(M) / 3.0 + sqrt(2.0 / 3.0) * norm(shifted(M, -trace(M) / 3.0))
    return max(bulk - 2.0 * shear / 3.0, 0.0) * trace(M) + 2.0 * shear * largest
