"""Rankine damage in a crack band.

W = (1 − d) W_elastic + d W_closed. Damage d starts when the largest principal stress reaches the
strength, and grows so that traction against opening follows the softening curve, where
opening = band width × inelastic strain across the crack.
"""

from math import sqrt

from kernels.jit import inline
from kernels.layout import CURVE_POINTS, Record
from kernels.materials import elastic
from kernels.materials.elastic import Response

# A strain as a crack sees it: the top principal factor, the strain across the crack, and the factor
# of the stress that does work on its opening.
View = tuple[float, float, float]

# Broken material is free of stress while mean strain ≥ dilatancy × radius. At that of pure
# opening it keeps compressive principal stresses, which locks a zigzag band that is pulled open but
# is right for a crack along a strut. So it rises over this range of compression over strength.
_LEAST_DILATANCY = 0.3
_PULLED, _SQUEEZED = 1.0, 5.0

# An element that starts above its strength, or beside a notch, comes down to its own curve over
# this opening (in G_f / f_t). A sudden drop would send a spike through a slow test's load.
_SETTLING = 0.06
_MOST_EXCESS = 2.0

_BEGUN = 0.05  # failure index; many elements beside a band get this far and no further
_UNLOADED = 0.95  # of the peak strain


@inline
def begin(
    material: Record, element: Record, strength: float, compression: float, pure_opening: float
) -> None:
    """Start softening, given minus the smallest principal stress.

    `pure_opening` is mean over radius for a strain along one axis.
    """
    share = min(max((compression / strength - _PULLED) / (_SQUEEZED - _PULLED), 0.0), 1.0)
    element.dilatancy = _LEAST_DILATANCY + share * (pure_opening - _LEAST_DILATANCY)
    element.band_strength, element.peak_strain = strength, strength / material.young


@inline
def forget(element: Record) -> None:
    """Make a failed element as new, but for its scar."""
    element.peak_strain = element.review_strain = element.damage = element.index = 0.0
    element.softening, element.scar = False, True


@inline
def closed(material: Record, element: Record, mean: float, radius: float) -> Response:
    """What broken material still carries: the elastic response to what it cannot open or slip."""
    K, mu, alpha = material.bulk, material.shear, element.dilatancy
    if mean >= alpha * radius:
        return 0.0, 0.0, 0.0
    slip = max((K * alpha * mean + mu * radius) / (K * alpha * alpha + mu), 0.0)
    return elastic.respond(material, mean - alpha * slip, radius - slip)


@inline
def respond(material: Record, element: Record, mean: float, radius: float) -> Response:
    whole, kept = elastic.respond(material, mean, radius), closed(material, element, mean, radius)
    d = element.damage
    return (
        (1.0 - d) * whole[0] + d * kept[0],
        (1.0 - d) * whole[1] + d * kept[1],
        (1.0 - d) * whole[2] + d * kept[2],
    )


@inline
def _releasable(material: Record, element: Record, mean: float, radius: float) -> float:
    """The energy density that full damage would release."""
    whole, kept = elastic.respond(material, mean, radius), closed(material, element, mean, radius)
    return max(whole[2] - kept[2], 0.0)


@inline
def failure_strain(material: Record, element: Record) -> float:
    """The strain across the crack at which the element carries no more tension."""
    opening = (
        material.curve_opening[CURVE_POINTS - 1] * material.fracture_energy * element.energy_gain
    )
    strength = element.band_strength
    return max(opening / (strength * element.width), strength / material.young)


@inline
def _soften(material: Record, element: Record, strain: float, stress: float) -> None:
    """Solve strain = traction / E + opening / width, and damage `stress` down to that traction."""
    elastic_part = element.band_strength / material.young
    opening_part = (
        material.fracture_energy * element.energy_gain / (element.band_strength * element.width)
    )
    w, s = material.curve_opening, material.curve_stress
    before = elastic_part
    for i in range(1, CURVE_POINTS):
        after = elastic_part * s[i] + opening_part * w[i]
        if after > strain:
            share = (strain - before) / (after - before)
            opening = w[i - 1] + share * (w[i] - w[i - 1])
            fade = max(1.0 - opening / _SETTLING, 0.0)
            traction = element.band_strength * (s[i - 1] + share * (s[i] - s[i - 1]))
            traction *= element.new_share + fade * (element.excess - element.new_share)
            element.damage = max(element.damage, 1.0 - traction / stress)
            element.index = opening / w[CURVE_POINTS - 1]
            return
        before = after
    element.damage = element.index = 1.0


@inline
def _across_crack(
    material: Record, element: Record, mean: float, radius: float, view: View
) -> tuple[float, float]:
    """The strain across the crack, and the undamaged stress that does work on it.

    An element that a crack crosses askew is sheared as it opens, and so resists more than its
    principal stress says. The floor on the strain lets a crack that only slides fail too.
    """
    stress, shear, _ = elastic.respond(material, mean, radius)
    top, across, working = view
    strain = max(stress + shear * top, 0.0) / material.young
    floor = 1.4 * strain / (1.0 + sqrt(1.0 + element.slant**2))
    strain += element.damage * (min(max(across, floor), strain) - strain)
    return strain, stress + shear * max(working, top)


@inline
def recall(material: Record, element: Record, mean: float, radius: float, view: View) -> None:
    """Note the strain of the step before softening began."""
    stress = _across_crack(material, element, mean, radius, view)[1]
    element.excess = min(max(stress / element.band_strength, 1.0), _MOST_EXCESS)
    element.driving = _releasable(material, element, mean, radius)


@inline
def update(material: Record, element: Record, mean: float, radius: float, view: View) -> float:
    """Let damage grow; returns the energy density dissipated."""
    strain, stress = _across_crack(material, element, mean, radius, view)
    driving = _releasable(material, element, mean, radius)
    dissipated = 0.0
    if strain > element.peak_strain:
        element.peak_strain = strain
        if element.index < 1.0:
            before = element.damage
            _soften(material, element, strain, stress)
            # The geometric mean is what central differences integrate, however large the step.
            dissipated = sqrt(driving * element.driving) * (element.damage - before)
    element.driving = driving
    element.softening = _BEGUN < element.index < 1.0 and strain > _UNLOADED * element.peak_strain
    return dissipated
