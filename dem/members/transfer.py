"""Carrying the solution of (EI w″)″ + (N (w + w₀)′)′ = 0 from a column's base to its top.

The state is the slope φ and the offset u of the bowed axis, the moment m = −EI w″, the constant
shear V, and a 1 for the imperfections:  φ′ = −m/EI + w₀″,  m′ = N φ + V,  u′ = φ.
A crack is a Dirac delta in 1/EI, which turns φ by −m/K and adds no unknown. Lengths are in units
of L and rigidities in units of EI at the base, so that a load is p = P L²/EI₀.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dem.members.column_file import MOST_MODES, Column, Crack, segment_at
from dem.members.sections import MOST_DEGREE, Array, Segment

Flags = NDArray[np.bool_]
SLOPE, MOMENT, OFFSET, SHEAR, ONE = range(5)
_TERMS = 30
# The most of h √(N/EI) in a piece. Below π, the slope has at most one zero there.
_PHASE = 1.5


def crack_stiffness(crack: Crack, segment: Segment) -> float:
    """In N·m/rad."""
    if crack.stiffness:
        return crack.stiffness
    depth = segment.sizes_at(crack.at)[0]
    share, rigidity = (crack.depth or 0.0) / depth, segment.young * segment.inertia_at(crack.at)
    return float(rigidity / depth * 0.9 * (share - 1.0) ** 2 / (share * (2.0 - share)))


def _cut(segment: Segment, x: Array, force: float) -> tuple[Array, Array]:
    """Halve the pieces between the points x until each is short in phase and its series has
    converged. Returns the points and each piece's series of 1/EI."""
    while True:
        series = segment.flexibility_series(x[:-1], np.diff(x), 1 if segment.prismatic else _TERMS)
        size = np.abs(series)
        long = force * np.diff(x) ** 2 * size.sum(axis=1) > _PHASE**2
        long |= size[:, _TERMS - MOST_DEGREE :].sum(axis=1) > 1e-10 * size[:, 0]
        if not long.any():
            return x, series
        x = np.sort(np.r_[x, 0.5 * (x[:-1] + x[1:])[long]])


def _closed_form(h: Array, f: Array, force: Array, curvature: float) -> Array:
    """(..., 3, 5) the rows of φ, m and u across prismatic pieces of flexibility f."""
    z = h * np.sqrt(force * f)
    c, s1, s2 = np.cos(z), h * np.sinc(z / np.pi), 0.5 * (h * np.sinc(z / math.tau)) ** 2
    small = 1 / 6 - z**2 / 120 + z**4 / 5040 - z**6 / 362880  # where z − sin z would cancel
    s3 = h**3 * np.where(z < 0.1, small, (z - np.sin(z)) / np.maximum(z, 0.1) ** 3)
    zero = np.zeros_like(z)
    rows = [
        [c, -f * s1, zero, -f * s2, curvature * s1],
        [force * s1, c, zero, s1, curvature * force * s2],
        [s1, -f * s2, zero + 1.0, -f * s3, curvature * s2],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _maclaurin(h: Array, f: Array, force: Array, curvature: float) -> Array:
    """(pieces, powers, 3, 5) the same rows across tapered pieces, as polynomials in the share of
    `force` that acts, so that the series are summed once for all loads."""
    slope, moment = np.zeros((2, len(h), _TERMS + 1, _TERMS // 2 + 1, 5))
    slope[:, 0, 0, SLOPE] = moment[:, 0, 0, MOMENT] = 1.0
    slope[:, 1, 0, ONE], moment[:, 1, 0, SHEAR] = h * curvature, h
    for k in range(_TERMS):
        step = h[:, None, None] / (k + 1)
        bending = f[:, None, k::-1].copy() @ moment[:, : k + 1].reshape(len(h), k + 1, -1)
        slope[:, k + 1] -= step * bending.reshape(len(h), -1, 5)
        moment[:, k + 1, 1:] += step * force[:, None, None] * slope[:, k, :-1]
    offset = np.einsum("p,k,pkjc->pjc", h, 1.0 / np.arange(1, _TERMS + 2), slope)
    offset[:, 0, OFFSET] = 1.0
    return np.stack([slope.sum(axis=1), moment.sum(axis=1), offset], axis=2)


def _weights(spring: float) -> tuple[float, float]:
    """(1, k) scaled to stay finite for a rigid support."""
    return 1.0 / (1.0 + spring), 1.0 if spring == math.inf else spring / (1.0 + spring)


class Chain:
    """A column as a row of links, for total loads p up to `highest`. A link is a piece of its
    length, a crack or the moment of a step's load; nodes lie between links."""

    def __init__(self, column: Column, highest: float, stations: int = 1) -> None:
        self.column, self.highest, self.segments = column, highest, column.segments()
        length, total = column.length, column.total_load
        rigidity = column.young * self.segments[0].inertia
        self.unit_load = rigidity / length**2
        self.bow = column.bow / length
        self.springs = [crack_stiffness(c, segment_at(self.segments, c.at)) for c in column.cracks]
        self.compliance = rigidity / length / np.array(self.springs)

        steps = {step.at: step for step in column.steps}
        places = sorted({0.0, length, *steps, *(crack.at for crack in column.cracks)})
        grid = np.linspace(0.0, length, stations + 1)
        x, axial, owner = [0.0], [1.0], [0]  # of each node: place, share of the load, segment
        self.cracks, self.couples = np.zeros(len(column.cracks), int), {}
        series: dict[int, Array] = {}
        for start, end in pairwise([*places, length]):
            segment = segment_at(self.segments, start)
            above = sum(step.load or 0.0 for step in column.steps if step.at > start)
            share = ((column.load or 0.0) + above) / total if total else 1.0
            if step := steps.get(start):
                self.couples[len(x) - 1] = (axial[-1] - share) * step.eccentricity / length
                x.append(start)
            for i, crack in enumerate(column.cracks):
                if crack.at == start:
                    self.cracks[i] = len(x) - 1
                    x.append(start)
            if end > start:
                inner = grid[(grid > start + 1e-9 * length) & (grid < end - 1e-9 * length)]
                force = share * highest * self.unit_load
                points, terms = _cut(segment, np.r_[start, inner, end], force)
                series.update(enumerate(rigidity * terms, start=len(x) - 1))
                x += list(points[1:])
            axial += [share] * (len(x) - len(axial))
            owner += [[s.start for s in self.segments].index(segment.start)] * (len(x) - len(owner))
        self.x, self.axial, self.owner = np.array(x), np.array(axial), np.array(owner)
        self._lengths = np.diff(self.x) / length
        self._plain = np.array([link for link, f in series.items() if len(f) == 1], np.intp)
        self._tapered = np.array([link for link, f in series.items() if len(f) > 1], np.intp)
        self._flexibility = np.array([series[link][0] for link in self._plain])
        if len(links := self._tapered):
            f, force = np.array([series[link] for link in links]), highest * self.axial[links]
            self._powers = _maclaurin(self._lengths[links], f, force, -8.0 * self.bow)

        (base, base_turn), (top, top_turn) = (end.springs for end in column.ends)
        self._turning = [_weights(k * length / rigidity) for k in (base_turn, top_turn)]
        # The two lateral springs carry the same shear, so they act in series.
        give = [self.unit_load / length / k if k else math.inf for k in (base, top)]
        self._sway = _weights(sum(give))
        self._base_share = 1.0 if not base else give[0] / sum(give) if give[0] else 0.0

    @np.errstate(over="ignore", invalid="ignore")
    def sweep(self, loads: Array, opened: Flags) -> tuple[Array, Array]:
        """For k loads, each with its open cracks: (nodes, k, 5, 3) two free solutions and the
        forced one that suit the base, and (k, 2, 3) how far each misses the top's conditions."""
        column, links = self.column, self._plain
        matrices = np.tile(np.eye(5), (len(self.x) - 1, len(loads), 1, 1))
        if len(links):
            h, f = self._lengths[links, None], self._flexibility[:, None]
            force = self.axial[links, None] * loads
            matrices[links, :, :3] = _closed_form(h, f, force, -8.0 * self.bow)
        if len(links := self._tapered):
            shares = np.vander(loads / self.highest, self._powers.shape[1], increasing=True)
            rows = shares @ self._powers.reshape(len(links), -1, 15)
            matrices[links, :, :3] = rows.reshape(len(links), -1, 3, 5)
        matrices[self.cracks, :, SLOPE, MOMENT] = -(opened * self.compliance).T
        for link, couple in self.couples.items():
            matrices[link, :, MOMENT, ONE] = -couple * loads

        states = np.zeros((len(self.x), len(loads), 5, 3))
        (free, held), base = self._turning[0], column.base_eccentricity
        states[0, :, SLOPE, 0], states[0, :, MOMENT, 0] = free, -held
        states[0, :, SHEAR, 1] = states[0, :, ONE, 2] = 1.0
        states[0, :, SLOPE, 2] = 4.0 * self.bow
        base = column.eccentricity if base is None else base
        states[0, :, MOMENT, 2] = loads * base / column.length
        for link, matrix in enumerate(matrices):
            np.matmul(matrix, states[link], out=states[link + 1])

        (free, held), top = self._turning[1], states[-1]
        couple = (loads * self.axial[-1] * column.eccentricity / column.length)[:, None]
        turn = held * (top[:, SLOPE] + 4.0 * self.bow * top[:, ONE])
        turn -= free * (top[:, MOMENT] - couple * top[:, ONE])
        sway = self._sway[0] * top[:, OFFSET] + self._sway[1] * top[:, SHEAR]
        return states, np.stack([turn, sway], axis=1)

    @np.errstate(over="ignore", invalid="ignore")
    def count(self, states: Array, misses: Array) -> NDArray[np.int64]:
        """How many critical loads lie below each load of a sweep, however close they are.

        With no shear the slope obeys a Sturm-Liouville equation, whose zeros count its
        eigenvalues. The lateral springs add a stiffness of rank one, which takes at most one
        away: the sign of the determinant tells whether it does.
        """
        negative = states[:, :, SLOPE, 0] < 0.0
        below = (negative[1:] != negative[:-1]).sum(axis=0) + (negative[-1] ^ (misses[:, 0, 0] < 0))
        determinant = misses[:, 0, 0] * misses[:, 1, 1] - misses[:, 0, 1] * misses[:, 1, 0]
        below -= (determinant < 0.0) ^ (below % 2 == 1)
        # A solution overflows only by swinging at crack after crack, far above the modes sought.
        return np.where(np.isfinite(determinant), below, len(states) + MOST_MODES)

    def shape(self, states: Array, amounts: Array) -> tuple[Array, Array]:
        """(k, nodes) w and m of the sums of the three solutions, in (k, 3) amounts."""
        offset, moment = (
            np.einsum("nkc,kc->kn", states[:, :, i], amounts) for i in (OFFSET, MOMENT)
        )
        s = self.x / self.column.length
        bow = amounts[:, 2:] * 4.0 * self.bow * s * (1.0 - s)
        return offset - self._base_share * offset[:, -1:] - bow, moment
