"""What a Dask worker does for a sweep. It need share no folder with the client.

A case's task sends the client `News` as events. The client answers by calling the functions at the
end of this file on the worker: it sends what the case needs, and fetches each checkpoint.
"""

import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dem.common.version import installed_version
from dem.results import layout
from dem.results.journal import journal_of
from dem.studies.budget import Share, left_for_cases
from dem.studies.cases import Case
from dem.studies.local import POLL, Process

PIECE = 1 << 22  # bytes; results and meshes can be larger than memory
GO, RESULTS = "go", "results"

Listing = dict[str, list[str]]  # the digests of each file's pieces, by its name


@dataclass
class Order:
    """A case, in terms that hold on any system. Paths are relative, with forward slashes."""

    sweep: str  # the topic of its news, and the start of its folders' names
    name: str
    version: str
    tables: dict[str, Any]
    laws: str
    file: str
    inputs: dict[str, str]  # digests, by path
    checkpoint_every: float


@dataclass
class News:
    """With no `folder`, the case waits for its files. With one, that is ready to be fetched."""

    name: str
    worker: str
    scratch: str  # within the worker's own folder
    folder: str = ""
    listing: Listing | None = None
    reason: str = ""  # why it failed


def pieces(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        yield from iter(lambda: stream.read(PIECE), b"")


def digest(piece: bytes) -> str:
    return hashlib.sha256(piece).hexdigest()[:32]


def _listing(folder: Path) -> Listing:
    """With the journal, which a case that was killed may need."""
    files = [*folder.glob("[!.]*"), *filter(Path.exists, [journal_of(folder / layout.SNAPSHOTS)])]
    return {file.name: [*map(digest, pieces(file))] for file in files}


def _lay_out(order: Order, store: Path, root: Path) -> Case:
    (root / order.file).parent.mkdir(parents=True)
    for path, name in order.inputs.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(store / name, root / path)
        except OSError:
            shutil.copyfile(store / name, root / path)
    return Case({}, {}, order.tables, root / order.file, [], "", order.name, order.laws)


def _run(case: Case, order: Order, scratch: Path, limit: float, attend: Callable[[], None]) -> str:
    """Returns why it failed, or "". It saves itself and waits whenever memory runs short."""
    with Share(limit) as share:
        while True:
            while not share.admit():
                attend()
            process = Process(case, scratch / RESULTS, order.checkpoint_every, copies=True)
            try:
                while process.running and not share.is_hopeless:
                    if share.must_yield(process.pid):
                        process.ask_to_stop()
                    attend()
            finally:
                reason = process.end()
            if share.is_hopeless:
                found = f"It needs more memory than the {limit / 1e9:.2g} GB that its worker has."
                return f"{found} Give workers a higher --memory-limit, and never under 1 GB."
            if not (share.leave() and process.was_stopped):
                return reason


def run_case(order: Order) -> News:
    from distributed import get_worker

    if order.version != installed_version():
        found = f"a worker has crackdem {installed_version()}, and this is {order.version}"
        raise RuntimeError(found)
    worker, told = get_worker(), set[str]()
    task, home = worker.state.tasks[worker.get_current_task()], Path(worker.local_directory)
    scratch = Path(tempfile.mkdtemp(prefix=f"{order.sweep}-", dir=home))

    def news(folder: str = "", reason: str = "") -> News:
        listing = _listing(scratch / folder) if folder else None
        return News(order.name, worker.address, scratch.name, folder, listing, reason)

    def attend() -> None:
        # Dask cannot stop a task that has begun; it only marks one whose client has gone.
        if task.state == "cancelled":
            raise RuntimeError("the case was cancelled")
        for name in sorted({path.name for path in scratch.glob("saved-*")} - told):
            told.add(name)
            worker.log_event(order.sweep, vars(news(name)))
        time.sleep(POLL)

    try:
        worker.log_event(order.sweep, vars(news()))
        while not (scratch / GO).exists():
            attend()
        case = _lay_out(order, home / order.sweep, root := scratch / "inputs")
        reason = _run(
            case, order, scratch, left_for_cases(worker.memory_manager.memory_limit), attend
        )
        return news(RESULTS, reason.replace(str(root), ""))
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise


# Dask gives `dask_worker` to a function that asks for it. Paths start at that worker's own folder.


def lacking(paths: list[str], dask_worker: Any) -> list[str]:
    return [path for path in paths if not Path(dask_worker.local_directory, path).exists()]


def write_piece(path: str, number: int, data: bytes, dask_worker: Any) -> None:
    """An empty one ends the file, which only then has its name."""
    file = Path(dask_worker.local_directory, path)
    file.parent.mkdir(exist_ok=True)
    with (aside := file.with_name(f".{file.name}")).open("ab" if number else "wb") as stream:
        stream.write(data)
    if not data:
        aside.replace(file)


def read_piece(path: str, number: int, dask_worker: Any) -> bytes:
    with Path(dask_worker.local_directory, path).open("rb") as stream:
        stream.seek(number * PIECE)
        return stream.read(PIECE)


def discard(pattern: str, dask_worker: Any) -> None:
    for folder in Path(dask_worker.local_directory).glob(pattern):
        shutil.rmtree(folder, ignore_errors=True)
