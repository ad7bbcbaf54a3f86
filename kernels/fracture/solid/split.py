"""Node splitting: one sweep over the failed tetrahedra, working only near them."""

from kernels.common.constants import LONG_OVERDUE, MANY_STRUTS, SOLID_REVIEW
from kernels.common.layout import Model, State
from kernels.compiler.jit import routine
from kernels.compiler.views import scratch_integers
from kernels.elements.around.surroundings import is_crushing
from kernels.fracture.common.growth import has_spare_rows
from kernels.fracture.common.healing import stays_whole
from kernels.fracture.fans.solid import following, walk
from kernels.fracture.solid import banks
from kernels.fracture.solid.align import align, take_sides
from kernels.fracture.solid.heal import release_if_loose
from kernels.fracture.solid.topology import open_face
from kernels.materials import failure


@routine
def _part(model: Model, state: State, e: int, overdue: bool) -> None:
    """Open the faces between an element and the other bank."""
    elements, parted = state.elements, scratch_integers(4, 1)
    banks.choose_bank(state, e, take_sides(state, e))
    foreign = elements.detail[e].foreign
    for face in range(4):
        parted[face, 0] = -1
        torn = overdue and foreign & ~(1 << face) != 0
        if elements.neighbors[e, face] >= 0 and (
            torn or not banks.holds(elements, e, face, foreign, False)
        ):
            parted[face, 0] = elements.neighbors[e, face]
            open_face(model, state, e, face)
    for corner in range(4):
        release_if_loose(model, state, e, int(elements.nodes[e, corner]))
    for face in range(4):
        for corner in range(4 if parted[face, 0] >= 0 else 0):
            release_if_loose(
                model, state, parted[face, 0], int(elements.nodes[parted[face, 0], corner])
            )


@routine
def _is_overdue(model: Model, state: State, e: int) -> bool:
    material, element = model.materials[state.elements.material[e]], state.elements.detail[e]
    return element.peak_strain > failure.failure_strain(material, element) + LONG_OVERDUE


@routine
def _is_among_struts(model: Model, state: State, e: int) -> bool:
    """Whether many of the elements round its nodes stay whole.

    Aligning reshapes all of those, and a strut that gives way then sets off the next. A few
    struts are no reason to wait: a band that is pulled open makes those itself.
    """
    count = whole = 0
    for corner in range(4):
        walk(state, e, int(state.elements.nodes[e, corner]), -1)
        other = following(state.elements, e)
        while other >= 0:
            count, whole = count + 1, whole + stays_whole(model, state, other)
            other = following(state.elements, other)
    return whole > MANY_STRUTS * count


@routine
def _may_part(model: Model, state: State, e: int) -> bool:
    if _is_overdue(model, state, e):
        return True
    crushing = is_crushing(state.elements.flow[e])
    return not (stays_whole(model, state, e) or (crushing and _is_among_struts(model, state, e)))


@routine
def _align_around(model: Model, state: State, e: int) -> None:
    """An element, and the failed ones that share a face with it, such as its other halves."""
    align(model, state, e)
    for face in range(4):
        other = int(state.elements.neighbors[e, face])
        if other >= 0 and state.elements.detail[other].index == 1.0:
            align(model, state, other)


@routine
def split_nodes(model: Model, state: State, count: int) -> bool:
    """For the first rows of the queue, whose elements ask for it.

    All are aligned before any is parted, since a crack face pins the nodes and edges that it has.
    """
    elements, clock = state.elements, state.clock[0]
    reshaped, parted = clock.shifts + clock.cuts, False
    for queued in elements.queue[:count]:
        if failure.asks_to_split(elements.detail[queued]) and _may_part(model, state, int(queued)):
            _align_around(model, state, int(queued))
    for queued in elements.queue[:count]:
        e, element = int(queued), elements.detail[queued]
        if not failure.asks_to_split(element):  # it has been healed, or has given its crack away
            continue
        if not has_spare_rows(state):
            break
        element.review_strain = SOLID_REVIEW * element.peak_strain
        if _may_part(model, state, e):
            _part(model, state, e, _is_overdue(model, state, e) and element.foreign != 0)
            parted = True
    return parted or clock.shifts + clock.cuts > reshaped
