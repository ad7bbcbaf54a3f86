"""[bars.NAME] and [ties.NAME]"""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from dem.scenario.loads import AXES
from dem.scenario.shapes import Angles, Point, Size, SpaceBox
from dem.scenario.tables import AnyCase, Number, Positive, Table, fault
from dem.scenario.units import Area, Length

_MOST_BARS = 10_000  # in a row


class Arc(Table):
    center: Point
    radius: Size
    angles: Angles = (0.0, 360.0)  # anticlockwise about the axis
    axis: tuple[Number, Number, Number] | None = None  # z, if none is given

    @field_validator("axis", mode="before")
    @classmethod
    def _named_axis(cls, axis: object) -> object:
        if isinstance(axis, str):
            if axis.lower() not in AXES:
                raise ValueError('is not an axis. Write "x", "y", "z" or a direction [x, y, z].')
            return tuple(float(name == axis.lower()) for name in AXES)
        return axis

    @model_validator(mode="after")
    def _has_direction(self) -> Self:
        if self.axis and not any(self.axis):
            raise fault("axis", "has no direction. Write [0, 1, 0] or the like.")
        return self


class Mat(Table):
    box: SpaceBox
    spacing: tuple[Size, Size]  # measured along each of `directions`

    @property
    def directions(self) -> list[int]:
        """The axes that lie in the mat."""
        return [axis for axis in range(3) if self.box[0][axis] < self.box[1][axis]]

    @field_validator("spacing", mode="before")
    @classmethod
    def _both_ways(cls, spacing: object) -> object:
        return spacing if isinstance(spacing, list | tuple) else (spacing, spacing)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.directions) != 2:
            cure = "Give both corners the same x, y or z, and let the other two differ."
            raise fault("box", f"must be flat along one axis. {cure}")
        for axis, spacing in zip(self.directions, self.spacing, strict=True):
            if self.box[1][axis] - self.box[0][axis] > _MOST_BARS * spacing:
                raise fault("spacing", f"would lay over {_MOST_BARS:,} bars. Check its units.")
        return self


class Bar(Table):
    material: str
    area: Annotated[Area, Positive]
    start: Point | None = Field(default=None, alias="from")
    to: Point | None = None
    points: Annotated[list[Point], Field(min_length=2)] | None = None
    arc: Arc | None = None
    mat: Mat | None = None
    count: Annotated[int, Field(ge=1, le=_MOST_BARS, strict=True)] = 1
    spacing: Point | None = None
    bond: Annotated[Literal["perfect", "model_code"], AnyCase] = "perfect"
    diameter: Size | None = None
    rib_spacing: Annotated[Length, Field(gt=2e-3)] = 0.01

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given(("start", "to", "points", "arc", "mat")) not in (
            ["start", "to"],
            ["points"],
            ["arc"],
            ["mat"],
        ):
            raise fault("", "give 'from' and 'to', or points, or arc, or in 3D mat.")
        corners: list[Point | None] = [*(self.points or (self.start, self.to))]
        if not (self.arc or self.mat) and any(a == b for a, b in pairwise(corners)):
            raise fault(
                "points" if self.points else "to", "repeats a point. Give the bar a length."
            )
        if (self.count > 1) != any(self.spacing or ()):
            raise fault("spacing", "goes with count. Give both, such as count = 5 and [0.2, 0].")
        return self


class Tie(Table):
    parts: tuple[str, str]
