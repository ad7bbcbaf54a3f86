"""Which bars cross each element of concrete, and what they bear across themselves."""

import numpy as np

from dem.mesh.mesh import measures, side_normals, sides
from dem.mesh.trees import tree_of
from dem.model.loading import Channel, Loads, surface_sides
from dem.model.reinforcement import crossings, diameter_of
from dem.scenario.schema import Scenario
from kernels.bars.dowels import share_out
from kernels.common.constants import (
    ALIKE_DOWELS,
    COVER_FACES,
    DOWEL_COVER,
    DOWEL_SLIP,
    DOWEL_STEEL,
    DOWEL_STRENGTH,
    PRESSING,
)
from kernels.common.layout import FORCE, SURFACE, Floats, Integers, Model, State


def _unit_normals(X: Floats, faces: Integers) -> Floats:
    normals = side_normals(X, faces)
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _covers(state: State) -> Floats:
    """From the middle of each segment to the nearest face that runs alongside it."""
    X, segments, count = state.nodes.reference, state.segments, state.clock[0]["elements"]
    cell, side = np.nonzero(state.elements.neighbors[:count] == SURFACE)
    faces = sides(state.elements.nodes[cell])[np.arange(len(cell)), side]
    centers, normals, ends = X[faces].mean(axis=1), _unit_normals(X, faces), X[segments["nodes"]]
    radii = np.linalg.norm(X[faces] - centers[:, None], axis=2).max(axis=1)
    middles, along = ends.mean(axis=1), (ends[:, 1] - ends[:, 0]) / segments["length"][:, None]
    apart, near = tree_of(centers).query(middles, np.arange(min(COVER_FACES, len(faces))) + 1)
    depth = abs(((middles[:, None] - centers[near]) * normals[near]).sum(axis=2))
    alongside = abs((along[:, None] * normals[near]).sum(axis=2)) < ALIKE_DOWELS
    return np.where(alongside, np.maximum(depth, apart - radii[near]), apart[:, -1:]).min(axis=1)


def _rate_segments(scenario: Scenario, state: State) -> None:
    segments, bars = state.segments, scenario.bars.values()
    size = np.array([diameter_of(bar) for bar in bars])[segments["bar"]]
    whole = (
        DOWEL_STRENGTH * segments["area"] * np.sqrt(np.minimum(segments["strength"], DOWEL_STEEL))
    )
    segments["dowel"] = whole * np.minimum(_covers(state) / (DOWEL_COVER * size), 1.0)
    segments["dowel_slip"] = DOWEL_SLIP * size


def _fill(model: Model, state: State) -> None:
    elements, count = state.elements, state.clock[0]["elements"]
    cells = elements.nodes[:count].astype(np.int64)
    own, hosts, lengths = crossings(state.nodes.reference, cells, state.segments)
    volume = measures(state.nodes.reference, elements.nodes[hosts]) * elements.thickness[hosts]
    root = model.materials["root_strength"][elements.material[hosts]]
    strengths = root * state.segments["dowel"][own] * lengths / volume
    state.segments["host"][own] = hosts
    order = np.argsort(-strengths, kind="stable")  # so that the strongest stands for the others
    share_out(state, hosts[order], own[order], strengths[order])


def _presses(channel: Channel, loads: Loads, normals: Floats) -> Integers:
    """On which sides, with these outward normals, a load or a support only presses."""
    if channel.kind != FORCE:  # it bears whichever way it must
        return abs(normals[:, channel.axis]) > PRESSING
    force = np.zeros(normals.shape[1])
    for other in loads.channels:
        if other.source is channel.source and other.kind == FORCE:
            force[other.axis] = other.value
    factors = np.ones(1) if channel.history is None else channel.history[:, 1]
    inward = -np.outer(normals @ force, np.sign(factors[factors != 0.0]))
    return (inward >= PRESSING * np.linalg.norm(force)).all(axis=1)


def _mark_anchors(model: Model, state: State, loads: Loads) -> None:
    """A bar holds the concrete only at its nodes, and so not every chip that it runs through."""
    count = state.clock[0]["elements"]
    dowels, cells = state.elements.dowels[:count], state.elements.nodes[:count]
    near_bars = np.unique(cells[dowels["dowel_strength"][:, 0] > 0.0])
    for channel in loads.channels:
        if channel.turns or channel.shakes or not (channel.kind == FORCE or channel.spread):
            continue
        ends = surface_sides(channel, model, state)[0]
        normals = _unit_normals(state.nodes.reference, ends)
        nodes = np.intersect1d(ends[~_presses(channel, loads, normals)], near_bars)
        dowels["anchors"][np.isin(cells, nodes).any(axis=1)] = True


def place_dowels(scenario: Scenario, model: Model, state: State, loads: Loads) -> None:
    """Only concrete with an f_c has any."""
    if len(state.segments) and model.materials["root_strength"].any():
        _rate_segments(scenario, state)
        _fill(model, state)
        _mark_anchors(model, state, loads)
