"""A run from start to end: stepping, sampling, writing, and stopping cleanly."""

import shutil
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from dem.errors import InputError, RunStopped
from dem.results.background import BackgroundWriter
from dem.results.reader import Results, open_results
from dem.results.writer import check_folder
from dem.scenario.files import load
from dem.scenario.schema import Scenario
from dem.solver import checks
from dem.solver.crew import MOST_THREADS
from dem.solver.fields import fragment_labels, take_snapshot
from dem.solver.history import History
from dem.solver.simulation import Simulation
from kernels.layout import PHASES

_SNAPSHOT_BYTES = 100  # an element, while the mesh does not change
_MOST_COPIED = 500_000  # elements


class Watcher:
    """Told how a run is going. Override what is of interest."""

    def stage(self, name: str) -> None:
        """Called with "meshing", "compiling", "stepping" or "drawing"."""

    def warning(self, message: str) -> None:
        """Called for each finding about the model, before stepping."""

    def progress(self, share: float) -> None:
        """Called with the share of the simulated time that is done."""


@contextmanager
def _deferred_interrupts() -> Iterator[threading.Event]:
    """Note SIGINT and SIGTERM, so that they cannot land in the middle of a write."""
    asked, before = threading.Event(), {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            before[number] = signal.signal(number, lambda *_: asked.set())
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _Run:
    def __init__(
        self, scenario: Scenario, folder: Path, watcher: Watcher, threads: int | None
    ) -> None:
        self.watcher = watcher
        self.seconds = dict.fromkeys(("setup", "stepping", "output"), 0.0)
        with self._timed("setup"):
            watcher.stage("meshing")
            self.simulation = simulation = Simulation(
                scenario, lambda: watcher.stage("compiling"), threads
            )
            self._check_space(folder)
            self.warnings = checks.setup_warnings(simulation)
            for warning in self.warnings:
                watcher.warning(warning)
            self.history = History(simulation)
            self.initial = self._sizes()
            simulation.start()
        with self._timed("output"):
            self.writer = BackgroundWriter(
                folder,
                scenario.model_dump_json(by_alias=True),
                self.history.columns,
                list(scenario.parts),
            )

    @contextmanager
    def _timed(self, phase: str) -> Iterator[None]:
        start = perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += perf_counter() - start

    def _check_space(self, folder: Path) -> None:
        scenario, clock = self.simulation.scenario, self.simulation.clock
        count = min(scenario.run.snapshots, self.simulation.step_count)
        needed = _SNAPSHOT_BYTES * int(clock["elements"]) * count
        free = shutil.disk_usage(next(p for p in folder.resolve().parents if p.exists())).free
        if needed > free:
            sizes = f"need {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB is free"
            raise scenario.error("run.snapshots", f"{count} {sizes}. Ask for fewer.")

    def _sizes(self) -> dict[str, Any]:
        clock, mass = self.simulation.clock, self.simulation.state.nodes.true_mass
        return {
            "elements": int(clock["elements"]),
            "nodes": int(clock["nodes"]),
            "mass": float(mass[: clock["nodes"]].sum()),
        }

    def _add_snapshot(self, last: bool) -> None:
        """A small one is copied and written while stepping goes on; a large one, as it is read."""
        simulation = self.simulation
        at_once = last or simulation.clock["elements"] > _MOST_COPIED
        self.writer.wait()  # so that there is never more than one in memory
        self.writer.add_snapshot(take_snapshot(simulation.model, simulation.state, at_once), last)
        if at_once:
            self.writer.wait()

    def step_to_end(self, interrupted: Callable[[], bool]) -> str | None:
        """Returns the reason if the run had to stop."""
        simulation, clock, settings = (
            self.simulation,
            self.simulation.clock,
            self.simulation.scenario.run,
        )
        row_pitch = simulation.pace.duration / settings.history_rows
        snapshot_pitch = simulation.pace.duration / settings.snapshots
        next_row = next_snapshot = 0.0
        while True:
            now, last = clock["time"] + 0.5 * clock["step"], simulation.finished or interrupted()
            with self._timed("output"):
                last = last or checks.reason_to_stop(simulation, self.history) is not None
                if last or now >= next_row:
                    self.writer.add_row(self.history.sample())
                    next_row = (now // row_pitch + 1) * row_pitch
                reason = checks.reason_to_stop(simulation, self.history)
                if last or reason or now >= next_snapshot:
                    self._add_snapshot(last or bool(reason))
                    next_snapshot = (now // snapshot_pitch + 1) * snapshot_pitch
            self.watcher.progress(min(clock["time"] / simulation.pace.duration, 1.0))
            if last or reason:
                return reason
            with self._timed("stepping"):
                simulation.advance(min(next_row, next_snapshot, simulation.pace.duration))

    def _profile(self) -> dict[str, dict[str, float]]:
        timer = self.simulation.state.timer[0]
        phases = dict(zip(PHASES, timer["seconds"].tolist(), strict=True))
        return {"profile": phases | {"output": self.seconds["output"]}} if timer["on"] else {}

    def summary(self, status: str, reason: str | None) -> dict[str, Any]:
        simulation, clock, history = self.simulation, self.simulation.clock, self.history
        closing = [reason] if reason else checks.closing_warnings(simulation, history)
        energy = history.energy | {"error": history.error}
        return {
            "status": status,
            "title": simulation.scenario.title,
            "time": float(clock["time"]),
            "steps": int(clock["steps"]),
            "element_steps": int(clock["element_steps"]),
            **{k: {"initial": self.initial[k], "final": v} for k, v in self._sizes().items()},
            "time_step": {
                "initial": float(simulation.first_step),
                "minimum": float(clock["smallest_step"]),
            },
            "energy": {key: value if np.isfinite(value) else None for key, value in energy.items()},
            "derived_properties": {k: m.derived for k, m in simulation.scenario.materials.items()},
            "added_mass": simulation.added_mass,
            "kinetic_over_internal": history.inertia,
            "crack_area": float(clock["crack_area"]),
            "fragments": int(fragment_labels(simulation.state).max()) + 1,
            "max_penetration": float(clock["penetration"]),
            "threads": len(simulation.state.lanes),
            "seconds": self.seconds,
            **self._profile(),
            "warnings": self.warnings + closing,
        }


def run(
    scenario: Scenario | str | PathLike[str],
    out: str | PathLike[str],
    *,
    force: bool = False,
    pictures: bool = True,
    watcher: Watcher | None = None,
    threads: int | None = None,
    profile: bool = False,
) -> Results:
    """Run a scenario, and write its results to the folder `out`.

    `threads` is by default as many as the cores and the size of the model make worth while. With
    `profile`, the summary has the time of each phase.

    Raises InputError before anything is run or replaced. After RunStopped or KeyboardInterrupt,
    the results so far can be opened.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    folder, watcher = Path(out), watcher or Watcher()
    check_folder(folder, force)
    if threads is not None and threads < 1:
        raise InputError(f"threads: {threads} is impossible. Give 1 or more.")
    job = _Run(scenario, folder, watcher, threads and min(threads, MOST_THREADS))
    job.simulation.state.timer[0] = profile, 0.0, 0.0
    watcher.stage("stepping")
    with _deferred_interrupts() as interrupted, np.errstate(all="ignore"):
        try:
            reason = job.step_to_end(interrupted.is_set)
            done = "completed" if job.simulation.finished else "interrupted"
            status = "failed" if reason else done
            job.writer.close(job.summary(status, reason))
        except OSError as error:
            reason = (
                f"The run stopped at time {job.simulation.clock['time']:.6g} s: {folder} cannot "
                f"be written ({error}). Free some space, or ask for fewer run.snapshots."
            )
            with suppress(OSError, RuntimeError):
                job.writer.close(job.summary("failed", reason))
            raise RunStopped(reason) from None
    del job  # drawing needs the memory
    if status == "interrupted":
        raise KeyboardInterrupt
    results = open_results(folder)
    if pictures:
        from dem.results.pictures import draw_standard_pictures

        watcher.stage("drawing")
        draw_standard_pictures(results)
    if reason:
        raise RunStopped(reason)
    return results
