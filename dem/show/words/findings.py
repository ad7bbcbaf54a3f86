"""A run's findings, in words."""

from typing import Any

import numpy as np

from dem.results.derived.impact import strikes
from dem.results.reader import StoredResults
from dem.show.words.answer import answer_rows, stage_rows, telling_snapshot
from dem.show.words.course import growing_sizes, peak_time, told
from dem.show.words.cycles import cycle_rows, damper_rows, drift_rows
from dem.show.words.units import Units, figure, quantity

_WHY_LESS = (
    "two fifths of the Model Code 2010's, with which slender beams and anchors came out a third or "
    "more stronger than in their tests. Give fracture_energy if it was measured; softening is "
    "then linear, unless that is given too."
)
_UNDER_CONSTANT = "none: it failed under the constant loads"
_NOTABLE = 0.05  # of the largest component, from which another is named too

Rows = list[tuple[str, str]]


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 0.1):.2g} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def added_mass_row(added: float, mass: float) -> Rows:
    text = f"{figure(added)} kg ({added / mass:.1%}) on the smallest elements, for a longer step"
    return [("added mass", text)] if added else []


def derived_rows(materials: dict[str, dict[str, Any]]) -> Rows:
    """The properties that a law supplied."""
    units = {"poisson": "", "density": "kg/m³", "fracture_energy": "N/m", "crushing_energy": "N/m"}
    units["rupture_strain"] = ""

    def shown(key: str, value: Any) -> str:
        if isinstance(value, str):
            return f"{key} {value}"
        if isinstance(value, list):  # a curve of stress against strain
            return f"{key} to {quantity(value[-1][1], 'Pa')} at {value[-1][0]:g}"
        text = f"{value:.5g} {units[key]}".strip() if key in units else quantity(value, "Pa")
        return f"{key} {text}"

    texts = {name: ", ".join(map(shown, v, v.values())) for name, v in materials.items() if v}
    source = {
        name: "strength" if "crushing_energy" in v else "class" for name, v in materials.items()
    }
    rows = [(name, f"from its {source[name]}: {text}") for name, text in texts.items()]
    # Older results, whose G_f was the Model Code's, derived no softening.
    by_default = any(
        {"fracture_energy", "softening"} <= values.keys() for values in materials.values()
    )
    return rows + by_default * [("default G_f", _WHY_LESS)]


def _peak_row(results: StoredResults, name: str, lead: str, kinds: dict[str, str]) -> Rows:
    """The largest of these columns, and any that is not small beside the largest of its kind."""
    found, units = {key: results.peak(f"{name}.{key}") for key in kinds}, Units(results.units)
    texts: list[str] = []
    for key, (value, time) in sorted(found.items(), key=lambda item: -abs(item[1][0])):
        largest = max(abs(found[other][0]) for other in kinds if kinds[other] == kinds[key])
        if not texts or abs(value) > _NOTABLE * largest:
            way = key.replace("_", " about ")
            way = f"in {key[-1]}" if key[:-1].endswith(("force_", "reaction_")) else way
            when = "" if results.is_slow else f" at {quantity(time, 's')}"
            texts.append(f"{units.text(value, kinds[key], 4)} {way}{when}")
    how = " held" if results.is_slow else ""
    how = how if "peaks" in results.summary else " among the history's rows"
    return [(name, f"{lead}{how}: {', '.join(texts)}")]


def force_rows(results: StoredResults) -> Rows:
    scenario, rows = results.scenario, []
    forces = {f"force_{x}": "force" for x in results.axes}
    for name in (*results.forces, *scenario["supports"], *scenario.get("pins", ())):
        rows += _peak_row(results, name, "peak force", forces)
    if "ground.reaction_x" in results.history:
        reactions = {f"reaction_{x}": "force" for x in results.axes}
        rows += _peak_row(results, "ground", "peak reaction", reactions)
    for name in scenario["parts"]:
        own = {f"contact_{key}": kind for key, kind in forces.items()}
        if any(
            f"{name}.{key}" in results.history and results.peak(f"{name}.{key}")[0] for key in own
        ):
            rows += _peak_row(results, name, "peak contact force", own)
    cut = forces | {f"moment_{x}": "moment" for x in results.axes}
    if len(results.axes) == 2:
        cut = {"normal": "force", "shear": "force", "moment": "moment"}
    for name in scenario.get("sections", ()):
        rows += _peak_row(results, name, "peak section forces", cut)
    return rows + damper_rows(results)


def _capacity(results: StoredResults) -> Rows:
    if not (found := results.summary.get("capacity")):
        return []
    units, sizes = Units(results.units), growing_sizes(results)

    def loads(factor: float | None) -> str:
        if not factor:
            return "none before the failure" if factor is None else "under the constant loads"
        each = [f"{name} {units.text(factor * size, kind)}" for name, kind, size in sizes]
        return f"load factor {factor:.4g}: {', '.join(each)}"

    return [
        ("capacity", loads(found["load_factor"]) if found["load_factor"] else _UNDER_CONSTANT),
        ("mode", found["mode"]),
        ("first crack", loads(found["first_crack"])),
        ("first yield", loads(found["first_yield"])),
    ]


def evidence(results: StoredResults) -> list[str]:
    return list((results.summary.get("capacity") or {}).get("evidence", ()))


def _prestress(results: StoredResults) -> Rows:
    rows, units = [], Units(results.units)
    for name, found in results.summary.get("prestress", {}).items():
        initial, *losses, effective, final = (units.text(x, "stress") for x in found.values())
        causes = [key.replace("_", " ") for key in list(found)[1:-2]]
        lost = ", ".join(f"{x} to {cause}" for x, cause in zip(losses, causes, strict=True))
        words = f"stressed to {initial}; its mean loses {lost}, which leaves {effective}"
        whole = not results.summary.get("capacity") and peak_time(results) is None
        rows.append((name, words + f"; it has {final} at the end of the run" * whole))
    return rows


def _cracks(results: StoredResults) -> str:
    summary, units = results.summary, Units(results.units)
    parted = units.text(summary["crack_area"], "area")
    if not (found := summary.get("cracks")):
        return parted
    text = f"{found['count']:,} at the end" if found["count"] else "none"
    if found["widest"]:
        text += f", the widest {units.text(found['widest'], 'displacement', 2)}"
    if radial := found.get("widest_radial"):
        text += f"; radial ones up to {units.text(radial, 'displacement', 2)}"
    return text + (f"; {parted} has parted" if summary["crack_area"] else "")


def crack_rows(results: StoredResults) -> Rows:
    return [("cracks", _cracks(results))] if "crack_area" in results.summary else []


def ledger_words(summary: dict[str, Any]) -> str:
    if (error := summary["energy"]["error"]) is None:
        return "broken"
    share = summary.get("ledger", {}).get("error_over_absorbed")
    absorbed = "" if share is None else f" of all energy, and {share:.2%} of that absorbed"
    return f"closes within {error:.2%}{absorbed}"


def numerical_rows(results: StoredResults) -> Rows:
    summary = results.summary
    if "energy" not in summary:
        return []
    elements, energy = summary["elements"], dict(summary["energy"])
    del energy["error"]
    largest = max(abs(value or 0.0) for value in energy.values())
    terms = {key: value for key, value in energy.items() if abs(value or 0.0) > 1e-4 * largest}
    spent = duration(summary["seconds"]["stepping"])
    rows = [
        ("steps", f"{summary['steps']:,} in {spent}"),
        ("elements", f"{elements['initial']:,} at first, {elements['final']:,} at the end"),
        *added_mass_row(summary["added_mass"], summary["mass"]["initial"]),
        ("fragments", f"{summary['fragments']:,}"),
        (
            "energy",
            ", ".join(f"{k.replace('_', ' ')} {quantity(v, 'J')}" for k, v in terms.items()),
        ),
        ("ledger", ledger_words(summary)),
    ]
    if results.is_slow and (ratio := summary["kinetic_over_internal"]) is not None:
        rows.append(("inertia", f"kinetic over internal energy {ratio:.2g}"))
    return [row for row in rows if row[1]] + _profile_rows(summary.get("profile", {}))


def _profile_rows(seconds: dict[str, float]) -> Rows:
    total = sum(seconds.values())
    return [
        ("" if i else "profile", f"{name.replace('_', ' '):<14}{spent:9.3f} s {spent / total:5.0%}")
        for i, (name, spent) in enumerate(seconds.items())
    ]


def _impact(results: StoredResults) -> Rows:
    rows, across = [], "wide" if results.scenario["model"]["type"].startswith("plane") else "across"
    text = Units(results.units).text
    for strike in strikes(results):
        speed, past = text(abs(strike.speed), "velocity"), text(strike.depth, "displacement")
        end = f"{'goes on' if strike.speed > 0.0 else 'rebounds'} at {speed}"
        went = f"went {past} past the struck face, and {end}"
        rows.append((strike.part, f"perforates, and leaves at {speed}" if strike.through else went))
        for name, pit in (("crater", strike.crater), ("scab", strike.scab)):
            width, depth = text(pit.width, "displacement"), text(pit.depth, "displacement")
            rows += [(name, f"{width} {across}, {depth} deep")] * (pit.width > 0.0)
        if len(masses := strike.fragments.mass):
            speeds = np.linalg.norm(strike.fragments.velocity, axis=1)
            pieces = f"{text(masses.sum(), 'mass')} in {len(masses):,} pieces, the heaviest "
            pieces += f"{text(masses.max(), 'mass')} at {text(speeds[masses.argmax()], 'velocity')}"
            mean, top = (
                text(x, "velocity") for x in (masses @ speeds / masses.sum(), speeds.max())
            )
            rows.append(("broken off", f"{pieces}; mean speed {mean}, top {top}"))
    if powder := results.summary.get("powder"):
        rows.append(("powder", f"{text(powder['mass'], 'mass')}, in {powder['elements']:,} grains"))
    blows = results.summary.get("blows", {})
    return rows + [(f"blow {name}", f"at {quantity(time, 's')}") for name, time in blows.items()]


def status(results: StoredResults) -> str:
    summary = results.summary
    if results.is_slow and summary["status"] == "completed":
        return "completed"
    when = told(results, summary["time"])
    return f"{summary['status']} {when if when.startswith('after') else f'at {when}'}"


def leading_rows(results: StoredResults, index: int) -> Rows:
    """The answer. What changes through a run is taken from this snapshot."""
    finished = "energy" in results.summary
    rows = _capacity(results) + (_impact(results) if finished else [])
    rows += drift_rows(results) + cycle_rows(results) + answer_rows(results, index)
    return rows + stage_rows(results) + _prestress(results)


def findings(results: StoredResults) -> Rows:
    return [
        ("status", status(results)),
        *leading_rows(results, telling_snapshot(results)),
        *(("" if i else "evidence", words) for i, words in enumerate(evidence(results))),
        *crack_rows(results),
        *force_rows(results),
        *derived_rows(results.summary.get("derived_properties", {})),
        *numerical_rows(results),
        ("snapshots", str(len(results))),
    ]
