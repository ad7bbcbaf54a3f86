"""Whether VTK can draw here."""

import subprocess
import sys
from functools import cache

CURE = (
    "Install an OpenGL library that works without a display; on Debian or Ubuntu: "
    "apt-get install libegl1 libgl1-mesa-dri (or libosmesa6)."
)

_PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.AddRenderer(vtkRenderer())
window.Render()
raise SystemExit(not window.SupportsOpenGL())
"""


@cache
def available() -> bool:
    """Asked of another process, because without OpenGL VTK crashes the one that asks."""
    try:
        command = [sys.executable, "-P", "-c", _PROBE]
        return subprocess.run(command, capture_output=True, timeout=60).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False
