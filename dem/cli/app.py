"""The commands. Each imports what it needs when called, so that `dem --help` answers at once."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dem.cli import options
from dem.errors import InputError, RunStopped, suggest

if TYPE_CHECKING:
    from dem.scenario.schema import Scenario

app = typer.Typer(
    help="Simulate how concrete cracks and breaks up. Start with: dem run slab_impact",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ScenarioName = Annotated[str, typer.Argument(help="A scenario file, or a bundled scenario's name.")]
Folder = Annotated[Path, typer.Argument(help="The folder that a run wrote.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a value, such as run.end_time=2ms."),
]
OutFile = Annotated[Path | None, typer.Option("-o", "--out", help="The file to write.")]


def _load(name: str, settings: list[str] | None) -> "Scenario":
    from dem.scenario.files import load, parse_setting

    return load(name, dict(map(parse_setting, settings or [])))


def _version(asked: bool) -> None:
    if asked:
        import dem

        print(f"crackdem {dem.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
) -> None:
    """`main` reads --debug, wherever it stands on the line."""


@app.command()
def run(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="The folder to write; default NAME_results.")
    ] = None,
    settings: Settings = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="How many to use; default as many as are worth while.")
    ] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Draw nothing.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace earlier results.")] = False,
    profile: Annotated[
        bool, typer.Option("--profile", help="Show the time of each phase.")
    ] = False,
) -> None:
    """Run a scenario."""
    import os

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside ours
    loaded = _load(scenario, settings)

    import dem
    from dem.cli import printing
    from dem.cli.progress import ProgressBar

    folder = out or Path(f"{Path(scenario).stem}_results")
    try:
        with ProgressBar() as bar:
            results = dem.run(
                loaded,
                folder,
                force=force,
                pictures=not no_pictures,
                watcher=bar,
                threads=threads,
                profile=profile,
            )
    except RunStopped as error:
        raise RunStopped(f"{error}\nThe results so far are in {folder}.") from error
    printing.print_results(results, bar.warned)


@app.command()
def check(
    scenario: ScenarioName,
    settings: Settings = None,
    picture: Annotated[
        Path | None, typer.Option(help="Draw the mesh, supports and loads in this PNG file.")
    ] = None,
) -> None:
    """Check and mesh a scenario, and say what running it would take."""
    loaded = _load(scenario, settings)

    from dem.cli import preview

    preview.check(loaded, picture)


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(help="The one to copy here.")] = None,
) -> None:
    """List the bundled scenarios, or copy one here to edit."""
    from dem.scenario.files import bundled, load

    files = bundled()
    if name is None:
        for key, file in files.items():
            print(f"{key:<{max(map(len, files))}}  {load(file).title}")
        return
    if (name := name.removesuffix(".toml")) not in files:
        raise InputError(f"{name}: no such bundled scenario. {suggest(name, files)}")
    try:
        with Path(files[name].name).open("xb") as copy:
            copy.write(files[name].read_bytes())
    except OSError as error:
        cure = "Move it away, or work in another folder."
        raise InputError(f"{files[name].name}: not written ({error.strerror}). {cure}") from None
    print(f"Wrote {copy.name}. Run it with: dem run {copy.name}")


@app.command()
def info(folder: Folder) -> None:
    """Summarise a run."""
    from dem.cli import printing
    from dem.results.reader import open_results

    printing.print_results(open_results(folder), [])


@app.command()
def plot(
    folder: Folder,
    out: OutFile = None,
    x: Annotated[str | None, typer.Option("-x", "--x", help="The column along the bottom.")] = None,
    y: Annotated[
        list[str] | None,
        typer.Option("-y", "--y", help="A column of history.csv; may be repeated."),
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="CSV", help="A measured curve to lay over the result.")
    ] = None,
) -> None:
    """Draw a run's curves, as PNG, SVG or PDF."""
    from dem.results import charts
    from dem.results.measured import comparison
    from dem.results.pictures import writing
    from dem.results.reader import open_results
    from viz import curves

    results = open_results(folder)
    if against:
        chosen = [comparison(results, against, x, y)]
    elif y:
        chosen = [charts.chart(results, x or "time", y)]
    elif x:
        raise InputError("-x: needs something to draw against it. Add -y COLUMN.")
    else:
        chosen = charts.standard_charts(results)
    file = out or results.folder / ("plot.png" if y or against else "history.png")
    with writing(file, (".png", ".svg", ".pdf")):
        curves.plot(chosen, results.scenario["title"], file)
    print(file)


def _look(arguments: dict[str, Any]) -> dict[str, Any]:
    """A drawing command's arguments, less those that name files."""
    return {name: value for name, value in arguments.items() if name not in ("folder", "out")}


def _print_drawn(file: Path) -> None:
    from viz import opengl

    if not opengl.available():
        print(f"No OpenGL here, so matplotlib drew this. {opengl.CURE}", file=sys.stderr)
    print(file)


@app.command()
def render(
    folder: Folder,
    out: OutFile = None,
    field: options.Field = None,
    time: options.Time = None,
    start: Annotated[str | None, typer.Option(help="The time at which a film begins.")] = None,
    magnify: options.Magnify = None,
    limits: options.Limits = None,
    opacity: options.Opacity = None,
    min_opening: options.MinOpening = "0 mm",
    bars: options.Bars = True,
    cut: options.Cut = None,
    extrude: options.Extrude = False,
    revolve: options.Revolve = False,
    camera: options.Camera = None,
    up: options.Up = "y",
    orbit: Annotated[float, typer.Option(help="Degrees that the camera turns in a film.")] = 0.0,
    curve: options.Curve = None,
    width: Annotated[int, typer.Option(help="In pixels.")] = 1400,
    frames: Annotated[int | None, typer.Option(help="Of a film; default one a snapshot.")] = None,
    fps: Annotated[float, typer.Option(help="Frames a second.")] = 12.0,
) -> None:
    """Draw a snapshot as PNG, or the whole run as GIF or MP4."""
    look = _look(locals())

    from dem.results.reader import open_results

    results = open_results(folder)
    file = out or results.folder / "cracks.png"
    results.render(file, **look)
    _print_drawn(file)


@app.command()
def view(
    folder: Folder,
    field: options.Field = None,
    time: options.Time = None,
    magnify: options.Magnify = None,
    limits: options.Limits = None,
    opacity: options.Opacity = None,
    min_opening: options.MinOpening = "0 mm",
    bars: options.Bars = True,
    cut: options.Cut = None,
    extrude: options.Extrude = False,
    revolve: options.Revolve = False,
    camera: options.Camera = None,
    up: options.Up = "y",
) -> None:
    """Look at a run in a window, with a time slider and a field chooser."""
    look = _look(locals())

    from dem.results.reader import open_results

    open_results(folder).view(**look)


@app.command()
def report(
    folder: Folder,
    out: OutFile = None,
    field: options.Field = None,
    magnify: options.Magnify = None,
    min_opening: options.MinOpening = "0 mm",
    bars: options.Bars = True,
    cut: options.Cut = None,
    extrude: options.Extrude = False,
    revolve: options.Revolve = False,
    camera: options.Camera = None,
    up: options.Up = "y",
    curve: options.Curve = None,
) -> None:
    """Write one HTML page about a run, which works offline."""
    look = _look(locals())

    from dem.results.layout import REPORT
    from dem.results.reader import open_results

    results = open_results(folder)
    file = out or results.folder / REPORT
    results.report(file, **look)
    _print_drawn(file)


@app.command()
def validate(
    cases: Annotated[
        list[str] | None, typer.Argument(help="The cases to run; default all.")
    ] = None,
    out: Annotated[Path, typer.Option("-o", "--out", help="The folder for the report.")] = Path(
        "validation_results"
    ),
    names_only: Annotated[bool, typer.Option("--list", help="Only list the cases.")] = False,
) -> None:
    """Run the reference cases, and write a table of reference, result and error."""
    from dem.validation import suite

    if names_only:
        for name, case in suite.CASES.items():
            print(f"{name:<22}{suite.describe(case)[0]}")
    else:
        print(suite.validate(cases or list(suite.CASES), out, print))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # titles and units must print in any locale
        sys.stdout.reconfigure(errors="replace")
    arguments = [word for word in sys.argv[1:] if word != "--debug"]
    try:
        app(arguments, prog_name="dem")
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        if isinstance(error, InputError | RunStopped):
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 3)
        print(f"error: crackdem failed ({error!r}). Add --debug to see where.", file=sys.stderr)
        sys.exit(1)
