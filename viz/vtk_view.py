"""Drawing frames with PyVista."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyvista as pv
from PIL import Image

from viz.scene import Array, Camera, Frame, Layer, Style
from viz.shading import darken_hollows

_FINE_UP_TO = 2000  # pixels: narrower pictures are drawn twice as large, to smooth their edges


def show_layers(plotter: Any, layers: list[Layer], width: int, old: list[Any]) -> list[Any]:
    """Put the layers in place of the `old` actors, and return the new ones."""
    for actor in old:
        plotter.remove_actor(actor, render=False)
    actors = []
    for layer in layers:
        count, corners = layer.corners.shape[:2]
        cells = pv.CellArray.from_regular_cells(np.arange(count * corners).reshape(count, corners))
        points = layer.corners.reshape(-1, 3)
        mesh = pv.PolyData(points, lines=cells) if layer.is_lines else pv.PolyData(points, cells)
        mesh.point_data["colors"] = np.repeat(layer.colors, corners, axis=0)
        actor = plotter.add_mesh(
            mesh,
            scalars="colors",
            rgb=True,
            lighting=False,
            opacity=layer.opacity,
            line_width=max(layer.width * width / 1000, 1.0),
            reset_camera=False,
            render=False,
        )
        # Faces step back, so that the lines which lie in them show whole.
        actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
        actor.mapper.SetRelativeCoincidentTopologyLineOffsetParameters(0.0, -80.0)
        actors.append(actor)
    return actors


def aim(plotter: Any, camera: Camera) -> None:
    plotter.enable_parallel_projection()
    eye = camera.center + 4.0 * camera.radius * camera.axes[2]
    plotter.camera_position = [tuple(eye), tuple(camera.center), tuple(camera.axes[1])]
    plotter.camera.parallel_scale = 0.5 * camera.height
    plotter.camera.clipping_range = 2.0 * camera.radius, 6.0 * camera.radius


def _depth(plotter: Any) -> Array:
    width, height = plotter.window_size
    buffer = pv.convert_array(np.zeros(width * height, np.float32), deep=True)
    plotter.render_window.GetZbufferData(0, 0, width - 1, height - 1, buffer)
    shares = np.array(pv.convert_array(buffer)).reshape(height, width)[::-1]
    near, far = plotter.camera.clipping_range
    return np.where(shares < 1.0, shares * (far - near), np.nan)


def draw(frames: Iterable[Frame], style: Style) -> Iterator[tuple[Frame, Array]]:
    """Each frame with its RGB image."""
    fine = 2 if style.size[0] <= _FINE_UP_TO else 1
    width, height = fine * style.size[0], fine * style.size[1]
    # Without a display VTK warns that it tried X before it goes on to EGL.
    pv.vtk_verbosity("error")
    plotter: Any = pv.Plotter(off_screen=True, notebook=False, window_size=[width, height])
    plotter.set_background("white")
    plotter.disable_anti_aliasing()
    actors: list[Any] = []
    try:
        for frame in frames:
            actors = show_layers(plotter, frame.layers, width, actors)
            aim(plotter, frame.camera)
            plotter.render()
            image = np.asarray(plotter.screenshot(return_img=True))
            if style.solid:
                image = darken_hollows(image, _depth(plotter), frame.camera.height / height)
            yield frame, np.array(Image.fromarray(image).reduce(fine))
    finally:
        plotter.close()
