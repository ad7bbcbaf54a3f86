"""Writing a run's files as it goes."""

import csv
import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dem.errors import InputError
from dem.results import layout
from dem.results.deferred import Deferred, blocks
from dem.results.snapshot import Array, Fragments, Snapshot

_VTK_TYPES = {3: 5, 4: 10}  # by corners: triangle, tetrahedron
_CHUNK_BYTES = 1 << 16


def check_folder(folder: Path, force: bool) -> None:
    names = (layout.SNAPSHOTS, layout.HISTORY, layout.SUMMARY)
    if not force and any(os.path.exists(folder / name) for name in names):
        cure = "Choose another folder with -o, or replace them with --force."
        raise InputError(f"{folder}: holds results already. {cure}")


def _append(group: h5py.Group, name: str, rows: Any) -> int:
    """Add rows to a dataset, making it if need be. Returns the number of the first."""
    rows = rows if isinstance(rows, Deferred) else np.asarray(rows)
    if name not in group:
        sample = rows[:1]
        width = sample.shape[1:]
        chunk = min(
            max(len(rows), 32) if len(rows) else 1024,
            1 + _CHUNK_BYTES // (sample.itemsize * int(np.prod(width))),
        )
        group.create_dataset(
            name, (0, *width), sample.dtype, maxshape=(None, *width), chunks=(chunk, *width)
        )
    dataset = group[name]
    first = len(dataset)
    dataset.resize(first + len(rows), axis=0)
    for block in blocks(len(rows)):
        dataset[first + block.start : first + block.stop] = rows[block]
    return first


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's name as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


class Writer:
    def __init__(self, folder: Path, scenario_json: str, columns: list[str]) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stale = layout.SNAPSHOTS, layout.FRAGMENTS, layout.SUMMARY, layout.REPORT
            for name in (*stale, *layout.PICTURES):
                (folder / name).unlink(missing_ok=True)
            self._csv = (folder / layout.HISTORY).open("w", newline="", encoding="utf-8")
            # Without HDF5's lock, others can look at the snapshots while the run goes on.
            self._file = h5py.File(folder / layout.SNAPSHOTS, "w", locking=False)
        except OSError as error:
            cure = "Choose another folder with -o."
            raise InputError(f"{folder}: cannot be written ({error.strerror}). {cure}") from None
        self._table = csv.writer(self._csv, lineterminator="\n")
        self._table.writerow(map(_as_text, columns))
        self._rows: list[Array] = []
        self._mesh_size = (0, 0, 0)
        self._mesh_rows: dict[str, Any] = {}
        self._cracks_written = 0

        self._file.attrs["format_version"] = layout.FORMAT_VERSION
        self._file["scenario"] = scenario_json
        self._file["history/columns"] = np.array(columns, h5py.string_dtype())
        _append(self._file, "history/values", np.zeros((0, len(columns))))
        root = self._file.create_group("VTKHDF")
        root.attrs["Version"] = (2, 0)
        root.attrs["Type"] = np.bytes_("UnstructuredGrid")  # VTK reads only fixed-length text
        root.create_group("Steps").attrs["NSteps"] = 0

    def add_row(self, row: Array) -> None:
        self._rows.append(row)

    def _flush(self) -> None:
        if self._rows:
            rows, self._rows = np.array(self._rows), []
            _append(self._file, "history/values", rows)
            self._table.writerows(rows.tolist())
        self._csv.flush()
        self._file.flush()

    def _add_mesh(self, snapshot: Snapshot) -> None:
        root, cracks = self._file["VTKHDF"], self._file.require_group("cracks")
        count, corners = snapshot.cells.shape
        _append(root, "NumberOfCells", [count])
        _append(root, "NumberOfConnectivityIds", [count * corners])
        _append(root, "Offsets", corners * np.arange(count + 1, dtype=np.int32))
        types = np.full(count, _VTK_TYPES[corners], np.uint8)
        self._mesh_rows = {
            "PartOffsets": [_append(root, "NumberOfPoints", [len(snapshot.points)])],
            "NumberOfParts": [1],
            "PointOffsets": [_append(root, "Points", snapshot.points)],
            "CellOffsets": [[_append(root, "Types", types)]],
            "ConnectivityIdOffsets": [[_append(root, "Connectivity", snapshot.cells.ravel())]],
        }
        self._crack_rows = (
            _append(cracks, "nodes", snapshot.cracks.nodes),
            len(snapshot.cracks.area),
        )
        _append(cracks, "birth", snapshot.cracks.birth[self._cracks_written :])
        _append(cracks, "area", snapshot.cracks.area[self._cracks_written :])
        self._cracks_written = len(snapshot.cracks.area)

    def add_snapshot(self, snapshot: Snapshot) -> None:
        root, steps = self._file["VTKHDF"], self._file["VTKHDF/Steps"]
        # The mesh only ever grows, so equal sizes mean that the last one written still serves.
        size = len(snapshot.points), len(snapshot.cells), len(snapshot.cracks.area)
        if size != self._mesh_size:
            self._mesh_size = size
            self._add_mesh(snapshot)
        entries = self._mesh_rows | {"Values": [snapshot.time]}
        for kind, fields in (("PointData", snapshot.point_data), ("CellData", snapshot.cell_data)):
            for name, values in fields.items():
                entries[f"{kind}Offsets/{name}"] = [_append(root, f"{kind}/{name}", values)]
        if len(snapshot.bars.bar):
            for name, values in vars(snapshot.bars).items():
                _append(self._file, f"bars/{name}", values[None])
        first = _append(self._file, "cracks/opening", snapshot.cracks.opening)
        _append(self._file, "cracks/sliding", snapshot.cracks.sliding)
        _append(self._file, "cracks/fragment", snapshot.cracks.fragment)
        _append(self._file, "cracks/offsets", [first])
        _append(self._file, "cracks/steps", [self._crack_rows])
        for name, value in entries.items():
            _append(steps, name, value)
        steps.attrs.modify("NSteps", len(steps["Values"]))
        self._flush()

    def add_fragments(self, fragments: Fragments, part_names: list[str]) -> None:
        with (self.folder / layout.FRAGMENTS).open("w", newline="", encoding="utf-8") as file:
            table = csv.writer(file, lineterminator="\n")
            motion = [f"{name}_{axis}" for name in ("center", "velocity") for axis in "xyz"]
            table.writerow(["fragment", "part", "mass", *motion])
            values = np.column_stack([fragments.mass, fragments.center, fragments.velocity])
            for i in np.argsort(-fragments.mass, kind="stable"):
                table.writerow([i, _as_text(part_names[fragments.part[i]]), *values[i].tolist()])

    def close(self, summary: dict[str, Any]) -> None:
        with self._file, self._csv:
            self._flush()
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        aside = self.folder / f"{layout.SUMMARY}.part"
        aside.write_text(f"{text}\n", encoding="utf-8")
        aside.replace(self.folder / layout.SUMMARY)
