"""Pins, dampers and the ends of braces.

A pin is a spring. A damper is a spring in series with a slider or a dashpot, so that the time step
need only allow for the spring.
"""

from math import copysign

from kernels.common.joints import CARRIER, DRIFT, FRICTION, PIN
from kernels.common.layout import Floats, Record, State
from kernels.compiler.algebra import TINY, Vector, add_to, norm, read, unit, write, zero_like
from kernels.compiler.jit import inline, routine

_MOST_TRIALS = 60


@inline
def _mean(table: Floats, joint: Record, end: int) -> Vector:
    total = zero_like(read(table, 0))
    for c in range(table.shape[1] + 1):
        total += joint.weights[end, c] * read(table, joint.nodes[end, c])
    return total


@inline
def _sway(state: State, joint: Record) -> Vector:
    """The displacement of the second end, less that of the first."""
    nodes, total = state.nodes, zero_like(read(joint.force))
    for end in range(2):
        for c in range(state.dimension + 1):
            i, weight = joint.nodes[end, c], (2 * end - 1) * joint.weights[end, c]
            total += weight * (read(nodes.position, i) - read(nodes.reference, i))
    return total


@routine
def _viscous_force(joint: Record, trial: float, step: float) -> float:
    """The size F at which F + k Δt (F / c)^(1/α) is the trial's. Newton's comes from above."""
    c, power, give = joint.resistance, 1.0 / joint.exponent, joint.stiffness * step
    force = min(trial, c * (trial / (give + TINY)) ** joint.exponent)
    for _ in range(_MOST_TRIALS if force > 0.0 else 0):
        relief = give * (force / c) ** power
        change = (force + relief - trial) / (1.0 + power * relief / force)
        force -= change
        if not change > 1e-12 * force:
            break
    return force


@inline
def _damp(state: State, joint: Record) -> Vector:
    """Advance a damper, and return its force on the first end."""
    ledger, rest = state.ledger[0], read(joint.points, 1) - read(joint.points, 0)
    span, last = rest + _sway(state, joint), joint.value[0]
    stroke = norm(span) - norm(rest)
    trial = last + joint.stiffness * (stroke - joint.stroke)
    if joint.kind == FRICTION:
        pull = copysign(min(abs(trial), joint.resistance), trial)
    else:
        pull = copysign(_viscous_force(joint, abs(trial), state.clock[0].last_step), trial)
    lost = 0.5 * (last + pull) * (trial - pull) / joint.stiffness
    joint.stroke, joint.value[0], joint.dissipated = stroke, pull, joint.dissipated + lost
    ledger.friction += lost * (joint.kind == FRICTION)
    ledger.damping += lost * (joint.kind != FRICTION)
    return pull * unit(span)


@routine
def add_joint_forces(state: State) -> None:
    """After those of the bars, which a carrier takes off its node and hands to the part."""
    forces = state.nodes.force
    for joint in state.joints:
        if joint.kind == DRIFT:
            write(joint.value, read(joint.per_height) * _sway(state, joint))
            continue
        if joint.kind == CARRIER:
            force = -read(forces, joint.nodes[0, 0])
        else:
            if joint.kind == PIN:
                force = joint.stiffness * _sway(state, joint)
                write(joint.value, force)
            else:
                force = _damp(state, joint)
            state.ledger[0].strain += 0.5 * (force @ force) / joint.stiffness
        write(joint.force, force)
        for c in range(state.dimension + 1):
            add_to(forces, joint.nodes[0, c], joint.weights[0, c] * force)
            add_to(forces, joint.nodes[1, c], -joint.weights[1, c] * force)


@routine
def carry_braces(state: State) -> None:
    """Once the parts have their new velocities. A carried node has next to no mass."""
    nodes = state.nodes
    for joint in state.joints:
        if joint.kind != CARRIER:
            continue
        own, acceleration = joint.nodes[0, 0], zero_like(read(joint.force))
        for c in range(state.dimension + 1):
            i = joint.nodes[1, c]
            acceleration += joint.weights[1, c] / nodes.mass[i, 0] * read(nodes.force, i)
        write(nodes.velocity, own, _mean(nodes.velocity, joint, 1))
        write(nodes.force, own, nodes.mass[own, 0] * acceleration)


@routine
def add_joint_stiffness(state: State) -> None:
    """To the bound at each node, once the bars' is there."""
    bounds = state.nodes.stiffness
    for joint in state.joints:
        own = 2.0 * joint.stiffness
        if joint.kind == CARRIER:
            own, bounds[joint.nodes[0, 0]] = bounds[joint.nodes[0, 0]], 0.0
        for end in range(1 if joint.kind == CARRIER else 0, 2):
            for c in range(state.dimension + 1):
                bounds[joint.nodes[end, c]] += own * abs(joint.weights[end, c])
