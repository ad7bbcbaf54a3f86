"""Points, boxes, and the shapes that parts, holes and notches are made of."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from dem.scenario.values.table import NotNegative, Number, Positive, Table, TwoOrThree, fault
from dem.scenario.values.units import Length
from kernels.common.layout import Floats

PLANE_SHAPES = ("rectangle", "polygon", "circle", "ring")
SOLID_SHAPES = ("box", "cylinder", "sphere")
_FLAT = 1e-3  # of a polygon's extent: how far a corner typed to a few digits may leave its plane
_ON_AXIS = 1e-12  # of the largest radius: the round-off of a corner that was computed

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


def _directions(angles: tuple[float, float]) -> Floats:
    """(k, 2) unit vectors at the ends of an arc and at each whole degree, so at its extremes."""
    turns = np.radians([angles[0], *np.arange(np.floor(angles[0]) + 1.0, angles[1]), angles[1]])
    return np.round(np.column_stack([np.cos(turns), np.sin(turns)]), 15)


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
    revolve: Angles | None = None
    """In 3D, in place of `extrude`: such as `[0, 90]`, in degrees; `[0, 360]` is whole. It turns
    the outline, whose x is the radius, about the y axis, from +x towards +z."""
    box: SpaceBox | None = None
    """In 3D: `[[x, y, z], [x, y, z]]`, opposite corners."""
    cylinder: Cylinder | None = None
    """In 3D: `{ from = [x, y, z], to = [x, y, z], radius = r }`."""
    sphere: Sphere | None = None
    """In 3D: `{ center = [x, y, z], radius = r }`."""

    @property
    def has_outline(self) -> bool:
        return bool(self.given(PLANE_SHAPES))

    def corners(self) -> Floats:
        """(k, 2) round a plane shape, with a side for each degree of an arc."""
        if circle := self.ring or self.circle:
            ring = Ring(**circle.model_dump())
            ways = _directions(ring.angles)
            return ring.center + np.vstack([ring.radius * ways, ring.inner_radius * ways[::-1]])
        if self.rectangle:
            (left, low), (right, high) = self.rectangle
            return np.array([(left, low), (right, low), (right, high), (left, high)])
        return np.array(self.polygon)

    def revolved_bounds(self) -> Floats:
        """(2, 3) the corners of the box round a shape that has `revolve`."""
        assert self.revolve
        (r, y), ways = self.corners().T, _directions(self.revolve)
        x, z = np.vstack([r.min() * ways, r.max() * ways]).T
        return np.array([(x.min(), y.min(), z.min()), (x.max(), y.max(), z.max())])

    @field_validator("extrude")
    @classmethod
    def _has_depth(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] == ends[1]:
            raise ValueError("has no depth. Give two values of z, such as [0, 0.1].")
        return ends and (min(ends), max(ends))

    @model_validator(mode="after")
    def _sweeps_an_outline(self) -> Self:
        for key in () if self.has_outline else self.given(("extrude", "revolve")):
            raise fault(key, "is for a rectangle, polygon, circle or ring. Remove it.")
        if self.revolve and self.extrude:
            raise fault("revolve", "cannot go with extrude. Keep one of them.")
        if (
            self.revolve
            and self.given(PLANE_SHAPES)
            and (x := self.corners()[:, 0]).min() < -_ON_AXIS * x.max()
        ):
            raise fault(
                self.given(PLANE_SHAPES)[0],
                f"reaches x = {x.min():g} m, and with revolve x is the radius. Give only the half "
                "at x ≥ 0; that of a circle is a ring with angles = [-90, 90].",
            )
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
