"""Ground motions in the format of the PEER databases: .AT2, and likewise .VT2 and .DT2."""

import re
from pathlib import Path

import numpy as np

from dem.common.errors import InputError
from dem.scenario.reading.text import read_text
from dem.scenario.values.limits import MOST_RECORD_BYTES, MOST_RECORD_ROWS
from kernels.common.layout import Floats

SUFFIXES = (".at2", ".vt2", ".dt2")
_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:E[-+]?[0-9]{1,3})?"
_SIZES = (
    re.compile(rf"NPTS *= *([0-9]{{1,15}})[ ,]*DT *= *({_NUMBER})(?:[ ,].*|SEC.*)?$", re.MULTILINE),
    re.compile(rf"^ *([0-9]{{1,15}})[ ,]+({_NUMBER}) +NPTS[ ,]+DT.*", re.MULTILINE),
)
_UNIT = re.compile(r"UNITS +OF +([A-Z][A-Z/^*2]*)")
# Fortran leaves no space before a value that fills its field.
_TOUCHING = re.compile(r"(?<=[0-9])(?=[-+])|(?<=E[-+][0-9]{2})(?=[0-9]?\.)")
_NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!{_NUMBER}(?!\S))\S+")
_HEADER = 4000  # characters
_ON_A_LINE = 8  # values, at most


def read_peer(file: Path) -> tuple[float, Floats, str | None]:
    """The time step, the values from time zero on, and their unit if the header names it."""
    text = re.sub(r"[^\S\n ]", " ", read_text(file, MOST_RECORD_BYTES).upper())
    sizes = _SIZES[0].search(text, 0, _HEADER) or _SIZES[1].search(text, 0, _HEADER)
    if not sizes:
        cure = "A PEER header ends with a line such as 'NPTS= 4000, DT= .0100 SEC'."
        raise InputError(f"{file}: gives no NPTS and DT. {cure}")
    count, step = int(sizes[1]), float(sizes[2])
    if not 2 <= count < MOST_RECORD_ROWS:
        cure = f"It must be at least 2, and below the limit of {MOST_RECORD_ROWS:,}."
        raise InputError(f"{file}: NPTS is {count:,}. {cure}")
    if not 0.0 < step < 1e6:
        raise InputError(f"{file}: DT is {step:g}. It must be a time step in seconds, above 0.")
    body = _TOUCHING.sub(" ", text[sizes.end() :].replace("D", "E"))
    if bad := _NOT_A_NUMBER.search(body):
        line = text.count("\n", 0, sizes.end()) + body.count("\n", 0, bad.start()) + 1
        raise InputError(f"{file}: line {line}: '{bad[0][:40]}' is not a number. Mend it.")
    values = np.array(body.split(maxsplit=count + _ON_A_LINE)[: count + _ON_A_LINE], float)
    # Some writers fill the last line with zeros.
    if not count <= len(values) < count + _ON_A_LINE or values[count:].any():
        found = f"only {len(values):,}" if len(values) < count else "more"
        cure = "Fetch the whole record again, or correct NPTS."
        raise InputError(f"{file}: NPTS is {count:,}, but it holds {found} values. {cure}")
    if np.abs(values).max() > 1e24:
        raise InputError(f"{file}: a value is out of all range. Mend it.")
    unit = _UNIT.search(text, 0, sizes.start())
    return step, values[:count], unit[1].lower() if unit else None
