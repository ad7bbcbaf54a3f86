"""What all tables of a scenario share, and how their faults are put into words."""

import ast
import inspect
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from dem.common.errors import suggest

STRAY_COMMA = "A decimal comma splits a number in two: write a point."


@dataclass(eq=False)
class Also:
    """Tells the JSON Schema of another form that a validator accepts."""

    form: dict[str, Any]

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), self.form]}


def optional(*keys: str) -> Any:
    """For `json_schema_extra`: keys that a validator may fill in."""

    def relax(schema: dict[str, Any]) -> None:
        schema["required"] = [key for key in schema["required"] if key not in keys]

    return relax


def comma_hint(text: object) -> str:
    """To add to a message about text that should have been a number."""
    if not isinstance(text, str) or not re.search(r"\d,\d", text):
        return ""
    return " Write a decimal point in place of a decimal comma, and no thousands mark."


def as_choice(value: object) -> object:
    return re.sub(r"[- ]", "_", value.strip().lower()) if isinstance(value, str) else value


def _two_or_three(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) not in (2, 3):
        amount, hint = ("few", "") if len(value) < 2 else ("many", f" {STRAY_COMMA}")
        raise ValueError(f"too {amount} values. Give 2, or 3 in a 3D model.{hint}")
    return value


Positive = Field(gt=0)
NotNegative = Field(ge=0)
TwoOrThree = BeforeValidator(_two_or_three)
AnyCase = BeforeValidator(as_choice)
Number = Annotated[float, Field(strict=True, ge=-1e24, le=1e24)]


def fault(key: str, message: str) -> PydanticCustomError:
    """An error about a key of the table being checked."""
    return PydanticCustomError("key_fault", "{message}", {"key": key, "message": message})


@cache
def _docstrings(table: type) -> dict[str, str]:
    """Read when they are wanted. Pydantic would read them all on import, which is slow."""
    try:
        (source,) = ast.parse(textwrap.dedent(inspect.getsource(table))).body
    except (OSError, TypeError):  # it was made by a function
        return {}
    found = {}
    for key, after in pairwise(getattr(source, "body", [])):
        match key, after:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found


class Table(BaseModel):
    model_config = ConfigDict(
        allow_inf_nan=False,
        populate_by_name=True,
        validate_assignment=True,
        extra="forbid",
        defer_build=True,  # most tables are only ever checked as part of another
    )

    @classmethod
    def meanings(cls) -> dict[str, str]:
        """Each key's entry in the reference, which is its docstring, by the key as it is spelt."""
        written = {k: v for base in cls.__mro__[::-1] for k, v in _docstrings(base).items()}
        return {
            field.alias or name: field.description or written.get(name, "")
            for name, field in cls.model_fields.items()
        }

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        table = handler(schema)
        keys = handler.resolve_ref_schema(table).get("properties", {})
        for key, meaning in cls.meanings().items():
            if meaning and key in keys:
                keys[key]["description"] = meaning
        return table

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in keys and key not in cls.model_fields:
                    raise fault(str(key), f"unknown key. {suggest(str(key), keys)}")
        return data

    def given(self, keys: Sequence[str]) -> list[str]:
        return [key for key in keys if getattr(self, key) not in (None, [], {})]


_EXPECTED = {
    "dict_type": "a table",
    "model_type": "a table, such as { key = value }",
    "list_type": "a list in square brackets",
    "tuple_type": "a list in square brackets",
    "string_type": "text in quotes",
    "float_type": "a plain number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def _words(error: ErrorDetails) -> str:
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    if kind == "missing":
        in_list = isinstance(error["loc"][-1], int)
        return "the list is too short. Add this value." if in_list else "missing. Add this key."
    if kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{value!r} is not a choice. {suggest(str(value), choices)}"
    if kind == "too_long":
        hint = f" {STRAY_COMMA}" if context["field_type"] == "Tuple" else ""
        return f"too many values. Give {context['max_length']}.{hint}"
    if kind == "too_short":
        return f"too few values. Give at least {context['min_length']}."
    if kind in _EXPECTED:
        return f"{value!r} is the wrong kind of value. Write {_EXPECTED[kind]}.{comma_hint(value)}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{value!r} is impossible. It must be {words} {context[bound]:,.10g}."
    return error["msg"].removeprefix("Value error, ")


def explain(error: ValidationError, source: str) -> str:
    """One line for each fault: the file, the key and the cure."""
    lines = []
    for item in error.errors():
        place = [*item["loc"], item.get("ctx", {}).get("key", "")]
        key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in place if p != "")
        lines.append(": ".join(filter(None, [source, key.lstrip("."), _words(item)])))
    return "\n".join(lines)
