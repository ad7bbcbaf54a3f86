"""The model, drawn and in tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dem.mesh.mesh import neighbors, outline_sides, sides
from dem.results.reader import StoredResults
from dem.results.snapshot import Array, Snapshot
from dem.show.pictures.marks import joints
from dem.show.pictures.shapes import sharp_sides
from dem.show.report.diagrams import thickness
from dem.show.words.answer import standing_nodes
from dem.show.words.course import LOAD_KINDS
from dem.show.words.units import Units, figure
from viz.report import page
from viz.report.plan import Mark, View, plan

_MOST_POINTS = 5  # of a bar's path; of more, only the ends are named
_TYPES = {
    "plane_stress": "In plane stress",
    "plane_strain": "In plane strain",
    "axisymmetric": "Axisymmetric about y, with x as the radius",
    "3d": "In three dimensions",
}


def _vector(value: dict[str, float | None], axes: str) -> Array:
    return np.array([value.get(axis) or 0.0 for axis in axes])


def _given(load: dict[str, Any], axes: str, units: Units) -> tuple[list[str], Array]:
    """Each of its values in words, and its direction if it has one."""
    words, way = [], np.zeros(len(axes))
    for key, kind in LOAD_KINDS.items():
        if isinstance(value := load.get(key), dict) and (own := _vector(value, axes)).any():
            way = own
            words += [
                f"{units.text(abs(x), kind)} along {'−' * int(x < 0.0)}{axis}"
                for x, axis in zip(own, axes, strict=True)
                if x
            ]
        elif isinstance(value, float):
            words.append(units.text(value, kind))
    if blast := load.get("blast"):
        words.append(f"{units.text(blast['charge'], 'mass')} of TNT at {units.place(blast['at'])}")
    return words, way


def _held(support: dict[str, Any]) -> str:
    words = [f"fixed in {' and '.join(support['fix'])}"] if support.get("fix") else []
    keys = ("symmetry", "absorbing", "springs", "rotational_springs")
    words += [key.replace("_", " ") for key in keys if support.get(key)]
    return ", ".join(words + ["free to turn"] * bool(support.get("spread")))


def _boxes(results: StoredResults, name: str) -> list[Array]:
    return [np.array(box) for box in results.layout.get(name, {}).get("places", ())]


def _on_ground(scenario: dict[str, Any]) -> Iterator[Array]:
    """The ends of braces, pins and dampers there."""
    for kind in () if "ground" in scenario["parts"] else ("bars", "pins", "dampers"):
        for table in scenario.get(kind, {}).values():
            for key, part in zip(("from", "to"), table.get("parts") or (), strict=False):
                for copy in range(table.get("count", 1) * (part == "ground")):
                    shift = copy * np.array(table.get("spacing") or 0.0)
                    yield shift + np.array(table.get(key) or table["point"])


def _marks(results: StoredResults, start: Snapshot, seen: list[int]) -> Iterator[Mark]:
    """As a view of these two axes has them."""
    scenario, axes, units = results.scenario, results.axes, Units(results.units)
    extent = np.ptp(start.points[:, seen], axis=0)
    middle = start.points[:, seen].min(axis=0) + 0.5 * extent
    for name, support in scenario["supports"].items():
        for points in (box[:, seen] for box in _boxes(results, name)):
            held = np.array([axes[k] in support.get("fix", ()) for k in seen], float)
            if (np.ptp(points, axis=0) > 0.3 * extent).all():
                continue  # it lies in the plane of the view, and would hide the model
            if support.get("symmetry"):
                yield Mark("symmetry", points, "mirror")
            else:
                yield Mark(name, points, "roller" if held.sum() == 1 else "pin", held)
    for name, load in results.forces.items():
        words, way = _given(load, axes, units)
        label = f"{name}: {', '.join(word.partition(' along ')[0] for word in words)}"
        for k, points in enumerate(box[:, seen] for box in _boxes(results, name)):
            own, spans = way[seen], np.ptp(points, axis=0)
            if (load.get("pressure") or load.get("blast")) and spans.min() < 1e-6 * spans.max():
                own = np.eye(2)[spans.argmin()] * (middle - points[0]) * (load["pressure"] or 1.0)
            if not (spans > 0.3 * extent).all() or not load.get("base_acceleration"):
                yield Mark("" if k else label, points, "load" if own.any() else "spot", own)
    for name, corners in results.mass_places.items():
        label = f"{name}: {units.text(scenario['masses'][name]['mass'], 'mass')}"
        yield Mark(label, np.mean(corners, axis=0)[None, seen], "spot")
    for name, damper in scenario.get("dampers", {}).items():
        yield Mark(
            name,
            np.array([[0.25, 0.75]]) @ np.array([damper["from"], damper["to"]])[:, seen],
            "spot",
        )
    for point in _on_ground(scenario):
        yield Mark("", point[None, seen], "pin")
    for number, (name, part) in enumerate(scenario["parts"].items()):
        if (velocity := np.append(part.get("velocity", ()), np.zeros(3))[seen]).any():
            points = start.points[start.cells[start.cell_data["part"] == number].ravel()][:, seen]
            rear = points[points @ velocity < (points @ velocity).min() + 1e-9]
            tail = 0.5 * (rear.min(axis=0) + rear.max(axis=0))
            label = f"{name}: {units.text(float(np.linalg.norm(part['velocity'])), 'velocity')}"
            yield Mark(label, tail[None], "load", velocity)


def _views(results: StoredResults) -> list[View]:
    start = results.snapshot(0)
    cells, points, data = start.cells, start.points, start.cell_data
    both = [data["material"], thickness(results, start)]
    kinds = np.unique(both, axis=1, return_inverse=True)[1].ravel()
    if len(results.axes) == 2:
        faces, shades, edges, seen = cells, kinds, outline_sides(cells, kinds), [[0, 1]]
    else:
        cell, side = np.nonzero(neighbors(cells) < 0)
        faces, shades, seen = sides(cells)[cell, side], kinds[cell], [[0, 1], [0, 2]]
        edges = sides(faces).reshape(-1, 2)[sharp_sides(points, faces, shades)]
    views, standing = [], standing_nodes(results, start)
    for pair in seen:
        order = np.argsort(points[faces, 3 - sum(pair)].mean(axis=1), kind="stable")
        flat, names = points[:, pair], "".join("xyz"[k] for k in pair)
        bars, marks = start.bars.points[:, :, pair], list(_marks(results, start, pair))
        joined = joints(start, results.scenario, 0.0).corners[:, :, pair]
        bars = np.concatenate([bars, joined])
        body = np.array([flat[standing].min(axis=0), flat[standing].max(axis=0)])
        views.append(View(names, flat[faces[order]], shades[order], flat[edges], bars, marks, body))
    return views


def _materials(results: StoredResults, units: Units) -> list[tuple[str, ...]]:
    names = {
        "compressive_strength": "f_c",
        "tensile_strength": "f_t",
        "yield_stress": "f_y",
        "young": "E",
    }
    rows: list[tuple[str, ...]] = []
    for name, table in results.scenario["materials"].items():
        used = {k: v for k, v in table.items() if k not in results.materials[name]["unused_keys"]}
        words = [
            f"{sign} {units.text(used[k], 'stress')}" for k, sign in names.items() if used.get(k)
        ]
        if used.get("fracture_energy"):
            words.append(f"G_f {figure(used['fracture_energy'])} N/m")
        if used.get("creep"):
            words.append(f"creep coefficient {figure(used['creep'])}")
        if used.get("expansion"):
            degree = units["temperature"]
            words.append(
                f"expansion {figure(1e6 * used['expansion'] * degree.size)} × 10⁻⁶ /{degree.name}"
            )
        rows.append((name, used.get("class") or table["law"], ", ".join(words)))
    return rows


def _bars(results: StoredResults, units: Units) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for name, bar in results.scenario.get("bars", {}).items():
        words = []
        if bar.get("number"):
            words.append(f"{bar['number']:g} × Ø {units.text(bar['diameter'], 'displacement')}")
        words.append(units.text(results.bar_areas[name], "steel_area"))
        if bar["count"] > 1:
            pitch = units.text(float(np.linalg.norm(bar["spacing"])), "displacement")
            words.append(f"{bar['count']} times at {pitch}")
        if bar.get("mat"):
            pitches = np.unique(bar["mat"]["spacing"])
            words.append(f"a mat at {' and '.join(units.text(x, 'displacement') for x in pitches)}")
        if bar.get("prestress"):
            words.append(
                f"{bar['tensioning']}-tensioned to {units.text(bar['prestress'], 'stress', 4)}"
            )
        if bar.get("tensioning") == "post":
            wobble = f"{figure(bar['wobble'] * units['length'].size)} rad/{units['length'].name}"
            words.append(f"μ {bar['friction']:g}, wobble {wobble}")
            words.append(f"wedge set {units.text(bar['wedge_set'], 'displacement')}")
        ends = [bar[key] for key in ("from", "to", "hoop") if bar.get(key)]
        path = bar.get("points") or bar.get("parabola") or ends
        places = " to ".join(
            map(units.place, path if len(path) <= _MOST_POINTS else path[:: len(path) - 1])
        )
        places = places or (f"the group '{bar['group']}'" if bar.get("group") else "")
        bond = "a brace, pinned at its ends" if name in results.braces else bar["bond"]
        rows.append((name, bar["material"], ", ".join(words), places, bond.replace("_", " ")))
    return rows


def _where(results: StoredResults, name: str, at: dict[str, Any], units: Units) -> str:
    words = []
    for box in _boxes(results, name):
        corners = dict.fromkeys(map(units.place, (box.min(axis=0), box.max(axis=0))))
        words.append(" to ".join(corners))
    return "; ".join(words) or at.get("part") or at.get("group") or ""


def _actions(results: StoredResults, units: Units) -> list[tuple[str, ...]]:
    scenario, rows = results.scenario, list[tuple[str, ...]]()
    for name, support in scenario["supports"].items():
        rows.append((name, _held(support), _where(results, name, support["at"], units)))
    if any(scenario["model"].get("gravity", ())):
        rows.append(("own weight", "from the densities", "all"))
    for name, load in scenario["loads"].items():
        words = _given(load, results.axes, units)[0]
        kinds = [k.replace("_", " ") for k in ("free_strain", "temperature") if load.get(k)]
        if load.get("constant"):
            words.append("held constant")
        elif scenario["run"]["analysis"] == "to_failure":
            words.append("times the load factor")
        words += [f"times its {key}" for key in ("history", "profile") if load.get(key)]
        if cycles := load.get("cycles"):
            each = " and ".join(map(str, dict.fromkeys(cycles["repeats"])))
            words.append(f"times ±{', '.join(map(figure, cycles['amplitudes']))}, {each} of each")
        where = _where(results, name, load.get("at") or {}, units)
        rows.append((name, " ".join([*kinds, ", ".join(words)]), where))
    return rows


def _damper(table: dict[str, Any], units: Units) -> str:
    if table["viscosity"] is None:
        words = f"a friction damper that slips at {units.text(table['slip_force'], 'force')}"
    else:
        words = f"a viscous damper with {units.text(table['viscosity'], 'force')} at 1 m/s"
        words += f", and an exponent of {table['exponent']:g}" * (table["exponent"] != 1.0)
    stiffness = table["stiffness"] and units.text(table["stiffness"], "line_load")
    return words + f", on a brace of {stiffness}" * bool(stiffness)


def _additions(results: StoredResults, units: Units) -> list[tuple[str, ...]]:
    scenario, rows = results.scenario, list[tuple[str, ...]]()
    for name, table in scenario.get("masses", {}).items():
        corners = results.mass_places[name]
        where = " to ".join(dict.fromkeys(map(units.place, corners)))
        rows.append((name, f"a mass of {units.text(table['mass'], 'mass')}", where))
    for name, table in scenario.get("pins", {}).items():
        between = " and ".join(map(repr, table["parts"]))
        rows.append((name, f"a pin between {between}", units.place(table["point"])))
    for name, table in scenario.get("dampers", {}).items():
        where = f"{units.place(table['from'])} to {units.place(table['to'])}"
        rows.append((name, _damper(table, units), where))
    return rows


def _parts(results: StoredResults, units: Units) -> list[tuple[str, ...]]:
    """A row for each material and thickness in each part, with the box that holds it."""
    start, scenario, rows = results.snapshot(0), results.scenario, list[tuple[str, ...]]()
    plane, data = scenario["model"]["type"].startswith("plane"), start.cell_data
    keys = np.column_stack([data["part"], data["material"], thickness(results, start) * plane])
    for key in np.unique(keys, axis=0):
        points = start.points[start.cells[(keys == key).all(axis=1)], : len(results.axes)]
        low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
        size = " × ".join(figure(x / units["displacement"].size, 4) for x in high - low)
        size += (
            f" {units['displacement'].name}"
            + f", {units.text(key[2], 'displacement')} thick" * plane
        )
        part, material = (
            list(scenario["parts"])[int(key[0])],
            list(scenario["materials"])[int(key[1])],
        )
        rows.append((part, material, size, f"{units.place(low)} to {units.place(high)}"))
    return rows


def _kind(results: StoredResults) -> str:
    text = f"{_TYPES[results.scenario['model']['type']]}."
    if results.mirrors:
        text += " It is cut by symmetry, and forces are those on the part that is drawn."
    for tie in results.scenario.get("ties", {}).values():
        text += f" {' and '.join(map(repr, tie['parts']))} are glued."
    if ratio := results.scenario["run"].get("damping_ratio"):
        periods = " and ".join(f"{T:g} s" for T in results.scenario["run"]["damping_periods"])
        text += f" Damping is {100.0 * ratio:g} % of critical at {periods}."
    return text


def model_section(results: StoredResults, file: Path) -> list[str]:
    units = Units(results.units)
    plan(_views(results), lambda length: units.text(length, "displacement", 4), file)
    tables = {
        ("Part", "Material", "Size", "Where"): _parts(results, units),
        ("Material", "Grade or law", "Properties"): _materials(results, units),
        ("Bars", "Material", "Size", "Path", "Bond"): _bars(results, units),
        ("Support or load", "Is", "Where"): _actions(results, units),
        ("Mass, pin or damper", "Is", "Where"): _additions(results, units),
    }
    drawn = page.picture(file, _kind(results))
    return [drawn, *(page.table(rows, head=head) for head, rows in tables.items() if rows)]
