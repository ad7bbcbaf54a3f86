"""Writing a run's files as it goes."""

import csv
import io
import json
import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dem.common.errors import InputError
from dem.common.folders import replace, writing_in
from dem.results import layout
from dem.results.checkpoint import aside, write_order, write_whole
from dem.results.deferred import blocks
from dem.results.growing import GrowingDatasets
from dem.results.journal import JournaledFile
from dem.results.overlays import VTK_TYPES, Overlays, start_grid
from dem.results.reader import StoredResults
from dem.results.snapshot import Array, Bands, Fragments, Snapshot

_VALUES = "history/values"


def holds_results(folder: Path) -> bool:
    names = layout.SNAPSHOTS, layout.HISTORY, layout.SUMMARY, layout.CHECKPOINT
    return any(os.path.exists(folder / name) for name in names)


def _remove_conclusions(folder: Path) -> None:
    for name in layout.CONCLUSIONS:
        (folder / name).unlink(missing_ok=True)


def clear_folder(folder: Path, order: dict[str, Any]) -> None:
    """Remove an earlier run's files, and leave the order of the new one."""
    with writing_in(folder):
        # Windows neither renames nor removes a file that is open. Find out before any is lost.
        for file in (folder / name for name in layout.ALL if (folder / name).is_file()):
            replace(file, file)
        (folder / layout.CHECKPOINT).unlink(missing_ok=True)
        _remove_conclusions(folder)
        for name in (layout.SNAPSHOTS, layout.HISTORY):
            (folder / name).unlink(missing_ok=True)
        write_order(folder, order)


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's name as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def _csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _lines(rows: Array) -> str:
    """The same text for a table of floats, sooner."""
    return "".join([f"{','.join(map(repr, row))}\n" for row in rows.tolist()])


def _append_whole(file: Path, text: str) -> None:
    """On a full disk, add none of it."""
    size = file.stat().st_size
    try:
        with file.open("a", newline="", encoding="utf-8") as table:
            table.write(text)
    except PermissionError:
        raise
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
        self._rows: list[Array] = []
        self._row_count, self._count = kept or (0, 0)
        self._mesh_mark = (0, 0, 0, 0)
        self._mesh_rows: dict[str, Any] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self._named = kept is not None and (self._path.exists() or any(kept))
        stored = self._checked_kept() if self._named else None
        _remove_conclusions(folder)
        self._overlays = Overlays(folder)
        with np.errstate(all="ignore"):
            for snapshot in map(stored.snapshot, range(self._count)) if stored else ():
                self._overlays.add(snapshot)
        self._store = JournaledFile(self._path if self._named else aside(self._path), self._path)
        self._file = h5py.File(self._store, "r+" if self._named else "w", rdcc_nbytes=0)
        self._datasets = GrowingDatasets(self._file)
        self._append = self._datasets.append
        if not self._named:
            self._start_file()
        self._file.attrs["format_version"] = layout.FORMAT_VERSION
        for name, text in notes.items():  # a resumed run's end may have moved
            self._file.pop(name, None)
            self._file[name] = text
        self._steps, self._values = self._file["VTKHDF/Steps"], self._file[_VALUES]
        self._table_is_stale = True

    def _checked_kept(self) -> StoredResults:
        stored = StoredResults(self.folder)
        if (
            len(stored) < self._count
            or len(stored.history["time"]) < self._row_count
            or list(stored.history) != self._columns
        ):
            cure = "Restore both from one copy, or run the scenario again with --force."
            raise InputError(f"{self._path}: does not go with {layout.CHECKPOINT}. {cure}")
        return stored

    def _start_file(self) -> None:
        self._file["history/columns"] = np.array(self._columns, h5py.string_dtype())
        self._append(_VALUES, np.zeros((0, len(self._columns))))
        start_grid(self._file)

    def add_row(self, row: Array) -> None:
        self._rows.append(row)

    def _cut_rows(self) -> None:
        if self._datasets.length(_VALUES) > self._row_count:
            self._datasets.cut(self._values, self._row_count)
            self._table_is_stale = True

    def _commit(self) -> None:
        values = self._values
        rows, self._rows = np.reshape(self._rows, (-1, len(self._columns))), []
        if self._datasets.length(_VALUES) > self._row_count:
            stored = values[self._row_count : self._row_count + len(rows)]
            if (stored == rows[: len(stored)]).all():
                self._row_count, rows = self._row_count + len(stored), rows[len(stored) :]
        if len(rows):
            self._cut_rows()
            self._row_count = self._append(_VALUES, rows) + len(rows)
        self._file.flush()
        self._store.commit()
        if not self._named:
            self._store.rename(self._path)
            self._named = True
        table = self.folder / layout.HISTORY
        try:
            if self._table_is_stale:
                write_whole(table, self._table(), wait=False)
                self._table_is_stale = False
            elif len(rows):
                _append_whole(table, _lines(rows))
        except PermissionError:  # a spreadsheet on Windows has it open
            self._table_is_stale = True

    def _table(self) -> str:
        return _csv_text([map(_as_text, self._columns)]) + _lines(self._values[:])

    def _last_try_at_table(self) -> list[str]:
        """Returns a warning if it is in vain."""
        try:
            write_whole(self.folder / layout.HISTORY, self._table())
        except PermissionError:
            write_whole(self.folder / layout.SPARE_HISTORY, self._table())
            found = f"{layout.HISTORY} was open in another program, and lacks rows"
            return [f"{found}. They are all in {layout.SPARE_HISTORY}."]
        return []

    def _is_stored(self, snapshot: Snapshot) -> bool:
        steps, index = self._steps, self._count
        if index >= steps.attrs["NSteps"] or steps["Values"][index] != snapshot.time:
            return False
        first, moved = (
            steps["PointDataOffsets/displacement"][index],
            snapshot.point_data["displacement"],
        )
        stored = self._file["VTKHDF/PointData/displacement"]
        return all(
            np.array_equal(stored[first + b.start : first + b.stop], moved[b])
            for b in blocks(len(moved))
        )

    def _cut_snapshots(self) -> None:
        """Drop those from the count on. Their fields stay in the file, with nothing to point at."""
        steps = self._steps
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
                self._datasets.cut(table, self._count)
            faces = self._file["cracks/steps"][:, 1].max(initial=0)
            for name in ("birth", "area"):
                self._datasets.cut(self._file["cracks"][name], faces)
            steps.attrs.modify("NSteps", self._count)

    def _add_mesh(self, snapshot: Snapshot) -> None:
        count, corners = snapshot.cells.shape
        self._append("VTKHDF/NumberOfCells", [count])
        self._append("VTKHDF/NumberOfConnectivityIds", [count * corners])
        self._append("VTKHDF/Offsets", corners * np.arange(count + 1, dtype=np.int32))
        types = np.full(count, VTK_TYPES[corners], np.uint8)
        self._mesh_rows = {
            "PartOffsets": [self._append("VTKHDF/NumberOfPoints", [len(snapshot.points)])],
            "NumberOfParts": [1],
            "PointOffsets": [self._append("VTKHDF/Points", snapshot.points)],
            "CellOffsets": [[self._append("VTKHDF/Types", types)]],
            "ConnectivityIdOffsets": [
                [self._append("VTKHDF/Connectivity", snapshot.cells.ravel())]
            ],
        }
        self._crack_rows = (
            self._append("cracks/nodes", snapshot.cracks.nodes),
            len(snapshot.cracks.area),
        )
        written = self._datasets.length("cracks/birth")
        self._append("cracks/birth", snapshot.cracks.birth[written:])
        self._append("cracks/area", snapshot.cracks.area[written:])

    def add_snapshot(self, snapshot: Snapshot) -> None:
        ahead = self._datasets.length("VTKHDF/Steps/Values") > self._count  # in a resumed run
        if not (ahead and self._is_stored(snapshot)):
            if ahead:
                self._cut_snapshots()
            self._add_fields(snapshot)
        self._count += 1
        self._commit()
        self._overlays.add(snapshot)

    def _add_fields(self, snapshot: Snapshot) -> None:
        # The mesh only grows, or has nodes moved. Otherwise the last one written still serves.
        places = 0
        for rows in blocks(len(snapshot.points)):
            places = zlib.crc32(np.ascontiguousarray(snapshot.points[rows]).data, places)
        mark = len(snapshot.points), len(snapshot.cells), len(snapshot.cracks.area), places
        if mark != self._mesh_mark:
            self._mesh_mark = mark
            self._add_mesh(snapshot)
        entries = self._mesh_rows | {"Values": [snapshot.time]}
        for kind, fields in (("PointData", snapshot.point_data), ("CellData", snapshot.cell_data)):
            for name, values in fields.items():
                entries[f"{kind}Offsets/{name}"] = [self._append(f"VTKHDF/{kind}/{name}", values)]
        if len(snapshot.bars.bar):
            for name, values in vars(snapshot.bars).items():
                self._append(f"bars/{name}", values[None])
        first = self._append("cracks/opening", snapshot.cracks.opening)
        self._append("cracks/sliding", snapshot.cracks.sliding)
        self._append("cracks/fragment", snapshot.cracks.fragment)
        self._append("cracks/offsets", [first])
        self._append("cracks/steps", [self._crack_rows])
        self._add_bands(snapshot.bands)
        for name, value in entries.items():
            self._append(f"VTKHDF/Steps/{name}", value)
        self._steps.attrs.modify("NSteps", self._datasets.length("VTKHDF/Steps/Values"))

    def _add_bands(self, bands: Bands) -> None:
        """A row names its snapshot, since a resumed run's earlier ones may have none."""
        first = 0
        for name, values in vars(bands).items() if len(bands.cell) else ():
            first = self._append(f"bands/{name}", values)
        self._append("bands/steps", [[self._count, first, len(bands.cell)]])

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
                if self._table_is_stale:
                    summary["warnings"] = [*summary["warnings"], *self._last_try_at_table()]
                self._overlays.close(keep=True)
        finally:
            self.abandon()
            if self._named:
                text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
                write_whole(self.folder / layout.SUMMARY, f"{text}\n")

    def abandon(self) -> None:
        """Close the file as it was last committed."""
        self._file.close()
        self._store.close()
        self._overlays.close(keep=False)
        aside(self._path).unlink(missing_ok=True)
