"""Internal forces, in a vectorised pass over all elements that queues those not just elastic.

Each block of elements is gathered, worked on by a loop that the compiler can vectorise, and
scattered.
"""

from math import sqrt

from kernels.algebra import determinant, inner, read, read_column, square, write_column
from kernels.elements import tetrahedron, triangle
from kernels.elements.geometry import edges
from kernels.jit import inline, routine
from kernels.layout import VON_MISES, Model, Record, State
from kernels.materials import crushing
from kernels.materials.elastic import BARRIER_START
from kernels.views import keep_scalar, scratch, unsigned

BLOCK = 64  # elements; a block's scratch stays in the first-level cache

_SMALL_STRAIN = 0.02  # radius up to which two Newton steps find a tetrahedron's rotation exactly


@inline
def is_elastic(material: Record, limit: float, stress: float, shear_squared: float) -> bool:
    if material.law == VON_MISES:
        q = stress * (1.0 - 2.0 * material.poisson) if material.plane_strain else stress
        return q * q + 3.0 * shear_squared <= limit * abs(limit)
    return shear_squared <= (limit - stress) * abs(limit - stress)


@routine
def triangle_forces(model: Model, state: State) -> None:
    """Add the forces of elastic elements, and queue the others."""
    elements, materials, clock = state.elements, model.materials, state.clock[0]
    position, force = state.nodes.position, state.nodes.force
    nodes, shapes = elements.nodes, elements.shape
    given, found = scratch(8, BLOCK), scratch(8, BLOCK)
    energy, queued = 0.0, 0
    for first in range(0, clock.elements, BLOCK):
        count = min(BLOCK, clock.elements - first)
        for i in range(count):
            keep_scalar()
            e = unsigned(first + i)
            given[0, i], given[1, i], given[2, i], given[3, i] = triangle.edges(position, nodes, e)
            material = materials[elements.material[e]]
            given[4, i], given[5, i] = material.bulk, material.shear
        for i in range(count):
            e = unsigned(first + i)
            shape, K, mu = triangle.load(shapes, e), given[4, i], given[5, i]
            F = triangle.product((given[0, i], given[1, i], given[2, i], given[3, i]), shape)
            stretch = 0.5 * sqrt((F[0] + F[3]) ** 2 + (F[2] - F[1]) ** 2)
            radius_squared = 0.25 * ((F[0] - F[3]) ** 2 + (F[1] + F[2]) ** 2)
            stress = 2.0 * K * (stretch - 1.0)
            P = triangle.piola(F, stress / stretch, 2.0 * mu)
            f = triangle.corner_forces(P, shape, elements.volume[e])
            found[0, i], found[1, i], found[2, i], found[3, i] = f
            found[4, i], found[5, i] = stress, 4.0 * mu * mu * radius_squared
            found[6, i] = stretch * stretch - radius_squared
            found[7, i] = elements.volume[e] * (
                stress * (stretch - 1.0) + 2.0 * mu * radius_squared
            )
        for i in range(count):
            e = unsigned(first + i)
            material = materials[elements.material[e]]
            sound = found[6, i] >= BARRIER_START and not elements.slow[e]
            if sound and material.compressive_strength > 0.0:
                sound = crushing.is_sound(material, found[4, i], found[5, i])
            if sound and is_elastic(material, elements.limit[e], found[4, i], found[5, i]):
                f = found[0, i], found[1, i], found[2, i], found[3, i]
                triangle.scatter(force, nodes, e, f)
                energy += found[7, i]
            else:
                elements.queue[queued] = first + i
                queued += 1
    clock.queued = queued
    state.ledger[0].strain = energy


@inline
def _is_below(limit: float, stress: float, J2: float, J3: float) -> bool:
    """Whether all principal stresses are, from the signs of their cubic and of its slope."""
    room = min(limit - stress, 1e30)
    return room >= 0.0 and 3.0 * room * room >= J2 and room * (room * room - J2) >= J3


@routine
def tetrahedron_forces(model: Model, state: State) -> None:
    """Add the forces of elastic elements, and queue the others."""
    elements, materials, clock = state.elements, model.materials, state.clock[0]
    sides, shapes, forces = scratch(9, BLOCK), scratch(9, BLOCK), scratch(9, BLOCK)
    given, found = scratch(3, BLOCK), scratch(5, BLOCK)
    energy, queued = 0.0, 0
    for first in range(0, clock.elements, BLOCK):
        count = min(BLOCK, clock.elements - first)
        for i in range(count):
            keep_scalar()
            e = unsigned(first + i)
            write_column(sides, i, edges(state.nodes.position, elements, e))
            write_column(shapes, i, read(elements.shape, e))
            material = materials[elements.material[e]]
            given[0, i], given[1, i], given[2, i] = (
                material.bulk,
                material.shear,
                elements.volume[e],
            )
        for i in range(count):
            shape, K, mu = square(read_column(shapes, i)), given[0, i], given[1, i]
            F = square(read_column(sides, i)).T @ shape
            R, D, mean = tetrahedron.small_polar(F)
            stress, radius_squared = 2.0 * K * mean, 0.5 * inner(D, D)
            write_column(
                forces, i, shape @ (-given[2, i] * stress * R - 2.0 * mu * given[2, i] * D).T
            )
            found[0, i], found[1, i] = stress, 4.0 * mu * mu * radius_squared
            found[2, i] = 8.0 * mu * mu * mu * determinant(D)
            found[3, i] = determinant(F) if radius_squared < _SMALL_STRAIN**2 else 0.0
            found[4, i] = given[2, i] * (stress * mean + 2.0 * mu * radius_squared)
        for i in range(count):
            e = unsigned(first + i)
            material, stress, J2 = materials[elements.material[e]], found[0, i], found[1, i]
            sound = found[3, i] >= BARRIER_START and not elements.slow[e]
            if sound and material.compressive_strength > 0.0:
                sound = crushing.is_sound_solid(material, stress, J2)
            if sound and _is_below(elements.limit[e], stress, J2, found[2, i]):
                tetrahedron.scatter(state.nodes.force, elements, e, square(read_column(forces, i)))
                energy += found[4, i]
            else:
                elements.queue[queued] = first + i
                queued += 1
    clock.queued = queued
    state.ledger[0].strain = energy
