"""The JSON Schema and the tables of the scenario reference, both from the fields' docstrings.

python -m dem.scenario.reference docs/scenarios.md docs/constants.md
"""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from dem.scenario.schema import Scenario
from dem.scenario.tables.materials import AnyMaterial
from dem.scenario.values import keys, limits
from dem.scenario.values.table import Table
from kernels.common import constants
from kernels.common.constant import constants_in
from kernels.materials.law import Key
from kernels.materials.registry import BUNDLED

_BLOCK = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())


class _AsWritten(GenerateJsonSchema):
    """Describes the TOML that people write, which has no null, and choices in any case."""

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def literal_schema(self, schema: Any) -> JsonSchemaValue:
        def spelt(letter: str) -> str:
            return "[-_ ]" if letter == "_" else f"[{letter}{letter.swapcase().strip(letter)}]"

        choices = "|".join("".join(map(spelt, choice)) for choice in schema["expected"])
        any_case = {"type": "string", "pattern": f"^ *({choices}) *$"}
        return {"anyOf": [{"enum": schema["expected"]}, any_case]}


def _tidied(node: Any) -> Any:
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if not isinstance(node, dict):
        return node
    # Pydantic leaves bounds under its own names where they follow a validator.
    names = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
    return {
        names.get(key, key): _one_line(value) if isinstance(value, str) else _tidied(value)
        for key, value in node.items()
        if value is not None
    }


def json_schema() -> dict[str, Any]:
    schema = _tidied(Scenario.model_json_schema(schema_generator=_AsWritten))
    about = {"title": "crackdem scenario", "description": 'A bare number is SI; "5 mm" has a unit.'}
    return {"$schema": _AsWritten.schema_dialect} | schema | about


def tables(base: type[Table] = Table) -> dict[str, type[Table]]:
    """Every kind of table, by the name of its class."""
    found: dict[str, type[Table]] = {}
    for table in base.__subclasses__():
        # A column file is not a scenario, and a law's keys are listed from the law.
        if table.__module__.startswith(("dem.members", keys.__name__)) or base is AnyMaterial:
            continue
        if "[" not in table.__name__:  # one generic table stands for all its forms
            found |= {table.__name__: table} | tables(table)
    return found


def _rows(name: str) -> list[str]:
    """Of the keys that a table adds to those it inherits. `Circle as circle` prefixes them."""
    name, _, key = name.partition(" as ")
    table, prefix = tables()[name], f"{key}." if key else ""
    return [
        f"| `{prefix}{field.alias or own}` | {_one_line(table.meanings()[field.alias or own])} |"
        for own, field in table.model_fields.items()
        if own in table.__annotations__
    ]


def _law_rows(own: Mapping[str, Key], prefix: str = "") -> list[str]:
    rows = []
    for name, key in own.items():
        rows.append(f"| `{prefix}{key.spelt or name}` | {key.meaning} |")
        rows += _law_rows(key.keys, f"{prefix}{name}.")
    return rows


def _constant_rows(scope: Mapping[str, Any]) -> list[str]:
    return [f"| `{name}` | {value:g} | {value.reason} |" for name, value in scope.items()]


def _block(names: str) -> str:
    if names == "limits":
        rows = [f"| {what} | {most:,} |" for what, most in limits.STATED.items()]
        return "\n".join(["| What | At most |", "|---|---|", *rows])
    kind, _, owner = names.partition(" of ")
    if kind == "constants":
        own = BUNDLED[owner].constants if owner in BUNDLED else constants_in(vars(constants))
        return "\n".join(["| Name | Value | Reason |", "|---|---|---|", *_constant_rows(own)])
    if kind == "keys":
        rows = _law_rows(BUNDLED[owner].keys)
    else:
        rows = [row for name in names.split(" and ") for row in _rows(name)]
    return "\n".join(["| Key | Meaning |", "|---|---|", *rows])


def refreshed(page: str) -> str:
    """With each `<!-- generated: NAME and NAME -->` block written anew."""
    return _BLOCK.sub(lambda old: f"{old[1]}\n{_block(old[2])}\n\n{old[3]}", page)


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:]):
        file.write_text(refreshed(file.read_text(encoding="utf-8")), encoding="utf-8")
