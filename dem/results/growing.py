"""Datasets that grow by rows.

A snapshot adds to some fifty of them. Through h5py's usual interface that takes several times as
long, and holds Python's lock, for which the stepping thread then waits.
"""

from typing import Any

import h5py
import numpy as np

from dem.results.deferred import Deferred, blocks

_CHUNK_BYTES = 1 << 16


def write_rows(dataset: Any, first: int, rows: Any, kind: Any = None) -> None:
    """By a dataset's low-level handle. `kind` is the rows' HDF5 type, if that is known already."""
    rows, place = np.ascontiguousarray(rows), dataset.get_space()
    place.select_hyperslab((first, *[0] * (rows.ndim - 1)), rows.shape)
    dataset.write(h5py.h5s.create_simple(rows.shape), place, rows, kind)


class GrowingDatasets:
    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._open: dict[str, Any] = {}  # low-level handles, by path

    def _make(self, path: str, rows: Any) -> None:
        sample = rows[:1]
        width = sample.shape[1:]
        chunk = min(
            max(len(rows), 32) if len(rows) else 1024,
            1 + _CHUNK_BYTES // (sample.itemsize * int(np.prod(width))),
        )
        self._open[path] = self._file.create_dataset(
            path, (0, *width), sample.dtype, maxshape=(None, *width), chunks=(chunk, *width)
        ).id

    def _exists(self, path: str) -> bool:
        if path not in self._open and path in self._file:
            self._open[path] = self._file[path].id
        return path in self._open

    def length(self, path: str) -> int:
        return self._open[path].shape[0] if self._exists(path) else 0

    def append(self, path: str, rows: Any) -> int:
        """Add rows to a dataset, making it if need be. Returns the number of the first."""
        rows = rows if isinstance(rows, Deferred) else np.asarray(rows)
        if not self._exists(path):
            self._make(path, rows)
        dataset = self._open[path]
        first, *width = dataset.shape
        for block in blocks(len(rows)):
            dataset.set_extent((first + block.stop, *width))
            write_rows(dataset, first + block.start, rows[block])
        return first
