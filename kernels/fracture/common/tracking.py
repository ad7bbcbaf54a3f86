"""The rules that tracked cracks follow, in a plane and in a solid.

Left alone, a crack band follows the rows of the mesh. So when an element starts to soften, its
crack is drawn on, square to the principal strain, through the highly stressed elements ahead.
Those on a crack soften at their strength; those beside one need more, and then start a branch.
"""

from kernels.common.constants import (
    FINE_MESH,
    QUICKEST_TURN,
    SLOWEST_TURN,
    TURNING_LENGTH,
)
from kernels.common.layout import Elements, Model, Record
from kernels.compiler.jit import inline
from kernels.materials.failure import is_coarse, resolution


@inline
def branching(model: Model, count: float) -> float:
    """Times its strength, that an element beside a crack must bear before it softens.

    `count` is its resolution.
    """
    if is_coarse(count):
        return 1.0
    return model.method[0].fine_branching if count > FINE_MESH else model.method[0].branching


@inline
def inertia(material: Record, elements: Elements, e: int, size: float, stress: float) -> float:
    """The stress radius that would turn a crack halfway to the principal direction.

    Near a tip the stress is much the same every way, and its axes mean little unless the
    difference is a fair share of the strength; otherwise the crack goes straight on.
    """
    count = TURNING_LENGTH * resolution(material, elements, e, size)
    return min(max(count, QUICKEST_TURN), SLOWEST_TURN) * max(elements.strength[e], stress)
