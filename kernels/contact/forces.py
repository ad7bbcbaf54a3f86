"""The local search and the contact forces.

Two overlapping elements store W = ½ k q², where q is the size of their overlap: its area or volume
over the root of its length or area. Between flat faces that is the usual pressure k × penetration.
Because the forces are the exact gradient of W, corners, crossed edges and coincident nodes need no
special cases and cannot make energy.
"""

from math import sqrt

from kernels.algebra import TINY, Vector, add_to, norm, read, write, zero_like
from kernels.contact.geometry import MOST_CORNERS, clearance, gather, overlap, separation
from kernels.jit import inline, routine
from kernels.layout import Elements, Floats, Model, Record, State
from kernels.views import scratch

_NOISE = 1e-12  # of the smallest element; shallower overlaps are round-off


@inline
def speed_of(state: State, e: int) -> float:
    """Of an element's fastest corner."""
    fastest = 0.0
    for corner in range(state.dimension + 1):
        v = read(state.nodes.velocity, state.elements.nodes[e, corner])
        fastest = max(fastest, v @ v)
    return sqrt(fastest)


@routine
def track_surfaces(model: Model, state: State) -> None:
    """Count the coming step's travel, and ask for a global search before it leaves the Zone."""
    odometer, clock = state.elements.odometer, state.clock[0]
    top_speed = furthest = 0.0
    for e in state.contacts.exposed:
        speed = speed_of(state, e)
        odometer[e, 0] += clock.step * speed
        top_speed, furthest = max(top_speed, speed), max(furthest, odometer[e, 0] - odometer[e, 1])
    clock.top_speed = top_speed
    clock.search_due = furthest > 0.5 * model.settings[0].zone


@inline
def _stiffness(elements: Elements, pair: Record) -> float:
    """k of a pair, times its thickness: that of the lighter side, so that both stay stable."""
    first, second = elements.detail[pair.a], elements.detail[pair.b]
    return min(first.penalty, second.penalty) * min(first.thickness, second.thickness)


@inline
def _touch(state: State, pair: Record) -> Record:
    """A pair's record, made blank if the two did not touch at the last step."""
    if pair.touch < 0:
        pair.touch = state.clock[0].touches
        state.clock[0].touches += 1
    touch = state.contacts.touches[pair.touch]
    if not pair.touching:
        touch.offset = touch.energy = 0.0
        write(touch.friction, zero_like(read(touch.friction)))
        write(touch.damping, zero_like(read(touch.damping)))
    return touch


@inline
def _slip(state: State, pair: Record, touch: Record) -> Vector:
    """Velocity of a past b at the centre of their overlap."""
    v, nodes, count = state.nodes.velocity, state.elements.nodes, state.dimension + 1
    slip = zero_like(read(touch.friction))
    for i in range(count):
        slip += touch.weights[i] * read(v, nodes[pair.a, i])
        slip -= touch.weights[count + i] * read(v, nodes[pair.b, i])
    return slip


@inline
def _book_half_step(ledger: Record, touch: Record, slip: Vector, step: float) -> None:
    ledger.friction -= 0.5 * step * (read(touch.friction) @ slip)
    ledger.damping -= 0.5 * step * (read(touch.damping) @ slip)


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
    write(touch.friction, shear * (most / norm(shear)) if shear @ shear > most * most else shear)
    write(touch.damping, viscous * n)


@inline
def _push_apart(model: Model, state: State, pair: Record, corners: Floats) -> None:
    ledger, step, count = state.ledger[0], state.clock[0].last_step, state.dimension + 1
    forces, touch = scratch(MOST_CORNERS, state.dimension), _touch(state, pair)
    size, extent = overlap(state, corners, forces, touch)
    pair.touching = size > 0.0
    if not pair.touching:
        return
    stiffness, touch.offset = _stiffness(state.elements, pair), min(touch.offset, size)
    scale = stiffness * (size - touch.offset)
    touch.energy = 0.5 * scale * (size - touch.offset)
    ledger.contact += touch.energy
    push, slip = read(forces, 0), _slip(state, pair, touch)
    for i in range(1, count):
        push += read(forces, i)
    _resist(model.settings[0], touch, scale * push, slip, stiffness * extent * step)
    _book_half_step(ledger, touch, slip, step)
    resistance, nodes = read(touch.friction) + read(touch.damping), state.elements.nodes
    for i in range(count):
        on_a = scale * read(forces, i) + touch.weights[i] * resistance
        on_b = scale * read(forces, count + i) - touch.weights[count + i] * resistance
        add_to(state.nodes.force, nodes[pair.a, i], on_a)
        add_to(state.nodes.force, nodes[pair.b, i], on_b)


@routine
def add_contact_forces(model: Model, state: State) -> None:
    settings, clock, ledger = model.settings[0], state.clock[0], state.ledger[0]
    odometer, corners = state.elements.odometer, scratch(MOST_CORNERS, state.dimension)
    noise = _NOISE * settings.smallest_size
    ledger.contact = 0.0
    for pair in state.contacts.pairs:
        travelled = odometer[pair.a, 0] + odometer[pair.b, 0]
        if travelled < pair.wake:
            continue
        if pair.touching:
            touch = state.contacts.touches[pair.touch]
            _book_half_step(ledger, touch, _slip(state, pair, touch), clock.last_step)
        gather(state, pair.a, pair.b, corners)
        gap = clearance(state, corners, pair.axis)
        if gap < (-max(clock.penetration, noise) if pair.touching else -noise):
            gap, pair.axis = separation(state, corners)
        if not gap < -noise:
            pair.touching, pair.wake = False, travelled + gap - settings.field
            continue
        _push_apart(model, state, pair, corners)
        if pair.touching:
            clock.penetration = max(clock.penetration, -gap)


@routine
def forgive_overlap(model: Model, state: State, pair: Record, corners: Floats, gap: float) -> None:
    """Let a pair store no more energy than it did: at the start, and after the mesh has changed.

    Overlap beyond that becomes an offset, which shrinks as the pair parts.
    """
    if pair.touching or gap < -_NOISE * model.settings[0].smallest_size:
        forces, touch = scratch(MOST_CORNERS, state.dimension), _touch(state, pair)
        size, stiffness = (
            overlap(state, corners, forces, touch)[0],
            _stiffness(state.elements, pair),
        )
        squeeze = min(sqrt(2.0 * touch.energy / stiffness), size)
        touch.offset, touch.energy = size - squeeze, 0.5 * stiffness * squeeze * squeeze
        pair.touching |= size > 0.0
