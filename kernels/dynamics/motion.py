"""Phases of the step that treat every degree of freedom alike."""

from math import sqrt

from kernels.common.constants import EASING_SHARE, HUSH_FOLLOW
from kernels.common.lanes import in_lanes, portion, spare_table
from kernels.common.layout import Floats, Model, Record, State
from kernels.compiler.algebra import inner, read, spatial, zero_like
from kernels.compiler.jit import inline, routine, view
from kernels.compiler.views import flat, scratch

_WIDE = 8  # partial sums, so that a sum can be vectorised and still has one fixed order


@inline
def ease(share: float) -> float:
    """From 0 to 1 with no speed or acceleration at either end."""
    return share**3 * (10.0 + share * (6.0 * share - 15.0))


@inline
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


@routine
def _dot(a: Floats, b: Floats) -> float:
    sums, whole, total = scratch(1, _WIDE), len(a) - len(a) % _WIDE, 0.0
    sums[:] = 0.0
    for first in range(0, whole, _WIDE):
        for k in range(_WIDE):
            sums[0, k] += a[first + k] * b[first + k]
    for i in range(whole, len(a)):
        total += a[i] * b[i]
    for k in range(_WIDE):
        total += sums[0, k]
    return total


@routine
def _note_powers(model: Model, state: State, lane: Record) -> None:
    """Those of gravity and of damping, at the velocities as they are."""
    settings, nodes, time = model.settings[0], state.nodes, state.clock[0].time
    lane.supplied = lane.damped = 0.0
    if inner(read(settings.gravity), read(settings.gravity)) > 0.0:
        momentum = zero_like(read(nodes.velocity, 0))
        for i in range(*portion(state, lane, state.clock[0].nodes)):
            momentum += nodes.true_mass[i] * read(nodes.velocity, i)
        lane.supplied = gravity_share(settings, time) * (read(settings.gravity) @ spatial(momentum))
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
def collect(state: State, lane: Record, total: Floats, first: int, last: int) -> None:
    """Move a lane's rows of these spare tables into the same rows of `total`."""
    into = _own(total, state, lane)
    for number in range(first, last):
        share = _own(spare_table(state, number), state, lane)
        for i in range(len(into)):
            into[i] += share[i]
            share[i] = 0.0


@inline
def _add_damping(model: Model, state: State, lane: Record) -> None:
    """Damp the velocity less its running mean, so that steady loading meets no drag."""
    settings, nodes, lanes = model.settings[0], state.nodes, len(state.lanes)
    v, mass = _own(nodes.velocity, state, lane), _own(nodes.mass, state, lane)
    drift, drag = _own(nodes.drift, state, lane), _own(nodes.drag, state, lane)
    clock = state.clock[0]
    damping = (1.0 + clock.slower) * settings.damping
    follow = (1.0 + clock.slower) * settings.drift_rate * clock.last_step
    for i in range(len(v)):
        drift[i] += follow * (v[i] - drift[i])
        drag[i] = damping * mass[i] * (v[i] - drift[i])
    if settings.hush > 0.0:
        recent, damping = _own(nodes.recent, state, lane), settings.hush * sqrt(clock.level)
        for i in range(len(v)):
            recent[i] += HUSH_FOLLOW * (v[i] - recent[i])
            drag[i] += damping * mass[i] * (v[i] - recent[i])
    if settings.bulk_viscosity:
        collect(state, lane, nodes.drag, lanes - 1, 2 * lanes - 1)
    f = _own(nodes.force, state, lane)
    for i in range(len(f)):
        f[i] -= drag[i]


@routine
def _gather_forces(model: Model, state: State, lane: Record) -> None:
    settings, nodes, clock = model.settings[0], state.nodes, state.clock[0]
    collect(state, lane, nodes.force, 0, len(state.lanes) - 1)
    for axis in range(state.dimension):
        g = settings.gravity[axis] * gravity_share(settings, clock.time)
        if g != 0.0:
            for i in range(*portion(state, lane, clock.nodes)):
                nodes.force[i, axis] += g * nodes.true_mass[i]
    if settings.damping != 0.0 or settings.drift_rate != 0.0 or settings.bulk_viscosity:
        _add_damping(model, state, lane)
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
