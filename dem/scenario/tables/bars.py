"""[bars.NAME] and [ties.NAME]"""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from dem.scenario.tables.loads import AXES
from dem.scenario.tables.shapes import Angles, Box, Point, Size
from dem.scenario.values.limits import MOST_BARS
from dem.scenario.values.table import Also, AnyCase, Number, Positive, Table, fault
from dem.scenario.values.units import WITH_UNIT, Area, Length


class Arc(Table):
    center: Point
    """The arc's centre."""
    radius: Size
    """The arc's radius."""
    angles: Angles = (0.0, 360.0)
    """Such as `[0, 180]`, in degrees; a whole circle by default."""
    axis: Annotated[tuple[Number, Number, Number], Also({"enum": [*"xyzXYZ"]})] | None = None
    """In 3D: `"x"`, `"y"`, `"z"` (the default) or a direction. Angles run anticlockwise about it:
    from y about x, from z about y, and from x about z."""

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
    box: Box
    """Opposite corners of a box that is flat along one axis: in an axisymmetric model, a line."""
    spacing: Annotated[tuple[Size, Size], Also({"anyOf": [{"type": "number"}, WITH_UNIT]})]
    """One spacing, or two, which are measured along the mat's two axes in the order x, y, z.
    In an axisymmetric model the first is along the line, and the second round the axis."""

    @property
    def directions(self) -> list[int]:
        """The axes that lie in the mat."""
        return [axis for axis, (low, high) in enumerate(zip(*self.box, strict=True)) if low < high]

    @field_validator("spacing", mode="before")
    @classmethod
    def _both_ways(cls, spacing: object) -> object:
        return spacing if isinstance(spacing, list | tuple) else (spacing, spacing)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.directions) != len(self.box[0]) - 1:
            cure = "Give both corners the same x, y or z, and let the rest differ."
            raise fault("box", f"must be flat along one axis. {cure}")
        for axis, spacing in zip(self.directions, self.spacing, strict=False):
            if self.box[1][axis] - self.box[0][axis] > MOST_BARS * spacing:
                raise fault("spacing", f"would lay over {MOST_BARS:,} bars. Check its units.")
        return self


class Bar(Table):
    material: str
    """The name of a material whose law serves for bars: steel that yields, or an elastic one."""
    area: Annotated[Area, Positive]
    """Of all the steel that it stands for, through the thickness or round the axis. In 3D, in a
    hoop and in a mat, of one bar."""
    start: Point | None = Field(default=None, alias="from")
    """One end."""
    to: Point | None = None
    """The other end."""
    points: Annotated[list[Point], Field(min_length=2)] | None = None
    """In place of the ends: `[[x, y], ...]`."""
    arc: Arc | None = None
    """In place of the ends: `{ center, radius, angles }`."""
    mat: Mat | None = None
    """In place of the ends: `{ box = [corner, corner], spacing = "100 mm" }` lays bars both ways
    across the box. In 3D, as many as fit are centred in it. In an axisymmetric model, it gives
    bars in the section and hoops, each with the mat's area for a unit of width."""
    hoop: tuple[Size, Length] | None = None
    """In an axisymmetric model, in place of the ends: `[r, y]` is a ring round the axis."""
    count: Annotated[int, Field(ge=1, le=MOST_BARS, strict=True)] = 1
    """Makes a row of copies: for stirrups and layers."""
    spacing: Point | None = None
    """`[x, y]`, by which each copy is moved."""
    bond: Annotated[Literal["perfect", "model_code", "pull_out"], AnyCase] = "perfect"
    """`perfect` (the default); `model_code` for a bar that slips with good bond, and splits thin
    cover; or `pull_out` for the same where something that is not modelled prevents splitting."""
    diameter: Size | None = None
    """Of one real bar. Gives the bonded perimeter, bending stiffness and the slip of a dowel."""
    rib_spacing: Annotated[Length, Field(gt=2e-3)] = 0.01
    """The slip at which only friction is left; 10 mm by default."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given(("start", "to", "points", "arc", "mat", "hoop")) not in (
            ["start", "to"],
            ["points"],
            ["arc"],
            ["mat"],
            ["hoop"],
        ):
            raise fault("", "give 'from' and 'to', or one of points, arc, mat and hoop.")
        corners: list[Point | None] = [*(self.points or (self.start, self.to))]
        if not (self.arc or self.mat or self.hoop) and any(a == b for a, b in pairwise(corners)):
            raise fault(
                "points" if self.points else "to", "repeats a point. Give the bar a length."
            )
        if (self.count > 1) != any(self.spacing or ()):
            raise fault("spacing", "goes with count. Give both, such as count = 5 and [0.2, 0].")
        if self.hoop and self.bond != "perfect":
            raise fault("bond", "a ring cannot slip along itself. Remove this key.")
        inward = min((self.count - 1) * (self.spacing or (0.0,))[0], 0.0)
        if self.hoop and self.hoop[0] + inward <= 0.0:
            raise fault("spacing", "takes the last ring to the axis or past it. Lower the count.")
        if self.mat and len(self.mat.box[0]) == 2:
            inner, outer = (corner[0] + inward for corner in self.mat.box)
            if inner < 0.0 or outer <= 0.0:
                raise fault("mat.box", "x is the radius here. Keep the mat at x ≥ 0, off the axis.")
        return self


class Tie(Table):
    parts: tuple[str, str]
    """`["a", "b"]` glues two parts wherever they touch. Their meshes need not match."""
