"""Which bank of its crack a failed tetrahedron goes with.

Its corners move as two groups. It stays with one and gives up the other, which is then `foreign`.
A face opens where the elements on its two sides have none of its corners in common any more.
"""

from math import inf

from kernels.algebra import Matrix, Vector, cofactor, inner, read, shifted, unit
from kernels.elements.tetrahedron import deformation, gradient
from kernels.fracture.solid.fans import ALL, corner_of
from kernels.jit import inline, routine
from kernels.layout import Elements, State

_CLEARLY = 0.25  # another grouping replaces the expected one if it leaves this share of the misfit


@inline
def jump(F: Matrix, slope: Vector) -> Vector:
    """How far a group of corners has left the rest, if both are rigid; `slope` is its ∇φ."""
    return (F - cofactor(F)) @ slope / (slope @ slope)


@inline
def _misfit(strain: Matrix, slope: Vector) -> float:
    """The squared strain that no jump of a group explains: that in the plane between the two."""
    n = unit(slope)
    traction = strain @ n
    return inner(strain, strain) - 2.0 * (traction @ traction) + (traction @ n) ** 2


@routine
def _grouping(state: State, e: int, expected: int) -> int:
    F, shape = deformation(state.nodes.position, state.elements, e), read(state.elements.shape, e)
    strain, best = shifted(F.T @ F, -1.0), expected
    least = _CLEARLY * _misfit(strain, gradient(shape, expected)) if expected else inf
    for corners in range(1, 8):
        misfit = _misfit(strain, gradient(shape, corners))
        if misfit < least:
            best, least = corners, misfit
    return best


@routine
def holds(elements: Elements, e: int, face: int, foreign: int) -> bool:
    """Whether a face stays whole when an element gives up these corners."""
    other = int(elements.neighbors[e, face])
    for corner in range(4 if other >= 0 else 0):
        if corner != face and not foreign >> corner & 1:
            theirs = corner_of(elements, other, elements.nodes[e, corner])
            if not elements.detail[other].foreign >> theirs & 1:
                return True
    return False


@routine
def _merit(state: State, e: int, foreign: int, expected: int, opening: Vector) -> float:
    """Of giving up these corners: never one that a support holds, and seldom all neighbours."""
    elements, merit, attached = state.elements, 0.0, False
    for corner in range(4):
        attached |= holds(elements, e, corner, foreign)
        if foreign >> corner & 1:
            held = state.nodes.detail[elements.nodes[e, corner]].held
            blocked = (held & 1) * opening[0] ** 2 + (held >> 1 & 1) * opening[1] ** 2
            merit -= 100.0 * (blocked + (held >> 2 & 1) * opening[2] ** 2 > 0.5)
            merit += 1.0 if expected >> corner & 1 else -1.0
    return merit + 10.0 * attached


@routine
def choose_bank(state: State, e: int) -> None:
    """Keep an element on the side of its tracked crack where its centre is, if that will do."""
    elements, element = state.elements, state.elements.detail[e]
    expected = element.foreign or element.beyond
    group, F = _grouping(state, e, expected), deformation(state.nodes.position, elements, e)
    opening = unit(jump(F, gradient(read(elements.shape, e), group)))
    if _merit(state, e, ALL ^ group, expected, opening) > _merit(
        state, e, group, expected, opening
    ):
        group ^= ALL
    element.foreign, element.beyond = group, 0
