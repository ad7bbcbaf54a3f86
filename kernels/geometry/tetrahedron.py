"""Kinematics of the corotational four-node tetrahedron.

Splitting F into R U takes no eigenproblem: tr U is the largest root of a quartic in the invariants
of F, and R is that root's derivative by F.
"""

from functools import reduce
from math import sqrt

import numpy as np

from kernels.common.layout import Elements, Floats
from kernels.compiler.algebra import (
    TINY,
    Matrix,
    Vector,
    add_to,
    cofactor,
    determinant,
    formula,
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
from kernels.compiler.jit import inline, routine
from kernels.geometry.strain import Strain

FACES = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])  # anticlockwise from outside
PURE_OPENING = 0.5 * sqrt(3.0)  # mean over radius, for a strain along one axis

# The top eigenvalue is cos(⅔ acos s) / PURE_OPENING, where s is the cosine of 3/2 of Lode's angle.
# This polynomial in s is within 1e-11 of that, and can be vectorised.
_TOP = (
    np.polynomial.Chebyshev.interpolate(
        lambda s: np.cos(np.arccos(s) / 1.5) / PURE_OPENING, 12, [0, 1]
    )
    .convert(kind=np.polynomial.Polynomial)
    .coef
)


@formula
def _top_factor(s: float) -> float:
    return reduce(lambda total, c: total * s + c, _TOP[::-1].tolist())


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
def invariants(F: Matrix) -> Vector:
    """I₁ and I₂ of FᵀF, and J."""
    cof = cofactor(F)
    return stack(inner(F, F), inner(cof, cof), F[0] @ cof[0])


@inline
def _nearer(x: float, known: Vector) -> float:
    """A Newton step towards x = tr U."""
    i2 = 0.5 * (x * x - known[0])
    return x - 0.5 * (i2 * i2 - known[1] - 2.0 * known[2] * x) / (x * i2 - known[2] + TINY)


@inline
def _terms(x: float, known: Vector) -> Vector:
    i2 = 0.5 * (x * x - known[0])
    return stack(x, i2 + known[0], 1.0 / (x * i2 - known[2] + TINY))


@inline
def moderate_terms(known: Vector) -> tuple[Vector, bool]:
    """The numbers that `parts` needs, and whether they are exact: up to a strain of about ⅓."""
    near = _nearer(_nearer(_nearer(sqrt(3.0 * known[0]), known), known), known)
    x = _nearer(near, known)
    return _terms(x, known), near - x < 1e-8


@inline
def exact_terms(known: Vector) -> Vector:
    """For any F. One that is inside out has its smallest stretch negative."""
    x = sqrt(3.0 * known[0])
    for _ in range(40):
        x, before = _nearer(x, known), x
        if before - x < 1e-8:
            break
    return _terms(x, known)


@inline
def parts(F: Matrix, terms: Vector) -> Strain:
    R = (terms[0] * cofactor(F) - F @ shifted(F.T @ F, -terms[1])) * terms[2]
    D = F - terms[0] * (1.0 / 3.0) * R
    return Strain(R, D, 0.5 * (terms[0] - 3.0), sqrt(0.5 * inner(D, D)))


@inline
def polar(F: Matrix) -> Strain:
    return parts(F, exact_terms(invariants(F)))


@inline
def principal_factors(N: Matrix) -> tuple[float, float]:
    """The top and bottom eigenvalues of a deviator with a radius of 1."""
    half = sqrt(min(max(0.5 + PURE_OPENING * 1.5 * determinant(N), 0.0), 1.0))
    top = _top_factor(half)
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
def stiffness_density(shape: Matrix, bulk: float, shear: float) -> float:
    """A close bound on the largest eigenvalue of the stiffness matrix over the volume."""
    first = sum_rows(shape)
    M = shape.T @ shape + outer(first, first)
    largest = trace(M) / 3.0 + sqrt(2.0 / 3.0) * norm(shifted(M, -trace(M) / 3.0))
    return max(bulk - 2.0 * shear / 3.0, 0.0) * trace(M) + 2.0 * shear * largest
