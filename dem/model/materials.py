"""A scenario's materials as the records and the compiled laws that kernels read."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dem.scenario.schema import Scenario
from dem.scenario.tables.materials import Material
from kernels.adapters import linking
from kernels.adapters.invariant import InvariantLaw
from kernels.common import layout
from kernels.common.constants import (
    CONCRETE_EXPANSION,
    INTERLOCK,
    INTERLOCK_OPENING,
    MOST_INTERLOCK,
    SETTABLE,
    SMOOTH_STRENGTH,
    STEEL_EXPANSION,
    TESTED_AGGREGATE,
)
from kernels.common.layout import SCREEN, UPDATE, Floats, Integers, Model, Record, Records, State
from kernels.compiler.plugins import CompileError, Entries
from kernels.compiler.slots import Shapes, offsets
from kernels.materials.law import Crack, Key, LawError, Steel, defines, history_shapes
from kernels.materials.registry import COMMON
from kernels.materials.softening import SOFTENINGS, softening_curve

# Any energy will do: a torn element softens over a fixed strain.
_TORN = Crack(math.inf, 1.0)
_LIGHTEST_STEEL = 6000.0  # kg/m³


def _key_value(key: Key, value: Any) -> Any:
    if key.choices and value is not None:
        return key.choices.index(value)
    if key.columns:
        return np.reshape(value or [], (-1, len(key.columns)))
    return math.nan if value is None else value


def properties(scenario: Scenario, material: Material) -> dict[str, Floats]:
    """What a law's compiled functions can read of a material."""
    law, found = material.rules, dict[str, Any](density=material.density)
    if not law.is_rigid:
        assert material.young is not None and material.poisson is not None
        E, nu = material.young, material.poisson
        found |= {"young": E, "poisson": nu, "bulk": E / (3 - 6 * nu), "shear": E / (2 + 2 * nu)}
    for name, key in law.keys.items():
        if not key.keys and key.kind is not str:
            found[name] = _key_value(key, getattr(material, name))
    if "rate_effect" in found and scenario.run.is_slow:
        found["rate_effect"] = False
    own = law.properties(material)
    if not isinstance(own, Mapping):
        raise LawError(f"{law.__name__}.properties: returned {own!r}. Return a dict.")
    if taken := [name for name in own if name in COMMON]:
        cure = "Hooke's law uses that name, so choose another."
        raise LawError(f"{law.__name__}.properties: every material has '{taken[0]}'. {cure}")
    found |= {**own, **law.from_thickness(material, scenario.sheet_thickness)}
    for name, value in found.items():
        if np.asarray(value).dtype.kind not in "biuf":
            cure = "Compiled code takes only numbers, and arrays of them."
            raise LawError(f"{law.__name__}.properties: {name} is {value!r}. {cure}")
    return {name: np.asarray(value, float) for name, value in found.items()}


def shapes_of(values: Mapping[str, Floats]) -> Shapes:
    return {name: value.shape for name, value in values.items()}


def _check_answers(material: Material) -> None:
    law, crack, faults = material.rules, material.rules.crack(material), []
    if not 1.0 <= law.stiffness(material) < math.inf:
        faults.append("stiffness: must be 1 or more. It is a ratio to the elastic stiffness.")
    if not law.strength(material) >= 0.0:
        faults.append("strength: must be 0 or more. Return its size, in Pa.")
    if crack and linking.has_own_stress(law):
        faults.append("crack: a band follows Hooke's law. Remove it, or stress and energy.")
    if crack and not (crack.strength > 0.0 and crack.fracture_energy > 0.0):
        faults.append("crack: needs a strength and a fracture energy above 0.")
    if crack and crack.softening not in SOFTENINGS:
        faults.append(f"crack: its softening must be one of {', '.join(SOFTENINGS)}.")
    if law.keeps_volume(material) and (crack or defines(law, "stress")):
        faults.append("keeps_volume: needs Hooke's pressure. Remove it, or stress and crack.")
    if len((law.bar(material) or Steel()).back_stresses) > layout.BACK_STRESSES:
        faults.append(f"bar: may have up to {layout.BACK_STRESSES} back stresses.")
    if faults:
        raise LawError("\n".join(f"{law.__name__}.{fault}" for fault in faults))


def _set_elasticity(record: Record, scenario: Scenario, material: Material) -> None:
    assert material.young is not None and material.poisson is not None
    E, nu = material.young, material.poisson
    record["young"], record["poisson"], record["shear"] = E, nu, E / (2.0 * (1.0 + nu))
    in_plane = record["shear"] / (1.0 - 2.0 * nu) if record["plane_strain"] else E / (2 - 2 * nu)
    record["compliance"], record["solid_bulk"] = 1.0 / E, E / (3.0 - 6.0 * nu)
    record["shared_bulk"] = scenario.method.volume_averaging * record["solid_bulk"]
    record["wave_modulus"] = in_plane + record["shear"]
    record["bulk"] = record["solid_bulk"] if scenario.dimension == 3 else in_plane


def _set_interlock(record: Record, crack: Crack) -> None:
    f_c, size = crack.compressive_strength / 1e6, crack.aggregate_size
    rough = size * min(SMOOTH_STRENGTH / f_c, 1.0) ** 2
    record["interlock"] = 1e6 * INTERLOCK * math.sqrt(min(f_c, SMOOTH_STRENGTH))
    record["interlock_opening"] = INTERLOCK_OPENING * 0.5 * (1.0 + rough / TESTED_AGGREGATE)
    record["root_strength"] = math.sqrt(crack.compressive_strength)
    record["most_interlock"], record["aggregate_size"] = 1e6 * MOST_INTERLOCK * f_c, size


def _set_crack(record: Record, crack: Crack) -> None:
    record["cracks"], record["fracture_energy"] = True, crack.fracture_energy
    record["root_area_band"], record["rate_effect"] = crack.root_area, crack.rate_effect
    record["curve_opening"], record["curve_stress"] = softening_curve(crack.softening)
    if crack.compressive_strength:
        _set_interlock(record, crack)


def _set_bar(record: Record, steel: Steel) -> None:
    record["rupture_strain"], record["bar_rate_effect"] = steel.rupture_strain, steel.rate_effect
    flat = np.arange(layout.CURVE_POINTS), 0.0
    record["hardening_strain"], record["hardening_stress"] = steel.hardening or flat
    for k, (modulus, rate) in enumerate(steel.back_stresses):
        record["back_moduli"][k], record["back_rates"][k] = modulus, rate


def _record(scenario: Scenario, material: Material, entries: tuple[str, ...]) -> Records:
    records, law = np.zeros(1, layout.MATERIAL), material.rules
    record = records[0]
    record["rigid"], record["plane_strain"] = law.is_rigid, scenario.model.type != "plane_stress"
    if law.is_rigid:
        return records
    _check_answers(material)
    _set_elasticity(record, scenario, material)
    usual = STEEL_EXPANSION if material.density > _LIGHTEST_STEEL else CONCRETE_EXPANSION
    record["expansion"] = usual if (own := material.common("expansion")) is None else own
    record["creep"] = material.common("creep") or 0.0
    record["stiffening"], record["own_stress"] = (
        law.stiffness(material),
        linking.has_own_stress(law),
    )
    record["averaged"] = law.keeps_volume(material) and record["plane_strain"]
    # The elastic pass knows nothing of averaging, and needs a law to say when it acts. The screen
    # of a law on tensors knows nothing of hoops.
    unscreened = bool(entries[UPDATE]) and not entries[SCREEN]
    rings = scenario.model.type == "axisymmetric"
    record["always_slow"] = rings or record["averaged"] or unscreened
    hoopless = record["averaged"] or (entries[UPDATE] and not issubclass(law, InvariantLaw))
    record["quick_rings"] = rings and not hoopless
    if crack := law.crack(material):
        _set_crack(record, crack)
    if steel := law.bar(material):
        _set_bar(record, steel)
    if scenario.run.is_slow:
        record["rate_effect"] = record["bar_rate_effect"] = False
    if issubclass(law, InvariantLaw):
        record["smoothing"], record["crush_zone"] = (
            law.smoothing(material),
            law.crush_zone(material),
        )
        quick = record["quick_rings"] or not record["always_slow"]
        record["rests"] = law.is_timeless and quick and record["cracks"]
        if (rubble := law.rubble(material)) and not scenario.run.is_slow:
            for key, value in rubble._asdict().items():
                record[key] = value
            record["compaction_slot"] = offsets(history_shapes(law))["compaction"].start
    record["fixed_strength"] = defines(law, "update") or linking.has_own_stress(law)
    return records


def _with_brittle_twins(scenario: Scenario, records: Records) -> Records:
    """Add the materials that elements take while they tear."""
    tearing = np.flatnonzero([one.rules.tears(one) for one in scenario.materials.values()])
    records["whole"] = np.arange(len(records))
    records["torn"][tearing] = len(records) + np.arange(len(tearing))
    twins = records[tearing]
    twins["averaged"], twins["quick_rings"], twins["smeared"] = False, False, True
    for twin in twins:
        _set_crack(twin, _TORN)
    return np.concatenate([records, twins], dtype=layout.MATERIAL)


def _with_powders(records: Records) -> Records:
    """Add the materials that elements take as grains. They have no stress of their own."""
    crushing = np.flatnonzero(records["crushing_strength"])
    records["ground"][crushing] = len(records) + np.arange(len(crushing))
    twins = np.zeros(len(crushing), layout.MATERIAL)
    twins["whole"] = crushing
    return np.concatenate([records, twins], dtype=layout.MATERIAL)


def _with_anchor_zones(scenario: Scenario, records: Records) -> Records:
    """Add the elastic materials that concrete takes round the anchors of tendons."""
    if not scenario.is_prestressed:
        return records
    concrete = np.flatnonzero(records["cracks"][: len(scenario.materials)])
    records["anchoring"][concrete] = len(records) + np.arange(len(concrete))
    twins = np.zeros(len(concrete), layout.MATERIAL)
    moduli = "young", "compliance", "poisson", "bulk", "shear", "solid_bulk", "wave_modulus"
    for key in (*moduli, "plane_strain", "whole", "expansion", "creep"):
        twins[key] = records[key][concrete]
    twins["stiffening"] = 1.0
    twins["always_slow"] = twins["quick_rings"] = scenario.model.type == "axisymmetric"
    return np.concatenate([records, twins], dtype=layout.MATERIAL)


def _frictions(scenario: Scenario, records: Records) -> Floats:
    """As `Model` has them. Each material's own goes into its cracks."""
    contact, names, whole = scenario.contact, list(scenario.materials), records["whole"]
    concrete = records["interlock"][: len(names)] > 0.0
    shares = np.where(concrete[:, None] | concrete, *map(contact.share_at_speed, (True, False)))
    table = np.dstack([np.full(shares.shape, contact.friction), 1.0 - shares])
    for pair in contact.pairs:
        a, b = map(names.index, pair.materials)
        table[a, b] = table[b, a] = pair.friction, 1.0 - pair.fast_share
    table[..., 1] *= table[..., 0]
    records["crack_friction"] = table[whole, whole, 0]
    return np.ascontiguousarray(table[np.ix_(whole, whole)].reshape(-1, 2))


def _pinned(scenario: Scenario) -> Integers:
    pairs = {frozenset(pin.parts) for pin in scenario.pins.values()}
    names = list(scenario.parts) if pairs else []
    return np.array([frozenset((a, b)) in pairs for a in names for b in names], bool)


def in_parts(scenario: Scenario) -> set[str | None]:
    names: set[str | None] = set()
    for part in scenario.parts.values():
        names |= {part.material, *part.materials.values(), *(r.material for r in part.regions)}
    return names


def build_model(scenario: Scenario) -> Model:
    """With its settings still to be chosen, and its laws to be linked."""
    records, rows, floats, width, used = [], [], list[float](), 0, in_parts(scenario)
    for name, material in scenario.materials.items():
        law, values, entries = material.rules, properties(scenario, material), linking.NO_ENTRIES
        if name in used:
            entries = linking.entries_of(law, material, shapes_of(values), scenario.dimension)
            width = max(width, linking.history_width(law) if any(entries) else 0)
        records.append(_record(scenario, material, entries))
        records[-1]["first_property"] = len(floats)
        floats += [number for value in values.values() for number in value.ravel()]
        unscreened = records[-1]["always_slow"] and not records[-1]["quick_rings"]
        rows.append(("", *entries[1:]) if unscreened else entries)
    materials = _with_brittle_twins(scenario, np.concatenate(records, dtype=layout.MATERIAL))
    materials = _with_anchor_zones(scenario, _with_powders(materials))
    rows += [linking.NO_ENTRIES] * (len(materials) - len(rows))
    settings = np.zeros(1, layout.SETTINGS)
    settings["axisymmetric"], settings["history_width"] = (
        scenario.model.type == "axisymmetric",
        width,
    )
    settings["has_rates"] = materials["rate_effect"].any() or materials["bar_rate_effect"].any()
    settings["has_rates"] |= scenario.dimension == 3 and materials["ground"].any()
    method = np.array([tuple(getattr(scenario.method, key) for key in SETTABLE)], layout.METHOD)
    entry_table = Entries(tuple(rows), len(linking.NO_ENTRIES))
    frictions = _frictions(scenario, materials)
    return Model(
        materials, settings, method, frictions, _pinned(scenario), np.array(floats), entry_table
    )


def link_laws(
    scenario: Scenario, model: Model, state: State, on_compile: Callable[[], None]
) -> None:
    try:
        linking.link(model, state, on_compile)
    except CompileError as error:
        law = list(scenario.materials.values())[error.row].rules
        cure = "See what compiled code may do, in docs/laws.md."
        raise LawError(f"{law.__name__}: cannot be compiled. {cure}\n{error}") from None


def strengths(material: Material, count: int) -> Floats:
    """For each of `count` elements: that in tension if it can crack, or else as its law states."""
    if not (crack := material.rules.crack(material)):
        return np.full(count, float(material.rules.strength(material)))
    result = np.full(count, float(crack.strength))
    if crack.scatter:
        modulus, seed = crack.scatter
        draws = np.random.default_rng(seed).weibull(modulus, count)
        result *= draws / math.gamma(1.0 + 1.0 / modulus)
    return result


def largest_band(material: Material) -> float:
    """The widest element that can soften without dissipating more than G_f."""
    if not (crack := material.rules.crack(material)) or not material.young:
        return math.inf
    opening, stress = softening_curve(crack.softening)
    steepest = float(np.max(-np.diff(stress) / np.diff(opening)))
    return material.young * crack.fracture_energy / crack.strength**2 / steepest


def largest_crushing(material: Material) -> float:
    """The same for the crushing energy. Strength falls at first by 2 f_c² / 3 G_c a metre."""
    crack = material.rules.crack(material)
    if not (crack and crack.crushing_energy and crack.compressive_strength and material.young):
        return math.inf
    return 1.5 * material.young * crack.crushing_energy / crack.compressive_strength**2


def rate_notices(scenario: Scenario) -> list[str]:
    """For the materials whose rate effect this analysis leaves out."""
    found = []
    for name, material in scenario.materials.items() if scenario.run.is_slow else ():
        parts = material, material.rules.crack(material), material.rules.bar(material)
        if any(getattr(part, "rate_effect", False) for part in parts):
            found.append(
                f"materials.{name}.rate_effect: is left out, because the clock of a slow analysis "
                'is not real. For a real rate of loading, use analysis = "dynamic".'
            )
    return found
