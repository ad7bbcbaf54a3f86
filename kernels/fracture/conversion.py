"""Turning the smeared bands of an older checkpoint into jumps."""

from kernels.common.layout import CURVE_POINTS, Model, State
from kernels.common.ledger import book_numerical
from kernels.compiler.algebra import norm, read, unit, write
from kernels.compiler.jit import kernel, routine
from kernels.elements import jumps
from kernels.geometry import kinematics
from kernels.geometry.levels import slope
from kernels.geometry.strain import biot, rescaled
from kernels.geometry.stress import bulk_stress
from kernels.materials import band, crack, hooke


@routine
def _convert(model: Model, state: State, e: int) -> None:
    """The bulk keeps the band's stress, and the jump takes what it can of the other strain."""
    elements, element, x = state.elements, state.elements.detail[e], state.nodes.position
    material, whole = model.materials[elements.material[e]], kinematics.strain_of(x, elements, e)
    added = material.poisson * kinematics.lateral_strain(elements, e)
    stress, shear, stored = band.respond(material, element, whole.mean + added, whole.radius)
    bulk = rescaled(whole, 0.5 * stress / material.bulk - added, 0.5 * shear / material.shear)
    lost = stored - hooke.respond(material, bulk.mean + added, bulk.radius)[2]
    n, cracked = kinematics.crack_frame(elements, element)[0], biot(whole) - biot(bulk)
    strength = element.band_strength / (1.0 + elements.flow[e].stronger)
    energy, true = (
        strength * element.reach * element.width,
        bulk_stress(material, elements, e, bulk),
    )
    jump = jumps.add(elements, e, n, element.apart, strength, energy, true)
    g = slope(jump, read(elements.shape, e))
    opening = (2.0 * (cracked @ g) - (g @ cracked @ g) / (g @ g) * g) / (g @ g)
    kinematics.relax(state, e, bulk)

    jump.new_share, element.damage = element.new_share, 0.0
    widest = 1.001 * element.index * material.curve_opening[CURVE_POINTS - 1] * jump.unit
    widest = max(widest, norm(opening))
    if widest > jump.widest:
        # Against something all but rigid, the opening goes to where it is told.
        crack.soften(material, jump, 1e9 * jump.secant, widest, 1.0)
        jump.widest = max(jump.widest, widest)
    write(jump.opening, opening)
    jumps.lead_with(elements, e, 0)
    lost = elements.volume[e] * lost - jumps.stored(elements, e)
    book_numerical(state, lost)
    state.ledger[0].strain -= lost


@kernel
def convert_bands(model: Model, state: State) -> None:
    """Each keeps its direction and how far it has softened. Steel's stay as they are."""
    for e in range(state.clock[0].elements):
        element = state.elements.detail[e]
        smeared = model.materials[state.elements.material[e]].smeared
        if element.width > 0.0 and not (smeared or element.jumps or element.apart):
            n, lean = kinematics.crack_frame(state.elements, element)
            element.apart = jumps.best_parting(state.elements, e, unit(n + lean))
            if element.peak_strain > 0.0:  # and not only tracked
                _convert(model, state, e)
