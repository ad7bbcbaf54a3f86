"""The masses of a slow run, which follow the stiffness so that every node rings at one frequency.

Inertia only paces such a run. So neither small elements, nor contact, nor cracking shorten its
step, and `clock.level` alone sets how long that is. The kinetic energy that a change of mass takes
or gives is booked as damping.
"""

from kernels.common.layout import Record, State
from kernels.compiler.algebra import read, write
from kernels.compiler.jit import inline, kernel
from kernels.compiler.views import not_negative
from kernels.dynamics.rigid import frequency_squared


@inline
def set_mass(state: State, i: int, mass: float) -> None:
    nodes = state.nodes
    v = read(nodes.velocity, i)
    state.ledger[0].damping += 0.5 * (nodes.mass[i, 0] - mass) * (v @ v)
    for axis in range(state.dimension):
        nodes.mass[i, axis] = mass


@inline
def _scale_body(state: State, body: Record, gain: float) -> None:
    for i in range(body.first, body.last):
        set_mass(state, i, gain * state.nodes.mass[i, 0])
    state.ledger[0].damping += (1.0 - gain) * body.excess_energy
    body.mass *= gain
    body.excess_energy *= gain
    write(body.mobility, read(body.mobility) / gain)
    write(body.inverse_inertia, read(body.inverse_inertia) / gain)
    write(body.excess_inertia, gain * read(body.excess_inertia))
    write(body.angular_momentum, gain * read(body.angular_momentum))


@kernel
def level_masses(state: State) -> None:
    """Once `nodes.stiffness` is up to date."""
    nodes, share = state.nodes, 1.0 / state.clock[0].level
    for i in range(state.clock[0].nodes):
        not_negative(i)
        mass = share * nodes.stiffness[i]
        if mass != nodes.mass[i, 0] and mass > 0.0 and nodes.detail[i].body < 0:
            set_mass(state, i, mass)
    for body in state.bodies:
        if not body.driven:
            _scale_body(state, body, share * frequency_squared(state, body))
