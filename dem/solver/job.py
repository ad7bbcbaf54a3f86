"""A simulation with its output: stepping, sampling, writing and checkpoints."""

import json
import math
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any

from dem.model.facts import fingerprints, run_facts
from dem.model.materials import rate_notices
from dem.model.powder import powder_summary
from dem.model.state import fragment_labels
from dem.model.steel.tendons import prestress_summary
from dem.results.background import BackgroundWriter
from dem.results.checkpoint import Checkpoint, write_checkpoint
from dem.results.reader import StoredResults
from dem.results.writer import Writer
from dem.solver import checks, restart
from dem.solver.history import History
from dem.solver.onward import RowTaker
from dem.solver.outcome.capacity import Referee
from dem.solver.outcome.cracks import crack_summary, crack_table
from dem.solver.outcome.loose import LoosePieces
from dem.solver.outcome.peaks import peaks, seed_from_rows
from dem.solver.outline import drawing_facts
from dem.solver.simulation import Simulation
from dem.solver.snapshots import shown_histories, take_snapshot, uneven_thickness
from dem.solver.stages.control import FORGETFUL, Control, ControlError, Controller
from dem.solver.stages.severing import Severing
from dem.solver.stops import reason_to_stop
from kernels.common.layout import PHASES

_SNAPSHOT_BYTES = 100  # an element, while the mesh does not change
_MOST_COPIED = 500_000  # elements
_MOST_ROWS = 256  # that the compiled loop takes in one call
_TELL_SHARE, _TELL_SECONDS = 0.005, 0.1  # progress is told when either has passed
_HELD = "A checkpoint could not replace the one before, which another program may have had open."


@dataclass
class Schedule:
    """Of one kind of output."""

    pitch: float  # s
    due: float = 0.0
    count: int = 0  # so far
    doubling: float = 0.0  # s. Where the end is not known, the pitch doubles when the time does.

    def note(self, now: float) -> None:
        if 0.0 < self.doubling <= now:
            self.pitch, self.doubling = 2.0 * self.pitch, 2.0 * self.doubling
        self.due, self.count = (now // self.pitch + 1) * self.pitch, self.count + 1


@dataclass
class Progress:
    """What a checkpoint must hold beside the simulation."""

    rows: Schedule
    snapshots: Schedule
    initial: dict[str, Any]  # sizes
    derived: dict[str, Any]  # properties of the materials
    warnings: list[str]
    seconds: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("setup", "stepping", "output"), 0.0)
    )


def _sizes(simulation: Simulation) -> dict[str, Any]:
    clock, mass = simulation.clock, simulation.state.nodes.true_mass
    counts = {name: int(clock[name]) for name in ("elements", "nodes")}
    return counts | {"mass": float(mass[: clock["nodes"]].sum())}


def _finite(value: Any) -> Any:
    """JSON has no other numbers, so those of a run that blew up become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Job:
    control: Control | None = None
    controller: Controller | None = None
    saved: Callable[[], None] | None = None
    cause: BaseException | None = None  # what the controller has raised

    def __init__(
        self, simulation: Simulation, folder: Path, saved: dict[str, Any] | None = None
    ) -> None:
        """`saved` is the notes of the checkpoint that the simulation comes from, if any."""
        self.simulation, self.folder, self.history = simulation, folder, History(simulation)
        self.facts, self._laws = run_facts(simulation.scenario), fingerprints(simulation.scenario)
        self.facts["mirrors"] = sorted({*simulation.loads.mirrors(simulation.state).values()})
        self.facts |= drawing_facts(simulation)
        self._loose, self._severing = LoosePieces(simulation), Severing()
        self._referee = Referee() if simulation.scenario.run.to_failure else None
        if saved:
            schedules = {key: Schedule(**saved["progress"][key]) for key in ("rows", "snapshots")}
            self.progress = Progress(**saved["progress"] | schedules)
            self.history.recall(saved["history"])
            self._note_changes(saved.get("constants", {}), saved.get("laws", {}))
            if self._referee:
                self._referee = Referee.recalled(saved["referee"])
            if "monitors" not in saved:
                self._take_up_older_run()
            return
        scenario, pace = simulation.scenario, simulation.pace
        self.progress = Progress(
            Schedule(pace.planned / scenario.run.history_rows, doubling=pace.expected),
            Schedule(pace.planned / scenario.run.snapshots, doubling=pace.expected),
            _sizes(simulation),
            {name: material.derived for name, material in scenario.materials.items()},
            checks.setup_warnings(simulation),
        )

    def _take_up_older_run(self) -> None:
        simulation, rows = self.simulation, self.progress.rows.count
        stored = StoredResults(self.folder).history if rows else {}
        if list(stored) == self.history.columns:  # the writer refuses any other
            seed_from_rows(simulation, {name: values[:rows] for name, values in stored.items()})
        self.progress.warnings += [
            f"Up to {simulation.clock['time']:.6g} s this run was made by an older release. For "
            "that time its peaks are those of the history's rows, and its numerical energy is "
            "within fracture and damping. Concrete has gone on under the present laws.",
            *rate_notices(simulation.scenario),
        ]

    def _note_changes(self, constants: dict[str, float], laws: dict[str, str]) -> None:
        now, time = self.facts["constants"], self.simulation.clock["time"]
        self.progress.warnings += [
            f"The constant {name} was {value:g} until the run was resumed, at {time:.6g} s. "
            f"Since then it has been {now[name]:g}."
            for name, value in constants.items()
            if now.get(name, value) != value
        ]
        self.progress.warnings += [
            f"materials.{name}: its law's code or defaults were not the same when the run was "
            f"resumed, at {time:.6g} s. For one law throughout, run the scenario again."
            for name in sorted(laws | self._laws)
            if laws.get(name) != self._laws.get(name)
        ]

    @contextmanager
    def timed(self, phase: str) -> Iterator[None]:
        start = perf_counter()
        try:
            yield
        finally:
            self.progress.seconds[phase] += perf_counter() - start

    def check_space(self) -> None:
        simulation, clock = self.simulation, self.simulation.clock
        pitch = max(self.progress.snapshots.pitch, simulation.first_step)
        count = math.ceil((simulation.pace.planned - clock["time"]) / pitch - 1e-4)
        needed, free = (
            _SNAPSHOT_BYTES * int(clock["elements"]) * count,
            shutil.disk_usage(self.folder).free,
        )
        if needed > free:
            sizes = f"need {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB is free"
            cure = "Free some space, or ask for fewer."
            raise simulation.scenario.error("run.snapshots", f"{count} {sizes}. {cure}")

    def open(self, resumed: bool) -> None:
        """Start the files, or take up those of a run that is being resumed."""
        scenario, progress = self.simulation.scenario, self.progress
        kept = (progress.rows.count, progress.snapshots.count) if resumed else None
        notes = {
            "scenario": scenario.model_dump_json(by_alias=True),
            "facts": json.dumps(self.facts),
        }
        writer = Writer(self.folder, notes, self.history.columns, kept)
        self.writer = BackgroundWriter(writer, list(scenario.parts))

    def _add_snapshot(self, last: bool) -> None:
        """A small one is copied and written while stepping goes on; a large one, as it is read."""
        simulation = self.simulation
        at_once = last or simulation.clock["elements"] > _MOST_COPIED
        self.writer.wait()  # so that there is never more than one in memory
        model, state = simulation.model, simulation.state
        snapshot = take_snapshot(model, state, at_once)
        snapshot.cell_data.update(shown_histories(simulation.scenario, model, state))
        snapshot.cell_data.update(uneven_thickness(simulation.scenario, state))
        self.writer.add_snapshot(snapshot, last)
        if at_once:
            self.writer.wait()

    def _output(self, now: float, last: bool) -> str | None:
        """Write what is due. Returns the reason if the run cannot go on."""
        simulation, progress = self.simulation, self.progress
        if last or now >= progress.rows.due or now >= progress.snapshots.due:
            self._loose.mark()
        reason = None
        if last or now >= progress.rows.due or reason_to_stop(simulation, self.history):
            self.writer.add_row(self.history.sample())
            progress.rows.note(now)
            reason = reason_to_stop(simulation, self.history)
        if last or reason or now >= progress.snapshots.due:
            self._add_snapshot(last or bool(reason))
            progress.snapshots.note(now)
        return reason

    def _consult(self, now: float) -> str | None:
        """Call the controller if it is due. Returns the reason if that has failed."""
        if not (self.control and self.controller and now >= self.control.due):
            return None
        try:
            self.control.call(self.simulation, self.controller)
        except ControlError as error:
            self.cause, time = error.__cause__, self.simulation.clock["time"]
            return f"The run stopped at time {time:.6g} s: the controller {error}"
        return None

    def _control_notes(self) -> dict[str, Any] | None:
        notes = self.control.notes() if self.control else None
        if notes and notes["memory"] is None and FORGETFUL not in self.progress.warnings:
            self.progress.warnings.append(FORGETFUL)
        return notes

    def _save(self, notes: dict[str, Any]) -> None:
        self.writer.sync()
        captured = restart.capture(self.simulation)
        notes = notes | {"constants": self.facts["constants"], "laws": self._laws}
        try:
            write_checkpoint(self.folder, Checkpoint(notes | captured.notes, captured.arrays))
        except PermissionError:
            if _HELD not in self.progress.warnings:
                self.progress.warnings.append(_HELD)

    def step_to_end(
        self, order: dict[str, Any], stop: Callable[[], bool], tell: Callable[[float], None]
    ) -> str | None:
        """Returns the reason if the run could not go on. `order` goes into each checkpoint."""
        simulation, progress, saved_at = self.simulation, self.progress, perf_counter()
        told, told_at, seconds, failure = -1.0, saved_at, progress.seconds, None
        clock, most = simulation.clock, _TELL_SHARE * simulation.scenario.run.history_rows
        with self.timed("setup"):  # its kernels are compiled or loaded
            taker = RowTaker(self.history, self._loose, min(math.ceil(most), _MOST_ROWS))
        while True:
            began, time = perf_counter(), float(clock["time"])
            now = time + 0.5 * float(clock["step"])
            last = (finished := now >= simulation.pace.duration) or stop() or bool(failure)
            # A checkpoint is of the moment before the output. A stop adds some that is not
            # due, and a resumed run is to replace that.
            notes = None
            if last or began - saved_at >= order["checkpoint_every"]:
                notes = {
                    "control": self._control_notes(),
                    "progress": asdict(progress),
                    "history": self.history.memory(),
                    "referee": self._referee and asdict(self._referee),
                }
            has_row = now >= progress.rows.due
            reason = self._output(now, last) or failure
            if notes and not reason:
                self._save(order | notes)
                if self.saved and not last:
                    self.saved()
                saved_at = perf_counter()
            ended, share = perf_counter(), self._share_done(time, finished)
            seconds["output"] += ended - began
            if last or reason or share > told + _TELL_SHARE or ended > told_at + _TELL_SECONDS:
                tell(told := share)
                told_at = ended = perf_counter()
            if last or reason:
                return reason
            if has_row:
                progress.warnings += self._severing.review(simulation)
            if failure := self._consult(now):  # it ends a step later, with its last output
                simulation.advance(0.0)
                continue
            for_rows = self._advance(taker)
            compiling, simulation.compiling = simulation.compiling, 0.0
            seconds["output"] += for_rows
            seconds["setup"] += compiling
            seconds["stepping"] += perf_counter() - ended - for_rows - compiling

    def _advance(self, taker: RowTaker) -> float:
        """Returns the seconds that went on rows of the history."""
        simulation, rows, seconds = self.simulation, self.progress.rows, 0.0
        blows = simulation.blows
        if blows and blows.review(simulation, simulation.search, self._loose.elements):
            self.history.weigh_parts()
        horizon = min(self.progress.snapshots.due, simulation.pace.duration)
        if self._referee:
            horizon = min(horizon, self._referee.due)
        if self.control:
            horizon = min(horizon, self.control.due)
        if blows:
            horizon = min(horizon, blows.due)
        taker.advance(rows.due, rows.pitch, horizon, rows.doubling or math.inf)
        if taken := taker.taken():
            table, seconds, rows.due = taken
            rows.count += len(table)
            self.writer.add_rows(table)
        if self._referee:
            self._referee.review(simulation, self._loose)
        return seconds

    def _share_done(self, time: float, finished: bool) -> float:
        pace = self.simulation.pace
        if pace.expected and not finished:  # the end is not known
            return 1.0 - math.exp(-1.5 * time / pace.expected)
        return min(time / pace.duration, 1.0)

    def _profile(self) -> dict[str, dict[str, float]]:
        timer, output = self.simulation.state.timer[0], self.progress.seconds["output"]
        phases = dict(zip(PHASES, timer["seconds"].tolist(), strict=True))
        if not self.simulation.state.powder.heap[0]["count"]:
            del phases["powder"]
        return {"profile": phases | {"output": output}} if timer["on"] else {}

    def close(self, status: str, reason: str | None) -> None:
        """Write the list of cracks and the summary."""
        cracks = crack_table(self.simulation, self._loose)
        self.writer.close(_finite(self._summary(status, reason, cracks)), cracks)

    def _summary(self, status: str, reason: str | None, cracks: dict[str, Any]) -> dict[str, Any]:
        simulation, clock, history = self.simulation, self.simulation.clock, self.history
        closing = [*checks.limits_met(simulation), reason]
        if not reason:
            closing = [*checks.closing_warnings(simulation, history)]
            closing += simulation.blows.warnings if simulation.blows else []
            closing += self._referee.warnings(simulation) if self._referee else []
        capacity = self._referee and status != "interrupted" and self._referee.capacity(simulation)
        energy, progress = history.energy | {"error": history.error}, self.progress
        return {
            "status": status,
            "title": simulation.scenario.title,
            "time": float(clock["time"]),
            "steps": int(clock["steps"]),
            "element_steps": int(clock["element_steps"]),
            **{
                k: {"initial": progress.initial[k], "final": v}
                for k, v in _sizes(simulation).items()
            },
            "time_step": {
                "initial": float(simulation.first_step),
                "minimum": float(clock["smallest_step"]),
            },
            **({"capacity": capacity} if capacity else {}),
            **peaks(simulation),
            **({"blows": simulation.blows.starts} if simulation.blows else {}),
            **powder_summary(simulation.state),
            **prestress_summary(simulation.scenario, simulation.state),
            "energy": energy,
            "ledger": {
                "absorbed": history.absorbed,
                "error_over_absorbed": history.over_absorbed(history.largest_imbalance),
                "gained": float(simulation.state.ledger[0]["gained"]),
            },
            "derived_properties": progress.derived,
            "constants": self.facts["constants"],
            "added_mass": simulation.added_mass,
            "kinetic_over_internal": history.inertia,
            "cracks": crack_summary(simulation, cracks),
            "crack_area": float(clock["crack_area"]),
            "fragments": int(fragment_labels(simulation.state).max()) + 1,
            "max_penetration": float(clock["penetration"]),
            "threads": len(simulation.state.lanes),
            "seconds": progress.seconds,
            **self._profile(),
            "warnings": progress.warnings + closing,
        }
