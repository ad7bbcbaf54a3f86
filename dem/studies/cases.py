"""The cases of a sweep, each checked and known by all that decides its result."""

import copy
import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from dem.common.errors import InputError
from dem.common.tables import plain_tables
from dem.common.version import installed_version
from dem.mesh.formats.included import with_includes
from dem.model.facts import fingerprints
from dem.scenario.files import load, set_key
from dem.scenario.schema import Scenario
from dem.scenario.tables.materials import defaults
from dem.studies import own_laws
from dem.studies.values import MOST_CASES


@dataclass
class Case:
    values: dict[str, Any]  # as they were given
    numbers: dict[str, float | None]  # the same in SI, where they are numbers
    tables: dict[str, Any]
    file: Path  # the scenario's, from which its paths start
    inputs: list[Path]  # the files that running it reads
    fingerprint: str
    name: str  # of its folder
    laws: str = ""  # the user's own, packed

    @property
    def label(self) -> str:
        return ", ".join(map(spelt, self.values.values()))


def spelt(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def _read_again(name: str, load: Any, scenario: Scenario, keys: Iterable[str]) -> None:
    """A history from a file holds its rows, which go stale if it is told to read otherwise."""
    history = load.get("history") if isinstance(load, dict) else None
    history = {"file": history} if isinstance(history, str) else history
    if isinstance(history, dict) and isinstance(history.get("file"), str):
        within = f"loads.{name}.history."
        if any(key.startswith(within) and key != f"{within}scale" for key in keys):
            history.pop("data", None)
        if "data" not in history:
            load["history"] = history | {"file": str(scenario.path(history["file"]))}


def _changed(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    tables = plain_tables(scenario)
    for name, table in tables["materials"].items():  # what was derived must follow its source
        material = scenario.materials[name]
        given = {key: value for key, value in table.items() if key not in material.derived}
        for key, value in defaults(given).items():
            if material.derived.get(key) == value:
                table.pop(key, None)
            else:  # it was chosen, though it may equal the plain default
                table.setdefault(key, getattr(material, key))
    for key, value in overrides.items():
        set_key(tables, key, value, scenario._file or Path("scenario"))
    if isinstance(loads := tables.get("loads"), dict):
        for name, table in loads.items():
            _read_again(name, table, scenario, overrides)
    changed = Scenario(**tables)
    changed._file = scenario._file
    return changed


def _number(scenario: Scenario, key: str) -> float | None:
    held: Any = scenario.model_dump(mode="json", by_alias=True)
    try:
        for step in key.replace("[", ".").replace("]", "").split("."):
            held = held[int(step) if isinstance(held, list) else step]
    except (LookupError, TypeError, ValueError):
        return None
    return held if type(held) in (int, float) else None


def _digests(mesh: Path) -> dict[Path, str]:
    digests = {}
    for file in with_includes(mesh):
        with file.open("rb") as stream:
            digests[file] = hashlib.file_digest(stream, "sha256").hexdigest()
    return digests


def _case(
    scenario: Scenario, values: dict[str, Any], digests: Callable[[Path], dict[Path, str]]
) -> Case:
    inputs: dict[Path, str] = {}
    for name, part in scenario.parts.items():
        try:
            inputs |= digests(scenario.path(part.mesh).absolute()) if part.mesh else {}
        except OSError as error:
            fault = f"{error.filename} cannot be read ({error.strerror})"
            cure = "Paths start at the scenario's folder."
            raise scenario.error(f"parts.{name}.mesh", f"{fault}. {cure}") from None
    tables = plain_tables(scenario)
    decisive = json.dumps(
        [installed_version(), tables, list(inputs.values()), *fingerprints(scenario).values()]
    )
    fingerprint = hashlib.sha256(decisive.encode()).hexdigest()[:10]
    words = (re.sub(r"[^A-Za-z0-9.-]", "", spelt(value)) for value in values.values())
    name = f"{'_'.join(words).lstrip('.-')[:40] or 'case'}-{fingerprint}"
    numbers = {key: _number(scenario, key) for key in values}
    file = (scenario._file or Path("scenario")).absolute()
    return Case(
        values, numbers, tables, file, list(inputs), fingerprint, name, own_laws.packed(scenario)
    )


def lone_case(name: str, scenario: Scenario) -> Case:
    """For a scenario that is no variation of another."""
    return _case(scenario, {"name": name}, _digests)


def _listed(vary: Mapping[str, Iterable[Any]], overrides: Mapping[str, Any]) -> list[list[Any]]:
    if not vary:
        raise InputError("--vary: is missing. Name a key and its values.")
    lists = []
    for key, values in vary.items():
        if key in overrides:
            raise InputError(f"--vary {key}: is given by --set too. Keep one of them.")
        many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        lists.append([v.tolist() if hasattr(v, "tolist") else v for v in values] if many else [])
        if not lists[-1]:
            raise InputError(f"--vary {key}: needs a list of values.")
    if (count := math.prod(map(len, lists))) > MOST_CASES:
        raise InputError(f"--vary: makes {count:,} cases. Ask for at most {MOST_CASES:,}.")
    return lists


def checked_cases(
    scenario: Scenario | str | PathLike[str],
    vary: Mapping[str, Iterable[Any]],
    overrides: Mapping[str, Any],
) -> list[Case]:
    """Every combination, with the last key changing fastest."""
    cases: dict[str, Case] = {}
    digests = cache(_digests)
    for combination in product(*_listed(vary, overrides)):
        values = dict(zip(vary, combination, strict=True))
        changes = copy.deepcopy({**overrides, **values})  # one key may lie within another
        try:
            if isinstance(scenario, Scenario):
                case = _case(_changed(scenario, changes), values, digests)
            else:
                case = _case(load(scenario, changes), values, digests)
        except InputError as error:
            which = ", ".join(f"{key}={spelt(value)}" for key, value in values.items())
            raise InputError(f"{error}\nThat is in the case {which}. Nothing was run.") from None
        if twin := cases.get(case.fingerprint):
            fault = f"the cases '{twin.label}' and '{case.label}' are the same model"
            raise InputError(f"--vary: {fault}. Leave one out.")
        cases[case.fingerprint] = case
    return list(cases.values())
