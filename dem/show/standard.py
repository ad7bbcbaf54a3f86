"""The two pictures that a run leaves, and processes that get ready to draw them while it steps.

Loading the drawing libraries takes longer than stepping a small model, so each picture imports only
what it needs. The processes only save time: what one does not draw is drawn by the run's own.
"""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from dem.common.cores import usable_cores
from dem.common.pipes import private_input
from dem.results import layout
from viz import opengl

if TYPE_CHECKING:
    from dem.results.reader import StoredResults

_CRACKS, _HISTORY = layout.PICTURES
_PATIENCE = 40.0  # s; a longer run has more use for the memory than for the few seconds
_DRAWN = "drawn\n"
_START = f"""
import sys
_, name, plain, *sys.path[:] = sys.argv
from {__name__} import serve
serve(name, bool(plain))
"""


def draw_standard_picture(results: "StoredResults", name: str) -> None:
    if name == _CRACKS:
        from dem.show.pictures.options import PictureOptions
        from dem.show.pictures.render import render

        render(results, results.folder / name, PictureOptions())
    else:
        from dem.show.pictures.charts import standard_charts
        from viz.curves import plot

        plot(standard_charts(results), results.scenario["title"], results.folder / name)


def draw_standard_pictures(results: "StoredResults") -> None:
    for name in layout.PICTURES:
        draw_standard_picture(results, name)


def _get_ready(name: str, plain: bool) -> None:
    """Load what that picture needs. Where there is no OpenGL, this can crash the process."""
    if name == _CRACKS:
        from dem.show.pictures import render  # noqa: F401
        from viz import drawing

        drawing.rehearse(plain)
    else:
        from dem.show.pictures import charts  # noqa: F401
        from viz import curves

        curves.rehearse()


def serve(name: str, plain: bool) -> None:
    """Get ready, read a folder from the standard input, and draw the picture of this name there."""
    atexit.register(os._exit, 0)  # runs last; the run would wait while Python took itself apart
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # matplotlib may have a folder to remove
    gc.disable()
    lines, told, pipe = list[bytes](), threading.Event(), private_input()

    def listen() -> None:
        with open(pipe, "rb", buffering=0) as unbuffered:  # a buffer's lock would block the exit
            lines.append(unbuffered.readline())
        told.set()

    threading.Thread(target=listen, daemon=True).start()
    from dem.results.reader import StoredResults

    _get_ready(name, plain)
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


class Painters:
    """The processes. Calling it draws the standard pictures, once."""

    def __init__(self) -> None:
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, plain: bool = True) -> None:
        if usable_cores() > 1:
            with suppress(OSError):
                self._processes[name] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, name, "plain" * plain, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                )

    def expect(self, dimension: int, elements: int) -> None:
        """What the picture of the cracks needs depends on the model."""
        self.start(_CRACKS, opengl.is_needless(dimension == 3, elements))

    def __call__(self, results: "StoredResults") -> None:
        order = f"{json.dumps(str(results.folder.absolute()))}\n".encode()
        for process in self._processes.values():
            with suppress(OSError):  # it has left
                assert process.stdin
                os.write(process.stdin.fileno(), order)
        for name in layout.PICTURES:
            if name not in self._processes or not _has_drawn(self._processes[name]):
                draw_standard_picture(results, name)

    def end(self) -> None:
        for process in self._processes.values():
            process.terminate()
        for process in self._processes.values():
            with process, suppress(subprocess.TimeoutExpired):
                try:
                    process.wait(timeout=2.0)
                finally:
                    process.kill()


@contextmanager
def drawing_ahead() -> Iterator[Painters]:
    painters = Painters()
    try:
        painters.start(_HISTORY)
        yield painters
    finally:
        painters.end()
