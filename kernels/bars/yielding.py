"""A segment's yielding along its length, by the rule of `materials/hardening.py`."""

from math import copysign, log

from kernels.common.constants import BAR_HIGHEST_RATE, BAR_RATE_STRESS, BAR_STATIC_RATE
from kernels.common.layout import (
    BACK_STRESSES,
    BAR_RATE_TOO_HIGH,
    CURVE_POINTS,
    Model,
    Record,
    State,
)
from kernels.compiler.jit import inline, routine
from kernels.compiler.views import unsigned
from kernels.geometry.rates import stretching_rate
from kernels.materials.hardening import back_stress_gain, hardening


@inline
def hardened(steel: Record, segment: Record) -> tuple[float, float]:
    """The stress that it has gained on its curve, and the slope there."""
    strain = segment.plastic_strain - segment.retraced
    return hardening(steel.hardening_strain, steel.hardening_stress, strain)


@inline
def _room(steel: Record, segment: Record, way: float) -> float:
    """The plastic strain that it can take one way before it hardens. Isotropic steel has none."""
    return segment.room[0 if way > 0.0 else 1] if steel.back_moduli[0] > 0.0 else 0.0


@routine
def take_flow(steel: Record, segment: Record, change: float) -> None:
    """Bring the history up to date with some plastic strain."""
    flow, way = abs(change), copysign(1.0, change)
    fresh = max(flow - _room(steel, segment, way), 0.0)
    for k in range(BACK_STRESSES):
        C, gamma = steel.back_moduli[k], steel.back_rates[k]
        segment.back[k] += change * back_stress_gain(C, gamma, way * segment.back[k], flow)
        segment.one_way[k] += fresh * back_stress_gain(C, gamma, segment.one_way[k], fresh)
    segment.room[0] = max(segment.room[0] - change, 0.0)
    segment.room[1] = max(segment.room[1] + change, 0.0)
    segment.plastic_strain += flow
    segment.permanent_strain += change
    segment.retraced += flow - fresh


@inline
def _flow_left(steel: Record, segment: Record, stress: float, strength: float) -> float:
    """One step of Newton's towards the yield surface; 0 inside it."""
    way = copysign(1.0, stress - segment.back[0] - segment.back[1])
    gained, slope = hardened(steel, segment)
    hardens, excess = _room(steel, segment, way) == 0.0, way * stress - strength - gained
    slope *= hardens
    for k in range(BACK_STRESSES):
        C, gamma, back = steel.back_moduli[k], steel.back_rates[k], way * segment.back[k]
        excess += segment.one_way[k] - back
        slope += C - gamma * back - hardens * (C - gamma * segment.one_way[k])
    return way * max(excess, 0.0) / (steel.young + slope)


@inline
def yield_segment(
    model: Model, state: State, lane: Record, segment: Record, stress: float
) -> float:
    """Returns what is left of its elastic stress."""
    steel, strength = model.materials[unsigned(segment.material)], segment.strength
    if steel.bar_rate_effect:
        rate = stretching_rate(state, segment)
        if rate > BAR_HIGHEST_RATE and abs(stress) > strength:
            state.clock[0].met[BAR_RATE_TOO_HIGH] = True
        rate = min(max(rate, BAR_STATIC_RATE), BAR_HIGHEST_RATE)
        strength += BAR_RATE_STRESS * log(rate / BAR_STATIC_RATE)
    flowed = 0.0
    for _ in range(CURVE_POINTS):  # each pass settles one piece of the hardening curve
        change = _flow_left(steel, segment, stress, strength)
        if not abs(change) > 1e-12 * segment.plastic_strain:
            break
        take_flow(steel, segment, change)
        stress, flowed, state.clock[0].yielded = (
            stress - steel.young * change,
            flowed + change,
            True,
        )
    lane.plastic += 0.5 * segment.area * segment.length * (stress + segment.stress) * flowed
    return stress
