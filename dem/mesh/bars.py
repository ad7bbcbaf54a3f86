"""Dividing bars into segments, and finding the element that holds a point."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from dem.mesh.mesh import Mesh, side_lengths
from dem.scenario.bars import Bar
from dem.scenario.schema import Scenario
from kernels.layout import Floats, Integers

_MOST_SEGMENTS = 2_000_000
_NEAREST = 12  # elements tried for each point


@dataclass
class Bars:
    points: Floats  # (k, 2)
    segments: Integers  # (s, 2)
    bar: Integers  # (s,) which of the scenario's bars


def locate(points: Floats, cells: Integers, targets: Floats) -> tuple[Integers, Floats]:
    """The cell that best holds each target, and its shape functions: some negative if outside."""
    corners = points[cells]
    count = min(_NEAREST, len(cells))
    near = KDTree(corners.mean(axis=1)).query(targets, count)[1].reshape(len(targets), count)
    z = (corners[near] - targets[:, None, None]) @ [1.0, 1j]
    weights = (np.roll(z, -1, axis=2).conj() * np.roll(z, -2, axis=2)).imag
    weights /= weights.sum(axis=2, keepdims=True)
    rows, best = np.arange(len(targets)), weights.min(axis=2).argmax(axis=1)
    return near[rows, best], weights[rows, best]


def _corners(bar: Bar) -> Floats:
    if arc := bar.arc:
        angles = np.radians(np.linspace(*arc.angles, 721))
        return arc.center + arc.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.array(bar.points) if bar.points else np.array([bar.start, bar.to])


def lay_bars(scenario: Scenario, meshes: list[Mesh]) -> Bars:
    """Segments are about as long as the elements that they pass through."""
    points, segments, owners = [np.zeros((0, 2))], [np.zeros((0, 2), np.int64)], [np.zeros(0, int)]
    if scenario.bars:
        centers = KDTree(np.vstack([mesh.points[mesh.cells].mean(axis=1) for mesh in meshes]))
        sizes = np.concatenate([side_lengths(m.points, m.cells).mean(axis=1) for m in meshes])
    share = np.linspace(0.0, 1.0, 721)
    for number, (name, bar) in enumerate(scenario.bars.items()):
        for copy in range(bar.count):
            corners = _corners(bar) + copy * np.array(bar.spacing or (0.0, 0.0))
            runs = (
                [corners]
                if bar.arc
                else [a + share[:, None] * (b - a) for a, b in pairwise(corners)]
            )
            line = [corners[:1]]
            for run in runs:
                steps = (
                    np.linalg.norm(np.diff(run, axis=0), axis=1) / sizes[centers.query(run[1:])[1]]
                )
                total = np.cumsum([0.0, *steps])
                if not total[-1] * bar.count < _MOST_SEGMENTS:
                    raise scenario.error(
                        f"bars.{name}", "is far longer than the model. Check its units."
                    )
                marks = np.linspace(0.0, total[-1], max(math.floor(total[-1] + 0.3), 1) + 1)[1:]
                line.append(np.column_stack([np.interp(marks, total, axis) for axis in run.T]))
            first, nodes = sum(map(len, points)), np.vstack(line)
            chain = first + np.arange(len(nodes))
            if len(nodes) > 3 and np.allclose(nodes[0], nodes[-1], rtol=0, atol=1e-6 * sizes.min()):
                nodes, chain[-1] = nodes[:-1], first  # a closed loop
            points.append(nodes)
            segments.append(np.column_stack([chain[:-1], chain[1:]]))
            owners.append(np.full(len(chain) - 1, number))
    return Bars(np.vstack(points), np.vstack(segments), np.concatenate(owners))
