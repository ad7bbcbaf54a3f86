"""[model], [contact], [blows.NAME] and [run]"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dem.scenario.tables.shapes import Size
from dem.scenario.values.limits import MOST_HISTORY_ROWS, MOST_SNAPSHOTS
from dem.scenario.values.table import (
    AnyCase,
    NotNegative,
    Number,
    Positive,
    Table,
    TwoOrThree,
    fault,
)
from dem.scenario.values.units import Acceleration, Mass, Penalty, Rate, Speed, Time
from kernels.common.constants import ADDED_MASS, FAST_SHARE, USUAL_FRICTION


class ModelTable(Table):
    type: Annotated[Literal["plane_stress", "plane_strain", "axisymmetric", "3d"], AnyCase]
    """`plane_stress`, `plane_strain`, `axisymmetric` or `3d`. In `axisymmetric`, x is the radius,
    and forces and masses are for the whole ring."""
    thickness: Size | None = None
    """Needed for plane stress; 1 m by default in plane strain. An error in 3D."""
    gravity: Annotated[tuple[Acceleration, ...], TwoOrThree] = (0.0, 0.0)
    """Such as `[0, -9.81]`."""


class FrictionPair(Table):
    materials: tuple[str, str]
    """The names of two materials, or of one twice."""
    friction: Annotated[Number, NotNegative]
    """Their coefficient. For a concrete with itself, it acts in its cracks too."""
    fast_share: Annotated[Number, NotNegative] = 1.0
    """The share of it that is left at speed; all by default."""


class Contact(Table):
    friction: Annotated[Number, NotNegative] = float(USUAL_FRICTION)
    """Coulomb's coefficient; 0.5 by default. It acts in the cracks of concrete too."""
    fast_share: Annotated[Number, NotNegative] | None = None
    """The share of it that is left [at speed](impact.md#friction), in a dynamic run. By default
    0.04 on concrete that has an f_c, and 1 elsewhere or where `friction` is given."""
    pairs: list[FrictionPair] = Field(default_factory=list)
    """`[{ materials = ["steel", "concrete"], friction = 0.3 }]`, in place of those two."""
    zone: Size | None = None
    """The range of the global search. It changes the speed, and how far off a healed node sees
    another part."""
    field: Size | None = None
    """The range of the local search. It changes the speed only."""
    penalty: Annotated[Penalty, Positive] | None = None
    """Pressure for a unit of penetration, such as `"5 GPa/mm"`. The step shortens to suit."""
    tangential_ratio: Annotated[Number, Field(gt=0, le=1)] = 0.5
    """Tangential over normal penalty; 0.5 by default."""
    damping: Annotated[Number, Field(ge=0, le=2)] = 0.4
    """The normal damping's relaxation time over the step; 0.4 by default."""

    def share_at_speed(self, on_concrete: bool) -> float:
        if self.fast_share is not None:
            return self.fast_share
        return float(FAST_SHARE) if on_concrete and self.friction == USUAL_FRICTION else 1.0

    @model_validator(mode="before")
    @classmethod
    def _given_friction_holds(cls, data: object) -> object:
        """Even the usual one, which a stored scenario leaves out."""
        return {"fast_share": 1.0} | data if isinstance(data, dict) and "friction" in data else data

    @model_validator(mode="after")
    def _each_pair_once(self) -> Self:
        seen = [frozenset(pair.materials) for pair in self.pairs]
        for i, names in enumerate(seen):
            if (first := seen.index(names)) < i:
                raise fault(f"pairs[{i}].materials", f"are those of pairs[{first}]. Keep one.")
        return self


class Blow(Table):
    part: str
    """A rigid part that is free to move. It is put back where it started."""
    velocity: Annotated[tuple[Speed, ...], TwoOrThree] | None = None
    """That with which it starts again; by default the part's own."""
    mass: Annotated[Mass, Positive] | None = None
    """That of what is modelled of the part, from this blow on."""


class Run(Table):
    analysis: Annotated[Literal["dynamic", "quasi_static", "to_failure"], AnyCase]
    """`dynamic`, `quasi_static` or `to_failure`."""
    end_time: Annotated[Time, Positive] | None = None
    """The simulated time. Needed for `dynamic`. With `[blows]`, that of each blow."""
    duration: Annotated[Time, Positive] | None = None
    """Overrides the time that `quasi_static` chooses, or that `to_failure` expects to take. A
    longer one loads more slowly."""
    snapshots: Annotated[int, Field(ge=1, le=MOST_SNAPSHOTS, strict=True)] = 50
    """How many after the first; 50 by default."""
    history_rows: Annotated[int, Field(ge=1, le=MOST_HISTORY_ROWS, strict=True)] = 2000
    """2000 by default, and at most one a step."""
    shown_units: Annotated[Literal["metric", "us"], AnyCase] = "metric"
    """Of findings, pictures and the report: `metric` for kN and mm, or `us` for kip and inch. Files
    stay SI, and so do bare numbers here."""
    damping: Annotated[Rate, NotNegative] | None = None
    """In 1/s, times mass. None by default in `dynamic`; chosen in a slow analysis."""
    damping_ratio: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """For `dynamic`, in place of `damping`: the [share of critical](cycles.md#damping), such as
    0.05, at `damping_periods`."""
    damping_periods: (
        Annotated[list[Annotated[Time, Positive]], Field(min_length=1, max_length=2)] | None
    ) = None
    """One, such as `["0.8 s"]`, for damping in proportion to mass; or two, for Rayleigh's."""
    mass_scaling: Annotated[Number, Field(ge=0, le=100)] | None = None
    """The share of the mass that may be added to the smallest elements. 0 by default in `dynamic`.
    Without it, a slow analysis scales all masses to one frequency, which takes far fewer steps."""
    bulk_viscosity: Annotated[bool, Field(strict=True)] = False
    """`true` spreads shocks over a few elements, at the cost of a second pass over the elements and
    a 15 % shorter step."""
    settle: Annotated[bool, Field(strict=True)] = False
    """`true` lets gravity settle before time zero. Parts with a velocity wait, and absorbing edges
    keep their reactions."""
    time_step: Annotated[Time, Positive] | None = None
    """Overrides the step itself."""
    step_factor: Annotated[Number, Positive] = 0.9
    """Overrides the share of the stable step, 0.9."""

    @property
    def is_slow(self) -> bool:
        """Whether its clock only paces the loading, and is not real."""
        return self.analysis != "dynamic"

    @property
    def to_failure(self) -> bool:
        return self.analysis == "to_failure"

    @property
    def added_share(self) -> float:
        """Of the mass, that may be added to the smallest elements."""
        return ADDED_MASS * self.is_slow if self.mass_scaling is None else self.mass_scaling

    @model_validator(mode="after")
    def _has_end(self) -> Self:
        if self.analysis == "dynamic" and self.end_time is None:
            raise fault("end_time", 'missing. A dynamic run needs one, such as "2 ms".')
        if self.analysis == "dynamic" and self.duration is not None:
            raise fault("duration", "is for quasi_static runs. Use end_time.")
        if self.to_failure and self.end_time is not None:
            raise fault("end_time", "a run to failure ends by itself. Remove this key.")
        return self

    @model_validator(mode="after")
    def _damping_suits(self) -> Self:
        if self.damping_ratio and not self.damping_periods:
            cure = 'Give one or two, such as ["0.8 s", "0.2 s"]; dem modes lists the model\'s.'
            raise fault("damping_periods", f"missing. {cure}")
        if self.damping_periods and not self.damping_ratio:
            raise fault("damping_ratio", "missing. damping_periods needs one, such as 0.05.")
        if self.damping_ratio and self.damping is not None:
            raise fault("damping", "cannot go with damping_ratio. Keep one of them.")
        if self.damping_ratio and self.is_slow:
            cure = 'Remove it, or set analysis = "dynamic".'
            raise fault("damping_ratio", f"needs a real clock, which a slow run lacks. {cure}")
        return self
