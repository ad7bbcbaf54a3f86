"""Which bank of a jump each corner of an element is on. It moves by its level times the opening."""

from kernels.common.constants import WEAKENING_OPENING
from kernels.common.cracks import JUMPS
from kernels.common.layout import Elements, Record
from kernels.compiler.algebra import Matrix, Vector, outer, read, zero_like
from kernels.compiler.jit import inline
from kernels.compiler.views import unsigned


@inline
def jump_of(elements: Elements, e: int, k: int) -> Record:
    later = elements.later_jumps[unsigned((JUMPS - 1) * e + k - (k > 0))]
    first = elements.jumps[unsigned(e)]
    return later if k else first  # with both at hand, this needs no branch


@inline
def put_jump(elements: Elements, e: int, k: int, jump: Record) -> None:
    if k == 0:
        elements.jumps[e] = jump
    else:
        elements.later_jumps[(JUMPS - 1) * e + k - 1] = jump


@inline
def lead_of(elements: Elements, e: int) -> Record:
    return jump_of(elements, e, elements.detail[e].lead)


@inline
def level(jump: Record, corner: int) -> float:
    return jump.rises[corner - 1] if corner else 0.0


@inline
def set_level(jump: Record, corner: int, value: float) -> None:
    """Setting that of the first corner shifts them all, since it is always 0."""
    if corner:
        jump.rises[corner - 1] = value
    else:
        for other in range(len(jump.rises)):
            jump.rises[other] -= value


@inline
def slope(jump: Record, shape: Matrix) -> Vector:
    """The gradient of the levels."""
    return read(jump.rises) @ shape


@inline
def offset(elements: Elements, e: int, corner: int) -> Vector:
    """How far the cracks that have failed have moved a corner from the first."""
    total = zero_like(read(elements.jumps[e].opening))
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if jump.index == 1.0:
            total += level(jump, corner) * read(jump.opening)
    return total


@inline
def opened(elements: Elements, e: int, F: Matrix) -> Matrix:
    """An element's deformation gradient with its cracks, from that of its bulk."""
    whole = F
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        whole += outer(F @ read(jump.opening), slope(jump, read(elements.shape, e)))
    return whole


@inline
def crack_strain(elements: Elements, e: int) -> float:
    """The sum of the strains across an element's jumps, as far as they weaken it."""
    total = 0.0
    for k in range(elements.detail[e].jumps):
        jump = jump_of(elements, e, k)
        if jump.width > 0.0:
            opening = max(read(jump.opening) @ read(jump.normal), 0.0)
            total += min(opening, WEAKENING_OPENING) / jump.width
    return total


@inline
def level_range(jump: Record) -> tuple[float, float]:
    """The levels of its two banks."""
    low = high = 0.0
    for rise in jump.rises:
        low, high = min(low, rise), max(high, rise)
    return low, high
