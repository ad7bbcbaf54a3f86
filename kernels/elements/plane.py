"""Internal forces of the few triangles that soften, yield, crush or are badly squeezed.

Strain z out of the plane enters every law alike: the plane sees a mean strain of mean + ν z, and
½ E z² is stored besides.
"""

from math import inf, sqrt

from kernels.algebra import TINY
from kernels.elements import rings, triangle, volume
from kernels.elements.geometry import note_stiffness
from kernels.elements.intact import is_elastic
from kernels.elements.triangle import Tensor, deformation
from kernels.fracture.plane.onset import begin_softening
from kernels.jit import inline, routine
from kernels.layout import RANKINE, VON_MISES, Elements, Floats, Model, Record, State
from kernels.materials import crushing, elastic, interlock, rankine, von_mises
from kernels.materials.elastic import BARRIER_START

# In plane stress an element can flow out of the plane until it is flat. It stops yielding when
# it has become this many times as thick.
_THICKEST = 3.0


@inline
def respond(
    material: Record, element: Record, mean: float, radius: float
) -> tuple[float, float, float, float]:
    """Mean, radius and out-of-plane stress, and energy density, with the history as it stands."""
    z = element.lateral_strain
    if material.law == RANKINE:
        stress, shear, energy = rankine.respond(
            material, element, mean + material.poisson * z, radius
        )
    else:
        stress, shear, energy = elastic.respond(material, mean + material.poisson * z, radius)
    lateral = material.young * z + 2.0 * material.poisson * stress
    stored, pressure, _ = elastic.barrier(material, (1.0 + mean) ** 2 - radius**2)
    energy += stored + 0.5 * material.young * z * z
    return stress - pressure * (1.0 + mean), shear + pressure * radius, lateral, energy


@routine
def strain_energy(model: Model, position: Floats, elements: Elements, e: int) -> float:
    mean, radius = triangle.mohr(deformation(position, elements, e))
    material = model.materials[elements.material[e]]
    return elements.volume[e] * respond(material, elements.detail[e], mean, radius)[3]


@inline
def _relax(elements: Elements, e: int, F: Tensor, mean: float, radius: float) -> None:
    shape = triangle.relaxed_shape(triangle.load(elements.shape, e), F, mean, radius)
    triangle.store(elements.shape, e, shape)


@inline
def _yield(material: Record, state: State, e: int, F: Tensor) -> None:
    elements, element = state.elements, state.elements.detail[e]
    mean, radius = triangle.mohr(F)
    axes = triangle.double_angle(F, False)
    mu, has_flowed = material.shear, element.plastic_strain > 0.0
    if material.plane_strain:
        q, q_modulus = 2.0 * mu * (mean - element.lateral_strain), 3.0 * mu
    else:
        q, q_modulus = 2.0 * material.bulk * mean, material.bulk
    q, tau, mean_flow, radius_flow = von_mises.update(
        material, element, q, q_modulus, 2.0 * mu * radius
    )
    last = element.deviator
    old_q, old_tau = (last[0], last[1] * axes[0] + last[2] * axes[1]) if has_flowed else (q, tau)
    last[0], last[1], last[2] = q, tau * axes[0], tau * axes[1]
    lost = (q + old_q) * mean_flow + (tau + old_tau) * radius_flow
    if lost != 0.0:
        elements.slow[e] = True
        state.ledger[0].plastic += elements.volume[e] * lost
        _relax(elements, e, F, mean - mean_flow, radius - radius_flow)
        if material.plane_strain:
            element.lateral_strain += 2.0 * mean_flow
        sides = triangle.edges(state.nodes.reference, elements.nodes, e)
        thickening = triangle.determinant(triangle.product(sides, triangle.load(elements.shape, e)))
        if thickening > _THICKEST and not material.plane_strain:
            element.strength = inf


@inline
def _crush(material: Record, state: State, e: int, F: Tensor) -> None:
    elements, element, gain = state.elements, state.elements.detail[e], 1.0
    mean, radius = triangle.mohr(F)
    stress, shear = respond(material, element, mean, radius)[:2]
    if material.rate_effect:
        gain = crushing.rate_gain(triangle.strain_rate(state.nodes.velocity, elements, e), False)
    size = sqrt(abs(triangle.determinant(triangle.edges(state.nodes.reference, elements.nodes, e))))
    mean_flow, radius_flow = crushing.update(
        material, element, stress, shear, (1.0, -1.0), size, gain
    )
    if mean_flow != 0.0 or radius_flow != 0.0:
        elements.slow[e] = True
        if elements.limit[e] < inf:
            elements.limit[e] = min(elements.limit[e], element.strength)
        # The flow works against the mean of the last step's stress and this one's.
        last = triangle.rewound(F, state.nodes.velocity, elements, e, state.clock[0].last_step)
        axes, last_axes = triangle.double_angle(F, False), triangle.double_angle(last, False)
        last_mean, last_radius = triangle.mohr(last)
        before = respond(material, element, last_mean, last_radius)
        after = respond(material, element, mean - mean_flow, radius - radius_flow)
        shear = after[1] + before[1] * (axes[0] * last_axes[0] + axes[1] * last_axes[1])
        lost = (before[0] + after[0]) * mean_flow + shear * radius_flow
        state.ledger[0].plastic += elements.volume[e] * lost
        _relax(elements, e, F, mean - mean_flow, radius - radius_flow)


@inline
def _crack(model: Model, state: State, e: int, F: Tensor) -> None:
    elements, element = state.elements, state.elements.detail[e]
    material, (mean, radius) = model.materials[elements.material[e]], triangle.mohr(F)
    if model.settings[0].axisymmetric:
        hoop = respond(material, element, mean, radius)[2]
        ring = rings.mean_radius(state.nodes.reference, elements, e)
        lost = rings.crack_radially(material, element, hoop, ring)
        state.ledger[0].fracture += elements.volume[e] * lost
    mean += material.poisson * element.lateral_strain
    if element.peak_strain == 0.0:
        stress, shear, _ = elastic.respond(material, mean, radius)
        if not is_elastic(material, elements.limit[e], stress, shear * shear):
            begin_softening(model, state, e)
    if element.peak_strain > 0.0:
        lost = rankine.update(
            material, element, mean, radius, triangle.crack_view(element, F, mean, radius)
        )
        if material.compressive_strength > 0.0:
            lost += interlock.update(material, element, triangle.slip_strain(element, F))
        state.ledger[0].fracture += elements.volume[e] * lost
        if element.index == 1.0 and element.peak_strain > element.review_strain:
            state.clock[0].split_due = True


@inline
def _watch_stiffness(material: Record, state: State, e: int, mean: float, radius: float) -> None:
    elements = state.elements
    _, pressure, curvature = elastic.barrier(material, (1.0 + mean) ** 2 - radius**2)
    bulk, shape = (
        material.bulk + curvature * (1.0 + mean + radius) ** 2,
        triangle.load(elements.shape, e),
    )
    stiffness = elements.volume[e] * triangle.stiffness_density(
        shape, bulk, material.shear + pressure
    )
    note_stiffness(state, e, stiffness)


@routine
def inelastic_forces(model: Model, state: State) -> None:
    """Bring the queued elements' histories up to date, and add their forces."""
    elements, nodes, clock = state.elements, state.nodes, state.clock[0]
    for queued in elements.queue[: clock.queued]:
        e = int(queued)
        material, element = model.materials[elements.material[e]], elements.detail[e]
        F = deformation(nodes.position, elements, e)
        area_ratio = triangle.determinant(F)
        if not area_ratio > (-0.5 if material.law == RANKINE else 0.0):
            clock.inverted = e
        if material.law == VON_MISES and area_ratio > 0.0:
            _yield(material, state, e, F)
        elif material.law == RANKINE:
            if material.compressive_strength > 0.0 and area_ratio > BARRIER_START:
                _crush(material, state, e, F)
            _crack(model, state, e, deformation(nodes.position, elements, e))

        F = deformation(nodes.position, elements, e)
        mean, radius = triangle.mohr(F)
        stress, shear, lateral, energy = respond(material, element, mean, radius)
        added_stress, added_energy = volume.averaging(
            material, state, e, 2.0 * mean + element.lateral_strain
        )
        P = triangle.piola(F, (stress + added_stress) / (1.0 + mean), shear / (radius + TINY))
        if element.interlock > 0.0:
            slip = triangle.slip_strain(element, F)
            Q = triangle.interlock_piola(element, F, slip)
            P = P[0] + Q[0], P[1] + Q[1], P[2] + Q[2], P[3] + Q[3]
            energy += 0.5 * element.interlock * slip * slip
        f = triangle.corner_forces(P, triangle.load(elements.shape, e), elements.volume[e])
        triangle.scatter(nodes.force, elements.nodes, e, f)
        state.ledger[0].strain += elements.volume[e] * (energy + added_energy)
        if model.settings[0].axisymmetric:
            pull = elements.volume[e] * (lateral + added_stress) * (1.0 + element.lateral_strain)
            pull /= 3.0 * rings.mean_radius(nodes.position, elements, e)
            for i in elements.nodes[e]:
                nodes.force[i, 0] -= pull
        if element.plastic_strain + element.compaction > 0.0 or area_ratio < 1.2 * BARRIER_START:
            _watch_stiffness(material, state, e, mean, radius)


@routine
def cauchy_stresses(model: Model, state: State, out: Floats) -> None:
    elements = state.elements
    for e in range(len(out)):
        material, element = model.materials[elements.material[e]], elements.detail[e]
        F = deformation(state.nodes.position, elements, e)
        mean, radius = triangle.mohr(F)
        stress, shear, lateral, _ = respond(material, element, mean, radius)
        added = volume.averaging(material, state, e, 2.0 * mean + element.lateral_strain)[0]
        first, second = stress + added + shear, stress + added - shear
        if mean - radius > -1.0:  # force over the current width, not the stress-free one
            first, second = first / (1.0 + mean - radius), second / (1.0 + mean + radius)
        cosine, sine = triangle.double_angle(F, True)
        stress, shear = 0.5 * (first + second), 0.5 * (first - second)
        out[e, 0], out[e, 1] = stress + shear * cosine, stress - shear * cosine
        out[e, 2] = lateral + added if material.plane_strain else 0.0
        out[e, 3], out[e, 4], out[e, 5] = shear * sine, 0.0, 0.0
        Q = triangle.interlock_piola(element, F, triangle.slip_strain(element, F))
        Q = triangle.product(Q, (F[0], F[2], F[1], F[3]))
        out[e, 0], out[e, 1], out[e, 3] = out[e, 0] + Q[0], out[e, 1] + Q[3], out[e, 3] + Q[1]
