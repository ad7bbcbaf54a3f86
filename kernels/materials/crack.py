"""The crack law: traction against opening and slip, the same before and after a split.

The traction is the sum of

- cohesion, along the opening vector, which follows the softening curve and unloads to the origin;
- interlock, a slider that wedges the banks apart as they slip, with the dowel action of any bars;
- Coulomb's friction, and the pressure that keeps a closed crack from overlapping.

The last three are rigid until they yield. A crack lies in series with something elastic, of
compliance C, and each is found in turn from the others' latest values.
"""

from math import log10, sqrt
from typing import NamedTuple

from kernels.common.constants import (
    CRACK_SWEEPS,
    CRACK_TOLERANCE,
    HIGHEST_RATE,
    INTERLOCK_PLAY,
    INTERLOCK_SLACK,
    INTERLOCK_SLIP,
    LEAST_WEDGING,
    MORE_WEDGING,
    SETTLING_OPENING,
    TENSION_KNEE_RATE,
    TENSION_RATE_FACTOR,
    TENSION_RATE_POWER,
    TENSION_STATIC_RATE,
    UNWEDGED,
)
from kernels.common.layout import CURVE_POINTS, Record
from kernels.compiler.algebra import TINY, Matrix, Vector, read, write, zero_like
from kernels.compiler.jit import inline


class Grip(NamedTuple):
    """What can resist a crack in this step."""

    hold: Vector  # the most that interlock and dowels give
    friction: float  # coefficient
    pull: Vector  # a further traction, of which as much acts as keeps the crack from sliding


class Sliding(NamedTuple):
    """A solution."""

    opening: Vector
    interlock: Vector
    friction: Vector
    pressure: float
    pull_share: float


@inline
def rate_gain(rate: float, static: float, knee: float, power: float, factor: float) -> float:
    """Dynamic over static strength at a strain rate, in the form of the fib Model Code 2010."""
    decades = log10(min(max(rate, static), HIGHEST_RATE) / static)
    return 10.0 ** (power * decades) if rate <= knee else factor * 10.0 ** (decades / 3.0)


@inline
def tensile_gain(rate: float) -> float:
    return rate_gain(
        rate, TENSION_STATIC_RATE, TENSION_KNEE_RATE, TENSION_RATE_POWER, TENSION_RATE_FACTOR
    )


@inline
def roughness(material: Record, point: Record) -> Vector:
    """The most that interlock gives."""
    n, opening = read(point.normal), read(point.opening)
    slip, w = opening - (opening @ n) * n, max(opening @ n, 0.0)
    if not (material.interlock > 0.0 and slip @ slip > (INTERLOCK_SLACK * w) ** 2):
        return zero_like(n)
    s, fading = sqrt(slip @ slip), material.interlock_opening
    touching = max(min(s, INTERLOCK_SLIP * fading) - INTERLOCK_SLACK * w, 0.0)
    shear = material.interlock * touching * fading**2 / ((w + INTERLOCK_PLAY) * (fading**2 + w * w))
    wedging = LEAST_WEDGING + MORE_WEDGING * w / (w + fading)
    shear = min(shear, material.most_interlock)
    free = UNWEDGED * material.interlock * fading / (w + fading)
    return slip * (shear / s) - wedging * max(shear - free, 0.0) * n


@inline
def _rub(C: Matrix, n: Vector, friction: Vector, moved: Vector, most: float) -> Vector:
    slip = moved - (moved @ n) * n
    friction = friction + (slip @ slip) / (slip @ C @ slip + TINY) * slip
    return friction * min(most / (sqrt(friction @ friction) + TINY), 1.0)


@inline
def slide(point: Record, grip: Grip, C: Matrix, load: Vector, share: float) -> Sliding:
    """Solve opening = C (load − tractions), from the last solution and its share of the pull."""
    n, start, pressure = read(point.normal), read(point.opening), point.pressure
    interlock, friction = read(point.interlock), read(point.friction)
    holds = grip.hold @ grip.hold > 0.0
    if not holds:
        interlock = zero_like(n)
    moved = C @ (load - share * grip.pull - interlock - friction + pressure * n) - start
    room, enough = max(start @ n, 0.0), CRACK_TOLERANCE**2 * (moved @ moved)
    by_pull = C @ grip.pull
    for _ in range(CRACK_SWEEPS):
        before = moved
        wanted = share + (grip.pull @ moved) / (grip.pull @ by_pull + TINY)
        wanted = min(max(wanted, 0.0), 1.0)
        moved, share = moved - (wanted - share) * by_pull, wanted
        if not (holds or pressure > 0.0 or moved @ n < -room or friction @ friction > 0):
            break
        if holds:
            moved, by_hold = moved + C @ interlock, C @ grip.hold
            used = min(max((grip.hold @ moved) / (grip.hold @ by_hold + TINY), 0.0), 1.0)
            moved, interlock = moved - used * by_hold, used * grip.hold
        if pressure > 0.0 or friction @ friction > 0.0:
            rubbing = _rub(C, n, friction, moved, grip.friction * pressure)
            moved, friction = moved - C @ (rubbing - friction), rubbing
        if pressure > 0.0 or moved @ n < -room:
            by_normal = C @ n
            pressing = max(pressure - (moved @ n + room) / (n @ by_normal), 0.0)
            moved, pressure = moved + (pressing - pressure) * by_normal, pressing
        if (moved - before) @ (moved - before) <= enough:
            break
    return Sliding(start + moved, interlock, friction, pressure, share)


@inline
def accept(point: Record, found: Sliding) -> float:
    """Keep a solution. Returns the work of interlock and friction on a unit of area."""
    both = read(point.interlock) + read(point.friction) + found.interlock + found.friction
    work = 0.5 * both @ (found.opening - read(point.opening))
    write(point.opening, found.opening)
    write(point.interlock, found.interlock)
    write(point.friction, found.friction)
    point.pressure = found.pressure
    return work


@inline
def soften(material: Record, jump: Record, stiffness: float, size: float, share: float) -> None:
    """Go on along the softening curve, from an opening of this size on the present secant.

    `stiffness` is that of what lies in series, and `share` what crushing has left of the cohesion.
    """
    w, s, demand = material.curve_opening, material.curve_stress, (stiffness + jump.secant) * size
    opening, traction = jump.widest, jump.secant * jump.widest
    for i in range(max(jump.piece, 1), CURVE_POINTS):
        fade = max(1.0 - w[i] * (1.0 / SETTLING_OPENING), 0.0)
        factor = jump.new_share + fade * (jump.excess - jump.new_share)
        next_opening, next_traction = w[i] * jump.unit, share * factor * jump.strength * s[i]
        before, after = stiffness * opening + traction, stiffness * next_opening + next_traction
        if after > demand:
            part = (demand - before) / (after - before)
            jump.widest, jump.piece = opening + part * (next_opening - opening), i
            traction += part * (next_traction - traction)
            jump.secant = min(jump.secant, traction / jump.widest)
            jump.index = min(jump.widest / (w[CURVE_POINTS - 1] * jump.unit), 0.999999)
            return
        opening, traction = next_opening, next_traction
    jump.widest, jump.secant, jump.index = opening, 0.0, 1.0
