"""Rigid bodies: three degrees of freedom each, under whatever holds or drives their nodes."""

from math import cos, sin

from kernels.jit import inline, routine
from kernels.layout import Floats, Record, State
from kernels.loads import driven_velocity, is_driving
from kernels.views import scratch

_DEPENDENT = 1e-14  # a constraint with less than this share left over repeats earlier ones


@inline
def _arm(body: Record, position: Floats, i: int) -> tuple[float, float]:
    return (
        position[i, 0] - body.center[0] - body.shift[0],
        position[i, 1] - body.center[1] - body.shift[1],
    )


@inline
def _inner(body: Record, a: Floats, b: Floats) -> float:
    return (a[0] * b[0] + a[1] * b[1]) / body.mass + a[2] * b[2] / body.inertia


@routine
def _constrain(state: State, number: int, mean_step: float) -> None:
    """Meet the first three independent constraints, and give each its reaction.

    Gram-Schmidt in the metric of the inverse mass lets each impulse leave earlier ones met.
    """
    loading, clock, body = state.loading, state.clock[0], state.bodies[number]
    rows = scratch(3, 3)
    mixes = scratch(3, 3)  # each row in terms of the constraints themselves
    owners = scratch(3, 2)  # entry and axis
    found = 0
    for channel in loading.channels:
        if not is_driving(channel, clock):
            continue
        for k in range(channel.first, channel.last):
            node = loading.entries[k].node
            if found == 3:
                return
            if state.nodes.detail[node].body != number:
                continue
            x, y = _arm(body, state.nodes.position, node)
            row, mix = rows[found], mixes[found]
            row[0], row[1], row[2] = (1.0, 0.0, -y) if channel.axis == 0 else (0.0, 1.0, x)
            miss = driven_velocity(channel, loading.curves, clock)
            for j in range(3):
                miss -= row[j] * body.velocity[j]
                mix[j] = 1.0 if j == found else 0.0
            size = _inner(body, row, row)
            for earlier in range(found):
                other = rows[earlier]
                share = _inner(body, row, other) / _inner(body, other, other)
                for j in range(3):
                    row[j] -= share * other[j]
                    mix[j] -= share * mixes[earlier, j]
            if _inner(body, row, row) < _DEPENDENT * size:
                continue
            impulse = miss / _inner(body, row, row)
            owners[found, 0], owners[found, 1] = k, channel.axis
            found += 1
            for j in range(3):
                body.velocity[j] += impulse * row[j] / (body.mass if j < 2 else body.inertia)
            for j in range(found):
                entry = loading.entries[int(owners[j, 0])]
                entry.force[int(owners[j, 1])] += impulse * mix[j] / mean_step


@routine
def add_rigid_forces(state: State) -> None:
    """Replace the forces on each body's nodes by those that move them as one."""
    nodes, clock = state.nodes, state.clock[0]
    mean_step = 0.5 * (clock.last_step + clock.step)
    for number in range(len(state.bodies)):
        body = state.bodies[number]
        for j in range(3):
            body.shift[j] += clock.last_step * body.velocity[j]
        body.spin_before = body.velocity[2]
        for i in range(body.first, body.last):
            x, y = _arm(body, nodes.position, i)
            fx, fy = mean_step * nodes.force[i, 0], mean_step * nodes.force[i, 1]
            body.velocity[0] += fx / body.mass
            body.velocity[1] += fy / body.mass
            body.velocity[2] += (x * fy - y * fx) / body.inertia
        if body.on_axis:
            body.velocity[0] = 0.0
        _constrain(state, number, mean_step)

        angle = body.shift[2] + clock.step * body.velocity[2]
        c, s = cos(angle) - 1.0, sin(angle)
        for i in range(body.first, body.last):
            x, y = nodes.reference[i, 0] - body.center[0], nodes.reference[i, 1] - body.center[1]
            for axis, turn in enumerate((c * x - s * y, s * x + c * y)):
                shift = body.shift[axis] + clock.step * body.velocity[axis] + turn
                gap = nodes.reference[i, axis] + shift - nodes.position[i, axis]
                change = gap / clock.step - nodes.velocity[i, axis]
                nodes.force[i, axis] = nodes.mass[i, axis] * change / mean_step
