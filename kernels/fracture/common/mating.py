"""Making the seams of a new crack face, and ending those whose banks have parted."""

from math import copysign

from kernels.bars.dowels import find_dowels
from kernels.common.constants import (
    LEAST_MATED,
    MATED_AGGREGATE,
    MOST_MATED,
    MOST_WORN,
    SMOOTH_MATED,
    STEEP_FACE,
)
from kernels.common.cracks import MATED, PARTED, PARTING
from kernels.common.layout import REMESHED, Model, State
from kernels.common.ledger import book_numerical
from kernels.compiler.algebra import Vector, cofactor, read, unit, write
from kernels.compiler.jit import routine
from kernels.contact import seams
from kernels.geometry.kinematics import first_size
from kernels.geometry.levels import lead_of, level, level_range
from kernels.geometry.simplex import corner_facing, edges, side_node, side_normal


@routine
def _way_out(state: State, e: int, side: int, normal: Vector) -> float:
    """1 if the bank beyond a side lies along the normal, −1 if against it, and 0 if unknown."""
    elements = state.elements
    if not (elements.detail[e].jumps and elements.detail[e].index == 1.0):
        return 0.0
    lead, apex = lead_of(elements, e), corner_facing(elements, side)
    low, high = level_range(lead)
    F = edges(state.nodes.position, elements, e).T @ read(elements.shape, e)
    below = 0.5 * (low + high) - level(lead, apex)
    return copysign(1.0, below * (F @ read(lead.normal) @ normal)) if below else 0.0


@routine
def mate(model: Model, state: State, number: int) -> None:
    """Give a face, whose nodes have yet to be split, the crack of the bank that is further gone."""
    elements, face, x = state.elements, state.cracks[number], state.nodes.position
    a, b = face.elements[0], face.elements[1]
    e = a if elements.detail[a].index >= elements.detail[b].index else b
    worn = max(elements.flow[a].worn, elements.flow[b].worn)
    face.mated = elements.detail[e].jumps > 0 and worn < MOST_WORN
    F = edges(x, elements, e).T @ read(elements.shape, e)
    normal = unit(cofactor(F) @ read(lead_of(elements, e).normal))
    facing = normal @ unit(side_normal(state, x, a, face.sides[0]))
    way = copysign(1.0, facing)
    if abs(facing) < STEEP_FACE:
        votes = _way_out(state, a, face.sides[0], normal) - _way_out(
            state, b, face.sides[1], normal
        )
        way = copysign(1.0, votes) if votes else way
    size = min(first_size(state, a), first_size(state, b))
    material = model.materials[elements.material[e]]
    least = LEAST_MATED if material.interlock > 0.0 else SMOOTH_MATED
    reach = min(max(MATED_AGGREGATE * material.aggregate_size, least * size), MOST_MATED * size)
    for k in range(state.dimension):
        seam, node = (
            state.seams[state.dimension * number + k],
            side_node(elements, a, face.sides[0], k),
        )
        for twin in range(state.dimension):
            if side_node(elements, b, face.sides[1], twin) == node:
                seam.twin = twin
        write(seam.normal, way * (seams.axes_of(state, face) @ normal))
        seam.area, seam.material = (
            max(way * facing, 0.0) * face.area / state.dimension,
            elements.material[e],
        )
        seam.reach, seam.acts = reach, face.mated
        detail = state.nodes.detail[node]
        detail.seam = max(detail.seam, MATED if face.mated else PARTING)
    find_dowels(model, state, number, normal)


@routine
def _part_ends(state: State, number: int) -> bool:
    """Mark both nodes of each seam that is too wide or has lost one. Says if any is new."""
    face, detail, marked = state.cracks[number], state.nodes.detail, False
    axes = seams.axes_of(state, face)
    for k in range(state.dimension):
        seam = state.seams[state.dimension * number + k]
        gap, (near, far) = (
            seams.gap_of(state, face, k, seam, axes),
            seams.ends(state, face, k, seam),
        )
        lost = max(detail[near].seam, detail[far].seam) > MATED
        if seam.acts and (lost or gap @ gap > seam.reach**2):
            for i in (near, far):
                marked |= detail[i].seam == MATED
                detail[i].seam = max(detail[i].seam, PARTING)
    return marked


@routine
def _settle(state: State, number: int) -> bool:
    """Let a face's springs keep their force though its nodes have been moved, or end them."""
    face, detail, ended = state.cracks[number], state.nodes.detail, False
    axes, stiffness, face.mated = seams.axes_of(state, face), seams.spring(state, face), False
    for k in range(state.dimension):
        seam = state.seams[state.dimension * number + k]
        (near, far), traction = seams.ends(state, face, k, seam), read(seam.traction)
        if seam.acts and max(detail[near].seam, detail[far].seam) > MATED:
            lost = 0.5 * seam.area * (traction @ traction) / stiffness
            book_numerical(state, lost)
            state.ledger[0].contact -= lost
            seam.acts, ended = False, True
        elif seam.acts:
            write(seam.opening, seams.gap_of(state, face, k, seam, axes) - traction / stiffness)
        face.mated |= seam.acts
    return ended


@routine
def review_seams(state: State) -> bool:
    """After a sweep of splitting. Returns whether contact has to take over anywhere."""
    elements, detail, ended = state.elements, state.nodes.detail, False
    going = True
    while going:  # the copies of a node part together
        going = False
        for number in range(state.clock[0].cracks):
            if state.cracks[number].mated:
                going |= _part_ends(state, number)
    for number in range(state.clock[0].cracks):
        if state.cracks[number].mated:
            ended |= _settle(state, number)
    if ended:
        for e in state.contacts.exposed:
            for i in elements.nodes[e]:
                if detail[i].seam == PARTING:
                    elements.exposure[e] = REMESHED
        for e in state.contacts.exposed:
            for i in elements.nodes[e]:
                if detail[i].seam == PARTING:
                    detail[i].seam = PARTED
    return ended
