"""[masses.NAME], [pins.NAME], [dampers.NAME] and [drifts.NAME]"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dem.scenario.tables.loads import Selection
from dem.scenario.tables.shapes import Point
from dem.scenario.values.table import NotNegative, Number, Positive, Table, fault
from dem.scenario.values.units import Force, Mass, Stiffness, Viscosity

GROUND = "ground"  # in place of a part's name, unless a part has it
_MOST_LEAN = 0.1  # of the line of a drift


class AddedMass(Table):
    at: Selection
    """Selects nodes, as for a load. See [how they share it](cycles.md#masses)."""
    mass: Annotated[Mass, Positive]
    """The total. It acts along every axis, and gravity pulls on it."""


class Pin(Table):
    point: Point
    """Where the two parts are joined. It must lie in both, or on their surfaces."""
    parts: tuple[str, str]
    """`["a", "b"]`. Both turn freely about the point, and may overlap: they do not collide with
    each other. One may be `"ground"`."""


class Between(Table):
    start: Point = Field(alias="from")
    """One point."""
    to: Point
    """The other point."""
    parts: tuple[str, str] | None = None
    """`["a", "b"]`: the parts of the two points; by default those that they lie in. `"ground"`
    stands for a point that does not move."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.to:
            raise fault("to", "repeats 'from'. Put the two points apart.")
        return self


class Damper(Between):
    slip_force: Annotated[Force, NotNegative] | None = None
    """Makes it a friction damper, which slides at this force."""
    viscosity: Annotated[Viscosity, Positive] | None = None
    """Makes it a viscous damper: c, such as `"500 kN*s/m"`."""
    exponent: Annotated[Number, Field(ge=0.1, le=1)] = 1.0
    """α of a viscous damper, whose force is c v^α with v in m/s; 1 by default."""
    stiffness: Annotated[Stiffness, Positive] | None = None
    """Of the brace that it sits in, in series. By default it is about as stiff as a tie."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.slip_force is None) == (self.viscosity is None):
            raise fault("", "give either slip_force or viscosity.")
        if self.exponent != 1.0 and self.viscosity is None:
            raise fault("exponent", "is for a viscous damper. Remove it.")
        return self


class Drift(Between):
    @property
    def upright(self) -> int:
        """The axis along which its points are furthest apart."""
        spans = [abs(b - a) for a, b in zip(self.start, self.to, strict=False)]
        return spans.index(max(spans))

    @model_validator(mode="after")
    def _along_an_axis(self) -> Self:
        *others, height = sorted(abs(b - a) for a, b in zip(self.start, self.to, strict=False))
        if max(others) > _MOST_LEAN * height:
            found = "does not lie along an axis from 'from', so the height is in doubt"
            raise fault("to", f"{found}. Put one point straight above the other.")
        return self
