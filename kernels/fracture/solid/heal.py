"""Giving a failed tetrahedron its stiffness back once its crack has passed it.

Each node that only failed elements of the other bank still hold is drawn back to that bank, so that
the opening they had absorbed shows as a gap. With all its corners home, an element is whole again.
"""

from math import inf

from kernels.algebra import Vector, add_to, determinant, read, stack, unit, write
from kernels.elements import tetrahedron
from kernels.elements.geometry import elastic_stiffness, remeshed
from kernels.elements.solid import relax, strain_energy
from kernels.elements.tetrahedron import deformation, gradient
from kernels.fracture.solid.banks import jump
from kernels.fracture.solid.fans import corner_of, following, walk
from kernels.jit import routine
from kernels.layout import Model, State
from kernels.materials import rankine

_FLATTEST = 0.1  # volume ratio below which a shape is no basis for a stress-free one
_SWEEPS = 3  # of impulses
_NOISE = 0.1  # of f_t² / E: the energy density that drawing back may add


@routine
def heal(model: Model, state: State, e: int) -> None:
    """Make a failed element elastic at the stress that it has, unless it is too flat."""
    elements, x = state.elements, state.nodes.position
    material, element = model.materials[elements.material[e]], elements.detail[e]
    F = deformation(x, elements, e)
    if determinant(F) < _FLATTEST:
        return
    before, strain = strain_energy(model, x, elements, e), tetrahedron.polar(F)
    stress, shear, _ = rankine.closed(material, element, strain.mean, strain.radius)
    mean, radius = 0.5 * stress / material.bulk, 0.5 * shear / material.shear
    relax(state, e, tetrahedron.rescaled(strain, mean, radius))
    rankine.forget(element)
    element.stiffness, elements.limit[e] = elastic_stiffness(model, elements, e), inf
    for other in elements.neighbors[e]:
        if other >= 0:  # with no neighbour left there is nothing to crack from
            elements.limit[e] = element.strength
    state.ledger[0].fracture += before - strain_energy(model, x, elements, e)


@routine
def _fan_energy(model: Model, state: State, e: int) -> float:
    """Of the elements just walked; infinite if any is flat."""
    elements, x, energy = state.elements, state.nodes.position, 0.0
    while e >= 0:
        if determinant(deformation(x, elements, e)) < _FLATTEST:
            return inf
        energy, e = energy + strain_energy(model, x, elements, e), following(elements, e)
    return energy


@routine
def _draw_back(model: Model, state: State, first: int, node: int) -> None:
    elements, x, e = state.elements, state.nodes.position, first
    move, outward, weight, noise = stack(0.0, 0.0, 0.0), stack(0.0, 0.0, 0.0), 0.0, 0.0
    while e >= 0:
        element, F, shape = elements.detail[e], deformation(x, elements, e), read(elements.shape, e)
        move -= element.mass * jump(F, gradient(shape, element.foreign))
        outward += element.mass * (F @ gradient(shape, 1 << corner_of(elements, e, node)))
        young = model.materials[elements.material[e]].young
        noise += _NOISE * elements.volume[e] * element.band_strength**2 / young
        weight, e = weight + element.mass, following(elements, e)
    move, start, before = (
        _free(state, node, move / weight),
        read(x, node),
        _fan_energy(model, state, first),
    )
    if not (move @ outward < 0.0 and before < inf):
        return
    for share in (1.0, 0.8, 0.5):
        write(x, node, start + share * move)
        after = _fan_energy(model, state, first)
        if after <= before + noise:
            state.ledger[0].fracture += before - after
            return
    write(x, node, start)


@routine
def _free(state: State, node: int, way: Vector) -> Vector:
    """What the supports leave of a motion."""
    held = state.nodes.detail[node].held
    return way * stack(held & 1 == 0, held & 2 == 0, held & 4 == 0)


@routine
def _arrest(state: State, e: int, node: int) -> None:
    """Stop a node's edges from lengthening, by inelastic impulses along them.

    It still moves with the far bank, and would tear its elements off as dust.
    """
    nodes, elements = state.nodes, state.elements
    while e >= 0:
        for corner in range(4):
            other = int(elements.nodes[e, corner])
            if elements.detail[e].foreign >> corner & 1:
                continue
            along = unit(read(nodes.position, node) - read(nodes.position, other))
            here, there = _free(state, node, along), _free(state, other, along)
            rate = here @ read(nodes.velocity, node) - there @ read(nodes.velocity, other)
            mobility = here @ here / nodes.mass[node, 0] + there @ there / nodes.mass[other, 0]
            if here @ here > 0.5 and there @ there > 0.5:
                add_to(nodes.velocity, node, -rate / mobility / nodes.mass[node, 0] * here)
                add_to(nodes.velocity, other, rate / mobility / nodes.mass[other, 0] * there)
                state.ledger[0].damping += 0.5 * rate * rate / mobility
        e = following(elements, e)


@routine
def release_if_loose(model: Model, state: State, first: int, node: int) -> None:
    """Bring a node home if it is foreign to all its elements, and heal those then whole."""
    elements, e = state.elements, first
    if not elements.detail[e].foreign >> corner_of(elements, e, node) & 1:
        return
    walk(state, first, node, -1)
    while e >= 0:
        if not elements.detail[e].foreign >> corner_of(elements, e, node) & 1:
            return
        e = following(elements, e)
    _draw_back(model, state, first, node)
    for _ in range(_SWEEPS):
        _arrest(state, first, node)
    state.nodes.detail[node].sheets, e = 0, first
    while e >= 0:
        remeshed(elements, e)
        elements.detail[e].foreign &= ~(1 << corner_of(elements, e, node))
        if not elements.detail[e].foreign:
            heal(model, state, e)
        e = following(elements, e)
