"""Internal forces: a vectorised pass over all elements, then the few that are not just elastic."""

from math import inf, sqrt

from kernels.elements import triangle
from kernels.elements.triangle import TINY, deformation
from kernels.fracture.onset import begin_softening
from kernels.jit import inline, kernel, routine
from kernels.layout import RANKINE, VON_MISES, Elements, Floats, Model, Record, State
from kernels.materials import elastic, rankine, von_mises
from kernels.materials.elastic import BARRIER_START, Response
from kernels.views import fixed, keep_scalar, scratch, unsigned

BLOCK = 64  # elements; a block's scratch stays in the first-level cache

# The stable step is found again when an element's stiffness leaves this range of what it was.
_STIFFER, _SOFTER = 1.1, 0.7
# In plane stress an element can flow out of the plane until it is flat. It stops yielding when
# it has become this many times as thick.
_THICKEST = 3.0


@inline
def _is_elastic(material: Record, limit: float, stress: float, shear_squared: float) -> bool:
    if material.law == VON_MISES:
        q = stress * (1.0 - 2.0 * material.poisson) if material.plane_strain else stress
        return q * q + 3.0 * shear_squared <= limit * abs(limit)
    return shear_squared <= (limit - stress) * abs(limit - stress)


@routine
def elastic_forces(model: Model, state: State) -> None:
    """Add the forces of elastic elements, and queue the others."""
    elements, materials, clock = state.elements, model.materials, state.clock[0]
    position, force = fixed(state.nodes.position, 2), fixed(state.nodes.force, 2)
    nodes, shapes = fixed(elements.nodes, 3), fixed(elements.shape, 4)
    given, found = scratch(8, BLOCK), scratch(8, BLOCK)
    energy, queued = 0.0, 0
    for first in range(0, clock.elements, BLOCK):
        count = min(BLOCK, clock.elements - first)
        for i in range(count):
            keep_scalar()
            e = unsigned(first + i)
            given[0, i], given[1, i], given[2, i], given[3, i] = triangle.edges(position, nodes, e)
            material = materials[elements.material[e]]
            given[4, i], given[5, i] = material.bulk, material.shear
        for i in range(count):
            e = unsigned(first + i)
            shape, K, mu = triangle.load(shapes, e), given[4, i], given[5, i]
            F = triangle.product((given[0, i], given[1, i], given[2, i], given[3, i]), shape)
            stretch = 0.5 * sqrt((F[0] + F[3]) ** 2 + (F[2] - F[1]) ** 2)
            radius_squared = 0.25 * ((F[0] - F[3]) ** 2 + (F[1] + F[2]) ** 2)
            stress = 2.0 * K * (stretch - 1.0)
            P = triangle.piola(F, stress / stretch, 2.0 * mu)
            f = triangle.corner_forces(P, shape, elements.volume[e])
            found[0, i], found[1, i], found[2, i], found[3, i] = f
            found[4, i], found[5, i] = stress, 4.0 * mu * mu * radius_squared
            found[6, i] = stretch * stretch - radius_squared
            found[7, i] = elements.volume[e] * (
                stress * (stretch - 1.0) + 2.0 * mu * radius_squared
            )
        for i in range(count):
            e = unsigned(first + i)
            if found[6, i] >= BARRIER_START and _is_elastic(
                materials[elements.material[e]], elements.limit[e], found[4, i], found[5, i]
            ):
                f = found[0, i], found[1, i], found[2, i], found[3, i]
                triangle.scatter(force, nodes, e, f)
                energy += found[7, i]
            else:
                elements.queue[queued] = first + i
                queued += 1
    clock.queued = queued
    state.ledger[0].strain = energy


@inline
def respond(material: Record, element: Record, mean: float, radius: float) -> Response:
    """The response of any law with its history as it stands, barrier included."""
    if material.law == RANKINE:
        stress, shear, energy = rankine.respond(material, element, mean, radius)
    elif material.law == VON_MISES:
        stress, shear, energy = von_mises.respond(material, element, mean, radius)
    else:
        stress, shear, energy = elastic.respond(material, mean, radius)
    stored, pressure, _ = elastic.barrier(material, (1.0 + mean) ** 2 - radius**2)
    return stress - pressure * (1.0 + mean), shear + pressure * radius, energy + stored


@routine
def strain_energy(model: Model, position: Floats, elements: Elements, e: int) -> float:
    mean, radius = triangle.mohr(deformation(position, elements, e))
    material = model.materials[elements.material[e]]
    return elements.volume[e] * respond(material, elements.detail[e], mean, radius)[2]


@routine
def inelastic_forces(model: Model, state: State) -> None:
    """Add the forces of the queued elements: softening, yielding or badly squeezed."""
    elements, clock, ledger = state.elements, state.clock[0], state.ledger[0]
    position = state.nodes.position
    for e in elements.queue[: clock.queued]:
        material, element = model.materials[elements.material[e]], elements.detail[e]
        shape, volume = triangle.load(elements.shape, e), elements.volume[e]
        F = deformation(position, elements, e)
        mean, radius = triangle.mohr(F)
        area_ratio = triangle.determinant(F)
        if not area_ratio > (-0.5 if material.law == RANKINE else 0.0):
            clock.inverted = e
        stress, shear, _ = elastic.respond(material, mean, radius)
        if not _is_elastic(material, elements.limit[e], stress, shear * shear):
            if material.law == RANKINE and element.peak_strain == 0.0:
                begin_softening(model, state, int(e))
            if element.peak_strain > 0.0:
                axes = triangle.double_angle(F, False)
                ledger.fracture += volume * rankine.update(material, element, mean, radius, axes)
                if element.index == 1.0 and element.peak_strain > element.review_strain:
                    clock.split_due = True
            elif material.law == VON_MISES and area_ratio > 0.0:
                elements.limit[e] = -inf
                axes = triangle.double_angle(F, False)
                mean, radius, lost = von_mises.update(material, element, mean, radius, axes)
                if lost != 0.0:
                    ledger.plastic += volume * lost
                    shape = triangle.relaxed_shape(shape, F, mean, radius)
                    triangle.store(elements.shape, e, shape)
                    F = deformation(position, elements, e)
                    sides = triangle.edges(state.nodes.reference, elements.nodes, e)
                    if triangle.determinant(triangle.product(sides, shape)) > _THICKEST:
                        element.strength = inf
        stress, shear, energy = respond(material, element, mean, radius)
        P = triangle.piola(F, stress / (1.0 + mean), shear / (radius + TINY))
        f = triangle.corner_forces(P, shape, volume)
        triangle.scatter(state.nodes.force, elements.nodes, e, f)
        ledger.strain += volume * energy

        if material.law == VON_MISES or area_ratio < 1.2 * BARRIER_START:
            _, pressure, curvature = elastic.barrier(material, area_ratio)
            bulk = material.bulk + curvature * (1.0 + mean + radius) ** 2
            stiffness = volume * triangle.stiffness_density(shape, bulk, material.shear + pressure)
            if not _SOFTER * element.stiffness < stiffness < _STIFFER * element.stiffness:
                element.stiffness = stiffness
                clock.step_due = True


@kernel
def cauchy_stresses(model: Model, position: Floats, elements: Elements, out: Floats) -> None:
    """Fill `out` (m, 6) with xx, yy, zz, xy, yz, xz."""
    for e in range(len(out)):
        material, element = model.materials[elements.material[e]], elements.detail[e]
        F = deformation(position, elements, e)
        mean, radius = triangle.mohr(F)
        stress, shear, _ = respond(material, element, mean, radius)
        first, second = stress + shear, stress - shear
        if mean - radius > -1.0:  # force over the current width, not the stress-free one
            first, second = first / (1.0 + mean - radius), second / (1.0 + mean + radius)
        cosine, sine = triangle.double_angle(F, True)
        stress, shear = 0.5 * (first + second), 0.5 * (first - second)
        out[e, 0], out[e, 1] = stress + shear * cosine, stress - shear * cosine
        out[e, 2], out[e, 3], out[e, 4], out[e, 5] = 0.0, shear * sine, 0.0, 0.0
        if material.plane_strain:
            out[e, 2] = 2.0 * material.poisson * stress + material.young * element.lateral_strain
