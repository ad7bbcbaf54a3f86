"""Drawing frames with matplotlib, which needs no OpenGL: far things first, near ones over them."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from viz.scene import Array, Camera, Frame, Layer, Style

_FINE_UP_TO = 2000  # pixels: narrower pictures are drawn twice as large, to smooth their edges
_LARGEST = 0.04  # of the view's width: a longer piece cannot be sorted by a single depth


def _halved(corners: Array, colors: Array, longest: float) -> tuple[Array, Array]:
    """The same triangles or lines, in pieces no longer than `longest`."""
    for _ in range(10):
        lengths = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
        long = lengths.max(axis=1) > longest
        if not long.any():
            break
        rows, side = np.arange(long.sum()), lengths[long].argmax(axis=1)
        after = (side + 1) % corners.shape[1]
        one, other = corners[long], corners[long]
        one[rows, side] = other[rows, after] = 0.5 * (one[rows, side] + one[rows, after])
        corners = np.concatenate([corners[~long], one, other])
        colors = np.concatenate([colors[~long], colors[long], colors[long]])
    return corners, colors


def _patches(layer: Layer, camera: Camera, across: float, solid: bool) -> tuple[Array, ...]:
    """The outlines (k, 4, 2), depths and RGBA colours of the pieces in view."""
    seen = camera.project(layer.corners)
    near = np.abs(seen[:, :, :2]).min(axis=(1, 2)) < 10.0 * across
    seen, colors = seen[near], layer.colors[near]
    if solid:
        seen, colors = _halved(seen, colors, _LARGEST * across)
    colors = np.column_stack([colors / 255.0, np.full(len(colors), layer.opacity)])
    flat, depth = seen[:, :, :2], seen[:, :, 2].mean(axis=1)
    if not layer.is_lines:
        return flat[:, [0, 1, 2, 2]], depth, colors
    along = flat[:, 1] - flat[:, 0]
    length = np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-30)
    aside = along[:, ::-1] * [1.0, -1.0] / length * layer.width * across / 2000
    ribbons = flat[:, [0, 1, 1, 0]] + aside[:, None] * np.array([1, 1, -1, -1])[:, None]
    return ribbons, depth + 0.3 * _LARGEST * across, colors  # in front of the faces they lie in


def draw(frames: Iterable[Frame], style: Style) -> Iterator[tuple[Frame, Array]]:
    """Each frame with its RGB image."""
    width, height = style.size
    fine = 2 if width <= _FINE_UP_TO else 1
    for frame in frames:
        up = frame.camera.height
        across = up * width / height
        figure = Figure((width, height), dpi=fine, facecolor="white")
        axes = figure.add_axes((0.0, 0.0, 1.0, 1.0))
        axes.set(xlim=(-across / 2, across / 2), ylim=(-up / 2, up / 2))
        axes.set_axis_off()
        if patches := [_patches(one, frame.camera, across, style.solid) for one in frame.layers]:
            outlines, depth, colors = map(np.concatenate, zip(*patches, strict=True))
            order = np.argsort(depth, kind="stable")
            shapes = PolyCollection(cast(Any, outlines[order]), facecolors=colors[order], lw=0.0)
            # Smoothed edges would leave seams between opaque faces, and hard ones would overlap.
            smooth = (colors[:, 3] < 1.0) | (outlines[:, 2] != outlines[:, 3]).any(axis=1)
            shapes.set(antialiased=smooth[order].tolist(), snap=False)
            axes.add_collection(shapes, autolim=False)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
        image = Image.frombuffer("RGBX", pixels.shape[1::-1], pixels, "raw", "RGBX", 0, 1)
        yield frame, np.array(image.reduce(fine).convert("RGB"))
