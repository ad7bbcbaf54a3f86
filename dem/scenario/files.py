"""Reading scenario files, and finding the bundled ones."""

import codecs
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from dem.errors import InputError, suggest
from dem.scenario.schema import Scenario


def bundled() -> dict[str, Path]:
    """The scenarios that ship with the package, by name."""
    package = Path(__file__).parent.parent
    folder = package / "scenarios"
    if not folder.is_dir():  # in a checkout they lie beside the package
        folder = package.parent / "scenarios"
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


def read_text(file: Path) -> str:
    """A user's text file, in UTF-8 or whatever its byte-order mark declares."""
    try:
        data = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}). Check the path.") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}: line {line} is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{file}: is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _locate(path: str | PathLike[str]) -> Path:
    file, examples = Path(path), bundled()
    if file.is_file():
        return file
    if str(path) in examples:
        return examples[str(path)]
    if file.suffix:
        nearby = [str(other) for other in file.parent.glob("*.toml")]
        cure = suggest(str(file), nearby) if nearby else "Check the path."
    else:
        cure = suggest(str(path), examples)
    raise InputError(f"{path}: no such scenario file or bundled scenario. {cure}")


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE, where a value that is not TOML is text, so that `5 mm` needs no quotes."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {setting}: write KEY=VALUE, such as run.end_time=2ms.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _override(tables: dict[str, Any], key: str, value: Any, file: Path) -> None:
    holder: Any = tables
    steps = key.replace("[", ".").replace("]", "").split(".")
    for depth, step in enumerate(steps, start=1):
        index: Any = step
        if isinstance(holder, list) and step.isdecimal() and int(step) < len(holder):
            index = int(step)
        elif not isinstance(holder, dict):
            raise InputError(f"{file}: {key}: '{steps[depth - 2]}' has no '{step}'. Set it whole.")
        if depth == len(steps):
            holder[index] = value
        elif isinstance(holder, list) or step in holder:
            holder = holder[index]
        elif depth == 2 and len(steps) > 2 and holder and steps[0] in ("parts", "materials"):
            raise InputError(f"{file}: {key}: there is no '{step}'. {suggest(step, holder)}")
        else:
            holder = holder.setdefault(step, {})


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario file, or a bundled scenario by name.

    `overrides` replaces values by dotted key, as in {"parts.slab.mesh_size": "5 mm"}.
    """
    file = _locate(path)
    text = read_text(file)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = 'Mend the TOML there; text and values with units go in quotes, as in "5 mm".'
        raise InputError(f"{file}: {error}. {cure}") from None
    for key, value in (overrides or {}).items():
        _override(tables, key, value, file)
    try:
        scenario = Scenario(**tables)
    except InputError as error:
        raise InputError("\n".join(f"{file}: {line}" for line in str(error).split("\n"))) from None
    scenario._file = file
    return scenario
