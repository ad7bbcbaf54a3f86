"""Running cases in processes on this machine."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path

from dem.common.cores import usable_cores
from dem.studies.cases import Case

Outcomes = Generator[tuple[Case, str], None, None]  # each with why it failed, or ""

POLL = 0.05  # s
_TIME_TO_SAVE = 60.0  # s
_WINDOWS_FAULTS = 0xC0000000  # the first of their exit statuses


class Process:
    """A case that is being run by `worker.py`."""

    def __init__(
        self, case: Case, folder: Path, checkpoint_every: float, copies: bool = False
    ) -> None:
        """With `copies`, it leaves each checkpoint beside its folder too."""
        order = {"tables": case.tables, "laws": case.laws, "file": str(case.file)}
        order |= {"folder": str(folder.absolute())}
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        settings = {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"}
        self._said = tempfile.TemporaryFile()  # noqa: SIM115 (`end` closes it)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "dem.studies.worker"],
            stdin=subprocess.PIPE,
            stdout=self._said,
            stderr=subprocess.STDOUT,
            env=os.environ | settings,
            start_new_session=True,  # so that it can be ended along with its own children
        )
        assert self._process.stdin
        self._input, self.pid = self._process.stdin, self._process.pid
        with suppress(OSError):  # it has died already, and `end` will say so
            line = json.dumps(order | {"checkpoint_every": checkpoint_every, "copies": copies})
            self._input.write(f"{line}\n".encode())
            self._input.flush()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    @property
    def was_stopped(self) -> bool:
        return self._process.returncode in (130, -signal.SIGTERM)

    def ask_to_stop(self) -> None:
        with suppress(OSError):
            self._input.close()

    def end(self) -> str:
        """Leave nothing of it running. Returns why it failed, or ""."""
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        status = self._process.wait()
        self.ask_to_stop()
        with self._said:
            self._said.seek(0)
            said = self._said.read().decode(errors="replace").strip().splitlines()
        if status < 0 or status >= _WINDOWS_FAULTS:
            cause = f"signal {-status}" if status < 0 else f"the fault {status:#x}"
            return f"Its process was killed by {cause}. If memory ran out, lower --jobs."
        if status in (3, 130):
            return " ".join(said)
        return f"crackdem failed ({said[-1] if said else status})." if status else ""


def run_here(
    cases: list[Case], folder: Path, jobs: int | None, checkpoint_every: float
) -> Outcomes:
    waiting = deque(cases)
    started: dict[Process, Case] = {}
    try:
        while waiting or started:
            while waiting and len(started) < (jobs or usable_cores()):
                case = waiting.popleft()
                started[Process(case, folder / case.name, checkpoint_every)] = case
            time.sleep(POLL)
            for process in [process for process in started if not process.running]:
                yield started.pop(process), process.end()
    finally:
        try:
            for process in started:
                process.ask_to_stop()
            deadline = time.monotonic() + _TIME_TO_SAVE
            while any(process.running for process in started) and time.monotonic() < deadline:
                time.sleep(POLL)
        finally:  # a second Ctrl-C comes straight here
            for process in started:
                process.end()
