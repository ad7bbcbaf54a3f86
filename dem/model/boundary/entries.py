"""How a channel is shared among its nodes or its faces."""

import numpy as np

from dem.mesh.mesh import MOST_SLACK, lumped, outside, side_normals, sides, spatial
from dem.model.boundary.blast import set_pulses
from dem.model.boundary.bodies import first_solid_node
from dem.model.boundary.channels import Channel
from kernels.common import layout
from kernels.common.layout import (
    ABSORBING,
    FORCE,
    PRESSURE,
    SPRING,
    Floats,
    Integers,
    Records,
)


def surface_sides(
    channel: Channel, model: layout.Model, state: layout.State
) -> tuple[Integers, Floats, Integers]:
    """Nodes, thickness and element of the original surface's sides that a channel selects."""
    elements, exposed = state.elements, np.flatnonzero(state.elements.exposure)
    cell, side = np.nonzero(elements.neighbors[exposed] == layout.SURFACE)
    ends = sides(elements.nodes[exposed])[cell, side]
    chosen = np.flatnonzero(np.isin(ends, channel.members.nodes).all(axis=1))
    if state.dimension == 3 and (boxes := np.array(channel.source.at.all_boxes)).size:
        # A face across a corner can have each of its nodes in some box, and lie in none.
        # Its middle may miss them by as much as its nodes do, which a file's rounding allows.
        x = state.nodes.reference[ends[chosen]]
        size = np.ptp(x, axis=1).max(axis=1, initial=0.0)
        missed = outside(x, boxes).min(axis=2).max(axis=1, initial=0.0)
        rounding = np.minimum(missed, MOST_SLACK * size)
        chosen = chosen[outside(x.mean(axis=1), boxes).min(axis=1) <= rounding + 1e-4 * size]
    ends, cell = ends[chosen], exposed[cell[chosen]]
    if model.settings[0]["axisymmetric"]:
        return ends, np.pi * state.nodes.reference[ends, 0].sum(axis=1), cell
    return ends, elements.thickness[cell], cell


def _blank_entries(state: layout.State, ends: Integers) -> Records:
    """For nodes (k,), or for sides (k, dimension)."""
    entries = np.zeros(len(ends), layout.ENTRY[state.dimension])
    entries["node"] = ends if ends.ndim == 1 else ends[:, 0]
    entries["others"] = ends[:, None] if ends.ndim == 1 else ends[:, 1:]
    return entries


def _dashpots(channel: Channel, model: layout.Model, state: layout.State) -> Records:
    ends, thickness, cell = surface_sides(channel, model, state)
    normals = side_normals(state.nodes.reference, ends)
    material = model.materials[state.elements.material[cell]]
    density = state.elements.true_mass[cell] / state.elements.volume[cell]
    moduli = np.column_stack([material["wave_modulus"], material["shear"]])
    shares = thickness * np.linalg.norm(normals, axis=1) / state.dimension
    nodes, rows = np.unique(ends.T, return_inverse=True)
    entries, rows = _blank_entries(state, nodes), rows.reshape(ends.T.shape)
    np.add.at(entries["dashpots"], rows, shares[:, None] * np.sqrt(density[:, None] * moduli))
    np.add.at(entries["normal"], rows, normals)
    entries["normal"] /= np.maximum(np.linalg.norm(entries["normal"], axis=1), 1e-300)[:, None]
    for entry in entries if channel.preloads else ():
        entry["preload"] = channel.preloads.get(int(entry["node"]), 0.0)
    return entries


def _along_line(points: Floats, mass: Floats) -> Floats:
    """The length that each node stands for. Copies of one node share theirs by mass."""
    way = points[np.linalg.norm(points - points[0], axis=1).argmax()] - points[0]
    places, copy_of = np.unique(
        np.round((points - points[0]) @ way / (way @ way), 9), return_inverse=True
    )
    lengths = np.diff(np.r_[places[0], 0.5 * (places[1:] + places[:-1]), places[-1]])
    return lengths[copy_of] * mass / np.bincount(copy_of, mass)[copy_of]


def loaded_length(channel: Channel, model: layout.Model, state: layout.State) -> float:
    """That over which a line load acts; 0 if its nodes make no such line."""
    nodes, X = channel.members.nodes, state.nodes.reference
    nodes, ends = nodes[nodes >= first_solid_node(state)], surface_sides(channel, model, state)[0]
    if not len(nodes):
        return 0.0
    if model.settings[0]["axisymmetric"]:
        return 0.0 if len(ends) else float(2.0 * np.pi * np.unique(X[nodes], axis=0)[:, 0].sum())
    on_surface = np.isin(nodes, ends).all()
    if state.dimension == 2:
        return float(on_surface * np.linalg.norm(side_normals(X, ends), axis=1).sum())
    spans = np.sort(np.ptp(X[nodes], axis=0))
    is_line = spans[1] < 1e-6 * spans[2]
    return float(spans[2] * ((on_surface or is_line) and len(channel.source.at.all_boxes) < 2))


def entries_of(channel: Channel, model: layout.Model, state: layout.State) -> Records:
    if channel.kind == ABSORBING:
        return _dashpots(channel, model, state)
    nodes = channel.members.nodes
    if channel.strains:
        return _blank_entries(state, nodes)
    if channel.kind == PRESSURE:
        ends, thickness, _ = surface_sides(channel, model, state)
        entries = _blank_entries(state, ends)
        entries["weight"] = thickness
        if channel.blast:
            set_pulses(entries, channel.blast, state.nodes.reference[ends])
        return entries
    entries, weight = _blank_entries(state, nodes), state.nodes.true_mass[nodes]
    if channel.shakes:
        entries["weight"] = weight
        return entries
    if channel.kind in (FORCE, SPRING) or channel.spread:
        # Uniform traction on a stretch of surface; anywhere else, it goes by mass.
        ends, thickness, _ = surface_sides(channel, model, state)
        solid = nodes[nodes >= first_solid_node(state)]
        if len(solid) and np.isin(solid, ends).all():
            across = 1.0 if channel.is_line_load else thickness
            areas = across * np.linalg.norm(side_normals(state.nodes.reference, ends), axis=1)
            weight = lumped(ends, areas, nodes.max() + 1)[nodes]
        elif channel.is_line_load and state.dimension == 3:
            weight = _along_line(state.nodes.reference[nodes], weight)
    entries["weight"] = weight / weight.sum()
    if channel.kind == SPRING:
        entries["normal"] = _stretches(channel, state.nodes.reference[nodes], entries["weight"])
    return entries


def _stretches(channel: Channel, points: Floats, weight: Floats) -> Floats:
    """What a unit of each node's displacement adds to the stretch or the turn of a spring."""
    axis, d = np.eye(3)[channel.axis % 3], points.shape[1]
    if not channel.turns:
        return np.outer(weight if channel.spread else np.sqrt(weight), axis[:d])
    swing = np.cross(axis, spatial(points - weight @ points))[:, :d]
    second = weight @ (swing**2).sum(axis=1)
    return weight[:, None] * swing / (second if second > 1e-20 * (points**2).max() else np.inf)
