"""Points, boxes, and the shapes that parts, holes and notches are made of."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from dem.scenario.values.table import NotNegative, Number, Positive, Table, TwoOrThree, fault
from dem.scenario.values.units import Length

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
    """`[x, y]`."""
    radius: Size
    """The outer radius."""


class Ring(Circle):
    angles: Angles = (0.0, 360.0)
    """Such as `[0, 180]`, in degrees anticlockwise from x. Without them it is whole."""
    inner_radius: Annotated[Length, NotNegative] = 0.0
    """Without it, the ring is a sector."""

    @model_validator(mode="after")
    def _has_wall(self) -> Self:
        if self.inner_radius >= self.radius:
            raise fault("inner_radius", "must be below radius.")
        return self


class Cylinder(Table):
    start: SpacePoint = Field(alias="from")
    """The centre of one end, `[x, y, z]`."""
    to: SpacePoint
    """The centre of the other end."""
    radius: Size
    """The cylinder's radius."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.to:
            raise fault("to", "is the same point as 'from'. Give the cylinder a length.")
        return self


class Sphere(Table):
    center: SpacePoint
    """`[x, y, z]`."""
    radius: Size
    """The sphere's radius."""


class Shape(Table):
    rectangle: PlaneBox | None = None
    """`[[x, y], [x, y]]`, opposite corners."""
    polygon: Annotated[list[PlanePoint], Field(min_length=3)] | None = None
    """`[[x, y], ...]`, in either direction."""
    circle: Circle | None = None
    """`{ center = [x, y], radius = r }`."""
    ring: Ring | None = None
    """`{ center, radius, inner_radius, angles = [0, 180] }`."""
    extrude: tuple[Length, Length] | None = None
    """In 3D: `[z0, z1]`, beside a `rectangle`, `polygon`, `circle` or `ring`."""
    box: SpaceBox | None = None
    """In 3D: `[[x, y, z], [x, y, z]]`, opposite corners."""
    cylinder: Cylinder | None = None
    """In 3D: `{ from = [x, y, z], to = [x, y, z], radius = r }`."""
    sphere: Sphere | None = None
    """In 3D: `{ center = [x, y, z], radius = r }`."""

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
    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        table = super().__get_pydantic_json_schema__(schema, handler)
        # A bare list is a polygon; the keywords for tables ignore it.
        handler.resolve_ref_schema(table).update(type=["object", "array"], minItems=3)
        return table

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
    material: str | None = None
    """The name of the region's material. Without it, the region keeps what it covers."""
    thickness: Size | None = None
    """In a plane model: that of a flange or a rib. Without it, the same holds."""

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if not self.given(("material", "thickness")):
            raise fault("material", "missing. Give the region a material, a thickness or both.")
        return self


class Notch(Table):
    start: PlanePoint | None = Field(default=None, alias="from")
    """One end, `[x, y]`. In 3D this form runs through along z."""
    to: PlanePoint | None = None
    """The other end."""
    corners: Annotated[list[SpacePoint], Field(min_length=3)] | None = None
    """In 3D, in place of the ends: a flat polygon, `[[x, y, z], ...]`, which may overshoot the
    part."""
    width: Annotated[Length, NotNegative] = 0.0
    """Without it the notch is a slit: its faces have separate nodes, and share those of its
    front."""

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
