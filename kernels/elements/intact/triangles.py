"""The pass over triangles, and over the rings of an axisymmetric model."""

from math import sqrt

from kernels.common.constants import BARRIER_START
from kernels.common.lanes import forces_of
from kernels.common.layout import Model, Record, State
from kernels.compiler.algebra import WIDTH, square, stack
from kernels.compiler.fours import (
    add_to_rows,
    four_from,
    picked,
    read_columns,
    read_rows,
    write_columns,
)
from kernels.compiler.jit import routine
from kernels.compiler.views import scratch, unsigned, wide_vectors
from kernels.elements import rings
from kernels.elements.intact import sifting
from kernels.elements.laws import BLOCK, J2, MEAN


@routine
def add_forces(model: Model, state: State, lane: Record, first: int, last: int) -> None:
    """Add the forces of elastic and resting elements, and queue the others from row `first` on."""
    wide_vectors()
    elements, x, force = state.elements, state.nodes.position, forces_of(state, lane)
    nodes, queue = elements.nodes, elements.queue[first:]
    axisymmetric = model.settings[0].axisymmetric
    # `parts` is twice the rotation and the reflection that F is the sum of.
    parts, shapes, stretches = scratch(4, BLOCK), scratch(4, BLOCK), scratch(2, BLOCK)
    stresses, hoops, radii = scratch(4, BLOCK), scratch(2, BLOCK), scratch(1, BLOCK)
    corners, energies, pulls = scratch(4, BLOCK), scratch(1, BLOCK), scratch(1, BLOCK)
    found = sifting.Found(energies, corners, corners, scratch(1, BLOCK), pulls)
    for i in range(BLOCK):
        hoops[rings.STRAIN, i] = pulls[0, i] = 0.0
    lane.queued, lane.strain, lane.concrete_strain, lane.resting = 0, 0.0, 0.0, False
    while first < last:
        count = sifting.block_size(elements, first, min(BLOCK, last - first))
        kind, end = elements.material[first], first + count
        material = model.materials[kind]
        K, mu, nu, by_hoop = material.bulk, material.shear, material.poisson, material.quick_rings
        for i in range(0, count, WIDTH):
            four = four_from(first + i, count)
            origin, shape = read_rows(x, picked(nodes, four, 0)), read_rows(elements.shape, four)
            one, two = read_rows(x, picked(nodes, four, 1)), read_rows(x, picked(nodes, four, 2))
            F = stack(one - origin, two - origin).T @ shape
            turn = stack(F[0, 0] + F[1, 1], F[1, 0] - F[0, 1])
            write_columns(parts, i, stack(turn, stack(F[0, 0] - F[1, 1], F[0, 1] + F[1, 0])))
            write_columns(shapes, i, shape)
            write_columns(radii, i, origin[0] + one[0] + two[0])
        if axisymmetric:
            rings.stretch(state, first, count, radii, hoops)
        for i in range(count):
            stretches[0, i] = 0.5 * sqrt(parts[0, i] ** 2 + parts[1, i] ** 2)
        for i in range(count):
            e, stretch = unsigned(first + i), stretches[0, i]
            radius_squared = 0.25 * (parts[2, i] ** 2 + parts[3, i] ** 2)
            mean, volume = stretch - 1.0 + nu * hoops[rings.STRAIN, i], elements.volume[e]
            stress, shear_squared = 2.0 * K * mean, 4.0 * mu * mu * radius_squared
            stretches[0, i], stretches[1, i] = -volume * 0.5 * stress / stretch, -volume * mu
            sound = stretch * stretch - radius_squared >= BARRIER_START
            sound &= ~elements.slow[e] | by_hoop
            margin = elements.limit[e] - stress
            sound &= shear_squared <= margin * abs(margin)
            stresses[MEAN, i], stresses[J2, i] = stress, shear_squared
            stored = volume * (stress * mean + 2.0 * mu * radius_squared)
            energies[0, i] = sifting.marked(stored, sound)
        for i in range(0, count, WIDTH):
            sifting.fetch_four(elements, end + i)
            factors, both = read_columns(stretches, i), square(read_columns(parts, i))
            a, b = factors[0] * both[0], factors[1] * both[1]
            P = stack(stack(a[0] + b[0], b[1] - a[1]), stack(b[1] + a[1], a[0] - b[0]))
            write_columns(corners, i, square(read_columns(shapes, i)) @ P.T)
        for i in range(count if axisymmetric else 0):
            e, stored = unsigned(first + i), energies[0, i]
            hoop, pull, more, sound = rings.respond(material, elements, e, hoops, stresses, i)
            found.hoops[0, i], pulls[0, i] = hoop, pull / radii[0, i]
            energies[0, i] = sifting.marked(abs(stored) + more, sound & (stored >= 0.0))
        if sifting.screen(model, kind, stresses, energies, count):
            sifting.sift(model, state, lane, first, count, found, queue)
        sifting.pad(found, count)
        for i in range(0, count, WIDTH):
            four, f = four_from(first + i, count), square(read_columns(corners, i))
            pull = stack(read_columns(pulls, i)[0], 0.0)
            add_to_rows(force, picked(nodes, four, 0), -(f[0] + f[1] + pull))
            add_to_rows(force, picked(nodes, four, 1), f[0] - pull)
            add_to_rows(force, picked(nodes, four, 2), f[1] - pull)
        sifting.book(material, lane, found, count)
        first = end
