"""The two operations that add to the mesh: opening a side, and dividing one.

Both keep the mesh conforming and conserve mass and momentum. The caller sees that the arrays
have room.
"""

from kernels.common.cracks import UNCRACKED
from kernels.common.layout import FIRST_CRACK, REMESHED, Elements, Model, State
from kernels.common.ledger import book_numerical
from kernels.compiler.jit import routine
from kernels.fracture.common.growth import new_crack, new_element, new_node, share_element
from kernels.fracture.fans.plane import first_corner, next_corner, node_at, turn
from kernels.geometry import triangle
from kernels.geometry.levels import jump_of, level, set_level


@routine
def _claim(state: State, corner: int, node: int) -> None:
    """Give all corners round one to a node, and the node their mass."""
    elements, added = state.elements, state.nodes.detail[node].added
    first = first_corner(elements, corner)
    corner, mass, true_mass = first, added, added
    while corner >= 0:
        following = next_corner(elements, corner, first)
        elements.nodes[corner // 3, corner % 3] = node
        mass += elements.mass[corner // 3] / 3.0
        true_mass += elements.true_mass[corner // 3] / 3.0
        corner = following
    if state.clock[0].level == 0.0:
        state.nodes.mass[node, 0] = state.nodes.mass[node, 1] = mass
    state.nodes.true_mass[node] = true_mass


@routine
def _part_banks(state: State, corner: int, across: int) -> None:
    """After a side has opened between two corners of one node, split it unless it is the tip."""
    elements, node = state.elements, node_at(state.elements, corner)
    joined = False
    for start in (corner, across):
        c = first_corner(elements, start)
        while c >= 0:
            elements.exposure[c // 3] = REMESHED
            joined |= start == corner and c == across
            c = turn(elements, c, True)
    state.nodes.detail[node].tip = joined
    if not joined:
        _claim(state, corner, new_node(state, node, node, 0.0))
        _claim(state, across, node)


@routine
def open_side(model: Model, state: State, corner: int) -> None:
    """Make a crack face of the side that starts at a corner."""
    elements, clock = state.elements, state.clock[0]
    e, across = corner // 3, turn(elements, corner, False)
    if across < 0:  # already open
        return
    end, across_end = 3 * e + (corner + 1) % 3, 3 * (across // 3) + (across + 2) % 3
    length = triangle.distance(
        state.nodes.reference, node_at(elements, corner), node_at(elements, end)
    )
    thickness = elements.thickness[e]
    if not model.settings[0].axisymmetric:  # a web parts from its flange over its own thickness
        thickness = min(thickness, elements.thickness[across // 3])
    new_crack(model, state, e, corner % 3, across // 3, across_end % 3, length * thickness)
    clock.crack_length += length
    _part_banks(state, corner, across)
    _part_banks(state, end, across_end)


@routine
def child_shape(elements: Elements, corner: int, toward: int, share: float) -> triangle.Tensor:
    """The stress-free shape left when a corner slides along a side, keeping `share` of it."""
    shape = triangle.load(elements.shape, corner // 3)
    x, y = triangle.gradient(shape, corner % 3)
    extra = 1.0 / share - 1.0
    first = extra * ((corner % 3 == 1) - (toward % 3 == 1))
    second = extra * ((corner % 3 == 2) - (toward % 3 == 2))
    return shape[0] + first * x, shape[1] + first * y, shape[2] + second * x, shape[3] + second * y


@routine
def _halve_jump(
    elements: Elements, e: int, new: int, k: int, start: int, end: int, share: float
) -> None:
    near, far = jump_of(elements, e, k), jump_of(elements, new, k)
    between = level(near, start) + share * (level(near, end) - level(near, start))
    set_level(near, end, between)
    set_level(far, start, between)


@routine
def _halve(model: Model, state: State, corner: int, node: int, share: float) -> int:
    """Divide one element at a node on the side from a corner. Returns the new, far, half."""
    elements, e = state.elements, corner // 3
    start, end, apex = corner % 3, (corner + 1) % 3, (corner + 2) % 3
    new = new_element(model, state, e)
    for k in range(elements.detail[e].jumps):
        _halve_jump(elements, e, new, k, start, end, share)
    elements.trail[new].listed = False
    triangle.store(elements.shape, new, child_shape(elements, corner, end, 1.0 - share))
    triangle.store(elements.shape, e, child_shape(elements, 3 * e + end, start, share))

    beyond = elements.neighbors[e, end]
    if beyond >= 0:
        for c in range(3):
            if elements.neighbors[beyond, c] == e:
                elements.neighbors[beyond, c] = new
    elif beyond <= FIRST_CRACK:
        banks = state.cracks[FIRST_CRACK - beyond].elements
        banks[int(banks[1] == e)] = new
    elements.nodes[e, end] = elements.nodes[new, start] = node
    elements.neighbors[e, end], elements.neighbors[new, apex] = new, e
    for child, part, moved in ((e, share, end), (new, 1.0 - share, start)):
        share_element(model, state, child, part)
        elements.detail[child].released &= ~(1 << moved)
    return new


@routine
def divide_side(model: Model, state: State, corner: int, share: float) -> int:
    """Put a node `share` of the way along the side from a corner, which is no crack face.

    The element and its neighbour are each divided, and the halves inherit strain and history.
    The element keeps the half at the corner; returns the other.
    """
    nodes, elements = state.nodes, state.elements
    e, across = corner // 3, turn(elements, corner, False)
    i, j = node_at(elements, corner), node_at(elements, corner, 1)
    node = new_node(state, i, j, share)
    detail = nodes.detail[node]
    detail.tip = detail.aligned = detail.glued = False
    detail.seam, detail.pinned = UNCRACKED, detail.pinned and nodes.detail[j].pinned
    half = _halve(model, state, corner, node, share)
    if across >= 0:
        other, side = across // 3, (across + 2) % 3
        other_half = _halve(model, state, 3 * other + side, node, 1.0 - share)
        elements.neighbors[e, corner % 3], elements.neighbors[other_half, side] = other_half, e
        elements.neighbors[half, corner % 3], elements.neighbors[other, side] = other, half
    _claim(state, corner, i)
    _claim(state, 3 * half + (corner + 1) % 3, j)
    _claim(state, 3 * half + corner % 3, node)
    # The mass that moves to the new node brings exactly the interpolated velocity, and loses the
    # kinetic energy of its motion about that. Levelled masses do not move.
    for axis in range(2 if state.clock[0].level == 0.0 else 0):
        difference = nodes.velocity[j, axis] - nodes.velocity[i, axis]
        lost = 0.5 * nodes.mass[node, axis] * share * (1.0 - share) * difference**2
        book_numerical(state, lost)
    state.clock[0].cuts += 1
    return half
