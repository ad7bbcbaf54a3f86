"""Phases of the step that treat every degree of freedom alike."""

from kernels.common.constants import EASING_SHARE
from kernels.common.lanes import in_lanes, portion, spare_table
from kernels.common.layout import Floats, Model, Nodes, Record, State
from kernels.compiler.algebra import WIDTH, Vector, add_to, inner, leading, read
from kernels.compiler.fours import four_zeros, read_rows, read_run, sum_four
from kernels.compiler.jit import also_compiled, inline, routine, view
from kernels.compiler.views import flat, keep_scalar, unsigned


@also_compiled
def ease(share: float) -> float:
    """From 0 to 1 with no speed or acceleration at either end."""
    return share**3 * (10.0 + share * (6.0 * share - 15.0))


@also_compiled
def cruise(share: float) -> float:
    """The same, but at one speed through its middle, so that its top speed is lower."""
    near, top = min(share, 1.0 - share), 1.0 / (1.0 - EASING_SHARE)
    t = min(near / EASING_SHARE, 1.0)
    gone = top * (EASING_SHARE * t**3 * (1.0 - 0.5 * t) + max(near - EASING_SHARE, 0.0))
    return gone if share < 0.5 else 1.0 - gone


@view
def _own(table: Floats, state: State, lane: Record) -> Floats:
    """A lane's rows of a table of nodes, as one line."""
    first, last = portion(state, lane, state.clock[0].nodes)
    return flat(table, first, last)


@routine
def _move(model: Model, state: State, lane: Record) -> None:
    nodes, step = state.nodes, state.clock[0].step
    x, v = _own(nodes.position, state, lane), _own(nodes.velocity, state, lane)
    f = _own(nodes.force, state, lane)
    for i in range(len(x)):
        x[i] += step * v[i]
        f[i] = 0.0


@routine
def move(model: Model, state: State) -> None:
    """x(n+1) = x(n) + Δt v(n+½); clears the forces on the way."""
    clock, ledger = state.clock[0], state.ledger[0]
    in_lanes(_move, model, state)
    clock.time += clock.step
    clock.last_step = clock.step
    ledger.external_work += ledger.pending_work
    ledger.damping += ledger.pending_damping
    if clock.step > 0.0:
        clock.steps += 1
        clock.element_steps += clock.elements


@inline
def _dot(a: Floats, b: Floats) -> float:
    """In eight partial sums, so that it is vectorised and still has one fixed order."""
    even, odd, whole = four_zeros(), four_zeros(), len(a) - len(a) % (2 * WIDTH)
    for i in range(0, whole, 2 * WIDTH):
        even += read_run(a, i) * read_run(b, i)
        odd += read_run(a, i + WIDTH) * read_run(b, i + WIDTH)
    total = sum_four(even + odd)
    for i in range(whole, len(a)):
        keep_scalar()
        total += a[i] * b[i]
    return total


@inline
def _gravity(settings: Record, state: State) -> Vector:
    """At present, along the model's axes."""
    along = leading(read(settings.gravity), read(state.nodes.velocity, 0))
    return gravity_share(settings, state.clock[0].time) * along


@inline
def _power_of(gravity: Vector, nodes: Nodes, first: int, last: int) -> float:
    powers, whole = four_zeros(), last - (last - first) % WIDTH
    for i in range(first, whole, WIDTH):
        v = read_rows(nodes.velocity, (i, i + 1, i + 2, i + 3))
        powers += read_run(nodes.true_mass, i) * (gravity @ v)
    total = sum_four(powers)
    for i in range(whole, last):
        keep_scalar()
        total += nodes.true_mass[i] * (gravity @ read(nodes.velocity, i))
    return total


@routine
def _note_powers(model: Model, state: State, lane: Record) -> None:
    """Those of gravity and of damping, at the velocities as they are."""
    settings, nodes = model.settings[0], state.nodes
    gravity, (first, last) = _gravity(settings, state), portion(state, lane, state.clock[0].nodes)
    lane.supplied = lane.damped = 0.0
    if inner(gravity, gravity) > 0.0:
        lane.supplied = _power_of(gravity, nodes, first, last)
    if settings.damping != 0.0 or settings.bulk_viscosity:
        lane.damped = _dot(_own(nodes.drag, state, lane), _own(nodes.velocity, state, lane))


@inline
def _powers(state: State) -> tuple[float, float]:
    supplied = damped = 0.0
    for lane in state.lanes:
        supplied, damped = supplied + lane.supplied, damped + lane.damped
    return supplied, damped


@inline
def gravity_share(settings: Record, time: float) -> float:
    return ease(time / settings.gravity_ramp) if time < settings.gravity_ramp else 1.0


@inline
def _collect_forces(state: State, lane: Record) -> None:
    """Move a lane's rows of the other lanes' forces into the total."""
    f = _own(state.nodes.force, state, lane)
    for number in range(len(state.lanes) - 1):
        share = _own(spare_table(state, number), state, lane)
        for i in range(len(f)):
            f[i] += share[i]
            share[i] = 0.0


@inline
def _collect_viscosity(state: State, lane: Record) -> None:
    """The same for the drag of bulk viscosity, whose tables follow those."""
    f, drag = _own(state.nodes.force, state, lane), _own(state.nodes.drag, state, lane)
    for number in range(len(state.lanes) - 1, 2 * len(state.lanes) - 1):
        share = _own(spare_table(state, number), state, lane)
        for i in range(len(f)):
            f[i], drag[i], share[i] = f[i] - share[i], drag[i] + share[i], 0.0


@inline
def _beyond_drift(speed: float, drift: Floats, i: int, follow: float) -> float:
    """Bring a running mean up to date, and return the speed less that."""
    drift[i] = mean = drift[i] + follow * (speed - drift[i])
    return speed - mean


@inline
def _add_damping(model: Model, state: State, lane: Record) -> None:
    """Damp the velocity less its running mean, so that steady loading meets no drag.

    The hush is in proportion to stiffness, and so takes only what changes within a few steps.
    """
    settings, nodes, clock = model.settings[0], state.nodes, state.clock[0]
    v, mass = _own(nodes.velocity, state, lane), _own(nodes.mass, state, lane)
    drift, drag = _own(nodes.drift, state, lane), _own(nodes.drag, state, lane)
    f, last = _own(nodes.force, state, lane), _own(nodes.last_force, state, lane)
    damping = (1.0 + clock.slower) * settings.damping
    follow = (1.0 + clock.slower) * settings.drift_rate * clock.last_step
    # Two loops: one with a test would mask its reads of `last`, which is very slow on memory that
    # has never been written.
    if settings.hush == 0.0:
        for i in range(len(v)):
            drag[i] = resistance = damping * mass[i] * _beyond_drift(v[i], drift, i, follow)
            f[i] -= resistance
        return
    # Splitting shares a node's force out, which is no motion.
    hush = settings.hush * (clock.steps != clock.last_change + 1)
    for i in range(len(v)):
        force, resistance = f[i], damping * mass[i] * _beyond_drift(v[i], drift, i, follow)
        resistance += hush * (last[i] - force)
        last[i], drag[i], f[i] = force, resistance, force - resistance


@inline
def _add_braking(state: State, lane: Record) -> None:
    nodes = state.nodes
    f, drag = _own(nodes.force, state, lane), _own(nodes.drag, state, lane)
    mass, braking = _own(nodes.mass, state, lane), _own(nodes.braking, state, lane)
    for i in range(len(f)):
        f[i] -= mass[i] * braking[i]
        drag[i] += mass[i] * braking[i]


@routine
def _gather_forces(model: Model, state: State, lane: Record) -> None:
    settings, nodes = model.settings[0], state.nodes
    _collect_forces(state, lane)
    gravity, force, masses = _gravity(settings, state), nodes.force, nodes.true_mass
    if inner(gravity, gravity) > 0.0:
        for i in range(*portion(state, lane, state.clock[0].nodes)):
            keep_scalar()
            add_to(force, unsigned(i), masses[unsigned(i)] * gravity)
    if settings.damping != 0.0 or settings.drift_rate != 0.0 or settings.bulk_viscosity:
        _add_damping(model, state, lane)
    if settings.braking_steps:
        _add_braking(state, lane)
    if settings.bulk_viscosity:
        _collect_viscosity(state, lane)
    _note_powers(model, state, lane)


@routine
def gather_forces(model: Model, state: State) -> tuple[float, float]:
    """Add up the lanes' forces, with gravity and damping. Returns the powers of those two."""
    in_lanes(_gather_forces, model, state)
    return _powers(state)


@routine
def _accelerate(model: Model, state: State, lane: Record) -> None:
    nodes, clock = state.nodes, state.clock[0]
    v, f = _own(nodes.velocity, state, lane), _own(nodes.force, state, lane)
    mass, mean_step = _own(nodes.mass, state, lane), 0.5 * (clock.last_step + clock.step)
    for i in range(len(v)):
        v[i] += mean_step * f[i] / mass[i]
    _note_powers(model, state, lane)


@routine
def accelerate(model: Model, state: State) -> tuple[float, float]:
    """v(n+½) = v(n−½) + Δt̄ f / m, where Δt̄ is the mean of the last step and the next.

    Returns the powers of gravity and damping at the new velocities.
    """
    in_lanes(_accelerate, model, state)
    return _powers(state)
