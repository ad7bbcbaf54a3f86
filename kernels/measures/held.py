"""The loads that a slow run holds, as apart from those that only jolt it or speed it up.

Time is divided into short spells. A force counts as held at the least of its means over the last
few. It counts for less while the model is gathering speed, and not at all while it swings it.
"""

from math import copysign, exp

from kernels.common.constants import CALM, HELD_SPELLS, STEADY_RISE, SWINGING, UNBALANCE_WEIGHT
from kernels.common.instruments import FIRST_PART, LOAD_FACTOR, SIZE
from kernels.common.layout import FIXED, FORCE, PRESSURE, VELOCITY, Model, Record, State
from kernels.compiler.algebra import TINY, Vector, norm, read, spatial, stack, write, zero_like
from kernels.compiler.jit import inline, routine
from kernels.dynamics.heeding import heed
from kernels.dynamics.motion import gravity_share


@inline
def _applied(state: State) -> float:
    """The sum of the sizes of the forces and pressures, and of what each ram pushes with."""
    loading, total = state.loading, 0.0
    for channel in loading.channels:
        pushed = zero_like(read(state.nodes.force, 0))
        for entry in loading.entries[channel.first : channel.last]:
            if channel.kind in (FORCE, PRESSURE):
                total += norm(read(entry.force))
            elif FIXED < channel.kind <= VELOCITY:
                pushed += read(entry.force)
        total += norm(pushed)
    return total


@routine
def _weigh(model: Model, state: State, spell: float) -> None:
    """Find how much of the loads has gone into gathering speed, against mass and damping."""
    settings, nodes, poise = model.settings[0], state.nodes, state.instruments.poise[0]
    clock, ledger, stir, mass = state.clock[0], state.ledger[0], 0.0, 0.0
    for i in range(clock.nodes):
        stir += nodes.mass[i, 0] * norm(read(nodes.drift, i))
        body = nodes.detail[i].body
        if body < 0 or not state.bodies[body].driven:
            mass += nodes.true_mass[i]
    weight = mass * norm(read(settings.gravity)) * gravity_share(settings, clock.time)
    poise.applied = max(poise.applied, weight + _applied(state))
    force = (1.0 + settings.damping / settings.drift_rate) * (stir - poise.stir) / spell
    force, poise.stir = min(max(force, -poise.applied), poise.applied), stir
    rate = (1.0 + clock.slower) * settings.drift_rate
    poise.unbalance += (1.0 - exp(-rate * spell)) * (force - poise.unbalance)
    if poise.unbalance <= CALM * poise.applied:
        poise.calm_time, poise.calm_work = clock.time, ledger.external_work
        poise.calm_strain, poise.calm_damage = ledger.strain, ledger.fracture + ledger.plastic


@inline
def _lasting_value(reading: Record, slot: int) -> float:
    """The least of the spells' means; or the latest, if they rise too gently to be a jolt."""
    latest = reading.spells[HELD_SPELLS - 1, slot]
    sign = 1.0 if latest > 0.0 else -1.0
    least, before, rising = abs(latest), 0.0, True
    for k in range(HELD_SPELLS):
        mean = sign * reading.spells[k, slot]
        least, rising, before = min(least, mean), rising and mean >= before, mean
    return (
        latest if rising and abs(latest) < (1.0 + STEADY_RISE) * least else sign * max(least, 0.0)
    )


@routine
def _hold(
    state: State, reading: Record, spell: float, net: Vector, cut: float, share: float
) -> None:
    """`net` is the force that has moved the whole model against mass and damping.

    For the speed that it is gathering, a value loses `cut`, and then keeps `share`.
    """
    for slot in range(SIZE + 1):
        for k in range(HELD_SPELLS - 1):
            reading.spells[k, slot] = reading.spells[k + 1, slot]
        mean = (reading.impulse[slot] - reading.mark[slot]) / spell
        reading.spells[HELD_SPELLS - 1, slot], reading.mark[slot] = mean, reading.impulse[slot]
        value, swing = _lasting_value(reading, slot), net[slot] if slot < SIZE else norm(net)
        held = copysign(share * max(abs(value) - cut, 0.0), value)
        if abs(held) > abs(reading.held[slot]) and abs(swing) <= SWINGING * abs(held):
            reading.held[slot], reading.held_time[slot] = held, state.clock[0].time


@routine
def close_spell(model: Model, state: State) -> None:
    instruments, nodes, clock = state.instruments, state.nodes, state.clock[0]
    readings, poise, momentum = instruments.readings, instruments.poise[0], stack(0.0, 0.0, 0.0)
    now = clock.time + 0.5 * clock.step  # up to which the impulses have been summed
    spell, poise.began = now - poise.began, now
    _weigh(model, state, spell)
    net = zero_like(momentum)
    for i in range(clock.nodes):
        momentum += nodes.mass[i, 0] * spatial(read(nodes.velocity, i))
        net += spatial(read(nodes.drag, i))
    net += (momentum - read(poise.momentum)) / spell
    write(poise.momentum, momentum)
    # Growing loads are judged by their own size, which the weight may dwarf.
    machine = instruments.machine[0]
    loads = abs(machine.factor) * machine.size if machine.size > 0.0 else poise.applied
    cut = UNBALANCE_WEIGHT * max(poise.unbalance - CALM * loads, 0.0)
    share = max(1.0 - cut / (loads + TINY), 0.0)
    _hold(
        state,
        readings[LOAD_FACTOR],
        spell,
        stack(norm(net), 0.0, 0.0) / (machine.size + TINY),
        cut / (machine.size + TINY),
        1.0,
    )
    for reading in readings[FIRST_PART : len(readings) - 2 * len(instruments.sections)]:
        _hold(state, reading, spell, net, cut, 1.0)
    for section in instruments.sections:
        _hold(state, readings[section.reading], spell, read(section.axes) @ net, cut, 1.0)
        _hold(state, readings[section.reading + 1], spell, 0.0 * net, 0.0, share)
    if poise.most_notches:
        heed(model, state)
