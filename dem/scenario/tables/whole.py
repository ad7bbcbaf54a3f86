"""All tables of a scenario together, each checked on its own."""

import math
from typing import Annotated

from pydantic import Field, SerializeAsAny

from dem.scenario.tables.bars import Bar, Tie
from dem.scenario.tables.flaws import Flaw
from dem.scenario.tables.joints import GROUND, AddedMass, Damper, Drift, Pin
from dem.scenario.tables.loads import AXES, Load, Selection, Support
from dem.scenario.tables.materials import Material
from dem.scenario.tables.method import Method
from dem.scenario.tables.outputs import Gauge, Monitor, Section
from dem.scenario.tables.parts import Part
from dem.scenario.tables.settings import Blow, Contact, ModelTable, Run
from dem.scenario.values.table import Table
from kernels.materials.law import Steel


class Tables(Table):
    title: str = ""
    """Free text. It stands before the first table."""
    description: str = ""
    """Free text. It stands before the first table."""
    model: ModelTable
    """The kind of model, and gravity."""
    materials: Annotated[dict[str, SerializeAsAny[Material]], Field(min_length=1)]
    """The materials, by name."""
    parts: Annotated[dict[str, Part], Field(min_length=1)]
    """The bodies, by name."""
    bars: dict[str, Bar] = Field(default_factory=dict)
    """Reinforcing bars, by name."""
    ties: dict[str, Tie] = Field(default_factory=dict)
    """Pairs of parts that are glued, by name."""
    pins: dict[str, Pin] = Field(default_factory=dict)
    """Pairs of parts that are joined at a point, by name."""
    dampers: dict[str, Damper] = Field(default_factory=dict)
    """Friction and viscous dampers between two points, by name."""
    masses: dict[str, AddedMass] = Field(default_factory=dict)
    """Floors and machines that are not meshed, by name."""
    flaws: dict[str, Flaw] = Field(default_factory=dict)
    """Cracks smaller than an element, by name."""
    supports: dict[str, Support] = Field(default_factory=dict)
    """What is held, by name."""
    loads: dict[str, Load] = Field(default_factory=dict)
    """Forces and prescribed motions, by name."""
    blows: dict[str, Blow] = Field(default_factory=dict)
    """Further blows, by name and in their order. Each comes once the model is at rest."""
    gauges: dict[str, Gauge] = Field(default_factory=dict)
    """Distances to record, by name."""
    monitors: dict[str, Monitor] = Field(default_factory=dict)
    """Points of the material to follow, by name."""
    sections: dict[str, Section] = Field(default_factory=dict)
    """Cuts whose forces are recorded, by name."""
    drifts: dict[str, Drift] = Field(default_factory=dict)
    """Storeys whose sway over their height is recorded, by name."""
    contact: Contact = Field(default_factory=Contact)
    """Friction, and overrides of the contact settings."""
    method: Method = Field(default_factory=Method)
    """Constants of the method, for experts."""
    run: Run
    """The kind of analysis, its length and its output."""

    @property
    def dimension(self) -> int:
        return 3 if self.model.type == "3d" else 2

    @property
    def axes(self) -> tuple[str, ...]:
        return AXES[: self.dimension]

    @property
    def selections(self) -> dict[str, Selection]:
        """By their keys."""
        return {
            f"{kind}.{name}.at": table.at
            for kind in ("supports", "loads", "masses")
            for name, table in getattr(self, kind).items()
        }

    @property
    def is_grounded(self) -> bool:
        """Whether a brace, a pin or a damper has an end on the ground."""
        tables = (self.bars, self.pins, self.dampers)
        named = any(GROUND in (one.parts or ()) for own in tables for one in own.values())
        return named and GROUND not in self.parts

    @property
    def sheet_thickness(self) -> float | None:
        """The model's, in plane stress only."""
        return self.model.thickness if self.model.type == "plane_stress" else None

    @property
    def is_prestressed(self) -> bool:
        return any(bar.prestress for bar in self.bars.values())

    @property
    def creeps(self) -> bool:
        return any(material.common("creep") for material in self.materials.values())

    def bar_area(self, name: str) -> float:
        """As it was given, or from the number of bars and their diameter; 0 if a file gives it."""
        bar = self.bars[name]
        if bar.area or not (bar.number and bar.diameter):
            return bar.area or 0.0
        material = self.materials[bar.material]
        solid = (material.rules.bar(material) or Steel()).solid_share
        return solid * bar.number * 0.25 * math.pi * bar.diameter**2

    def thickness(self, part: str) -> float:
        """1 in 3D, where none may be given."""
        return self.parts[part].thickness or self.model.thickness or 1.0
