"""The report's tables of results."""

import csv

import numpy as np

from dem.results import layout
from dem.results.reader import StoredResults
from dem.show.pictures import charts
from dem.show.words.answer import followed_point, widest_crack
from dem.show.words.course import at_snapshots, course, last_before_peak, last_unloaded
from dem.show.words.units import Units, figure, quantity
from viz.report import page

_LEVELS = 8  # rows of the table of loads
_CRACKS = 8  # the most that are listed
_ROUND_OFF = 1e-7  # of the largest energy
_NO_FORCE = 1e-3  # of the largest


def ledger(results: StoredResults) -> list[tuple[str, ...]]:
    """From the history, which an unfinished run has too."""
    terms = {
        charts.plain_name(column): values[[0, int(np.nan_to_num(np.abs(values)).argmax()), -1]]
        for column, values in results.history.items()
        if column.startswith("energy.") and charts.kind_of(column) == "energy" and len(values)
    }
    least = _ROUND_OFF * np.nan_to_num(np.abs([*terms.values()]), posinf=0.0).max(initial=0.0)
    return [
        (term, *(quantity(0.0 if abs(x) < least else x, "J") for x in shown))
        for term, shown in terms.items()
    ]


def levels(results: StoredResults) -> list[str]:
    """A slow run's answer at several loads on the way up."""
    found, units, last = course(results), Units(results.units), last_before_peak(results)
    loads = at_snapshots(results, found.values)[: last + 1]
    wanted = np.linspace(0.0, loads[-1], _LEVELS + 1)[1:-1]
    first, nearest = last_unloaded(results), np.abs(loads - wanted[:, None]).argmin(axis=1)
    kinds = {found.name: found.kind, "deflection": "displacement"}
    kinds |= {"widest crack": "displacement", "largest bar stress": "stress"}
    rows, loaded = [], results.snapshot(last)
    most = followed_point(results, loaded)
    for index in sorted({min(first, last), *nearest[nearest > first].tolist(), last}):
        snapshot = results.snapshot(index)
        sag = snapshot.point_data["displacement"][most.node, most.axis] * np.sign(most.value)
        stress = np.abs(snapshot.bars.stress).max(initial=0.0)
        values = loads[index], sag, widest_crack(snapshot)[0], stress
        sizes = [units[kind].size for kind in kinds.values()]
        rows.append(list(map(figure, np.divide(values, sizes), (3, 3, 2, 3))))
    count = 4 if len(snapshot.bars.bar) else 3
    head = [units.label(name, kind) for name, kind in kinds.items()][:count]
    return [page.table([row[:count] for row in rows], head=head)] * (len(rows) > 2)


def reactions(results: StoredResults, time: float, caption: str) -> list[str]:
    """What each load and support puts on the model then."""
    names, units = [*results.forces, *results.scenario["supports"]], Units(results.units)
    stems = [f"{name}.force" for name in names]
    if "ground.reaction_x" in results.history:
        names, stems = [*names, "the ground"], [*stems, "ground.reaction"]
    if not names:
        return []
    columns = [[results.history[f"{stem}_{x}"] for x in results.axes] for stem in stems]
    forces = np.array(
        [[np.interp(time, results.history["time"], f) for f in own] for own in columns]
    )
    forces[np.abs(forces) < _NO_FORCE * np.abs(forces).max()] = 0.0
    rows = [
        [name, *map(figure, own / units["force"].size)]
        for name, own in zip(names, forces, strict=True)
    ]
    head = ["Load or support", *(units.label(f"force in {x}", "force") for x in results.axes)]
    return [page.table(rows, caption, head)]


def cracks(results: StoredResults) -> list[str]:
    """The widest at the end, from their list."""
    if not (file := results.folder / layout.CRACKS).is_file():
        return []
    with file.open(encoding="utf-8", newline="") as stream:
        found, units = list(csv.DictReader(stream)), Units(results.units)
    extent, rows = "area" if len(results.axes) == 3 else "length", []
    for crack in found[:_CRACKS]:
        place = units.place(float(crack[f"widest_{x}"]) for x in results.axes)
        width = units.text(float(crack["width"]), "displacement", 2)
        rows.append((width, place, units.text(float(crack[extent]), extent, 2)))
    caption = f"The {len(rows)} widest of {len(found)}" if len(found) > _CRACKS else "At the end"
    caption += "; cracks that meet count as one"
    return [page.table(rows, caption, ("Width", "Where", extent.capitalize()))] * bool(rows)
