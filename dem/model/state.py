"""The state at time zero."""

import numpy as np

from dem.mesh.mesh import by_blocks, lumped, measures, neighbors
from dem.model.assembly import Assembly, select
from dem.model.boundary.bodies import rigid_bodies
from dem.model.boundary.surface import notch_fronts, notch_tips, touches_surface
from dem.model.flaws import flaw_records
from dem.model.joints.masses import add_to_nodes, shares_of
from dem.model.joints.placing import free_end_at, with_joints, without_carried
from dem.model.materials import strengths
from dem.model.memory import blank, growable, new_lanes, release_freed_memory, spare_forces
from dem.model.reinforcement import bar_segments, find_links
from dem.scenario.schema import Scenario
from dem.scenario.tables.loads import Selection
from kernels.common import layout
from kernels.common.cracks import DOWELS, JUMP, JUMPS, MARKED, SEAM
from kernels.common.instruments import no_instruments
from kernels.common.joints import JOINT
from kernels.common.layout import Contacts, Elements, Floats, Integers, Loading, Model, Nodes, State
from kernels.common.powder import no_powder
from kernels.measures.graph import label_neighbors


def _gradients(x: Floats, cells: Integers) -> Floats:
    """Of the shape functions but the first."""
    a, b, *more = (x[corner] - x[cells[:, 0]] for corner in cells.T[1:])
    if not more:
        rows = np.column_stack([b[:, 1], -b[:, 0], -a[:, 1], a[:, 0]])
        return (rows / (2.0 * measures(x, cells)[:, None])).reshape(-1, 2, 2)
    rows = np.stack([np.cross(b, more[0]), np.cross(more[0], a), np.cross(a, b)], axis=1)
    return rows / (6.0 * measures(x, cells)[:, None, None])


def _elements(scenario: Scenario, model: Model, assembly: Assembly) -> Elements:
    x, cells, count = assembly.points, assembly.cells, len(assembly.cells)
    across, part = neighbors(cells), assembly.cell_part.astype(np.int32)
    thickness = assembly.thickness
    if scenario.model.type == "axisymmetric":
        if x[:, 0].min() < -1e-9 * x[:, 0].max():
            raise scenario.error("model.type", "x is the radius here. Keep every part at x ≥ 0.")
        thickness = 2.0 * np.pi * x[cells, 0].mean(axis=1)
    volume, strength = measures(x, cells) * thickness, np.empty(count)
    for number, material in enumerate(scenario.materials.values()):
        own = assembly.material == number
        strength[own] = strengths(material, int(own.sum()))
    mass = np.array([m.density for m in scenario.materials.values()])[assembly.material] * volume
    return Elements(
        nodes=growable(cells.astype(np.uint32)),
        shape=growable(by_blocks(_gradients, x, cells)),
        volume=growable(volume),
        limit=growable(np.where(model.materials["cracks"][assembly.material], strength, np.inf)),
        slow=growable(model.materials["always_slow"][assembly.material]),
        mass=growable(mass),
        true_mass=growable(mass),
        thickness=growable(thickness),
        strength=growable(strength),
        stiffness=blank(count),
        penalty=blank(count),
        part=growable(part),
        material=growable(assembly.material.astype(np.uint16)),
        neighbors=growable(across),
        queue=blank(count, np.int32),
        exposure=growable(np.uint8(layout.REMESHED) * touches_surface(cells, across)),
        odometer=blank((count, 2)),
        detail=blank(count, layout.ELEMENT[scenario.dimension]),
        jumps=blank(count, JUMP[scenario.dimension]),
        later_jumps=blank(count * (JUMPS - 1), JUMP[scenario.dimension]),
        rest=blank(count, layout.REST[scenario.dimension]),
        marks=blank(count, MARKED),
        slack=blank(count, layout.SLACK),
        dowels=blank(count, DOWELS[scenario.dimension]),
        flow=blank(count, layout.FLOW[scenario.dimension]),
        trail=blank(count, layout.TRAIL[scenario.dimension]),
        history=blank(count * model.settings[0]["history_width"]),
    )


def fragment_labels(state: State) -> Integers:
    neighbors = state.elements.neighbors[: state.clock[0]["elements"]]
    labels = np.empty(len(neighbors), np.int32)
    label_neighbors(neighbors, labels)
    return labels


def model_size(state: State) -> float:
    """The longest side of the box round all that can strain, as it started."""
    count = state.clock[0]["nodes"]
    points, soft = state.nodes.reference[:count], state.nodes.detail["body"][:count] < 0
    return float(np.ptp(points[soft] if soft.any() else points, axis=0).max())


def _nodes(scenario: Scenario, assembly: Assembly, elements: Elements, bar_mass: Floats) -> Nodes:
    x, count = assembly.points, len(assembly.points)
    detail = blank(count, layout.NODE[scenario.dimension])
    detail["parents"], detail["body"] = np.arange(count)[:, None], -1
    detail["part"] = assembly.node_part
    if scenario.dimension == 2:
        detail["tip"][notch_tips(x, elements)] = True
    else:
        detail["root"] = notch_fronts(x, elements)
    mass = lumped(assembly.cells, elements.mass, count)
    np.add.at(mass, assembly.bars.segments, 0.5 * bar_mass[:, None])
    velocity = np.zeros_like(x)
    for number, part in enumerate(scenario.parts.values()):
        own = assembly.node_part == number
        given = len(part.velocity_gradient)  # the default of no motion has two components
        velocity[own, :given] = x[own, :given] @ np.transpose(part.velocity_gradient)
        velocity[own, : len(part.velocity)] += part.velocity
    return Nodes(
        reference=growable(x),
        position=growable(x),
        velocity=growable(velocity),
        force=blank(x.shape),
        mass=growable(np.repeat(mass[:, None], x.shape[1], axis=1)),
        true_mass=growable(mass.astype(np.float64)),
        drift=blank(x.shape),
        travel=blank(x.shape),
        later_travel=blank(x.shape),
        last_force=blank(x.shape),
        drag=blank(x.shape),
        shapes=np.zeros(0),
        braking=blank(x.shape),
        swelling=blank((count, 2)),
        around=blank((count, 4)),
        strains=blank(count, layout.STRAIN_SUM),
        stiffness=blank(count),
        detail=detail,
    )


def select_free(
    scenario: Scenario, assembly: Assembly, state: State, at: Selection, key: str
) -> Integers:
    """What a selection finds, less the ends of braces that the parts carry."""
    if at.point and not (at.part or at.bar) and len(end := free_end_at(state, at.point)):
        return end
    if not len(nodes := without_carried(state, select(scenario, assembly, at, key))):
        found = "selects only the end of a brace, which moves with what it is pinned to"
        raise scenario.error(key, f"{found}. Select that part instead.")
    return nodes


def _add_masses(scenario: Scenario, model: Model, assembly: Assembly, state: State) -> None:
    added = []  # all are shared out first, so that none goes by another
    for name, table in scenario.masses.items():
        nodes = select_free(scenario, assembly, state, table.at, f"masses.{name}.at")
        added.append(shares_of(scenario, model, state, table, nodes))
        points = np.array([table.at.point]) if table.at.point else assembly.points[nodes]
        assembly.mass_places[name] = [points.min(axis=0).tolist(), points.max(axis=0).tolist()]
    for nodes, masses in added:
        add_to_nodes(state, nodes, masses)
    state.nodes.detail["needed"][state.nodes.detail["added"] > 0.0] = True


def initial_state(scenario: Scenario, model: Model, assembly: Assembly, threads: int) -> State:
    """Everything but the loading, the contacts and the instruments."""
    release_freed_memory()
    elements = _elements(scenario, model, assembly)
    release_freed_memory()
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
    clock["inverted"] = clock["unsolved"] = -1
    clock["smallest_step"], clock["step_due"] = np.inf, True
    entries, touches = (np.zeros(0, r[scenario.dimension]) for r in (layout.ENTRY, layout.TOUCH))
    rows, (lanes, signals) = np.zeros(0, np.int32), new_lanes(threads)
    state = State(
        nodes=nodes,
        elements=elements,
        cracks=np.zeros(0, layout.CRACK),
        seams=np.zeros(0, SEAM[scenario.dimension]),
        flaws=flaw_records(scenario, assembly),
        segments=segments,
        links=links,
        joints=np.zeros(0, JOINT[scenario.dimension]),
        bodies=np.zeros(0, layout.BODY),
        loading=Loading(np.zeros(0, layout.CHANNEL), entries, np.zeros((0, 2))),
        contacts=Contacts(
            exposed=rows,
            barless=np.zeros(len(scenario.parts), bool),
            strikers=rows,
            pairs=np.zeros(0, layout.PAIR),
            touches=touches,
            used=np.zeros((1, 2), np.int64),
            close=rows,
            watched=rows,
        ),
        powder=no_powder(scenario.dimension),
        instruments=no_instruments(),
        clock=clock,
        ledger=np.zeros(1, layout.LEDGER),
        lanes=lanes,
        signals=signals,
        spare=spare_forces(nodes, threads, scenario.run.bulk_viscosity),
        timer=np.zeros(1, layout.TIMER),
    )
    state = with_joints(scenario, state, assembly.notices)
    _add_masses(scenario, model, assembly, state)
    return state.replaced(bodies=rigid_bodies(scenario, nodes, elements))
