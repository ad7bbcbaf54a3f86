"""What an impact did: the striker's depth and speed, the crater, the scab and the fragments."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dem.mesh.bars import locate
from dem.mesh.mesh import components, neighbors, side_normals, sides, spatial
from dem.results.reader import StoredResults
from dem.results.snapshot import Array, Fragments, Snapshot, are_light

_FACING = 0.5  # cosine with the struck face, from which a surface is the front or the back
_TUNNEL = 2.0  # striker's radii, within which what is lost is its tunnel, and no crater


class Pit(NamedTuple):
    width: float  # m: the diameter of a circle of its area; in a plane model, its length
    depth: float  # m


@dataclass
class Strike:
    part: str
    depth: float  # m: the furthest that its tip went past the struck face, as that lay at the start
    speed: float  # m/s at the end; below 0 if it is moving away from that face
    through: bool  # its tip has come out of the back, with nothing but fragments ahead of it
    crater: Pit
    scab: Pit
    fragments: Fragments  # those that have broken off the target, powder included


@dataclass
class _Path:
    """A line through a point."""

    origin: Array
    way: Array

    def level(self, points: Array) -> Array:
        return (points - self.origin) @ self.way

    def aside(self, points: Array) -> Array:
        offsets = points - self.origin
        return np.linalg.norm(offsets - (offsets @ self.way)[..., None] * self.way, axis=-1)


class _Surface(NamedTuple):
    """The sides that the target had on its surface at the start, as they lay then."""

    cell: Array
    middle: Array
    normal: Array  # outward, and as long as the side is large


def _surface(end: Snapshot, target: Array) -> _Surface:
    rows, d = np.flatnonzero(target), end.cells.shape[1] - 1
    cell, side = np.nonzero(neighbors(end.cells[rows]) < 0)
    outer = sides(end.cells[rows[cell]])[np.arange(len(cell)), side]
    both = np.sort(np.vstack([outer, end.cracks.nodes.reshape(-1, d)]))
    _, number, count = np.unique(both, axis=0, return_inverse=True, return_counts=True)
    first = count[number.ravel()[: len(outer)]] == 1  # it is no bank of a crack
    normals = spatial(side_normals(end.points[:, :d], outer[first]))
    return _Surface(rows[cell[first]], end.points[outer[first]].mean(axis=1), normals)


def _broken_off(end: Snapshot, pieces: Fragments, target: Array) -> Array:
    """Whether each piece is. A bar holds any that it runs through, but for a single element."""
    labels, d = end.cell_data["fragment"], end.cells.shape[1] - 1
    off = are_light(pieces)
    off &= np.isin(np.arange(len(off)), labels[target])
    if off.any() and len(end.bars.bar):
        hosts, weights = locate(end.points[:, :d], end.cells, end.bars.points[:, 0, :d])
        held = labels[hosts[weights.min(axis=1) > -1e-6]]
        off[held[np.bincount(labels)[held] > 1]] = False
    return off


def _columns(results: StoredResults, stem: str) -> Array:
    return spatial(np.column_stack([results.history[f"{stem}_{x}"] for x in results.axes]))


class _Striker:
    """A part that starts with a velocity, and its path square to the face that it strikes."""

    def __init__(self, results: StoredResults, end: Snapshot, number: int) -> None:
        self.results, self.number = results, number
        self.name = list(results.scenario["parts"])[number]
        self.nodes = np.unique(end.cells[end.cell_data["part"] == number])
        self.velocity, points = _columns(results, f"{self.name}.velocity"), end.points[self.nodes]
        planes = [(0, 0.0)] * (results.scenario["model"]["type"] == "axisymmetric")
        planes += [(axis, place) for axis, place, _ in results.mirrors]
        middle, near = 0.5 * (points.min(0) + points.max(0)), 1e-6 * np.ptp(points, axis=0).max()
        self.cut = [axis for axis, place in planes if abs(points[:, axis] - place).min() < near]
        middle[self.cut] = [dict(planes)[axis] for axis in self.cut]
        given = spatial(np.array([results.scenario["parts"][self.name]["velocity"]]))[0]
        self.path = _Path(middle, given / np.linalg.norm(given))
        self.radius = float(self.path.aside(points).max())

    def aim(self, surface: _Surface) -> bool:
        """Says whether it is aimed at that surface."""
        path, sizes = self.path, np.linalg.norm(surface.normal, axis=1)
        aside, level = path.aside(surface.middle), path.level(surface.middle)
        reach = self.radius + sizes ** (1.0 / (len(self.results.axes) - 1))
        rows = np.flatnonzero(
            (surface.normal @ path.way < -1e-6 * sizes) & (aside < reach) & (level > 0)
        )
        if not len(rows):
            return False
        first = rows[(level + 4.0 * aside)[rows].argmin()]
        way = -surface.normal[first]
        way[self.cut] = 0.0
        way /= np.linalg.norm(way)
        ahead = (surface.middle[first] - path.origin) @ way / (path.way @ way)
        self.path = _Path(path.origin + ahead * path.way, way)
        return True

    def depth(self) -> float:
        """That of its tip. Between snapshots, it is taken to move as its centre does."""
        results, name, time = self.results, self.name, self.results.history["time"]
        shared = name in results.scenario["supports"] | results.scenario["loads"]
        if shared or f"{name}.displacement_x" not in results.history:  # as in older results
            speed = self.velocity @ self.path.way
            travel = np.cumsum(np.append(0.0, np.diff(time) * 0.5 * (speed[1:] + speed[:-1])))
        else:
            travel = _columns(results, f"{name}.displacement") @ self.path.way
        near = results.snapshot(int(abs(results.times - time[travel.argmax()]).argmin()))
        own = near.positions[near.cells[near.cell_data["part"] == self.number]]
        tip = self.path.level(own).max() + travel.max() - np.interp(near.time, time, travel)
        return max(float(tip), 0.0)

    def width(self, middles: Array, sizes: Array) -> float:
        """Of so much surface, with its mirror images."""
        kind, size = self.results.scenario["model"]["type"], 2 ** len(self.cut) * float(sizes.sum())
        if kind.startswith("plane"):
            return size
        area = math.tau * middles[:, 0] @ sizes if kind == "axisymmetric" else size
        return 2.0 * math.sqrt(area / math.pi)


def _joined(end: Snapshot, lost: Array, seeds: Array) -> Array:
    """The lost cells that lay in one mass with some of them."""
    rows = np.flatnonzero(lost)
    corners = end.points[end.cells[rows]].reshape(-1, 3)
    places = np.unique(corners, axis=0, return_inverse=True)[1].reshape(len(rows), -1)
    others = places[:, 1:]
    labels = components(places.max() + 1, places[:, 0].repeat(others.shape[1]), others.ravel())
    return rows[np.isin(labels[places[:, 0]], labels[places[np.isin(rows, seeds), 0]])]


def _pit(
    striker: _Striker, end: Snapshot, surface: _Surface, lost: Array, face: float, half: float
) -> Pit:
    """In the face at a level: 0 for the front, where `half` is that of the middle."""
    path, sign = striker.path, 1.0 if face > half else -1.0
    sizes = sign * surface.normal @ path.way
    facing = lost[surface.cell] & (sizes > _FACING * np.linalg.norm(surface.normal, axis=1))
    facing &= sign * (path.level(surface.middle) - half) > 0.0
    if not facing.any():
        return Pit(0.0, 0.0)
    corners = end.points[end.cells[_joined(end, lost, surface.cell[facing])]]
    depths = sign * (face - path.level(corners))
    near = depths.min(axis=1) < half
    wide = near & (path.aside(corners).min(axis=1) > _TUNNEL * striker.radius)
    deepest = depths[wide if wide.any() else near].max(initial=0.0)
    return Pit(striker.width(surface.middle[facing], sizes[facing]), min(float(deepest), half))


def _strike(
    striker: _Striker, end: Snapshot, surface: _Surface, standing: Array, off: Array
) -> Strike:
    """`standing` are the target's cells that are left, and `off` the pieces that it broke off."""
    path, pieces, lost = striker.path, end.fragments, off[end.cell_data["fragment"]]
    aside, away = path.aside(surface.middle), surface.normal @ path.way > 0.0
    away &= path.level(surface.middle) > 0.0
    behind = away & (aside <= max(striker.radius, aside[away].min(initial=np.inf)))
    back = float(path.level(surface.middle[behind]).max(initial=0.0))
    now, velocity = end.positions, striker.velocity[-1]
    tip = _Path(now[striker.nodes[path.level(now[striker.nodes]).argmax()]], path.way)
    left = now[end.cells[standing]].mean(axis=1)
    ahead = ((tip.aside(left) < 0.5 * striker.radius) & (tip.level(left) > 0.0)).any()
    speed = math.copysign(float(np.linalg.norm(velocity)), velocity @ path.way)
    return Strike(
        striker.name,
        striker.depth(),
        speed,
        bool(path.level(tip.origin) > back and speed > 0.0 and not ahead),
        _pit(striker, end, surface, lost, 0.0, 0.5 * back),
        _pit(striker, end, surface, lost, back, 0.5 * back),
        Fragments(pieces.mass[off], pieces.center[off], pieces.velocity[off], pieces.part[off]),
    )


def strikes(results: StoredResults) -> list[Strike]:
    """The target is all that starts at rest and can crack. A piece goes to the nearest striker."""
    parts = results.scenario["parts"]
    moving = [number for number, part in enumerate(parts.values()) if any(part.get("velocity", ()))]
    if results.is_slow or not moving:
        return []
    end = results.snapshot()
    cracks = np.array([results.materials[name]["cracks"] for name in results.scenario["materials"]])
    target = cracks[end.cell_data["material"]] & ~np.isin(end.cell_data["part"], moving)
    if not (target.any() and np.isfinite(end.positions).all()):
        return []
    surface, strikers = _surface(end, target), [_Striker(results, end, k) for k in moving]
    if not (strikers := [one for one in strikers if one.aim(surface)]):
        return []
    off, labels = _broken_off(end, end.fragments, target), end.cell_data["fragment"]
    starts = np.zeros((len(off), 3))
    np.add.at(
        starts, labels, end.points[end.cells].mean(axis=1) / np.bincount(labels)[labels, None]
    )
    nearest = np.argmin([one.path.aside(starts) for one in strikers], axis=0)
    standing = target & ~off[labels]
    return [
        _strike(one, end, surface, standing, off & (nearest == k)) for k, one in enumerate(strikers)
    ]
