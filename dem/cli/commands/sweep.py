"""`dem sweep`"""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from dem.cli.common.options import CheckpointEvery, Jobs, ScenarioName, Scheduler, Settings
from dem.common.errors import RunStopped


def sweep(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=A,B,C",
            help="Values to try, or whole numbers as 1..5. Repeat it for every combination.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option("-o", "--out", help="The folder to write; default NAME_sweep.")
    ] = None,
    settings: Settings = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    checkpoint_every: CheckpointEvery = None,
) -> None:
    """Run a scenario over several values, and compare the results."""
    from dem.scenario.files import parse_setting
    from dem.studies.printing import described
    from dem.studies.study import sweep as run_sweep
    from dem.studies.values import parse_variations

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a queue's way of saying Ctrl-C
    try:
        study = run_sweep(
            scenario,
            parse_variations(vary),
            out or Path(f"{Path(scenario).stem}_sweep"),
            overrides=dict(map(parse_setting, settings or [])),
            jobs=jobs,
            scheduler=scheduler,
            checkpoint_every=checkpoint_every,
            tell=lambda news: print(news, file=sys.stderr, flush=True),
        )
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        raise
    print(described(study))
    if failed := sum(row["status"] != "completed" for row in study.rows):
        cure = "The same command tries them again."
        raise RunStopped(f"{failed} of {len(study.rows)} cases did not finish. {cure}")
