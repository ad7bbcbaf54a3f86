"""A user's function that reads a run at a fixed interval, and sets its loads and dampers."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from dem.common.errors import InputError, suggest
from dem.model.instruments.monitors import monitor_columns
from dem.model.instruments.readings import reading_rows
from dem.model.joints.reading import joint_readings
from dem.model.setup import Setup
from dem.scenario.schema import Scenario
from kernels.common.instruments import SIZE

# It is given the readings and its own memory, and returns the settings that are to change.
Controller = Callable[[dict[str, float], dict[str, Any]], Mapping[str, float] | None]

_SCALABLE = {"force", "line_load", "pressure", "base_acceleration", "velocity"}


class ControlError(Exception):
    """The controller has failed, or has asked for what cannot be."""


def _readings(setup: Setup) -> dict[str, float]:
    scenario, state = setup.scenario, setup.state
    found, rows = {"time": float(setup.clock["time"])}, reading_rows(scenario)
    values = (float(x) for point in setup.monitors for x in point.read(setup.model, state))
    found |= zip(monitor_columns(scenario), values, strict=True)
    for stem in (f"{name}.opening" for name in scenario.gauges):
        found[stem] = float(state.instruments.readings["value"][rows[stem], SIZE])
    return found | joint_readings(scenario, state)


def _settable(scenario: Scenario) -> list[str]:
    loads = [
        name for name, load in scenario.loads.items() if _SCALABLE >= {*load.values()} != set()
    ]
    sliders = [name for name, damper in scenario.dampers.items() if damper.slip_force is not None]
    return [f"{name}.factor" for name in loads] + [f"{name}.slip_force" for name in sliders]


def _apply(setup: Setup, key: str, value: Any) -> None:
    scenario = setup.scenario
    if key not in (known := _settable(scenario)):
        cure = suggest(str(key), known) if known else "Add a force, or a friction damper."
        raise ControlError(f"returned '{key}', which cannot be set. {cure}")
    name, _, kind = key.rpartition(".")
    least = 0.0 if kind == "slip_force" else -math.inf
    if not (isinstance(value, Real) and math.isfinite(value) and float(value) >= least):
        wanted = "a finite number" + ", in N and not negative" * (least == 0.0)
        raise ControlError(f"returned {value!r} for '{key}'. Give {wanted}.")
    if kind == "factor":
        setup.loads.scale(setup.state.loading.channels, name, float(value))
    else:
        row = len(scenario.pins) + list(scenario.dampers).index(name)
        setup.state.joints["resistance"][row] = value


@dataclass
class Control:
    """Its fields are plain, for a checkpoint's notes."""

    interval: float  # s
    calls: int = 0
    memory: dict[str, Any] | None = field(default_factory=dict)  # None where it could not be kept

    @property
    def due(self) -> float:
        return self.calls * self.interval

    def check(self, setup: Setup) -> None:
        if self.interval < setup.first_step:
            found = f"{self.interval:.3g} s is less than the time step, {setup.first_step:.3g} s"
            raise InputError(f"control_interval: {found}. Lengthen it, or set run.time_step.")

    def call(self, setup: Setup, controller: Controller) -> None:
        assert self.memory is not None
        self.calls += 1
        try:
            settings = controller(_readings(setup), self.memory)
        except Exception as error:
            raise ControlError(f"raised {type(error).__name__}: {error}.") from error
        if not isinstance(settings, Mapping | None):
            cure = 'Return a dict such as {"NAME.slip_force": 5e4}, or None.'
            raise ControlError(f"returned {settings!r}. {cure}")
        for key, value in (settings or {}).items():
            _apply(setup, key, value)

    def notes(self) -> dict[str, Any]:
        """With a copy of its memory, if JSON would give that back as it is."""
        try:
            copy = json.loads(json.dumps(self.memory))
            kept = copy if copy == self.memory else None
        except (TypeError, ValueError):
            kept = None
        return {"interval": self.interval, "calls": self.calls, "memory": kept}


FORGETFUL = (
    "The controller's memory holds more than numbers, text, lists and dicts with text as keys, so "
    "this run cannot be resumed."
)


def recalled(notes: dict[str, Any] | None, controller: Controller | None) -> Control | None:
    """From a checkpoint, or the order of a run that has none yet."""
    if notes and not controller:
        cure = "Resume it from Python: dem.resume(folder, controller=the_same_function)."
        raise InputError(f"this run has a controller, whose code no checkpoint holds. {cure}")
    if controller and not notes:
        raise InputError("controller: this run was started without one. Start it again with it.")
    if notes and notes["memory"] is None:
        raise InputError(f"{FORGETFUL} Mend that, and run it again.")
    return Control(**notes) if notes else None
