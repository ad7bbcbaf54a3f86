"""Arrays that are worked out a block at a time, so that a large snapshot takes little memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_BLOCK = 1 << 16  # rows


class Deferred:
    """Stands for an array of `count` rows. `rows` gives those that a slice or an index picks."""

    def __init__(self, count: int, rows: Callable[[Any], Any]) -> None:
        self._count, self._rows = count, rows

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: Any) -> Any:
        return self._rows(slice(*rows.indices(self._count)) if isinstance(rows, slice) else rows)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self[:], dtype)


def blocks(count: int) -> Iterator[slice]:
    return (slice(first, min(first + _BLOCK, count)) for first in range(0, count, _BLOCK))
