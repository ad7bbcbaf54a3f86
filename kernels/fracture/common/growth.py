"""Spare rows for what splitting adds, and new nodes and crack faces in them."""

from kernels.common.layout import FIRST_CRACK, REMESHED, Model, State
from kernels.compiler.algebra import read, write
from kernels.compiler.jit import routine
from kernels.dynamics.levelling import set_mass
from kernels.fracture.common.mating import mate

SPLIT_ROWS = 16  # nodes, elements and crack faces that one split can need


@routine
def has_spare_rows(state: State) -> bool:
    """Whether another split fits in the arrays; if not, asks to be called again."""
    clock = state.clock[0]
    spare = min(len(state.nodes.mass) - clock.nodes, len(state.cracks) - clock.cracks)
    if state.dimension == 2:  # a tetrahedron is never divided
        spare = min(spare, len(state.elements.limit) - clock.elements)
    if spare < SPLIT_ROWS:
        clock.split_due = True
    return not clock.split_due


@routine
def new_node(state: State, i: int, j: int, share: float) -> int:
    """A node `share` of the way from i to j, with no mass from any element yet."""
    nodes, clock = state.nodes, state.clock[0]
    new = clock.nodes
    clock.nodes += 1
    for rows in (nodes.reference, nodes.position, nodes.velocity, nodes.drift):
        write(rows, new, read(rows, i) + share * (read(rows, j) - read(rows, i)))
    if clock.level > 0.0:  # until all are levelled again, in the coming step
        set_mass(state, new, nodes.mass[i, 0])
    nodes.detail[new] = nodes.detail[i]
    detail = nodes.detail[new]
    detail.parents[0], detail.parents[1] = i, j
    detail.held &= nodes.detail[j].held
    return new


@routine
def new_crack(
    model: Model, state: State, e: int, side: int, other: int, other_side: int, area: float
) -> None:
    """Make the side between two elements a crack face."""
    elements, clock, crack = state.elements, state.clock[0], state.cracks[state.clock[0].cracks]
    elements.neighbors[e, side] = elements.neighbors[other, other_side] = FIRST_CRACK - clock.cracks
    elements.exposure[e] = elements.exposure[other] = REMESHED
    crack.birth, crack.area = clock.time, area
    crack.elements[0], crack.elements[1], crack.sides[0], crack.sides[1] = (
        e,
        other,
        side,
        other_side,
    )
    clock.crack_area += area
    clock.cracks += 1
    mate(model, state, clock.cracks - 1)
