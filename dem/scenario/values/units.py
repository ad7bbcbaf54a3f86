"""Quantities: a bare number is SI, and a string carries its own unit."""

import re
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator

from dem.scenario.values.table import Also, comma_hint

_LARGEST = 1e24  # in SI; within this, no product in the solver overflows
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.DOTALL)
# Pint would evaluate arithmetic, so it is only shown names with one-digit powers.
_FACTOR = r"(?:[A-Za-zµμ_]{1,30}(?:(?:\^|\*\*)?-?\d|[²³])?(?![A-Za-zµμ_]))"
_UNIT = re.compile(rf"(?:1?\s*/\s*)?{_FACTOR}(?:(?:\s*[*/·]\s*|\s+){_FACTOR}){{0,5}}")
# To Pint these are the gram and the gallon.
_ACCELERATIONS = {"g": Decimal("9.80665"), "gal": Decimal("0.01")}
# By unit and SI unit. Most scenarios need no others, and so do not wait half a second for Pint.
COMMON = {
    (prefix + unit, unit): 10.0**power
    for unit in ("m", "s", "N", "Pa", "m/s", "N/m")
    for prefix, power in {"u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}.items()
} | {("mm^2", "m^2"): 1e-6, ("kg/m^3", "kg/m^3"): 1.0}
# A temperature here is a difference, and a strain has no unit that Pint would tell from another.
_DEGREES = {"K": Decimal(1), "degC": Decimal(1), "C": Decimal(1)}
_DEGREES |= dict.fromkeys(("degF", "F"), Decimal(5) / 9)
_OWN = {
    "K": _DEGREES,
    "1/K": {per + name: 1 / size for name, size in _DEGREES.items() for per in ("/", "1/")},
    "m/m": {
        name: Decimal(10) ** -power
        for power, names in (
            (0, "m/m in/in"),
            (2, "%"),
            (3, "mm/m ‰"),
            (6, "microstrain µm/m um/m"),
        )
        for name in names.split()
    },
}
_US_UNITS = ["psf = lbf / ft**2", "ksf = kip / ft**2", "plf = lbf / ft", "klf = kip / ft"]
_US_UNITS += ["pcf = lb / ft**3"]
WITH_UNIT = {"type": "string", "pattern": r"^\s*[-+−]?\.?[0-9]"}  # in the JSON Schema


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in _US_UNITS:
        registry.define(definition)
    return registry


def _spelt(unit: str) -> str:
    """As Pint reads it."""
    return re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", re.sub(r"^/", "1/", unit))


@cache
def unit_factor(unit: str, si_unit: str) -> Decimal | None:
    """How many of `si_unit` make one `unit`; None if it measures something else."""
    if si_unit == "m/s^2" and unit.lower() in _ACCELERATIONS:
        return _ACCELERATIONS[unit.lower()]
    if si_unit in _OWN:
        return _OWN[si_unit].get(unit.replace(" ", ""))
    if (unit, si_unit) in COMMON:
        return Decimal(f"{COMMON[unit, si_unit]:.15g}")
    import pint

    try:
        if not _UNIT.fullmatch(unit):
            raise ValueError
        factor = _registry().Quantity(1.0, _spelt(unit)).to(_spelt(si_unit)).magnitude
    except (pint.DimensionalityError, pint.OffsetUnitCalculusError):
        as_force = re.sub(r"\blbs?\b", "lbf", unit)  # a pound is either
        return None if as_force == unit else unit_factor(as_force, si_unit)
    except Exception:  # pint raises all sorts on odd products, such as of decibels
        raise ValueError(f"'{unit}' is not a known unit") from None
    return Decimal(f"{factor:.15g}")


def to_si(value: object, what: str, si_unit: str, example: str) -> float:
    cure = f'Write a number in {si_unit}, or {what} with its unit, such as "{example}".'
    cure += comma_hint(value)
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.strip().replace("−", "-"))):
        number, unit = match[1], match[2].replace("°", "deg")
        try:
            factor = unit_factor(unit, si_unit) if unit else Decimal(1)
        except ValueError as error:
            raise ValueError(f'in "{value}", {error}. {cure}') from None
        if factor is None:
            raise ValueError(f'"{value}" is not {what}. {cure}')
        # In decimal, "5 mm" comes out as the very same float as 0.005.
        result = float(Decimal(number) * factor)
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = float(Decimal(value)) if isinstance(value, int) else float(value)
    else:
        raise ValueError(f"{value!r} is not {what}. {cure}")
    if not abs(result) <= _LARGEST:
        raise ValueError(f"{value!r} is out of all range. {cure}")
    return result if abs(result) >= 1.0 / _LARGEST else 0.0


def _in(si_unit: str, what: str, example: str) -> BeforeValidator:
    return BeforeValidator(lambda value: to_si(value, what, si_unit, example))


Length = Annotated[float, _in("m", "a length", "5 mm"), Also(WITH_UNIT)]
Area = Annotated[float, _in("m^2", "an area", "314 mm^2"), Also(WITH_UNIT)]
Time = Annotated[float, _in("s", "a time", "2 ms"), Also(WITH_UNIT)]
Speed = Annotated[float, _in("m/s", "a speed", "20 m/s"), Also(WITH_UNIT)]
Acceleration = Annotated[float, _in("m/s^2", "an acceleration", "9.81 m/s^2"), Also(WITH_UNIT)]
Rate = Annotated[float, _in("1/s", "a rate", "50 1/s"), Also(WITH_UNIT)]
Force = Annotated[float, _in("N", "a force", "5 kN"), Also(WITH_UNIT)]
Stress = Annotated[float, _in("Pa", "a stress", "30 MPa"), Also(WITH_UNIT)]
Mass = Annotated[float, _in("kg", "a mass", "150 kg"), Also(WITH_UNIT)]
Density = Annotated[float, _in("kg/m^3", "a density", "2400 kg/m^3"), Also(WITH_UNIT)]
Toughness = Annotated[float, _in("N/m", "an energy per area", "100 N/m"), Also(WITH_UNIT)]
Stiffness = Annotated[float, _in("N/m", "a force per length", "25 MN/m"), Also(WITH_UNIT)]
TurningStiffness = Annotated[
    float, _in("N*m/rad", "a moment per angle", "150 kN*m/rad"), Also(WITH_UNIT)
]
Viscosity = Annotated[float, _in("N*s/m", "a force per speed", "500 kN*s/m"), Also(WITH_UNIT)]
LineLoad = Annotated[float, _in("N/m", "a force per length", "20 kN/m"), Also(WITH_UNIT)]
Strain = Annotated[float, _in("m/m", "a strain", "-0.4 mm/m"), Also(WITH_UNIT)]
Warming = Annotated[float, _in("K", "a change of temperature", "20 K"), Also(WITH_UNIT)]
Expansion = Annotated[float, _in("1/K", "a strain per degree", "10e-6 /K"), Also(WITH_UNIT)]
Wobble = Annotated[float, _in("1/m", "an angle per length", "0.005 rad/m"), Also(WITH_UNIT)]
Angle = Annotated[float, _in("rad", "an angle", "30 deg"), Also(WITH_UNIT)]
Penalty = Annotated[float, _in("Pa/m", "a stress per length", "5 GPa/mm"), Also(WITH_UNIT)]

_NAMED = {"m": Length, "m^2": Area, "s": Time, "m/s": Speed, "m/s^2": Acceleration, "1/s": Rate}
_NAMED |= {"N": Force, "Pa": Stress, "kg/m^3": Density, "N/m": Toughness, "rad": Angle}


def quantity_in(si_unit: str) -> Any:
    """The type of a key in any SI unit. Raises ValueError for another unit."""
    if si_unit in _NAMED:
        return _NAMED[si_unit]
    unit_factor(si_unit, si_unit)
    if (
        abs((base := _registry().Quantity(1.0, _spelt(si_unit)).to_base_units()).magnitude - 1)
        > 1e-9
    ):
        raise ValueError(
            f"'{si_unit}' is no SI unit, and a bare number is SI. Write {base.units:~}"
        )
    return Annotated[float, _in(si_unit, "a quantity", f"1 {si_unit}"), Also(WITH_UNIT)]
