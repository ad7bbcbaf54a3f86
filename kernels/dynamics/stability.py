"""The stable time step.

An element's stiffness matrix is below its largest eigenvalue times the identity, so the highest
frequency of the mesh is below the highest of Σ eigenvalues / mass over the nodes. That bound lets
a sliver lean on the mass of its neighbours.
"""

from math import ceil, sqrt, tau

from kernels.common.constants import LEAST_SOFTENING, SLIVER_SHARE, SPEED_SHARE
from kernels.common.lanes import in_lanes, portion, spare_table
from kernels.common.layout import LAW_WEAKENED, Elements, Model, Record, State
from kernels.common.ledger import book_numerical
from kernels.compiler.algebra import norm
from kernels.compiler.jit import inline, kernel, routine
from kernels.compiler.views import flat, not_negative, unsigned
from kernels.dynamics.joints import add_joint_stiffness
from kernels.dynamics.levelling import level_masses
from kernels.dynamics.loads import add_spring_stiffness
from kernels.dynamics.rigid import frequency_squared
from kernels.elements.response import lose_stiffness, strain_energy
from kernels.elements.rings import hoop_stiffness
from kernels.elements.volume import averaged_energy
from kernels.geometry.simplex import elastic_stiffness, side_node, side_normal


@inline
def _side_stiffness(model: Model, state: State, e: int, side: int) -> float:
    """What contact on a side can add at each of its nodes, N/m.

    Each has its share of the side, but the body across it yields too, which counts double.
    """
    ground = state.nodes.detail[state.elements.nodes[e, 0]].ground
    x = state.nodes.position if ground else state.nodes.reference
    area = state.elements.thickness[e] * norm(side_normal(state, x, e, side))
    stiffness = state.elements.penalty[e] * area * (1.0 + model.settings[0].contact_damping)
    return 2.0 / state.dimension * stiffness


@kernel
def set_stiffnesses(model: Model, elements: Elements, count: int) -> None:
    for e in range(count):
        elements.stiffness[e] = elastic_stiffness(model, elements, e)


@routine
def _spread_stiffness(model: Model, state: State, lane: Record) -> None:
    """Each lane but the first sums into the x column of its table of forces."""
    elements, d = state.elements, state.dimension
    sums, pitch = state.nodes.stiffness, 1
    if lane.number:
        sums, pitch = flat(spare_table(state, lane.number - 1), 0, state.clock[0].nodes), d
    for e in range(*portion(state, lane, state.clock[0].elements)):
        not_negative(e)
        own = elements.stiffness[e]
        if model.settings[0].axisymmetric:
            own += hoop_stiffness(model, state, e)
        for corner in range(d + 1):
            sums[unsigned(pitch * elements.nodes[e, corner])] += own
        for side in range(d + 1 if elements.exposure[e] else 0):
            if elements.neighbors[e, side] < 0:
                added = _side_stiffness(model, state, e, side)
                for k in range(d):
                    sums[pitch * side_node(elements, e, side, k)] += added


@routine
def _find_highest(model: Model, state: State, lane: Record) -> None:
    nodes, (first, last) = state.nodes, portion(state, lane, state.clock[0].nodes)
    for number in range(len(state.lanes) - 1):
        share = spare_table(state, number)
        for i in range(first, last):
            not_negative(i)
            nodes.stiffness[i] += share[i, 0]
            share[i, 0] = 0.0
    highest = 0.0
    for i in range(first, last):
        not_negative(i)
        if nodes.stiffness[i] > highest * nodes.mass[i, 0] and nodes.detail[i].body < 0:
            highest, lane.limiting_node = nodes.stiffness[i] / nodes.mass[i, 0], i
    lane.highest = highest


@kernel
def highest_frequency(model: Model, state: State) -> float:
    """A bound on ω², contact included. Notes the node that sets it."""
    nodes, clock, highest = state.nodes, state.clock[0], 0.0
    nodes.stiffness[: clock.nodes] = 0.0
    in_lanes(_spread_stiffness, model, state)
    for segment in state.segments:
        axial = model.materials[segment.material].young * segment.area / segment.length
        if segment.nodes[0] == segment.nodes[1]:
            axial *= 0.25 * tau * tau  # a hoop lengthens by 2π times the move of its node
        for i in segment.nodes:
            nodes.stiffness[i] += 2.0 * axial
    for link in state.links:
        nodes.stiffness[link.node] += 2.0 * link.stiffness
        for c in range(state.dimension + 1):
            nodes.stiffness[link.hosts[c]] += 2.0 * link.stiffness * abs(link.weights[c])
    add_spring_stiffness(state)
    add_joint_stiffness(state)
    in_lanes(_find_highest, model, state)
    for lane in state.lanes:
        if lane.highest > highest:
            highest, clock.limiting_node = lane.highest, lane.limiting_node
    for body in state.bodies:
        total = frequency_squared(state, body)
        if total > highest and not body.driven:
            highest, clock.limiting_node = total, body.first
    return highest


@routine
def _soften_slivers(model: Model, state: State) -> None:
    """Make softer the elements that cracks or plastic flow have left too thin for the step.

    They keep their mass and strength. One that is only squeezed keeps its stiffness.
    """
    nodes, elements, ledger = state.nodes, state.elements, state.ledger[0]
    top, corners = model.settings[0].top_frequency, state.dimension + 1
    for e in range(state.clock[0].elements):
        ringing = False
        for i in elements.nodes[e]:
            ringing |= nodes.stiffness[i] > top * nodes.mass[i, 0]
        if not ringing:
            continue
        share = (
            SLIVER_SHARE
            * top
            * elements.mass[e]
            / (corners * elastic_stiffness(model, elements, e))
        )
        if share < LEAST_SOFTENING:
            stored = strain_energy(model, nodes.position, elements, e)
            lost = (1.0 - share) * (stored + averaged_energy(model, state, e))
            ledger.strain -= lost
            book_numerical(state, lost)
            lose_stiffness(elements, e, 1.0 / share)
            elements.stiffness[e] *= share
            material = model.materials[elements.material[e]]
            if material.smeared:
                elements.detail[e].band_strength /= share
            if material.fixed_strength:
                state.clock[0].met[LAW_WEAKENED] = True
            state.clock[0].softened_slivers += 1


@routine
def choose_step(model: Model, state: State) -> None:
    settings, clock = model.settings[0], state.clock[0]
    if clock.step_due:
        highest = highest_frequency(model, state)
        if clock.level > 0.0:
            level_masses(state)
            highest = clock.level
        elif highest > settings.top_frequency:
            _soften_slivers(model, state)
            highest = highest_frequency(model, state)
        c = 0.5 * (1.0 + clock.slower) * settings.damping
        limit = 2.0 / (sqrt((1.0 + 2.0 * settings.hush) * highest + c * c) + c)
        clock.stable_step = min(settings.step_factor * limit, settings.longest_step)
        clock.step_due = False
    step = clock.stable_step
    if clock.top_speed * step > SPEED_SHARE * settings.smallest_size:
        step = SPEED_SHARE * settings.smallest_size / clock.top_speed
    if settings.fixed_step > 0.0:
        step = settings.fixed_step
    clock.smallest_step = min(clock.smallest_step, step)
    # Equal steps to the end: one short last step would upset the energy balance. In a dynamic run
    # only the last few are, so that all before them is the same however long it goes on.
    left = settings.end_time - clock.time
    if 0.0 < settings.closing_steps * step < left:
        clock.step = step
    elif left > 1e-3 * step:
        clock.step = left / ceil(min(left / step, 1e18) - 1e-4)
    elif clock.step == 0.0:
        clock.step = step
