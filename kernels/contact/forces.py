"""The local search and the contact forces.

Two overlapping elements store W = ½ k q², where q is the size of their overlap: its area or volume
over the root of its length or area. Between flat faces that is the usual pressure k × penetration.
Because the forces are the exact gradient of W, corners, crossed edges and coincident nodes need no
special cases and cannot make energy.
"""

from math import sqrt

from kernels.common.constants import DEPTH_INTERVAL, OVERLAP_NOISE
from kernels.common.lanes import close_up, forces_of, in_lanes, lap, portion
from kernels.common.layout import CONTACT, LOCAL_SEARCH, Elements, Floats, Model, Record, State
from kernels.compiler.algebra import (
    TINY,
    Vector,
    add_to,
    norm,
    read,
    spatial,
    stack,
    write,
    zero_like,
)
from kernels.compiler.jit import by_dimension, inline, routine
from kernels.compiler.threads import add_atomically
from kernels.compiler.views import keep_scalar, prefetch, scratch, unsigned, wide_vectors
from kernels.contact.geometry import clearance, gather, gather_column, overlaps, separation
from kernels.contact.patches import (
    BATCH,
    COORDINATES,
    EXTENT,
    FORCES,
    MOST_CORNERS,
    ROWS,
    SIZE,
    WEIGHTS,
)
from kernels.contact.seams import add_seam_forces


@inline
def speed_of(state: State, e: int) -> float:
    """Of an element's fastest corner."""
    fastest = 0.0
    for corner in range(state.dimension + 1):
        v = read(state.nodes.velocity, state.elements.nodes[e, corner])
        fastest = max(fastest, v @ v)
    return sqrt(fastest)


@routine
def _track_lane(model: Model, state: State, lane: Record) -> None:
    odometer, exposed, step = state.elements.odometer, state.contacts.exposed, state.clock[0].step
    top_speed = furthest = 0.0
    for k in range(*portion(state, lane, len(exposed))):
        e = unsigned(exposed[unsigned(k)])
        speed = speed_of(state, e)
        odometer[e, 0] += step * speed
        top_speed, furthest = max(top_speed, speed), max(furthest, odometer[e, 0] - odometer[e, 1])
    lane.top_speed, lane.furthest = top_speed, furthest


@routine
def track_surfaces(model: Model, state: State) -> None:
    """Count the coming step's travel, and ask for a global search before it leaves the Zone."""
    clock = state.clock[0]
    in_lanes(_track_lane, model, state)
    clock.top_speed, clock.search_due = 0.0, False
    for lane in state.lanes:
        clock.top_speed = max(clock.top_speed, lane.top_speed)
        clock.search_due |= lane.furthest > 0.5 * model.settings[0].zone
    lap(state, LOCAL_SEARCH)


@inline
def _stiffness(elements: Elements, pair: Record) -> float:
    """k of a pair, times its thickness: that of the lighter side, so that both stay stable."""
    a, b = unsigned(pair.a), unsigned(pair.b)
    penalty = min(elements.penalty[a], elements.penalty[b])
    return penalty * min(elements.thickness[a], elements.thickness[b])


@inline
def _touch(state: State, pair: Record) -> Record:
    """A pair's record, made blank if the two did not touch at the last step."""
    if pair.touch < 0:
        pair.touch = add_atomically(state.contacts.used, 0, 0, 1)
    touch = state.contacts.touches[pair.touch]
    if not pair.touching:
        touch.offset = touch.energy = 0.0
        write(touch.friction, zero_like(read(touch.friction)))
        write(touch.damping, zero_like(read(touch.damping)))
    return touch


@inline
def _slip(state: State, pair: Record, weights: Floats) -> Vector:
    """Velocity of a past b at the centre of their overlap."""
    v, nodes, count = state.nodes.velocity, state.elements.nodes, state.dimension + 1
    a, b, slip = unsigned(pair.a), unsigned(pair.b), zero_like(read(v, 0))
    for i in range(count):
        slip += weights[i] * read(v, nodes[a, i]) - weights[count + i] * read(v, nodes[b, i])
    return slip


@inline
def _book_half_step(lane: Record, touch: Record, slip: Vector, step: float) -> None:
    lane.friction -= 0.5 * step * (read(touch.friction) @ slip)
    lane.damping -= 0.5 * step * (read(touch.damping) @ slip)


@inline
def _resist(settings: Record, touch: Record, push: Vector, slip: Vector, rate: float) -> None:
    """Set a touch's damping and Coulomb friction. `rate` is its stiffness times Δt."""
    normal = norm(push)
    n = push * (1.0 / (normal + TINY))
    # Never more than the elastic force, so that it starts from zero and does not pull.
    viscous = min(max(-settings.contact_damping * rate * (slip @ n), -normal), normal)
    shear = read(touch.friction) - settings.tangential_ratio * rate * slip
    shear -= (shear @ n) * n
    most = settings.friction * (normal + viscous)
    write(touch.friction, shear * min(most / (norm(shear) + TINY), 1.0))
    write(touch.damping, viscous * n)


_force_on = by_dimension(
    lambda state, out, k, i: stack(out[FORCES + 2 * k, i], out[FORCES + 2 * k + 1, i]),
    lambda state, out, k, i: stack(
        out[FORCES + 3 * k, i], out[FORCES + 3 * k + 1, i], out[FORCES + 3 * k + 2, i]
    ),
)


@inline
def _push_apart(
    model: Model, state: State, lane: Record, pair: Record, out: Floats, i: int
) -> None:
    """Given the pair's column of a table of overlaps."""
    step, count, touch = state.clock[0].last_step, state.dimension + 1, _touch(state, pair)
    if pair.touching:
        _book_half_step(lane, touch, _slip(state, pair, touch.weights), step)
    size = out[SIZE, i]
    pair.touching = size > 0.0
    if not pair.touching:
        return
    for k in range(2 * count):
        touch.weights[k] = out[WEIGHTS + k, i]
    stiffness, touch.offset = _stiffness(state.elements, pair), min(touch.offset, size)
    scale = stiffness * (size - touch.offset)
    touch.energy = 0.5 * scale * (size - touch.offset)
    lane.contact += touch.energy
    push, slip = _force_on(state, out, 0, i), _slip(state, pair, touch.weights)
    for k in range(1, count):
        push += _force_on(state, out, k, i)
    write(touch.push, scale * push)
    _resist(model.settings[0], touch, scale * push, slip, stiffness * out[EXTENT, i] * step)
    _book_half_step(lane, touch, slip, step)
    resistance, force = read(touch.friction) + read(touch.damping), forces_of(state, lane)
    a, b, nodes = unsigned(pair.a), unsigned(pair.b), state.elements.nodes
    part, pushes = state.elements.part, state.instruments.pushes
    if part[a] != part[b]:
        first = portion(state, lane, len(pushes))[0]
        add_to(pushes, first + part[a], spatial(scale * push + resistance))
        add_to(pushes, first + part[b], -spatial(scale * push + resistance))
    for k in range(count):
        on_a = scale * _force_on(state, out, k, i) + out[WEIGHTS + k, i] * resistance
        on_b = (
            scale * _force_on(state, out, count + k, i) - out[WEIGHTS + count + k, i] * resistance
        )
        add_to(force, nodes[a, k], on_a)
        add_to(force, nodes[b, k], on_b)


@routine
def _local_search(model: Model, state: State, lane: Record) -> None:
    """List the pairs that overlap or did, and send the others to sleep for as long as is safe."""
    settings, clock, pairs = model.settings[0], state.clock[0], state.contacts.pairs
    odometer, corners = state.elements.odometer, scratch(MOST_CORNERS, state.dimension)
    noise, deepest, sounding = (
        OVERLAP_NOISE * settings.smallest_size,
        clock.penetration,
        clock.steps % DEPTH_INTERVAL == 0,
    )
    first, last = portion(state, lane, len(pairs))
    close, count = state.contacts.close[first:], 0
    for k in range(first, last):
        pair = pairs[unsigned(k)]
        travelled = odometer[unsigned(pair.a), 0] + odometer[unsigned(pair.b), 0]
        if travelled < pair.wake:
            continue
        if sounding or not pair.touching:
            gather(state, pair.a, pair.b, corners)
            gap = clearance(state, corners, pair.axis)
            if gap < (-max(deepest, noise) if pair.touching else -noise):
                gap, pair.axis = separation(state, corners)
            if not (pair.touching or gap < -noise):
                pair.wake = travelled + gap - settings.field
                continue
            deepest = max(deepest, -gap)
        close[unsigned(count)], count = k, count + 1
    lane.close, lane.penetration = count, deepest


@routine
def _contact_lane(model: Model, state: State, lane: Record) -> None:
    wide_vectors()
    coordinates, out = scratch(COORDINATES, BATCH), scratch(ROWS, BATCH)
    pairs, (start, end) = state.contacts.pairs, portion(state, lane, state.clock[0].close)
    lane.contact = lane.friction = lane.damping = 0.0
    for first in range(start, end, BATCH):
        rows = state.contacts.close[first : min(first + BATCH, end)]
        for i in range(len(rows)):
            keep_scalar()
            pair = pairs[unsigned(rows[i])]
            gather_column(state, pair.a, pair.b, coordinates, i)
            prefetch(state.contacts.touches[max(pair.touch, 0)])  # they lie in no order
        overlaps(state, coordinates, len(rows), out)
        for i in range(len(rows)):
            _push_apart(model, state, lane, pairs[unsigned(rows[i])], out, i)


@routine
def add_contact_forces(model: Model, state: State) -> None:
    clock, ledger = state.clock[0], state.ledger[0]
    ledger.contact = 0.0
    add_seam_forces(model, state)
    lap(state, CONTACT)
    if not len(state.contacts.pairs):
        return
    in_lanes(_local_search, model, state)
    clock.close = 0
    for lane in state.lanes:
        clock.close = close_up(
            state, lane, state.contacts.close, len(state.contacts.pairs), clock.close, lane.close
        )
    lap(state, LOCAL_SEARCH)
    in_lanes(_contact_lane, model, state)
    for lane in state.lanes:
        ledger.contact += lane.contact
        ledger.friction += lane.friction
        ledger.damping += lane.damping
        clock.penetration = max(clock.penetration, lane.penetration)
    lap(state, CONTACT)


@routine
def forgive_overlap(model: Model, state: State, pair: Record, gap: float) -> None:
    """Let a pair store no more energy than it did: at the start, and after the mesh has changed.

    Overlap beyond that becomes an offset, which shrinks as the pair parts.
    """
    if pair.touching or gap < -OVERLAP_NOISE * model.settings[0].smallest_size:
        coordinates, out, touch = (
            scratch(COORDINATES, BATCH),
            scratch(ROWS, BATCH),
            _touch(state, pair),
        )
        gather_column(state, pair.a, pair.b, coordinates, 0)
        overlaps(state, coordinates, 1, out)
        size, stiffness = out[SIZE, 0], _stiffness(state.elements, pair)
        for k in range(len(touch.weights) if size > 0.0 else 0):
            touch.weights[k] = out[WEIGHTS + k, 0]
        squeeze = min(sqrt(2.0 * touch.energy / stiffness), size)
        touch.offset, touch.energy = size - squeeze, 0.5 * stiffness * squeeze * squeeze
        pair.touching |= size > 0.0
