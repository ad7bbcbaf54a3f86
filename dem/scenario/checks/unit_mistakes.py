"""Values that are possible, but far likelier to be a slip of units."""

import math

from dem.scenario.checks.extents import extent
from dem.scenario.tables.records import Record
from dem.scenario.tables.whole import Tables
from dem.scenario.values.mistakes import Mistakes, material_mistakes, meant

_GRAVITY = {"mm/s^2": 9810.0, "cm/s^2": 981.0, "in/s^2": 386.1, "ft/s^2": 32.2}


def mesh_file_mistakes(scenario: Tables, name: str, size: float) -> list[str]:
    """`size` is the longest side, in m, of the box round a part that comes from a file."""
    part, found = scenario.parts[name], f"parts.{name}.mesh_unit: the part is {size:g} m across."
    stated = "mesh_unit" in part.model_fields_set
    if size > 15.0 and not stated:
        return [f'{found} If its file is in mm, write mesh_unit = "mm"; if in metres, "m".']
    if size < 2e-3 and part.mesh_unit != "m":
        return [f'{found} If its file is in metres, write mesh_unit = "m".']
    return []


def _parts(scenario: Tables) -> Mistakes:
    for name, part in scenario.parts.items():
        if not (size := max(extent(part), default=0.0)) or not part.mesh_size:
            continue
        material = scenario.materials[part.material or next(iter(scenario.materials))]
        cracks = material.rules.crack(material) and (material.young or 0.0) > 1e10
        sheet = scenario.model.type == "plane_stress"
        # No one means elements of several metres where concrete cracks, or millions along a side.
        coarse, fine = cracks and part.mesh_size >= 2.0, size > 4000.0 * part.mesh_size
        if size >= 2000.0 or (size >= 40.0 and (sheet or coarse or fine)):
            cure = f'A bare number is in metres: if these are mm, write "{size:g} mm" and so on.'
            yield f"parts.{name}", f"it is {size:g} m across. {cure}"
        elif part.mesh_size >= max(2.0, 3.0 * size):
            yield f"parts.{name}.mesh_size", meant(part.mesh_size, "m", "beyond the part", "mm")
        if sheet and (thickness := scenario.thickness(name)) >= max(5.0, 0.1 * size):
            key = f"parts.{name}.thickness" if part.thickness else "model.thickness"
            yield key, meant(thickness, "m", "very thick for plane stress", "mm")
        for i, region in enumerate(part.regions):
            if region.thickness and region.thickness >= max(5.0, 10.0 * scenario.thickness(name)):
                key = f"parts.{name}.regions[{i}].thickness"
                yield key, meant(region.thickness, "m", "far thicker than its part", "mm")


def _bars(scenario: Tables) -> Mistakes:
    for name, bar in scenario.bars.items():
        if bar.area and bar.area >= 3.0:
            yield f"bars.{name}.area", meant(bar.area, "m²", "huge for a bar", "mm^2")
        if bar.prestress and bar.prestress < 1e4:
            yield f"bars.{name}.prestress", meant(bar.prestress, "Pa", "next to nothing", "MPa")
        if bar.diameter and bar.diameter >= 1.0:
            yield f"bars.{name}.diameter", meant(bar.diameter, "m", "huge for a bar", "mm")


def _loads(scenario: Tables) -> Mistakes:
    gravity = math.hypot(*scenario.model.gravity)
    for unit, usual in _GRAVITY.items():
        if math.isclose(gravity, usual, rel_tol=0.005):
            yield "model.gravity", meant(gravity, "m/s²", f"{gravity / 9.81:.3g} g", unit)
    size = max(max(extent(part), default=math.inf) for part in scenario.parts.values())
    for name, load in scenario.loads.items():
        record = load.history if isinstance(load.history, Record) else None
        shaking = math.hypot(*load.values().get("base_acceleration", []))
        if record and not record.unit and shaking == 1.0 == record.scale:
            cure = 'If it is in g, write unit = "g"; if not, unit = "m/s^2".'
            yield f"loads.{name}.history", f"{record.file} names no unit, so it is in m/s². {cure}"
        if load.displacement and scenario.run.is_slow:
            points = load.history_points()
            travel = max(map(abs, load.values()["displacement"]))
            travel *= 1.0 if points is None else abs(points[:, 1]).max()
            travel *= max(load.cycles.amplitudes) if load.cycles else 1.0
            if travel > size:
                yield f"loads.{name}.displacement", meant(travel, "m", "beyond the model", "mm")
        if 0.0 < (line := math.hypot(*load.values().get("line_load", []))) < 100.0 and not (
            load.history or (scenario.run.to_failure and not load.constant)
        ):
            yield f"loads.{name}.line_load", meant(line, "N/m", "next to nothing", "kN/m")
        if load.pressure and abs(load.pressure) < 50.0 and not load.history:
            yield f"loads.{name}.pressure", meant(load.pressure, "Pa", "next to nothing", "MPa")


def unit_mistakes(scenario: Tables) -> list[str]:
    """All that show without a mesh."""
    found = [
        (f"materials.{name}.{key}", words)
        for name, material in scenario.materials.items()
        for key, words in material_mistakes(material)
    ]
    found += [*_parts(scenario), *_bars(scenario), *_loads(scenario)]
    return list(dict.fromkeys(f"{key}: {words}" for key, words in found))
