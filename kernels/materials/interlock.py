"""Aggregate interlock across a softening crack, for concrete with a compressive strength.

Walraven's law is close to shear stress = f_c (0.18 slip / opening − 0.04). This is its secant where
the slip is two thirds of the opening. It fades as the band fails, and contact between the rough
banks takes over.
"""

from kernels.elements import triangle
from kernels.elements.triangle import Tensor
from kernels.jit import inline
from kernels.layout import Record
from kernels.materials.rankine import crack_axes

_SHARE = 0.12


@inline
def slip_strain(element: Record, F: Tensor) -> float:
    """Shear along the crack, less what an askew element gets from opening alone."""
    mean, radius = triangle.mohr(F)
    cosine, sine = crack_axes(element, triangle.double_angle(F, False))
    return 2.0 * radius * sine - element.slant * (mean + radius * cosine)


@inline
def update(material: Record, element: Record, slip: float) -> float:
    """Let the modulus follow the opening; returns the energy density dissipated."""
    before = element.interlock
    modulus = min(material.shear, _SHARE * material.compressive_strength / element.peak_strain)
    share = element.new_share * element.damage * (1.0 - element.index**2)
    if element.plastic_strain > 0.0:  # crushed aggregate does not interlock
        share = 0.0
    element.interlock = share * modulus / (1.0 + element.slant**2)
    return 0.5 * (before - element.interlock) * slip * slip


@inline
def piola(element: Record, F: Tensor, slip: float) -> Tensor:
    """The first Piola stress that interlock adds."""
    tau, x, y = element.interlock * slip, element.course[0], element.course[1]
    mixed = tau * (y * y - x * x + element.slant * x * y)
    xx, yy = tau * y * (2.0 * x - element.slant * y), -tau * x * (2.0 * y + element.slant * x)
    rotation = triangle.piola(F, 1.0 / (1.0 + triangle.mohr(F)[0]), 0.0)
    return triangle.product(rotation, (xx, mixed, mixed, yy))
