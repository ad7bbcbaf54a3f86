"""Datasets that are written by rows.

A snapshot adds to some fifty of them. Through h5py's usual interface that takes several times as
long, and holds Python's lock, for which the stepping thread then waits.
"""

import math
from typing import Any

import h5py
import numpy as np

from dem.results.deferred import Deferred, blocks

_CHUNK_BYTES = 1 << 16


class Rows:
    """Writes to one dataset, by its low-level handle. It alone may change the dataset's size."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self._place, self._given = dataset, dataset.get_space(), dataset.get_space()
        self.count, self._width = self._place.shape[0], self._place.shape[1:]
        self._kinds: dict[np.dtype[Any], Any] = {}  # HDF5's types for those of the rows given

    @classmethod
    def made(
        cls, file: h5py.File, path: str, like: Any, chunk: int, growing: bool = False
    ) -> "Rows":
        """For rows `like` these, in chunks of so many.

        One that is `growing` starts empty. Any other has room for them all, and checksums.
        """
        width, kind = like.shape[1:], h5py.h5t.py_create(like.dtype, logical=True)
        options = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        options.set_obj_track_times(False)
        if growing or like.size:
            options.set_chunk((chunk, *width))
        if growing:
            space = h5py.h5s.create_simple((0, *width), (h5py.h5s.UNLIMITED, *width))
        else:
            space = h5py.h5s.create_simple(like.shape)
            if like.size:
                options.set_fletcher32()
        links = h5py.h5p.create(h5py.h5p.LINK_CREATE)
        links.set_create_intermediate_group(True)
        rows = cls(h5py.h5d.create(file.id, path.encode(), kind, space, options, links))
        rows._kinds[like.dtype] = kind
        return rows

    def write(self, first: int, rows: Any) -> None:
        rows = np.ascontiguousarray(rows)
        if first + len(rows) > self.count:
            self.count = first + len(rows)
            self._dataset.set_extent(shape := (self.count, *self._width))
            self._place.set_extent_simple(shape)
        if rows.dtype not in self._kinds:
            self._kinds[rows.dtype] = h5py.h5t.py_create(rows.dtype)
        self._place.select_hyperslab((first, *[0] * len(self._width)), rows.shape)
        self._given.set_extent_simple(rows.shape)
        self._dataset.write(self._given, self._place, rows, self._kinds[rows.dtype])


class GrowingDatasets:
    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._open: dict[str, Rows] = {}  # by path

    def _make(self, path: str, rows: Any) -> None:
        sample = rows[:1]
        chunk = min(
            max(len(rows), 32) if len(rows) else 1024,
            1 + _CHUNK_BYTES // (sample.itemsize * math.prod(sample.shape[1:])),
        )
        self._open[path] = Rows.made(self._file, path, sample, chunk, growing=True)

    def _exists(self, path: str) -> bool:
        if path not in self._open and path in self._file:
            self._open[path] = Rows(self._file[path].id)
        return path in self._open

    def length(self, path: str) -> int:
        return self._open[path].count if self._exists(path) else 0

    def cut(self, dataset: h5py.Dataset, count: int) -> None:
        """Keep only so many rows."""
        dataset.resize(count, axis=0)
        self._open.pop(dataset.name.removeprefix("/"), None)

    def append(self, path: str, rows: Any) -> int:
        """Add rows to a dataset, making it if need be. Returns the number of the first."""
        rows = rows if isinstance(rows, Deferred) else np.asarray(rows)
        if not self._exists(path):
            self._make(path, rows)
        dataset = self._open[path]
        first = dataset.count
        for block in blocks(len(rows)):
            dataset.write(first + block.start, rows[block])
        return first
