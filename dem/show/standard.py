"""The two pictures that a run leaves, and processes that get ready to draw them while it steps.

Loading the drawing libraries takes longer than stepping a small model, so each picture imports only
what it needs. The processes only save time: what one does not draw is drawn by the run's own.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from dem.results import layout

if TYPE_CHECKING:
    from dem.results.reader import StoredResults

_CRACKS = layout.PICTURES[0]
_PATIENCE = 40.0  # s; a longer run has more use for the memory than for the few seconds
_HEAD_START = 1.5  # s for the process that has more to load, where they must share a core
_DRAWN = "drawn\n"
_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"


def draw_standard_picture(results: "StoredResults", name: str) -> None:
    if name == _CRACKS:
        from dem.show.options import PictureOptions
        from dem.show.pictures import render

        render(results, results.folder / name, PictureOptions())
    else:
        from dem.show.charts import standard_charts
        from viz.curves import plot

        plot(standard_charts(results), results.scenario["title"], results.folder / name)


def draw_standard_pictures(results: "StoredResults") -> None:
    for name in layout.PICTURES:
        draw_standard_picture(results, name)


def _get_ready(name: str) -> None:
    """Load what that picture needs. Where there is no OpenGL, this can crash the process."""
    if name == _CRACKS:
        from dem.show import pictures  # noqa: F401
        from viz import drawing

        drawing.rehearse()
    else:
        from dem.show import charts  # noqa: F401
        from viz import curves

        curves.rehearse()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serve(name: str) -> None:
    """Get ready, read a folder from the standard input, and draw the picture of this name there."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # matplotlib may have a folder to remove
    gc.disable()
    lines, told = list[bytes](), threading.Event()

    def listen() -> None:
        with open(0, "rb", buffering=0) as unbuffered:  # a buffer's lock would block the exit
            lines.append(unbuffered.readline())
        told.set()

    threading.Thread(target=listen, daemon=True).start()
    if name != _CRACKS and _cores() < 3:
        told.wait(_HEAD_START)
    from dem.results.reader import StoredResults

    _get_ready(name)
    gc.freeze()
    gc.enable()
    if told.wait(_PATIENCE) and lines[0]:
        draw_standard_picture(StoredResults(Path(json.loads(lines[0]))), name)
        print(_DRAWN, end="", flush=True)


def _has_drawn(process: subprocess.Popen[bytes]) -> bool:
    """Wait for it, and pass on its warnings if it has."""
    said: list[str] = []
    for line in process.stdout or ():
        if (text := line.decode(errors="replace").replace("\r\n", "\n")) == _DRAWN:
            print(*said, sep="", end="", file=sys.stderr)
            return True
        said.append(text)
    return False


def _draw(processes: dict[str, subprocess.Popen[bytes]], results: "StoredResults") -> None:
    order = f"{json.dumps(str(results.folder.absolute()))}\n".encode()
    for process in processes.values():
        with suppress(OSError):  # it has left
            assert process.stdin
            os.write(process.stdin.fileno(), order)
    for name in layout.PICTURES:
        if name not in processes or not _has_drawn(processes[name]):
            draw_standard_picture(results, name)


@contextmanager
def drawing_ahead() -> Iterator[Callable[["StoredResults"], None]]:
    """Gives a function that draws the standard pictures, once."""
    processes: dict[str, subprocess.Popen[bytes]] = {}
    try:
        with suppress(OSError):
            for name in layout.PICTURES if _cores() > 1 else ():
                processes[name] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, name, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                )
        yield lambda results: _draw(processes, results)
    finally:
        for process in processes.values():
            process.terminate()
        for process in processes.values():
            with process, suppress(subprocess.TimeoutExpired):
                try:
                    process.wait(timeout=2.0)
                finally:
                    process.kill()
