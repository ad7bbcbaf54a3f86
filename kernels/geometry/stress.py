"""The stress of an element's bulk, in the axes of its stress-free shape."""

from kernels.common.layout import Elements, Record
from kernels.compiler.algebra import Matrix, shifted
from kernels.compiler.jit import inline
from kernels.geometry import kinematics
from kernels.geometry.strain import Strain


@inline
def true_stress(material: Record, strain: Strain, lateral: float, weight: float) -> Matrix:
    """Biot's, in the stress-free shape, of a bulk that has this share of its stiffness left."""
    mean, weight = strain.mean + material.poisson * lateral, 2.0 * weight
    return shifted(weight * material.shear * (strain.R.T @ strain.D), weight * material.bulk * mean)


@inline
def bulk_stress(material: Record, elements: Elements, e: int, strain: Strain) -> Matrix:
    weight = 1.0 / (1.0 + elements.flow[e].stronger)
    return true_stress(material, strain, kinematics.lateral_strain(elements, e), weight)
