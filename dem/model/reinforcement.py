"""Setting up bars, their bond, and ties between parts."""

import math

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import components, spatial, spell
from dem.model.assembly import Assembly
from dem.model.steel.bond import peak_stresses
from dem.model.steel.segments import are_hoops, crossings, diameters
from dem.scenario.schema import Scenario
from kernels.common import layout
from kernels.common.constants import (
    DEEPEST_JOINT,
    HOOK_ALONG,
    HOOK_REACH,
    IN_BAR_HOST,
    IN_TIE_HOST,
)
from kernels.common.layout import Floats, Integers, Records, State
from kernels.materials.law import Steel


def bar_segments(scenario: Scenario, assembly: Assembly) -> tuple[Records, Floats]:
    """The segments, and the mass of each."""
    segments = np.zeros(len(assembly.bars.bar), layout.SEGMENT)
    segments["nodes"], segments["bar"] = assembly.bars.segments, assembly.bars.bar
    ends = assembly.points[segments["nodes"]]
    hoops, straight = are_hoops(segments), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    segments["length"] = np.where(hoops, math.tau * ends[:, 0, 0], straight)
    segments["brace"], mass = assembly.bars.braces[segments["bar"]], np.zeros(len(segments))
    for number, (name, bar) in enumerate(scenario.bars.items()):
        own, steel = segments["bar"] == number, scenario.materials[bar.material]
        segments["material"][own] = list(scenario.materials).index(bar.material)
        segments["area"][own] = area = (scenario.bar_area(name) or 1.0) * assembly.bars.number[own]
        segments["strength"][own] = (steel.rules.bar(steel) or Steel()).yield_stress
        mass[own] = steel.density * area * segments["length"][own]
        if bar.diameter and steel.young:
            length = segments["length"][own]
            depth = np.minimum(bar.diameter, DEEPEST_JOINT * length)
            segments["joint_stiffness"][own] = steel.young * area * depth**2 / 16.0 / length
            lever = 2.0 * bar.diameter / (3.0 * math.pi)
            segments["joint_strength"][own] = segments["strength"][own] * area * lever
    along = spatial(ends[:, 1] - ends[:, 0])
    onward = np.roll(along, -1, axis=0)
    turn = np.cross(along, onward)
    sine = turn[:, 2] if scenario.dimension == 2 else np.linalg.norm(turn, axis=1)
    segments["rest_angle"] = np.arctan2(sine, (along * onward).sum(axis=1))
    segments["joint_stiffness"] *= segments["nodes"][:, 1] == np.roll(segments["nodes"][:, 0], -1)
    segments["joint_stiffness"][hoops] = 0.0
    return segments, mass


def _links(assembly: Assembly, nodes: Integers, cells: Integers, least: float) -> Records:
    """Links for those of the nodes that lie in the cells."""
    hosts, weights = locate(assembly.points, assembly.cells[cells], assembly.points[nodes])
    links = np.zeros(len(nodes), layout.LINK[assembly.points.shape[1]])
    links["node"], links["host"], links["weights"] = nodes, cells[hosts], weights
    links["hosts"], links["along"], links["peak_bond"] = assembly.cells[cells[hosts]], -1, math.inf
    return links[weights.min(axis=1) > least]


def note_segments(links: Records, segments: Records) -> None:
    """Tell each link of a bar the segments that meet at its node; at an end, the one twice."""
    meeting = np.zeros((segments["nodes"].max(initial=0) + 1, 2), np.int32)
    (starts, ends), numbers = segments["nodes"].T, np.arange(len(segments))
    meeting[starts] = meeting[ends] = numbers[:, None]
    meeting[starts, 0] = numbers
    on_bar = links["node"] < len(meeting)
    links["segments"][on_bar] = meeting[links["node"][on_bar]]


def _on_hoops(links: Records) -> Integers:
    return (links["along"][:, 0] == links["along"][:, 1]) & (links["along"][:, 0] >= 0)


def _bond(scenario: Scenario, assembly: Assembly, segments: Records, number: int) -> Records:
    name, bar = list(scenario.bars.items())[number]
    own = segments[segments["bar"] == number]
    least = -assembly.slack / assembly.shortest_side if assembly.read else IN_BAR_HOST
    links = _links(assembly, np.unique(own["nodes"]), np.arange(len(assembly.cells)), least)
    if not len(links):
        raise scenario.error(f"bars.{name}", "lies in no part. Check its coordinates and units.")
    along = np.repeat(np.arange(len(assembly.bars.points))[:, None], 2, axis=1)
    along[own["nodes"][:, 1], 0], along[own["nodes"][:, 0], 1] = own["nodes"].T
    links["along"], links["rib_spacing"] = along[links["node"]], bar.rib_spacing
    if bar.bond not in ("perfect", "unbonded"):
        # Each segment is bonded for the share of its length that lies in the concrete.
        which, _, within = crossings(assembly.points, assembly.cells, own)
        diameter = diameters(scenario, own)
        links["diameter"] = np.bincount(own["nodes"].ravel(), diameter.repeat(2))[links["node"]]
        links["diameter"] /= np.bincount(own["nodes"].ravel())[links["node"]]
        bonded = np.bincount(which, within, len(own)) * 4.0 * own["area"] / diameter  # m²
        linked = np.isin(own["nodes"], links["node"])
        halves = bonded[:, None] * linked / np.maximum(linked.sum(axis=1, keepdims=True), 1)
        areas = np.bincount(own["nodes"].ravel(), halves.ravel())[links["node"]]
        stress = peak_stresses(scenario, name, assembly.material[links["host"]])
        slips = np.isfinite(stress) & ~_on_hoops(links)
        links["peak_bond"][slips] = stress[slips] * areas[slips]
    return links


def _hooks(points: Floats, segments: Records, slipping: Integers) -> Records:
    """Links from the end of a bar to another that passes across it, as a stirrup's hook does.

    Those of the bars that are `slipping` do so through the hooks too.
    """
    ends, uses = points[segments["nodes"]], np.bincount(segments["nodes"].ravel())
    along = (ends[:, 1] - ends[:, 0]) / segments["length"][:, None]
    free = np.argwhere((uses[segments["nodes"]] == 1) & ~segments["brace"][:, None])
    links, hooked = np.zeros(len(free), layout.LINK[points.shape[1]]), np.zeros(len(free), bool)
    links["host"] = links["along"] = -1
    for k, (own, end) in enumerate(free):
        offset = ends[own, end] - ends[:, 0]
        reach = np.clip((offset * along).sum(axis=1), 0.0, segments["length"])
        distance = np.linalg.norm(offset - reach[:, None] * along, axis=1)
        distance[abs(along @ along[own]) > HOOK_ALONG] = np.inf
        # The thinner hooks round the thicker.
        distance[(segments["area"] <= segments["area"][own]) | are_hoops(segments)] = np.inf
        distance[segments["brace"]] = np.inf
        other = distance.argmin()
        hooked[k] = distance[other] <= max(segments["length"][own], HOOK_REACH)
        links["peak_bond"][k] = 0.0 if slipping[segments["bar"][other]] else math.inf
        share = reach[other] / segments["length"][other]
        links["node"][k], links["weights"][k, :2] = (
            segments["nodes"][own, end],
            (1.0 - share, share),
        )
        links["hosts"][k, 0], links["hosts"][k, 1:] = segments["nodes"][other]
    return links[hooked]


def find_links(scenario: Scenario, assembly: Assembly, segments: Records) -> Records:
    bonded = np.flatnonzero(~assembly.bars.braces).tolist()
    found = [_bond(scenario, assembly, segments, number) for number in bonded]
    slipping = np.array([bar.bond != "perfect" for bar in scenario.bars.values()])
    found.append(_hooks(assembly.points, segments, slipping))
    for name, tie in scenario.ties.items():
        one, other = map(list(scenario.parts).index, tie.parts)
        for guest, host in ((one, other), (other, one)):
            nodes = np.flatnonzero(assembly.node_part == guest)
            found.append(
                _links(assembly, nodes, np.flatnonzero(assembly.cell_part == host), IN_TIE_HOST)
            )
        if not len(found[-1]) + len(found[-2]):
            raise scenario.error(f"ties.{name}", "the parts do not touch. Move them together.")
    links = np.concatenate(found, dtype=layout.LINK[scenario.dimension])
    note_segments(links, segments)
    return links


def stray_bars(scenario: Scenario, state: State, loaded: Integers) -> list[str]:
    """Warnings of steel that lies outside the parts, unless some of it there is `loaded`."""
    segments, links, X = state.segments, state.links, state.nodes.reference
    found: list[str] = []
    if not len(segments):
        return found
    bonded = np.isin(segments["nodes"], links["node"][links["along"][:, 0] >= 0])
    piece = components(segments["nodes"].max() + 1, *segments["nodes"].T)[segments["nodes"][:, 0]]
    gripped = ~bonded & np.isin(segments["nodes"], loaded)
    worked = np.isin(piece, piece[gripped.any(axis=1)])[:, None]
    for number, name in enumerate(scenario.bars):
        own = (segments["bar"] == number) & ~segments["brace"]
        pieces = np.unique(piece[own])
        lost = np.setdiff1d(pieces, piece[own & (bonded | worked).any(axis=1)])
        outside = (own & ~np.isin(piece, lost))[:, None] & ~bonded & ~worked
        if len(lost):
            first = X[segments["nodes"][piece == lost[0]][0, 0]]
            found.append(
                f"bars.{name}: {len(lost)} of its {len(pieces)} bars lie in no part, the first "
                f"from {spell(first)} m. They add mass and carry nothing. Check count and spacing."
            )
        if outside.any():
            first = X[segments["nodes"][outside][0]]
            found.append(
                f"bars.{name}: lies partly outside the parts, as at {spell(first)} m, and has no "
                "bond there. Unless it is meant to stick out, check its coordinates. If it is a "
                "brace, add brace = true."
            )
    return found


def stiffen_links(scenario: Scenario, state: State, frequency_squared: Floats) -> None:
    """Make each link as stiff as the masses at its two ends can bear, at each node's frequency."""
    links, mass = state.links, state.nodes.mass[:, 0]
    hosts, weights = links["hosts"], np.abs(links["weights"])
    own = np.bincount(links["node"], minlength=len(mass))
    crowding = np.maximum(own + np.bincount(hosts.ravel(), weights.ravel(), len(mass)), 1.0)
    stiffness = frequency_squared * mass
    # A hoop alone rings slowly, which says nothing of the mesh round it.
    hoops = _on_hoops(links)
    at_hosts = frequency_squared[hosts[hoops]].min(axis=1, initial=np.inf)
    stiffness[links["node"][hoops]] = at_hosts * mass[links["node"][hoops]]
    bearable = np.where(state.nodes.detail["body"] < 0, stiffness / crowding, stiffness.max())
    lightest = np.minimum(bearable[links["node"]], bearable[hosts].min(axis=1, initial=np.inf))
    # All of a hoop's force passes through its one link.
    ties = hoops | ((links["along"][:, 0] < 0) & (links["host"] >= 0))
    shares = np.where(ties, scenario.method.tie_stiffness, scenario.method.bond_stiffness)
    links["stiffness"] = shares * lightest
