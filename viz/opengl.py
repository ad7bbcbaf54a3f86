"""Whether VTK can draw here."""

import subprocess
import sys
from functools import cache

CURE = (
    "Install an OpenGL library that works without a display; on Debian or Ubuntu: "
    "apt-get install libegl1 libgl1-mesa-dri (or libosmesa6)."
)
WINDOW_CURE = (
    "Run it on a desktop, or through ssh -X; on Debian or Ubuntu it also needs: "
    "apt-get install libgl1 libgl1-mesa-dri."
)

_PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.AddRenderer(vtkRenderer())
window.Render()
if window.SupportsOpenGL():
    print(window.GetClassName())
"""


@cache
def _window_class() -> str:
    """Asked of another process, because without OpenGL VTK crashes the one that asks."""
    try:
        command = [sys.executable, "-P", "-c", _PROBE]
        done = subprocess.run(command, capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace") if done.returncode == 0 else ""


def available() -> bool:
    return "RenderWindow" in _window_class()


def has_screen() -> bool:
    """Whether a window would show. With no display, VTK quietly draws off screen instead."""
    return available() and not any(name in _window_class() for name in ("EGL", "vtkOSOpenGL"))
