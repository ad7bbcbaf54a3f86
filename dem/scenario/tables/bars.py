"""[bars.NAME] and [ties.NAME]"""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from dem.scenario.tables.loads import AXES, GroupName
from dem.scenario.tables.shapes import Angles, Box, Point, Size
from dem.scenario.values.limits import MOST_BARS
from dem.scenario.values.table import Also, AnyCase, NotNegative, Number, Positive, Table, fault
from dem.scenario.values.units import WITH_UNIT, Area, Length, Stress, Wobble

_US_BARS = {f"#{size}": size / 8 for size in range(3, 9)}  # in inches
_US_BARS |= {"#9": 1.128, "#10": 1.27, "#11": 1.41, "#14": 1.693, "#18": 2.257}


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
    area: Annotated[Area, Positive] | None = None
    """Of all the steel that it stands for, through the thickness or round the axis. In 3D, in a
    hoop and in a mat, of one bar."""
    number: Annotated[Number, Positive] | None = None
    """With `diameter`, in place of `area`: so many bars, or legs of a stirrup. A class of strand
    has 0.77 of the area of its circle."""
    start: Point | None = Field(default=None, alias="from")
    """One end."""
    to: Point | None = None
    """The other end."""
    points: Annotated[list[Point], Field(min_length=2)] | None = None
    """In place of the ends: `[[x, y], ...]`."""
    parabola: Annotated[list[Point], Field(min_length=3)] | None = None
    """In place of the ends: three points on a parabola; or five, seven and so on, for several that
    follow each other."""
    arc: Arc | None = None
    """In place of the ends: `{ center, radius, angles }`."""
    mat: Mat | None = None
    """In place of the ends: `{ box = [corner, corner], spacing = "100 mm" }` lays bars both ways
    across the box. In 3D, as many as fit are centred in it. In an axisymmetric model, it gives
    bars in the section and hoops, each with the mat's area for a unit of width."""
    hoop: tuple[Size, Length] | None = None
    """In an axisymmetric model, in place of the ends: `[r, y]` is a ring round the axis."""
    part: str | None = None
    """In place of the ends, with `group`: the part in whose [mesh file](meshes.md#bars) it is."""
    group: GroupName | None = None
    """The group of that file's line elements, or a drawing's layer. Their areas come from the file
    where it has them."""
    count: Annotated[int, Field(ge=1, le=MOST_BARS, strict=True)] = 1
    """Makes a row of copies: for stirrups and layers."""
    spacing: Point | None = None
    """`[x, y]`, by which each copy is moved."""
    brace: Annotated[bool, Field(strict=True)] | None = None
    """`true` makes it a [brace](cycles.md#braces-pins-and-dampers): one straight piece that is
    pinned at its ends, touches nothing between them, and never buckles. That is the default where
    it has `parts`, or has no `diameter` and meets the parts only at its ends, unless a dynamic run
    has a part without bars, which might hit it."""
    parts: tuple[str, str] | None = None
    """`["a", "b"]`: the parts of a brace's two ends; by default those that they lie in. `"ground"`
    stands for an end that does not move."""
    bond: Annotated[Literal["perfect", "model_code", "pull_out", "unbonded"], AnyCase] = "perfect"
    """`perfect` (the default); `model_code` for a bar that slips with good bond, and splits thin
    cover; `pull_out` for the same where something that is not modelled prevents splitting; or
    `unbonded` for one that slides between its anchored ends."""
    diameter: Annotated[Size, Also({"enum": list(_US_BARS)})] | None = None
    """Of one real bar, or its US size, such as `"#5"`. Gives the bonded perimeter, bending
    stiffness and the slip of a dowel."""
    rib_spacing: Annotated[Length, Field(gt=2e-3)] = 0.01
    """The slip at which only friction is left; 10 mm by default."""
    prestress: Annotated[Stress, Positive] | None = None
    """The [stress](prestress.md) before release, or at the jack."""
    tensioning: Annotated[Literal["pre", "post"], AnyCase] = "pre"
    """`pre` (the default) or `post`."""
    transfer_length: Size | None = None
    """Over which a bonded, pretensioned strand takes up its stress. By default EN 1992-1-1's."""
    jack: Annotated[Literal["from", "to", "both"], AnyCase] = "from"
    """For `post`: the end that is pulled, `from` (the default), `to` or `both`."""
    friction: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """For `post`: μ in the duct, about 0.2 for strand; 0 by default."""
    wobble: Annotated[Wobble, Field(ge=0, le=0.2)] = 0.0
    """For `post`: the unintended turning k, 0.005 to 0.01 rad/m; 0 by default. ACI's K is μ k."""
    wedge_set: Annotated[Length, NotNegative] = 0.0
    """For `post`: by how much the tendon slips back at a jack, about 6 mm; 0 by default."""

    @field_validator("diameter", mode="before")
    @classmethod
    def _us_size(cls, diameter: object) -> object:
        if not (isinstance(diameter, str) and diameter.startswith("#")):
            return diameter
        if diameter not in _US_BARS:
            raise ValueError(f'"{diameter}" is no size of bar. Choose from: {", ".join(_US_BARS)}.')
        return f"{_US_BARS[diameter]} in"

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.area and self.number:
            raise fault("number", "cannot go with area. Keep one of them.")
        if not (self.area or self.number or self.group):
            raise fault("area", "missing. Add this key, or number and diameter.")
        if self.number and not self.diameter:
            raise fault("diameter", 'missing. number needs one, such as "20 mm".')
        return self

    @model_validator(mode="after")
    def _stressing_suits(self) -> Self:
        fields, post = type(self).model_fields, self.tensioning == "post"
        keys = ("tensioning", "transfer_length", "jack", "friction", "wobble", "wedge_set")
        for key in (key for key in keys if getattr(self, key) != fields[key].default):
            if not self.prestress:
                raise fault(key, "has no use without prestress. Add that, or remove this key.")
            if key == "transfer_length" and (post or self.bond == "unbonded"):
                raise fault(key, "is for bonded, pretensioned strands. Remove it.")
            if key in keys[2:] and not post:
                raise fault(key, 'is for tensioning = "post". Add that, or remove this key.')
            if key in keys[2:] and (self.hoop or (self.mat and len(self.mat.box[0]) == 2)):
                cure = "Remove it, and give the mean stress that is left as prestress."
                raise fault(key, f"a ring has one stress all round. {cure}")
        if self.wobble and not self.friction:
            raise fault("wobble", "has no use without friction. Add that, such as 0.2.")
        return self

    @property
    def may_be_brace(self) -> bool:
        return bool(self.start) and self.bond == "perfect" and not self.prestress

    @model_validator(mode="after")
    def _brace_suits(self) -> Self:
        if self.parts and self.brace is False:
            raise fault("parts", "is for a brace. Remove it, or brace = false.")
        if (self.brace or self.parts) and not self.may_be_brace:
            found = "a brace has 'from' and 'to', and no bond or prestress"
            raise fault("brace" if self.brace else "parts", f"{found}. Remove one or the other.")
        return self

    @model_validator(mode="after")
    def _parabolas_go_onward(self) -> Self:
        if self.parabola and len(self.parabola) % 2 == 0:
            raise fault("parabola", "needs an odd number of points. Give each its middle.")
        if self.parabola and len({*map(len, self.parabola)}) == 1:
            steps = np.diff(np.array(self.parabola)[:, self.parabola_axis])
            if not ((steps > 0.0).all() or (steps < 0.0).all()):
                raise fault("parabola", "turns back. Put its points in order along the member.")
        return self

    @property
    def parabola_axis(self) -> int:
        """That along which its ends are furthest apart."""
        points = np.array(self.parabola)
        return int(np.abs(points[-1] - points[0]).argmax())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given(
            ("start", "to", "points", "parabola", "arc", "mat", "hoop", "part", "group")
        ) not in (
            ["part", "group"],
            ["start", "to"],
            ["points"],
            ["parabola"],
            ["arc"],
            ["mat"],
            ["hoop"],
        ):
            ways = "or one of points, parabola, arc, mat and hoop; or part and group"
            raise fault("", f"give 'from' and 'to', {ways}.")
        corners: list[Point | None] = [*(self.points or self.parabola or (self.start, self.to))]
        if corners[0] and any(a == b for a, b in pairwise(corners)):
            raise fault(
                "points" if self.points else "to", "repeats a point. Give the bar a length."
            )
        if (self.count > 1) != any(self.spacing or ()):
            raise fault("spacing", "goes with count. Give both, such as count = 5 and [0.2, 0].")
        if self.hoop and self.bond not in ("perfect", "unbonded"):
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
