"""Columns of numbers from a CSV file, as people and spreadsheets save them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dem.errors import InputError
from dem.scenario.files import read_text
from dem.scenario.units import unit_factor
from kernels.layout import Floats

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_BRACKETS = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]$")
_LAST_WORD = re.compile(r"[_ /,]\s*([^_ /,]+)$")


@dataclass
class Column:
    heading: str
    values: Floats

    def factor(self, si_unit: str) -> float | None:
        """From the unit in the heading to SI: 1 if it has none, None if it is another kind."""
        stated = _BRACKETS.search(self.heading)
        if not (match := stated or _LAST_WORD.search(self.heading)):
            return 1.0
        unit = match[1]
        # Pint knows so many names that a bare last word counts only if it is a likely one.
        if not stated and not re.fullmatch(r"[kMmcuµμ]?(N|m|s|J)|in|kip|lbf", unit):
            return 1.0
        try:
            factor = unit_factor(unit, si_unit)
        except ValueError:
            return None
        return None if factor is None else float(factor)


def _number(cell: str, delimiter: str) -> float | None:
    text = cell.replace("−", "-")
    text = text if delimiter == "," else text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]


def read_columns(file: Path) -> list[Column]:
    lines = [
        (n, line) for n, line in enumerate(read_text(file).split("\n"), 1) if line.strip(" ,;\t")
    ]
    sample = lines[len(lines) // 2][1] if lines else ""
    delimiter = next((mark for mark in ";\t|," if mark in sample.strip()), " ")
    headings: list[str] = []
    rows: list[list[float]] = []
    for number, line in lines:
        try:
            cells = _split(line, delimiter)
        except csv.Error as error:
            raise InputError(f"{file}: line {number}: {error}. Save it as plain CSV.") from None
        cells = cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]
        values = [v for cell in cells if (v := _number(cell, delimiter)) is not None]
        if not rows and (not values or len(cells) < 2):
            units = len(cells) == len(headings) > 1 and all(len(cell) < 7 for cell in cells)
            pairs = zip(headings, cells, strict=False)
            headings = (
                [f"{name} ({unit.strip('()[]')})" for name, unit in pairs] if units else cells
            )
        elif len(values) == len(cells) == len(rows[0] if rows else values):
            rows.append(values)
        else:
            cure = "Give one plain number for each column, with no thousands mark."
            raise InputError(f"{file}: line {number} is not a full row of numbers. {cure}")
    if len(rows) < 2:
        raise InputError(f"{file}: holds no curve. Give at least two columns and two rows.")
    if len(headings) > 1 and len(headings) != len(rows[0]):
        found = f"{len(headings)} headings over {len(rows[0])} columns"
        raise InputError(f"{file}: has {found}. With decimal commas, separate by semicolons.")
    if len(headings) != len(rows[0]):
        headings = [f"column {i + 1}" for i in range(len(rows[0]))]
    return [Column(*pair) for pair in zip(headings, np.transpose(rows), strict=True)]
