"""Kinematics of the corotational three-node triangle.

A deformation gradient F is the tuple (xx, xy, yx, yy). In two dimensions it is the sum of a scaled
rotation and a scaled reflection, whose sizes give the principal stretches without an eigenproblem:
they are 1 + mean ± radius, the centre and radius of Mohr's circle of Biot strain.
"""

from math import sqrt

from kernels.common.layout import Elements, Floats, Integers, Record
from kernels.compiler.algebra import TINY, Matrix, stack
from kernels.compiler.jit import inline
from kernels.geometry.strain import Strain

Vector = tuple[float, float]
Tensor = tuple[float, float, float, float]


@inline
def product(a: Tensor, b: Tensor) -> Tensor:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@inline
def determinant(a: Tensor) -> float:
    return a[0] * a[3] - a[1] * a[2]


@inline
def inverse(a: Tensor) -> Tensor:
    scale = 1.0 / determinant(a)
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@inline
def load(rows: Floats, e: int) -> Tensor:
    return rows[e, 0, 0], rows[e, 0, 1], rows[e, 1, 0], rows[e, 1, 1]


@inline
def store(rows: Floats, e: int, a: Tensor) -> None:
    rows[e, 0, 0], rows[e, 0, 1], rows[e, 1, 0], rows[e, 1, 1] = a


@inline
def edges(x: Floats, nodes: Integers, e: int) -> Tensor:
    """The sides from corner 0 to corners 1 and 2, as columns."""
    i, j, k = nodes[e, 0], nodes[e, 1], nodes[e, 2]
    return x[j, 0] - x[i, 0], x[k, 0] - x[i, 0], x[j, 1] - x[i, 1], x[k, 1] - x[i, 1]


@inline
def deformation(position: Floats, elements: Elements, e: int) -> Tensor:
    sides = edges(position, elements.nodes, e)
    return product(sides, load(elements.shape, e))


@inline
def spoke(x: Floats, nodes: Integers, corner: int, ahead: int) -> Vector:
    """From corner c of element e, numbered 3 e + c, to the one `ahead` of it."""
    i, j = nodes[corner // 3, corner % 3], nodes[corner // 3, (corner + ahead) % 3]
    return x[j, 0] - x[i, 0], x[j, 1] - x[i, 1]


@inline
def distance(x: Floats, i: int, j: int) -> float:
    return sqrt((x[j, 0] - x[i, 0]) ** 2 + (x[j, 1] - x[i, 1]) ** 2)


@inline
def gradient(shape: Tensor, corner: int) -> Vector:
    if corner == 0:
        return -shape[0] - shape[2], -shape[1] - shape[3]
    if corner == 1:
        return shape[0], shape[1]
    return shape[2], shape[3]


@inline
def mohr(F: Tensor) -> Vector:
    """Mean and radius of the strain."""
    mean = 0.5 * sqrt((F[0] + F[3]) ** 2 + (F[2] - F[1]) ** 2) - 1.0
    return mean, 0.5 * sqrt((F[0] - F[3]) ** 2 + (F[1] + F[2]) ** 2)


@inline
def polar(F: Matrix) -> Strain:
    p, q, s, t = F[0, 0] + F[1, 1], F[1, 0] - F[0, 1], F[0, 0] - F[1, 1], F[0, 1] + F[1, 0]
    size = sqrt(p * p + q * q)
    R, D = stack(stack(p, -q), stack(q, p)) * (1.0 / size), 0.5 * stack(stack(s, t), stack(t, -s))
    return Strain(R, D, 0.5 * size - 1.0, 0.5 * sqrt(s * s + t * t))


@inline
def double_angle(F: Tensor, current: bool) -> Vector:
    """(cos 2θ, sin 2θ) of the largest stretch, in the current or the stress-free shape."""
    p, q, s, t = F[0] + F[3], F[2] - F[1], F[0] - F[3], F[1] + F[2]
    if not current:
        q = -q
    x, y = s * p - t * q, s * q + t * p
    size = sqrt(x * x + y * y)
    return (x / size, y / size) if size > 0.0 else (1.0, 0.0)


@inline
def crack_axes(element: Record, F: Tensor) -> Vector:
    """(cos 2θ, sin 2θ) of the principal direction, measured from the crack's normal."""
    (mean, radius), x, y = mohr(F), element.course[0], element.course[1]
    p, q, s, t = F[0] + F[3], F[2] - F[1], F[0] - F[3], F[1] + F[2]
    scale = 1.0 / (4.0 * (1.0 + mean) * radius + TINY)
    cosine, sine = scale * (s * p + t * q), scale * (t * p - s * q)
    return cosine * (y * y - x * x) - sine * 2.0 * x * y, cosine * 2.0 * x * y + sine * (
        y * y - x * x
    )


@inline
def half_angle(x: float, y: float) -> Vector:
    """The unit vector at half the angle of (x, y)."""
    size = sqrt(x * x + y * y)
    u, v = (size + x + TINY, y) if x >= 0.0 else (y, size - x)
    scale = max(abs(u), abs(v))
    u, v = u / scale, v / scale
    size = sqrt(u * u + v * v)
    return u / size, v / size


@inline
def stiffness_density(shape: Tensor, bulk: float, shear: float) -> float:
    """Largest eigenvalue of the stiffness matrix over the volume."""
    x0, y0 = gradient(shape, 0)
    xx = x0 * x0 + shape[0] ** 2 + shape[2] ** 2
    yy = y0 * y0 + shape[1] ** 2 + shape[3] ** 2
    xy = x0 * y0 + shape[0] * shape[1] + shape[2] * shape[3]
    trace, skew = xx + yy, (xx - yy) ** 2 + 4.0 * xy * xy
    spread = ((bulk - shear) * trace) ** 2 + 4.0 * bulk * shear * skew
    return 0.5 * ((bulk + shear) * trace + sqrt(spread))
