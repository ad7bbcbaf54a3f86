"""Where the segments of bars lie: in which elements, and how deep below the surface."""

import math
from collections.abc import Iterable

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import side_normals, sides
from dem.mesh.trees import tree_of
from dem.model.boundary.mirrors import Mirror
from dem.scenario.schema import Scenario
from kernels.common.constants import ALIKE_DOWELS, BOND_SAMPLES, COVER_FACES, IN_BAR_HOST, ON_MIRROR
from kernels.common.layout import SURFACE, Floats, Integers, Records, State


def are_hoops(segments: Records) -> Integers:
    return segments["nodes"][:, 0] == segments["nodes"][:, 1]


def diameters(scenario: Scenario, segments: Records) -> Floats:
    """Where none is given, that of one bar with the whole area."""
    bars, own = scenario.bars.values(), segments["bar"]
    areas = np.array([bar.area or 0.0 for bar in bars])[own]
    plain = np.sqrt(4.0 * np.where(areas > 0.0, areas, segments["area"]) / math.pi)
    given = np.array([bar.diameter or 0.0 for bar in bars])[own]
    return np.where(given > 0.0, given, plain)


def crossings(X: Floats, cells: Integers, segments: Records) -> tuple[Integers, Integers, Floats]:
    """Each segment and element that meet, and the length of the one in the other."""
    ends, share = X[segments["nodes"]], (np.arange(BOND_SAMPLES) + 0.5) / BOND_SAMPLES
    samples = ends[:, :1] + share[:, None] * (ends[:, 1:] - ends[:, :1])
    hosts, weights = locate(X, cells, samples.reshape(-1, X.shape[1]))
    pairs = np.column_stack([np.repeat(np.arange(len(segments)), BOND_SAMPLES), hosts])
    pairs, counts = np.unique(pairs[weights.min(axis=1) > IN_BAR_HOST], axis=0, return_counts=True)
    return *pairs.T, counts / BOND_SAMPLES * segments["length"][pairs[:, 0]]


def directions(state: State) -> Floats:
    """Of the segments as they started; a hoop has none."""
    ends = state.nodes.reference[state.segments["nodes"]]
    return (ends[:, 1] - ends[:, 0]) / state.segments["length"][:, None]


def unit_normals(X: Floats, faces: Integers) -> Floats:
    normals = side_normals(X, faces)
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def covers(state: State, mirrors: Iterable[Mirror]) -> Floats:
    """From the middle of each segment to the nearest free face that runs alongside it."""
    X, count = state.nodes.reference, state.clock[0]["elements"]
    cell, side = np.nonzero(state.elements.neighbors[:count] == SURFACE)
    faces = sides(state.elements.nodes[cell])[np.arange(len(cell)), side]
    for axis, place, _ in mirrors:
        away = np.abs(X[faces, axis] - place).max(axis=1)
        faces = faces[away > ON_MIRROR * np.ptp(X[faces], axis=1).max(axis=1)]
    centers, normals = X[faces].mean(axis=1), unit_normals(X, faces)
    radii = np.linalg.norm(X[faces] - centers[:, None], axis=2).max(axis=1)
    middles, along = X[state.segments["nodes"]].mean(axis=1), directions(state)
    apart, near = tree_of(centers).query(middles, np.arange(min(COVER_FACES, len(faces))) + 1)
    depth = abs(((middles[:, None] - centers[near]) * normals[near]).sum(axis=2))
    alongside = abs((along[:, None] * normals[near]).sum(axis=2)) < ALIKE_DOWELS
    return np.where(alongside, np.maximum(depth, apart - radii[near]), apart[:, -1:]).min(axis=1)
