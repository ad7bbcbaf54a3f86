"""The choices that make a picture, and checking them."""

import re
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from dem.common.errors import InputError, suggest
from dem.results.cutting import Cut
from dem.results.quantities import in_si, nearest
from dem.results.reader import StoredResults
from dem.results.snapshot import Array
from dem.show.pictures.fields import fields_of
from dem.show.words.course import snapshot_at_load
from viz import camera


@dataclass
class PictureOptions:
    """Each is an option of `dem render`. None leaves the choice to crackdem."""

    field: str | None = None
    time: float | str | None = None
    start: float | str | None = None
    magnify: float | None = None
    limits: tuple[float, float] | None = None
    opacity: float | None = None
    min_opening: float | str = 0.0
    bars: bool = True
    cut: str | list[str] | None = None
    extrude: bool = False
    revolve: bool = False
    camera: str | tuple[float, float] | None = None
    up: str = "y"
    orbit: float = 0.0
    curve: str | None = None
    width: int = 1400
    frames: int | None = None
    fps: float = 12.0
    mirror: bool = True
    load: float | str | None = None


_RANGES = {
    "magnify": (0.0, 1e12),
    "opacity": (0.0, 1.0),
    "orbit": (-3600.0, 3600.0),
    "width": (200, 8000),
    "frames": (1, 10_000),
    "fps": (0.1, 100.0),
}


def checked_options(results: StoredResults, given: dict[str, Any]) -> PictureOptions:
    names = [option.name for option in fields(PictureOptions)]
    for name in given:
        if name not in names:
            raise InputError(f"{name}: is no option of a picture. {suggest(name, names)}")
    options, kind = PictureOptions(**given), results.scenario["model"]["type"]
    for name, (low, high) in _RANGES.items():
        if (value := getattr(options, name)) is not None and not low <= value <= high:
            raise InputError(f"--{name}: {value} is out of range. Give {low:g} to {high:g}.")
    if options.field is not None and options.field not in (known := fields_of(results)):
        raise InputError(
            f"--field: there is no field '{options.field}'. {suggest(options.field, known)}"
        )
    if options.limits is not None and not -np.inf < options.limits[0] < options.limits[1] < np.inf:
        raise InputError("--limits: must be two numbers that rise, such as 0 30.")
    if options.up not in camera.UPRIGHT:
        raise InputError(f"--up: '{options.up}' is no axis. Choose from: x, y, z.")
    fitting = {"3d": None, "axisymmetric": "revolve"}.get(kind, "extrude")
    for name in ("extrude", "revolve"):
        if getattr(options, name) and name != fitting:
            cure = f"Use --{fitting}." if fitting else "Leave it out."
            raise InputError(f"--{name}: does not suit {results.folder}, which is {kind}. {cure}")
    if not is_solid(results, options):
        for name in ("cut", "camera", "orbit"):
            if getattr(options, name):
                raise InputError(f"--{name}: is for pictures in 3D. Add --{fitting}.")
    return options


def chosen_snapshot(results: StoredResults, options: PictureOptions, default: int) -> int:
    if options.load is None:
        return nearest(results.times, options.time, "--time", default)
    if options.time is not None:
        raise InputError("--load: cannot go with --time. Keep one of them.")
    return snapshot_at_load(results, options.load)


def is_solid(results: StoredResults, options: PictureOptions) -> bool:
    return results.axes == "xyz" or options.extrude or options.revolve


def angles(results: StoredResults, options: PictureOptions) -> tuple[float, float]:
    """The camera's azimuth and elevation, in degrees."""
    chosen = options.camera or ("above" if is_solid(results, options) else "front")
    if isinstance(chosen, str) and chosen in camera.PRESETS:
        return camera.PRESETS[chosen]
    try:
        azimuth, elevation = map(float, chosen.split(",") if isinstance(chosen, str) else chosen)
        if np.isfinite(azimuth + elevation):
            return azimuth, elevation
    except ValueError:
        pass
    cure = f"{suggest(str(chosen), camera.PRESETS)} Or give two angles, such as 40,-20."
    raise InputError(f"--camera: '{chosen}' is no view. {cure}")


def cuts(options: PictureOptions, box: Array, toward: Array) -> list[Cut]:
    """`box` (2, 3) holds the model, and `toward` points at the viewer."""
    made = []
    for text in [options.cut] if isinstance(options.cut, str) else options.cut or []:
        if not (match := re.fullmatch(r"\s*([xyz])\s*(?:([<=>])(.+))?", text)):
            cure = "Write z, z=50mm, or the side to keep, as in 'z<50mm'."
            raise InputError(f"--cut: '{text}' is no cut. {cure}")
        axis = "xyz".index(match[1])
        low, high = box[:, axis]
        at = in_si(match[3].strip(), "--cut", "m") if match[3] else 0.5 * (low + high)
        if not low < at < high:
            cure = f"Give a place between {low:.6g} and {high:.6g} m."
            raise InputError(f"--cut: '{text}' misses the model. {cure}")
        side = {"<": -1.0, ">": 1.0}.get(match[2], -1.0 if toward[axis] > -1e-9 else 1.0)
        # Just inside what is kept, so that no node lies on the cut.
        made.append(Cut(axis, at + side * 1e-6 * (high - low), side))
    return made
