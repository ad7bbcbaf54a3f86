"""Phases of the step that treat every degree of freedom alike."""

from kernels.jit import inline, kernel, routine
from kernels.layout import Floats, Model, State
from kernels.views import flat


@inline
def ease(share: float) -> float:
    """From 0 to 1 with no speed or acceleration at either end."""
    return share**3 * (10.0 + share * (6.0 * share - 15.0))


@routine
def move(state: State) -> None:
    """x(n+1) = x(n) + Δt v(n+½); clears the forces on the way."""
    nodes, clock, ledger = state.nodes, state.clock[0], state.ledger[0]
    x, v = flat(nodes.position, clock.nodes), flat(nodes.velocity, clock.nodes)
    f, step = flat(nodes.force, clock.nodes), clock.step
    for i in range(len(x)):
        x[i] += step * v[i]
        f[i] = 0.0
    clock.time += step
    clock.last_step = step
    ledger.external_work += ledger.pending_work
    ledger.damping += ledger.pending_damping
    if step > 0.0:
        clock.steps += 1
        clock.element_steps += clock.elements


@routine
def accelerate(state: State) -> None:
    """v(n+½) = v(n−½) + Δt̄ f / m, where Δt̄ is the mean of the last step and the next."""
    nodes, clock = state.nodes, state.clock[0]
    v, f = flat(nodes.velocity, clock.nodes), flat(nodes.force, clock.nodes)
    mass, mean_step = flat(nodes.mass, clock.nodes), 0.5 * (clock.last_step + clock.step)
    for i in range(len(v)):
        v[i] += mean_step * f[i] / mass[i]


@inline
def _gravity_share(model: Model, state: State) -> float:
    ramp, time = model.settings[0].gravity_ramp, state.clock[0].time
    return ease(time / ramp) if time < ramp else 1.0


@routine
def add_gravity(model: Model, state: State) -> None:
    nodes = state.nodes
    for axis in range(nodes.force.shape[1]):
        g = model.settings[0].gravity[axis] * _gravity_share(model, state)
        if g != 0.0:
            for i in range(state.clock[0].nodes):
                nodes.force[i, axis] += g * nodes.true_mass[i]


@routine
def gravity_power(model: Model, state: State) -> float:
    nodes, power = state.nodes, 0.0
    for axis in range(nodes.force.shape[1]):
        g = model.settings[0].gravity[axis] * _gravity_share(model, state)
        if g != 0.0:
            for i in range(state.clock[0].nodes):
                power += g * nodes.true_mass[i] * nodes.velocity[i, axis]
    return power


@routine
def add_damping(model: Model, state: State) -> None:
    """Damp the velocity less its running mean, so that steady loading meets no drag."""
    settings, nodes, count = model.settings[0], state.nodes, state.clock[0].nodes
    if settings.damping == 0.0 and not settings.bulk_viscosity:
        return
    v, f, mass = flat(nodes.velocity, count), flat(nodes.force, count), flat(nodes.mass, count)
    drift, drag = flat(nodes.drift, count), flat(nodes.drag, count)
    damping, follow = settings.damping, settings.drift_rate * state.clock[0].last_step
    for i in range(len(v)):
        drift[i] += follow * (v[i] - drift[i])
        drag[i] = damping * mass[i] * (v[i] - drift[i])
        f[i] -= drag[i]


@routine
def damping_power(model: Model, state: State) -> float:
    power, count = 0.0, state.clock[0].nodes
    if model.settings[0].damping != 0.0 or model.settings[0].bulk_viscosity:
        v, drag = flat(state.nodes.velocity, count), flat(state.nodes.drag, count)
        for i in range(len(v)):
            power += drag[i] * v[i]
    return power


@kernel
def kinetic_energy(state: State, momentum: Floats) -> float:
    """½ m v(n−½)·v(n+½), the form that central differences conserve.

    Also fills `momentum` (parts, dim) with each part's momentum at the current time.
    """
    nodes, clock = state.nodes, state.clock[0]
    mean_step, energy = 0.5 * (clock.last_step + clock.step), 0.0
    momentum[:] = 0.0
    for i in range(clock.nodes):
        for axis in range(nodes.force.shape[1]):
            m, f = nodes.mass[i, axis], nodes.force[i, axis]
            before = nodes.velocity[i, axis] - mean_step * f / m
            energy += 0.5 * before * (m * before + clock.last_step * f)
            momentum[nodes.detail[i].part, axis] += m * before + 0.5 * clock.last_step * f
    for body in state.bodies:
        energy += body.excess_energy
    return energy
