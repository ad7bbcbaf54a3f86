"""Finding a function's statements in its file."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType

_Functions = dict[tuple[str, int], list[ast.FunctionDef | ast.Lambda]]


class Unsupported(Exception):
    """The translator leaves this function to Numba."""


def codes_within(code: CodeType) -> Iterator[CodeType]:
    """Itself, and those of the lambdas and functions that it defines."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_within(constant)


@cache
def _read(file: str) -> tuple[set[CodeType], _Functions]:
    """What a file compiles to, and its functions by the name and the line that their code has."""
    try:
        tree = ast.parse(Path(file).read_bytes())
        codes = set(codes_within(compile(tree, file, "exec", dont_inherit=True)))
    except (OSError, SyntaxError, ValueError):
        return set(), {}
    functions: _Functions = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0] if node.decorator_list else node
            functions[node.name, first.lineno] = [node]
        elif isinstance(node, ast.Lambda):
            functions.setdefault(("<lambda>", node.lineno), []).append(node)
    return codes, functions


def body_of(code: CodeType) -> list[ast.stmt]:
    codes, functions = _read(code.co_filename)
    if code not in codes:
        raise Unsupported("its file is gone, or has been edited since it was imported")
    nodes = functions.get((code.co_name, code.co_firstlineno), [])
    if len(nodes) > 1:
        spans = {(first, last) for _, _, first, last in code.co_positions()}
        bodies = [(node, node.body) for node in nodes if isinstance(node, ast.Lambda)]
        nodes = [node for node, body in bodies if (body.col_offset, body.end_col_offset) in spans]
    if len(nodes) != 1:
        raise Unsupported("it cannot be told from the others on its line")
    node = nodes[0]
    if node.args.vararg or node.args.kwarg or node.args.kwonlyargs:
        raise Unsupported("it takes more than plain arguments")
    return [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
