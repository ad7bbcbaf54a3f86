"""A snapshot as tables, and tables as CSV files."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dem.results.deferred import blocks
from dem.results.snapshot import Array, Snapshot

Columns = dict[str, Array]

_STRESSES = ("xx", "yy", "zz", "xy", "yz", "xz")


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if formula else cell


def write_rows(file: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    with file.open("w", encoding="utf-8", newline="") as stream:
        table = csv.writer(stream, lineterminator="\n")
        table.writerow(map(_as_text, header))
        table.writerows(map(_as_text, row) for row in rows)


def write_columns(file: Path, columns: Columns) -> None:
    def rows() -> Iterator[Iterable[Any]]:
        for block in blocks(len(next(iter(columns.values())))):
            yield from zip(*(values[block].tolist() for values in columns.values()), strict=True)

    write_rows(file, columns, rows())


def _split(pattern: str, values: Array, names: Iterable[Any]) -> Columns:
    return {pattern.format(name): values[:, i] for i, name in enumerate(names)}


def _named(numbers: Array, names: Sequence[str]) -> Array:
    return np.array(list(names), object)[numbers]


def nodes(snapshot: Snapshot, axes: str) -> Columns:
    columns = {"node": np.arange(len(snapshot.points))} | _split("{}", snapshot.points, axes)
    for name, values in snapshot.point_data.items():
        columns |= {name: values} if values.ndim == 1 else _split(name + "_{}", values, axes)
    return columns


def elements(snapshot: Snapshot, axes: str, scenario: dict[str, Any]) -> Columns:
    cells, fields = snapshot.cells, dict(snapshot.cell_data)
    columns = {"element": np.arange(len(cells))}
    columns |= _split("node_{}", cells, range(cells.shape[1]))
    columns |= _split("{}", sum(snapshot.points[c] for c in cells.T) / cells.shape[1], axes)
    for name in ("part", "material"):
        columns[name] = _named(fields.pop(name), scenario[f"{name}s"])
    return columns | _split("stress_{}", fields.pop("stress"), _STRESSES) | fields


def _corners(places: Array, axes: str) -> Columns:
    """From (rows, corners, 3)."""
    corners = range(places.shape[1])
    return {f"{x}_{c}": places[:, c, i] for c in corners for i, x in enumerate(axes)}


def cracks(snapshot: Snapshot, axes: str) -> Columns:
    faces = snapshot.cracks
    columns = {"face": np.arange(len(faces.area))}
    columns |= _corners(snapshot.points[faces.nodes[:, 0]], axes)
    columns |= {name: getattr(faces, name) for name in ("birth", "area", "opening", "sliding")}
    return columns | _split("fragment_{}", faces.fragment, range(2))


def bars(snapshot: Snapshot, axes: str, scenario: dict[str, Any]) -> Columns:
    segments = snapshot.bars
    names = scenario.get("bars")
    columns = {"segment": np.arange(len(segments.bar))}
    columns["bar"] = _named(segments.bar, names) if names else segments.bar
    columns |= _corners(segments.points, axes)
    columns |= {f"displacement_{k}": v for k, v in _corners(segments.displacement, axes).items()}
    columns |= {"stress": segments.stress, "plastic_strain": segments.plastic_strain}
    columns["ruptured"] = segments.ruptured.astype(int)
    return columns | _split("slip_{}", segments.slip, range(2))
