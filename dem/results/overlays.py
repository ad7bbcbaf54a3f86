"""The cracks and the bars of every snapshot, in files of their own that ParaView opens.

A VTKHDF file holds one kind of grid. These repeat what the results hold, and are never read back.
"""

from collections import defaultdict
from pathlib import Path

import h5py
import numpy as np

from dem.common.folders import replace
from dem.results import layout
from dem.results.checkpoint import aside
from dem.results.cutting import Pieces, section
from dem.results.growing import GrowingDatasets
from dem.results.journal import JournaledFile
from dem.results.snapshot import Array, Snapshot

VTK_TYPES = {2: 3, 3: 5, 4: 10}  # by corners: line, triangle, tetrahedron
_MOST_WAITING = 1 << 15  # corners; small snapshots are written together, which is far quicker

# Each corner's place at the start and its displacement (k, corners, 6), and the cells' fields.
Cells = tuple[Array, dict[str, Array]]


def start_grid(file: h5py.File) -> None:
    root = file.create_group("VTKHDF")
    root.attrs["Version"] = (2, 0)
    root.attrs["Type"] = np.bytes_("UnstructuredGrid")  # VTK reads only fixed-length text
    root.create_group("Steps").attrs["NSteps"] = 0


def _cracks(snapshot: Snapshot) -> Cells:
    """Split faces, midway between their banks; and the bands within elements."""

    def corners(nodes: Array) -> Array:
        fields = snapshot.points, snapshot.point_data["displacement"]
        return np.hstack([field[nodes.ravel()] for field in fields]).reshape(*nodes.shape, 6)

    faces, bands = snapshot.cracks, snapshot.bands
    shapes, widths = corners(faces.nodes).mean(axis=1), np.hypot(faces.opening, faces.sliding)
    if count := len(bands.cell):
        cut = section(Pieces(corners(snapshot.cells[bands.cell]), np.arange(count)), bands.levels)
        shapes = np.concatenate([shapes, cut.corners])
        widths = np.append(widths, bands.opening[cut.source])
    return shapes, {"crack_width": widths, "split": np.arange(len(shapes)) < len(faces.area)}


def _bars(snapshot: Snapshot) -> Cells:
    bars, names = snapshot.bars, ("stress", "plastic_strain", "ruptured", "bar")
    fields = {name: getattr(bars, name) for name in names} | {"slip": bars.slip.mean(axis=1)}
    return np.concatenate([bars.points, bars.displacement], axis=2), fields


class _Series:
    """The file appears when it is whole, and only if some snapshot had cells."""

    def __init__(self, path: Path) -> None:
        self._path, self._steps, self._cells, self._points, self._written = path, 0, 0, 0, 0
        self._waiting: dict[str, list[Array]] = defaultdict(list)
        self._open: tuple[JournaledFile, h5py.File, GrowingDatasets] | None = None

    def add(self, time: float, shapes: Array, fields: dict[str, Array]) -> None:
        (count, each), rows = shapes.shape[:2], shapes.reshape(-1, 6).astype(np.float32)
        entries = {
            "Points": rows[:, :3],
            "PointData/displacement": rows[:, 3:],
            "Connectivity": np.arange(len(rows), dtype=np.int32),
            "Offsets": each * np.arange(count + 1, dtype=np.int32),
            "Types": np.full(count, VTK_TYPES[each], np.uint8),
            "NumberOfCells": [count],
            "NumberOfPoints": [len(rows)],
            "NumberOfConnectivityIds": [len(rows)],
            "Steps/Values": [time],
            "Steps/PartOffsets": [self._steps],
            "Steps/NumberOfParts": [1],
            "Steps/PointOffsets": [self._points],
            "Steps/PointDataOffsets/displacement": [self._points],
            "Steps/ConnectivityIdOffsets": [[self._points]],
            "Steps/CellOffsets": [[self._cells]],
        }
        for name, values in fields.items():
            entries[f"CellData/{name}"] = values.astype(np.float32)
            entries[f"Steps/CellDataOffsets/{name}"] = [self._cells]
        for name, rows_of_one in entries.items():
            self._waiting[name].append(np.asarray(rows_of_one))
        self._steps, self._cells = self._steps + 1, self._cells + count
        self._points += len(rows)
        if self._points > self._written + _MOST_WAITING:
            self._write()

    def _write(self) -> None:
        if not self._open:
            file = h5py.File(store := JournaledFile(aside(self._path), self._path), "w")
            self._open = store, file, GrowingDatasets(file)
            start_grid(file)
        store, file, datasets = self._open
        while self._waiting:
            name, rows = self._waiting.popitem()
            datasets.append(f"VTKHDF/{name}", np.concatenate(rows))
        file["VTKHDF/Steps"].attrs.modify("NSteps", self._steps)
        file.flush()
        store.commit()
        self._written = self._points

    def close(self, keep: bool) -> None:
        keep = keep and self._cells > 0
        try:
            try:
                if keep:
                    self._write()
            finally:
                if self._open:
                    self._open[1].close()
                    self._open[0].close()
                self._open, self._cells = None, 0
            if keep:
                replace(aside(self._path), self._path)
        finally:
            aside(self._path).unlink(missing_ok=True)


class Overlays:
    def __init__(self, folder: Path) -> None:
        self._cracks, self._bars = (_Series(folder / name) for name in layout.OVERLAYS)

    def add(self, snapshot: Snapshot) -> None:
        self._cracks.add(snapshot.time, *_cracks(snapshot))
        if len(snapshot.bars.bar):
            self._bars.add(snapshot.time, *_bars(snapshot))

    def close(self, keep: bool) -> None:
        self._cracks.close(keep)
        self._bars.close(keep)
