"""Keeping crack bands square to the stress, whichever way the mesh runs.

Left alone, a band follows the rows of the mesh. So when an element starts to soften, a line is
drawn on from it across the principal stress, through the highly stressed elements ahead. Those
on the line soften at their strength; those beside it need more, and then start a branch.
Lines lie in the reference configuration.
"""

from math import copysign, sqrt

from kernels.elements import triangle
from kernels.elements.triangle import Vector
from kernels.fracture.fans import first_corner, next_corner, node_at, turn
from kernels.jit import inline, routine
from kernels.layout import RANKINE, Model, Record, State

BRANCHING = 1.5  # times its strength, for an element beside a line to soften
_AHEAD = 0.8  # a line goes on through elements with this share of their strength
_LEAST_AHEAD = 2  # and through this many in any case
_INERTIA = 0.5  # stress radius, over the strength, that turns a line half-way in one element
_SLANT = 8.0
_SET = 0.05  # failure index beyond which an element keeps its line
_LONGEST = 10_000  # elements; only a line that has closed on itself gets here


@routine
def _stress_axes(model: Model, state: State, first_node: int, nodes: int) -> Vector:
    """Stress radius times (cos 2θ, sin 2θ), averaged round the nodes of successive corners."""
    elements, x, y, total = state.elements, 0.0, 0.0, 0.0
    for corner in range(first_node, first_node + nodes):
        c = first = first_corner(elements, corner)
        while c >= 0:
            other = c // 3
            F = triangle.deformation(state.nodes.position, elements, other)
            shear = 2.0 * model.materials[elements.material[other]].shear * triangle.mohr(F)[1]
            shear *= (1.0 - elements.detail[other].damage) * elements.volume[other]
            cosine, sine = triangle.double_angle(F, False)
            x, y, total = x + shear * cosine, y + shear * sine, total + elements.volume[other]
            c = next_corner(elements, c, first)
    return x / total, y / total


@routine
def _orient(state: State, corner: int, course: Vector) -> None:
    """Set an element's crack, which is to part a corner from the other two."""
    element = state.elements.detail[corner // 3]
    x, y = triangle.gradient(triangle.load(state.elements.shape, corner // 3), corner % 3)
    along, across = x * course[0] + y * course[1], x * course[1] - y * course[0]
    across = copysign(max(abs(across), abs(along) / _SLANT), across)
    element.course[0], element.course[1] = course
    element.slant, element.parting = along / across, 1.0 / abs(across)
    element.new_share = 1.0


@inline
def _course(axes: Vector) -> Vector:
    normal = triangle.half_angle(axes[0], axes[1])
    return -normal[1], normal[0]


@routine
def _cross(state: State, e: int, point: Vector, course: Vector) -> None:
    """Lay a line through a point across an element, and note where it leaves."""
    X, element = state.nodes.reference, state.elements.detail[e]
    element.exit_side = entry = -1
    for side in range(3):
        i, j = node_at(state.elements, 3 * e + side), node_at(state.elements, 3 * e + side, 1)
        right = course[1] * (X[i, 0] - point[0]) - course[0] * (X[i, 1] - point[1])
        left = course[0] * (X[j, 1] - point[1]) - course[1] * (X[j, 0] - point[0])
        if right < 0.0 and left <= 0.0:
            entry = side
        if right >= 0.0 and left > 0.0:
            share = min(max(right / (right + left), 1e-3), 1.0 - 1e-3)
            element.exit_side = side
            for axis in range(2):
                element.exit[axis] = X[i, axis] + share * (X[j, axis] - X[i, axis])
    lone = entry if entry == (element.exit_side + 1) % 3 else element.exit_side
    _orient(state, 3 * e + lone % 3, course)


@inline
def _next(state: State, e: int) -> int:
    side = state.elements.detail[e].exit_side
    return state.elements.neighbors[e, side] if side >= 0 else -1


@inline
def _is_taken(element: Record, course: Vector) -> bool:
    along = abs(element.course[0] * course[0] + element.course[1] * course[1])
    return element.index > _SET or (element.line != 0 and along > 0.8)


@routine
def _extend(model: Model, state: State, e: int) -> None:
    elements, X = state.elements, state.nodes.reference
    for count in range(_LONGEST):
        ahead, last = _next(state, e), elements.detail[e]
        if ahead < 0:
            return
        material, element = model.materials[elements.material[ahead]], elements.detail[ahead]
        course = last.course[0], last.course[1]
        if material.law != RANKINE or element.line == last.line or _is_taken(element, course):
            return
        mean, radius = triangle.mohr(triangle.deformation(state.nodes.position, elements, ahead))
        stress = 2.0 * (material.bulk * mean + material.shear * radius)
        if count >= _LEAST_AHEAD and stress < _AHEAD * element.strength:
            return
        # Where the stress is nearly the same every way, its axes mean little: go straight on.
        x, y = _stress_axes(model, state, 3 * ahead, 3)
        weight = material.knob[2] * max(element.strength, stress)
        x += weight * (course[1] ** 2 - course[0] ** 2)
        y -= weight * 2.0 * course[0] * course[1]
        x, y = _course((x, y))
        if x * course[0] + y * course[1] < 0.0:
            x, y = -x, -y
        corner = 3 * e + last.exit_side
        i, j = node_at(elements, corner), node_at(elements, corner, 1)
        if x * (X[j, 1] - X[i, 1]) - y * (X[j, 0] - X[i, 0]) > 0.0:  # it does not turn back
            course = x, y
        element.line = last.line
        _cross(state, ahead, (last.exit[0], last.exit[1]), course)
        e = ahead


@routine
def _draw_again(model: Model, state: State, e: int) -> None:
    """Draw the line afresh from its last softening element, by the stress as it is now."""
    detail, line = state.elements.detail, state.elements.detail[e].line
    ahead = _next(state, e)
    for _ in range(_LONGEST):
        if ahead < 0 or detail[ahead].line != line:
            break
        if detail[ahead].width > 0.0:
            e = ahead
        ahead = _next(state, ahead)
    ahead = _next(state, e)
    while ahead >= 0 and detail[ahead].line == line and detail[ahead].width == 0.0:
        detail[ahead].line = 0
        ahead = _next(state, ahead)
    _extend(model, state, e)


@routine
def _line_at(state: State, corner: int) -> int:
    """An element on a line that shares this node, or -1."""
    c = first = first_corner(state.elements, corner)
    while c >= 0 and state.elements.detail[c // 3].line == 0:
        c = next_corner(state.elements, c, first)
    return c // 3


@routine
def _start_line(model: Model, state: State, e: int, point: Vector, course: Vector) -> None:
    state.clock[0].lines += 1
    state.elements.detail[e].line = state.clock[0].lines
    _cross(state, e, point, course)
    _extend(model, state, e)


@inline
def _side(state: State, corner: int, ahead: int) -> Vector:
    X, i = state.nodes.reference, node_at(state.elements, corner)
    j = node_at(state.elements, corner, ahead)
    return X[j, 0] - X[i, 0], X[j, 1] - X[i, 1]


@routine
def _start_at_root(model: Model, state: State, corner: int) -> None:
    """Start a line from a node if it is the root of a notch, or an inner corner."""
    elements, X, node = state.elements, state.nodes.reference, node_at(state.elements, corner)
    c = last = first = first_corner(elements, corner)
    while c >= 0:
        last, c = c, turn(elements, c, True)
    a, b = _side(state, first, 1), _side(state, last, 2)
    size_a, size_b = sqrt(a[0] ** 2 + a[1] ** 2), sqrt(b[0] ** 2 + b[1] ** 2)
    hollow = b[0] * a[1] - b[1] * a[0] > 0.5 * size_a * size_b or state.nodes.detail[node].tip
    if not hollow:
        return
    x, y = _course(_stress_axes(model, state, corner, 1))
    if x * (a[0] / size_a + b[0] / size_b) + y * (a[1] / size_a + b[1] / size_b) > 0.0:
        x, y = -x, -y
    c = first
    while c >= 0:
        a, b, e = _side(state, c, 1), _side(state, c, 2), c // 3
        brittle = model.materials[elements.material[e]].law == RANKINE
        if a[0] * y >= a[1] * x and x * b[1] > y * b[0] and brittle:
            point = X[node, 0] + 1e-3 * (a[0] + b[0]), X[node, 1] + 1e-3 * (a[1] + b[1])
            _start_line(model, state, e, point, (x, y))
            state.nodes.detail[node].root = True
        c = turn(elements, c, True)


@routine
def _join_surface(model: Model, state: State, corner: int, on_line: int) -> None:
    """Make an element part of the way from a line to the surface, round a node that they share."""
    line, element = state.elements.detail[on_line], state.elements.detail[corner // 3]
    _orient(state, corner, (line.course[0], line.course[1]))
    # The band reaches back along the notch, where there is nothing left to break.
    a, b = _side(state, corner, 1), _side(state, corner, 2)
    near = a[0] * line.course[0] + a[1] * line.course[1]
    far = b[0] * line.course[0] + b[1] * line.course[1]
    element.new_share = min(max(max(near, far) / (abs(near - far) + triangle.TINY), 0.05), 1.0)


@routine
def admit(model: Model, state: State, e: int, stress: float) -> float:
    """The strength at which an overstressed element starts to soften now, or 0 if it may not."""
    elements, element, X = state.elements, state.elements.detail[e], state.nodes.reference
    BRANCHING = model.materials[0].knob[1]
    beside = False
    for corner in range(3 * e, 3 * e + 3):
        on_surface = turn(elements, first_corner(elements, corner), False) < 0
        if on_surface and element.line == 0 and _line_at(state, corner) < 0:
            _start_at_root(model, state, corner)
        if element.line != 0:
            _draw_again(model, state, e)
            return element.strength
        on_line = _line_at(state, corner)
        if on_line >= 0 and state.nodes.detail[node_at(elements, corner)].root:
            _join_surface(model, state, corner, on_line)
            return element.strength
        beside |= on_line >= 0
    if beside and stress < BRANCHING * element.strength:
        return 0.0
    i, j, k = elements.nodes[e, 0], elements.nodes[e, 1], elements.nodes[e, 2]
    center = (X[i, 0] + X[j, 0] + X[k, 0]) / 3.0, (X[i, 1] + X[j, 1] + X[k, 1]) / 3.0
    x, y = _course(_stress_axes(model, state, 3 * e, 3))
    _start_line(model, state, e, center, (x, y))
    _start_line(model, state, e, center, (-x, -y))
    return BRANCHING * element.strength if beside else element.strength
