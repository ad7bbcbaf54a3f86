"""Bringing the arrays of an older checkpoint up to date."""

from typing import Any

import numpy as np

from dem.model.materials import strengths
from dem.model.memory import blank
from dem.model.setup import Setup
from dem.scenario.schema import Scenario
from kernels.common import layout
from kernels.common.constants import HUSH
from kernels.common.cracks import DOWELS, JUMP, JUMPS, MARKED, SEAM
from kernels.common.joints import JOINT
from kernels.common.layout import Model
from kernels.common.powder import no_powder
from kernels.compiler.slots import offsets
from kernels.fracture.conversion import convert_bands
from kernels.materials.law import history_shapes


def as_records(stored: Any, dtype: np.dtype[Any]) -> Any:
    """Fields go by name, and what the checkpoint's release did not have is zero."""
    if stored.dtype == dtype:
        return stored.view(dtype)
    records = blank(len(stored), dtype)
    for name in set(stored.dtype.names) & set(dtype.names or ()):
        own = stored[name]
        records[name][tuple(map(slice, own.shape))] = own
    return records


def from_format_1(scenario: Scenario, model: Model, arrays: dict[str, Any]) -> None:
    """There every law's history was in the record of flow, under the names that it still has."""
    d, width = scenario.dimension, int(model.settings[0]["history_width"])
    old, kinds = arrays["state/elements/flow"], arrays["state/elements/material"]
    history = arrays["state/elements/history"] = blank(len(old) * width)
    for number, material in enumerate(scenario.materials.values()):
        own = model.materials["whole"][kinds] == number
        places = offsets(history_shapes(material.rules)) if any(model.laws.names[number]) else {}
        for name in places.keys() & set(old.dtype.names):
            history.reshape(-1, width)[own, places[name]] = old[name].reshape(len(old), -1)[own]

    flow = arrays["state/elements/flow"] = as_records(old, layout.FLOW[d])
    flow["flowed"] = old["plastic_strain"] + old["compaction"] > 0.0
    arrays["state/elements/shape"] = arrays["state/elements/shape"].reshape(-1, d, d)
    arrays["state/elements/limit"][~model.materials["cracks"][kinds]] = np.inf
    for name, dtype, field, value in (
        ("state/clock", layout.CLOCK, "unsolved", -1),
        ("model/settings", layout.SETTINGS, "history_width", width),
    ):
        arrays[name] = as_records(arrays[name], dtype)
        arrays[name][field] = value


def before_jumps(scenario: Scenario, model: Model, arrays: dict[str, Any]) -> None:
    """Up to format 3, cracks were smeared and concrete was elastic to its peak, as it stays."""
    d, width = scenario.dimension, int(model.settings[0]["history_width"])
    kinds = model.materials["whole"][arrays["state/elements/material"]]
    settings = arrays["model/settings"] = as_records(arrays["model/settings"], layout.SETTINGS)
    old, history = int(settings[0]["history_width"]), blank(len(kinds) * width)
    rows = history.reshape(len(kinds), width)
    rows[:, :old] = arrays["state/elements/history"].reshape(len(kinds), old)
    settings["history_width"], settings["smoothing"] = width, model.materials["smoothing"].any()
    flow = arrays["state/elements/flow"] = as_records(arrays["state/elements/flow"], layout.FLOW[d])
    for number, material in enumerate(scenario.materials.values()):
        if model.materials["smoothing"][number] and (own := kinds == number).any():
            rows[own, offsets(history_shapes(material.rules))["hardening"]] = 1.0
            flow["crushing"][own] = flow["crushing_around"][own] = flow["plastic_strain"][own]
            # Crushing had lowered these, and would now do so a second time.
            crushed = np.flatnonzero(own & (flow["plastic_strain"] > 0.0))
            whole = strengths(material, int(own.sum()))[np.cumsum(own)[crushed] - 1]
            whole *= 1.0 + flow["stronger"][crushed]
            arrays["state/elements/limit"][crushed] *= (
                whole / arrays["state/elements/strength"][crushed]
            )
            arrays["state/elements/strength"][crushed] = whole
    arrays |= {
        "state/elements/history": history,
        "state/elements/jumps": blank(len(kinds), JUMP[d]),
        "state/elements/later_jumps": blank(len(kinds) * (JUMPS - 1), JUMP[d]),
        "state/seams": blank(d * len(arrays["state/cracks"]), SEAM[d]),
    }


def before_dowels(scenario: Scenario, arrays: dict[str, Any]) -> None:
    """Up to format 4. `place_dowels` fills these in, once there is a state."""
    count = len(arrays["state/elements/material"])
    arrays["state/elements/dowels"] = blank(count, DOWELS[scenario.dimension])


def before_rest(scenario: Scenario, arrays: dict[str, Any]) -> None:
    """Up to format 5, every element was awake."""
    count = len(arrays["state/elements/material"])
    arrays["state/elements/rest"] = blank(count, layout.REST[scenario.dimension])


def before_last_forces(arrays: dict[str, Any]) -> None:
    """Up to format 7. A run without levelled masses goes on with the damping that it had.

    One with them hushed its velocity, and now gets the present hush from its second step on.
    """
    arrays["state/nodes/last_force"] = blank(arrays["state/nodes/mass"].shape)
    settings, clock = arrays["model/settings"][0], arrays["state/clock"][0]
    clock["last_change"] = clock["last_split"]
    if settings["hush"]:
        settings["hush"], clock["last_change"], clock["step_due"] = HUSH, clock["steps"], True


def before_levels(arrays: dict[str, Any]) -> None:
    """Up to format 9, a line through a triangle was known by where it left a side."""
    old, cells = arrays["state/elements/trail"], arrays["state/elements/nodes"]
    trail = arrays["state/elements/trail"] = as_records(old, layout.TRAIL[2])
    rows = np.flatnonzero((old["line"] != 0) & (old["exit_side"] >= 0))
    side, X = old["exit_side"][rows], arrays["state/nodes/reference"]
    start, end = X[cells[rows, side]], X[cells[rows, (side + 1) % 3]]
    x, y = (start + old["exit"][rows, None] * (end - start)).T
    along_x, along_y = arrays["state/elements/detail"]["course"][rows].T
    trail["level"][rows] = along_y * x - along_x * y


def before_marks(arrays: dict[str, Any]) -> None:
    """Up to format 10, no run had slack, and it goes on without.

    A solid's sheets were held by its nodes. Its cracks stay, and new sheets start at their fronts.
    """
    count = len(arrays["state/elements/material"])
    arrays["state/elements/slack"] = blank(count, layout.SLACK)
    arrays["state/elements/marks"] = blank(count, MARKED)


def before_powder(scenario: Scenario, model: Model, arrays: dict[str, Any]) -> None:
    """Up to format 11. The run goes on without powder, bars that collide, or a fall of friction."""
    none, shape = no_powder(scenario.dimension), arrays["state/nodes/mass"].shape
    settings = arrays["model/settings"] = as_records(arrays["model/settings"], layout.SETTINGS)
    settings["has_rates"] = model.settings["has_rates"]
    arrays |= {
        "state/powder/heap": none.heap,
        "state/powder/grains": none.grains,
        "state/nodes/travel": blank(shape),
        "state/nodes/later_travel": blank(shape),
        "state/contacts/barless": np.zeros(len(scenario.parts), bool),
        "state/contacts/strikers": np.zeros(0, np.int32),
    }


def before_joints(scenario: Scenario, model: Model, arrays: dict[str, Any]) -> None:
    """Up to format 12. Steel goes on along its curve, and gains back stress from here on."""
    settings = arrays["model/settings"] = as_records(arrays["model/settings"], layout.SETTINGS)
    old, count = int(settings[0]["history_width"]), len(arrays["state/elements/material"])
    settings["history_width"] = width = max(int(model.settings[0]["history_width"]), old)
    history = blank(count * width)
    history.reshape(count, width)[:, :old] = arrays["state/elements/history"].reshape(count, old)
    arrays |= {
        "state/elements/history": history,
        "state/joints": np.zeros(0, JOINT[scenario.dimension]),
        "state/nodes/shapes": np.zeros(0),
        "state/nodes/braking": blank(arrays["state/nodes/mass"].shape),
    }


def convert_cracks(setup: Setup) -> None:
    """Faces that had already opened stay as they were: with contact, or seams with no dowels."""
    if not setup.model.materials["cracks"].any():
        return
    setup.link(lambda: None)
    convert_bands(setup.model, setup.state)


def start_reading(setup: Setup) -> None:
    """Formats 1 and 2 had no instruments. A run that had no closing steps goes on without."""
    setup.fit_instruments()
    state, poise = setup.state, setup.state.instruments.poise[0]
    setup.loads.label(state.loading.channels)
    clock, ledger, nodes = setup.clock, state.ledger[0], state.nodes
    poise["spell"], poise["began"] = setup.pace.spell, clock["time"] + 0.5 * clock["step"]
    poise["stir"] = nodes.mass[:, 0] @ np.linalg.norm(nodes.drift, axis=1)
    poise["calm_time"], poise["calm_work"] = clock["time"], ledger["external_work"]
    poise["calm_strain"] = ledger["strain"]
    poise["calm_damage"] = ledger["fracture"] + ledger["plastic"]
