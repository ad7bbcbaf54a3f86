"""[materials.NAME]"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dem.scenario.tables import AnyCase, NotNegative, Number, Positive, Table, fault
from dem.scenario.units import Density, Stress, Toughness

_NEEDED = {
    "elastic": ("young", "poisson"),
    "rankine": ("young", "poisson", "tensile_strength", "fracture_energy"),
    "von_mises": ("young", "poisson", "yield_stress"),
    "rigid": (),
}
_OWN = {
    "rankine": ("tensile_strength", "fracture_energy", "softening", "band_width", "scatter"),
    "von_mises": ("yield_stress", "hardening"),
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
    yield_stress: Annotated[Stress, Positive] | None = None
    hardening: Annotated[Stress, NotNegative] = 0.0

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
        return self
