"""The one route from shape to force, for any element that is not just elastic, and any law.

It takes a block of the queue through stages: strain, cracks, the law's flow, forces. The
roots and divisions are in loops without branches, which the compiler vectorises; what changes a
history is done an element at a time between them.
"""

from math import inf
from typing import NamedTuple

from kernels.common.constants import (
    BARRIER_START,
    CRACK_SWEEPS,
    CRACK_TOLERANCE,
    CRACKED_INVERSION,
    DISTORTING,
    WATCHED_VOLUME,
)
from kernels.common.lanes import forces_of
from kernels.common.layout import Floats, Integers, Model, Record, State
from kernels.compiler.algebra import (
    TINY,
    determinant,
    inner,
    read,
    read_column,
    square,
    write_column,
)
from kernels.compiler.jit import by_dimension, inline, routine
from kernels.compiler.views import (
    keep_scalar,
    not_negative,
    scratch,
    scratch_matrices,
    wide_vectors,
)
from kernels.elements import jumps, laws, response, rings, volume
from kernels.elements.laws import ACTS, BLOCK, J2, J3, MEAN
from kernels.geometry import kinematics, tetrahedron, triangle
from kernels.geometry.simplex import edges, scatter
from kernels.geometry.strain import Strain
from kernels.materials import band, hooke
from kernels.materials.failure import asks_to_split

# The rows of `Block.numbers`.
_MEAN, _RADIUS, _VOLUME, _ADDED, _SLOW, _LARGEST = range(6)


class Block(NamedTuple):
    """Scratch tables, with a column for each element."""

    shapes: Floats
    turns: Floats  # its edges, then R, and in the end its corners' forces
    deviators: Floats
    numbers: Floats  # `_ADDED` is what strain out of the plane adds to the mean
    stresses: Floats  # for the law's screen, and then the factors on R and D that give the forces


@inline
def _strain(block: Block, i: int) -> Strain:
    R, D = square(read_column(block.turns, i)), square(read_column(block.deviators, i))
    return Strain(R, D, block.numbers[_MEAN, i], block.numbers[_RADIUS, i])


@inline
def _keep_strain(block: Block, i: int, strain: Strain) -> None:
    write_column(block.turns, i, strain.R)
    write_column(block.deviators, i, strain.D)
    block.numbers[_MEAN, i], block.numbers[_RADIUS, i] = strain.mean, strain.radius


@inline
def _keep_relaxed(state: State, e: int, block: Block, i: int, strain: Strain) -> None:
    """After cracks or flow have changed the stress-free shape."""
    _keep_strain(block, i, strain)
    write_column(block.shapes, i, read(state.elements.shape, e))
    block.numbers[_VOLUME, i] = kinematics.volume_ratio(strain)


@inline
def _gather(state: State, rows: Integers, block: Block) -> None:
    elements = state.elements
    for i in range(len(rows)):
        keep_scalar()
        e = rows[i]
        not_negative(e)
        write_column(block.turns, i, edges(state.nodes.position, elements, e))
        write_column(block.shapes, i, read(elements.shape, e))
        block.numbers[_SLOW, i], block.numbers[_ADDED, i] = elements.slow[e], 0.0


def _plane_strains(state: State, block: Block, count: int) -> None:
    for i in range(count):
        F = square(read_column(block.turns, i)).T @ square(read_column(block.shapes, i))
        _keep_strain(block, i, triangle.polar(F))
        block.numbers[_VOLUME, i] = determinant(F)


def _solid_strains(state: State, block: Block, count: int) -> None:
    """In several loops, because one would be too long for the processor to overlap its turns."""
    known, terms, exact = scratch(3, BLOCK), scratch(3, BLOCK), scratch(1, BLOCK)
    for i in range(count):
        F = square(read_column(block.turns, i)).T @ square(read_column(block.shapes, i))
        write_column(block.turns, i, F)
        write_column(known, i, tetrahedron.invariants(F))
    for i in range(count):
        found, exact[0, i] = tetrahedron.moderate_terms(read_column(known, i))
        write_column(terms, i, found)
        block.numbers[_VOLUME, i] = known[2, i]
    for i in range(count):
        if not exact[0, i]:
            write_column(terms, i, tetrahedron.exact_terms(read_column(known, i)))
    for i in range(count):
        F = square(read_column(block.turns, i))
        _keep_strain(block, i, tetrahedron.parts(F, read_column(terms, i)))


_find_strains = by_dimension(_plane_strains, _solid_strains)


@inline
def _screen(model: Model, kind: int, block: Block, count: int) -> None:
    material, stresses = model.materials[kind], block.stresses
    for i in range(count):
        strain = _strain(block, i)
        stress, shear, _ = hooke.respond(material, strain.mean, strain.radius)
        stresses[MEAN, i], stresses[J2, i] = stress, shear * shear
        stresses[J3, i] = 8.0 * material.shear**3 * determinant(strain.D)
    laws.screen(model, kind, stresses, count)


@routine
def _crack_ring(model: Model, state: State, lane: Record, e: int, strain: Strain) -> Strain:
    """Radial cracks and those in the section load each other, so they take turns."""
    elements, first = state.elements, 0.0
    material = model.materials[elements.material[e]]
    for sweep in range(CRACK_SWEEPS):
        stress = response.respond(material, elements, e, strain.mean, strain.radius)[0]
        hoop = response.out_of_plane(material, elements, e, stress)[0]
        change = abs(rings.crack_radially(model, state, lane, e, hoop))
        first = first if sweep else change
        if not (elements.detail[e].jumps and change > CRACK_TOLERANCE * first):
            break
        strain = jumps.relieve(model, state, lane, e, strain, True)
    return strain


@inline
def _open_cracks(model: Model, state: State, lane: Record, rows: Integers, block: Block) -> None:
    for i in range(len(rows)):
        e = rows[i]
        not_negative(e)
        if state.elements.detail[e].jumps or model.settings[0].axisymmetric:
            strain = _strain(block, i)
            if state.elements.detail[e].jumps:
                strain = jumps.relieve(model, state, lane, e, strain, False)
            if model.settings[0].axisymmetric:
                strain = _crack_ring(model, state, lane, e, strain)
            _keep_relaxed(state, e, block, i, strain)


@inline
def _find_largest(material: Record, block: Block, count: int) -> None:
    numbers = block.numbers
    for i in range(count):
        strain = _strain(block, i)
        stress, shear, _ = hooke.respond(material, strain.mean + numbers[_ADDED, i], strain.radius)
        numbers[_LARGEST, i] = stress + shear * kinematics.principal_factors(strain)[0]


@routine
def _smear(
    material: Record, state: State, lane: Record, e: int, strain: Strain, added: float
) -> hooke.Response:
    """Let a smeared band's damage grow, and book what that dissipates."""
    element = state.elements.detail[e]
    n, lean = kinematics.crack_frame(state.elements, element)
    view = kinematics.crack_view(n, lean, strain, added)
    trial = band.assess(material, element, strain.mean + added, strain.radius, view)
    lane.fracture += state.elements.volume[e] * band.update(material, element, trial)
    return band.blend(element, trial.whole, trial.kept)


@inline
def _keep_cracking(model: Model, state: State, lane: Record, e: int, block: Block, i: int) -> None:
    """What is left to do for an element with jumps, once its bulk has flowed."""
    elements, largest = state.elements, block.numbers[_LARGEST, i]
    material = model.materials[elements.material[e]]
    if largest > elements.strength[e]:
        strain, gain = _strain(block, i), response.tensile_gain(material, state, e)
        if jumps.crack_again(model, state, e, strain, largest, gain):
            _keep_relaxed(state, e, block, i, jumps.relieve(model, state, lane, e, strain, True))
    jumps.close_step(material, elements, lane, e, _strain(block, i))
    if elements.detail[e].peak_strain > DISTORTING:
        response.watch_stiffness(material, elements, lane, e, _strain(block, i))


@inline
def _wants_to_break(material: Record, state: State, e: int, block: Block, i: int) -> bool:
    elements, largest = state.elements, block.numbers[_LARGEST, i]
    if not material.cracks:
        return elements.flow[e].tear >= 1.0
    if not largest > elements.limit[e]:
        return False
    return largest > response.tensile_gain(material, state, e) * elements.limit[e]


@routine
def _add_whole_force(
    model: Model, state: State, lane: Record, e: int, strain: Strain
) -> tuple[float, float]:
    """For a stress that is not Hooke's or a band's. Returns that out of the plane, and energy."""
    elements = state.elements
    P, lateral, energy = response.piola(model, elements, e, strain)
    if not abs(inner(P, P) + energy) < inf and model.materials[elements.material[e]].own_stress:
        lane.unsolved = e
    corners = read(elements.shape, e) @ (-elements.volume[e] * P.T)
    scatter(forces_of(state, lane), elements, e, corners)
    return lateral, energy


@inline
def _complete(
    model: Model, state: State, lane: Record, e: int, block: Block, i: int, found: hooke.Response
) -> hooke.Response:
    """Add what only slow or squeezed elements have to a response."""
    elements, strain, (stress, shear, energy) = state.elements, _strain(block, i), found
    material, volume_ratio = model.materials[elements.material[e]], block.numbers[_VOLUME, i]
    if material.own_stress or volume_ratio < BARRIER_START:
        lateral, energy = _add_whole_force(model, state, lane, e, strain)
        stress = shear = 0.0
    else:
        lateral, stored = response.out_of_plane(material, elements, e, stress)
        energy += stored
    added, stored = volume.averaging(material, state, e, strain)
    if model.settings[0].axisymmetric:
        rings.add_hoop_force(state, forces_of(state, lane), e, lateral + added)
    flowed = elements.flow[e].flowed
    if material.smoothing > 0.0:  # much concrete flows by too little to change its shape
        flowed = elements.flow[e].plastic_strain > 0.5 * DISTORTING
    if flowed or volume_ratio < WATCHED_VOLUME:
        response.watch_stiffness(material, elements, lane, e, strain)
        if elements.flow[e].flowed and not (material.cracks or state.clock[0].yielded):
            state.clock[0].yielded = True
    return stress + added, shear, energy + stored


@inline
def _find_forces(block: Block, count: int) -> None:
    factors = block.stresses
    for i in range(count):
        strain = _strain(block, i)
        P = factors[0, i] * strain.R + factors[1, i] / (strain.radius + TINY) * strain.D
        write_column(block.turns, i, square(read_column(block.shapes, i)) @ P.T)


@routine
def add_forces(model: Model, state: State, lane: Record, rows: Integers, admitted: bool) -> None:
    """Bring up to date the histories of up to a block of elements of one material, and add forces.

    One that wants to start cracking or tearing has its row inverted instead, and comes back
    `admitted`.
    """
    wide_vectors()
    elements, count, d = state.elements, len(rows), state.dimension
    kind = elements.material[rows[0]]
    material, screened = model.materials[kind], laws.has_screen(model, kind) and not admitted
    block = Block(
        scratch_matrices(d, BLOCK),
        scratch_matrices(d, BLOCK),
        scratch_matrices(d, BLOCK),
        scratch(6, BLOCK),
        scratch(4, BLOCK),
    )
    numbers, factors, stored, spent = block.numbers, block.stresses, lane.strain, lane.plastic
    _gather(state, rows, block)
    _find_strains(state, block, count)
    if material.cracks:
        _open_cracks(model, state, lane, rows, block)
    if screened:
        _screen(model, kind, block, count)
    for i in range(count):
        acts = numbers[_SLOW, i] != 0.0 or (screened and block.stresses[ACTS, i] != 0.0)
        if acts or not numbers[_VOLUME, i] >= WATCHED_VOLUME:
            e = rows[i]
            not_negative(e)
            if not numbers[_VOLUME, i] > (CRACKED_INVERSION if material.cracks else 0.0):
                lane.inverted = e
            if acts and not admitted:
                strain = laws.update(model, state, lane, e, _strain(block, i))
                _keep_relaxed(state, e, block, i, strain)
            numbers[_SLOW, i] = 1.0
            numbers[_ADDED, i] = material.poisson * kinematics.lateral_strain(elements, e)
    if material.cracks:
        _find_largest(material, block, count)
    for i in range(count):
        e = rows[i]
        not_negative(e)
        element, weight = elements.detail[e], elements.volume[e]
        if material.cracks and element.peak_strain > 0.0:
            if element.jumps:
                _keep_cracking(model, state, lane, e, block, i)
        elif not admitted and _wants_to_break(material, state, e, block, i):
            rows[i], lane.waiting = ~e, True
            continue
        if material.smeared:
            found = _smear(material, state, lane, e, _strain(block, i), numbers[_ADDED, i])
        else:
            mean = numbers[_MEAN, i] + numbers[_ADDED, i]
            found = hooke.respond(material, mean, numbers[_RADIUS, i])
        lane.split_due |= material.cracks and asks_to_split(element)
        if numbers[_SLOW, i]:
            found = _complete(model, state, lane, e, block, i, found)
        factors[0, i], factors[1, i] = -weight * found[0], -weight * found[1]
        lane.strain += weight * found[2]
    if material.cracks:
        lane.concrete_strain += lane.strain - stored
        lane.crushing += lane.plastic - spent
    _find_forces(block, count)
    force = forces_of(state, lane)
    for i in range(count):
        keep_scalar()
        if rows[i] >= 0:
            scatter(force, elements, rows[i], square(read_column(block.turns, i)))
