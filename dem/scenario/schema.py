"""The scenario as a whole: its tables, checked against each other."""

from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from dem.common.errors import InputError, suggest
from dem.scenario.checks.analysis import check_analysis
from dem.scenario.checks.dimensions import check_dimensions
from dem.scenario.checks.extents import check_step_count
from dem.scenario.checks.joints import check_joints
from dem.scenario.checks.unit_mistakes import unit_mistakes
from dem.scenario.saving import save
from dem.scenario.tables.whole import Tables
from dem.scenario.values.mistakes import as_note
from dem.scenario.values.table import (
    explain,
    fault,
)
from kernels.materials.law import Refusal, Steel, defines
from kernels.materials.registry import known_laws


class Scenario(Tables):
    """A checked scenario, in SI. Takes the tables of a scenario file as keyword arguments."""

    _file: Path | None = PrivateAttr(default=None)

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise InputError(explain(error, "")) from None

    def error(self, key: str, message: str) -> InputError:
        """For faults that show only once the model is meshed. A slip of units often causes them."""
        message += self.units_note()
        return InputError(": ".join(filter(None, [str(self._file or ""), key, message])))

    def units_note(self) -> str:
        return as_note(unit_mistakes(self))

    slips_note = units_note  # the name under which it was released

    def save(self, file: str | PathLike[str]) -> None:
        """Write it as a scenario file, in SI. Histories are written into it; meshes are named."""
        save(self, self.path(""), Path(file))

    def path(self, name: str) -> Path:
        """A file that the scenario names."""
        return (self._file.parent if self._file else Path()) / name

    @model_validator(mode="after")
    def _dimensions_agree(self) -> Self:
        check_dimensions(self)
        return self

    @model_validator(mode="after")
    def _loads_suit_analysis(self) -> Self:
        check_analysis(self)
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for name, part in self.parts.items():
            used: dict[str, str | None] = {f"materials.{g}": m for g, m in part.materials.items()}
            used |= {f"regions[{i}].material": r.material for i, r in enumerate(part.regions)}
            for key, material in (used | {"material": part.material}).items():
                if material is not None and material not in self.materials:
                    cure = suggest(material, self.materials)
                    raise fault(
                        f"parts.{name}.{key}", f"no material is called '{material}'. {cure}"
                    )
            if self.model.type == "plane_stress" and not (part.thickness or self.model.thickness):
                raise fault("model.thickness", 'missing. Plane stress needs one, such as "100 mm".')
        places = {key: at.part for key, at in self.selections.items()}
        places |= {f"gauges.{name}": item.part for name, item in self.gauges.items()}
        places |= {f"flaws.{name}": item.part for name, item in self.flaws.items()}
        places |= {f"monitors.{name}": item.part for name, item in self.monitors.items()}
        places |= {f"sections.{name}": item.part for name, item in self.sections.items()}
        places |= {f"bars.{name}": item.part for name, item in self.bars.items()}
        places |= {f"blows.{name}": item.part for name, item in self.blows.items()}
        for i, pair in enumerate(self.contact.pairs):
            for name in set(pair.materials) - set(self.materials):
                cure = suggest(name, self.materials)
                key = f"contact.pairs[{i}].materials"
                raise fault(key, f"no material is called '{name}'. {cure}")
        for key, wanted in places.items():
            if wanted is not None and wanted not in self.parts:
                cure = suggest(wanted, self.parts)
                raise fault(f"{key}.part", f"no part is called '{wanted}'. {cure}")
        for name, tie in self.ties.items():
            for part_name in tie.parts:
                if part_name not in self.parts or tie.parts[0] == tie.parts[1]:
                    cure = suggest(part_name, self.parts)
                    raise fault(f"ties.{name}.parts", f"needs the names of two parts. {cure}")
        for name, bar in self.bars.items():
            if bar.part and not self.parts[bar.part].mesh:
                cure = "Name a part that has `mesh`, or give the bar's points."
                raise fault(f"bars.{name}.part", f"'{bar.part}' comes from no file. {cure}")
            steels = [k for k, m in self.materials.items() if m.rules.bar(m)]
            if bar.material not in steels:
                cure = suggest(bar.material, steels)
                fit = " or ".join(law.name for law in known_laws().values() if defines(law, "bar"))
                raise fault(f"bars.{name}.material", f"must be {fit}. {cure}")
            steel = self.materials[bar.material]
            most = (steel.rules.bar(steel) or Steel()).yield_stress
            if (bar.prestress or 0.0) >= most:
                found = f"is not below the yield stress of '{bar.material}', {most / 1e6:g} MPa"
                raise fault(f"bars.{name}.prestress", f"{found}. Lower it, or check the material.")
        for name, load in self.loads.items():
            if name in self.supports:
                raise fault(f"loads.{name}", "a support has the same name. Rename one of them.")
            if load.velocity and self.run.end_time is None:
                cure = "Prescribe a displacement, or set run.end_time."
                raise fault(f"loads.{name}.velocity", f"needs to know how long it acts. {cure}")
        return self

    @model_validator(mode="after")
    def _columns_are_distinct(self) -> Self:
        taken = {**dict.fromkeys(self.supports, "support"), **dict.fromkeys(self.loads, "load")}
        for name in self.sections.keys() & taken.keys():
            raise fault(f"sections.{name}", f"a {taken[name]} has the same name. Rename one.")
        taken |= dict.fromkeys(self.parts, "part")
        for name, monitor in self.monitors.items():
            if name in taken:
                raise fault(f"monitors.{name}", f"a {taken[name]} has the same name. Rename one.")
            if monitor.bar is not None and monitor.bar not in self.bars:
                cure = suggest(monitor.bar, self.bars)
                raise fault(f"monitors.{name}.bar", f"no bar is called '{monitor.bar}'. {cure}")
        return self

    @model_validator(mode="after")
    def _joints_agree(self) -> Self:
        check_joints(self)
        return self

    @model_validator(mode="after")
    def _laws_suit_model(self) -> Self:
        for name, material in self.materials.items():
            try:
                material.rules.from_thickness(material, self.sheet_thickness)
            except Refusal as refusal:
                raise fault(f"materials.{name}.{refusal.key}", refusal.message) from None
        return self

    @model_validator(mode="after")
    def _within_reach(self) -> Self:
        check_step_count(self, self.units_note)
        return self
