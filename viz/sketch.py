"""A drawing of a model before it runs."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from viz.scene import BAR, Array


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
        dots = [axes.scatter(x[nodes], y[nodes], s=18, zorder=3) for nodes in marks.values()]
        if dots:
            figure.legend(dots, list(marks), loc="outside lower center", ncols=3)
        figure.savefig(file)
