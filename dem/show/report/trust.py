"""What limits the trust in a run's answer: its mesh, its pace, and the record on like problems."""

from dataclasses import dataclass

import numpy as np

from dem.results.derived.cycles import cyclic_loads
from dem.results.reader import StoredResults
from dem.results.snapshot import Snapshot
from dem.show.report.diagrams import member_axes, section_diagrams
from dem.show.words.answer import structure_cells
from dem.show.words.course import main_force, peak_time
from dem.show.words.findings import Rows, ledger_words
from dem.show.words.units import Units

_VALIDATED = 10  # elements through the depth, the fewest in the validation's plane members
_QUIET = 0.05  # kinetic over internal energy
_DEEP = 2.2  # moment over shear and depth, under which a beam is a deep one
_SLAB = 3.0  # times its depth: the least width of a slab


@dataclass(frozen=True)
class Family:
    """Of laboratory tests. The figures are the accuracy page's, of model over test."""

    heading: str
    count: int
    mean: float
    variation: float
    highest: float

    def __str__(self) -> str:
        return (
            f"{self.heading}. In {self.count} tests, the failure load averaged {self.mean:.2f} of "
            f"the measured one, with a scatter of {100 * self.variation:.0f} %. At worst it was "
            f"{100 * (self.highest - 1):.0f} % too high. Check it against a design code."
        )


FAMILIES = {
    "slender": Family("Slender beams without stirrups", 25, 1.00, 0.12, 1.15),
    "deep": Family("Deep beams", 25, 1.09, 0.24, 1.54),
    "punching": Family("Punching of slabs", 15, 1.06, 0.23, 1.71),
    "solid punching": Family("Punching of slabs in 3D", 6, 1.27, 0.13, 1.51),
    "walls": Family("Squat walls", 12, 1.01, 0.17, 1.41),
}
_RECORDS = {
    "bending": "Beams whose steel yields. Capacities are within 7 % of section analysis.",
    "prestress": "A pretensioned girder. Its camber, cracking moment and capacity are within 3 % "
    "of section analysis. No test of a prestressed member has been compared.",
    "service": "Ties and beams under a short-term load. With bond that slips, the widest crack is "
    "up to 14 % above EN 1992-1-1:2023's, or 68 % in a thin slab. Deflections are within 5 %.",
    "creep": "One cracked beam under a sustained load, whose deflection is within 3 % of EN "
    "1992-1-1's. Creep moves tension from the concrete to the bars, and f_t does not fall with "
    "time, so a member that has barely cracked comes out too stiff. Give its shrinkage too.",
    "restraint": "A wall on a rigid base. Its first crack comes at the strain that theory gives. "
    "The widths of cracks from restraint have not been compared with tests, and move with the "
    "mesh. The widest is often one that peels a corner off the base.",
    "plain": "Plain concrete with one crack. On a fine mesh, the peak is within 3 % of the exact "
    "cohesive crack's. It is only as good as the f_t and G_f that were given.",
    "anchors": "Headed anchors. Cones came out from 5 % too weak to 22 % too strong, the more so "
    "the deeper they were.",
    "compression": "Prisms and cylinders. Without confinement they peak within 1 % of f_c.",
    "shot": "Rods at 300 to 800 m/s. Exit speeds are some 40 m/s off their tests, and deep "
    "penetration is up to 20 % short. Those tests were in view as the method was made.",
    "blow": "Beams and a slab under a falling weight. Peak deflections are up to 22 % above their "
    "tests, which were in view as the method was made.",
    "blast": "One slab in a shock tube, whose deflection in plane strain was 19 % too small.",
    "cycles": "One column, whose envelope is compared with section analysis, and steel beams and "
    "links with their plastic strengths. No cyclic test has been compared. Steel does not tire, "
    "and buckles only in the plane of the model.",
    "earthquake": "Frames of rigid floors, which peak within 3 % of another method of integration. "
    "No test on a shaking table has been compared, and this is one ground motion.",
    "none": "No family of tests in the validation is near this problem.",
}
_SHOT = 100.0  # m/s, from which a striker is one


def _in_shear(results: StoredResults, snapshot: Snapshot) -> str:
    kind, (along, across) = results.scenario["model"]["type"], member_axes(results, snapshot)
    if kind == "axisymmetric":
        return "punching"
    extent = np.ptp(snapshot.points, axis=0)
    if kind == "3d" and np.delete(extent, across).min() > _SLAB * extent[across]:
        return "solid punching"
    found = section_diagrams(results, snapshot)
    if np.abs(found.moment).max() > _DEEP * found.depth * np.abs(found.shear).max():
        return "slender"
    return "walls" if along == 1 else "deep"


def _dynamic(results: StoredResults) -> str:
    speed = max(np.linalg.norm(p.get("velocity", 0.0)) for p in results.scenario["parts"].values())
    if any(load.get("blast") or load.get("pressure") for load in results.forces.values()):
        return "blast"
    return "shot" if speed > _SHOT else "blow" if speed else "none"


def nearest_families(results: StoredResults, snapshot: Snapshot) -> list[str]:
    """Keys of `FAMILIES` or of the other records."""
    scenario, bars = results.scenario, snapshot.bars
    mode = (results.summary.get("capacity") or {}).get("mode", "")
    if any(
        load.get("base_acceleration") and load.get("history") for load in results.forces.values()
    ):
        return ["none" if results.is_slow else "earthquake"]
    if cyclic_loads(results):
        return ["cycles"]
    if not any(table.get("tensile_strength") for table in scenario["materials"].values()):
        return ["bending" if mode.startswith("bending") else "none"]
    if not results.is_slow:
        return [_dynamic(results)]
    found = ["prestress"] * any(bar.get("prestress") for bar in scenario.get("bars", {}).values())
    found += ["restraint"] * (len(results.forces) < len(scenario["loads"]))
    found += ["creep"] * any(table.get("creep") for table in scenario["materials"].values())
    revolved, main = scenario["model"]["type"] == "axisymmetric", main_force(results)
    if mode.startswith(("compression", "buckling", "bearing", "anchorage", "none")):
        return [*found, "compression" if mode.startswith("compression") else "none"]
    if not len(bars.bar):
        lifted = revolved and main and results.peak(main[1])[0] > 0.0 and "tension" in mode
        return found or ["anchors" if lifted else "plain"]
    fell = not mode and peak_time(results) is not None
    if mode.startswith("shear") or fell:
        return [*found, *["bending"] * fell, _in_shear(results, snapshot)]
    if mode or bars.plastic_strain.any():
        return found if "prestress" in found else [*found, "bending"]
    return [*found, *["service"] * bool(main)] or ["service"]


def _mesh(results: StoredResults, start: Snapshot) -> str:
    corners = start.points[start.cells[structure_cells(results, start)]]
    size = float(np.median(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)))
    deep = np.ptp(corners, axis=(0, 1))[member_axes(results, start)[1]] / size
    side = Units(results.units).text(size, "displacement", 2)
    words = f"{len(start.cells):,} elements of about {side}, which is {deep:.0f} through the depth"
    if round(deep) < _VALIDATED:
        words += f". That is coarse: the validation's plane members have {_VALIDATED} or more"
    return f"{words}. This is one mesh; dem sweep shows whether the answer moves on others."


def _inertia(ratio: float, warnings: list[str]) -> str:
    share = f"{100 * ratio:.2g} %" if ratio < 1.0 else "all"
    words = f"Kinetic energy reached {'under 0.01 %' if ratio < 1e-4 else share} of the internal"
    if any(warning.startswith("Inertia mattered") for warning in warnings):
        return f"{words}, and it mattered: see the warnings."
    if ratio < _QUIET:
        return f"{words}, so the loading was slow enough."
    return f"{words}. A sudden crack or failure does that; so does loading that is too fast."


def trust_rows(results: StoredResults, snapshot: Snapshot) -> Rows:
    summary, start = results.summary, results.snapshot(0)
    tables = list(results.scenario["materials"].values())
    gives = any(tables[kind].get("young") for kind in np.unique(start.cell_data["material"]))
    rows = [("mesh", _mesh(results, start))] if gives else []
    if results.is_slow and summary.get("kinetic_over_internal") is not None:
        rows.append(("inertia", _inertia(summary["kinetic_over_internal"], summary["warnings"])))
    if "energy" in summary:
        rows.append(
            ("energy", f"The ledger {ledger_words(summary).replace('broken', 'is broken')}.")
        )
    with np.errstate(all="ignore"):
        families = nearest_families(results, snapshot)
    rows += [("record", str(FAMILIES.get(key) or _RECORDS[key])) for key in families]
    bonds = {bar["bond"] for bar in results.scenario.get("bars", {}).values()}
    if "service" in families and bonds == {"perfect"}:
        why = "No bar can slip, so cracks come out too narrow, and deflections too small."
        rows.append(("bond", f"{why} For these, give the main bars bond = model_code."))
    if any(table.get("compressive_strength") for table in results.scenario["materials"].values()):
        why = "A class of concrete gives mean strengths, and one of steel its least."
        rows.append(
            ("safety", f"{why} No partial factor is applied: this is no design resistance.")
        )
    return [(name, words.replace(" %", "\N{NO-BREAK SPACE}%")) for name, words in rows]
