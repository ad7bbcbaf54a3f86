"""Spare rows for what splitting adds, and new nodes, elements and crack faces in them."""

from kernels.common.layout import FIRST_CRACK, REMESHED, Model, State
from kernels.compiler.algebra import read, write
from kernels.compiler.jit import routine
from kernels.dynamics.levelling import set_mass
from kernels.fracture.common.mating import mate
from kernels.geometry.levels import jump_of, put_jump
from kernels.geometry.simplex import elastic_stiffness, remeshed

SPLIT_ROWS = 16  # nodes, elements and crack faces that one split can need


@routine
def has_spare_rows(state: State) -> bool:
    """Whether another split fits in the arrays; if not, asks to be called again."""
    clock = state.clock[0]
    spare = min(len(state.nodes.mass) - clock.nodes, len(state.cracks) - clock.cracks)
    spare = min(spare, len(state.elements.limit) - clock.elements)
    if spare < SPLIT_ROWS:
        clock.split_due = True
    return not clock.split_due


@routine
def new_node(state: State, i: int, j: int, share: float) -> int:
    """A node `share` of the way from i to j, with no mass yet."""
    nodes, clock = state.nodes, state.clock[0]
    new = clock.nodes
    clock.nodes += 1
    for rows in (nodes.reference, nodes.position, nodes.velocity, nodes.drift):
        write(rows, new, read(rows, i) + share * (read(rows, j) - read(rows, i)))
    for rows in (nodes.travel, nodes.later_travel):
        if clock.travel_time > 0.0:
            write(rows, new, read(rows, i) + share * (read(rows, j) - read(rows, i)))
    if clock.level > 0.0:  # until all are levelled again, in the coming step
        set_mass(state, new, nodes.mass[i, 0])
    width = len(nodes.shapes) // len(nodes.mass)
    for k in range(width):
        one, other = nodes.shapes[i * width + k], nodes.shapes[j * width + k]
        nodes.shapes[new * width + k] = one + share * (other - one)
    nodes.detail[i].added *= 0.5 if i == j else 1.0  # the two banks of a crack share it
    nodes.detail[new] = nodes.detail[i]
    detail = nodes.detail[new]
    detail.added *= i == j
    detail.parents[0], detail.parents[1] = i, j
    detail.held &= nodes.detail[j].held
    detail.needed &= nodes.detail[j].needed
    return new


@routine
def new_element(model: Model, state: State, e: int) -> int:
    """A copy, which is to become half of it. Records that are blank take no memory, and stay so."""
    elements, clock = state.elements, state.clock[0]
    new = clock.elements
    clock.elements += 1
    for c in range(state.dimension + 1):
        elements.nodes[new, c] = elements.nodes[e, c]
        elements.neighbors[new, c] = elements.neighbors[e, c]
    for values in (elements.volume, elements.limit, elements.strength, elements.thickness):
        values[new] = values[e]
    for values in (elements.mass, elements.true_mass, elements.penalty):
        values[new] = values[e]
    elements.material[new], elements.slow[new] = elements.material[e], elements.slow[e]
    elements.flow[new], elements.trail[new] = elements.flow[e], elements.trail[e]
    elements.detail[new], elements.part[new] = elements.detail[e], elements.part[e]
    if elements.dowels[e].dowel_strength[0] > 0.0 or elements.dowels[e].anchors:
        elements.dowels[new] = elements.dowels[e]
    if elements.detail[e].jumps:
        elements.rest[new] = elements.rest[e]
    if state.dimension == 3:
        elements.marks[new] = elements.marks[e]
    if model.settings[0].slack:
        elements.slack[new] = elements.slack[e]
    width = model.settings[0].history_width
    for k in range(width):
        elements.history[new * width + k] = elements.history[e * width + k]
    for k in range(elements.detail[e].jumps):
        put_jump(elements, new, k, jump_of(elements, e, k))
    remeshed(elements, e)
    elements.exposure[new] = elements.exposure[e]
    return new


@routine
def share_element(model: Model, state: State, e: int, share: float) -> None:
    """Leave one that has been divided, and has its new shape, this share of its matter."""
    elements = state.elements
    # The penalty keeps in step with the mass that has to bear it.
    for values in (elements.volume, elements.mass, elements.true_mass, elements.penalty):
        values[e] *= share
    elements.stiffness[e] = elastic_stiffness(model, elements, e)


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
