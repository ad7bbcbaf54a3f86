"""Internal forces, in a vectorised pass over all elements that queues those not just elastic.

Each block of elements of one material is gathered, worked on by a loop without branches, which
the compiler vectorises, screened by its law, and scattered.
"""

from math import sqrt

from kernels.common.constants import BARRIER_START, SMALL_STRAIN
from kernels.common.lanes import forces_of
from kernels.common.layout import Elements, Floats, Model, Record, State
from kernels.compiler.algebra import (
    TINY,
    add_to,
    determinant,
    inner,
    read,
    read_column,
    stack,
    write,
    write_column,
)
from kernels.compiler.jit import inline, routine
from kernels.compiler.views import keep_scalar, scratch, unsigned, wide_vectors
from kernels.elements import laws, rest, rings
from kernels.elements.block import matrix
from kernels.elements.laws import ACTS, BLOCK, J2, J3, MEAN
from kernels.geometry import tetrahedron, triangle


@inline
def _block_size(elements: Elements, first: int, last: int) -> int:
    """How many elements from the first on have its material, up to a block."""
    kinds, count, mixed = elements.material, min(BLOCK, last - first), False
    for i in range(count):
        mixed |= kinds[unsigned(first + i)] != kinds[first]
    if mixed:
        count = 1
        while kinds[first + count] == kinds[first]:
            count += 1
    return count


@inline
def _marked(energy: float, sound: bool) -> float:
    return energy if sound else -energy - TINY


@inline
def _screen(model: Model, kind: int, stresses: Floats, energies: Floats, count: int) -> None:
    """Mark, by a negative energy, the elements in which the law may act."""
    if laws.has_screen(model, kind):
        laws.screen(model, kind, stresses, count)
        for i in range(count):
            energies[0, i] = (
                _marked(abs(energies[0, i]), False) if stresses[ACTS, i] else energies[0, i]
            )


@routine
def triangle_forces(model: Model, state: State, lane: Record, first: int, last: int) -> None:
    """Add the forces of elastic and resting elements, and queue the others from row `first` on."""
    wide_vectors()
    elements, x, force = state.elements, state.nodes.position, forces_of(state, lane)
    nodes, one, two = elements.nodes, scratch(BLOCK, 2), scratch(BLOCK, 2)
    stresses, energies, hoops = scratch(4, BLOCK), scratch(1, BLOCK), scratch(4, BLOCK)
    parts, stretches = scratch(4, BLOCK), scratch(2, BLOCK)
    axisymmetric = model.settings[0].axisymmetric
    for i in range(BLOCK):
        hoops[rings.STRAIN, i] = 0.0
    energy, queue, queued, lane.concrete_strain = 0.0, elements.queue[first:], 0, 0.0
    allowed, resting = rest.may_go_on(state), False
    while first < last:
        count, kind = _block_size(elements, first, last), elements.material[first]
        material = model.materials[kind]
        K, mu, nu, by_hoop = material.bulk, material.shear, material.poisson, material.quick_rings
        if axisymmetric:
            rings.stretch(state, first, count, hoops)
        for i in range(count):
            keep_scalar()
            e = unsigned(first + i)
            origin = read(x, nodes[e, 0])
            write(one, i, read(x, nodes[e, 1]) - origin)
            write(two, i, read(x, nodes[e, 2]) - origin)
        # Several loops, because one would be too long for the processor to overlap its turns.
        # `parts` is twice the rotation and the reflection that F is the sum of.
        for i in range(count):
            shape = triangle.load(elements.shape, unsigned(first + i))
            F = triangle.product((one[i, 0], two[i, 0], one[i, 1], two[i, 1]), shape)
            parts[0, i], parts[1, i] = F[0] + F[3], F[2] - F[1]
            parts[2, i], parts[3, i] = F[0] - F[3], F[1] + F[2]
        for i in range(count):
            stretches[0, i] = 0.5 * sqrt(parts[0, i] ** 2 + parts[1, i] ** 2)
        for i in range(count):
            e, stretch = unsigned(first + i), stretches[0, i]
            radius_squared = 0.25 * (parts[2, i] ** 2 + parts[3, i] ** 2)
            mean = stretch - 1.0 + nu * hoops[rings.STRAIN, i]
            stress, shear_squared = 2.0 * K * mean, 4.0 * mu * mu * radius_squared
            stretches[1, i] = 0.5 * stress / stretch
            sound = stretch * stretch - radius_squared >= BARRIER_START
            sound &= ~elements.slow[e] | by_hoop
            margin = elements.limit[e] - stress
            sound &= shear_squared <= margin * abs(margin)
            stresses[MEAN, i], stresses[J2, i] = stress, shear_squared
            stored = elements.volume[e] * (stress * mean + 2.0 * mu * radius_squared)
            energies[0, i] = _marked(stored, sound)
        for i in range(count):
            e, turning = unsigned(first + i), stretches[1, i]
            a, b = turning * parts[0, i], turning * parts[1, i]
            c, d = mu * parts[2, i], mu * parts[3, i]
            P, shape = (a + c, d - b, d + b, a - c), triangle.load(elements.shape, e)
            f = triangle.corner_forces(P, shape, elements.volume[e])
            one[i, 0], two[i, 0], one[i, 1], two[i, 1] = f
        for i in range(count if axisymmetric else 0):
            e, stored = unsigned(first + i), energies[0, i]
            more, sound = rings.respond(material, elements, e, hoops, stresses, i)
            energies[0, i] = _marked(abs(stored) + more, sound & (stored >= 0.0))
        _screen(model, kind, stresses, energies, count)
        before, rests = energy, model.materials[kind].rests
        for i in range(count):
            keep_scalar()
            e, f1, f2, stored = unsigned(first + i), read(one, i), read(two, i), energies[0, i]
            if not stored >= 0.0:
                calm = not axisymmetric or rest.keeps_hoop(elements, e, hoops[rings.STRESS, i])
                if not (rests and rest.goes_on(elements, e, stack(f1, f2), allowed and calm)):
                    queue[unsigned(queued)], queued = first + i, queued + 1
                    continue
                stored, resting = elements.rest[e].cohesion - stored, True
            j, k, m = nodes[e, 0], nodes[e, 1], nodes[e, 2]
            add_to(force, j, -(f1 + f2))
            add_to(force, k, f1)
            add_to(force, m, f2)
            if axisymmetric:
                for node in (j, k, m):
                    force[node, 0] -= hoops[rings.PULL, i]
            energy += stored
        lane.concrete_strain += model.materials[kind].cracks * (energy - before)
        first += count
    lane.queued, lane.strain, lane.resting = queued, energy, resting


@inline
def _is_below(limit: float, stress: float, second: float, third: float) -> bool:
    """Whether all principal stresses are, from the signs of their cubic and of its slope."""
    gap = min(limit - stress, 1e30)
    return (gap >= 0.0) & (3.0 * gap * gap >= second) & (gap * (gap * gap - second) >= third)


@routine
def tetrahedron_forces(model: Model, state: State, lane: Record, first: int, last: int) -> None:
    """The same."""
    wide_vectors()
    elements, force = state.elements, forces_of(state, lane)
    known, terms, stresses = scratch(3, BLOCK), scratch(3, BLOCK), scratch(4, BLOCK)
    gradients, shapes, energies = scratch(9, BLOCK), scratch(9, BLOCK), scratch(1, BLOCK)
    energy, queue, queued, lane.concrete_strain = 0.0, elements.queue[first:], 0, 0.0
    allowed, resting = rest.may_go_on(state), False
    while first < last:
        count, kind = _block_size(elements, first, last), elements.material[first]
        K, mu = model.materials[kind].bulk, model.materials[kind].shear
        for i in range(count):
            keep_scalar()
            e = unsigned(first + i)
            write_column(gradients, i, tetrahedron.edges(state.nodes.position, elements, e))
            write_column(shapes, i, read(elements.shape, e))
        for i in range(count):
            F = matrix(gradients, i).T @ matrix(shapes, i)
            write_column(gradients, i, F)
            write_column(known, i, tetrahedron.invariants(F))
        for i in range(count):
            write_column(terms, i, tetrahedron.small_terms(read_column(known, i)))
        for i in range(count):
            e, shape = unsigned(first + i), matrix(shapes, i)
            F, volume = matrix(gradients, i), elements.volume[e]
            R, D, mean, _ = tetrahedron.parts(F, read_column(terms, i))
            stress, radius_squared = 2.0 * K * mean, 0.5 * inner(D, D)
            second, third = 4.0 * mu * mu * radius_squared, 8.0 * mu * mu * mu * determinant(D)
            sound = (known[2, i] >= BARRIER_START) & (radius_squared < SMALL_STRAIN**2)
            sound &= ~elements.slow[e] & _is_below(elements.limit[e], stress, second, third)
            stresses[MEAN, i], stresses[J2, i], stresses[J3, i] = stress, second, third
            energies[0, i] = _marked(volume * (stress * mean + 2.0 * mu * radius_squared), sound)
            write_column(gradients, i, shape @ (-volume * stress * R - 2.0 * mu * volume * D).T)
        _screen(model, kind, stresses, energies, count)
        before, rests = energy, model.materials[kind].rests
        for i in range(count):
            keep_scalar()
            e, corners, stored = (
                unsigned(first + i),
                matrix(gradients, i),
                energies[0, i],
            )
            if not stored >= 0.0:
                if not (rests and rest.goes_on(elements, e, corners, allowed)):
                    queue[unsigned(queued)], queued = first + i, queued + 1
                    continue
                stored, resting = elements.rest[e].cohesion - stored, True
            tetrahedron.scatter(force, elements, e, corners)
            energy += stored
        lane.concrete_strain += model.materials[kind].cracks * (energy - before)
        first += count
    lane.queued, lane.strain, lane.resting = queued, energy, resting
