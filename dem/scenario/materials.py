"""[materials.NAME]"""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from dem.scenario import model_code
from dem.scenario.tables import AnyCase, NotNegative, Number, Positive, Table, fault
from dem.scenario.units import Density, Stress, Toughness

_NEEDED = {
    "elastic": ("young", "poisson"),
    "rankine": ("young", "poisson", "tensile_strength", "fracture_energy"),
    "von_mises": ("young", "poisson", "yield_stress"),
    "rigid": (),
}
_OWN = {
    "rankine": (
        *("tensile_strength", "fracture_energy", "softening", "band_width", "scatter"),
        *("compressive_strength", "crushing_energy"),
    ),
    "von_mises": ("yield_stress", "hardening", "hardening_table", "rupture_strain"),
}


class Scatter(Table):
    """Weibull scatter of strength from element to element, about the material's own."""

    modulus: Annotated[Number, Field(ge=1)]
    seed: Annotated[int, Field(ge=0, strict=True)] = 0


class Material(Table):
    law: Annotated[Literal["elastic", "rankine", "von_mises", "rigid"], AnyCase]
    density: Annotated[Density, Positive]
    young: Annotated[Stress, Positive] | None = None
    poisson: Annotated[Number, Field(gt=-1, lt=0.5)] | None = None
    tensile_strength: Annotated[Stress, Positive] | None = None
    fracture_energy: Annotated[Toughness, Positive] | None = None
    softening: Annotated[Literal["linear", "bilinear", "exponential", "hordijk"], AnyCase] = (
        "linear"
    )
    band_width: Annotated[Literal["projected", "root_area"], AnyCase] = "projected"
    scatter: Scatter | None = None
    concrete_class: str | None = Field(default=None, alias="class")
    compressive_strength: Annotated[Stress, Positive] | None = None
    crushing_energy: Annotated[Toughness, Positive] | None = None
    rate_effect: Annotated[bool, Field(strict=True)] = False
    hardening_table: Annotated[list[tuple[Number, Stress]], Field(max_length=39)] | None = None
    rupture_strain: Annotated[Number, Positive] | None = None
    yield_stress: Annotated[Stress, Positive] | None = None
    hardening: Annotated[Stress, NotNegative] = 0.0

    _derived: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, data: Any, check: Callable[[Any], Self]) -> Self:
        if not isinstance(data, dict):
            return check(data)
        derived = {
            key: value for key, value in model_code.defaults(data).items() if key not in data
        }
        material = check(data | derived)
        material._derived = list(derived)
        return material

    @property
    def derived(self) -> dict[str, Any]:
        """The values that were not given, and come from the class or the compressive strength."""
        return {key: getattr(self, key) for key in self._derived if key != "law"}

    @model_validator(mode="after")
    def _suits_law(self) -> Self:
        for key in _NEEDED[self.law]:
            if getattr(self, key) is None:
                raise fault(key, f"missing. The law '{self.law}' needs this key.")
        for law, keys in _OWN.items():
            # Left-over keys of another law are harmless on an elastic or rigid trial run.
            for key in keys if self.law in _OWN and law != self.law else ():
                if getattr(self, key) != type(self).model_fields[key].default:
                    raise fault(key, f"belongs to the law '{law}'. Remove it, or change the law.")
        for key in ("tensile_strength", "yield_stress"):
            if self.young and (getattr(self, key) or 0.0) >= self.young:
                raise fault(key, f"must be below young ({self.young:g} Pa). Check both units.")
        if self.compressive_strength and self.compressive_strength <= (self.tensile_strength or 0):
            raise fault("compressive_strength", "must be above tensile_strength. Check both units.")
        if self.hardening_table and self.hardening:
            raise fault("hardening", "cannot go with hardening_table. Keep one of them.")
        rows = [row for row in self.hardening_table or [] if row != (0.0, self.yield_stress)]
        for (x0, y0), (x1, y1) in pairwise([(0.0, self.yield_stress or 0.0), *rows]):
            if x1 <= x0 or y1 < y0:
                cure = "Plastic strain must rise from 0, and stress not fall from yield_stress."
                raise fault("hardening_table", f"[{x1:g}, {y1:g}] is out of order. {cure}")
        return self
