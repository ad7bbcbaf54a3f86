"""Growing a pattern of loads past the peak, as a stiff testing machine does.

The loads' travel is their work over their size. A spring between that and the machine's head gives
the load factor, which so falls when the structure gives way.
"""

from kernels.common.constants import MACHINE_STIFFNESS
from kernels.common.layout import PRESSURE, State
from kernels.compiler.algebra import norm, read
from kernels.compiler.jit import routine
from kernels.dynamics.motion import ease
from kernels.geometry.simplex import normal_of


@routine
def _pattern(state: State) -> tuple[float, float, float]:
    """At a factor of 1: the sum of the forces' sizes, their power, and a bound on Σ f² / m."""
    nodes, loading, d = state.nodes, state.loading, state.dimension
    size = power = mobility = 0.0
    for channel in loading.channels:
        for entry in loading.entries[channel.first : channel.last if channel.grows else 0]:
            value = channel.value * entry.weight
            if channel.kind != PRESSURE:
                size += abs(value)
                power += value * nodes.velocity[entry.node, channel.axis]
                mobility += value * value / nodes.mass[entry.node, 0]
                continue
            normal = normal_of(state, nodes.position, entry.node, entry.others[0], entry.others[-1])
            share = -value / d * normal
            for k in range(d):
                i = entry.others[k - 1] if k else entry.node
                size += norm(share)
                power += share @ read(nodes.velocity, i)
                mobility += d * (d - 1) * (share @ share) / nodes.mass[i, 0]  # sides at a node
    return size, power, mobility


@routine
def drive(state: State) -> None:
    """Find the load factor. The spring works by increments, so remeshing does not change it."""
    machine, clock = state.instruments.machine[0], state.clock[0]
    if machine.growth == 0.0 or clock.time <= machine.start:
        return
    size, power, mobility = _pattern(state)
    if size == 0.0:  # while gravity settles
        return
    top = max(machine.top_speed, machine.far_growth * machine.head)
    speed = min(machine.growth * (machine.head + machine.head_start), top)
    speed *= ease(min((clock.time - machine.start) / machine.easing, 1.0))
    machine.size = size
    machine.head += clock.last_step * speed
    machine.travel += clock.last_step * power / size
    stiffness = MACHINE_STIFFNESS * (2.0 / max(clock.step, clock.last_step)) ** 2 / mobility
    machine.factor += stiffness * clock.last_step * (size * speed - power)
