"""A window with a time slider and a field chooser."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv

from viz.scene import BAR, EDGE, INK, Array, Camera, Layer, Scale
from viz.vtk_view import aim, show_layers

SIZE = 1200, 800  # pixels
SLIDER = (0.22, 0.06), (0.92, 0.06)  # its ends, as shares of the window
_BUTTON, _PITCH = 16, 26  # pixels
_HELP = "Drag to turn, scroll to zoom. Left and Right step in time, Up and Down change the field."

# From a snapshot's number and a field's name: what to draw, its scale, and a caption.
Source = Callable[[int, str], tuple[list[Layer], Scale, str]]


def button_place(number: int, count: int) -> tuple[float, float]:
    """The low corner of a field's button, in pixels from the window's."""
    return 14.0, 120.0 + _PITCH * (count - 1 - number)


class Window:
    def __init__(self, title: str, times: Array, fields: list[str], source: Source) -> None:
        self._title, self._times, self._fields, self._source = title, times, fields, source
        self._actors: list[Any] = []
        self._buttons: dict[str, Any] = {}
        self._slider: Any = None
        self.index, self.field = -1, ""
        pv.vtk_verbosity("error")
        self.plotter: Any = pv.Plotter(off_screen=False, notebook=False, window_size=list(SIZE))
        self.plotter.set_background("white")
        self._text(title, "title", (0.01, 0.96), 18)
        self._text(_HELP, "help", (0.22, 0.005), 12, EDGE)

    def _text(self, text: str, name: str, place: Any, size: int, color: str = INK) -> None:
        # VTK would hand text between dollar signs to a formula parser.
        text = text.replace("$", r"\$")
        actor = self.plotter.add_text(text, position=place, name=name, viewport=True, render=False)
        actor.prop.font_size, actor.prop.color = size, color

    def _show_scale(self, scale: Scale) -> None:
        if self.plotter.scalar_bars:
            self.plotter.remove_scalar_bar(render=False)
        self._text(scale.label, "label", (0.4, 0.155), 15)
        if scale.label:
            mapper = pv.DataSetMapper()
            mapper.lookup_table = pv.LookupTable(scale.colormap, scalar_range=scale.limits)
            place = {"position_x": 0.4, "position_y": 0.1, "width": 0.34, "height": 0.05}
            self.plotter.add_scalar_bar(
                mapper=mapper, color=INK, fmt="%.3g", label_font_size=13, render=False, **place
            )

    def choose(self, index: int, field: str) -> None:
        index = int(np.clip(index, 0, len(self._times) - 1))
        self._slider.GetRepresentation().SetValue(self._times[index])
        for name, button in self._buttons.items():
            button.GetRepresentation().SetState(name == field)
        if (index, field) != (self.index, self.field):
            layers, scale, caption = self._source(index, field)
            self.index, self.field = index, field
            self._actors = show_layers(self.plotter, layers, SIZE[0], self._actors)
            self._show_scale(scale)
            self._text(caption, "caption", (0.01, 0.92), 16)
            self.plotter.renderer.reset_camera_clipping_range()
            self.plotter.render()
            self.plotter.title = f"{field} at {caption} - {self._title or 'crackdem'}"
            self.plotter.render_window.SetWindowName(self.plotter.title)

    def _slide(self, time: float) -> None:
        if self.field:  # PyVista also calls this as it makes the slider
            self.choose(int(np.abs(self._times - time).argmin()), self.field)

    def _press(self, field: str, _: bool) -> None:
        self.choose(self.index, field)

    def _step(self, in_time: int, in_fields: int) -> None:
        number = (self._fields.index(self.field) + in_fields) % len(self._fields)
        self.choose(self.index + in_time, self._fields[number])

    def _add_controls(self) -> None:
        plotter, first, last = self.plotter, self._times[0], self._times[-1]
        self._slider = plotter.add_slider_widget(
            self._slide,
            (first, last if last > first else first + 1.0),
            pointa=SLIDER[0],
            pointb=SLIDER[1],
            color=EDGE,
            slider_width=0.025,
            tube_width=0.006,
            interaction_event="always",
        )
        drawn = self._slider.GetRepresentation()
        drawn.ShowSliderLabelOff()
        drawn.SetEndCapLength(0.0)
        drawn.SetSliderLength(0.02)
        self._text("time", "time", (SLIDER[0][0] - 0.04, SLIDER[0][1] - 0.012), 15)
        self._slider.SetAnimationModeToJump()
        for number, name in enumerate(self._fields):
            x, y = button_place(number, len(self._fields))
            self._buttons[name] = plotter.add_checkbox_button_widget(
                partial(self._press, name),
                position=(x, y),
                size=_BUTTON,
                border_size=1,
                color_on=BAR,
                color_off="white",
                background_color=EDGE,
            )
            plotter.add_text(
                name, position=(x + _PITCH, y - 1), font_size=7, color=INK, render=False
            )
        for key, step in {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}.items():
            plotter.clear_events_for_key(key)
            plotter.add_key_event(key, partial(self._step, *step))

    def show(self, index: int, field: str, camera: Camera) -> None:
        """Returns when the window is closed."""
        self._add_controls()
        self.plotter.add_axes(color=EDGE, viewport=(0.88, 0.08, 1.0, 0.24))
        self.choose(index, field)
        aim(self.plotter, camera)
        self.plotter.camera.SetWindowCenter(-0.12, -0.12)  # clear of the controls
        self.plotter.show(title=self.plotter.title)
