"""Running a sweep, and gathering what it found."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from dem.common.errors import InputError, RunStopped
from dem.common.folders import ANOTHER_FOLDER, writing_in
from dem.results.locks import owning
from dem.results.tables import write_rows
from dem.scenario.schema import Scenario
from dem.show.results import Results, open_results
from dem.solver.run import CHECKPOINT_EVERY, checked_seconds
from dem.studies import cluster, comparison
from dem.studies.cases import Case, checked_cases, lone_case, spelt
from dem.studies.convergence import convergence
from dem.studies.local import run_here
from dem.studies.measures import measures

CASES, TABLE, PLOT = "cases", "table.csv", "comparison.png"
TIMINGS, CONVERGENCE = "timings.csv", "convergence.csv"
FILES = TABLE, PLOT, CONVERGENCE, TIMINGS
_UNREADABLE = "Its results cannot be read."

Rows = list[dict[str, Any]]


@dataclass
class Study:
    """What a sweep found. The rows are those of its CSV files, with None for an empty cell."""

    folder: Path
    varied: list[str]
    rows: Rows
    convergence: Rows

    def results(self, index: int) -> Results:
        """The run of one of the rows."""
        return open_results(self.folder / CASES / self.rows[index]["case"])


def _completed(folder: Path) -> Results | None:
    with suppress(InputError):  # not begun, or damaged
        if (results := open_results(folder)).summary.get("status") == "completed":
            return results
    return None


def _take_over(folder: Path, cases: list[Case], tell: Callable[[str], None]) -> None:
    """Find each case's folder, even if its values were spelt otherwise last time."""
    if not (folder / CASES).is_dir():
        for name in (CASES, *FILES):
            if os.path.lexists(folder / name):
                fault = "exists, and is not from a sweep"
                raise InputError(f"{folder / name}: {fault}. {ANOTHER_FOLDER}")
        (folder / CASES).mkdir()
    earlier = {path.name.rpartition("-")[2]: path for path in (folder / CASES).glob("[!.]*")}
    for case in cases:
        if path := earlier.pop(case.fingerprint, None):
            case.name = path.name
    if earlier:
        why = "other values, or a scenario or file that has changed since"
        tell(f"Leaving {len(earlier)} earlier cases in {folder / CASES} aside: they are of {why}.")


def _write(file: Path, rows: Rows) -> None:
    def cell(value: Any) -> Any:
        return spelt(value) if isinstance(value, bool | list | tuple | dict) else value

    if rows:
        write_rows(file, rows[0], (map(cell, row.values()) for row in rows))


def _gather(folder: Path, cases: list[Case], reasons: dict[str, str]) -> Study:
    found, notes, timings = {}, {}, []
    for case in cases:
        if results := _completed(folder / CASES / case.name):
            found[case.name], notes[case.name] = measures(results), results.summary["warnings"]
            timings.append({"case": case.name, **results.summary["seconds"]})
    empty = dict.fromkeys(name for one in found.values() for name in one)
    rows = []
    for case in cases:
        done = case.name in found
        reason = reasons.get(case.name) or _UNREADABLE
        rows.append(
            {"case": case.name, **case.values, "status": "completed" if done else "failed"}
            | empty
            | found.get(case.name, {})
            | {"warnings": len(notes[case.name]) if done else None}
            | {"reason": None if done else reason}
        )
    study = Study(folder, list(cases[0].values), rows, convergence(cases, found))
    _write(folder / TABLE, rows)
    _write(folder / TIMINGS, timings)
    _write(folder / CONVERGENCE, study.convergence)
    if found:
        comparison.draw([c for c in cases if c.name in found], found, folder / CASES, folder / PLOT)
    return study


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is impossible. Give 1 or more.")
    if scheduler is not None and not scheduler.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler: is empty. Give an address, such as tcp://HOST:8786.")


@contextmanager
def _carried_out(
    cases: list[Case],
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    checkpoint_every: float,
    tell: Callable[[str], None],
) -> Iterator[dict[str, str]]:
    """Run those that are due, and keep the folder meanwhile. Gives why each failed, or ""."""
    with ExitStack() as stack:
        client = stack.enter_context(closing(cluster.connect(scheduler))) if scheduler else None
        stack.enter_context(owning(folder))
        with writing_in(folder):
            _take_over(folder, cases, tell)
            for name in FILES:  # if this sweep is stopped, the last one's must not pass for its own
                (folder / name).unlink(missing_ok=True)
        due = [case for case in cases if not _completed(folder / CASES / case.name)]
        tell(f"{len(cases)} cases: {len(cases) - len(due)} finished already, {len(due)} to run.")
        if client:
            outcomes = cluster.run_there(client, due, folder / CASES, jobs, checkpoint_every, tell)
        else:
            outcomes = run_here(due, folder / CASES, jobs, checkpoint_every)
        reasons = {}
        for case, reason in stack.enter_context(closing(outcomes)):
            reasons[case.name] = reason
            tell(f"[{len(reasons)}/{len(due)}] {case.label}: {'failed' if reason else 'completed'}")
        yield reasons


def sweep(
    scenario: Scenario | str | PathLike[str],
    vary: Mapping[str, Iterable[Any]],
    out: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint_every: float | str | None = None,
    tell: Callable[[str], None] = lambda news: None,
) -> Study:
    """Run every combination of the values in `vary`, as in {"parts.beam.mesh_size": [0.01, 0.005]}.

    Cases that are finished in the folder `out` are not run again. `jobs` run at a time, here or on
    the workers of the Dask `scheduler`. `tell` is given a line of news as each ends.

    Raises InputError before anything is run. A case that fails raises nothing: see its row.
    """
    check_workers(jobs, scheduler)
    every = checked_seconds("checkpoint_every", checkpoint_every, CHECKPOINT_EVERY)
    cases, folder = checked_cases(scenario, vary, overrides or {}), Path(out)
    with _carried_out(cases, folder, jobs, scheduler, every, tell) as reasons:
        try:
            return _gather(folder, cases, reasons)
        except OSError as error:
            cure = "Free some space, and run the sweep again."
            raise RunStopped(f"{folder} cannot be written ({error.strerror}). {cure}") from None


def run_all(
    scenarios: Mapping[str, Scenario],
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
) -> dict[str, Results | str]:
    """Run unrelated scenarios as a sweep would. Gives their results, or why they failed."""
    cases = [lone_case(name, scenario) for name, scenario in scenarios.items()]
    with _carried_out(cases, folder, jobs, scheduler, CHECKPOINT_EVERY, tell) as reasons:
        found = [_completed(folder / CASES / case.name) for case in cases]
    return {
        name: (reasons.get(case.name) or _UNREADABLE) if results is None else results
        for name, case, results in zip(scenarios, cases, found, strict=True)
    }
