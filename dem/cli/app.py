"""The `dem` command. Its subcommands import what they need when called, so `--help` is quick."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from dem.cli.commands import column, export, modes, running, schema, showing, sweep, validating
from dem.common.errors import InputError, RunStopped
from dem.common.version import installed_version

app = typer.Typer(
    help="Simulate how concrete cracks and breaks up. Start with: dem run slab_impact",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# In the order in which `--help` lists them.
for _command in (
    column.column,
    export.export,
    modes.modes,
    running.run,
    running.resume,
    running.check,
    running.examples,
    schema.schema,
    showing.info,
    showing.plot,
    showing.render,
    showing.view,
    showing.report,
    sweep.sweep,
    validating.validate,
):
    app.command()(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"crackdem {installed_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
) -> None:
    """`main` reads --debug, wherever it stands on the line."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # titles and units must print in any locale
        sys.stdout.reconfigure(errors="replace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside ours
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every package for them
    gc.set_threshold(30_000)  # starting makes many objects that last, and hardly any garbage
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
    finally:
        gc.freeze()  # or the interpreter would search them all for garbage as it ends
