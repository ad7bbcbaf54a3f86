"""The time step: central differences with lumped mass.

Between steps, positions are at the current time and velocities half a step ahead. The first call
takes a step of zero length, which finds the forces at time zero.
"""

from kernels.bars.forces import add_reinforcement_forces
from kernels.common.clock import must_split
from kernels.common.lanes import lap
from kernels.common.layout import BARS, MOTION, POWDER, SOFTENING, Model, State
from kernels.compiler.calls import call_at
from kernels.compiler.jit import inline, kernel
from kernels.compiler.threads import now
from kernels.contact.bars import add_bar_contact
from kernels.contact.forces import add_contact_forces
from kernels.contact.nearby import track_surfaces
from kernels.dynamics import joints, loads, machine, modal, motion, walls
from kernels.dynamics.rigid import add_rigid_forces
from kernels.dynamics.stability import choose_step
from kernels.elements.forces import add_inelastic_forces
from kernels.elements.intact.forces import add_elastic_forces
from kernels.elements.spent import note_spent
from kernels.fracture.onset import start_cracks
from kernels.geometry.rates import note_travel
from kernels.imposing.strains import impose_strains
from kernels.measures.partings import note_partings
from kernels.measures.readings import take_readings
from kernels.powder.piercing import note_pierced


@kernel
def advance(model: Model, state: State, until: float, most_steps: int) -> None:
    """Step until a time, or until the mesh needs splitting, searching or giving up on."""
    clock, state.timer[0].last = state.clock[0], now()
    for _ in range(most_steps):
        motion.move(model, state)
        note_travel(model, state)
        impose_strains(model, state)
        lap(state, MOTION)
        add_elastic_forces(model, state)
        if add_inelastic_forces(model, state):
            start_cracks(model, state)
        note_partings(model, state)
        note_spent(model, state)
        lap(state, SOFTENING)
        add_reinforcement_forces(model, state)
        joints.add_joint_forces(state)
        lap(state, BARS)
        add_contact_forces(model, state)
        note_pierced(model, state)
        add_bar_contact(model, state)
        modal.find_braking(model, state)
        weight, drag = motion.gather_forces(model, state)
        choose_step(model, state)
        machine.drive(state)
        loads.add_loads(state)
        loads.add_springs(state)
        walls.add_wall_forces(model, state)
        loads.absorb(state)
        loads.share_forces(state)
        loads.add_reactions(state)
        add_rigid_forces(state)
        _add_powder_forces(model, state)
        walls.credit_walls(state)

        before = weight + loads.load_power(state), drag
        weight, drag = motion.accelerate(model, state)
        joints.carry_braces(state)
        _book_work(state, before, (weight + loads.load_power(state), drag))
        take_readings(model, state)
        lap(state, MOTION)

        track_surfaces(model, state)
        if must_split(clock) or clock.search_due or max(clock.inverted, clock.unsolved) >= 0:
            return
        if not clock.time + 0.5 * clock.step < until:
            return


@inline
def _add_powder_forces(model: Model, state: State) -> None:
    if state.powder.heap[0].count:
        lap(state, MOTION)
        call_at(state.powder.phase[0], None, (model, state))
        lap(state, POWDER)


@inline
def _book_work(state: State, before: tuple[float, float], after: tuple[float, float]) -> None:
    """A force works through half of the last step, booked now, and half of the next.

    `before` and `after` are the powers supplied and damped, at the old and the new velocities.
    """
    clock, ledger = state.clock[0], state.ledger[0]
    half, mean_step = 0.5 * clock.last_step, 0.5 * (clock.last_step + clock.step)
    ledger.external_work += half * before[0]
    ledger.damping += half * before[1]
    ledger.pending_work = 0.5 * mean_step * (before[0] + after[0]) - half * before[0]
    ledger.pending_damping = 0.5 * mean_step * (before[1] + after[1]) - half * before[1]


@kernel
def impose_initial_motion(model: Model, state: State) -> None:
    """Start driven nodes at their prescribed velocity, so that no reaction begins with a jolt."""
    loads.share_forces(state)
    loads.add_reactions(state)
    add_rigid_forces(state)
    motion.accelerate(model, state)
