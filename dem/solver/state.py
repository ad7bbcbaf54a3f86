"""The state at time zero, and making room in it as cracks grow."""

from typing import Any

import numpy as np

from dem.mesh.assembly import Assembly
from dem.mesh.mesh import areas, neighbors
from dem.scenario.schema import Scenario
from dem.solver.materials import strengths
from dem.solver.reinforcement import bar_segments, find_links
from kernels import layout
from kernels.layout import Contacts, Elements, Floats, Integers, Loading, Nodes, Records, State


def _always_slow(scenario: Scenario) -> Integers:
    """For each material, whether hoop strain or volume averaging keeps it off the fast path."""
    laws = np.array([material.law for material in scenario.materials.values()])
    if scenario.model.type == "axisymmetric":
        return laws != "rigid"
    return (laws == "von_mises") & (scenario.model.type == "plane_strain")


def _elements(scenario: Scenario, assembly: Assembly) -> Elements:
    x, cells, count = assembly.points, assembly.cells, len(assembly.cells)
    detail = np.zeros(count, layout.ELEMENT)
    detail["part"] = assembly.cell_part
    detail["thickness"] = np.array([*map(scenario.thickness, scenario.parts)])[detail["part"]]
    if scenario.model.type == "axisymmetric":
        if x[:, 0].min() < -1e-9 * x[:, 0].max():
            raise scenario.error("model.type", "x is the radius here. Keep every part at x ≥ 0.")
        detail["thickness"] = 2.0 * np.pi * x[cells, 0].mean(axis=1)
    area = areas(x, cells)
    volume = area * detail["thickness"]
    for number, material in enumerate(scenario.materials.values()):
        own = assembly.material == number
        detail["mass"][own] = material.density * volume[own]
        detail["strength"][own] = strengths(material, int(own.sum()))
    detail["true_mass"] = detail["mass"]
    a, b = x[cells[:, 1]] - x[cells[:, 0]], x[cells[:, 2]] - x[cells[:, 0]]
    shape = np.column_stack([b[:, 1], -b[:, 0], -a[:, 1], a[:, 0]]) / (2.0 * area[:, None])
    across = neighbors(cells)
    detail["exposed"] = np.isin(cells, cells[across < 0]).any(axis=1)
    return Elements(
        nodes=cells.astype(np.uint32),
        shape=shape,
        volume=volume,
        limit=detail["strength"].copy(),
        slow=_always_slow(scenario)[assembly.material],
        material=assembly.material.astype(np.uint16),
        neighbors=across,
        queue=np.zeros(count, np.int32),
        detail=detail,
    )


def _notch_tips(points: Floats, elements: Elements) -> Integers:
    """Nodes at which the surface turns back on itself."""
    free = elements.neighbors < 0
    start, end = elements.nodes[free], np.roll(elements.nodes, -1, axis=1)[free]
    before = np.zeros(len(points), np.int64)
    before[end] = start
    return start[(points[before[start]] == points[end]).all(axis=1)]


def _nodes(scenario: Scenario, assembly: Assembly, elements: Elements, bar_mass: Floats) -> Nodes:
    x, count = assembly.points, len(assembly.points)
    detail = np.zeros(count, layout.NODE)
    detail["parents"], detail["body"] = np.arange(count)[:, None], -1
    detail["part"] = assembly.node_part
    detail["tip"][_notch_tips(x, elements)] = True
    mass = np.bincount(assembly.cells.ravel(), np.repeat(elements.detail["mass"] / 3.0, 3))
    np.add.at(mass, assembly.bars.segments, 0.5 * bar_mass[:, None])
    velocity = np.zeros_like(x)
    for number, part in enumerate(scenario.parts.values()):
        own = assembly.node_part == number
        velocity[own] = np.add(part.velocity, x[own] @ np.transpose(part.velocity_gradient))
    return Nodes(
        reference=x.copy(),
        position=x.copy(),
        velocity=velocity,
        force=np.zeros_like(x),
        mass=np.repeat(mass[:, None], x.shape[1], axis=1),
        true_mass=mass.astype(np.float64),
        drift=np.zeros_like(x),
        drag=np.zeros_like(x),
        anchor=x.copy(),
        swelling=np.zeros((count, 2)),
        stiffness=np.zeros(count),
        detail=detail,
    )


def _rigid_bodies(scenario: Scenario, nodes: Nodes, elements: Elements) -> Records:
    rigid = np.array([material.law == "rigid" for material in scenario.materials.values()])
    parts = np.unique(elements.detail["part"][rigid[elements.material]])
    bodies = np.zeros(len(parts), layout.BODY)
    for number, (part, body) in enumerate(zip(parts, bodies, strict=True)):
        own, cells = np.flatnonzero(nodes.detail["part"] == part), elements.detail["part"] == part
        nodes.detail["body"][own] = number
        mass, v = nodes.mass[own, 0], nodes.velocity[own]
        center = np.average(nodes.reference[own], axis=0, weights=mass)
        arm, corners = (
            nodes.reference[own] - center,
            nodes.reference[elements.nodes[cells]] - center,
        )
        squares = (corners**2).sum(axis=(1, 2)) + (corners.sum(axis=1) ** 2).sum(axis=1)
        body["first"], body["last"] = own[0], own[-1] + 1
        body["mass"], body["center"] = mass.sum(), center
        body["inertia"] = elements.detail["mass"][cells] @ squares / 12.0
        body["lumped_inertia"] = mass @ (arm**2).sum(axis=1)
        spin = mass @ (arm[:, 0] * v[:, 1] - arm[:, 1] * v[:, 0]) / body["lumped_inertia"]
        body["velocity"] = [*np.average(v, axis=0, weights=mass), spin]
        if scenario.model.type == "axisymmetric":
            body["on_axis"], body["velocity"][::2] = True, 0.0
            body["inertia"] = body["lumped_inertia"] = 1e60 * body["inertia"]
    return bodies


def no_contacts() -> Contacts:
    pairs, touches = np.zeros(0, layout.PAIR), np.zeros(0, layout.TOUCH)
    return Contacts(np.zeros(0, np.int32), np.zeros(0), pairs, touches)


def initial_state(scenario: Scenario, assembly: Assembly) -> State:
    """Everything but the loading and the contacts."""
    elements = _elements(scenario, assembly)
    segments, bar_mass = bar_segments(scenario, assembly)
    nodes, links = (
        _nodes(scenario, assembly, elements, bar_mass),
        find_links(scenario, assembly, segments),
    )
    bonds = links[links["along"][:, 0] >= 0]  # bars start with the concrete round them
    hosts = nodes.velocity[bonds["hosts"]]
    nodes.velocity[bonds["node"]] = (bonds["weights"][:, :, None] * hosts).sum(axis=1)
    clock = np.zeros(1, layout.CLOCK)
    clock["nodes"], clock["elements"] = len(assembly.points), len(assembly.cells)
    clock["inverted"], clock["smallest_step"], clock["step_due"] = -1, np.inf, True
    return State(
        nodes=nodes,
        elements=elements,
        cracks=np.zeros(0, layout.CRACK),
        segments=segments,
        links=links,
        bodies=_rigid_bodies(scenario, nodes, elements),
        loading=Loading(np.zeros(0, layout.CHANNEL), np.zeros(0, layout.ENTRY), np.zeros((0, 2))),
        contacts=no_contacts(),
        clock=clock,
        ledger=np.zeros(1, layout.LEDGER),
    )


def _grown(array: Any, used: int, spare: int) -> Any:
    if len(array) >= used + spare:
        return array
    larger = np.zeros((used + 2 * spare + used // 8, *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


def with_room(state: State, spare: int) -> State:
    """The same state, with at least `spare` unused nodes, elements and crack faces."""
    clock = state.clock[0]
    return state._replace(
        nodes=Nodes(*(_grown(array, clock["nodes"], spare) for array in state.nodes)),
        elements=Elements(*(_grown(array, clock["elements"], spare) for array in state.elements)),
        cracks=_grown(state.cracks, clock["cracks"], spare),
    )
