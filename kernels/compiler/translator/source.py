"""The kernels' sources as they were on import. A file may be edited while a program runs."""

import ast
from functools import cache
from pathlib import Path
from types import CodeType

ROOT = Path(__file__).parents[2]
SOURCES = {str(file): file.read_bytes() for file in sorted(ROOT.rglob("*.py"))}


class Unsupported(Exception):
    """The translator leaves this function to Numba."""


@cache
def _functions(file: str) -> dict[tuple[str, int], list[ast.FunctionDef | ast.Lambda]]:
    """By name and first line, as their code objects give those."""
    found: dict[tuple[str, int], list[ast.FunctionDef | ast.Lambda]] = {}
    for node in ast.walk(ast.parse(SOURCES.get(file, b""))):
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0] if node.decorator_list else node
            found[node.name, first.lineno] = [node]
        elif isinstance(node, ast.Lambda):
            found.setdefault(("<lambda>", node.lineno), []).append(node)
    return found


def body_of(code: CodeType) -> list[ast.stmt]:
    nodes = _functions(code.co_filename).get((code.co_name, code.co_firstlineno), [])
    if len(nodes) > 1:  # lambdas on one line
        spans = {(first, last) for _, _, first, last in code.co_positions()}
        bodies = [(node, node.body) for node in nodes if isinstance(node, ast.Lambda)]
        nodes = [node for node, body in bodies if (body.col_offset, body.end_col_offset) in spans]
    if len(nodes) != 1:
        raise Unsupported("its source is not among the kernels'")
    node = nodes[0]
    if node.args.vararg or node.args.kwarg or node.args.kwonlyargs:
        raise Unsupported("it takes more than plain arguments")
    return [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
