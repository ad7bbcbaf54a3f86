"""Frames in, finished images out, by whichever library works here."""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib import colormaps

from viz import legend, opengl, plain_view
from viz.scene import Array, Camera, Frame, Layer, Scale, Style


def draw(frames: Iterable[Frame], style: Style, plain: bool = False) -> Iterator[Array]:
    """`plain` ones are drawn by matplotlib even where OpenGL works."""
    if not plain and opengl.available():
        from viz import vtk_view

        drawn = vtk_view.draw(frames, style)
    else:
        drawn = plain_view.draw(frames, style)
    for frame, image in drawn:
        yield legend.dress(image, frame, style)


def rehearse(plain: bool) -> None:
    """Load the libraries, fonts and shaders. Unless `plain`, this can crash without OpenGL."""
    if not plain:
        import scipy.ndimage
        import scipy.spatial  # noqa: F401
        from pyvista import vtk_verbosity

        # Without a display VTK warns that it tried X before it goes on to EGL.
        vtk_verbosity("error")
        opengl.ask_here()
    layers = [Layer(np.eye(3)[None, :corners], np.zeros((1, 3), np.uint8)) for corners in (2, 3)]
    frame = Frame(0.0, "0 ms", layers, Camera(np.eye(3), np.zeros(3), 2.0, 1.0))
    style = Style("0", Scale("0", colormaps["viridis"], (0, 1)), (200, 40), False)
    list(draw([frame], style, plain))
