"""`dem export`"""

from pathlib import Path
from typing import Annotated

import typer

from dem.cli.common import options
from dem.cli.common.options import Folder

_MOST_LISTED = 10


def export(
    folder: Folder,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="The folder to write; default DIR/export.")
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", help="vtu, csv, or for cracks vtp or stl; default all that fit."),
    ] = None,
    time: options.Time = None,
    all_times: Annotated[bool, typer.Option("--all", help="Write every snapshot.")] = False,
    magnify: Annotated[
        float, typer.Option(help="Scale of the displacements; 0 gives the starting shape.")
    ] = 1.0,
    force: Annotated[bool, typer.Option("--force", help="Replace earlier files.")] = False,
) -> None:
    """Write snapshots as VTU and CSV, and cracks as surfaces."""
    from dem.results.derived.export import export as write_files

    files = write_files(
        folder, out, formats=formats, time=time, all_times=all_times, magnify=magnify, force=force
    )
    if len(files) > _MOST_LISTED:
        print(f"Wrote {len(files):,} files in {files[0].parent}.")
        files = [file for file in files if file.suffix == ".pvd"]
    for file in files:
        print(file)
