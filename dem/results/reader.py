"""Reading a results folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dem.common.errors import InputError
from dem.results import layout
from dem.results.journal import steady
from dem.results.snapshot import Array, Bands, Bars, Cracks, Snapshot

_ENDS, _NONE = np.zeros((0, 2, 3)), np.zeros(0)
_NO_BARS = Bars(_ENDS, _ENDS, _NONE, _NONE, _NONE, _NONE.astype(bool), _ENDS[:, :, 0])


def _read_cracks(group: h5py.Group, index: int) -> Cracks:
    first, faces = group["steps"][index]
    measures = {}
    if "offsets" in group:  # where a file lacks them, the snapshot works them out
        rows = slice(group["offsets"][index], group["offsets"][index] + faces)
        measures = {name: group[name][rows] for name in ("opening", "sliding", "fragment")}
    nodes = group["nodes"][first : first + faces]
    return Cracks(nodes, group["birth"][:faces], group["area"][:faces], **measures)


def _read_bands(file: h5py.File, index: int) -> Bands:
    """Up to format 4 there are none. A snapshot that was made again has a later row."""
    steps = file["bands/steps"][:] if "bands" in file else np.zeros((0, 3), int)
    for _, first, count in steps[steps[:, 0] == index][-1:]:
        if count:
            names = "cell", "levels", "opening"
            return Bands(*(file["bands"][name][first : first + count] for name in names))
    return Bands()


class StoredResults:
    """The numbers in a run's folder. Snapshots are read one at a time, when asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._open() as file:
            if (version := file.attrs["format_version"]) > layout.FORMAT_VERSION:
                found = f"format {version}, and this crackdem reads up to {layout.FORMAT_VERSION}"
                raise InputError(f"{folder / layout.SNAPSHOTS}: has {found}. Upgrade crackdem.")
            steps = file["VTKHDF/Steps"]
            self.times: Array = steps["Values"][: steps.attrs["NSteps"]]
            self.scenario: dict[str, Any] = json.loads(file["scenario"][()])
            facts = json.loads(file["facts"][()]) if "facts" in file else {}
            # Format 1 has neither.
            self.constants: dict[str, float] = facts.get("constants", {})
            self._materials: dict[str, Any] | None = facts.get("materials")
            # For each plane: its axis, its place, and the way in which the model lies.
            self.mirrors: list[tuple[int, float, float]] = facts.get("mirrors", [])
            # By support and load: its `places`, and the `course` of some. From format 6.
            self.layout: dict[str, Any] = facts.get("layout", {})
            self.bar_areas: dict[str, float] = facts.get("bar_areas") or {
                name: bar.get("area") for name, bar in self.scenario.get("bars", {}).items()
            }
            # From format 7: the bars that are braces, and the corners of the box of each mass.
            self.braces: list[str] = facts.get("braces", [])
            self.mass_places: dict[str, list[list[float]]] = facts.get("mass_places", {})
            columns, values = file["history/columns"].asstr()[:], file["history/values"][:]
            self.history: dict[str, Array] = dict(zip(columns, values.T, strict=True))
        self.summary = self._read_summary()
        self.units: str = self.scenario["run"].get("shown_units", "metric")

    def _read_summary(self) -> dict[str, Any]:
        file = self.folder / layout.SUMMARY
        if not file.exists():  # the run is still going, or was killed
            return {"status": "unfinished", "time": float(self.times[-1]), "warnings": []}
        try:
            return json.loads(file.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            cure = "Restore it, or move it away to read the rest."
            raise InputError(f"{file}: is damaged ({error}). {cure}") from None

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        path = self.folder / layout.SNAPSHOTS
        if not path.is_file():
            cure = "Name the folder that a run wrote."
            if (self.folder / layout.ORDER).is_file():
                cure = (
                    "Its run is still setting up, or was stopped before it began: see dem resume."
                )
            raise InputError(f"{self.folder}: has no {path.name}. {cure}")
        try:
            with steady(path) as source, h5py.File(source, "r", locking=False) as file:
                yield file
        except InputError:
            raise
        except (OSError, LookupError, ValueError, TypeError, RuntimeError) as error:
            cure = "Restore it from a copy, or run the scenario again."
            if (self.folder / layout.LOCK).exists():
                cure = f"If its run is writing to it just now, try again. If not: {cure}"
            raise InputError(
                f"{path}: is damaged, or not from crackdem ({error}). {cure}"
            ) from None

    @property
    def axes(self) -> str:
        """The model's directions: "xy" or "xyz"."""
        return "xyz" if self.scenario["model"]["type"] == "3d" else "xy"

    @property
    def materials(self) -> dict[str, dict[str, Any]]:
        """For each: whether it `cracks`, its `shown` fields, and other laws' `unused_keys`."""
        if self._materials is None:  # the file is from when all laws were bundled
            from dem.model.facts import material_facts
            from dem.scenario.tables.materials import Material

            tables = self.scenario["materials"].items()
            self._materials = {
                name: material_facts(Material.model_validate(table)) for name, table in tables
            }
        return self._materials

    @property
    def forces(self) -> dict[str, Any]:
        """The tables of the loads, but for shrinkage and temperature, which put on no force."""
        return {
            name: load
            for name, load in self.scenario["loads"].items()
            if load.get("free_strain") is None and load.get("temperature") is None
        }

    @property
    def is_slow(self) -> bool:
        return self.scenario["run"]["analysis"] != "dynamic"

    def peak(self, column: str) -> tuple[float, float]:
        """A force column's peak, with its sign, and its time.

        A run that is unfinished, or of format 1 or 2, has only its history's rows to give it.
        """
        if (value := self.summary.get("peaks", {}).get(column)) is not None:
            return value, self.summary["peak_times"][column]
        row = np.nan_to_num(np.abs(self.history[column])).argmax()
        return float(self.history[column][row]), float(self.history["time"][row])

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Snapshot]:
        return map(self.snapshot, range(len(self)))

    def displacements(self) -> Iterator[Array]:
        """Those (n, 3) of each snapshot in turn, far sooner than by reading the whole of it."""
        with self._open() as file:
            root, steps, count = file["VTKHDF"], file["VTKHDF/Steps"], len(self)
            nodes = root["NumberOfPoints"][:][steps["PartOffsets"][:count]]
            field, firsts = root["PointData/displacement"], steps["PointDataOffsets/displacement"]
            for first, size in zip(firsts[:count], nodes, strict=True):
                yield field[first : first + size]

    def snapshot(self, index: int = -1) -> Snapshot:
        """One snapshot by its number; the last by default."""
        index = range(len(self))[index]
        with self._open() as file:
            root, steps = file["VTKHDF"], file["VTKHDF/Steps"]
            mesh = steps["PartOffsets"][index]
            nodes, cells = root["NumberOfPoints"][mesh], root["NumberOfCells"][mesh]

            def rows(name: str, offsets: str, count: int) -> Array:
                first = steps[offsets][index].item()
                return root[name][first : first + count]

            def fields(kind: str, count: int) -> dict[str, Array]:
                return {n: rows(f"{kind}/{n}", f"{kind}Offsets/{n}", count) for n in root[kind]}

            corners = root["NumberOfConnectivityIds"][mesh]
            return Snapshot(
                float(self.times[index]),
                rows("Points", "PointOffsets", nodes),
                rows("Connectivity", "ConnectivityIdOffsets", corners).reshape(cells, -1),
                fields("PointData", nodes),
                fields("CellData", cells),
                _read_cracks(file["cracks"], index),
                Bars(**{name: data[index] for name, data in file["bars"].items()})
                if "bars" in file
                else _NO_BARS,
                _read_bands(file, index),
            )


def results_folder(path: str | PathLike[str]) -> Path:
    """Users name either the folder that a run wrote, or the file of snapshots in it."""
    path = Path(path)
    return path.parent if path.name == layout.SNAPSHOTS else path
