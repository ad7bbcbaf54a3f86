"""[supports.NAME], [loads.NAME] and [gauges.NAME]"""

from itertools import pairwise
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, field_validator, model_validator

from dem.scenario.shapes import Box, Point
from dem.scenario.tables import AnyCase, NotNegative, Number, Table, fault
from dem.scenario.units import Force, Length, Speed, Stress, Time

AXES = ("x", "y", "z")
Quantity = TypeVar("Quantity")


class Selection(Table):
    point: Point | None = None
    box: Box | None = None
    boxes: list[Box] = Field(default_factory=list)
    group: str | None = None
    part: str | None = None
    bar: str | None = None

    @property
    def all_boxes(self) -> list[Box]:
        return [self.box] if self.box else self.boxes

    @field_validator("group", mode="before")
    @classmethod
    def _numbered_group(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = self.given(("point", "box", "boxes", "group"))
        if len(ways) > 1 or not (ways or self.part or self.bar):
            raise fault("", "give one of point, box, boxes and group, or part or bar, or both.")
        return self


class Components(Table, Generic[Quantity]):
    """{ x = ..., y = ..., z = ... } with any left out, or a list of them all."""

    x: Quantity | None = None
    y: Quantity | None = None
    z: Quantity | None = None

    _listed: tuple[str, ...] | None = PrivateAttr(default=None)

    @property
    def listed(self) -> tuple[str, ...] | None:
        """The axes, if the components were given as a list."""
        return self._listed

    @model_validator(mode="wrap")
    @classmethod
    def _from_list(cls, data: object, handler: ModelWrapValidatorHandler[Self]) -> Self:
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
    start: Annotated[Time, NotNegative] = 0.0
    stop: Time | None = None
    spread: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise fault("stop", f"must be later than start ({self.start:g} s).")
        return self


class Support(Timed):
    fix: list[Annotated[Literal["x", "y", "z"], AnyCase]] = Field(default_factory=list)
    absorbing: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="after")
    def _holds(self) -> Self:
        if not self.fix and not self.absorbing:
            raise fault("fix", 'missing. Write fix = ["x", "y"] or the like, or absorbing = true.')
        return self


class Load(Timed):
    displacement: Components[Length] | None = None
    velocity: Components[Speed] | None = None
    force: Components[Force] | None = None
    pressure: Stress | None = None
    together: Annotated[bool, Field(strict=True)] = False
    history: Annotated[list[tuple[Time, Number]], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = self.given(("displacement", "velocity", "force"))
        if not kinds and self.pressure is None:
            raise fault("", "does nothing. Add displacement, velocity, force or pressure.")
        for axis in AXES:
            rivals = [kind for kind in kinds if getattr(getattr(self, kind), axis) is not None]
            if len(rivals) > 1:
                raise fault(rivals[1], f"{rivals[0]} acts in {axis} already. Keep one of them.")
        for (before, _), (after, _) in pairwise(self.history or []):
            if after <= before:
                raise fault("history", f"{after:g} s follows {before:g} s. Times must increase.")
        return self


class Gauge(Table):
    start: Point = Field(alias="from")
    to: Point
    part: str | None = None
