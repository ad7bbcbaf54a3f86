"""Overlapping boxes, found on a hashed grid with one level for each doubling of size.

Hashing makes empty space free, and levels keep a few large boxes from slowing many small ones.
"""

from math import floor

import numpy as np

from kernels.jit import allocating_kernel, inline
from kernels.layout import Floats, Integers

_LEVELS = 48
_FAR = 1e15  # cells; keeps a runaway coordinate within an integer


@inline
def _cell(coordinate: float, scale: float) -> int:
    return floor(min(max(coordinate * scale, -_FAR), _FAR))


@inline
def _key(x: int, y: int, z: int, level: int) -> int:
    # Neighbours along x get neighbouring buckets, so a row of cells is read in one sweep.
    return x + y * 7640891576956012809 + z * 4354685564936845319 + level * 2870177450012600261


@inline
def _box(boxes: Floats, i: int) -> tuple[float, float, float, float, float, float]:
    if boxes.shape[1] == 4:
        return boxes[i, 0], boxes[i, 1], 0.0, boxes[i, 2], boxes[i, 3], 0.0
    return boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3], boxes[i, 4], boxes[i, 5]


@allocating_kernel
def overlapping_boxes(boxes: Floats, wanted: Integers, cell_size: float, out: Integers) -> int:
    """Write into `out` (p, 2), once, each overlapping pair of which a box is wanted.

    A row of `boxes` is the low corner, then the high one, in two or three dimensions. Returns how
    many pairs there are; if that is more than `out` holds, call again with more room.
    """
    count, buckets = len(boxes), 16
    while buckets < 2 * count:
        buckets *= 2
    keys, levels = np.empty(count, np.int64), np.empty(count, np.int8)  # of the low corner's cell
    starts = np.zeros(buckets + 2, np.int32)
    used = np.zeros((_LEVELS, 2), np.bool_)  # by boxes that are not wanted, and by those that are
    for i in range(count):
        x0, y0, z0, x1, y1, z1 = _box(boxes, i)
        level, size = 0, cell_size
        while size < max(x1 - x0, y1 - y0, z1 - z0) and level < _LEVELS - 1:
            level, size = level + 1, 2.0 * size
        keys[i] = _key(_cell(x0, 1 / size), _cell(y0, 1 / size), _cell(z0, 1 / size), level)
        levels[i], used[level, int(wanted[i])] = level, True
        starts[(keys[i] & buckets - 1) + 2] += 1
    for bucket in range(buckets + 1):
        starts[bucket + 1] += starts[bucket]
    members, held = np.empty(count, np.int32), np.empty((count, 6))
    for i in range(count):
        bucket = (keys[i] & buckets - 1) + 1
        members[starts[bucket]] = i
        for k, value in enumerate(_box(boxes, i)):
            held[starts[bucket], k] = value
        starts[bucket] += 1
    top = _LEVELS
    while top > 0 and not (used[top - 1, 0] or used[top - 1, 1]):
        top -= 1

    # The smaller box of a pair looks for the larger. But between close levels only a wanted box
    # looks, so that the others cost almost nothing.
    found, below = 0, int(boxes.shape[1] == 6)
    for i in range(count):
        x0, y0, z0, x1, y1, z1 = _box(boxes, i)
        own = int(levels[i])
        for level in range(max(own - 1, 0) if wanted[i] else own + 2, top):
            for_others, for_wanted = wanted[i] and used[level, 0], level >= own and used[level, 1]
            if not (for_others or for_wanted):
                continue
            scale, first = 1.0 / (cell_size * (1 << level)), i + 1 if level == own else 0
            low_x, low_y, low_z = _cell(x0, scale), _cell(y0, scale), _cell(z0, scale)
            for z in range(low_z - below, min(_cell(z1, scale), low_z + 3) + 1):
                for y in range(low_y - 1, min(_cell(y1, scale), low_y + 3) + 1):
                    for x in range(low_x - 1, min(_cell(x1, scale), low_x + 3) + 1):
                        key = _key(x, y, z, level)
                        for s in range(starts[key & buckets - 1], starts[(key & buckets - 1) + 1]):
                            near = (held[s, 0] <= x1) & (held[s, 1] <= y1) & (held[s, 2] <= z1)
                            near &= (held[s, 3] >= x0) & (held[s, 4] >= y0) & (held[s, 5] >= z0)
                            if not near or keys[members[s]] != key:
                                continue
                            j = members[s]
                            if (for_wanted and j >= first) if wanted[j] else for_others:
                                if found < len(out):
                                    out[found, 0], out[found, 1] = i, j
                                found += 1
    return found
