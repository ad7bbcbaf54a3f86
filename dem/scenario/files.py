"""Reading scenario files, and finding the bundled ones."""

import json
import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dem.common.errors import InputError, suggest
from dem.scenario.reading.text import LEGACY, doubtful_word, read_encoded
from dem.scenario.reading.text import read_text as read_text
from dem.scenario.values.limits import MOST_SCENARIO_BYTES
from dem.scenario.values.table import comma_hint

if TYPE_CHECKING:
    from dem.scenario.schema import Scenario


def bundled(columns: bool = False) -> dict[str, Path]:
    """The scenarios that ship with the package, by name; or else its column files."""
    package = Path(__file__).parent.parent
    folder = package / "scenarios"
    if not folder.is_dir():  # in a checkout they lie beside the package
        folder = package.parent / "scenarios"
    files = sorted(folder.glob("*.toml"))
    return {file.stem: file for file in files if (b"[column]" in file.read_bytes()) == columns}


def companions(file: Path) -> list[Path]:
    """What goes with a bundled scenario: the records that it names, and its Python example."""
    text = file.read_text(encoding="utf-8")
    records = [other for other in sorted(file.parent.glob("*.csv")) if f'"{other.name}"' in text]
    return records + [example for example in [file.with_suffix(".py")] if example.is_file()]


def _toml_cure(error: Exception, text: str) -> str:
    """From the line at which the parser gave up."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    bare = re.sub(r"\"[^\"]*\"|'[^']*'|#.*", "", line)
    if re.search("[“”„‘’«»″]", bare):
        return 'It has typographic quotes, as word processors make. Use straight ones: "5 mm".'
    if odd := re.search("[−–—\xa0\u202f\u200b\ufeff]", bare):
        return f"It has a typographic {unicodedata.name(odd[0]).lower()}. Type a plain - or space."
    if re.search(r"=\s*[-+]?[\d.]+,\d", bare):
        return comma_hint(bare).strip()
    if re.search(r"\b(True|False|TRUE|FALSE)\b", bare):
        return "Write true and false in small letters."
    if re.search(r'"[^"]*\\', line):
        return "In double quotes a backslash starts an escape. Write paths with /."
    return 'Mend the TOML there; text and values with units go in quotes, as in "5 mm".'


def _read_tables(file: Path) -> dict[str, Any]:
    text, encoding = read_encoded(file, MOST_SCENARIO_BYTES)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: {error}. {_toml_cure(error, text)}") from None
    # Comments may be in any code page, since nothing depends on them.
    if encoding == LEGACY and (
        word := doubtful_word(json.dumps(tables, default=str, ensure_ascii=False))
    ):
        found = f"is not UTF-8, and its code page cannot be told from '{word}'"
        raise InputError(f"{file}: {found}. Save the file as UTF-8.")
    return tables


def _locate(path: str | PathLike[str], columns: bool) -> Path:
    file = Path(path)
    if os.path.isfile(file):  # unlike Path's, it takes any name without raising
        return file
    if str(path) in (examples := bundled() | bundled(columns=True)):
        return examples[str(path)]
    if file.suffix:
        nearby = [str(other) for other in file.parent.glob("*.toml")]
        cure = suggest(str(file), nearby) if nearby else "Check the path."
    else:
        cure = suggest(str(path), bundled(columns))
    kind = "column" if columns else "scenario"
    raise InputError(f"{path}: no such {kind} file or bundled {kind}. {cure}")


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE, where a value that is not TOML is text, so that `5 mm` needs no quotes."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {setting}: write KEY=VALUE, such as run.end_time=2ms.")
    if value.strip().lower() in ("true", "false"):
        value = value.lower()
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), value.strip()


def set_key(tables: dict[str, Any], key: str, value: Any, file: Path) -> None:
    holder: Any = tables
    steps = key.replace("[", ".").replace("]", "").split(".")
    for depth, step in enumerate(steps, start=1):
        index: Any = step
        if (
            isinstance(holder, list)
            and step.isdecimal()
            and len(step) < 9
            and int(step) < len(holder)
        ):
            index = int(step)
        elif not isinstance(holder, dict):
            raise InputError(f"{file}: {key}: '{steps[depth - 2]}' has no '{step}'. Set it whole.")
        if depth == len(steps):
            holder[index] = value
        elif step == "history" and isinstance(holder, dict) and isinstance(holder.get(step), str):
            holder[step] = holder = {"file": holder[step]}  # a bare path stands for this table
        elif isinstance(holder, list) or step in holder:
            holder = holder[index]
        elif depth == 2 and len(steps) > 2 and holder and steps[0] in ("parts", "materials"):
            raise InputError(f"{file}: {key}: there is no '{step}'. {suggest(step, holder)}")
        else:
            holder = holder.setdefault(step, {})


def read_file(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None, columns: bool = False
) -> tuple[Path, dict[str, Any]]:
    """Find a scenario, or else a column file, and read its tables unchecked."""
    file = _locate(path, columns)
    tables = _read_tables(file)
    if columns and "parts" in tables and "column" not in tables:
        raise InputError(f"{file}: is a scenario, not a column file. Use: dem run {path}")
    if not columns and "column" in tables and "parts" not in tables:
        raise InputError(f"{file}: is a column file, not a scenario. Use: dem column {path}")
    for key, value in (overrides or {}).items():
        set_key(tables, key, value, file)
    return file, tables


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> "Scenario":
    """Read and check a scenario file, or a bundled scenario by name.

    `overrides` replaces values by dotted key, as in {"parts.slab.mesh_size": "5 mm"}.
    """
    # These bring in Numba, which a column file has no need of.
    from dem.scenario.schema import Scenario
    from dem.scenario.tables.records import files_in

    file, tables = read_file(path, overrides)
    try:
        with files_in(file.parent):
            scenario = Scenario(**tables)
    except InputError as error:
        raise InputError("\n".join(f"{file}: {line}" for line in str(error).split("\n"))) from None
    scenario._file = file
    return scenario
