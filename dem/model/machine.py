"""Setting the machine that loads a model to failure.

Its head's travel grows by a fixed share in each period of the slowest vibration. So the time to
any peak goes as a logarithm, and the size that the user gave the pattern does not matter.
"""

import math

import numpy as np

from dem.model.linear.vibration import Vibrations, applied_forces
from dem.model.loading import Loads
from dem.model.pacing import Pace, breaking_speed, gentle_duration, gentle_speed
from dem.model.state import model_size
from kernels.common.constants import (
    CONSTANT_PERIODS,
    CREEP_END,
    DRIFT_SHARE,
    EXPECTED_TRAVEL,
    FAR_PERIODS,
    GRAVITY_RAMP,
    HEAD_START,
    MOST_TRAVEL,
    RESTING_ACCELERATION,
    SETTLING_PERIODS,
    SOLID_HASTE,
)
from kernels.common.layout import VELOCITY, Floats, Model, Record, State


def pattern(state: State) -> Floats:
    """(n, dimension) the forces that grow, at a factor of 1."""
    channels = state.loading.channels
    growing = (applied_forces(state, channel) for channel in channels[channels["grows"]])
    return sum(growing, np.zeros(state.nodes.position.shape))


def is_reinforced_solid(state: State) -> bool:
    return state.dimension == 3 and len(state.segments) > 0


def _time_to(machine: Record, travel: float) -> float:
    """For the head to go so far, were it to start at full speed."""
    start, growth, top = machine["head_start"], machine["growth"], machine["top_speed"]
    quickening = min(max(top / growth - start, 0.0), travel)
    far = max(top / machine["far_growth"], quickening) if machine["far_growth"] else travel
    time = math.log1p(quickening / start) / growth + (min(far, travel) - quickening) / top
    return float(time + (math.log(travel / far) / machine["far_growth"] if travel > far else 0.0))


def _check(loads: Loads, state: State, forces: Floats) -> None:
    scenario = loads.scenario
    used = {*state.elements.material.tolist(), *state.segments["material"].tolist()}
    materials = [one for number, one in enumerate(scenario.materials.values()) if number in used]
    if min(map(breaking_speed, materials)) == math.inf:
        cure = "Give a material a strength, or use quasi_static."
        raise scenario.error("run.analysis", f"nothing in this model can crack or yield. {cure}")
    free = np.ones(forces.shape, bool)
    for channel in loads.channels:
        if channel.kind <= VELOCITY and not channel.spread:
            free[channel.members.nodes, channel.axis] = False
    if not np.abs(forces[free]).sum() > 1e-9 * np.abs(forces).sum():
        cure = "Move them, or free their nodes along them."
        raise scenario.error("loads", f"the growing loads go straight into supports. {cure}")


def _has_body_that_only_rests(loads: Loads, state: State) -> bool:
    scenario, part = loads.scenario, state.nodes.detail["part"]
    held = {*part[state.nodes.detail["held"] > 0].tolist()}
    held |= {int(p) for name in scenario.supports for p in part[loads.selections[name].nodes]}
    tied = {name for tie in scenario.ties.values() for name in tie.parts}
    held |= {*state.elements.part[state.joints["hosts"][state.joints["hosts"] >= 0]].tolist()}
    free = [n for n, name in enumerate(scenario.parts) if n not in held and name not in tied]
    return bool(free) and any(scenario.model.gravity)


def set_machine(
    loads: Loads, model: Model, state: State, highest: float
) -> tuple[Pace, Vibrations]:
    """`highest` is the mesh's highest frequency."""
    scenario, machine, forces = loads.scenario, state.instruments.machine[0], pattern(state)
    _check(loads, state, forces)
    run, vibrations = scenario.run, Vibrations(scenario, model, state, highest, forces)
    omega = vibrations.pacing()
    period, ramp = math.tau / omega, 0.0
    growth_periods = scenario.method.growth_periods
    constant = any(load.constant for load in scenario.loads.values())
    if any(scenario.model.gravity) or constant or scenario.creeps:
        unheld = math.tau / Vibrations(scenario, model, state, highest).pacing()
        ramp = max(CONSTANT_PERIODS * unheld, GRAVITY_RAMP * gentle_duration(loads, unheld))
    if _has_body_that_only_rests(loads, state):  # its weight holds it, and no stiffness
        gentlest = RESTING_ACCELERATION * math.hypot(*scenario.model.gravity)
        period = max(period, gentle_speed(scenario) / gentlest / growth_periods)
    else:
        machine["far_growth"] = 1.0 / (max(FAR_PERIODS, growth_periods) * period)
    weakest, size = min(scenario.materials.values(), key=breaking_speed), model_size(state)
    # A column is far stiffer along its load than in its slowest vibration.
    time = min(1.0 / omega, size * math.sqrt(weakest.density / (weakest.young or math.inf)))
    first_travel = HEAD_START * breaking_speed(weakest) * time
    machine["head_start"] = min(first_travel, MOST_TRAVEL * size / EXPECTED_TRAVEL)
    machine["growth"] = 1.0 / (growth_periods * period)
    machine["top_speed"], machine["easing"] = gentle_speed(scenario), SETTLING_PERIODS * period
    machine["start"] = ramp * (CREEP_END / GRAVITY_RAMP if scenario.creeps else 1.0) + (
        machine["easing"] if ramp else 0.0
    )
    for key in ("growth", "far_growth", "top_speed") if is_reinforced_solid(state) else ():
        machine[key] *= SOLID_HASTE
    waiting = float(machine["start"] + machine["easing"])
    expected = waiting + _time_to(machine, EXPECTED_TRAVEL * machine["head_start"])
    longest = waiting + _time_to(machine, MOST_TRAVEL * size)
    slower = (run.duration or expected) / expected
    for key in ("start", "easing"):
        machine[key] *= slower
    for key in ("growth", "far_growth", "top_speed"):
        machine[key] /= slower
    damping = omega if run.damping is None else run.damping
    stretch = slower * (ramp or period) / GRAVITY_RAMP
    pace = Pace(slower * longest, stretch, damping, DRIFT_SHARE * omega, slower * expected)
    return pace, vibrations
