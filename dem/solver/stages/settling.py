"""Letting gravity and prestress settle before the event."""

import math
from collections.abc import Callable

import numpy as np

from dem.mesh.mesh import components
from dem.model.boundary.channels import Channel
from dem.model.linear.vibration import Vibrations
from dem.model.setup import Setup
from dem.model.steel.segments import directions
from dem.model.steel.tendons import lock_off
from kernels.common.constants import SETTLING_PERIODS, SETTLING_RAMP
from kernels.common.layout import VELOCITY, Integers

_MOTION = ["velocity", "spin", "angular_momentum"]


def _cambering(setup: Setup) -> Integers:
    """The nodes of the parts that hold tendons, and of those that are tied to them."""
    scenario, state, names = setup.scenario, setup.state, list(setup.scenario.parts)
    links = state.links[(state.links["along"][:, 0] >= 0) & (state.links["host"] >= 0)]
    stressed = links[state.segments["prestress"][links["segments"][:, 0]] > 0.0]
    ties = np.array([[*map(names.index, tie.parts)] for tie in scenario.ties.values()], int)
    joined = np.append(components(len(names), *ties.reshape(-1, 2).T), -1)  # the last is for bars
    own = joined[state.elements.part[stressed["host"]]]
    return np.flatnonzero(np.isin(joined[state.nodes.detail["part"]], own))


def _is_ram(setup: Setup, channel: Channel, cambering: Integers) -> bool:
    """Whether it drives a prestressed member, and is not a support of that which sinks.

    Such a support draws away from the member, across the tendons.
    """
    state, nodes = setup.state, channel.members.nodes
    if not (channel.kind <= VELOCITY and channel.value and np.isin(nodes, cambering).any()):
        return False
    tendons = directions(state)[state.segments["prestress"] > 0.0]
    cells, X = state.elements.nodes[: setup.clock["elements"]], state.nodes.reference
    beside = cells[np.isin(cells, nodes).any(axis=1)]
    inward = X[beside, channel.axis].mean() - X[nodes, channel.axis].mean()
    return bool(inward * channel.value >= 0.0 or abs(tendons[:, channel.axis]).mean() > 0.5)


def _holds(setup: Setup) -> list[tuple[Channel, Channel | None]]:
    scenario, cambering = setup.scenario, _cambering(setup)
    moving = np.flatnonzero(setup.state.nodes.velocity.any(axis=1))
    if any(scenario.model.gravity) and len(both := np.intersect1d(moving, cambering)):
        name = list(scenario.parts)[setup.state.nodes.detail["part"][both[0]]]
        found = "the part would fall while its prestress came on"
        raise scenario.error(f"parts.{name}.velocity", f"{found}. Remove it, or model.gravity.")
    rams = [channel for channel in setup.loads.channels if _is_ram(setup, channel, cambering)]
    in_them = setup.state.links["node"][np.isin(setup.state.links["hosts"], cambering).any(axis=1)]
    return setup.loads.holds(np.setdiff1d(moving, np.union1d(cambering, in_them)), rams)


def settle(setup: Setup, run_to: Callable[[float], None]) -> None:
    """Step under gravity and prestress alone until all is still, and call that time zero.

    Absorbing edges are held meanwhile, and keep their reactions afterwards. So are parts that
    start with a velocity, and nodes that a load drives from the start.
    """
    loads, model, clock = setup.loads, setup.model, setup.clock
    nodes, events = setup.state.nodes, loads.channels
    velocity, bodies = nodes.velocity.copy(), setup.state.bodies[_MOTION].copy()
    settings = model.settings.copy()
    readings, poise = setup.state.instruments.readings, setup.state.instruments.poise
    unread = readings.copy(), poise.copy()
    holds = _holds(setup)
    loads.channels = [hold for hold, _ in holds]
    setup.bind_loads()
    omega = Vibrations(setup.scenario, model, setup.state, 2.0 / setup.stable_step).lowest()

    end = SETTLING_PERIODS * math.tau / omega
    model.settings["end_time"] = end
    model.settings["gravity_ramp"] = end * SETTLING_RAMP / SETTLING_PERIODS
    model.settings["damping"], model.settings["drift_rate"] = 2.0 * omega, 0.0
    nodes.velocity[:], setup.state.bodies[_MOTION] = 0.0, 0.0
    model.settings["stressing"], model.settings["imposing_steps"] = setup.scenario.is_prestressed, 0
    poise["spell"] = 0.0  # nothing is held yet, and the pace stays
    run_to(end)
    lock_off(setup.state)
    clock["cracked_early"] = setup.scenario.is_prestressed and setup.state.ledger[0]["fracture"] > 0

    state = setup.state
    for (_, edge), record in zip(holds, state.loading.channels, strict=True):
        if edge:
            for entry in state.loading.entries[record["first"] : record["last"]]:
                node = int(entry["node"])
                edge.preloads[node] = edge.preloads.get(node, 0.0) + entry["force"]
    model.settings[:], loads.channels = settings, events
    model.settings["gravity_ramp"] = 0.0
    setup.bind_loads()
    for node in range(len(velocity), clock["nodes"]):  # those that cracking has added meanwhile
        velocity = np.vstack([velocity, velocity[state.nodes.detail["parents"][node]].mean(axis=0)])
    state.nodes.velocity[: len(velocity)], state.bodies[_MOTION] = velocity, bodies
    slack = float(state.ledger[0]["slack"])  # a store, which the elements keep
    state.nodes.force[:], state.nodes.drag[:], state.ledger[:] = 0.0, 0.0, 0
    state.ledger["slack"] = slack
    readings[:], poise[:] = unread
    clock["time"] = clock["last_step"] = clock["steps"] = clock["element_steps"] = 0
    clock["last_split"] = clock["last_change"] = 0
    clock["step_due"], clock["smallest_step"] = True, np.inf
