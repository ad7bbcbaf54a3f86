"""[parts.NAME]"""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from dem.scenario.tables import NotNegative, Number, Positive, Table, fault
from dem.scenario.units import Length, Rate, Speed, unit_factor

Point = tuple[Length, Length]
Size = Annotated[Length, Positive]


def _low_corner_first(box: tuple[Point, Point]) -> tuple[Point, Point]:
    (x0, y0), (x1, y1) = box
    return (min(x0, x1), min(y0, y1)), (max(x0, x1), max(y0, y1))


Box = Annotated[tuple[Point, Point], AfterValidator(_low_corner_first)]
_SHAPES = ("rectangle", "polygon", "circle", "ring")


class Circle(Table):
    center: Point
    radius: Size


class Arc(Circle):
    angles: tuple[Number, Number] = (0.0, 360.0)  # degrees, anticlockwise from x

    @field_validator("angles")
    @classmethod
    def _anticlockwise(cls, angles: tuple[float, float]) -> tuple[float, float]:
        if not 0.0 < angles[1] - angles[0] <= 360.0:
            raise ValueError("must rise, by at most 360 degrees. Write [0, 180] or the like.")
        return angles


class Ring(Arc):
    inner_radius: Annotated[Length, NotNegative] = 0.0

    @model_validator(mode="after")
    def _has_wall(self) -> Self:
        if self.inner_radius >= self.radius:
            raise fault("inner_radius", "must be below radius.")
        return self


class Shape(Table):
    rectangle: Box | None = None
    polygon: Annotated[list[Point], Field(min_length=3)] | None = None
    circle: Circle | None = None
    ring: Ring | None = None


class Hole(Shape):
    @model_validator(mode="before")
    @classmethod
    def _bare_polygon(cls, data: object) -> object:
        return {"polygon": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if len(self.given(_SHAPES)) != 1:
            raise fault("", "give exactly one of rectangle, polygon, circle and ring.")
        return self


class Region(Hole):
    material: str


class Notch(Table):
    start: Point = Field(alias="from")
    to: Point
    width: Annotated[Length, NotNegative] = 0.0

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.to:
            raise fault("to", "is the same point as 'from'. Give the notch a length.")
        return self


class Refinement(Table):
    box: Box
    size: Size


class Part(Shape):
    material: str | None = None
    materials: dict[str, str] = Field(default_factory=dict)
    thickness: Size | None = None
    holes: list[Hole] = Field(default_factory=list)
    regions: list[Region] = Field(default_factory=list)
    notches: list[Notch] = Field(default_factory=list)
    mesh_size: Size | None = None
    refine: list[Refinement] = Field(default_factory=list)
    mesh: str | None = None
    mesh_unit: str = "m"
    velocity: tuple[Speed, Speed] = (0.0, 0.0)
    velocity_gradient: tuple[tuple[Rate, Rate], tuple[Rate, Rate]] = ((0.0, 0.0), (0.0, 0.0))

    @field_validator("mesh_unit")
    @classmethod
    def _is_length(cls, unit: str) -> str:
        try:
            known = unit_factor(unit, "m") is not None
        except ValueError:
            known = False
        if not known:
            raise ValueError(f'\'{unit}\' is not a unit of length. Write "m", "mm" or the like.')
        return unit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given((*_SHAPES, "mesh"))) != 1:
            raise fault("", "give exactly one of rectangle, polygon, circle, ring and mesh.")
        if self.mesh is None:
            if self.materials:
                raise fault("materials", "is for the groups of a mesh file. Use 'material'.")
            if self.mesh_size is None:
                raise fault("mesh_size", 'missing. Add an element size, such as "10 mm".')
        else:
            for key in self.given(("holes", "regions", "notches", "mesh_size", "refine")):
                raise fault(key, "cannot change a mesh from a file. Remove it.")
        if not self.given(("material", "materials")):
            raise fault("material", "missing. Name one of the [materials].")
        return self
