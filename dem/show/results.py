"""`dem.Results`: a run's stored numbers, with the ways to show them."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dem.common.errors import InputError, suggest
from dem.results.derived.cycles import Cycle, Drift, cycles_of, cyclic_loads, drifts_of
from dem.results.quantities import nearest
from dem.results.reader import StoredResults, results_folder
from dem.results.snapshot import Array, Snapshot
from dem.show.probe import probe
from dem.show.words.course import snapshot_at_load
from dem.show.words.units import checked_system

if TYPE_CHECKING:
    from PIL.Image import Image

    from dem.results.derived.impact import Strike


class Results(StoredResults):
    """A run's results. Snapshots are read one at a time, when asked for."""

    def at(self, time: float | str) -> Snapshot:
        """The snapshot nearest to a time, such as 0.002 or "2 ms"."""
        return self.snapshot(nearest(self.times, time, "time", -1))

    def at_load(self, load: float | str) -> Snapshot:
        """The snapshot of a slow run nearest to a rising load, such as "40 kN", or to "peak"."""
        return self.snapshot(snapshot_at_load(self, load))

    def probe(self, point: Sequence[float | str], field: str, part: str | None = None) -> Array:
        """A field, in SI, at each of `times`, in the material that started at `point`."""
        return probe(self, point, field, part)

    @property
    def impact(self) -> list["Strike"]:
        """For each part that starts with a velocity: how far it went, and what it broke off."""
        from dem.results.derived.impact import strikes

        return strikes(self)

    def cycles(self, load: str | None = None) -> list[Cycle]:
        """Each whole cycle of a load that goes to and fro; by default of the first such."""
        names = list(cyclic_loads(self))
        if (name := load or next(iter(names), None)) not in names:
            cure = suggest(load or "", names) if names else "Give a load cycles."
            raise InputError(f"{self.folder}: no load {f'{load!r} ' * bool(load)}cycles. {cure}")
        return cycles_of(self, name or "")

    @property
    def drifts(self) -> dict[str, Drift]:
        """The peak and the lasting drift of each storey, by its column, such as "first.drift_x"."""
        return drifts_of(self)

    # What follows is imported when called, so that reading numbers loads no drawing library.

    def picture(self, field: str | None = None, **options: Any) -> "Image":
        """A Pillow image, which a notebook shows. The options are those of `dem render`."""
        from PIL.Image import fromarray

        from dem.show.pictures.options import checked_options
        from dem.show.pictures.render import images

        (image,) = images(self, checked_options(self, options | {"field": field}), moving=False)
        return fromarray(image)

    def render(self, file: str | PathLike[str], **options: Any) -> None:
        """Write a PNG, GIF or MP4. The options are those of `dem render`."""
        from dem.show.pictures.options import checked_options
        from dem.show.pictures.render import render

        render(self, Path(file), checked_options(self, options))

    def view(self, **options: Any) -> None:
        """Open the window of `dem view`, and wait until it is closed."""
        from dem.show.pictures.options import checked_options
        from dem.show.pictures.viewer import view

        view(self, checked_options(self, options))

    def report(self, file: str | PathLike[str], **options: Any) -> None:
        """Write the HTML page of `dem report`."""
        from dem.show.pictures.options import checked_options
        from dem.show.report.page import write_report

        write_report(self, Path(file), checked_options(self, options))

    def export(self, out: str | PathLike[str] | None = None, **options: Any) -> list[Path]:
        """Write VTU, CSV and crack surfaces into a folder, as `dem.export` does."""
        from dem.results.derived.export import export

        return export(self, out, **options)


def open_results(folder: str | PathLike[str], units: str | None = None) -> Results:
    """Open the folder that a run wrote.

    `units` are those of its pictures and its report, "metric" or "us". Its numbers stay SI.
    """
    results = Results(results_folder(folder))
    results.units = checked_system(units or results.units)
    return results
