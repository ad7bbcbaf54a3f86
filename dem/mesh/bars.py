"""Dividing bars into segments, and finding the element that holds a point."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise, product

import numpy as np

from dem.mesh.mesh import Mesh, side_lengths, side_normals, sides
from dem.mesh.trees import tree_of
from dem.scenario.schema import Scenario
from dem.scenario.tables.bars import Arc, Bar, Mat
from dem.scenario.values.limits import MOST_BAR_SEGMENTS
from kernels.common.constants import IN_BAR_HOST
from kernels.common.layout import Floats, Integers

_NEAREST = 12  # elements tried first for each point
_INSIDE = -1e-9  # the least shape function of a point that needs no further search
_CENTRAL = 0.15  # of its side: a point this near the centre of an element is in it
_BATCH = 4096  # points located at once
_SAMPLES = 721  # along a stretch of bar, to find the size of the elements round it

_Sizes = Callable[[Floats], Floats]  # of the elements at some points
Course = tuple[Floats, Floats]  # the corners of a bar, and its `number` from each to the next
_Piece = tuple[Floats, Integers, Floats]  # as `Bars` has its points, segments and number


@dataclass
class Bars:
    points: Floats  # (k, dimension)
    segments: Integers  # (s, 2) a hoop has its one node twice
    bar: Integers  # (s,) which of the scenario's bars
    number: Floats  # (s,) times that bar's area; or the area itself, where a file gives it
    braces: Integers  # (bars,) bool: each copy is one segment, which is held only at its ends


def _weights(corners: Floats) -> Floats:
    """The shape functions at the origin of cells with these corners (k, corners, dimension)."""
    count, each, dimension = corners.shape
    points = corners.reshape(-1, dimension)
    if dimension == 2:
        z = corners @ [1.0, 1j]
        weights = (np.roll(z, -1, axis=1).conj() * np.roll(z, -2, axis=1)).imag
    else:
        opposite = sides(np.arange(len(points)).reshape(count, each))
        weights = (side_normals(points, opposite) * points[opposite[..., 0]]).sum(axis=2)
    return weights / weights.sum(axis=1, keepdims=True)


def locate(points: Floats, cells: Integers, targets: Floats) -> tuple[Integers, Floats]:
    """The cell that best holds each target, and its shape functions: some negative if outside."""
    centers = points[cells].mean(axis=1)
    hosts = np.zeros(len(targets), np.int64)
    weights = np.full((len(targets), cells.shape[1]), -np.inf)

    def keep_best(target: Integers, cell: Integers) -> None:
        tried = _weights(points[cells[cell]] - targets[target, None])
        least = reduce(np.minimum, tried.T)  # far quicker than along short rows
        order = np.lexsort((-least, target))
        best = order[np.unique(target[order], return_index=True)[1]]
        best = best[least[best] > weights[target[best]].min(axis=1)]
        hosts[target[best]], weights[target[best]] = cell[best], tried[best]

    def batches(numbers: Integers) -> list[Integers]:
        return [numbers[start : start + _BATCH] for start in range(0, len(numbers), _BATCH)]

    tree, count = tree_of(centers), min(_NEAREST, len(cells))
    for batch in batches(np.arange(len(targets))):
        keep_best(np.repeat(batch, count), tree.query(targets[batch], count)[1].ravel())
    if (weights < _INSIDE).any():
        # The centre of a large or long host may lie beyond those of many other cells. So try
        # all that could reach the point, taking cells of like size together.
        reach = np.max([np.linalg.norm(points[c] - centers, axis=1) for c in cells.T], axis=0)
        ranks = np.floor(np.log2(reach / reach.min()))
        for rank in np.unique(ranks):
            members = np.flatnonzero(ranks == rank)
            tree, radius = tree_of(centers[members]), 1.001 * reach[members].max()
            for batch in batches(np.flatnonzero(weights.min(axis=1) < _INSIDE)):
                near = tree_of(targets[batch]).sparse_distance_matrix(
                    tree, radius, output_type="ndarray"
                )
                near = near[near["v"] <= 1.001 * reach[members[near["j"]]]]
                keep_best(batch[near["i"]], members[near["j"]])
    return hosts, weights


def _arc_points(arc: Arc) -> Floats:
    """Angles count from x about z, from y about x, and from z about y."""
    axis = np.array(arc.axis or (0.0, 0.0, 1.0))
    axis /= np.abs(axis).max()
    axis /= np.linalg.norm(axis)
    first = np.eye(3)[(np.abs(axis).argmax() + 1) % 3]
    first -= (first @ axis) * axis
    first /= np.linalg.norm(first)
    angles = np.radians(np.linspace(*arc.angles, _SAMPLES))[:, None]
    circle = np.cos(angles) * first + np.sin(angles) * np.cross(axis, first)
    return arc.center + arc.radius * circle[:, : len(arc.center)]


def _parabola_points(bar: Bar) -> Floats:
    points, pieces = np.array(bar.parabola), []
    for first in range(0, len(points) - 1, 2):
        three = points[first : first + 3]
        places = three[:, bar.parabola_axis] - three[0, bar.parabola_axis]
        powers = np.vander(np.linspace(0.0, 1.0, _SAMPLES), 3)
        pieces.append(powers @ np.linalg.solve(np.vander(places / places[2], 3), three))
        pieces[-1][[0, -1]] = three[[0, -1]]
    return np.vstack([pieces[0], *(piece[1:] for piece in pieces[1:])])


def _mat_bars(mat: Mat) -> list[Floats]:
    """The ends of as many bars as fit at the spacing, centred in the box."""
    bars = []
    for axis, spacing in zip(mat.directions, mat.spacing, strict=True):
        low, high = mat.box[0][axis], mat.box[1][axis]
        gaps = math.floor((high - low) / spacing + 1e-6)
        for place in 0.5 * (low + high) + spacing * (np.arange(gaps + 1) - 0.5 * gaps):
            bars.append(np.array(mat.box))
            bars[-1][:, axis] = np.clip(place, low, high)
    return bars


def _paths(bar: Bar) -> list[Floats]:
    """The corners of each bar that one copy is made of."""
    if bar.hoop:
        return [np.array([bar.hoop])]
    if bar.mat:
        return _mat_bars(bar.mat) if len(bar.mat.box[0]) == 3 else [np.array(bar.mat.box)]
    if bar.parabola:
        return [_parabola_points(bar)]
    if bar.arc:
        return [_arc_points(bar.arc)]
    return [np.array(bar.points) if bar.points else np.array([bar.start, bar.to])]


def _divided(corners: Floats, curved: bool, size_at: _Sizes, most: float) -> Floats | None:
    """The nodes along a path; None if a stretch of it would have the `most` segments or more."""
    share, line = np.linspace(0.0, 1.0, _SAMPLES)[:, None], [corners[:1]]
    for run in [corners] if curved else [a + share * (b - a) for a, b in pairwise(corners)]:
        steps = np.linalg.norm(np.diff(run, axis=0), axis=1) / size_at(run[1:])
        total = np.cumsum([0.0, *steps])
        if not max(total[-1], 1.0) < most:
            return None
        marks = np.linspace(0.0, total[-1], max(math.floor(total[-1] + 0.3), 1) + 1)[1:]
        line.append(np.column_stack([np.interp(marks, total, axis) for axis in run.T]))
    return np.vstack(line)


def _hoops(points: Floats, number: Floats) -> _Piece:
    return points, np.repeat(np.arange(len(points))[:, None], 2, axis=1), number


def _pieces(bar: Bar, nodes: Floats, touching: float) -> Iterator[_Piece]:
    if bar.hoop:
        yield _hoops(nodes, np.ones(1))
        return
    chain = np.arange(len(nodes))
    if len(nodes) > 3 and np.allclose(nodes[0], nodes[-1], rtol=0, atol=touching):
        nodes, chain[-1] = nodes[:-1], 0  # a closed loop
    segments = np.column_stack([chain[:-1], chain[1:]])
    if bar.mat and nodes.shape[1] == 2:
        middles, (along, around) = nodes[segments].mean(axis=1), bar.mat.spacing
        yield nodes, segments, math.tau * middles[:, 0] / around
        yield _hoops(middles, np.linalg.norm(np.diff(nodes, axis=0), axis=1) / along)
    else:
        yield nodes, segments, np.ones(len(segments))


def _numbers_along(nodes: Floats, corners: Floats, numbers: Floats) -> Floats:
    """For each segment, that of the stretch of a course which it lies in."""
    ways = [np.linalg.norm(np.diff(points, axis=0), axis=1) for points in (nodes, corners)]
    return numbers[np.searchsorted(np.cumsum(ways[1]), np.cumsum(ways[0]) - 0.5 * ways[0])]


def _meets_only_at_ends(line: Floats, meshes: list[Mesh], is_central: _Sizes) -> bool:
    """`is_central` tells points that surely lie in an element, which saves the search."""
    if len(line) < 3 or is_central(line[1:-1]).any():
        return False
    least = [locate(mesh.points, mesh.cells, line)[1].min(axis=1) for mesh in meshes]
    inside = np.max(least, axis=0) > IN_BAR_HOST
    return bool(inside.any() and not inside[1:-1].any())


def _has_striker(scenario: Scenario, meshes: list[Mesh]) -> bool:
    """Whether a run is dynamic, and has a part in which no bar ends. That could hit a bare bar."""
    ends = [
        path[[0, -1]] + copy * np.array(bar.spacing or 0.0)
        for bar in (bar for bar in scenario.bars.values() if not bar.group)
        for copy, path in product(range(bar.count), _paths(bar))
    ]
    held = (
        locate(mesh.points, mesh.cells, np.vstack(ends))[1].min(axis=1).max() for mesh in meshes
    )
    return not scenario.run.is_slow and min(held) <= IN_BAR_HOST


def _is_brace(
    scenario: Scenario, name: str, lines: list[Floats], meshes: list[Mesh], is_central: _Sizes
) -> bool:
    """Without a diameter, a chain of segments that nothing holds would fold under any thrust."""
    bar = scenario.bars[name]
    if bar.brace is not None or bar.parts:
        return bar.brace is not False
    if bar.diameter or not bar.may_be_brace:
        return False
    for at in scenario.selections.values():  # a load along it needs nodes there
        if at.bar == name and at.point not in (bar.start, bar.to):
            return False
    is_bare = all(_meets_only_at_ends(line, meshes, is_central) for line in lines)
    return is_bare and not _has_striker(scenario, meshes)


def lay_bars(scenario: Scenario, meshes: list[Mesh], courses: dict[str, list[Course]]) -> Bars:
    """Segments are about as long as the elements that they pass through.

    `courses` are those of the bars that come from files.
    """
    points, segments = [np.zeros((0, scenario.dimension))], [np.zeros((0, 2), np.int64)]
    owners, numbers, first = [np.zeros(0, int)], [np.zeros(0)], 0
    if scenario.bars:
        centers = tree_of(np.vstack([mesh.points[mesh.cells].mean(axis=1) for mesh in meshes]))
        sizes = np.concatenate([side_lengths(m.points, m.cells).mean(axis=1) for m in meshes])

    def is_central(x: Floats) -> Floats:
        distance, nearest = centers.query(x)
        return distance < _CENTRAL * sizes[nearest]

    braces = np.zeros(len(scenario.bars), bool)
    for owner, (name, bar) in enumerate(scenario.bars.items()):
        paths, lines = [path for path, _ in courses[name]] if bar.group else _paths(bar), []
        most = MOST_BAR_SEGMENTS / (bar.count * len(paths))
        for copy, path in product(range(bar.count), paths):
            corners = path + copy * np.array(bar.spacing or 0.0)
            curved = bool(bar.arc or bar.parabola)
            line = _divided(corners, curved, lambda x: sizes[centers.query(x)[1]], most)
            if line is None:
                cure = "Check its units."
                raise scenario.error(f"bars.{name}", f"is far longer than the model. {cure}")
            lines.append(line)
        braces[owner] = _is_brace(scenario, name, lines, meshes, is_central)
        for k, line in enumerate(line[[0, -1]] if braces[owner] else line for line in lines):
            for nodes, ends, number in _pieces(bar, line, 1e-6 * sizes.min()):
                if bar.group:
                    number = _numbers_along(line, *courses[name][k % len(paths)])
                points.append(nodes)
                segments.append(first + ends)
                owners.append(np.full(len(ends), owner))
                numbers.append(number)
                first += len(nodes)
    return Bars(
        np.vstack(points), np.vstack(segments), np.hstack(owners), np.hstack(numbers), braces
    )
