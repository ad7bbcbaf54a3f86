"""The stable time step.

An element's stiffness matrix is below its largest eigenvalue times the identity, so the highest
frequency of the mesh is below the highest of Σ eigenvalues / mass over the nodes. That bound lets
a sliver lean on the mass of its neighbours.
"""

from math import ceil, sqrt

from kernels.elements import triangle
from kernels.elements.inelastic import strain_energy
from kernels.elements.volume import mean_radius
from kernels.jit import inline, kernel, routine
from kernels.layout import VON_MISES, Elements, Floats, Model, State

_SLIVER_SHARE = 0.6  # of the top frequency squared; the rest is left for contact
_SPEED_SHARE = 0.5  # of the smallest element, that a surface may travel in one step


@inline
def side_stiffness(model: Model, x: Floats, elements: Elements, e: int, side: int) -> float:
    """What contact along a side can add at each of its ends, N/m.

    Half of the side acts on each end, but the body across it yields too, which counts double.
    """
    element = elements.detail[e]
    length = triangle.distance(x, elements.nodes[e, side], elements.nodes[e, (side + 1) % 3])
    return element.penalty * element.thickness * length * (1.0 + model.settings[0].contact_damping)


@routine
def elastic_stiffness(model: Model, elements: Elements, e: int) -> float:
    material, shape = model.materials[elements.material[e]], triangle.load(elements.shape, e)
    return elements.volume[e] * triangle.stiffness_density(shape, material.bulk, material.shear)


@kernel
def set_stiffnesses(model: Model, elements: Elements, count: int) -> None:
    for e in range(count):
        elements.detail[e].stiffness = elastic_stiffness(model, elements, e)


@kernel
def highest_frequency(model: Model, state: State) -> float:
    """A bound on ω², contact included. Notes the node that sets it."""
    nodes, elements, clock = state.nodes, state.elements, state.clock[0]
    nodes.stiffness[: clock.nodes] = 0.0
    for e in range(clock.elements):
        for corner in range(3):
            nodes.stiffness[elements.nodes[e, corner]] += elements.detail[e].stiffness
            if elements.neighbors[e, corner] < 0:
                added = side_stiffness(model, nodes.reference, elements, e, corner)
                nodes.stiffness[elements.nodes[e, corner]] += added
                nodes.stiffness[elements.nodes[e, (corner + 1) % 3]] += added
    if model.settings[0].axisymmetric:
        for e in range(clock.elements):
            material = model.materials[elements.material[e]]
            hoop = elements.volume[e] * (material.bulk + material.shear)
            for i in elements.nodes[e]:
                nodes.stiffness[i] += hoop / (3.0 * mean_radius(nodes.reference, elements, e) ** 2)
    for segment in state.segments:
        axial = model.materials[segment.material].young * segment.area / segment.length
        for i in segment.nodes:
            nodes.stiffness[i] += 2.0 * axial
    for link in state.links:
        nodes.stiffness[link.node] += 2.0 * link.stiffness
        for c in range(3):
            nodes.stiffness[link.hosts[c]] += 2.0 * link.stiffness * abs(link.weights[c])
    highest = 0.0
    for i in range(clock.nodes):
        if nodes.detail[i].body < 0 and nodes.stiffness[i] > highest * nodes.mass[i, 0]:
            highest = nodes.stiffness[i] / nodes.mass[i, 0]
            clock.limiting_node = i
    for body in state.bodies:
        total = 0.0
        for i in range(body.first, body.last):
            x, y = nodes.reference[i, 0] - body.center[0], nodes.reference[i, 1] - body.center[1]
            total += nodes.stiffness[i] * (1.0 / body.mass + (x * x + y * y) / body.inertia)
        if total > highest and not body.driven:
            highest, clock.limiting_node = total, body.first
    return highest


@routine
def _soften_slivers(model: Model, state: State) -> None:
    """Make softer the elements that cracks or plastic flow have left too thin for the step.

    They keep their mass and strength. One that is only squeezed keeps its stiffness.
    """
    nodes, elements, ledger = state.nodes, state.elements, state.ledger[0]
    top = model.settings[0].top_frequency
    for e in range(state.clock[0].elements):
        element, ringing = elements.detail[e], False
        for i in elements.nodes[e]:
            ringing |= nodes.stiffness[i] > top * nodes.mass[i, 0]
        share = _SLIVER_SHARE * top * element.mass / (3.0 * elastic_stiffness(model, elements, e))
        if ringing and share < 0.9:
            lost = (1.0 - share) * strain_energy(model, nodes.position, elements, e)
            ledger.strain -= lost
            ledger.damping += lost
            elements.volume[e] *= share
            element.stiffness *= share
            if model.materials[elements.material[e]].law == VON_MISES:
                element.strength /= share
            state.clock[0].softened_slivers += 1


@routine
def choose_step(model: Model, state: State) -> None:
    settings, clock = model.settings[0], state.clock[0]
    if clock.step_due:
        highest = highest_frequency(model, state)
        if highest > settings.top_frequency:
            _soften_slivers(model, state)
            highest = highest_frequency(model, state)
        omega, c = sqrt(highest), 0.5 * settings.damping
        limit = 2.0 / (sqrt(omega * omega + c * c) + c)
        clock.stable_step = min(settings.step_factor * limit, settings.longest_step)
        clock.step_due = False
    step = clock.stable_step
    if clock.top_speed * step > _SPEED_SHARE * settings.smallest_size:
        step = _SPEED_SHARE * settings.smallest_size / clock.top_speed
    if settings.fixed_step > 0.0:
        step = settings.fixed_step
    clock.smallest_step = min(clock.smallest_step, step)
    # Equal steps to the end: one short last step would upset the energy balance.
    left = settings.end_time - clock.time
    if left > 1e-3 * step:
        clock.step = left / ceil(min(left / step, 1e18) - 1e-4)
    elif clock.step == 0.0:
        clock.step = step
