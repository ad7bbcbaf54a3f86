"""Which overstressed tetrahedra may start to soften."""

from math import inf

from kernels.algebra import Vector, read, write
from kernels.elements import tetrahedron
from kernels.elements.tetrahedron import Strain
from kernels.fracture import tracking
from kernels.fracture.solid import sheets
from kernels.jit import inline, routine
from kernels.layout import Model, State
from kernels.materials import elastic, rankine
from kernels.materials.crushing import rate_gain

_ACROSS = 0.5  # cosine; an element pulled further from its sheet's normal wants another crack


@routine
def _admit(model: Model, state: State, e: int, stress: float, pull: Vector) -> float:
    """Give an element its crack, and return its strength; or 0 if it must bear more first."""
    elements, element = state.elements, state.elements.detail[e]
    if not element.beyond:
        sheets.start_at_root(model, state, e, pull)
        sheets.join(model, state, e, pull, stress)
    if element.beyond and abs(pull @ read(element.normal)) > _ACROSS:
        sheets.spread(model, state, e)
        return element.strength
    beside = False
    for node in elements.nodes[e]:
        beside |= state.nodes.detail[node].sheets > 0
    if beside:
        material = model.materials[elements.material[e]]
        fine = tracking.resolution(material, element, sheets.size_of(state, e)) > tracking.FINE
        factor = tracking.FINE_BRANCHING if fine else tracking.BRANCHING
        elements.limit[e] = factor * element.strength
        if stress < elements.limit[e]:
            return 0.0
    write(element.normal, pull)
    if sheets.start(model, state, e):
        sheets.spread(model, state, e)
    return elements.limit[e]


@routine
def _begin(model: Model, state: State, e: int, strain: Strain) -> None:
    elements, element, gain = state.elements, state.elements.detail[e], 1.0
    material, N = model.materials[elements.material[e]], tetrahedron.direction(strain)
    stress, shear, _ = elastic.respond(material, strain.mean, strain.radius)
    top, bottom = tetrahedron.principal_factors(N)
    if material.rate_effect:
        gain = rate_gain(tetrahedron.strain_rate(state.nodes.velocity, elements, e), True)
    largest = (stress + shear * top) / gain
    if not largest > elements.limit[e]:
        return
    strength = gain * _admit(model, state, e, largest, tetrahedron.principal_direction(N))
    if strength == 0.0:
        return
    elements.limit[e], element.energy_gain = -inf, gain
    if material.root_area_band:
        element.width = elements.volume[e] ** (1.0 / 3.0)
    rankine.begin(material, element, strength, -stress - shear * bottom, tetrahedron.PURE_OPENING)
    rate = tetrahedron.deformation(state.nodes.velocity, elements, e)
    last = tetrahedron.polar(tetrahedron.recomposed(strain) - state.clock[0].last_step * rate)
    rankine.recall(material, element, last.mean, last.radius, tetrahedron.crack_view(element, last))


@inline
def begin_softening(model: Model, state: State, e: int, strain: Strain) -> None:
    """Take an element off the elastic path, if it has passed its limit and may go."""
    material = model.materials[state.elements.material[e]]
    stress, shear, _ = elastic.respond(material, strain.mean, strain.radius)
    if stress + shear / tetrahedron.PURE_OPENING > state.elements.limit[e]:
        _begin(model, state, e, strain)
