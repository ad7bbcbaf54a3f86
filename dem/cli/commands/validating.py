"""`dem validate`"""

import signal
from pathlib import Path
from typing import Annotated

import typer

from dem.cli.common.options import Jobs, Scheduler


def validate(
    cases: Annotated[
        list[str] | None,
        typer.Argument(help="Cases to run, or the page verification or accuracy; default all."),
    ] = None,
    out: Annotated[Path, typer.Option("-o", "--out", help="The folder for the report.")] = Path(
        "validation_results"
    ),
    names_only: Annotated[bool, typer.Option("--list", help="Only list the cases.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the reference cases, against exact answers and against laboratory tests."""
    from dem.validation import suite

    if names_only:
        for title, page in suite.PAGES.items():
            for name, case in page.cases.items():
                print(f"{name:<22}{title:<14}{suite.describe(case)[0]}")
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a queue's way of saying Ctrl-C
    pages = suite.validate(cases or [], out, lambda news: print(news, flush=True), jobs, scheduler)
    print(*pages, sep="\n")
