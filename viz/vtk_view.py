"""Drawing frames with PyVista."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyvista as pv

from viz.scene import BAR, INK, PLAIN_BODY, Array, Frame, Style


def _text(plotter: Any, text: str, name: str, position: tuple[float, float], size: float) -> None:
    # VTK would hand text between dollar signs to a formula parser.
    actor = plotter.add_text(
        text.replace("$", r"\$"), position=position, viewport=True, name=name, color=INK
    )
    actor.prop.font_size = round(size)
    actor.prop.justification_horizontal = "left" if name == "title" else "right"
    actor.prop.justification_vertical = "center"


def _aim(plotter: Any, style: Style) -> None:
    (width, height), (across, up) = style.size, style.window[1] - style.window[0]
    x, y = style.window.mean(axis=0)
    pixel = max(across / width, up / (height - 2 * style.margin * width))
    plotter.enable_parallel_projection()
    plotter.camera_position = [(x, y, across), (x, y, 0.0), (0.0, 1.0, 0.0)]
    plotter.camera.parallel_scale = 0.5 * pixel * height
    plotter.camera.clipping_range = (0.5 * across, 2.0 * across)


def draw(frames: Iterable[Frame], style: Style) -> Iterator[Array]:
    """An RGB image of each frame."""
    width, height = style.size
    band = style.margin * width / height
    bar = {"title": "", "color": INK, "fmt": "%.3g", "width": 0.4, "height": 0.6 * band}
    bar |= {"position_x": 0.3, "position_y": 0.25 * band}
    bar |= {"label_font_size": round(width / 85)}
    # Without a display VTK warns that it tried X before it goes on to EGL.
    pv.vtk_verbosity("error")
    plotter: Any = pv.Plotter(off_screen=True, window_size=[width, height])
    plotter.set_background("white")
    try:
        for frame in frames:
            points = np.pad(frame.points, ((0, 0), (0, 1)))
            plotter.add_mesh(
                pv.PolyData.from_regular_faces(points, frame.cells),
                name="body",
                scalars=frame.values,
                preference="cell",
                cmap=style.colormap,
                clim=style.limits,
                nan_color=PLAIN_BODY,
                lighting=False,
                show_scalar_bar=bool(style.label),
                scalar_bar_args=bar,
            )
            lift = [0.0, 0.0, 0.01 * (style.window[1, 0] - style.window[0, 0])]
            lines = pv.PolyData(points + lift, lines=np.insert(frame.lines, 0, 2, axis=1).ravel())
            plotter.add_mesh(lines, name="lines", color=INK, line_width=1.0, lighting=False)
            if len(frame.bars):
                bars = pv.line_segments_from_points(
                    np.pad(frame.bars.reshape(-1, 2), ((0, 0), (0, 1))) + lift
                )
                plotter.add_mesh(bars, name="bars", color=BAR, line_width=2.0, lighting=False)
            _text(plotter, style.title, "title", (0.02, 1.0 - 0.5 * band), width / 60)
            _text(plotter, frame.caption, "caption", (0.98, 1.0 - 0.5 * band), width / 60)
            _text(plotter, style.label, "label", (0.28, 0.4 * band), width / 80)
            _aim(plotter, style)
            plotter.render()
            yield plotter.screenshot(return_img=True)
    finally:
        plotter.close()
