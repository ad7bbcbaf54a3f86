"""[supports.NAME] and [loads.NAME]"""

import math
from os import PathLike
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    TypeAdapter,
    field_validator,
    model_validator,
)

from dem.scenario.tables.records import Record
from dem.scenario.tables.shapes import Box, Point
from dem.scenario.values.limits import MOST_CYCLES, MOST_RECORD_ROWS
from dem.scenario.values.table import (
    STRAY_COMMA,
    Also,
    AnyCase,
    NotNegative,
    Number,
    Positive,
    Table,
    fault,
    optional,
)
from dem.scenario.values.units import (
    WITH_UNIT,
    Acceleration,
    Force,
    Length,
    LineLoad,
    Mass,
    Speed,
    Stiffness,
    Strain,
    Stress,
    Time,
    TurningStiffness,
    Warming,
)
from kernels.common.layout import Floats

AXES = ("x", "y", "z")
VECTORS = ("displacement", "velocity", "force", "line_load", "base_acceleration")
STRAINS = ("free_strain", "temperature")
_SI_UNITS = dict(zip(VECTORS, ("m", "m/s", "N", "N/m", "m/s^2"), strict=True))
_SI_UNITS |= {"pressure": "Pa", "free_strain": "m/m", "temperature": "K"}
_AS_LIST = Also(
    {
        "type": "array",
        "items": {"anyOf": [{"type": "number"}, WITH_UNIT]},
        "minItems": 2,
        "maxItems": 3,
    }
)
GroupName = Annotated[
    str, BeforeValidator(lambda x: str(x) if type(x) is int else x), Also({"type": "integer"})
]
Repeats = Annotated[int, Field(ge=1, le=MOST_CYCLES, strict=True)]
Quantity = TypeVar("Quantity")
Rows = Annotated[list[tuple[Time, Number]], Field(min_length=1)]
_ROWS: TypeAdapter[Rows] = TypeAdapter(Rows)


class Selection(Table):
    point: Point | None = None
    """`[x, y]`: the nearest node, if it is within an element of the point. A generated mesh gets a
    node there."""
    box: Box | None = None
    """`[[x, y], [x, y]]`: the nodes in it, faces included. A generated mesh gets nodes where it
    starts and ends on the boundary, and in 3D edges along that outline. It may be flat, or a
    line."""
    boxes: list[Box] = Field(default_factory=list)
    """`[box, ...]`: the nodes of several boxes."""
    group: GroupName | None = None
    """The name or number of a group in a mesh file."""
    part: str | None = None
    """A whole part; or, beside a point, box or group, only that part's nodes."""
    bar: str | None = None
    """A whole bar, or only its nodes, as for `part`. Without it, a box takes bars' nodes too and a
    point does not."""
    all: Annotated[bool, Field(strict=True)] = False
    """`true` takes every node of the model."""

    @property
    def all_boxes(self) -> list[Box]:
        return [self.box] if self.box else self.boxes

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = self.given(("point", "box", "boxes", "group"))
        if self.all and (ways or self.part or self.bar):
            raise fault("all", "takes every node, and goes with no other key. Remove it.")
        if len(ways) > 1 or not (ways or self.part or self.bar or self.all):
            raise fault("", "give one of point, box, boxes and group, or part or bar, or both.")
        return self


class Components(Table, Generic[Quantity]):
    """{ x = ..., y = ..., z = ... } with any left out, or a list of them all."""

    x: Quantity | None = None
    """The component along x."""
    y: Quantity | None = None
    """The component along y."""
    z: Quantity | None = None
    """The component along z, in 3D."""

    _listed: tuple[str, ...] | None = PrivateAttr(default=None)

    @property
    def listed(self) -> tuple[str, ...] | None:
        """The axes, if the components were given as a list."""
        return self._listed

    @model_validator(mode="wrap")
    @classmethod
    def _from_list(cls, data: object, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(data, list | tuple) and len(data) > 3:
            raise ValueError(f"too many values. Give one for each axis. {STRAY_COMMA}")
        if not (isinstance(data, list | tuple) and len(data) in (2, 3)):
            return handler(data)
        components = handler(dict(zip(AXES, data, strict=False)))
        components._listed = AXES[: len(data)]
        return components

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.given(AXES):
            raise fault("", "has no direction. Write { y = ... } or the like.")
        return self


class Timed(Table):
    at: Selection
    """Selects nodes, and follows them through splitting. A selection that finds none is an
    error."""
    start: Annotated[Time, NotNegative] = 0.0
    """It acts from this time; 0 by default. Before it, its nodes are free."""
    stop: Time | None = None
    """It acts until this time. After it, its nodes are free."""
    spread: Annotated[bool, Field(strict=True)] = False
    """`true` prescribes only the mean motion, through uniform traction, like a pad that is free to
    turn. It pulls as well as pushes; for a bearing that may lift off or break up, use a rigid
    part."""

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise fault("stop", f"must be later than start ({self.start:g} s).")
        return self


class Support(Timed):
    fix: list[Annotated[Literal["x", "y", "z"], AnyCase]] = Field(default_factory=list)
    """Any of `"x"`, `"y"` and in 3D `"z"`, such as `["x", "y"]`."""
    symmetry: Annotated[bool, Field(strict=True)] = False
    """`true` makes the selected edge or face a mirror plane, square to an axis. It is held along
    that axis, with the bars that end in it; fragments cannot cross it; and pictures show both
    halves. Loads and results stay those of what is modelled."""
    absorbing: Annotated[bool, Field(strict=True)] = False
    """`true` lets waves leave through the selected edge or face."""
    springs: Annotated[Components[Annotated[Stiffness, Positive]], _AS_LIST] | None = None
    """Such as `{ y = "25 MN/m" }`: the total, shared as a force is. With `spread`, one spring acts
    on the mean motion."""
    rotational_springs: Components[Annotated[TurningStiffness, Positive]] | None = None
    """Such as `{ z = "150 kN*m/rad" }`, against the mean turn of the nodes about an axis through
    their centre. A plane model turns about z."""

    @model_validator(mode="after")
    def _holds(self) -> Self:
        others = self.absorbing or self.springs or self.rotational_springs
        if not (self.fix or self.symmetry or others):
            cure = 'Write fix = ["x", "y"] or the like, springs, symmetry or absorbing = true.'
            raise fault("fix", f"missing. {cure}")
        if self.symmetry and (others or self.spread or self.start or self.stop):
            found = "goes with no other key but fix, since a mirror holds each node, and always"
            raise fault("symmetry", f"{found}. Put the others in a support of their own.")
        for axis in self.springs.given(AXES) if self.springs else ():
            if axis in self.fix:
                raise fault(f"springs.{axis}", "is fixed as well. Keep one of them.")
        return self


class Blast(Table):
    charge: Annotated[Mass, Positive]
    """The mass of TNT, or its equivalent. Give it whole, also where a mirror plane halves it."""
    at: Point
    """The centre of the charge. In an axisymmetric model it lies on the axis."""
    burst: Annotated[Literal["air", "surface"], AnyCase]
    """`"air"` for a sphere in free air, or `"surface"` for a hemisphere on the ground."""


class Cycles(Table):
    amplitudes: Annotated[list[Annotated[Number, Positive]], Field(min_length=1)]
    """Factors on the load's value, such as `[0.5, 1, 2]`."""
    repeats: Annotated[list[Repeats], Also({"type": "integer", "minimum": 1})] = Field([1])
    """The number of cycles at each amplitude: one for all, or a list. 1 by default."""

    @field_validator("repeats", mode="before")
    @classmethod
    def _one_for_all(cls, repeats: object) -> object:
        return repeats if isinstance(repeats, list | tuple) else [repeats]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.repeats) not in (1, len(self.amplitudes)):
            found = f"has {len(self.repeats)} numbers for {len(self.amplitudes)} amplitudes"
            raise fault("repeats", f"{found}. Give one for all, or one for each.")
        if np.broadcast_to(self.repeats, len(self.amplitudes)).sum() > MOST_CYCLES:
            raise fault("repeats", f"makes over {MOST_CYCLES:,} cycles. Give fewer.")
        return self

    def factors(self) -> Floats:
        """From 0, through each turn, to 0."""
        each = np.repeat(self.amplitudes, np.broadcast_to(self.repeats, len(self.amplitudes)))
        return np.concatenate([[0.0], np.outer(each, [1.0, -1.0]).ravel(), [0.0]])


class Load(Timed):
    model_config = ConfigDict(json_schema_extra=optional("at"))

    displacement: Annotated[Components[Length], _AS_LIST] | None = None
    """`{ y = "-0.5 mm" }` or `[x, y]`. A direction left out stays free. It counts from `start`."""
    velocity: Annotated[Components[Speed], _AS_LIST] | None = None
    """`{ y = "-2 m/s" }` or `[x, y]`. A direction left out stays free."""
    force: Annotated[Components[Force], _AS_LIST] | None = None
    """The total, as uniform traction on a stretch of surface and by mass elsewhere."""
    line_load: Annotated[Components[LineLoad], _AS_LIST] | None = None
    """Such as `{ y = "-20 kN/m" }`, for each metre of a stretch of the outline. In 3D, for each
    metre of a line, or of a face's longer side, spread evenly over it;
    in an axisymmetric model, of a point's
    circle."""
    pressure: Stress | None = None
    """On the selected original surface, which it follows. Positive pushes in."""
    blast: Blast | None = None
    """`{ charge = "10 kg", at = [0, 2], burst = "air" }`: a [blast](blast.md) on the selected
    original surface. It goes off at `start`."""
    base_acceleration: Annotated[Components[Acceleration], _AS_LIST] | None = None
    """Of the ground and all supports, such as `{ x = "0.3 g" }`. It takes no `at`, and results are
    relative to the base."""
    free_strain: Annotated[Strain, Field(ge=-0.05, le=0.05)] | None = None
    """Such as `"-0.4 mm/m"`: [shrinkage](restraint.md) or swelling of the concrete in `at`."""
    temperature: Annotated[Warming, Field(ge=-1500, le=1500)] | None = None
    """Such as `"-20 K"`: a change, of all in `at` and of the bars in that."""
    profile: Components[Annotated[list[tuple[Length, Number]], Field(min_length=2)]] | None = None
    """`{ y = [[place, factor], ...] }` multiplies either of those along one axis, and holds its end
    values outside its range."""
    together: Annotated[bool, Field(strict=True)] = False
    """`true` makes the nodes move as one without turning, like a glued platen in guides."""
    constant: Annotated[bool, Field(strict=True)] = False
    """`true` puts it on first, with gravity, and keeps it. In `to_failure` it does not grow."""
    history: Annotated[Rows | Record, Also({"type": "string"})] | None = None
    """`[[time, factor], ...]` multiplies the value, and holds its end values outside its range. Or
    a file: `"load.csv"`, `"quake.AT2"` or `{ file, column, ... }`."""
    cycles: Cycles | None = None
    """In place of `history`: `{ amplitudes = [0.5, 1, 2], repeats = 2 }` takes the value
    [to and fro](cycles.md#protocols), once gravity and the constant loads are on."""

    def values(self) -> dict[str, list[float]]:
        """The components that were given, by key."""
        found = {key: [getattr(self, key)] for key in self.given(("pressure", *STRAINS))}
        for kind in self.given(VECTORS):
            vector = getattr(self, kind)
            found[kind] = [getattr(vector, axis) for axis in vector.given(AXES)]
        return found

    def history_points(self) -> Floats | None:
        """(k, 2) time, and the factor on the load's value."""
        if isinstance(self.history, Record):
            return self.history.points()
        return np.array(self.history) if self.history else None

    @model_validator(mode="before")
    @classmethod
    def _base_moves_all(cls, data: Any) -> Any:
        shaken = isinstance(data, dict) and data.get("base_acceleration") is not None
        return {"at": {"all": True}} | data if shaken else data

    @field_validator("history", mode="wrap")
    @classmethod
    def _rows_or_record(cls, history: Any, _: Any) -> Any:
        """Choosing the form here keeps the other form's complaints out of the message."""
        if isinstance(history, str | PathLike | dict | Record):
            return Record.model_validate(history)
        if isinstance(history, list | tuple | np.ndarray) and len(history) > MOST_RECORD_ROWS:
            raise ValueError(f"has more rows than the limit, {MOST_RECORD_ROWS:,}. Thin it out.")
        return None if history is None else _ROWS.validate_python(history)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = self.given(VECTORS)
        if self.blast:
            self._check_blast()
        elif not self.values():
            cure = "Add displacement, force, pressure, temperature or the like."
            raise fault("", f"does nothing. {cure}")
        self._check_strain()
        if self.base_acceleration and (len(self.values()) > 1 or self.together or self.spread):
            raise fault("base_acceleration", "must be a load of its own. Move the other keys.")
        if self.base_acceleration and not self.at.all:
            raise fault("at", "a base acceleration acts on the whole model. Remove this key.")
        for key in ("history", "constant", "blast"):
            if self.cycles and getattr(self, key):
                raise fault("cycles", f"cannot go with {key}. Keep one of them.")
        if self.constant and (self.history or self.start or self.stop or self.velocity):
            found = "cannot go with history, start, stop or velocity"
            raise fault("constant", f"{found}. Keep one of them.")
        for axis in AXES:
            rivals = [kind for kind in kinds if getattr(getattr(self, kind), axis) is not None]
            if len(rivals) > 1:
                raise fault(rivals[1], f"{rivals[0]} acts in {axis} already. Keep one of them.")
        if isinstance(self.history, Record):
            self._check_record(self.history)
        elif self.history:
            times = np.array(self.history)[:, 0]
            for i in np.flatnonzero(np.diff(times) <= 0.0):
                found = f"{times[i + 1]:g} s follows {times[i]:g} s"
                raise fault("history", f"{found}. Times must increase.")
        return self

    def _check_strain(self) -> None:
        for key in self.given(STRAINS):
            if len(self.values()) > 1 or self.together or self.spread:
                raise fault(key, "must be a load of its own. Move the other keys.")
        if not self.profile:
            return
        if not self.given(STRAINS):
            raise fault("profile", "is for free_strain and temperature. Remove it.")
        axis, *others = self.profile.given(AXES)
        if others:
            raise fault("profile", "varies along one axis. Give the other a load of its own.")
        if (np.diff(np.array(getattr(self.profile, axis))[:, 0]) <= 0.0).any():
            raise fault(f"profile.{axis}", "its places must increase. Put the rows in order.")

    def _check_blast(self) -> None:
        if self.history:
            raise fault("history", "a blast has a pulse of its own. Remove it; start can delay it.")
        for key in self.values():
            raise fault(key, "cannot go with blast. Put it in a load of its own.")
        for key in ("together", "spread", "constant"):
            if getattr(self, key):
                raise fault(key, "cannot go with blast. Remove it.")

    def _check_record(self, record: Record) -> None:
        """Values with a unit are the load itself, so a size beside them would count twice."""
        for kind, values in self.values().items() if record.si_unit else ():
            found = f"{record.file} is in {record.unit}"
            if record.si_unit != _SI_UNITS[kind]:
                cure = "Choose another column, or another kind of load."
                raise fault("history", f"{found}, which does not measure {kind}. {cure}")
            along_axes = set(map(abs, values)) <= {0.0, 1.0}
            if not (along_axes or math.isclose(math.hypot(*values), 1.0, rel_tol=0.01)):
                raise fault(
                    kind,
                    f"{found}, so it gives the size, and this key only the direction. Write 1 or "
                    "-1 with no unit, or a vector of length 1; history.scale scales the record.",
                )
