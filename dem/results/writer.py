"""Writing a run's files as it goes."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dem.common.errors import InputError
from dem.common.folders import writing_in
from dem.results import layout
from dem.results.checkpoint import aside, write_order, write_whole
from dem.results.deferred import Deferred, blocks
from dem.results.journal import JournaledFile
from dem.results.reader import StoredResults
from dem.results.snapshot import Array, Fragments, Snapshot

_VTK_TYPES = {3: 5, 4: 10}  # by corners: triangle, tetrahedron
_CHUNK_BYTES = 1 << 16


def holds_results(folder: Path) -> bool:
    names = layout.SNAPSHOTS, layout.HISTORY, layout.SUMMARY, layout.CHECKPOINT
    return any(os.path.exists(folder / name) for name in names)


def _remove_conclusions(folder: Path) -> None:
    for name in (layout.SUMMARY, layout.FRAGMENTS, layout.CRACKS, layout.REPORT, *layout.PICTURES):
        (folder / name).unlink(missing_ok=True)


def clear_folder(folder: Path, order: dict[str, Any]) -> None:
    """Remove an earlier run's files, and leave the order of the new one."""
    with writing_in(folder):
        (folder / layout.CHECKPOINT).unlink(missing_ok=True)
        _remove_conclusions(folder)
        for name in (layout.SNAPSHOTS, layout.HISTORY):
            (folder / name).unlink(missing_ok=True)
        write_order(folder, order)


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


def _csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _append_whole(file: Path, text: str) -> None:
    """On a full disk, add none of it."""
    size = file.stat().st_size
    try:
        with file.open("a", newline="", encoding="utf-8") as table:
            table.write(text)
    except OSError:
        os.truncate(file, size)
        raise


class Writer:
    """Each snapshot is added whole or not at all.

    `notes` are JSON texts, by the names of their datasets.

    A resumed run gives the numbers of rows and snapshots `kept` from before its checkpoint. Later
    ones stay in the file for as long as the run makes them again the same.
    """

    def __init__(
        self,
        folder: Path,
        notes: dict[str, str],
        columns: list[str],
        kept: tuple[int, int] | None = None,
    ) -> None:
        self.folder, self._path, self._columns = folder, folder / layout.SNAPSHOTS, columns
        self._rows: list[Sequence[float]] = []
        self._row_count, self._count = kept or (0, 0)
        self._mesh_size = (0, 0, 0)
        self._mesh_rows: dict[str, Any] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self._named = kept is not None and (self._path.exists() or any(kept))
        if self._named:
            self._check_kept()
        _remove_conclusions(folder)
        self._store = JournaledFile(self._path if self._named else aside(self._path), self._path)
        self._file = h5py.File(self._store, "r+" if self._named else "w", rdcc_nbytes=0)
        if not self._named:
            self._start_file()
        self._file.attrs["format_version"] = layout.FORMAT_VERSION
        for name, text in notes.items():  # a resumed run's end may have moved
            self._file.pop(name, None)
            self._file[name] = text
        self._table_is_stale = True

    def _check_kept(self) -> None:
        stored = StoredResults(self.folder)
        if (
            len(stored) < self._count
            or len(stored.history["time"]) < self._row_count
            or list(stored.history) != self._columns
        ):
            cure = "Restore both from one copy, or run the scenario again with --force."
            raise InputError(f"{self._path}: does not go with {layout.CHECKPOINT}. {cure}")

    def _start_file(self) -> None:
        self._file["history/columns"] = np.array(self._columns, h5py.string_dtype())
        _append(self._file, "history/values", np.zeros((0, len(self._columns))))
        root = self._file.create_group("VTKHDF")
        root.attrs["Version"] = (2, 0)
        root.attrs["Type"] = np.bytes_("UnstructuredGrid")  # VTK reads only fixed-length text
        root.create_group("Steps").attrs["NSteps"] = 0

    def add_row(self, row: Sequence[float]) -> None:
        self._rows.append(row)

    def _cut_rows(self) -> None:
        if len(self._file["history/values"]) > self._row_count:
            self._file["history/values"].resize(self._row_count, axis=0)
            self._table_is_stale = True

    def _commit(self) -> None:
        values = self._file["history/values"]
        rows, self._rows = np.reshape(self._rows, (-1, len(self._columns))), []
        stored = values[self._row_count : self._row_count + len(rows)]
        if same := len(stored) if (stored == rows[: len(stored)]).all() else 0:
            self._row_count, rows = self._row_count + same, rows[same:]
        if len(rows):
            self._cut_rows()
            self._row_count = _append(self._file, "history/values", rows) + len(rows)
        self._file.flush()
        self._store.commit()
        if not self._named:
            aside(self._path).replace(self._path)
            self._named = True
        table = self.folder / layout.HISTORY
        if self._table_is_stale:
            write_whole(table, _csv_text([map(_as_text, self._columns), *values[:].tolist()]))
            self._table_is_stale = False
        elif len(rows):
            _append_whole(table, _csv_text(rows.tolist()))

    def _is_stored(self, snapshot: Snapshot) -> bool:
        root, steps, index = self._file["VTKHDF"], self._file["VTKHDF/Steps"], self._count
        if index >= steps.attrs["NSteps"] or steps["Values"][index] != snapshot.time:
            return False
        first, moved = (
            steps["PointDataOffsets/displacement"][index],
            snapshot.point_data["displacement"],
        )
        stored = root["PointData/displacement"]
        return all(
            np.array_equal(stored[first + b.start : first + b.stop], moved[b])
            for b in blocks(len(moved))
        )

    def _cut_snapshots(self) -> None:
        """Drop those from the count on. Their fields stay in the file, with nothing to point at."""
        steps = self._file["VTKHDF/Steps"]
        if steps.attrs["NSteps"] > self._count:
            tables = [
                self._file["cracks/steps"],
                self._file["cracks/offsets"],
                *self._file.get("bars", {}).values(),
            ]
            steps.visititems(
                lambda _, item: tables.append(item) if isinstance(item, h5py.Dataset) else None
            )
            for table in tables:
                table.resize(self._count, axis=0)
            faces = self._file["cracks/steps"][:, 1].max(initial=0)
            for name in ("birth", "area"):
                self._file["cracks"][name].resize(faces, axis=0)
            steps.attrs.modify("NSteps", self._count)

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
        written = len(cracks.get("birth", ()))
        _append(cracks, "birth", snapshot.cracks.birth[written:])
        _append(cracks, "area", snapshot.cracks.area[written:])

    def add_snapshot(self, snapshot: Snapshot) -> None:
        if not self._is_stored(snapshot):
            self._cut_snapshots()
            self._add_fields(snapshot)
        self._count += 1
        self._commit()

    def _add_fields(self, snapshot: Snapshot) -> None:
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

    def add_fragments(self, fragments: Fragments, part_names: list[str]) -> None:
        motion = [f"{name}_{axis}" for name in ("center", "velocity") for axis in "xyz"]
        rows: list[list[Any]] = [["fragment", "part", "mass", *motion]]
        values = np.column_stack([fragments.mass, fragments.center, fragments.velocity])
        for i in np.argsort(-fragments.mass, kind="stable"):
            rows.append([i, _as_text(part_names[fragments.part[i]]), *values[i].tolist()])
        write_whole(self.folder / layout.FRAGMENTS, _csv_text(rows))

    def _write_cracks(self, columns: dict[str, Array]) -> None:
        cells = {name: values.tolist() for name, values in columns.items()}
        cells["part"] = [*map(_as_text, cells["part"])]
        rows = zip(*cells.values(), strict=True)
        write_whole(self.folder / layout.CRACKS, _csv_text([cells, *rows]))

    def sync(self) -> None:
        """Make all that has been added safe."""
        self._commit()
        self._store.sync()

    def close(self, summary: dict[str, Any], cracks: dict[str, Array] | None = None) -> None:
        """The summary is written even if the rest cannot be."""
        try:
            if self._file:
                self._commit()
                if summary["status"] != "interrupted":
                    self._cut_snapshots()
                    self._cut_rows()
                    self._commit()
                if cracks is not None:
                    self._write_cracks(cracks)
        finally:
            self.abandon()
            if self._named:
                text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
                write_whole(self.folder / layout.SUMMARY, f"{text}\n")

    def abandon(self) -> None:
        """Close the file as it was last committed."""
        self._file.close()
        self._store.close()
        aside(self._path).unlink(missing_ok=True)
