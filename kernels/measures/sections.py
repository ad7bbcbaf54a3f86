"""The force and the moment that pass a cut.

They are those on a free body: the forces that elements, bars, links, joints and contact put on the
nodes beyond the cut, with the sign turned. So they balance the loads whatever has cracked. A node
near the plane counts in part, which takes the mean over the cuts within a short way of it.
"""

from kernels.bars.forces import joint_forces, joint_shape
from kernels.bars.links import link_tangent
from kernels.common.instruments import CUT_ELEMENTS, CUT_JOINTS, CUT_LINKS, CUT_SEGMENTS
from kernels.common.layout import Floats, Model, Record, State
from kernels.compiler.algebra import (
    Vector,
    add_to,
    cross,
    norm,
    read,
    spatial,
    sum_rows,
    unit,
    write,
)
from kernels.compiler.jit import inline, kernel, routine
from kernels.compiler.views import scratch
from kernels.elements.response import whole_stress
from kernels.geometry.kinematics import strain_of


@inline
def _offset(state: State, section: Record, node: int) -> Vector:
    return spatial(read(state.nodes.reference, node)) - read(section.point)


@routine
def _count_at(section: Record, start: Vector, now: Vector, force: Vector, sums: Floats) -> None:
    """`sums` has a row for the force, one for the moment, and one for where the pivot is."""
    level = (spatial(start) - read(section.point)) @ read(section.normal)
    passed = -min(max(0.5 + 0.5 * level / section.blur, 0.0), 1.0) * force
    add_to(sums, 0, passed)
    add_to(sums, 1, cross(spatial(now) - read(sums, 2), passed))


@routine
def _count(state: State, section: Record, node: int, force: Vector, sums: Floats) -> None:
    nodes = state.nodes
    _count_at(section, read(nodes.reference, node), read(nodes.position, node), force, sums)


@inline
def _count_element(model: Model, state: State, section: Record, e: int, sums: Floats) -> None:
    elements = state.elements
    P, _ = whole_stress(model, state, e, strain_of(state.nodes.position, elements, e))
    forces, rows = read(elements.shape, e) @ (-elements.volume[e] * P.T), scratch(1, 3)
    rows[:] = 0.0
    for corner in range(state.dimension):
        for axis in range(state.dimension):
            rows[0, axis] = forces[corner, axis]
        _count(state, section, elements.nodes[e, corner + 1], read(rows, 0), sums)
    _count(state, section, elements.nodes[e, 0], -spatial(sum_rows(forces)), sums)


@inline
def _count_segment(state: State, section: Record, k: int, sums: Floats) -> None:
    """With the joint that follows it."""
    x, segment = state.nodes.position, state.segments[k]
    i, j = segment.nodes[0], segment.nodes[1]
    pull = segment.stress * segment.area * unit(spatial(read(x, j) - read(x, i)))
    _count(state, section, i, pull, sums)
    _count(state, section, j, -pull, sums)
    if segment.joint_stiffness != 0.0:
        a, b, axis = joint_shape(state, k)
        first, last = joint_forces(segment.moment, a, b, axis)
        _count(state, section, i, first, sums)
        _count(state, section, j, -first - last, sums)
        _count(state, section, state.segments[k + 1].nodes[1], last, sums)


@inline
def _count_link(state: State, section: Record, link: Record, sums: Floats) -> None:
    pull = spatial(link.bond * link_tangent(state.nodes.position, link) + read(link.bearing))
    _count(state, section, link.node, -pull, sums)
    for c in range(state.dimension + 1):
        _count(state, section, link.hosts[c], link.weights[c] * pull, sums)


@inline
def _count_joint(state: State, section: Record, joint: Record, sums: Floats) -> None:
    for end in range(2):
        force, grounded = (1 - 2 * end) * spatial(read(joint.force)), 1.0
        for c in range(state.dimension + 1):
            _count(state, section, joint.nodes[end, c], joint.weights[end, c] * force, sums)
            grounded -= joint.weights[end, c]
        point = read(joint.points, end)
        _count_at(section, point, point, grounded * force, sums)


@inline
def _is_within_reach(state: State, section: Record, e: int) -> bool:
    offset, normal = _offset(state, section, state.elements.nodes[e, 0]), read(section.normal)
    for corner in range(1, state.dimension + 1):
        offset += _offset(state, section, state.elements.nodes[e, corner])
    return norm(offset - (offset @ normal) * normal) <= (state.dimension + 1) * section.reach


@inline
def _count_contact(state: State, number: int, sums: Floats) -> None:
    """Only that among the parts which are cut. To them, any other is a load."""
    instruments, contacts, elements = state.instruments, state.contacts, state.elements
    section, corners = instruments.sections[number], state.dimension + 1
    cut = instruments.cut_parts[
        number * (len(instruments.cut_parts) // len(instruments.sections)) :
    ]
    for row in contacts.close[: state.clock[0].close if len(contacts.pairs) else 0]:
        pair = contacts.pairs[row]
        if not (pair.touching and cut[elements.part[pair.a]] and cut[elements.part[pair.b]]):
            continue
        if _is_within_reach(state, section, pair.a) or _is_within_reach(state, section, pair.b):
            touch = contacts.touches[pair.touch]
            force = spatial(read(touch.push) + read(touch.friction) + read(touch.damping))
            for k in range(corners):
                _count(state, section, elements.nodes[pair.a, k], touch.weights[k] * force, sums)
                on_b = -touch.weights[corners + k] * force
                _count(state, section, elements.nodes[pair.b, k], on_b, sums)


@routine
def resultants(model: Model, state: State, number: int) -> tuple[Vector, Vector]:
    """What the material on the side of the normal puts on that behind."""
    nodes, crossed, sums = state.nodes, state.instruments.crossed, scratch(3, 3)
    section = state.instruments.sections[number]
    sums[:] = 0.0
    write(sums, 2, read(section.pivot))
    for i in section.carriers[: state.dimension + 1]:
        moved = spatial(read(nodes.position, i) - read(nodes.reference, i))
        add_to(sums, 2, moved / (state.dimension + 1))
    for e in crossed[section.first[CUT_ELEMENTS] : section.last[CUT_ELEMENTS]]:
        _count_element(model, state, section, e, sums)
    for k in crossed[section.first[CUT_SEGMENTS] : section.last[CUT_SEGMENTS]]:
        _count_segment(state, section, k, sums)
    for k in crossed[section.first[CUT_LINKS] : section.last[CUT_LINKS]]:
        _count_link(state, section, state.links[k], sums)
    for k in crossed[section.first[CUT_JOINTS] : section.last[CUT_JOINTS]]:
        _count_joint(state, section, state.joints[k], sums)
    _count_contact(state, number, sums)
    return read(section.axes) @ read(sums, 0), read(sums, 1)


@kernel
def section_forces(model: Model, state: State, out: Floats) -> None:
    """Fill `out` (sections, 6) with each one's force and moment."""
    for number in range(len(out)):
        force, moment = resultants(model, state, number)
        for axis in range(3):
            out[number, axis], out[number, 3 + axis] = force[axis], moment[axis]
