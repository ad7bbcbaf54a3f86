"""Pictures of mode shapes, through the renderer of runs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dem.common.errors import InputError
from dem.common.folders import make_output_folder
from dem.members.linear import Linear
from dem.model.facts import run_facts
from dem.model.joints.placing import braces_of
from dem.results.reader import StoredResults
from dem.results.snapshot import Snapshot
from dem.show.pictures.options import checked_options
from dem.show.pictures.painter import Painter
from dem.show.pictures.render import writing
from dem.solver.snapshots import displaced_snapshot
from kernels.common.layout import Floats
from viz import camera, drawing, film
from viz.scene import Frame, Style

_AMPLITUDE = 0.06  # of the model's size


class _Still(StoredResults):
    """One shape, in the place of a run."""

    def __init__(self, system: Linear, displacement: Floats) -> None:
        self.folder, self.times = system.scenario._file or Path("the model"), np.zeros(1)
        self.scenario = system.scenario.model_dump(mode="json", by_alias=True)
        self.braces = braces_of(system.scenario, system.state)
        self._materials = run_facts(system.scenario)["materials"]
        self.mirrors = sorted({*system.loads.mirrors(system.state).values()})
        self.units = "metric"  # a mode is scaled to 1 mm
        self._snapshot = displaced_snapshot(system.state, displacement)

    def snapshot(self, index: int = -1) -> Snapshot:
        return self._snapshot


def draw(
    system: Linear,
    frequencies: Floats,
    modes: Floats,
    deflection: Floats | None,
    folder: Path,
    given: dict[str, Any],
) -> list[Path]:
    if given.get("field", "displacement") != "displacement":
        raise InputError("field: a mode has only its displacement. Leave this option out.")
    make_output_folder(folder)
    # The scale is in mm, so a mode of 1 mm reads as a share of its largest displacement.
    shapes = {
        f"mode_{k}": (1e-3 * shape, f"mode {k}, {hertz:.5g} Hz")
        for k, (shape, hertz) in enumerate(zip(modes, frequencies, strict=True), 1)
    }
    if deflection is not None:
        shapes["deflection"] = deflection, ""
    files, span = [], _AMPLITUDE * np.ptp(system.state.nodes.reference, axis=0).max()
    for name, (shape, caption) in shapes.items():
        still, magnify = _Still(system, shape), float(f"{span / (np.abs(shape).max() or span):.0e}")
        options = checked_options(still, {"field": "displacement", "magnify": magnify} | given)
        painter = Painter(still, options, [0])
        scale = painter.scale(painter.field)
        scale = replace(scale, label="relative displacement") if caption else scale
        view = camera.view_axes(*painter.angles, options.up)
        (fitted,), size = camera.fit(painter.extent(), [view], options.width)
        caption = caption or f"static deflection × {painter.magnify:g}"
        frame = Frame(0.0, caption, painter.layers(still.snapshot(), painter.field), fitted)
        style = Style(system.scenario.title, scale, size, painter.solid)
        files.append(folder / f"{name}.png")
        with writing(files[-1], film.FORMATS):
            film.save(drawing.draw(iter([frame]), style), files[-1], options.fps)
    return files
