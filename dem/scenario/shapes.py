"""Points, boxes, and the shapes that parts, holes and notches are made of."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from dem.scenario.tables import NotNegative, Number, Positive, Table, TwoOrThree, fault
from dem.scenario.units import Length

PLANE_SHAPES = ("rectangle", "polygon", "circle", "ring")
SOLID_SHAPES = ("box", "cylinder", "sphere")
_FLAT = 1e-3  # of a polygon's extent: how far a corner typed to a few digits may leave its plane

Size = Annotated[Length, Positive]
Point = Annotated[tuple[Length, ...], TwoOrThree]  # as many components as the model has axes
PlanePoint = tuple[Length, Length]
SpacePoint = tuple[Length, Length, Length]


def _low_corner_first(box: tuple[Point, Point]) -> tuple[Point, Point]:
    if len(box[0]) != len(box[1]):
        raise ValueError("one corner has two components and the other three. Make them alike.")
    return tuple(map(min, *box)), tuple(map(max, *box))


Box = Annotated[tuple[Point, Point], AfterValidator(_low_corner_first)]
PlaneBox = Annotated[tuple[PlanePoint, PlanePoint], AfterValidator(_low_corner_first)]
SpaceBox = Annotated[tuple[SpacePoint, SpacePoint], AfterValidator(_low_corner_first)]


def _anticlockwise(angles: tuple[float, float]) -> tuple[float, float]:
    if not 0.0 < angles[1] - angles[0] <= 360.0:
        raise ValueError("must rise, by at most 360 degrees. Write [0, 180] or the like.")
    return angles


Angles = Annotated[tuple[Number, Number], AfterValidator(_anticlockwise)]  # degrees


class Circle(Table):
    center: PlanePoint
    radius: Size


class Ring(Circle):
    angles: Angles = (0.0, 360.0)  # anticlockwise from x
    inner_radius: Annotated[Length, NotNegative] = 0.0

    @model_validator(mode="after")
    def _has_wall(self) -> Self:
        if self.inner_radius >= self.radius:
            raise fault("inner_radius", "must be below radius.")
        return self


class Cylinder(Table):
    start: SpacePoint = Field(alias="from")
    to: SpacePoint
    radius: Size

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.to:
            raise fault("to", "is the same point as 'from'. Give the cylinder a length.")
        return self


class Sphere(Table):
    center: SpacePoint
    radius: Size


class Shape(Table):
    rectangle: PlaneBox | None = None
    polygon: Annotated[list[PlanePoint], Field(min_length=3)] | None = None
    circle: Circle | None = None
    ring: Ring | None = None
    extrude: tuple[Length, Length] | None = None
    box: SpaceBox | None = None
    cylinder: Cylinder | None = None
    sphere: Sphere | None = None

    @field_validator("extrude")
    @classmethod
    def _has_depth(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] == ends[1]:
            raise ValueError("has no depth. Give two values of z, such as [0, 0.1].")
        return ends and (min(ends), max(ends))

    @model_validator(mode="after")
    def _extrudes_an_outline(self) -> Self:
        if self.extrude and not self.given(PLANE_SHAPES):
            raise fault("extrude", "is for a rectangle, polygon, circle or ring. Remove it.")
        return self


class Hole(Shape):
    @model_validator(mode="before")
    @classmethod
    def _bare_polygon(cls, data: object) -> object:
        return {"polygon": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if len(self.given(PLANE_SHAPES + SOLID_SHAPES)) != 1:
            plane = "rectangle, polygon, circle and ring"
            raise fault("", f"give exactly one of {plane}, or in 3D box, cylinder or sphere.")
        return self


class Region(Hole):
    material: str


class Notch(Table):
    start: PlanePoint | None = Field(default=None, alias="from")
    to: PlanePoint | None = None
    corners: Annotated[list[SpacePoint], Field(min_length=3)] | None = None
    width: Annotated[Length, NotNegative] = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given(("start", "to", "corners")) not in (["start", "to"], ["corners"]):
            raise fault("", "give 'from' and 'to', or in 3D corners.")
        if self.corners:
            spread = np.linalg.svd(self.corners - np.mean(self.corners, axis=0), compute_uv=False)
            if spread[2] > _FLAT * spread[0]:
                raise fault("corners", "do not lie in one plane. Check their coordinates.")
        elif self.start == self.to:
            raise fault("to", "is the same point as 'from'. Give the notch a length.")
        return self
