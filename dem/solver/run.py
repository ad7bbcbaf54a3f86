"""Starting a run or resuming one, and ending it cleanly."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from dem.common.errors import InputError, RunStopped
from dem.common.folders import CLOSE_IT
from dem.common.tables import plain_tables
from dem.model.memory import blank
from dem.results import checkpoint, layout
from dem.results.locks import owning
from dem.results.writer import clear_folder, holds_results
from dem.scenario.files import load
from dem.scenario.schema import Scenario
from dem.scenario.values.units import to_si
from dem.show.results import Results, open_results
from dem.show.standard import Painters, draw_standard_pictures
from dem.solver import restart
from dem.solver.job import Job
from dem.solver.simulation import Simulation
from dem.solver.stages.control import Control, Controller, recalled
from dem.solver.threads import MOST_THREADS
from kernels.materials.law import LawError

CHECKPOINT_EVERY = 300.0  # s of wall-clock time
# The last is Ctrl-Break, which only Windows has.
STOPS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, n)]

Order = dict[str, Any]  # all that is needed to start a run again
Pictures = bool | Callable[[Results], None]  # whether to draw them, or what is to draw them


class Watcher:
    """Told how a run is going. Override what is of interest."""

    def stage(self, name: str) -> None:
        """Called with "meshing", "compiling", "stepping" or "drawing"."""

    def warning(self, message: str) -> None:
        """Called for each finding about the model, before stepping."""

    def progress(self, share: float) -> None:
        """Called with the share of the simulated time that is done."""

    def saved(self) -> None:
        """Called after each checkpoint on the way. The folder is not written until it returns."""


@contextmanager
def _deferred_interrupts() -> Iterator[threading.Event]:
    """Note the signals to stop, so that the run can save itself first."""
    asked, before = threading.Event(), {}
    if threading.current_thread() is threading.main_thread():
        for number in STOPS:
            before[number] = signal.signal(number, lambda *_: asked.set())
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def checked_seconds(name: str, value: float | str | None, default: float) -> float:
    """Also from hours, minutes and seconds, as queues write them."""
    if value is None:
        return default
    parts = value.split(":") if isinstance(value, str) else []
    if len(parts) == 3 and all(part.isdecimal() and len(part) < 9 for part in parts):
        return 3600.0 * int(parts[0]) + 60.0 * int(parts[1]) + int(parts[2])
    try:
        if (seconds := to_si(value, "a time", "s", "30 min")) < 0.0:
            raise ValueError(f"{value!r} is impossible. It must be at least 0.")
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    return seconds


def _threads(count: int | None) -> int | None:
    if count is not None and count < 1:
        raise InputError(f"threads: {count} is impossible. Give 1 or more.")
    return count and min(count, MOST_THREADS)


def _thread_notices(count: int | None) -> list[str]:
    too_many = count is not None and count > MOST_THREADS
    return [f"threads: {MOST_THREADS} are used, which is the most, and not {count}."] * too_many


def _control(
    scenario: Scenario, controller: Controller | None, interval: float | str | None
) -> dict[str, Any] | None:
    """As an order has it."""
    if controller is None and interval is None:
        return None
    if not callable(controller):
        raise InputError("controller: must be a function of the readings and its memory. Give one.")
    if not (seconds := checked_seconds("control_interval", interval, 0.0)):
        raise InputError('control_interval: a controller needs one above 0, such as "10 ms".')
    if scenario.run.is_slow:
        cure = 'Set it to "dynamic".'
        raise scenario.error("run.analysis", f"has no real clock for a controller. {cure}")
    return Control(seconds).notes()


def _set_up(scenario: Scenario, folder: Path, order: Order, watcher: Watcher) -> Job:
    began = monotonic()
    watcher.stage("meshing")
    simulation = Simulation(scenario, lambda: watcher.stage("compiling"), order["threads"])
    job = Job(simulation, folder)
    job.check_space()
    if order["control"]:
        Control(**order["control"]).check(simulation)
    for warning in job.progress.warnings:
        watcher.warning(warning)
    simulation.start()
    simulation.state.timer[0] = order["profile"], 0.0, 0.0
    job.progress.seconds["setup"] = monotonic() - began
    return job


def _out_of_space(folder: Path, error: OSError) -> str:
    cure = f"Free some space, and go on with: dem resume {folder}"
    if isinstance(error, PermissionError):
        cure = f"{CLOSE_IT} Then go on with: dem resume {folder}"
    return f"{folder} cannot be written ({error.strerror or error}). {cure}"


def _carry_out(
    job: Job, order: Order, resumed: bool, deadline: float, watcher: Watcher
) -> RunStopped | None:
    """Returns what to raise if the run failed but its files are whole."""
    simulation, order = job.simulation, order | {"threads": len(job.simulation.state.lanes)}
    watcher.stage("stepping")
    job.saved = getattr(watcher, "saved", None)
    with _deferred_interrupts() as asked, np.errstate(all="ignore"):
        try:
            job.open(resumed)
        except OSError as error:
            raise RunStopped(_out_of_space(job.folder, error)) from None
        try:
            reason = job.step_to_end(
                order, lambda: asked.is_set() or monotonic() > deadline, watcher.progress
            )
            status = "failed" if reason else "completed" if simulation.finished else "interrupted"
            job.close(status, reason)
        except OSError as error:
            reason = f"The run stopped at time {simulation.clock['time']:.6g} s: "
            reason += _out_of_space(job.folder, error)
            with suppress(OSError):
                job.close("failed", reason)
            raise RunStopped(reason) from None
        finally:
            job.writer.abandon()
            simulation.threads.stop()
    if status == "interrupted" and asked.is_set():
        raise KeyboardInterrupt
    stop = RunStopped(reason)
    stop.__cause__ = job.cause
    return stop if reason else None


def _announce(job: Job, pictures: Pictures) -> None:
    if isinstance(pictures, Painters):
        pictures.expect(job.simulation.state.dimension, int(job.simulation.clock["elements"]))


def _conclude(
    folder: Path, stop: RunStopped | None, pictures: Pictures, watcher: Watcher
) -> Results:
    results = open_results(folder)
    if pictures and results.summary["status"] != "interrupted":
        watcher.stage("drawing")
        (pictures if callable(pictures) else draw_standard_pictures)(results)
    if stop:
        raise stop
    return results


def run(
    scenario: Scenario | str | PathLike[str],
    out: str | PathLike[str],
    *,
    force: bool = False,
    pictures: Pictures = True,
    watcher: Watcher | None = None,
    threads: int | None = None,
    profile: bool = False,
    checkpoint_every: float | str | None = None,
    max_wall_time: float | str | None = None,
    controller: Controller | None = None,
    control_interval: float | str | None = None,
) -> Results:
    """Run a scenario, and write its results to the folder `out`.

    `threads` is by default as many as the cores and the size of the model make worth while. With
    `profile`, the summary has the time of each phase. `checkpoint_every` and `max_wall_time` are
    wall-clock times, such as "10 min"; a run that reaches the latter returns as "interrupted".

    A `controller(readings, memory)` is called at each `control_interval` of a dynamic run, and
    returns a dict of what it sets: see docs/cycles.md.

    Raises InputError before anything is run or replaced. After RunStopped or KeyboardInterrupt,
    the results so far can be opened.
    """
    deadline = monotonic() + checked_seconds("max_wall_time", max_wall_time, math.inf)
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    folder, watcher = Path(out), watcher or Watcher()
    order: Order = {
        "scenario": plain_tables(scenario),
        "file": str((scenario._file or Path("scenario")).absolute()),
        "threads": _threads(threads),
        "profile": profile,
        "checkpoint_every": checked_seconds("checkpoint_every", checkpoint_every, CHECKPOINT_EVERY),
        "control": _control(scenario, controller, control_interval),
    }
    with owning(folder):
        if (replacing := holds_results(folder)) and not force:
            cure = "Choose another folder with -o, replace them with --force, or use dem resume."
            raise InputError(f"{folder}: holds results already. {cure}")
        if not replacing:
            clear_folder(folder, order)
        try:
            job = _set_up(scenario, folder, order, watcher)
        except (InputError, LawError):
            if not replacing:
                (folder / layout.ORDER).unlink()
            raise
        if replacing:
            clear_folder(folder, order)
        job.progress.warnings += _thread_notices(threads)
        job.control, job.controller = recalled(order["control"], controller), controller
        _announce(job, pictures)
        stop = _carry_out(job, order, False, deadline, watcher)
        del job  # drawing needs the memory
        return _conclude(folder, stop, pictures, watcher)


def _take_up(
    file: Path,
    changes: Order,
    end_time: float | None,
    watcher: Watcher,
    controller: Controller | None,
) -> tuple[Job, Order]:
    saved = checkpoint.read_checkpoint(file, blank)
    try:
        order = {
            key: saved.notes[key]
            for key in ("scenario", "file", "threads", "profile", "checkpoint_every")
        } | changes
        order["control"] = saved.notes.get("control")
        control = recalled(order["control"], controller)
        scenario = Scenario(**order["scenario"])
        scenario._file = Path(order["file"])
        job = (
            Job(restart.restore(scenario, saved, order["threads"]), file.parent, saved.notes)
            if saved.arrays
            else None
        )
    except InputError as error:  # such as for a law that is not registered here
        raise InputError(f"{file}: {error}") from None
    except (KeyError, TypeError, ValueError) as error:
        raise checkpoint.damaged(file, error) from None
    if job:
        with job.timed("setup"):
            job.simulation.compile(lambda: watcher.stage("compiling"))
    else:
        job = _set_up(scenario, file.parent, order, watcher)
    job.control, job.controller = control, controller
    if end_time is not None:
        job.simulation.extend(end_time)
        order["scenario"] = plain_tables(scenario)
    job.check_space()
    return job, order


def resume(
    folder: str | PathLike[str],
    *,
    end_time: float | str | None = None,
    pictures: Pictures = True,
    watcher: Watcher | None = None,
    threads: int | None = None,
    checkpoint_every: float | str | None = None,
    max_wall_time: float | str | None = None,
    controller: Controller | None = None,
) -> Results:
    """Go on with a run that was stopped or killed, or extend one to a later `end_time`.

    It ends with the same bits as the unbroken run, unless `threads` is changed. The other arguments
    and the errors are those of `run`. A run that had a `controller` needs the same one again.
    """
    deadline = monotonic() + checked_seconds("max_wall_time", max_wall_time, math.inf)
    path, watcher = Path(folder), watcher or Watcher()
    changes: Order = {"threads": _threads(threads)} if threads is not None else {}
    if checkpoint_every is not None:
        changes["checkpoint_every"] = checked_seconds("checkpoint_every", checkpoint_every, 0.0)
    later = None if end_time is None else checked_seconds("end_time", end_time, 0.0)
    checkpoint.latest_file(path)  # before a folder is made to hold the lock
    with owning(path):
        job, order = _take_up(checkpoint.latest_file(path), changes, later, watcher, controller)
        job.progress.warnings += _thread_notices(threads)
        _announce(job, pictures)
        stop = _carry_out(job, order, True, deadline, watcher)
        del job
        return _conclude(path, stop, pictures, watcher)
