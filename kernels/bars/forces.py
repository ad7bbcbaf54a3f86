"""Bars. Each has nodes of its own, linked to the concrete, so it bridges any crack between them."""

from math import atan2, copysign, tau

from kernels.bars.bond import weaken_bond
from kernels.bars.links import BLOCK, pull_links
from kernels.bars.yielding import hardened, take_flow, yield_segment
from kernels.common.lanes import forces_of, in_lanes, portion
from kernels.common.layout import Model, Record, State
from kernels.compiler.algebra import (
    Vector,
    add_to,
    cross,
    norm,
    read,
    read_column,
    spatial,
    stack,
    unit,
    write_column,
)
from kernels.compiler.jit import inline, routine
from kernels.compiler.views import keep_scalar, scratch, unsigned


@routine
def _stretch_bars(model: Model, state: State, lane: Record) -> None:
    x, force, stored = state.nodes.position, forces_of(state, lane), 0.0
    spans, strains = scratch(state.dimension, BLOCK), scratch(1, BLOCK)
    for start in range(0, len(state.segments), BLOCK):
        segments, count = state.segments[start:], min(BLOCK, len(state.segments) - start)
        for k in range(count):
            keep_scalar()
            i, j = unsigned(segments[k].nodes[0]), unsigned(segments[k].nodes[1])
            write_column(spans, k, read(x, j) - read(x, i))
            if i == j:  # a hoop, as if it were unrolled along the radius
                spans[0, k] = tau * x[i, 0]
            strains[0, k] = segments[k].length
        for k in range(count):  # the roots and divisions, several at a time
            length = norm(read_column(spans, k))
            write_column(spans, k, read_column(spans, k) * (1.0 / length))
            strains[0, k] = length / strains[0, k] - 1.0
        for k in range(count):
            segment = segments[k]
            if segment.ruptured:
                continue
            material = model.materials[unsigned(segment.material)]
            imposed = segment.free_strain - segment.prestrain
            stress = material.young * (strains[0, k] - segment.permanent_strain - imposed)
            if abs(stress) > segment.strength or segment.plastic_strain > 0.0:
                stress = yield_segment(model, state, lane, segment, stress)
            volume = segment.area * segment.length
            segment.stress, energy = stress, 0.5 * volume * stress * stress * material.compliance
            if segment.permanent_strain > material.rupture_strain:
                segment.ruptured, segment.stress = True, 0.0
                lane.fracture += energy
                continue
            stored += energy
            pull = stress * segment.area * read_column(spans, k)
            if segment.nodes[0] == segment.nodes[1]:
                add_to(force, unsigned(segment.nodes[0]), -tau * pull)
                continue
            add_to(force, unsigned(segment.nodes[0]), pull)
            add_to(force, unsigned(segment.nodes[1]), -pull)
    lane.strain += stored


@inline
def joint_shape(state: State, k: int) -> tuple[Vector, Vector, Vector]:
    """Segment k and the next, as vectors in space, and the axis that they bend about."""
    x, one, two = state.nodes.position, state.segments[k], state.segments[k + 1]
    i, j, m = unsigned(one.nodes[0]), unsigned(one.nodes[1]), unsigned(two.nodes[1])
    a, b = spatial(read(x, j) - read(x, i)), spatial(read(x, m) - read(x, j))
    # In space a joint's angle has no sign, and a kink is free to turn about the bar.
    return a, b, stack(0.0, 0.0, 1.0) if state.dimension == 2 else unit(cross(a, b))


@inline
def joint_forces(moment: float, a: Vector, b: Vector, axis: Vector) -> tuple[Vector, Vector]:
    """On the far ends of its two segments. The node between them takes the balance."""
    return moment / (a @ a) * cross(a, axis), moment / (b @ b) * cross(b, axis)


@inline
def _angle(sine: float, cosine: float) -> float:
    """Both may have one factor. Most joints are so nearly straight that a series is exact."""
    t = sine / cosine
    if abs(sine) < 0.01 * cosine:
        return t * (1.0 - t * t * (1.0 / 3.0 - t * t * (1.0 / 5.0 - t * t * (1.0 / 7.0))))
    return atan2(sine, cosine)


@inline
def _flow_stress(model: Model, segment: Record) -> float:
    gained, _ = hardened(model.materials[unsigned(segment.material)], segment)
    return max(segment.strength + gained, abs(segment.stress))


@routine
def _hinge(model: Model, lane: Record, one: Record, two: Record, trial: float) -> float:
    """Let a joint yield, on the surface M = M_p (1 − n²). Returns the moment that is left.

    The flow is normal to that, so a hinge under thrust shortens as it turns. Without this, a bar
    that had yielded would fold like a chain as soon as its cover came off.
    """
    modulus = one.joint_strength / one.strength  # m³, plastic, of the section
    first, second = _flow_stress(model, one), _flow_stress(model, two)
    n1, n2 = one.stress / first, two.stress / second
    excess = abs(trial) - 0.5 * modulus * (first * (1.0 - n1 * n1) + second * (1.0 - n2 * n2))
    if not excess > 0.0:
        return trial
    # The strains of the two segments, for a unit of turn.
    e1, e2 = modulus * n1 / (one.area * one.length), modulus * n2 / (two.area * two.length)
    steel = model.materials[unsigned(one.material)]
    turn = excess / (one.joint_stiffness + steel.young * modulus * (n1 * e1 + n2 * e2))
    moment = trial - copysign(one.joint_stiffness * turn, trial)
    one.rest_angle += copysign(turn, trial)
    lane.plastic += 0.5 * (moment + one.moment) * copysign(turn, trial)
    _give(lane, one, steel, e1 * turn)
    _give(lane, two, steel, e2 * turn)
    return moment


@inline
def _give(lane: Record, segment: Record, steel: Record, strain: float) -> None:
    """The stress is for the next joint to see. The nodes feel it from the next step on."""
    work = segment.area * segment.length * (segment.stress - 0.5 * steel.young * strain) * strain
    lane.plastic, lane.strain = lane.plastic + work, lane.strain - work
    segment.stress -= steel.young * strain
    take_flow(steel, segment, strain)


@routine
def _bend_bars(model: Model, state: State, lane: Record) -> None:
    """Bend bars at the joints between their segments."""
    force, stored = forces_of(state, lane), 0.0
    for k in range(len(state.segments) - 1):
        one, two = state.segments[k], state.segments[k + 1]
        if one.joint_stiffness == 0.0:
            continue
        if one.ruptured or two.ruptured:
            lane.fracture += 0.5 * one.moment**2 / one.joint_stiffness
            one.joint_stiffness = 0.0
            continue
        i, j, m = unsigned(one.nodes[0]), unsigned(one.nodes[1]), unsigned(two.nodes[1])
        a, b, axis = joint_shape(state, k)
        moment = one.joint_stiffness * (_angle(cross(a, b) @ axis, a @ b) - one.rest_angle)
        used = max(abs(one.stress), abs(two.stress)) / one.strength
        if abs(moment) > one.joint_strength * (1.0 - used * used):
            moment = _hinge(model, lane, one, two, moment)
        stored += 0.5 * moment * moment / one.joint_stiffness
        one.moment = moment
        first, last = joint_forces(moment, a, b, axis)
        add_to(force, i, first)
        add_to(force, j, -first - last)
        add_to(force, m, last)
    lane.strain += stored


@routine
def _reinforcement_lane(model: Model, state: State, lane: Record) -> None:
    """The first lane takes the segments, which depend on each other, and so fewer links."""
    lane.strain = lane.fracture = lane.plastic = lane.friction = 0.0
    head = len(state.segments) // 2  # they cost about half as much
    first, last = portion(state, lane, head + len(state.links))
    if lane.number == 0:
        _stretch_bars(model, state, lane)
        _bend_bars(model, state, lane)
    pull_links(model, state, lane, max(first - head, 0), max(last - head, 0))


@routine
def add_reinforcement_forces(model: Model, state: State) -> None:
    if not len(state.links) + len(state.segments):
        return
    weaken_bond(model, state)
    in_lanes(_reinforcement_lane, model, state)
    ledger = state.ledger[0]
    for lane in state.lanes:
        ledger.strain += lane.strain
        ledger.fracture += lane.fracture
        ledger.plastic += lane.plastic
        ledger.friction += lane.friction
