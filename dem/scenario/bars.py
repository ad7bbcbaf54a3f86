"""[bars.NAME] and [ties.NAME]"""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dem.scenario.parts import Arc, Point, Size
from dem.scenario.tables import AnyCase, Positive, Table, fault
from dem.scenario.units import Area, Length


class Bar(Table):
    material: str
    area: Annotated[Area, Positive]
    start: Point | None = Field(default=None, alias="from")
    to: Point | None = None
    points: Annotated[list[Point], Field(min_length=2)] | None = None
    arc: Arc | None = None
    count: Annotated[int, Field(ge=1, le=10_000, strict=True)] = 1
    spacing: Point | None = None
    bond: Annotated[Literal["perfect", "model_code"], AnyCase] = "perfect"
    diameter: Size | None = None
    rib_spacing: Annotated[Length, Field(gt=2e-3)] = 0.01

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given(("start", "to", "points", "arc")) not in (
            ["start", "to"],
            ["points"],
            ["arc"],
        ):
            raise fault("", "give 'from' and 'to', or points, or arc.")
        corners: list[Point | None] = [*(self.points or (self.start, self.to))]
        if not self.arc and any(a == b for a, b in pairwise(corners)):
            raise fault(
                "points" if self.points else "to", "repeats a point. Give the bar a length."
            )
        if (self.count > 1) != (self.spacing not in (None, (0.0, 0.0))):
            raise fault("spacing", "goes with count. Give both, such as count = 5 and [0.2, 0].")
        return self


class Tie(Table):
    parts: tuple[str, str]
