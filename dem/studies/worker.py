"""One case, run as a process of its own so that its death harms no other.

Reads its order from the first line of the standard input, and saves itself and stops when that
input closes. It gives the reason for a failure on the standard output.
"""

import json
import math
import os
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from dem.common.errors import InputError, RunStopped
from dem.common.folders import replace
from dem.common.pipes import private_input
from dem.results import layout, locks
from dem.scenario.schema import Scenario
from dem.solver.run import Watcher, resume, run
from dem.studies import own_laws
from kernels.compiler.cache import cache_root

_MOST_COPIES = 2  # of checkpoints, that wait to be fetched


class _CompileOnce(Watcher):
    """The first case to need the kernels compiles them. The others wait, and then load them."""

    def __init__(self, dimension: int) -> None:
        self._file = cache_root() / "kernels" / f"compiling-{dimension}d.lock"
        self._lock: int | None = None

    def stage(self, name: str) -> None:
        if name == "compiling" and self._lock is None:
            with suppress(OSError):  # where the cache cannot be written, each must compile
                self._lock = os.open(self._file, os.O_RDWR | os.O_CREAT, 0o666)
                if not locks.take(self._lock):
                    locks.take(self._lock, shared=True, patience=math.inf)
                    locks.release(self._lock)
        elif name == "stepping" and self._lock is not None:
            locks.release(self._lock)


class _Copier(_CompileOnce):
    """Leaves each checkpoint, with its results, in a folder that stays as it is until fetched."""

    def __init__(self, dimension: int, folder: Path) -> None:
        super().__init__(dimension)
        self._folder = folder

    def saved(self) -> None:
        scratch = self._folder.parent
        if len([*scratch.glob("saved-*")]) < _MOST_COPIES:
            (aside := scratch / "saving").mkdir(exist_ok=True)
            for name in (layout.CHECKPOINT, layout.SNAPSHOTS):
                shutil.copyfile(self._folder / name, aside / name)
            replace(aside, scratch / f"saved-{time.time_ns()}")


def _stop_when_told(pipe: int) -> None:
    os.read(pipe, 1)
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)  # there, SIGTERM would end it with the status of a fault
    elif os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGTERM)  # a mesher may be at work too
    else:
        signal.raise_signal(signal.SIGTERM)


def _carry_out(order: dict[str, Any]) -> None:
    own_laws.unpack(order["laws"])
    scenario, folder = Scenario(**order["tables"]), Path(order["folder"])
    scenario._file, d = Path(order["file"]), scenario.dimension
    options: dict[str, Any] = {
        "pictures": False,
        "threads": 1,  # the bits of a result depend on the count
        "watcher": _Copier(d, folder) if order["copies"] else _CompileOnce(d),
        "checkpoint_every": order["checkpoint_every"],
    }
    if (folder / layout.CHECKPOINT).exists():
        with suppress(InputError):  # with damaged files, the case starts again
            resume(folder, **options)
            return
    run(scenario, folder, force=True, **options)


def main() -> None:
    order = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=_stop_when_told, args=[private_input()], daemon=True).start()
    try:
        _carry_out(order)
    except (InputError, RunStopped) as error:
        print(error)
        sys.exit(3)
    except KeyboardInterrupt:
        print("It was interrupted.")
        sys.exit(130)


if __name__ == "__main__":
    main()
