"""What a reference case works with: a way to run scenarios, and a place for its findings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dem.mesh.mesh import outline_sides
from dem.results.cutting import Cut
from dem.results.snapshot import Array, Snapshot
from dem.scenario.files import load
from dem.scenario.schema import Scenario
from dem.show.pictures import shapes
from dem.show.pictures.fields import separation
from dem.show.results import Results
from dem.solver.run import run
from dem.studies.study import run_all
from viz.curves import Chart, Curve

STEEL = {"law": "von_mises", "density": 7850, "young": 200e9, "poisson": 0.3}


@dataclass
class Finding:
    quantity: str
    reference: str
    result: str
    error: str
    allowed: str
    met: bool | None  # None where no limit is set

    @property
    def verdict(self) -> str:
        return {True: "met", False: "MISSED", None: "shown"}[self.met]


@dataclass
class Workers:
    """Where many scenarios are run at a time, and kept."""

    folder: Path
    jobs: int | None = None
    scheduler: str | None = None
    tell: Callable[[str], None] = lambda news: None


@dataclass
class Study:
    scratch: Path
    on_finding: Callable[[Finding], None] = lambda finding: None
    workers: Workers | None = None
    findings: list[Finding] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    table: list[tuple[str, ...]] = field(default_factory=list)  # headings first
    whole: bool = True  # no run has failed, so there is nothing to try again

    def run(self, name: str, overrides: Mapping[str, Any] | None = None) -> Results:
        """Run a bundled scenario. Its results last until the next run.

        One thread, so that the figures do not depend on how many cores there are.
        """
        folder = self.scratch / "run"
        return run(load(name, overrides), folder, force=True, pictures=False, threads=1)

    def solve(self, **tables: Any) -> Results:
        """The same, for the tables of a scenario."""
        folder = self.scratch / "run"
        return run(Scenario(**tables), folder, force=True, pictures=False, threads=1)

    def solve_all(self, models: Mapping[str, Mapping[str, Any]]) -> dict[str, Results | str]:
        """The same for many, as a sweep. One that fails gives its reason."""
        workers = self.workers or Workers(self.scratch)
        scenarios = {name: Scenario(**tables) for name, tables in models.items()}
        found = run_all(scenarios, workers.folder, workers.jobs, workers.scheduler, workers.tell)
        self.whole &= not any(isinstance(outcome, str) for outcome in found.values())
        return found

    def kept_file(self, name: str) -> Path:
        """A place for an input of those, which is the same when they are resumed."""
        folder = self.workers.folder if self.workers else self.scratch
        folder.mkdir(parents=True, exist_ok=True)
        return folder.absolute() / name

    def shown(self, what: str, result: str) -> None:
        self.add(Finding(what, "", result, "", "", None))

    def add(self, finding: Finding) -> None:
        finding.met = None if finding.met is None else bool(finding.met)
        self.findings.append(finding)
        self.on_finding(finding)

    def near(
        self, what: str, unit: str, result: float, allowed: float | None, *reference: float
    ) -> None:
        """A result against one value, or the middle of a band between two, within a share of it."""
        error = float(result / np.mean(reference) - 1.0)
        values = " to ".join(f"{value:.4g}" for value in reference)
        limit, met = (f"{allowed:.0%}", abs(error) <= allowed) if allowed else ("", None)
        self.add(
            Finding(what, f"{values} {unit}", f"{result:.4g} {unit}", f"{error:+.1%}", limit, met)
        )

    def within(self, what: str, unit: str, result: float, exact: float, allowed: float) -> None:
        """A result against a value, within an amount."""
        texts = f"{exact:.4g}", f"{result:.4g}", f"{result - exact:+.2g}", f"{allowed:.4g}"
        reference, shown, error, limit = (f"{text} {unit}".strip() for text in texts)
        self.add(Finding(what, reference, shown, error, limit, abs(result - exact) <= allowed))

    def bounded(
        self, what: str, unit: str, result: float, low: float = -np.inf, high: float = np.inf
    ) -> None:
        limits = [
            f"{word} {x:.4g}" for word, x in (("from", low), ("up to", high)) if np.isfinite(x)
        ]
        allowed = f"{' '.join(limits)} {unit}"
        self.add(Finding(what, "", f"{result:.4g} {unit}", "", allowed, low <= result <= high))

    def draw_cracks(self, snapshot: Snapshot, label: str, *guides: Curve) -> None:
        """Add a chart of the outline and the cracks, in mm."""
        sides = outline_sides(snapshot.cells, snapshot.cell_data["material"])
        band = band_centers(snapshot)
        outline = _segments("", snapshot.points[sides])
        softened = Curve("softened elements", 1e3 * band[:, 0], 1e3 * band[:, 1], dotted=True)
        curves = [softened, outline, *guides]
        self.charts.append(Chart(f"x (mm); {label}", "y (mm)", curves, to_scale=True))

    def draw_saw_cut(self, snapshot: Snapshot, z: float, narrowest: float) -> None:
        """Add a chart of a solid's outline on a plane, and of its cracks, in mm."""
        body, cut = shapes.solid(snapshot, 0.0), Cut(2, z, 1.0)
        cracks = cut.section(body.banks)
        wide = cracks[separation(snapshot)[cracks.source // 2] > narrowest]
        curves = [_segments("", one.drawn) for one in (cut.section(body.skin), wide)]
        self.charts.append(Chart(f"x (mm), at z = {1e3 * z:g}", "y (mm)", curves, to_scale=True))


def _segments(label: str, ends: Array) -> Curve:
    broken = np.concatenate([ends, np.full_like(ends[:, :1], np.nan)], axis=1).reshape(-1, 3)
    return Curve(label, 1e3 * broken[:, 0], 1e3 * broken[:, 1])


def peak_of(results: Results, column: str) -> float:
    """Its size, as the summary has it: without the jolts that a slow run's rows can show."""
    return abs(results.peak(column)[0])


def crack_centers(snapshot: Snapshot) -> Array:
    """(k, 2) the middle of each open crack face, where its material started."""
    return snapshot.points[snapshot.cracks.nodes[:, 0], :2].mean(axis=1)


def band_centers(snapshot: Snapshot) -> Array:
    """(k, 2) the centres of the elements that are at least a tenth of the way to failure."""
    cells = snapshot.cells[snapshot.cell_data["failure_index"] > 0.1]
    return snapshot.points[cells, :2].mean(axis=1)
