"""Bars, and the links that hold a node to a point of an element.

A bar has nodes of its own, each linked to the concrete round it, so it bridges whatever cracks
open between them. Ties between parts are links too. Links work by increments, so that remeshing
under them changes no force.
"""

from math import atan2, copysign, inf, log

from kernels.common.constants import (
    BAR_HIGHEST_RATE,
    BAR_RATE_STRESS,
    BAR_STATIC_RATE,
    BOND_CRACK_SQUARE,
    BOND_CRACKED,
    BOND_FALL_SLIP,
    BOND_NEAR_LINKS,
    BOND_RECOVERY,
    BOND_RESIDUAL,
    BOND_RISE_POWER,
    BOND_RISE_SLIP,
)
from kernels.common.lanes import forces_of, in_lanes, portion
from kernels.common.layout import (
    BAR_RATE_TOO_HIGH,
    CURVE_POINTS,
    Elements,
    Floats,
    Model,
    Record,
    State,
)
from kernels.compiler.algebra import (
    TINY,
    Vector,
    add_to,
    cross,
    norm,
    read,
    spatial,
    stack,
    unit,
    write,
)
from kernels.compiler.jit import by_dimension, inline, kernel, routine
from kernels.geometry.simplex import gradients
from kernels.materials.hardening import hardening


@routine
def _stretch_bars(model: Model, state: State, lane: Record) -> None:
    x, force = state.nodes.position, forces_of(state, lane)
    for segment in state.segments:
        if segment.ruptured:
            continue
        material, i, j = model.materials[segment.material], segment.nodes[0], segment.nodes[1]
        length, volume = norm(read(x, j) - read(x, i)), segment.area * segment.length
        stress = material.young * (length / segment.length - 1.0 - segment.permanent_strain)
        if abs(stress) > segment.strength:
            strength = segment.strength
            if material.bar_rate_effect:
                rate = abs(stress - segment.stress) / (material.young * state.clock[0].last_step)
                if rate > BAR_HIGHEST_RATE:
                    state.clock[0].met[BAR_RATE_TOO_HIGH] = True
                rate = min(max(rate, BAR_STATIC_RATE), BAR_HIGHEST_RATE)
                strength += BAR_RATE_STRESS * log(rate / BAR_STATIC_RATE)
            for _ in range(CURVE_POINTS):  # each pass settles one piece of the hardening curve
                gained, slope = hardening(
                    material.hardening_strain, material.hardening_stress, segment.plastic_strain
                )
                flow = max(abs(stress) - strength - gained, 0.0) / (material.young + slope)
                if not flow > 1e-12 * segment.plastic_strain:
                    break
                change, state.clock[0].yielded = copysign(flow, stress), True
                stress -= material.young * change
                lane.plastic += 0.5 * volume * (stress + segment.stress) * change
                segment.plastic_strain += flow
                segment.permanent_strain += change
        segment.stress, energy = stress, 0.5 * volume * stress * stress / material.young
        if segment.permanent_strain > material.rupture_strain:
            segment.ruptured, segment.stress = True, 0.0
            lane.fracture += energy
            continue
        lane.strain += energy
        pull = stress * segment.area / length * (read(x, j) - read(x, i))
        add_to(force, i, pull)
        add_to(force, j, -pull)


@inline
def joint_shape(state: State, k: int) -> tuple[Vector, Vector, Vector]:
    """Segment k and the next, as vectors in space, and the axis that they bend about."""
    x, one, two = state.nodes.position, state.segments[k], state.segments[k + 1]
    i, j, m = one.nodes[0], one.nodes[1], two.nodes[1]
    a, b = spatial(read(x, j) - read(x, i)), spatial(read(x, m) - read(x, j))
    # In space a joint's angle has no sign, and a kink is free to turn about the bar.
    return a, b, stack(0.0, 0.0, 1.0) if state.dimension == 2 else unit(cross(a, b))


@inline
def joint_forces(moment: float, a: Vector, b: Vector, axis: Vector) -> tuple[Vector, Vector]:
    """On the far ends of its two segments. The node between them takes the balance."""
    return moment / (a @ a) * cross(a, axis), moment / (b @ b) * cross(b, axis)


@routine
def _bend_bars(state: State, lane: Record) -> None:
    """Bend bars at the joints between their segments, up to what their stress leaves of M_p."""
    force = forces_of(state, lane)
    for k in range(len(state.segments) - 1):
        one, two = state.segments[k], state.segments[k + 1]
        if one.joint_stiffness == 0.0:
            continue
        if one.ruptured or two.ruptured:
            lane.fracture += 0.5 * one.moment**2 / one.joint_stiffness
            one.joint_stiffness = 0.0
            continue
        i, j, m = one.nodes[0], one.nodes[1], two.nodes[1]
        a, b, axis = joint_shape(state, k)
        trial = one.joint_stiffness * (atan2(cross(a, b) @ axis, a @ b) - one.rest_angle)
        used = min(max(abs(one.stress), abs(two.stress)) / one.strength, 1.0)
        most = one.joint_strength * (1.0 - used * used)
        moment = min(max(trial, -most), most)
        turn = (trial - moment) / one.joint_stiffness
        one.rest_angle += turn
        lane.plastic += 0.5 * (moment + one.moment) * turn
        lane.strain += 0.5 * moment * moment / one.joint_stiffness
        one.moment = moment
        first, last = joint_forces(moment, a, b, axis)
        add_to(force, i, first)
        add_to(force, j, -first - last)
        add_to(force, m, last)


@inline
def _bond_share(link: Record) -> float:
    """Bond stress over its peak, for pull-out in the fib Model Code 2010."""
    slip = link.largest_slip
    if slip < BOND_FALL_SLIP:
        return (1.0 - link.bond_lost) * min(slip / BOND_RISE_SLIP, 1.0) ** BOND_RISE_POWER
    fall = (1.0 - BOND_RESIDUAL) * (slip - BOND_FALL_SLIP) / (link.rib_spacing - BOND_FALL_SLIP)
    return (1.0 - link.bond_lost) * max(1.0 - fall, BOND_RESIDUAL)


_crack_normal = by_dimension(
    lambda state, element: stack(-element.course[1], element.course[0]),
    lambda state, element: read(element.normal),
)


@routine
def _weaken_near_cracks(state: State, k: int) -> None:
    """In the Model Code, bond rises from none at a crack to all at two diameters from it."""
    X, link = state.nodes.reference, state.links[k]
    element, (i, j) = state.elements.detail[link.host], link.along
    along = read(X, j) - read(X, i)
    if element.index > BOND_CRACKED and (
        _crack_normal(state, element) @ along
    ) ** 2 > BOND_CRACK_SQUARE * (along @ along):
        for other in state.links[max(k - BOND_NEAR_LINKS, 0) : k + BOND_NEAR_LINKS + 1]:
            if other.diameter == link.diameter:
                # A link stands for half a segment each way, so even the nearest keeps some bond.
                away = max(norm(read(X, link.node) - read(X, other.node)), norm(along) / 8)
                other.bond_lost = max(other.bond_lost, 1.0 - away / (BOND_RECOVERY * link.diameter))


@inline
def link_tangent(x: Floats, link: Record) -> Vector:
    i, j = link.along[0], link.along[1]
    if i < 0:
        i, j = link.hosts[0], link.hosts[1]
    return unit(read(x, j) - read(x, i))


@routine
def _pull_links(state: State, lane: Record, first: int, last: int) -> None:
    x, v, force = state.nodes.position, state.nodes.velocity, forces_of(state, lane)
    step = state.clock[0].last_step
    for link in state.links[first:last]:
        tangent, moved = link_tangent(x, link), step * read(v, link.node)
        for c in range(state.dimension + 1):
            moved -= step * link.weights[c] * read(v, link.hosts[c])
        slid, before, bearing = moved @ tangent, link.bond, read(link.bearing)
        link.slip += slid
        turned = bearing - (bearing @ tangent) * tangent  # it stays square to the bar
        bearing = turned * (norm(bearing) / (norm(turned) + TINY))
        bearing += link.stiffness * (moved - slid * tangent)
        write(link.bearing, bearing)
        link.bond += link.stiffness * slid
        if link.peak_bond < inf:
            link.largest_slip = max(link.largest_slip, abs(link.slip))
            held = copysign(min(abs(link.bond), link.peak_bond * _bond_share(link)), link.bond)
            lane.friction += 0.5 * (held + before) * (link.bond - held) / link.stiffness
            link.bond = held
        lane.strain += 0.5 * (link.bond**2 + bearing @ bearing) / link.stiffness
        pull = link.bond * tangent + bearing
        add_to(force, link.node, -pull)
        for c in range(state.dimension + 1):
            add_to(force, link.hosts[c], link.weights[c] * pull)


@routine
def _reinforcement_lane(model: Model, state: State, lane: Record) -> None:
    """The first lane takes the segments, which depend on each other, and so fewer links."""
    lane.strain = lane.fracture = lane.plastic = lane.friction = 0.0
    head = len(state.segments) // 2  # they cost about half as much
    first, last = portion(state, lane, head + len(state.links))
    if lane.number == 0:
        _stretch_bars(model, state, lane)
        _bend_bars(state, lane)
    _pull_links(state, lane, max(first - head, 0), max(last - head, 0))


@routine
def add_reinforcement_forces(model: Model, state: State) -> None:
    if not len(state.links):
        return
    for k in range(len(state.links)):
        if state.links[k].peak_bond < inf:
            _weaken_near_cracks(state, k)
    in_lanes(_reinforcement_lane, model, state)
    ledger = state.ledger[0]
    for lane in state.lanes:
        ledger.strain += lane.strain
        ledger.fracture += lane.fracture
        ledger.plastic += lane.plastic
        ledger.friction += lane.friction


@inline
def _weights(X: Floats, elements: Elements, e: int, node: int) -> Vector:
    """A triangle's shape functions where a node started."""
    w = gradients(X, elements, e) @ (read(X, node) - read(X, elements.nodes[e, 0]))
    return stack(1.0 - w[0] - w[1], w[0], w[1])


@inline
def _least(w: Vector) -> float:
    return min(w[0], w[1], w[2])


@routine
def _find_piece(state: State, link: Record, first_new: int) -> None:
    """Move a link to the piece of its triangle that now holds its point."""
    X, elements = state.nodes.reference, state.elements
    best, part = _weights(X, elements, link.host, link.node), elements.part[link.host]
    if abs(best[0] - link.weights[0]) + abs(best[1] - link.weights[1]) > 1e-9:
        for e in range(first_new, state.clock[0].elements):
            weights = _weights(X, elements, e, link.node)
            if _least(weights) > _least(best) and elements.part[e] == part:
                link.host, best = e, weights
        write(link.weights, best)


@kernel
def rehost(state: State, first_new: int) -> None:
    """Have each link follow its element through splitting."""
    for link in state.links:
        if link.host >= 0:
            if first_new < state.clock[0].elements:
                _find_piece(state, link, first_new)
            for c in range(state.dimension + 1):
                link.hosts[c] = state.elements.nodes[link.host, c]
