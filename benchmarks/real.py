"""Jobs such as people run, from the files in `jobs`. A docstring is the text above its table."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any
from unittest.mock import patch

import cdpm2
import numpy as np
from models import GENTLE, expanding, started, time_steps
from release import DEM, RELEASE, ROOT, environment, installed

import dem
from dem.solver.simulation import Simulation

Rows = Iterator[tuple[str, ...]]
JOBS = ROOT / "benchmarks" / "jobs"
SOLID_SLAB = ROOT / "scenarios" / "slab_impact_3d.toml"
ROUNDS = 3


def _load(column: str) -> Callable[[dem.Results], float]:
    return lambda results: abs(results.peak(column)[0]) / 1e3


def _deflection(results: dem.Results) -> float:
    return -1e3 * float(results.probe((2.5, 0.225), "displacement")[-1, 1])


def _loop_area(results: dem.Results) -> float:
    history = results.history
    return float(np.trapezoid(history["drift.force_x"], history["drift.displacement_x"])) / 1e3


# By its file: a slow job's name, and its answer with the unit.
SLOW: dict[str, tuple[str, Callable[[dem.Results], float], str]] = {
    "service_beam": ("A beam in service", _deflection, "mm"),
    "slender_beam": ("A slender beam, to shear failure", _load("ram.force_y"), "kN"),
    "deep_beam": ("A deep beam, to shear failure", _load("ram.force_y"), "kN"),
    "anchor": ("An anchor, pulled out", _load("pull.force_y"), "kN"),
}


def _command(package: Path, file: Path, *options: str) -> tuple[float, dict[str, Any], str]:
    """Seconds for `dem run`, its summary, and all that it said."""
    with tempfile.TemporaryDirectory() as folder:
        line, began = [*DEM, "run", str(file), "-o", folder, *options], perf_counter()
        done = subprocess.run(line, env=environment(package), capture_output=True, text=True)
        seconds, summary = perf_counter() - began, Path(folder, "summary.json")
        if not summary.exists():
            sys.exit(f"{file.name} did not run in {package}:\n{done.stderr}")
        return seconds, json.loads(summary.read_text(encoding="utf-8")), done.stderr


def _beside_release(file: Path, rounds: int) -> tuple[float, tuple[str, ...]]:
    """The ratio of the times, and a row's cells."""
    # Brief, and yet violent enough to need all that a whole run would have to compile.
    brief = "run.duration=3ms" if dem.load(file).run.is_slow else "run.end_time=0.2ms"
    for package in (installed(), ROOT):
        _command(package, file, "--set", brief)
    runs = [_command(package, file) for package in (ROOT, installed(), *[ROOT] * (rounds - 1))]
    for _, summary, said in runs:
        if summary["status"] != "completed":
            sys.exit(f"{file.name} did not run to its end:\n{said}")
    theirs, before, _ = runs.pop(1)
    own, now = median(run[0] for run in runs), runs[0][1]
    cells = f"{now['elements']['initial']:,}", f"{now['steps']:,}", f"{own:.3g}"
    return theirs / own, (*cells, f"{before['steps']:,}", f"{theirs:.3g}", f"{theirs / own:.1f}")


def jobs() -> Rows:
    """Real jobs

    The whole of `dem run JOB`, from the start of Python to the last picture, with the default
    options and with the mesh and the compiled code in the cache. The release b0c6562 runs the same
    file in turn, once, with its own laws of concrete. The files are in `benchmarks/jobs`, but for
    the bundled `slab_impact_3d`.
    """
    installed()
    yield "Job", "Elements", "Steps", "Seconds", f"{RELEASE}, steps", f"{RELEASE}, seconds", "Ratio"
    ratios = []
    for stem, (name, _, _) in SLOW.items():
        ratio, cells = _beside_release(JOBS / f"{stem}.toml", ROUNDS)
        ratios.append(ratio)
        yield name, *cells
    yield "Geometric mean of these four", *[""] * 5, f"{geometric_mean(ratios):.1f}"
    yield "An axisymmetric impact", *_beside_release(JOBS / "round_slab.toml", ROUNDS)[1]
    yield "An impact on a slab in 3D", *_beside_release(SOLID_SLAB, 1)[1]


_AGAINST_SLOWER = "Job", "Steps", "Stepping, s", "Answer", "Slower by", "Its answer", "Difference"


def _against_slower(
    stem: str, name: str, answer: Callable[[dem.Results], float], unit: str, times: int
) -> tuple[str, ...]:
    file = JOBS / f"{stem}.toml"
    with tempfile.TemporaryDirectory() as folder:
        usual = dem.run(file, f"{folder}/usual", pictures=False)
        slower = dem.load(file, {"run.duration": times * usual.summary["time"]})
        own, slow = answer(usual), answer(dem.run(slower, f"{folder}/slower", pictures=False))
    cost = f"{usual.summary['steps']:,}", f"{usual.summary['seconds']['stepping']:.3g}"
    answers = f"{own:.4g} {unit}", str(times), f"{slow:.4g} {unit}", f"{own / slow - 1.0:+.1%}"
    return name, *cost, *answers


def answers() -> Rows:
    """Their answers

    The deflection at mid-span of the beam in service, and the peak load of the others, beside those
    of a run whose `run.duration` is four times as long.
    """
    yield _AGAINST_SLOWER
    for stem, job in SLOW.items():
        yield _against_slower(stem, *job, 4)


def cycles() -> Rows:
    """A column under cyclic load

    Four cycles of growing drift under a constant axial load. The answer is the area of the loops.
    """
    yield _AGAINST_SLOWER
    yield _against_slower("cyclic_column", "A cyclic column", _loop_area, "kJ", 4)


def solid() -> Rows:
    """A slow test in 3D

    A notched beam of 500 × 150 × 20 mm, on tetrahedra of 5 mm, is pushed by 0.32 mm, with the
    default number of threads. The answer is its peak load.
    """
    yield _AGAINST_SLOWER
    yield _against_slower("notched_solid", "A notched beam", _load("ram.force_y"), "kN", 2)


@dataclass
class Timeline:
    """A run on one thread, and what it had taken whenever the compiled loop returned."""

    history: dict[str, Any]
    elements: int
    peak: tuple[float, float]  # a column's, and its time
    times: Any  # simulated
    spent: Any  # (times, 3) seconds of stepping, steps, and steps of an element

    def until(self, time: float) -> Any:
        return np.array([np.interp(time, self.times, column) for column in self.spent.T])

    def cost(self, start: float, end: float) -> float:
        """Seconds for an element's step."""
        seconds, _, element_steps = self.until(end) - self.until(start)
        return float(seconds / element_steps)


def _timeline(scenario: dem.Scenario, column: str) -> Timeline:
    advance, marks = Simulation.advance, [(0.0, 0.0, 0, 0)]

    def timed(simulation: Simulation, *arguments: Any) -> None:
        began = perf_counter()
        advance(simulation, *arguments)
        seconds, clock = marks[-1][1] + perf_counter() - began, simulation.clock
        marks.append((clock["time"], seconds, clock["steps"], clock["element_steps"]))

    with tempfile.TemporaryDirectory() as folder, patch.object(Simulation, "advance", timed):
        results = dem.run(scenario, folder, pictures=False, threads=1)
    table, count = np.array(marks), results.summary["elements"]["initial"]
    return Timeline(results.history, count, results.peak(column), table[:, 0], table[:, 1:])


def oofem() -> Rows:
    """Against OOFEM

    The deep beam, with ten elements through its depth, on one thread. OOFEM 2.6 has the law CDPM2,
    one layer of bricks, and a step close to the longest that is stable. Its load goes on in the
    shortest time, of a series that doubles, at which its peak is within 5 % of the next one's:
    5 ms, from 612, 544, 523 and 507 kN at 2.5, 5, 10 and 20 ms. Steps and seconds are those of
    stepping until the peak. The beam failed at 465 kN in its test.
    """
    yield "Program", "Elements", "Failure load, kN", "Steps", "Seconds", "Ratio"
    theirs = cdpm2.failure(cdpm2.SETTLED)
    cells = f"{theirs.bricks} bricks", f"{theirs.load / 1e3:.0f}", f"{theirs.steps:,}"
    yield "OOFEM", *cells, f"{theirs.seconds:.3g}", ""
    (_, bottom), (_, top) = dem.load(JOBS / "deep_beam.toml").parts["beam"].rectangle
    beam = dem.load(JOBS / "deep_beam.toml", {"parts.beam.mesh_size": (top - bottom) / cdpm2.DEEP})
    runs = [_timeline(beam, "ram.force_y") for _ in range(ROUNDS)]
    seconds, steps, _ = np.median([run.until(run.peak[1]) for run in runs], axis=0)
    cells = f"{runs[0].elements} triangles", f"{abs(runs[0].peak[0]) / 1e3:.0f}"
    yield "crackdem", *cells, f"{steps:,.0f}", f"{seconds:.3g}", f"{theirs.seconds / seconds:.0f}"


def _costs(stem: str, column: str) -> tuple[float, float, float]:
    """Of an element's step: when cracked, before any damage, and in a plain plate."""
    scenario = dem.load(JOBS / f"{stem}.toml")
    run = _timeline(scenario, column)
    times, lost = (
        run.history["time"],
        run.history["energy.fracture"] + run.history["energy.plastic"],
    )
    damaged = times[np.argmax(lost > 0.0) - 1]
    start, end = damaged, times[-1]
    if scenario.run.is_slow:
        load, end = run.peak
        start = times[np.argmax(run.history[column] / load >= 0.9) - 1]
    plate = started(expanding(2, run.elements, GENTLE, 1.0))
    plain = median(time_steps(plate, 300) for _ in range(5))
    return run.cost(start, end), run.cost(times[1], damaged), plain


def cracked() -> Rows:
    """A cracked step

    In the beams, the steps from 90 % of the peak load to the peak; in the impact, all from the
    first damage on. Beside them are the same run's steps before any damage, with its bars, loads
    and contact, and the steps of a plain uncracked plate of as many triangles.
    """
    yield "Job", "Cracked, ns", "Before damage, ns", "Ratio", "Plain plate, ns", "Ratio"
    for name, stem, column in (
        ("The slender beam", "slender_beam", "ram.force_y"),
        ("The deep beam", "deep_beam", "ram.force_y"),
        ("The axisymmetric impact", "round_slab", "rim.force_y"),
    ):
        own, before, plain = 1e9 * np.median([_costs(stem, column) for _ in range(ROUNDS)], axis=0)
        others = [text for cost in (before, plain) for text in (f"{cost:.3g}", f"{own / cost:.1f}")]
        yield name, f"{own:.3g}", *others
