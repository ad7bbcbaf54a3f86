"""A load's time history from a file."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    field_validator,
    model_validator,
)

from dem.common.errors import InputError, suggest
from dem.scenario.reading import peer
from dem.scenario.reading.spreadsheet import Column, read_columns
from dem.scenario.values.table import Also, Number, Table, fault
from dem.scenario.values.units import unit_factor
from kernels.common.layout import Floats

PLAIN = "1"  # the unit of a column of factors
_FACTORS = {PLAIN: 1.0, "%": 0.01}
_SI_UNITS = ("s", "m", "m/s", "m/s^2", "N", "Pa", "N/m", "K", "m/m")
_folder: ContextVar[Path] = ContextVar("folder")

ColumnName = Annotated[str, Also({"type": "integer", "minimum": 1})]


@contextmanager
def files_in(folder: Path) -> Iterator[None]:
    """Where the paths start, for the records that are read meanwhile."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def _meaning(unit: str) -> tuple[str, float] | None:
    """Its SI unit and its size in that; None if no history can be in this unit."""
    if unit in _FACTORS:
        return PLAIN, _FACTORS[unit]
    try:
        found = [(si, float(size)) for si in _SI_UNITS if (size := unit_factor(unit, si))]
    except ValueError:
        return None
    return found[0] if found else None


def _agreed_unit(file: Path, key: str, given: str | None, stated: str | None) -> str | None:
    """`given` in the scenario, and `stated` in the file."""
    if given and stated and _meaning(stated) not in (None, _meaning(given)) and given != PLAIN:
        raise fault(key, f"is '{given}', but {file} says '{stated}'. Remove the key, or mend it.")
    if stated and not given and not _meaning(stated):
        cure = f'Give the column\'s unit here, or "{PLAIN}" for plain factors.'
        raise fault(key, f"{file} says '{stated}', which is no unit of time or of a load. {cure}")
    return given or stated


def _named(file: Path, key: str, name: str, columns: list[Column]) -> Column:
    wanted = name.strip().casefold()
    found = [c for c in columns if wanted == c.heading.casefold()]
    found = found or [c for c in columns if wanted in (c.name.casefold(), str(c.place + 1))]
    if len(found) > 1:
        raise fault(key, f"{file} has several columns '{name}'. Give its number, from 1.")
    if not found:
        cure = suggest(name, [column.heading for column in columns])
        raise fault(key, f"{file} has no column of numbers '{name}'. {cure}")
    return found[0]


class Record(Table):
    """A time history from a CSV file, or from a PEER .AT2, .VT2 or .DT2 file."""

    model_config = ConfigDict(frozen=True)  # the other keys must go on describing `data`

    file: str
    """A CSV file, or a PEER record (`.AT2`, `.VT2`, `.DT2`)."""
    column: ColumnName | None = None
    """The values' heading, with or without its unit, or its number from 1. Needed where the file
    has more than two columns of numbers."""
    time_column: ColumnName | None = None
    """Likewise for time. By default the column called time or in a unit of time, or else the
    first."""
    unit: str | None = None
    """Of the values, where the file names none. `"1"` takes them as plain factors, whatever the
    file says."""
    time_unit: str | None = None
    """Of the times, where the file names none; seconds by default."""
    scale: Number = 1.0
    """Multiplies the values; 1 by default."""
    decimal: Literal[".", ","] | None = None
    """`"."` or `","`: the decimal mark, where the file leaves it in doubt."""
    data: str | None = Field(default=None, repr=False)
    """The rows that were read, as pairs of little-endian doubles in Base64. Filled in on loading,
    so that results and checkpoints do not need the file."""

    _headings: tuple[str, str] | None = PrivateAttr(default=None)  # of the columns that were read

    @field_validator("column", "time_column", "unit", mode="before")
    @classmethod
    def _number_as_text(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @field_validator("unit", "time_unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is not None and not _meaning(unit):
            raise ValueError(f"'{unit}' is no unit of time or of a load. Write \"kN\" or the like.")
        return unit

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, keys: Any, check: ModelWrapValidatorHandler[Self]) -> Self:
        record = check({"file": fspath(keys)} if isinstance(keys, str | PathLike) else keys)
        if record.data is None:
            file = _folder.get(Path()) / record.file
            try:
                read = (
                    record._from_peer if file.suffix.lower() in peer.SUFFIXES else record._from_csv
                )
                rows, unit, time_unit = read(file)
            except InputError as error:
                raise fault("", str(error)) from None
            data = base64.b64encode(rows.astype("<f8").tobytes()).decode()
            record = record.model_copy(update={"unit": unit, "time_unit": time_unit, "data": data})
        record._check()
        return record

    def _from_peer(self, file: Path) -> tuple[Floats, str | None, str | None]:
        for key in self.given(("column", "time_column", "time_unit", "decimal")):
            raise fault(key, "is for CSV files. Remove it.")
        step, values, stated = peer.read_peer(file)
        if not (unit := _agreed_unit(file, "unit", self.unit, stated)):
            raise fault("unit", f'missing. The header of {file} names none: write "g" or the like.')
        if file.suffix.lower() != ".dt2":  # the ground comes to rest, and the last value is held
            values = np.append(values, 0.0)
        return np.column_stack([step * np.arange(len(values)), values]), unit, None

    def _columns(self, file: Path) -> tuple[Column, Column]:
        columns = read_columns(file, self.decimal)
        value = _named(file, "column", self.column, columns) if self.column else None
        others = [column for column in columns if column is not value]
        if self.time_column:
            time = _named(file, "time_column", self.time_column, others)
        else:
            times = [c for c in others if c.name.lower() in ("t", "time")]
            times = times or [c for c in others if c.unit and c.factor("s")]
            time = (times or others)[0]
        others = [column for column in others if column is not time]
        if not value and len(others) > 1:
            names = ", ".join(f"'{column.heading}'" for column in others)
            cure = f'Write history = {{ file = "{self.file}", column = ... }} with one of {names}.'
            raise fault("column", f"missing. {file} has several columns of numbers. {cure}")
        return time, value or others[0]

    def _from_csv(self, file: Path) -> tuple[Floats, str | None, str | None]:
        time, value = self._columns(file)
        self._headings = time.heading, value.heading
        rows = np.column_stack([time.values, value.values])
        if len(late := np.flatnonzero(np.diff(time.values) <= 0.0)):
            before, after = time.values[late[0] : late[0] + 2]
            found = f"line {time.sheet.lines[late[0] + 1]}: {after:g} follows {before:g}"
            cure = "Times must increase: check time_column, and that no digits were rounded off."
            raise InputError(f"{file}: {found} in '{time.heading}'. {cure}")
        unit = _agreed_unit(file, "unit", self.unit, value.unit)
        return rows, unit, _agreed_unit(file, "time_unit", self.time_unit, time.unit)

    def _check(self) -> None:
        meaning = _meaning(self.time_unit or "s")
        if not meaning or meaning[0] != "s":
            cure = "Name the column of times with time_column."
            raise fault("time_unit", f"'{self.time_unit}' is not a time. {cure}")
        try:
            points = self.points()
        except ValueError:
            points = np.zeros((0, 2))
        if not (
            len(points) and (np.abs(points) <= 1e24).all() and (np.diff(points[:, 0]) > 0).all()
        ):
            raise fault("", "its rows are damaged or out of all range. Check its units and scale.")

    @property
    def si_unit(self) -> str | None:
        """What the values measure; None for plain factors."""
        meaning = _meaning(self.unit or PLAIN)
        return meaning[0] if meaning and meaning[0] != PLAIN else None

    def describe(self) -> str:
        """What was read, and what was made of it."""
        (times, values), unit = self.points().T, self.si_unit or ""
        when, what = (f"'{name}' " for name in self._headings) if self._headings else ("", "")
        kind = f"in {self.unit}" if self.si_unit else "as plain factors"
        scaled, top = f", times {self.scale:g}" * (self.scale != 1.0), np.abs(values).argmax()
        return (
            f"{len(times):,} rows; time {when}in {self.time_unit or 's'}, from {times[0]:g} to "
            f"{times[-1]:g} s; values {what}{kind}{scaled}, from {values.min():.4g} to "
            f"{f'{values.max():.4g} {unit}'.strip()}; peak {f'{values[top]:.4g} {unit}'.strip()} "
            f"at {times[top]:g} s"
        )

    def points(self) -> Floats:
        """(k, 2) time and value, in SI."""
        rows = np.frombuffer(base64.b64decode(self.data or ""), "<f8").reshape(-1, 2)
        time, value = _meaning(self.time_unit or "s"), _meaning(self.unit or PLAIN)
        assert time and value
        return rows * [time[1], value[1] * self.scale]
