"""Splitting, in either dimension."""

from kernels.common.lanes import close_up, in_lanes, portion
from kernels.common.layout import Model, Record, State
from kernels.compiler.jit import by_dimension, kernel, routine
from kernels.compiler.views import unsigned
from kernels.fracture.common.mating import review_seams
from kernels.fracture.plane import split as plane
from kernels.fracture.solid import split as solid
from kernels.materials.failure import asks_to_split

_split_nodes = by_dimension(plane.split_nodes, solid.split_nodes)


@routine
def _keep_due(model: Model, state: State, lane: Record) -> None:
    queue, (first, last) = state.elements.queue, portion(state, lane, state.clock[0].queued)
    count = 0
    for e in queue[first:last]:
        queue[unsigned(first + count)] = e
        count += asks_to_split(state.elements.detail[unsigned(e)])
    lane.queued = count


@kernel
def split_nodes(model: Model, state: State) -> bool:
    """Split and heal where the failed elements allow. Returns whether anything changed."""
    clock, count = state.clock[0], 0
    in_lanes(_keep_due, model, state)
    for lane in state.lanes:
        count = close_up(state, lane, state.elements.queue, clock.queued, count, lane.queued)
    clock.queued, clock.last_split, clock.split_due = 0, clock.steps, False
    changed = _split_nodes(model, state, count)
    if changed:
        clock.step_due, clock.last_change = True, clock.steps
    return review_seams(state) | changed
