"""Whether VTK can draw here, and whether it is worth loading."""

import subprocess
import sys

CURE = (
    "Install an OpenGL library that works without a display; on Debian or Ubuntu: "
    "apt-get install libegl1 libgl1-mesa-dri (or libosmesa6)."
)
WINDOW_CURE = (
    "Run it on a desktop, or through ssh -X; on Debian or Ubuntu it also needs: "
    "apt-get install libgl1 libgl1-mesa-dri."
)

_FEW_CELLS = 30_000  # that matplotlib draws in less time than VTK takes to start

_PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.AddRenderer(vtkRenderer())
window.Render()
found = window.GetClassName() if window.SupportsOpenGL() else ""
window.Finalize()
"""
_answer: dict[str, str] = {}  # the class of window that the probe has `found`


def _ask_another_process() -> str:
    """Without OpenGL VTK crashes the one that asks."""
    try:
        command = [sys.executable, "-P", "-c", f"{_PROBE}print(found)"]
        done = subprocess.run(command, capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace") if done.returncode == 0 else ""


def ask_here() -> None:
    """Spare the other process, in one that can afford to crash."""
    exec(_PROBE, scope := dict[str, str]())
    _answer["found"] = scope["found"]


def _window_class() -> str:
    if not _answer:
        _answer["found"] = _ask_another_process()
    return _answer["found"]


def is_needless(solid: bool, cells: int) -> bool:
    """For one picture. A flat one has no shadows, so it looks the same from either library."""
    return not solid and cells <= _FEW_CELLS


def available() -> bool:
    return "RenderWindow" in _window_class()


def has_screen() -> bool:
    """Whether a window would show. With no display, VTK quietly draws off screen instead."""
    return available() and not any(name in _window_class() for name in ("EGL", "vtkOSOpenGL"))
