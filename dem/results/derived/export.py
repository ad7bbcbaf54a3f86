"""Snapshots as files for other programs."""

import math
import os
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

from dem.common.errors import InputError
from dem.common.folders import make_output_folder, replace, writing_in
from dem.results import tables
from dem.results.derived.cycles import cycle_table
from dem.results.quantities import nearest
from dem.results.reader import StoredResults, results_folder
from dem.results.snapshot import Snapshot

FORMATS = ("vtu", "csv", "vtp", "stl")

Write = Callable[[Path, Snapshot], None]

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def _write_xml(file: Path, mesh: Any) -> None:
    """PyVista's `save` would not tell of a full disk."""
    writer = vtkXMLPolyDataWriter() if file.suffix == ".vtp" else vtkXMLUnstructuredGridWriter()
    writer.SetInputData(mesh)
    writer.SetFileName(str(file))
    writer.SetDataModeToBinary()
    if not writer.Write() or writer.GetErrorCode():
        raise OSError("is the disk full?")


def _write_stl(file: Path, snapshot: Snapshot, magnify: float) -> None:
    """VTK refuses to write a surface that has no faces yet."""
    points = snapshot.points + magnify * snapshot.point_data["displacement"]
    corners = points[snapshot.cracks.nodes].mean(axis=1)
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets = np.zeros(len(corners), _FACET)
    facets["normal"] = normal / np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
    facets["corners"] = corners
    header = b"Crack surfaces, in metres".ljust(80) + len(facets).to_bytes(4, "little")
    file.write_bytes(header + facets.tobytes())


def _series(name: str, suffix: str, results: StoredResults) -> str:
    sets = "".join(
        f'<DataSet timestep="{time!r}" file="{_numbered(name, suffix, index, results)}"/>\n'
        for index, time in enumerate(results.times.tolist())
    )
    head = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n'
    return f"{head}<Collection>\n{sets}</Collection>\n</VTKFile>\n"


def _numbered(name: str, suffix: str, index: int, results: StoredResults) -> str:
    return f"{name}_{index:0{max(4, len(str(len(results) - 1)))}}.{suffix}"


def _writers(results: StoredResults, magnify: float) -> dict[tuple[str, str], Write]:
    """By the name and the suffix of their files."""
    axes, scenario, csv = results.axes, results.scenario, tables.write_columns
    writers: dict[tuple[str, str], Write] = {
        ("body", "vtu"): lambda file, s: _write_xml(file, s.mesh(magnify)),
        ("cracks", "vtp"): lambda file, s: _write_xml(file, s.crack_mesh(magnify)),
        ("cracks", "stl"): lambda file, s: _write_stl(file, s, magnify),
        ("nodes", "csv"): lambda file, s: csv(file, tables.nodes(s, axes)),
        ("elements", "csv"): lambda file, s: csv(file, tables.elements(s, axes, scenario)),
        ("cracks", "csv"): lambda file, s: csv(file, tables.cracks(s, axes)),
    }
    if len(results.snapshot(0).bars.bar):
        writers["bars", "vtu"] = lambda file, s: _write_xml(
            file, s.bar_mesh(magnify).cast_to_unstructured_grid()
        )
        writers["bars", "csv"] = lambda file, s: csv(file, tables.bars(s, axes, scenario))
    return writers


def _checked_formats(formats: str | Sequence[str] | None, results: StoredResults) -> list[str]:
    if not formats:
        return [name for name in FORMATS if name != "stl" or results.axes == "xyz"]
    words = formats if isinstance(formats, str) else ",".join(formats)
    names = [word.strip(" .").lower() for word in words.split(",")]
    for name in names:
        if name not in FORMATS:
            raise InputError(f"--format: '{name}' is no format. Choose from: {', '.join(FORMATS)}.")
        if name == "stl" and results.axes == "xy":
            fault = f"the cracks of {results.folder} are lines, and STL holds only surfaces"
            raise InputError(f"--format: {fault}. Choose vtp or csv.")
    return names


def _write_whole(file: Path, write: Callable[..., Any], *arguments: Any) -> None:
    aside = file.with_name(f".{file.name}")
    try:
        aside.touch()  # for the system's own word on a place that cannot be written
        write(aside, *arguments)
        replace(aside, file)
    finally:
        aside.unlink(missing_ok=True)


def export(
    results: StoredResults | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    formats: str | Sequence[str] | None = None,
    time: float | str | None = None,
    all_times: bool = False,
    magnify: float = 1.0,
    force: bool = False,
) -> list[Path]:
    """Write snapshots into the folder `out`, by default `export` in the run's. Returns the files.

    Takes the last snapshot, the one nearest to `time`, or all. `formats` are among "vtu", "csv",
    "vtp" and "stl"; by default all that fit. `magnify=0` leaves meshes where they started.
    """
    if not isinstance(results, StoredResults):
        results = StoredResults(results_folder(results))
    folder = results.folder / "export" if out is None else Path(out)
    if all_times and time is not None:
        raise InputError("--time: cannot go with --all. Keep one of them.")
    if not math.isfinite(magnify):
        raise InputError(f"--magnify: {magnify} is impossible. Give a number, such as 20.")
    wanted = _checked_formats(formats, results)
    one = nearest(results.times, time, "--time", len(results) - 1)
    writers = {key: write for key, write in _writers(results, magnify).items() if key[1] in wanted}
    plan = {
        index: {folder / _numbered(*key, index, results): write for key, write in writers.items()}
        for index in (range(len(results)) if all_times else [one])
    }
    series = {
        folder / f"{name}.pvd": _series(name, suffix, results)
        for name, suffix in writers
        if all_times and suffix in ("vtu", "vtp")
    }
    if all_times and "csv" in wanted:
        times = "".join(f"{index},{t!r}\n" for index, t in enumerate(results.times.tolist()))
        series[folder / "times.csv"] = f"snapshot,time\n{times}"
    loops = cycle_table(results) if "csv" in wanted else []
    files = [*(file for step in plan.values() for file in step), *series]
    files += [folder / "cycles.csv"] * bool(loops)
    if not force and (taken := next(filter(os.path.lexists, files), None)):
        cure = "Choose another folder with -o, or replace it with --force."
        raise InputError(f"{taken}: exists already. {cure}")
    make_output_folder(folder)
    with writing_in(folder):
        for index, step in plan.items():
            snapshot = results.snapshot(index)
            with np.errstate(all="ignore"):  # a run that blew up has infinite positions
                for file, write in step.items():
                    _write_whole(file, write, snapshot)
            del snapshot
        for file, text in series.items():
            _write_whole(file, Path.write_text, text)
        if loops:
            _write_whole(files[-1], tables.write_rows, loops[0], [row.values() for row in loops])
    return files
