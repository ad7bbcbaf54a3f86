"""Columns of numbers from a CSV file, as people and spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from dem.common.errors import InputError
from dem.scenario.reading.headings import is_likely_unit, is_unit_cell, split_heading
from dem.scenario.reading.text import read_text
from dem.scenario.values.limits import MOST_RECORD_BYTES, MOST_RECORD_COLUMNS, MOST_RECORD_ROWS
from dem.scenario.values.units import unit_factor
from kernels.common.layout import Floats

_PLAIN = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_GROUPED = r"[-+]?[0-9]{1,3}(?:[.,'’ \xa0\u202f][0-9]{3})+(?:[.,][0-9]+)?"
_NUMBER = re.compile(f"{_PLAIN}|{_GROUPED}")
_NOT_PLAIN = re.compile(rf"^(?!{_PLAIN}$).*$", re.MULTILINE)
# A number whose mark cannot be a thousands mark, in a text with one cell to a line.
_SURELY_DECIMAL = {
    mark: re.compile(rf"^(?![-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$)[-+]?\d*[{mark}]", re.MULTILINE)
    for mark in ".,"
}
_SAMPLE = 200  # rows from which the layout is judged
_LONGEST_HEADING = 200
_COMMAS = "With decimal commas, separate by semicolons; leave out thousands marks."

Row = list[str]


@dataclass
class _Sheet:
    """The rows of numbers, still as text."""

    file: Path
    delimiter: str
    decimal: str | None  # the mark, if the user has named it
    lines: list[int]  # of each row in the file
    cells: dict[int, str]  # by column, one cell to a line

    def error(self, place: int, offset: int, message: str) -> InputError:
        line = self.lines[self.cells[place].count("\n", 0, offset)]
        return InputError(f"{self.file}: line {line}{message}")

    def _is_decimal(self, mark: str, place: int) -> bool:
        if self.decimal:
            return mark == self.decimal
        if _SURELY_DECIMAL[mark].search(self.cells[place]):
            return True
        used = {m for m in ".," if any(map(_SURELY_DECIMAL[m].search, self.cells.values()))}
        # Semicolons come from the countries that write 1.234 for a thousand and more.
        return used == {mark} if used else mark == "." and self.delimiter != ";"

    def numbers(self, place: int) -> Floats:
        text = self.cells[place]
        if bad := _NOT_PLAIN.search(text):
            if _NUMBER.fullmatch(bad[0]):
                found = f": '{bad[0]}' has a thousands mark. Save the numbers without one."
            else:
                what = f"holds '{bad[0][:40]}'" if bad[0] else "is empty"
                found = f" is not a full row of numbers: column {place + 1} {what}. Mend it."
            raise self.error(place, bad.start(), found)
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2:
            found = f": column {place + 1} has both points and commas. Use one decimal mark"
            raise self.error(place, max(map(text.find, marks)), f"{found}, and no thousands mark.")
        if marks and not self._is_decimal(marks[0], place):
            offset = text.find(marks[0])
            cell = text[text.rfind("\n", 0, offset) + 1 :].partition("\n")[0]
            found = f": in '{cell}', '{marks[0]}' may be a decimal mark or a thousands mark."
            cure = "Save it without thousands marks and with another number of decimals"
            raise self.error(place, offset, f"{found} {cure}, or give a history's `decimal` key.")
        values = np.array(text.replace(",", ".").split("\n"), float)
        if (huge := np.abs(values) > 1e24).any():
            line = self.lines[int(huge.argmax())]
            raise InputError(f"{self.file}: line {line}: a number is out of all range. Mend it.")
        return values


@dataclass
class Column:
    heading: str
    place: int  # from 0, counting text columns too
    sheet: _Sheet

    @cached_property
    def values(self) -> Floats:
        """Read when asked for, so that a gap in a column that nobody uses does no harm."""
        return self.sheet.numbers(self.place)

    @property
    def name(self) -> str:
        return split_heading(self.heading)[0]

    @property
    def unit(self) -> str | None:
        return split_heading(self.heading)[1]

    def factor(self, si_unit: str) -> float | None:
        """From the unit in the heading to SI: 1 if it has none, None if it is another kind."""
        try:
            factor = unit_factor(self.unit, si_unit) if self.unit else 1
        except ValueError:
            return None
        return None if factor is None else float(factor)


def _numeric(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row) if _NUMBER.fullmatch(cell.strip())]


def _spread(count: int) -> range:
    return range(0, count, 1 + count // _SAMPLE)


def _guess_delimiter(lines: list[str]) -> str:
    def fit(mark: str) -> tuple[int, float]:
        """How many lines hold two numbers, and what share of their cells are numbers."""
        rows = [line.split(mark.strip(" ") or None) for line in sample]
        shares = [n / len(row) for row in rows if (n := len(_numeric(row))) > 1]
        return len(shares), sum(shares)

    sample = [lines[i][:2000].replace('"', "") for i in _spread(len(lines))]
    fits = {mark: fit(mark) for mark in ";\t|, "}
    best = max(fits, key=lambda mark: fits[mark])
    # Commas and spaces stand inside cells too, so they come last.
    return next((mark for mark in ";\t|" if 2 * fits[mark][0] > fits[best][0]), best)


def _split_at_spaces(line: str) -> Row:
    """A unit in brackets stays with the word before it."""
    if not re.search(r'[(\["#]', line):
        return line.split()
    cells = re.findall(r'"[^"]*"|[(\[]\S*|\S+(?:\s[(\[][^()\[\]]*[)\]])?', line.lstrip("# "))
    return [cell.strip('"') for cell in cells]


def _read_rows(file: Path) -> tuple[str, list[int], list[Row]]:
    """The delimiter, and the line numbers and cells of the rows that are not blank."""
    text = read_text(file, MOST_RECORD_BYTES).replace("−", "-").rstrip()
    if (count := text.count("\n")) > MOST_RECORD_ROWS:
        cure = f"The limit is {MOST_RECORD_ROWS:,}: thin it out."
        raise InputError(f"{file}: has {count:,} rows. {cure}")
    if stated := re.match(r'"?sep=([^\w"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text = text[stated.end() :]
    lines = text.split("\n")
    delimiter = stated[1] if stated else _guess_delimiter([line for line in lines if line])
    if delimiter != " " and max(line.count(delimiter) for line in lines) >= MOST_RECORD_COLUMNS:
        raise InputError(f"{file}: has over {MOST_RECORD_COLUMNS:,} columns, the limit. Drop some.")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    numbers, rows, line = [], [], 0
    try:
        for row in map(_split_at_spaces, lines) if delimiter == " " else reader:
            if "".join(row).strip():
                numbers.append(line + 1)
                rows.append(row)
            line = reader.line_num or line + 1
    except csv.Error as error:
        cure = "Close the quotation marks there, or save it as plain CSV."
        raise InputError(f"{file}: line {line + 1}: {error}. {cure}") from None
    for number, row in zip(numbers, rows, strict=True) if '"' in text else ():
        # A quotation mark that is left open swallows the rows below it.
        for inner in "".join(row).split("\n")[1:]:
            if len(_numeric(inner.split(delimiter))) > 1:
                raise InputError(f"{file}: line {number}: a quotation mark is not closed. Mend it.")
    return delimiter, numbers, rows


def _cell(row: Row, place: int) -> str:
    return " ".join(row[place].split())[:_LONGEST_HEADING] if place < len(row) else ""


def _headings(file: Path, above: list[Row], places: list[int], width: int | None) -> Row:
    """From the rows above the numbers. `width` is the cells to a row, if spaces part them."""

    def is_full(row: Row) -> bool:
        return len(row) == width if width else sum(bool(cell.strip()) for cell in row) > 1

    def holds_units(row: Row) -> bool:
        return any(is_unit_cell(_cell(row, i)) for i in places)

    # Loggers put rows about each channel between its unit and its numbers.
    ends = range(len(above), max(len(above) - _SAMPLE, 0), -1)
    end = next((end for end in ends if holds_units(above[end - 1])), 0)
    if end and (end < len(above) - 1 or not is_full(above[-1])):
        stated = any(split_heading(_cell(above[-1], i))[1] for i in places)
        if not stated and sum(is_unit_cell(_cell(above[end - 1], i)) for i in places) > 1:
            above = above[:end]
    names: Row = above[-1] if above else []
    units: Row = []
    if len(above) > 1 and is_full(above[-2]):
        if holds_units(names):
            names, units = above[-2], names
        elif holds_units(above[-2]) and is_full(names):
            units = above[-2]
    aligned = is_full(names) or (not width and len(names) > places[-1] and holds_units(names))
    if not aligned:  # a title, unless a unit would be lost with it
        words = [_cell(names, i) for i in range(len(names))]
        if not any(is_likely_unit(split_heading(word)[1] or "") for word in words):
            return []
    if not aligned or len(names) <= places[-1] or (width and units and len(units) != width):
        found = f"{len(units or names)} headings over {places[-1] + 1} columns"
        raise InputError(f"{file}: has {found}. Give each column one. {_COMMAS}")
    pairs = [(_cell(names, i).lstrip("# "), _cell(units, i)) for i in range(len(names))]
    return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]


def read_columns(file: Path, decimal: str | None = None) -> list[Column]:
    """Those that hold numbers: at least two, of at least two rows."""
    delimiter, lines, rows = _read_rows(file)
    sample = [found for i in _spread(len(rows)) if len(found := _numeric(rows[i])) > 1]
    counts = Counter(place for found in sample for place in found)
    places = sorted(place for place, count in counts.items() if 10 * count >= len(sample))
    starts = (
        i for i, row in enumerate(rows) if len(found := _numeric(row)) > 1 and places[0] in found
    )
    first = next(starts, len(rows)) if len(places) > 1 else len(rows)
    # A first row with a gap or a slip in it must not pass for the headings.
    while 0 < first < len(rows) and set(_numeric(rows[first - 1])) & set(places):
        if delimiter == " " and len(rows[first - 1]) != len(rows[first]):
            break
        if len(rows[first - 1]) > 1 and rows[first - 1][0].strip().endswith((":", "=")):
            break
        first -= 1
    above, lines, rows = rows[:first], lines[first:], rows[first:]
    if len(rows) < 2:
        raise InputError(f"{file}: holds no curve. Give at least two columns and two rows.")
    headings = _headings(file, above, places, len(rows[0]) if delimiter == " " else None)
    width = max(len(headings), places[-1] + 1)
    for line, row in zip(lines, rows, strict=True):
        if len(row) > width and _numeric(row[width:]):
            raise InputError(f"{file}: line {line} has more numbers than columns. {_COMMAS}")
    cells = {
        i: "\n".join([row[i].strip().replace("\n", " ") if i < len(row) else "" for row in rows])
        for i in places
    }
    sheet = _Sheet(file, delimiter, decimal, lines, cells)
    return [Column(_cell(headings, i) or f"column {i + 1}", i, sheet) for i in places]
