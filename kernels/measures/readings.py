"""The phase that reads forces and displacements at every step, so that no peak is missed."""

from kernels.common.constants import HELD_SPELLS, SECTION_INTERVAL
from kernels.common.instruments import CRACKED, FIRST_PART, LOAD_FACTOR, SIZE, YIELDED
from kernels.common.layout import Model, Record, State
from kernels.compiler.algebra import Vector, norm, read, spatial, stack, write
from kernels.compiler.jit import inline, routine
from kernels.measures.held import close_spell
from kernels.measures.sections import resultants


@inline
def _add(reading: Record, vector: Vector) -> None:
    for axis in range(3):
        reading.value[axis] += vector[axis]


@inline
def _read_forces(state: State) -> None:
    instruments, loading = state.instruments, state.loading
    readings, pushes = instruments.readings, instruments.pushes
    readings[LOAD_FACTOR].value[0] = max(instruments.machine[0].factor, 0.0)
    each = len(pushes) // len(state.lanes)
    pushing = state.clock[0].close or state.powder.heap[0].count or len(state.contacts.strikers)
    for row in range(len(pushes) if pushing else 0):
        if norm(read(pushes, row)) != 0.0:
            _add(readings[FIRST_PART + row % each], read(pushes, row))
            write(pushes, row, stack(0.0, 0.0, 0.0))
    for channel in loading.channels:
        if channel.reading >= 0:
            total = stack(0.0, 0.0, 0.0)
            for entry in loading.entries[channel.first : channel.last]:
                total += spatial(read(entry.force))
            _add(readings[channel.reading], total)
    for joint in state.joints:
        if joint.reading >= 0:
            _add(readings[joint.reading], spatial(read(joint.value)))
        if joint.grounded != 0.0:
            _add(readings[joint.ground_reading], joint.grounded * spatial(read(joint.force)))


@inline
def _note_firsts(state: State) -> None:
    machine, clock = state.instruments.machine[0], state.clock[0]
    for event, happened in ((CRACKED, state.ledger[0].fracture > 0.0), (YIELDED, clock.yielded)):
        if happened and not machine.passed[event]:
            spells, factor = state.instruments.readings[LOAD_FACTOR].spells, 0.0
            for k in range(HELD_SPELLS):
                factor += spells[k, 0] / HELD_SPELLS
            write(machine.firsts, event, stack(factor, clock.time, machine.head))
            machine.passed[event] = True


@routine
def take_readings(model: Model, state: State) -> None:
    instruments, nodes, clock = state.instruments, state.nodes, state.clock[0]
    readings, poise, sections = instruments.readings, instruments.poise[0], instruments.sections
    # The sections' readings come last. A slow run hardly changes them from step to step.
    cutting = poise.spell == 0.0 or clock.steps % SECTION_INTERVAL == 0
    for reading in readings[: len(readings) - (0 if cutting else 2 * len(sections))]:
        reading.value[:SIZE] = 0.0
    _read_forces(state)
    for tap in instruments.taps:
        moved = read(nodes.position, tap.node) - read(nodes.reference, tap.node)
        _add(readings[tap.reading], tap.weight * spatial(moved))
    for number in range(len(sections) if cutting else 0):
        force, moment = resultants(model, state, number)
        _add(readings[sections[number].reading], force)
        _add(readings[sections[number].reading + 1], moment)

    mean_step = 0.5 * (clock.last_step + clock.step)
    for reading in readings:
        value, rest = reading.value, read(reading.rest)
        value[SIZE] = norm(stack(value[0], value[1], value[2]) + rest) - norm(rest)
        for slot in range(SIZE + 1):
            reading.impulse[slot] += mean_step * value[slot]
            if abs(value[slot]) > abs(reading.extreme[slot]):
                reading.extreme[slot], reading.extreme_time[slot] = value[slot], clock.time
    if poise.spell > 0.0 and clock.time >= poise.began + poise.spell:
        close_spell(model, state)
    if instruments.machine[0].growth > 0.0:
        _note_firsts(state)
