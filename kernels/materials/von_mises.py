"""Von Mises plasticity with isotropic hardening: q² + 3 τ² ≤ σ_y(ε_p)².

τ is the radius of Mohr's circle of stress, and q its mean less the stress out of the plane. Plastic
flow changes an element's stress-free shape, so the strain seen here is always the elastic one.
"""

from math import sqrt

from kernels.jit import inline
from kernels.layout import Record
from kernels.materials.hardening import hardening


@inline
def update(
    material: Record, element: Record, mean: float, radius: float, axes: tuple[float, float]
) -> tuple[float, float, float]:
    """Backward Euler return. Gives the elastic mean and radius, and the energy density dissipated.

    `axes` is (cos 2θ, sin 2θ) of the principal direction.
    """
    mu, (gained, H) = material.shear, hardening(material, element.plastic_strain)
    if material.plane_strain:
        q, q_modulus = 2.0 * mu * (mean - element.lateral_strain), 3.0 * mu
    else:
        q, q_modulus = 2.0 * material.bulk * mean, material.bulk
    tau = 2.0 * mu * radius
    strength = element.strength + gained
    dissipated = 0.0
    if q * q + 3.0 * tau * tau > strength * strength:
        flow = 0.0
        for _ in range(30):  # Newton, on a function that is nearly straight
            a, b = strength + (H + q_modulus) * flow, strength + (H + 3.0 * mu) * flow
            qq, tt = (q / a) ** 2, 3.0 * (tau / b) ** 2
            excess = sqrt(qq + tt) - 1.0
            flow += excess * (qq + tt) / (qq * (H + q_modulus) / a + tt * (H + 3.0 * mu) / b)
            if abs(excess) < 1e-9:
                break
        strength += H * flow
        q *= strength / (strength + q_modulus * flow)
        tau *= strength / (strength + 3.0 * mu * flow)
        mean_flow, radius_flow = 0.5 * flow * q / strength, 1.5 * flow * tau / strength
        old_q, old_tau = q, tau
        if element.plastic_strain > 0.0:
            old_q = element.deviator[0]
            old_tau = element.deviator[1] * axes[0] + element.deviator[2] * axes[1]
        dissipated = (q + old_q) * mean_flow + (tau + old_tau) * radius_flow
        mean, radius = mean - mean_flow, radius - radius_flow
        element.plastic_strain += flow
        if material.plane_strain:
            element.lateral_strain += 2.0 * mean_flow
    element.deviator[0], element.deviator[1], element.deviator[2] = q, tau * axes[0], tau * axes[1]
    return mean, radius, dissipated
