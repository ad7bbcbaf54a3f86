"""A solid's stretch V from its square F Fᵀ, with no iteration, where its deviator is small.

The square is a size times I, plus a deviator A. tr V is a series in A's invariants. By the theorem
of Cayley and Hamilton, V is then a sum of I, A and A's cofactor.
"""

from functools import reduce
from math import comb, prod, sqrt
from typing import Any

from kernels.common.constants import SMALL_STRAIN
from kernels.compiler.algebra import (
    Matrix,
    Vector,
    cofactor,
    formula,
    shifted,
    stack,
    trace,
    upper,
)
from kernels.compiler.jit import inline

_ORDER = 9  # in A; the next term is below round-off up to SMALL_STRAIN


def _binomial(n: int) -> float:
    """The coefficient of xⁿ in √(1 + x)."""
    return prod((0.5 - k) / (k + 1) for k in range(n))


def _coefficient(i: int, j: int) -> float:
    """That of J₂ⁱ J₃ʲ in tr √(I + A) − 3, by Waring's formula for tr Aⁿ."""
    n = 2 * i + 3 * j
    return _binomial(n) * n * comb(i + j, i) / max(i + j, 1)


def _polynomial(x: Any, coefficients: list[Any]) -> Any:
    return reduce(lambda total, c: c + total * x, coefficients[::-1])


@formula
def _series(second: float, third: float) -> float:
    rows = [
        [_coefficient(i, j) for i in range((_ORDER - 3 * j) // 2 + 1)]
        for j in range(_ORDER // 3 + 1)
    ]
    return _polynomial(third, [_polynomial(second, row) for row in rows])


@formula
def _traceless(A: Matrix) -> Matrix:
    """Without the trace that round-off has left, which could make J₂ negative."""
    A = A.copy()
    A[2, 2] = -(A[0, 0] + A[1, 1])
    return A


@inline
def split(squared: Matrix) -> tuple[Vector, Vector, Vector]:
    """The upper halves of A and its cofactor, and what is `known`: the size, and A's J₂ and J₃."""
    size = trace(squared) * (1.0 / 3.0)
    A = _traceless(shifted(squared, -size))
    B = cofactor(A)
    return upper(A), upper(B), stack(size, -trace(B), A[0] @ B[0])


@formula
def room(known: Vector) -> float:
    """Negative where the deviator is too large for what follows to be exact."""
    return (2.0 * SMALL_STRAIN) ** 2 * known[0] * known[0] - known[1]


@formula
def _root_near_one(excess: float) -> float:
    """Quicker than a second square root, since roots and divisions wait for each other."""
    return _polynomial(excess, [_binomial(n) for n in range(_ORDER // 2 + 2)])


@inline
def measures(known: Vector) -> Vector:
    """tr V, the squared radius of its deviator, and det V."""
    size, scale, root = known[0], 1.0 / known[0], sqrt(known[0])
    second, third = known[1] * (scale * scale), known[2] * scale * (scale * scale)
    excess = _series(second, third)
    radius_squared = size * excess * (-1.0 - excess * (1.0 / 6.0))
    volume_ratio = root * size * _root_near_one(third - second)
    return stack(root * (3.0 + excess), radius_squared, volume_ratio)


@formula
def third_invariant(known: Vector, measured: Vector) -> float:
    """The determinant of V's deviator."""
    x, r2, _ = measured
    return (0.5 * known[1] - r2 * (x * x * (2.0 / 9.0) + r2 * (1.0 / 6.0))) / x


@formula
def _quadratic(known: Vector, measured: Vector, a: float, b: float) -> Vector:
    (size, second, _), (x, _, J) = known, measured
    i2 = 0.5 * (x * x) - 1.5 * size
    divisor = x * i2 - J
    root = size * (i2 + 2.0 * size) - second + x * J, i2 + size
    return stack(b * divisor * size + a * root[0], b * divisor + a * root[1], -a, divisor)


@inline
def quadratic(known: Vector, measured: Vector, a: float, b: float) -> tuple[Vector, float]:
    """a V + b V², as the factors of I, A and its cofactor, and what to divide them by."""
    found = _quadratic(known, measured, a, b)
    return stack(found[0], found[1], found[2]), found[3]
