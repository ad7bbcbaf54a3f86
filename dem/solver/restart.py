"""A simulation as a checkpoint, and back."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from dem.common.errors import InputError
from dem.model.bearings import mark_anchors
from dem.model.boundary.channels import Channel, Members
from dem.model.instruments.monitors import MaterialPoint
from dem.model.instruments.readings import room_for_pushes
from dem.model.loading import AXIS_SUPPORT, Loads
from dem.model.materials import build_model
from dem.model.memory import blank, copy_written, new_lanes, spare_forces
from dem.model.pacing import Pace
from dem.model.reinforcement import note_segments
from dem.model.steel.dowels import place_dowels
from dem.results.checkpoint import Checkpoint
from dem.scenario.schema import Scenario
from dem.solver.migration import (
    as_records,
    before_dowels,
    before_joints,
    before_jumps,
    before_last_forces,
    before_levels,
    before_marks,
    before_powder,
    before_rest,
    convert_cracks,
    from_format_1,
    start_reading,
)
from dem.solver.simulation import Simulation
from dem.solver.stages.blows import Blows
from kernels.adapters import linking
from kernels.common import cracks, instruments, layout, powder
from kernels.common.joints import JOINT
from kernels.common.layout import Contacts, Elements, Loading, Model, Nodes, State
from kernels.compiler.bundle import Bundle
from kernels.materials.law import history_shapes
from kernels.materials.registry import BUNDLED

_SCRATCH = (
    "state/lanes",
    "state/signals",
    "state/spare",
    "state/nodes/around",
    "state/nodes/strains",
    "state/contacts/close",
    "state/contacts/watched",
    "state/instruments/pushes",
    "state/powder/phase",
    "state/powder/cells",
    "state/powder/table",
    "state/powder/slots",
)
_NUMBERS = ("added_mass", "stable_step", "first_step", "warnings")


def _arrays(bundle: Bundle, path: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, member in bundle.members().items():
        inner = f"{path}/{name}"
        found |= _arrays(member, inner) if isinstance(member, Bundle) else {inner: member}
    return found


def capture(simulation: Simulation) -> Checkpoint:
    """It shares its arrays with the simulation, and so lasts only until the next step."""
    state, loads = simulation.state, simulation.loads
    arrays = {"model/settings": simulation.model.settings} | _arrays(state, "state")
    arrays = {name: array for name, array in arrays.items() if name not in _SCRATCH}
    arrays["state/contacts/touches"] = state.contacts.touches[: state.contacts.used[0, 0]]
    arrays["state/powder/grains"] = state.powder.grains[: state.powder.heap[0]["count"]]
    channels = []
    for number, channel in enumerate(loads.channels):
        channels.append([channel.name, channel.key, channel.kind, channel.axis, channel.value])
        arrays[f"channels/{number}/nodes"] = channel.members.nodes
        arrays[f"channels/{number}/preloaded"] = np.array(list(channel.preloads), np.int64)
        arrays[f"channels/{number}/preloads"] = np.array(list(channel.preloads.values()), float)
    for number, members in enumerate(loads.selections.values()):
        arrays[f"selections/{number}"] = members.nodes
    for number, ends in enumerate(simulation.gauges.values()):
        arrays |= {f"gauges/{number}/{end}": members.nodes for end, members in enumerate(ends)}
    notes = {name: getattr(simulation, name) for name in _NUMBERS}
    notes["histories"] = _histories(simulation.scenario, simulation.model)
    notes["monitors"] = [asdict(point) for point in simulation.monitors]
    notes |= {
        "pace": asdict(simulation.pace),
        "first_span": loads.first_span,
        "older": loads.older,
        "mass_places": simulation.mass_places,
        "scales": dict(loads.scales),
        "blows": simulation.blows and asdict(simulation.blows),
    }
    return Checkpoint(notes | {"channels": channels, "selections": list(loads.selections)}, arrays)


def _record_types(d: int) -> dict[str, np.dtype[Any]]:
    return {
        "model/settings": layout.SETTINGS,
        "state/nodes/detail": layout.NODE[d],
        "state/elements/marks": cracks.MARKED,
        "state/elements/slack": layout.SLACK,
        "state/elements/detail": layout.ELEMENT[d],
        "state/elements/jumps": cracks.JUMP[d],
        "state/elements/later_jumps": cracks.JUMP[d],
        "state/elements/dowels": cracks.DOWELS[d],
        "state/seams": cracks.SEAM[d],
        "state/elements/flow": layout.FLOW[d],
        "state/elements/rest": layout.REST[d],
        "state/elements/trail": layout.TRAIL[d],
        "state/cracks": layout.CRACK,
        "state/flaws": layout.FLAW,
        "state/segments": layout.SEGMENT,
        "state/links": layout.LINK[d],
        "state/joints": JOINT[d],
        "state/bodies": layout.BODY,
        "state/loading/channels": layout.CHANNEL,
        "state/loading/entries": layout.ENTRY[d],
        "state/contacts/pairs": layout.PAIR,
        "state/contacts/touches": layout.TOUCH[d],
        "state/instruments/readings": instruments.READING,
        "state/instruments/taps": instruments.TAP,
        "state/instruments/sections": instruments.SECTION,
        "state/instruments/poise": instruments.POISE,
        "state/instruments/machine": instruments.MACHINE,
        "state/powder/heap": powder.HEAP,
        "state/powder/grains": powder.GRAIN,
        "state/clock": layout.CLOCK,
        "state/ledger": layout.LEDGER,
        "state/timer": layout.TIMER,
    }


def _histories(scenario: Scenario, model: Model) -> dict[str, Any]:
    """What the floats of `Elements.history` mean, as JSON would give it back."""
    return {
        material.law: [linking.history_width(material.rules), sorted(material.rules.shown)]
        + [[name, *shape] for name, shape in history_shapes(material.rules).items()]
        for material, entries in zip(scenario.materials.values(), model.laws.names, strict=False)
        if any(entries)
    }


def _check_histories(scenario: Scenario, model: Model, checkpoint: Checkpoint) -> None:
    stored, now = checkpoint.notes["histories"], _histories(scenario, model)
    for name in stored | now:
        migrated = checkpoint.version < 13 and name in BUNDLED
        if migrated or stored.get(name) == now.get(name):
            continue
        cure = "Register it as it was, or run the scenario again."
        found = "had another `history` or `shown` when the run was stopped"
        raise InputError(f"The law '{name}' {found}. {cure}")


def _state(scenario: Scenario, arrays: dict[str, Any], threads: int) -> State:
    def bundle(kind: Any, path: str, **given: Any) -> Any:
        names = {field.name for field in fields(kind)} - set(given)
        return kind(**{name: arrays[f"{path}/{name}"] for name in names}, **given)

    pairs, used = len(arrays["state/contacts/pairs"]), arrays["state/contacts/touches"]
    touches = blank(len(used) + pairs, used.dtype)
    copy_written(used, touches)
    close = np.empty(pairs, np.int32)
    touching = np.flatnonzero(arrays["state/contacts/pairs"]["touching"])
    close[: len(touching)], arrays["state/clock"]["close"] = touching, len(touching)
    rows = len(arrays["state/nodes/mass"])
    nodes = bundle(
        Nodes, "state/nodes", around=blank((rows, 4)), strains=blank(rows, layout.STRAIN_SUM)
    )
    lanes, signals = new_lanes(threads)
    return bundle(
        State,
        "state",
        nodes=nodes,
        elements=bundle(Elements, "state/elements"),
        loading=bundle(Loading, "state/loading"),
        contacts=bundle(
            Contacts, "state/contacts", touches=touches, close=close, watched=close.copy()
        ),
        instruments=bundle(
            instruments.Instruments, "state/instruments", pushes=room_for_pushes(scenario, threads)
        ),
        powder=powder.Powder.of(
            arrays["state/powder/heap"], arrays["state/powder/grains"], scenario.dimension
        ),
        lanes=lanes,
        signals=signals,
        spare=spare_forces(nodes, threads, scenario.run.bulk_viscosity),
    )


def _loads(scenario: Scenario, model: Model, checkpoint: Checkpoint) -> Loads:
    notes, arrays = checkpoint.notes, checkpoint.arrays
    loads = Loads(scenario, model, first_span=notes["first_span"], older=notes.get("older", True))
    loads.scales = dict(notes.get("scales", {}))
    for number, name in enumerate(notes["selections"]):
        loads.selections[name] = Members(arrays[f"selections/{number}"])
    for number, (name, key, kind, axis, value) in enumerate(notes["channels"]):
        source = scenario.supports.get(name) or scenario.loads.get(name) or AXIS_SUPPORT
        nodes, preloaded, preloads = (
            arrays[f"channels/{number}/{part}"] for part in ("nodes", "preloaded", "preloads")
        )
        by_node = dict(zip(preloaded.tolist(), preloads, strict=True))
        loads.channels.append(
            Channel(name, key, kind, axis, value, source, Members(nodes), by_node, scenario.creeps)
        )
    return loads


def restore(scenario: Scenario, checkpoint: Checkpoint, threads: int) -> Simulation:
    """It needs no mesh file and no meshing. `compile` must come before a step."""
    notes, arrays, model = checkpoint.notes, checkpoint.arrays, build_model(scenario)
    if checkpoint.version == 1:
        from_format_1(scenario, model, arrays)
    else:
        _check_histories(scenario, model, checkpoint)
    if checkpoint.version < 3:
        arrays |= _arrays(instruments.no_instruments(), "state/instruments")
    if checkpoint.version < 4:
        before_jumps(scenario, model, arrays)
    if checkpoint.version < 5:
        before_dowels(scenario, arrays)
    if checkpoint.version < 6:
        before_rest(scenario, arrays)
    if checkpoint.version < 10 and scenario.dimension == 2:
        before_levels(arrays)
    if checkpoint.version < 11:
        before_marks(arrays)
    if checkpoint.version < 12:
        before_powder(scenario, model, arrays)
    if checkpoint.version < 13:
        before_joints(scenario, model, arrays)
    for name, dtype in _record_types(scenario.dimension).items():
        arrays[name] = as_records(arrays[name], dtype)
    if checkpoint.version < 8:
        before_last_forces(arrays)
    simulation = Simulation.__new__(Simulation)
    simulation.scenario, simulation.pace = scenario, Pace(**notes["pace"])
    for name in _NUMBERS:
        setattr(simulation, name, notes[name])
    simulation.model = model.replaced(settings=arrays["model/settings"])
    simulation.state = _state(scenario, arrays, threads)
    simulation.loads = _loads(scenario, simulation.model, checkpoint)
    simulation.gauges = {
        name: [Members(arrays[f"gauges/{number}/{end}"]) for end in range(2)]
        for number, name in enumerate(scenario.gauges)
    }
    simulation.monitors = [MaterialPoint(**point) for point in notes.get("monitors", [])]
    simulation.mass_places = notes.get("mass_places", {})
    simulation.blows = Blows(**notes["blows"]) if notes.get("blows") else None
    if checkpoint.version < 3:
        start_reading(simulation)
    if checkpoint.version < 5:
        convert_cracks(simulation)
        place_dowels(scenario, simulation.model, simulation.state, [])
        mark_anchors(simulation.model, simulation.state, simulation.loads)
    if checkpoint.version < 6:
        note_segments(simulation.state.links, simulation.state.segments)
    if checkpoint.version < (10 if scenario.dimension == 2 else 11):
        simulation.pin_nodes()
    simulation.start_threads()
    return simulation
