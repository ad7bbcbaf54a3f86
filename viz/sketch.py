"""A drawing of a model before it runs."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from viz.camera import PRESETS, view_axes
from viz.legend import draw_axes
from viz.scene import BAR, Array
from viz.shading import brightness, normals


def sketch(
    title: str,
    points: Array,
    cells: Array,
    kinds: Array,
    bars: Array,
    marks: dict[str, Array],
    file: Path,
) -> None:
    """The mesh coloured by kind, its bars (s, 2), and each labelled set of nodes."""
    across, up = points.max(axis=0) - points.min(axis=0)
    with rc_context({"text.parse_math": False}):
        figure = Figure((12, 1.8 + 11 * min(up / across, 0.7)), dpi=120, layout="constrained")
        axes = figure.add_subplot(aspect="equal", title=title, xlabel="x (m)", ylabel="y (m)")
        x, y = points.T
        shades = kinds % 8 + 0.5
        axes.tripcolor(x, y, shades, triangles=cells, cmap="Pastel2", vmin=0, vmax=8)
        axes.triplot(x, y, cells, color="0.4", linewidth=0.2)
        axes.plot(x[bars].T, y[bars].T, color=BAR, linewidth=1.2)
        hoops = bars[bars[:, 0] == bars[:, 1], 0]
        axes.plot(x[hoops], y[hoops], "o", color=BAR, markersize=3, fillstyle="none")
        dots = [axes.scatter(x[nodes], y[nodes], s=18, zorder=3) for nodes in marks.values()]
        if dots:
            figure.legend(dots, list(marks), loc="outside lower center", ncols=3)
        figure.savefig(file)


def sketch_solid(
    title: str,
    points: Array,
    faces: Array,
    kinds: Array,
    edges: Array,
    bars: Array,
    marks: dict[str, Array],
    file: Path,
) -> None:
    """The same for a surface of outward triangles, from two sides.

    Its sharp `edges` (k, 2) show through, with the bars and marks, and so do notches.
    """
    colors = colormaps["Pastel2"](kinds % 8)[:, :3] * brightness(points[faces])[:, None]
    with rc_context({"text.parse_math": False}):
        figure = Figure((14, 6.5), dpi=120, layout="constrained")
        size = " × ".join(f"{side:.4g}" for side in np.ptp(points, axis=0))
        figure.suptitle(f"{title}\n{size} m")
        for number, side in enumerate(("above", "below"), start=1):
            axes = figure.add_subplot(1, 2, number, aspect="equal", title=f"from {side}")
            axes.set_axis_off()
            view = view_axes(*PRESETS[side])
            seen = points @ view.T
            facing = np.flatnonzero(normals(seen[faces])[:, 2] > 0.0)
            order = facing[np.argsort(seen[faces[facing], 2].mean(axis=1))]
            mesh = PolyCollection(list(seen[faces[order], :2]), facecolors=colors[order])
            mesh.set(edgecolor="0.4", linewidth=0.2)
            axes.add_collection(mesh)
            axes.add_collection(LineCollection(list(seen[edges, :2]), color="0.25", linewidth=0.6))
            axes.add_collection(LineCollection(list(seen[bars, :2]), color=BAR, linewidth=0.7))
            dots = [
                axes.scatter(seen[nodes, 0], seen[nodes, 1], s=9, zorder=3)
                for nodes in marks.values()
            ]
            axes.autoscale_view()
            draw_axes(axes.inset_axes((0.0, -0.1, 0.15, 0.2)), view)
        if dots:
            figure.legend(dots, list(marks), loc="outside lower center", ncols=3)
        figure.savefig(file)
