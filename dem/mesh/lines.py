"""The line elements of a file, and joining them end to end into bars."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from kernels.common.arrays import Floats, Integers

_SAME_PLACE = 0.618e-6  # of the extent; odd, so that round coordinates avoid ties in rounding
_THROUGH = 0.5  # the least cosine at which a bar goes on through a crossing
_STRAIGHT = 1e-4  # rad


@dataclass
class Lines:
    ends: Floats  # (k, 2, dimension) m
    areas: Floats  # (k,) m²; NaN where the file gives none
    groups: dict[str, Integers]
    matter: Integers  # (k,) bool: the file means it to carry load, or it lies off the body


def _places(ends: Floats) -> Floats:
    """(2 k, dimension), equal for ends that meet."""
    points = ends.reshape(-1, ends.shape[2])
    return np.rint((points - points.min(axis=0)) / (_SAME_PLACE * np.ptp(points, axis=0).max()))


def count_copies(ends: Floats) -> int:
    """Lines that join the same two places as an earlier one."""
    pairs = np.unique(_places(ends), axis=0, return_inverse=True)[1].reshape(-1, 2)
    return len(pairs) - len(np.unique(np.sort(pairs), axis=0))


def _pairings(ends: Floats) -> dict[int, int]:
    """Which end goes on into which; each is numbered 2 × line + 0 or 1."""
    places = _places(ends)
    outward = (ends[:, ::-1] - ends).reshape(places.shape)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    meeting, partner = defaultdict(list), dict[int, int]()
    for end, place in enumerate(map(tuple, places.tolist())):
        meeting[place].append(end)
    for own in meeting.values():
        least = _THROUGH if len(own) > 2 else -1.0 + _STRAIGHT  # a copy does not fold back
        for turn, a, b in sorted((outward[a] @ outward[b], a, b) for a, b in combinations(own, 2)):
            if -turn > least and a not in partner and b not in partner:
                partner[a], partner[b] = b, a
    return partner


def chains(ends: Floats, areas: Floats) -> list[tuple[Floats, Floats]]:
    """The corners of each bar, and the area from each to the next. A loop ends where it starts."""
    real = (ends[:, 0] != ends[:, 1]).any(axis=1)
    ends, areas, found = ends[real], areas[real], []
    partner, points, done = _pairings(ends), ends.reshape(-1, ends.shape[2]), set[int]()
    for first in sorted(range(len(points)), key=lambda end: end in partner):
        entered, end = [], first
        while end >= 0 and end // 2 not in done:
            done.add(end // 2)
            entered.append(end)
            end = partner.get(end ^ 1, -1)
        if not entered:
            continue
        corners = points[[*entered, entered[-1] ^ 1 if end < 0 else first]]
        ways, own = np.diff(corners, axis=0), areas[np.array(entered) // 2]
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        turns = np.linalg.norm(np.diff(ways, axis=0), axis=1) > _STRAIGHT
        starts = np.append(True, turns | (np.diff(own) != 0.0))
        found.append((corners[np.append(starts, True)], own[starts]))
    return found
