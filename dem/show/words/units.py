"""The units and the digits in which results are shown. Files stay SI."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dem.common.errors import InputError

_INCH, _FOOT, _POUND = 0.0254, 0.3048, 0.45359237
_KIP = 9806.65 * _POUND
_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_NOTHING = 1e-7  # of a unit: less than this is round-off


@dataclass(frozen=True)
class Unit:
    name: str
    size: float  # in SI


# For each kind of quantity: its SI unit, the metric one that is shown, and the US one.
_KINDS = {
    "time": ("s", Unit("ms", 1e-3), Unit("ms", 1e-3)),
    "long_time": ("s", Unit("s", 1.0), Unit("s", 1.0)),
    "force": ("N", Unit("kN", 1e3), Unit("kip", _KIP)),
    "moment": ("N*m", Unit("kN·m", 1e3), Unit("kip·ft", _KIP * _FOOT)),
    "line_load": ("N/m", Unit("kN/m", 1e3), Unit("kip/ft", _KIP / _FOOT)),
    "pressure": ("Pa", Unit("kPa", 1e3), Unit("psf", 1e-3 * _KIP / _FOOT**2)),
    "stress": ("Pa", Unit("MPa", 1e6), Unit("ksi", _KIP / _INCH**2)),
    "displacement": ("m", Unit("mm", 1e-3), Unit("in", _INCH)),
    "length": ("m", Unit("m", 1.0), Unit("ft", _FOOT)),
    "area": ("m^2", Unit("m²", 1.0), Unit("ft²", _FOOT**2)),
    "steel_area": ("m^2", Unit("mm²", 1e-6), Unit("in²", _INCH**2)),
    "velocity": ("m/s", Unit("m/s", 1.0), Unit("ft/s", _FOOT)),
    "acceleration": ("m/s^2", Unit("m/s²", 1.0), Unit("ft/s²", _FOOT)),
    "mass": ("kg", Unit("kg", 1.0), Unit("lb", _POUND)),
    "energy": ("J", Unit("J", 1.0), Unit("J", 1.0)),
    "work": ("J", Unit("kJ", 1e3), Unit("kip·in", _KIP * _INCH)),
    "rate": ("1/s", Unit("%/s", 0.01), Unit("%/s", 0.01)),
    "temperature": ("K", Unit("K", 1.0), Unit("°F", 5.0 / 9.0)),
    "free_strain": ("", Unit("mm/m", 1e-3), Unit("µin/in", 1e-6)),
    "share": ("", Unit("%", 0.01), Unit("%", 0.01)),
    "factor": ("", Unit("", 1.0), Unit("", 1.0)),
}

LONG_TIME = 2.0  # s: a longer one is shown in seconds
# The kind in whose unit a value is written, from a size in SI on.
_LARGER = {"pressure": ("stress", 1e6), "time": ("long_time", LONG_TIME)}


def si_unit(kind: str) -> str:
    return _KINDS[kind][0]


def figure(value: float, digits: int = 3) -> str:
    """With no exponent, and every digit before the point."""
    if not math.isfinite(value):
        return "unknown"
    if abs(value) < _NOTHING:
        return "0"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def quantity(value: float, unit: str) -> str:
    """In SI, with a prefix: for numerical matters, whose sizes can be anything."""
    power = 3 * int(np.log10(abs(value)) // 3) if value and np.isfinite(value) else 0
    power = power if power in _PREFIXES else 0
    return f"{value / 10.0**power:.4g} {_PREFIXES[power]}{unit}"


def checked_system(name: str) -> str:
    if name.lower() not in ("metric", "us"):
        cure = "Choose metric for kN and mm, or us for kip and inch."
        raise InputError(f"--units: '{name}' is no system of units. {cure}")
    return name.lower()


@dataclass(frozen=True)
class Units:
    system: str = "metric"

    def __getitem__(self, kind: str) -> Unit:
        _, metric, us = _KINDS[kind]
        return us if self.system == "us" else metric

    def text(self, value: float, kind: str, digits: int = 3) -> str:
        larger, least = _LARGER.get(kind, (kind, 0.0))
        unit = self[larger if abs(value) >= least else kind]
        return f"{figure(value / unit.size, digits)} {unit.name}".rstrip()

    def label(self, name: str, kind: str) -> str:
        """Of an axis or a column."""
        return f"{name} ({self[kind].name})" if self[kind].name else name

    def place(self, point: Iterable[float]) -> str:
        unit = self["length"]
        coordinates = (f"{round(float(x) / unit.size, 3) + 0.0:g}" for x in point)
        return f"({', '.join(coordinates)}) {unit.name}"
