"""Commands that take a scenario."""

import errno
import filecmp
import gc
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from dem.cli.common.options import (
    CheckpointEvery,
    Folder,
    ScenarioName,
    Settings,
    Units,
    load_scenario,
)
from dem.common.errors import InputError, RunStopped, suggest

Threads = Annotated[
    int | None, typer.Option(min=1, help="How many to use; default as many as are worth while.")
]
NoPictures = Annotated[bool, typer.Option("--no-pictures", help="Draw nothing.")]
MaxWallTime = Annotated[
    str | None, typer.Option(metavar="TIME", help="Save and stop after this long, such as 2h.")
]


@contextmanager
def _one_run(pictures: bool) -> Iterator[Any]:
    """Tune Python for a process that makes one run. Gives what draws its pictures, or False."""
    from dem.show.standard import drawing_ahead

    threshold, interval = gc.get_threshold(), sys.getswitchinterval()
    gc.set_threshold(1_000_000)  # more objects than the libraries make as they load
    sys.setswitchinterval(1e-4)  # s for which the thread that writes can hold up stepping
    try:
        with drawing_ahead() if pictures else nullcontext(False) as draw:
            yield draw
    finally:
        gc.freeze()  # or the old threshold would have them all searched now
        gc.set_threshold(*threshold)
        sys.setswitchinterval(interval)


def _watch(work: Callable[..., Any], folder: Path, **arguments: Any) -> None:
    """Show the progress of a run, and then its findings."""
    from dem.cli.common import printing
    from dem.cli.common.progress import ProgressBar

    onward = f"Stopped. Go on with: dem resume {shlex.quote(str(folder))}"
    try:
        with ProgressBar() as bar:
            results = work(folder, watcher=bar, **arguments)
    except RunStopped as error:
        raise RunStopped(f"{error}\nThe results so far are in {folder}.") from error
    except KeyboardInterrupt:
        print(onward, file=sys.stderr)
        raise
    printing.print_results(results, bar.warned)
    if results.summary["status"] == "interrupted":
        print(onward, file=sys.stderr)
        raise typer.Exit(130)


def run(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="The folder to write; default NAME_results.")
    ] = None,
    settings: Settings = None,
    threads: Threads = None,
    no_pictures: NoPictures = False,
    force: Annotated[bool, typer.Option("--force", help="Replace earlier results.")] = False,
    profile: Annotated[bool, typer.Option("--profile", help="Show each phase's time.")] = False,
    checkpoint_every: CheckpointEvery = None,
    max_wall_time: MaxWallTime = None,
    units: Units = None,
) -> None:
    """Run a scenario."""
    if units:
        from dem.show.words.units import checked_system

        settings = [*(settings or []), f"run.shown_units={checked_system(units)}"]
    with _one_run(not no_pictures) as pictures:
        loaded = load_scenario(scenario, settings)

        from dem.solver.run import run as start

        _watch(
            partial(start, loaded),
            out or Path(f"{Path(scenario).stem}_results"),
            force=force,
            pictures=pictures,
            threads=threads,
            profile=profile,
            checkpoint_every=checkpoint_every,
            max_wall_time=max_wall_time,
        )


def resume(
    folder: Folder,
    end_time: Annotated[
        str | None, typer.Option(metavar="TIME", help="Extend the run to this simulated time.")
    ] = None,
    settings: Annotated[list[str] | None, typer.Option("--set", hidden=True)] = None,
    threads: Threads = None,
    no_pictures: NoPictures = False,
    checkpoint_every: CheckpointEvery = None,
    max_wall_time: MaxWallTime = None,
) -> None:
    """Go on with a run that was stopped or killed, or extend a finished one."""
    for setting in settings or []:  # what a user of `dem run --set` will try first
        key, _, end_time = setting.partition("=")
        if key.strip() != "run.end_time":
            raise InputError(f"--set {setting}: only run.end_time can change. Start a new run.")

    with _one_run(not no_pictures) as pictures:
        from dem.solver.run import resume as go_on

        _watch(
            go_on,
            folder,
            end_time=end_time and end_time.strip('" '),
            pictures=pictures,
            threads=threads,
            checkpoint_every=checkpoint_every,
            max_wall_time=max_wall_time,
        )


def check(
    scenario: ScenarioName,
    settings: Settings = None,
    picture: Annotated[
        Path | None, typer.Option(help="Draw the mesh, supports and loads in this PNG file.")
    ] = None,
) -> None:
    """Check and mesh a scenario, and say what running it would take."""
    loaded = load_scenario(scenario, settings)

    from dem.cli.commands import preview

    preview.check(loaded, picture)


def examples(
    name: Annotated[str | None, typer.Argument(help="The one to copy here.")] = None,
) -> None:
    """List the bundled scenarios, or copy one here to edit."""
    from dem.scenario.files import bundled, companions, read_file

    files = bundled() | (columns := bundled(columns=True))
    if name is None:
        for key, file in files.items():
            _, tables = read_file(file, columns=key in columns)
            print(f"{key:<{max(map(len, files))}}  {tables['title']}")
        return
    if (name := name.removesuffix(".toml")) not in files:
        raise InputError(f"{name}: no such bundled scenario. {suggest(name, files)}")
    wanted = [files[name], *companions(files[name])]
    # Several scenarios share a record, and an earlier copy of it will do.
    wanted = [one for one in wanted if one.suffix != ".csv" or not _is_here(one)]
    cure = "Move it away, or work in another folder."
    for file in (file for file in wanted if os.path.lexists(file.name)):
        raise InputError(f"{file.name}: not written ({os.strerror(errno.EEXIST)}). {cure}")
    for file in wanted:
        try:
            with Path(file.name).open("xb") as copy:
                copy.write(file.read_bytes())
        except OSError as error:
            raise InputError(f"{file.name}: not written ({error.strerror}). {cure}") from None
    command, written = "column" if name in columns else "run", [file.name for file in wanted]
    print(f"Wrote {' and '.join(written)}. Run it with: dem {command} {written[0]}")


def _is_here(file: Path) -> bool:
    return os.path.isfile(file.name) and filecmp.cmp(file, file.name, shallow=False)
