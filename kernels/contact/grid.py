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
def _bucket(x: int, y: int, level: int, mask: int) -> int:
    # Neighbours along x get neighbouring buckets, so a row of cells is read in one sweep.
    return (x + y * 19349663 + level * 83492791) & mask


@allocating_kernel
def overlapping_boxes(boxes: Floats, cell_size: float, out: Integers) -> int:
    """Write each overlapping pair of `boxes` (n, 4: low x, y, high x, y) once into `out` (p, 2).

    Returns how many there are; if that is more than `out` holds, call again with more room.
    """
    count, buckets = len(boxes), 16
    while buckets < 2 * count:
        buckets *= 2
    cells = np.empty((count, 3), np.int64)  # x, y and level of the low corner
    starts = np.zeros(buckets + 2, np.int64)
    used = np.zeros(_LEVELS, np.bool_)
    for i in range(count):
        extent = max(boxes[i, 2] - boxes[i, 0], boxes[i, 3] - boxes[i, 1])
        level, size = 0, cell_size
        while size < extent and level < _LEVELS - 1:
            level, size = level + 1, 2.0 * size
        x, y = _cell(boxes[i, 0], 1.0 / size), _cell(boxes[i, 1], 1.0 / size)
        cells[i, 0], cells[i, 1], cells[i, 2] = x, y, level
        used[level] = True
        starts[_bucket(x, y, level, buckets - 1) + 2] += 1
    for bucket in range(buckets + 1):
        starts[bucket + 1] += starts[bucket]
    members = np.empty(count, np.int64)
    for i in range(count):
        slot = _bucket(cells[i, 0], cells[i, 1], cells[i, 2], buckets - 1) + 1
        members[starts[slot]] = i
        starts[slot] += 1
    top = _LEVELS
    while top > 0 and not used[top - 1]:
        top -= 1

    found = 0
    for i in range(count):
        x0, y0, x1, y1 = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        for level in range(cells[i, 2], top):
            if not used[level]:
                continue
            scale = 1.0 / (cell_size * (1 << level))
            first = i + 1 if level == cells[i, 2] else 0  # on one level, the earlier box looks
            low_x, low_y = _cell(x0, scale), _cell(y0, scale)
            for y in range(low_y - 1, min(_cell(y1, scale), low_y + 2) + 1):
                for x in range(low_x - 1, min(_cell(x1, scale), low_x + 2) + 1):
                    bucket = _bucket(x, y, level, buckets - 1)
                    for slot in range(starts[bucket], starts[bucket + 1]):
                        j = members[slot]
                        near = (j >= first) & (boxes[j, 0] <= x1) & (boxes[j, 2] >= x0)
                        near &= (boxes[j, 1] <= y1) & (boxes[j, 3] >= y0)
                        if near and cells[j, 0] == x and cells[j, 1] == y and cells[j, 2] == level:
                            if found < len(out):
                                out[found, 0], out[found, 1] = i, j
                            found += 1
    return found
