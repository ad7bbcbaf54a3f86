"""Pictures and films of a run's snapshots."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap

from dem.errors import InputError, suggest
from dem.mesh.mesh import outline_sides
from dem.results import layout
from dem.results.charts import standard_charts
from dem.results.reader import Results
from dem.results.snapshot import Array, Snapshot
from viz import curves, film, flat_view, opengl
from viz.scene import Frame, Style

_DAMAGE = LinearSegmentedColormap.from_list("damage", ["#e2e0da", "#f0b865", "#c4452d"])
_VISIBLE = 0.02  # of the model's size: smaller displacements are magnified to about this


def _principal(snapshot: Snapshot, sign: float) -> Array:
    xx, yy, _, xy = snapshot.cell_data["stress"].T[:4] / 1e6
    return 0.5 * (xx + yy) + sign * np.hypot(0.5 * (xx - yy), xy)


def _stress(column: int) -> Callable[[Snapshot], Array]:
    return lambda snapshot: snapshot.cell_data["stress"][:, column] / 1e6


def _size(snapshot: Snapshot, name: str) -> Array:
    return np.linalg.norm(snapshot.point_data[name], axis=1)[snapshot.cells].mean(axis=1)


@dataclass
class Field:
    label: str
    values: Callable[[Snapshot], Array]
    colormap: str = "viridis"


FIELDS = {
    "failure_index": Field("failure index", lambda s: s.cell_data["failure_index"]),
    "stress": Field("largest principal stress (MPa)", lambda s: _principal(s, 1.0)),
    "compression": Field("smallest principal stress (MPa)", lambda s: _principal(s, -1.0)),
    "stress_xx": Field("stress xx (MPa)", _stress(0)),
    "stress_yy": Field("stress yy (MPa)", _stress(1)),
    "stress_xy": Field("stress xy (MPa)", _stress(3)),
    "crack_width": Field("crack width (mm)", lambda s: 1e3 * s.cell_data["crack_width"]),
    "plastic_strain": Field("plastic strain", lambda s: s.cell_data["plastic_strain"]),
    "velocity": Field("speed (m/s)", lambda s: _size(s, "velocity")),
    "displacement": Field("displacement (mm)", lambda s: 1e3 * _size(s, "displacement")),
    "fragment": Field("", lambda s: s.cell_data["fragment"] % 20 / 19.0, "tab20"),
    "part": Field("", lambda s: s.cell_data["part"] % 10 / 9.0, "tab10"),
}


@contextmanager
def writing(file: Path, formats: tuple[str, ...]) -> Iterator[None]:
    """Turn the ways in which a picture's file can be wrong into plain errors."""
    if file.suffix.lower() not in formats:
        raise InputError(f"{file}: is no kind of file that fits. End it in {', '.join(formats)}.")
    try:
        yield
    except OSError as error:
        cure = "Choose another place."
        raise InputError(f"{file}: cannot be written ({error.strerror or error}). {cure}") from None


def _style(results: Results, name: str, shown: list[int], magnify: float, width: int) -> Style:
    field, low, high = FIELDS[name], np.inf, -np.inf
    start = results.snapshot(0).points[:, :2]
    window = np.array([start.min(axis=0), start.max(axis=0)])
    size = np.ptp(window, axis=0).max()
    furthest = window[0] - 0.5 * size, window[1] + 0.5 * size
    for snapshot in map(results.snapshot, shown[:: -1 - len(shown) // 12]):
        # A few flying chips and stress peaks should not set the scales.
        moved = np.nan_to_num(snapshot.points + magnify * snapshot.point_data["displacement"])
        span = np.clip(np.percentile(moved[:, :2], [0.5, 99.5], axis=0), *furthest)
        window = np.array([np.minimum(window[0], span[0]), np.maximum(window[1], span[1])])
        least, most = np.percentile(np.nan_to_num(field.values(snapshot)), [0.5, 99.5])
        low, high = min(low, least), max(high, most)
    if name == "failure_index" or not field.label:
        low, high = 0.0, 1.0
    colormap = _DAMAGE if name == "failure_index" else colormaps[field.colormap]
    window += [[-0.03 * size], [0.03 * size]]
    limits = float(low), float(high if high > low else low + 1.0)
    return Style(results.scenario["title"], field.label, colormap, limits, window, width)


def _frame(results: Results, index: int, name: str, magnify: float) -> Frame:
    snapshot = results.snapshot(index)
    values = FIELDS[name].values(snapshot).astype(float)
    if name == "failure_index":
        cracks = np.array([m["law"] == "rankine" for m in results.scenario["materials"].values()])
        values[~cracks[snapshot.cell_data["material"]]] = np.nan
    lines = outline_sides(snapshot.cells, snapshot.cell_data["material"])
    caption = f"{1e3 * snapshot.time:.4g} ms"
    if magnify != 1.0:
        caption = f"displacement × {magnify:g}, {caption}"
    points = snapshot.points + magnify * snapshot.point_data["displacement"]
    bars = (snapshot.bars.points + magnify * snapshot.bars.displacement)[~snapshot.bars.ruptured]
    points, bars = np.nan_to_num(points[:, :2]), np.nan_to_num(bars[:, :, :2])
    return Frame(caption, points, snapshot.cells, values, lines, bars)


def _magnification(snapshot: Snapshot) -> float:
    if snapshot.cell_data["part"].any():  # magnified, parts in contact would seem to overlap
        return 1.0
    moved = np.abs(snapshot.point_data["displacement"]).max()
    wanted = _VISIBLE * np.ptp(snapshot.points, axis=0).max()
    return float(f"{wanted / moved:.0e}") if 1e-6 * wanted < moved < wanted / 2 else 1.0


def render(
    results: Results,
    file: Path,
    field: str = "failure_index",
    time: float | None = None,
    magnify: float | None = None,
    width: int = 1400,
    rate: float = 12.0,
) -> None:
    """A PNG of the snapshot nearest to a time, or a GIF or MP4 up to it."""
    if field not in FIELDS:
        raise InputError(f"--field: there is no field '{field}'. {suggest(field, FIELDS)}")
    last = len(results) - 1 if time is None else int(np.abs(results.times - time).argmin())
    shown = [last] if file.suffix.lower() == ".png" else list(range(last + 1))
    magnify = _magnification(results.snapshot(last)) if magnify is None else magnify
    with writing(file, film.FORMATS):
        style = _style(results, field, shown, magnify, width)
        frames = (_frame(results, index, field, magnify) for index in shown)
        if opengl.available():
            from viz import vtk_view

            film.save(vtk_view.draw(frames, style), file, rate)
        else:
            film.save(flat_view.draw(frames, style), file, rate)


def draw_standard_pictures(results: Results) -> None:
    cracks, history = (results.folder / name for name in layout.PICTURES)
    brittle = any(
        material["law"] == "rankine" for material in results.scenario["materials"].values()
    )
    render(results, cracks, "failure_index" if brittle else "stress")
    curves.plot(standard_charts(results), results.scenario["title"], history)
