"""The state at time zero, and making room in it as cracks grow."""

from typing import Any

import numpy as np

from dem.mesh.assembly import Assembly
from dem.mesh.mesh import measures, neighbors
from dem.scenario.schema import Scenario
from dem.solver.bodies import rigid_bodies
from dem.solver.materials import strengths
from dem.solver.reinforcement import bar_segments, find_links
from dem.solver.surface import notch_fronts, notch_tips, touches_surface
from kernels import layout
from kernels.layout import Contacts, Elements, Floats, Integers, Loading, Nodes, State


def _always_slow(scenario: Scenario) -> Integers:
    """For each material, whether hoop strain or volume averaging keeps it off the fast path."""
    laws = np.array([material.law for material in scenario.materials.values()])
    if scenario.model.type == "axisymmetric":
        return laws != "rigid"
    return (laws == "von_mises") & (scenario.model.type != "plane_stress")


def _gradients(x: Floats, cells: Integers) -> Floats:
    """Of the shape functions but the first."""
    a, b, *more = (x[corner] - x[cells[:, 0]] for corner in cells.T[1:])
    if not more:
        return np.column_stack([b[:, 1], -b[:, 0], -a[:, 1], a[:, 0]]) / (
            2.0 * measures(x, cells)[:, None]
        )
    rows = np.stack([np.cross(b, more[0]), np.cross(more[0], a), np.cross(a, b)], axis=1)
    return rows / (6.0 * measures(x, cells)[:, None, None])


def _elements(scenario: Scenario, assembly: Assembly) -> Elements:
    x, cells, count = assembly.points, assembly.cells, len(assembly.cells)
    detail = np.zeros(count, layout.ELEMENT[scenario.dimension])
    detail["part"] = assembly.cell_part
    detail["thickness"] = np.array([*map(scenario.thickness, scenario.parts)])[detail["part"]]
    if scenario.model.type == "axisymmetric":
        if x[:, 0].min() < -1e-9 * x[:, 0].max():
            raise scenario.error("model.type", "x is the radius here. Keep every part at x ≥ 0.")
        detail["thickness"] = 2.0 * np.pi * x[cells, 0].mean(axis=1)
    volume = measures(x, cells) * detail["thickness"]
    for number, material in enumerate(scenario.materials.values()):
        own = assembly.material == number
        detail["mass"][own] = material.density * volume[own]
        detail["strength"][own] = strengths(material, int(own.sum()))
    detail["true_mass"] = detail["mass"]
    across = neighbors(cells)
    return Elements(
        nodes=cells.astype(np.uint32),
        shape=_gradients(x, cells),
        volume=volume,
        limit=detail["strength"].copy(),
        slow=_always_slow(scenario)[assembly.material],
        material=assembly.material.astype(np.uint16),
        neighbors=across,
        queue=np.zeros(count, np.int32),
        exposure=np.uint8(layout.REMESHED) * touches_surface(cells, across),
        odometer=np.zeros((count, 2)),
        detail=detail,
    )


def lumped(cells: Integers, values: Floats, count: int) -> Floats:
    """For each of `count` nodes, its equal shares of its cells' values."""
    shares = values / cells.shape[1]
    return np.sum([np.bincount(corner, shares, count) for corner in cells.T], axis=0)


def _nodes(scenario: Scenario, assembly: Assembly, elements: Elements, bar_mass: Floats) -> Nodes:
    x, count = assembly.points, len(assembly.points)
    detail = np.zeros(count, layout.NODE[scenario.dimension])
    detail["parents"], detail["body"] = np.arange(count)[:, None], -1
    detail["part"] = assembly.node_part
    if scenario.dimension == 2:
        detail["tip"][notch_tips(x, elements)] = True
    else:
        detail["root"] = notch_fronts(x, elements)
    mass = lumped(assembly.cells, elements.detail["mass"], count)
    np.add.at(mass, assembly.bars.segments, 0.5 * bar_mass[:, None])
    velocity = np.zeros_like(x)
    for number, part in enumerate(scenario.parts.values()):
        own = assembly.node_part == number
        given = len(part.velocity_gradient)  # the default of no motion has two components
        velocity[own, :given] = x[own, :given] @ np.transpose(part.velocity_gradient)
        velocity[own, : len(part.velocity)] += part.velocity
    return Nodes(
        reference=x.copy(),
        position=x.copy(),
        velocity=velocity,
        force=np.zeros_like(x),
        mass=np.repeat(mass[:, None], x.shape[1], axis=1),
        true_mass=mass.astype(np.float64),
        drift=np.zeros_like(x),
        drag=np.zeros_like(x),
        swelling=np.zeros((count, 2)),
        stiffness=np.zeros(count),
        detail=detail,
    )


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
    entries, touches = (np.zeros(0, r[scenario.dimension]) for r in (layout.ENTRY, layout.TOUCH))
    return State(
        nodes=nodes,
        elements=elements,
        cracks=np.zeros(0, layout.CRACK),
        segments=segments,
        links=links,
        bodies=rigid_bodies(scenario, nodes, elements),
        loading=Loading(np.zeros(0, layout.CHANNEL), entries, np.zeros((0, 2))),
        contacts=Contacts(np.zeros(0, np.int32), np.zeros(0, layout.PAIR), touches),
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
    """The same state, with at least `spare` unused nodes, crack faces and, in a plane, elements."""
    clock = state.clock[0]

    def grown(bundle: Any, used: int) -> Any:
        if len(bundle.detail) >= used + spare:
            return bundle
        return bundle.replaced(**{k: _grown(v, used, spare) for k, v in bundle.members().items()})

    return state.replaced(
        nodes=grown(state.nodes, clock["nodes"]),
        elements=grown(state.elements, clock["elements"])
        if state.dimension == 2
        else state.elements,
        cracks=_grown(state.cracks, clock["cracks"], spare),
    )
