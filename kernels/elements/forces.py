"""Internal forces, in a vectorised pass over all elements that queues those not just elastic."""

from math import sqrt

from kernels.elements import triangle
from kernels.jit import inline, routine
from kernels.layout import VON_MISES, Model, Record, State
from kernels.materials import crushing
from kernels.materials.elastic import BARRIER_START
from kernels.views import fixed, keep_scalar, scratch, unsigned

BLOCK = 64  # elements; a block's scratch stays in the first-level cache


@inline
def is_elastic(material: Record, limit: float, stress: float, shear_squared: float) -> bool:
    if material.law == VON_MISES:
        q = stress * (1.0 - 2.0 * material.poisson) if material.plane_strain else stress
        return q * q + 3.0 * shear_squared <= limit * abs(limit)
    return shear_squared <= (limit - stress) * abs(limit - stress)


@routine
def elastic_forces(model: Model, state: State) -> None:
    """Add the forces of elastic elements, and queue the others."""
    elements, materials, clock = state.elements, model.materials, state.clock[0]
    position, force = fixed(state.nodes.position, 2), fixed(state.nodes.force, 2)
    nodes, shapes = fixed(elements.nodes, 3), fixed(elements.shape, 4)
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
