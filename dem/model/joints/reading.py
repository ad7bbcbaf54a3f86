"""What the history and a controller are told of pins, dampers and drifts."""

from dem.model.instruments.readings import REACTION
from dem.scenario.schema import Scenario
from kernels.common.layout import Floats, Record, State


def _parting_speed(state: State, joint: Record) -> Floats:
    """The velocity of the second end, less that of the first, at the present time."""
    nodes, own = state.nodes, joint["nodes"]
    v = nodes.velocity[own] - 0.5 * state.clock[0]["step"] * nodes.force[own] / nodes.mass[own]
    first, second = (joint["weights"][:, :, None] * v).sum(axis=1)
    return second - first


def joint_readings(scenario: Scenario, state: State) -> dict[str, float]:
    """By their columns."""
    found, joints = dict[str, float](), iter(state.joints)
    for name, joint in zip(scenario.pins, joints, strict=False):
        found |= {f"{name}.force_{x}": joint["value"][k] for k, x in enumerate(scenario.axes)}
    for (name, damper), joint in zip(scenario.dampers.items(), joints, strict=False):
        found |= {f"{name}.force": joint["value"][0], f"{name}.stroke": joint["stroke"]}
        found[f"{name}.dissipated"] = joint["dissipated"]
        if damper.slip_force is not None:
            found[f"{name}.slip_force"] = joint["resistance"]
    for (name, drift), joint in zip(scenario.drifts.items(), joints, strict=False):
        rates = joint["per_height"] * _parting_speed(state, joint)
        for k, x in enumerate(scenario.axes):
            if k != drift.upright:
                found |= {f"{name}.drift_{x}": joint["value"][k], f"{name}.rate_{x}": rates[k]}
    if scenario.is_grounded:
        reaction = state.joints["grounded"] @ state.joints["force"]
        found |= {f"{REACTION}_{x}": reaction[k] for k, x in enumerate(scenario.axes)}
    return {column: float(value) for column, value in found.items()}
