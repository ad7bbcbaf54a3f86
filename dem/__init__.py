"""crackdem: cracking and break-up of concrete under static load and impact.

results = dem.run(dem.load("beam.toml"), "beam_results")
results.history["ram.force_y"]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dem.common.errors import InputError, RunStopped
from dem.common.version import installed_version as _installed_version

if TYPE_CHECKING:
    from dem import laws
    from dem.members.column import column
    from dem.members.column_result import ColumnResult
    from dem.members.modes import Modes, modes
    from dem.results.derived.export import export
    from dem.results.snapshot import Snapshot
    from dem.scenario.files import load
    from dem.scenario.schema import Scenario
    from dem.show.results import Results, open_results
    from dem.solver.run import resume, run
    from dem.studies.study import Study, sweep

__all__ = [
    "ColumnResult",
    "InputError",
    "Modes",
    "Results",
    "RunStopped",
    "Scenario",
    "Snapshot",
    "Study",
    "column",
    "export",
    "laws",
    "load",
    "modes",
    "open_results",
    "resume",
    "run",
    "sweep",
]

# Imported on first use, so that `dem --help` does not wait for Numba.
_HOMES = {
    "ColumnResult": "dem.members.column_result",
    "column": "dem.members.column",
    "Results": "dem.show.results",
    "Snapshot": "dem.results.snapshot",
    "open_results": "dem.show.results",
    "load": "dem.scenario.files",
    "Scenario": "dem.scenario.schema",
    "resume": "dem.solver.run",
    "run": "dem.solver.run",
    "export": "dem.results.derived.export",
    "Modes": "dem.members.modes",
    "modes": "dem.members.modes",
    "Study": "dem.studies.study",
    "sweep": "dem.studies.study",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return _installed_version()
    if name == "laws":
        return import_module("dem.laws")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'dem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
