"""Drawing frames with matplotlib, which needs no OpenGL."""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from viz.scene import BAR, INK, PLAIN_BODY, Array, Frame, Style

_INCHES = 12.0


def draw(frames: Iterable[Frame], style: Style) -> Iterator[Array]:
    """An RGB image of each frame."""
    width, height = style.size
    band = style.margin * width / height
    for frame in frames:
        figure = Figure((_INCHES, _INCHES * height / width), dpi=width / _INCHES)
        axes = figure.add_axes((0.0, band, 1.0, 1.0 - 2.0 * band), aspect="equal")
        axes.set(xlim=style.window[:, 0], ylim=style.window[:, 1])
        axes.set_axis_off()
        body = PolyCollection(list(frame.points[frame.cells]), antialiased=False, linewidth=0.0)
        colormap = style.colormap.with_extremes(bad=PLAIN_BODY)
        body.set(array=frame.values, cmap=colormap, clim=style.limits)
        axes.add_collection(body)
        axes.add_collection(LineCollection(list(frame.points[frame.lines]), color=INK, lw=0.5))
        axes.add_collection(LineCollection(list(frame.bars), color=BAR, lw=1.2))
        for x, text, side in ((0.02, style.title, "left"), (0.98, frame.caption, "right")):
            figure.text(x, 1.0 - 0.5 * band, text, ha=side, va="center", size=14, parse_math=False)
        if style.label:
            bar = figure.add_axes((0.3, 0.4 * band, 0.4, 0.2 * band))
            figure.colorbar(body, bar, orientation="horizontal")
            bar.set_title(style.label, size=10, pad=3)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        yield np.array(canvas.buffer_rgba())[:, :, :3]
