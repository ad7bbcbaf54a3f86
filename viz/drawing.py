"""Frames in, finished images out, by whichever library works here."""

from collections.abc import Iterable, Iterator

from viz import legend, opengl, plain_view
from viz.scene import Array, Frame, Style


def draw(frames: Iterable[Frame], style: Style) -> Iterator[Array]:
    if opengl.available():
        from viz import vtk_view

        drawn = vtk_view.draw(frames, style)
    else:
        drawn = plain_view.draw(frames, style)
    for frame, image in drawn:
        yield legend.dress(image, frame, style)
