"""Finding the ends of joints in the mesh, and following them as it changes."""

import numpy as np

from dem.mesh.mesh import spell
from dem.model.instruments.monitors import found_again, host_of
from dem.model.instruments.readings import REACTION, joint_stems, reading_rows
from dem.model.joints.masses import add_to_nodes
from dem.scenario.schema import Scenario
from dem.scenario.tables.joints import GROUND
from dem.scenario.tables.shapes import Point
from kernels.common.constants import CARRIED_MASS
from kernels.common.joints import CARRIER, DRIFT, FRICTION, JOINT, PIN, VISCOUS
from kernels.common.layout import Floats, Integers, Record, Records, State

_SAME_PLACE = 1e-4  # of the shortest brace


def _attach(
    scenario: Scenario,
    state: State,
    joint: Record,
    end: int,
    key: str,
    part: str | None,
    notices: list[str],
) -> bool:
    """Give an end its host, by its point. Returns whether it lies in one or on the ground."""
    joint["hosts"][end], point = -1, joint["points"][end]
    if part == GROUND and part not in scenario.parts:
        return True
    if not (found := host_of(scenario, state, point, part)):
        if part is None:
            return False
        cure = "Check its coordinates and units, and the order of the parts."
        raise scenario.error(key, f"{spell(point)} m lies in no element of part '{part}'. {cure}")
    if found.is_shared:
        notices.append(
            f"{key}: {spell(point)} m is on several parts, and '{found.part}' was taken. "
            'Add parts = ["a", "b"] to choose.'
        )
    joint["hosts"][end], joint["weights"][end] = found.host, found.weights
    joint["nodes"][end] = state.elements.nodes[found.host]
    return True


def _named_joints(scenario: Scenario, state: State, notices: list[str]) -> Records:
    """The pins, the dampers and the drifts, in that order."""
    tables: list[tuple[str, tuple[str, str] | None, tuple[Point, Point]]]
    tables = [
        (f"pins.{name}", pin.parts, (pin.point, pin.point)) for name, pin in scenario.pins.items()
    ]
    for kind, own in (("dampers", scenario.dampers), ("drifts", scenario.drifts)):
        tables += [(f"{kind}.{name}", one.parts, (one.start, one.to)) for name, one in own.items()]
    joints, rows = np.zeros(len(tables), JOINT[state.dimension]), reading_rows(scenario)
    joints["reading"] = [rows[stem] for stem in joint_stems(scenario)]
    for joint, (key, parts, points) in zip(joints, tables, strict=True):
        joint["points"] = points
        for end, word in enumerate(("from", "to")):
            if not _attach(scenario, state, joint, end, key, parts and parts[end], notices):
                cure = 'Check its coordinates and units, or name "ground" in parts.'
                raise scenario.error(f"{key}.{word}", f"lies in no part. {cure}")
    first, last = len(scenario.pins), len(scenario.pins) + len(scenario.dampers)
    joints["kind"][:first], joints["kind"][last:] = PIN, DRIFT
    for joint, damper in zip(joints[first:last], scenario.dampers.values(), strict=True):
        joint["kind"] = VISCOUS if damper.viscosity else FRICTION
        joint["stiffness"], joint["exponent"] = damper.stiffness or 0.0, damper.exponent
        joint["resistance"] = damper.slip_force or 0.0
        if damper.viscosity and not scenario.run.is_slow:
            joint["resistance"] = damper.viscosity
    for joint, drift in zip(joints[last:], scenario.drifts.values(), strict=True):
        joint["per_height"] = 1.0 / abs(drift.to[drift.upright] - drift.start[drift.upright])
        joint["per_height"][drift.upright] = 0.0
    return joints


def _are_at(state: State, nodes: Integers, point: Floats | Point) -> Integers:
    """Which of some ends of braces."""
    slack = _SAME_PLACE * state.segments["length"][state.segments["brace"]].min(initial=np.inf)
    return np.linalg.norm(state.nodes.reference[nodes] - point, axis=1) < slack


def _carriers(scenario: Scenario, state: State, notices: list[str]) -> Records:
    """For those ends of braces that lie in a part or on the ground, or on an earlier free end."""
    braces, bars = np.flatnonzero(state.segments["brace"]), list(scenario.bars.items())
    joints, nodes = np.zeros(2 * len(braces), JOINT[state.dimension]), state.nodes
    joints["kind"], joints["reading"], joints["segment"] = CARRIER, -1, np.repeat(braces, 2)
    joints["hosts"], joints["weights"][:, 0, 0] = -1, 1.0
    joints["nodes"][:, 0] = state.segments["nodes"][braces].reshape(-1, 1)
    joints["points"] = nodes.reference[joints["nodes"][:, 0, :1]]
    held = np.zeros(len(joints), bool)
    for k, joint in enumerate(joints):
        name, bar = bars[state.segments["bar"][joint["segment"]]]
        part = bar.parts and bar.parts[k % 2]
        held[k] = _attach(scenario, state, joint, 1, f"bars.{name}", part, notices)
    free = np.flatnonzero(~held)
    for k in free.tolist():
        first = free[_are_at(state, joints["nodes"][free, 0, 0], joints["points"][k, 0]).argmax()]
        if first != k:
            held[k], joints["nodes"][k, 1] = True, joints["nodes"][first, 0]
            joints["weights"][k, 1, 0] = 1.0
    for joint in joints[held]:
        own, shares = joint["nodes"][0, 0], joint["weights"][1].clip(min=0.0)
        add_to_nodes(state, joint["nodes"][1], nodes.true_mass[own] * shares / (shares.sum() or 1))
        nodes.mass[own] = nodes.true_mass[own] = CARRIED_MASS * nodes.true_mass[own]
    return joints[held]


def with_joints(scenario: Scenario, state: State, notices: list[str]) -> State:
    both = _named_joints(scenario, state, notices), _carriers(scenario, state, notices)
    joints = np.concatenate(both, dtype=JOINT[state.dimension])
    bearing = (joints["hosts"] >= 0) & (joints["kind"] != DRIFT)[:, None]
    on_ground = (joints["weights"] == 0.0).all(axis=2) & (joints["kind"] != DRIFT)[:, None]
    joints["grounded"] = on_ground @ [-1.0, 1.0]
    joints["ground_reading"] = reading_rows(scenario).get(REACTION, -1)
    state.nodes.detail["needed"][joints["nodes"][bearing]] = True
    return state.replaced(joints=joints)


def braces_of(scenario: Scenario, state: State) -> list[str]:
    numbers = np.unique(state.segments["bar"][state.segments["brace"]])
    return [list(scenario.bars)[number] for number in numbers]


def _free_ends(state: State) -> Integers:
    carried = state.joints["nodes"][state.joints["kind"] == CARRIER, 0, 0]
    return np.setdiff1d(state.segments["nodes"][state.segments["brace"]], carried)


def free_end_at(state: State, point: Point) -> Integers:
    """The node there, if a brace has one that no part carries."""
    ends = _free_ends(state)
    return ends[_are_at(state, ends, point)]


def without_carried(state: State, nodes: Integers) -> Integers:
    """Where a free end carries one of them, that takes its place."""
    carriers = state.joints[state.joints["kind"] == CARRIER]
    own, carrier = carriers["nodes"][:, :, 0].T
    follows = np.isin(own, nodes) & carriers["weights"][:, 1].any(axis=1)
    leaders = np.setdiff1d(np.intersect1d(carrier[follows], _free_ends(state)), nodes)
    return np.concatenate([nodes[~np.isin(nodes, own)], leaders])


def follow_joints(state: State, first_new: int, reshaped: bool) -> None:
    """After splitting, which has added the elements from `first_new` on."""
    joints = state.joints
    for k, end in np.argwhere(joints["hosts"] >= 0) if reshaped else ():
        point, host, weights = (joints[key][k, end] for key in ("points", "hosts", "weights"))
        if found := found_again(state, point, host, weights, first_new):
            joints["hosts"][k, end], joints["weights"][k, end] = found
    hosted = joints["hosts"] >= 0
    joints["nodes"][hosted] = state.elements.nodes[joints["hosts"][hosted]]


def _bearable(state: State, joints: Records, frequency_squared: Floats) -> Floats:
    """(k, 2) the stiffness that the mass at each end can bear, shared among the joints there."""
    nodes, weights = joints["nodes"], np.abs(joints["weights"])
    body, mass = state.nodes.detail["body"][nodes], state.nodes.mass[nodes, 0]
    crowding = np.bincount(nodes.ravel(), weights.ravel())[nodes]
    for number, record in enumerate(state.bodies):
        own = body == number
        arms = state.nodes.reference[nodes[own]] - record["center"][: state.dimension]
        turning = np.trace(record["inverse_inertia"]) * (arms**2).sum(axis=1)
        mass[own], crowding[own] = 1.0 / (1.0 / record["mass"] + turning), weights[own].sum()
    each = frequency_squared[nodes] * mass / np.maximum(crowding, 1.0)
    return np.where(joints["hosts"] >= 0, each.min(axis=2), np.inf)


def stiffen_joints(scenario: Scenario, state: State, frequency_squared: Floats) -> None:
    """Those that were given no stiffness get a tie's, at each node's frequency."""
    joints = state.joints
    if (wanting := (joints["kind"] < DRIFT) & (joints["stiffness"] == 0.0)).any():
        least = _bearable(state, joints[wanting], frequency_squared).min(axis=1)
        joints["stiffness"][wanting] = scenario.method.tie_stiffness * least


def joint_notices(scenario: Scenario, state: State, gripped: Integers) -> list[str]:
    """`gripped` are the nodes of the supports and the loads."""
    found = [
        f"dampers.{name}: carries nothing, because the clock of a slow analysis is not real. For "
        'a real rate of loading, use analysis = "dynamic".'
        for name, damper in scenario.dampers.items()
        if damper.viscosity and scenario.run.is_slow
    ]
    braces, nodes = state.segments[state.segments["brace"]], state.nodes
    loose = np.isin(braces["nodes"], np.setdiff1d(_free_ends(state), gripped))
    loose &= nodes.detail["added"][braces["nodes"]] == 0.0  # a mass, or another brace's end
    for number in np.unique(braces["bar"][loose.any(axis=1)]):
        end = braces["nodes"][loose & (braces["bar"] == number)[:, None]][0]
        found.append(
            f"bars.{list(scenario.bars)[number]}: its end at {spell(nodes.reference[end])} m lies "
            'in no part, and nothing holds it. Check its coordinates, or name "ground" in parts.'
        )
    return found
