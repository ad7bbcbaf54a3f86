"""A function's statements and expressions, translated in one pass."""

import ast
import builtins
import inspect
import operator
from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

from numba.core import types

from kernels.compiler.translator.operations import UNKNOWN, Operations, Value
from kernels.compiler.translator.source import Unsupported, body_of
from kernels.compiler.translator.variables import Path, Variables

_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod,
    ast.Pow: operator.pow, ast.MatMult: operator.matmul,
    ast.LShift: operator.lshift, ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.UAdd: operator.pos, ast.USub: operator.neg,
    ast.Invert: operator.invert, ast.Not: operator.not_,
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le,
    ast.Gt: operator.gt, ast.GtE: operator.ge, ast.Is: operator.is_, ast.IsNot: operator.is_not,
}  # fmt: skip

_RESULT = "the result"  # the variable for what an expression with branches gives


def _is_arithmetic(node: ast.AST) -> bool:
    """Whether it is of plain numbers, which Python works out as it compiles."""
    if isinstance(node, ast.BinOp):
        return _is_arithmetic(node.left) and _is_arithmetic(node.right)
    if isinstance(node, ast.UnaryOp):
        return _is_arithmetic(node.operand)
    return isinstance(node, ast.Constant)


def _assigned(loop: ast.AST) -> list[str]:
    names = (node for node in ast.walk(loop) if isinstance(node, ast.Name))
    return list(dict.fromkeys(name.id for name in names if isinstance(name.ctx, ast.Store)))


class Translator:
    def __init__(
        self, function: FunctionType, operations: Operations, variables: Variables
    ) -> None:
        self._function, self._do, self._variables = function, operations, variables
        self._loops: list[tuple[list[Path], list[Path]]] = []  # that continue, and that break
        self._returns: list[Path] = []

    def translate(self, arguments: list[Value]) -> Value:
        """Emit the function's body. What it returns is left for the caller to hand over."""
        code, variables = self._function.__code__, self._variables
        variables.names = dict(zip(code.co_varnames, arguments, strict=False))
        self._run([*body_of(code), ast.Return(None)], variables.leave())
        if not variables.join(self._returns):
            raise Unsupported("it never returns")
        return variables.read(_RESULT)

    def _run(self, statements: list[ast.stmt], paths: list[Path]) -> list[Path]:
        """Follow paths through statements. Returns those that come out at the end."""
        if not statements or not self._variables.join(paths):
            return paths
        for statement in statements:
            self._statement(statement)
            if not self._variables.reached:
                break
        return self._variables.leave()

    def _statement(self, node: ast.stmt) -> None:
        variables = self._variables
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.Expr(value):
                self._value(value)
            case ast.Assign(targets, value):
                result = self._value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, self._value(value))
            case ast.AugAssign():
                self._augment(node)
            case ast.Return(value):
                self._returns += self._giving(self._value(value or ast.Constant(None)))
            case ast.If(test, body, orelse):
                yes, no = self._branch(test)
                variables.join(self._run(body, yes) + self._run(orelse, no))
            case ast.While(test):
                self._loop(node, lambda: self._branch(test))
            case ast.For():
                self._for(node)
            case ast.Continue() | ast.Break():
                self._loops[-1][isinstance(node, ast.Break)].extend(variables.leave())
            case _:
                raise Unsupported(f"line {node.lineno} has a {type(node).__name__}")

    def _place(self, node: ast.expr) -> tuple[Callable[[], Value], Callable[[Value], None]]:
        """How to read a target, and how to set it."""
        do = self._do
        match node:
            case ast.Name(name):
                return lambda: self._value(node), lambda new: self._set(name, new)
            case ast.Attribute(value, name):
                owner = self._value(value)
                return lambda: do.attribute(owner, name), lambda new: do.set_attribute(
                    owner, name, new
                )
            case ast.Subscript(value, index):
                owner, indices = self._value(value), self._indices(index)
                return lambda: do.item(owner, indices), lambda new: do.set_item(owner, indices, new)
        raise Unsupported(f"line {node.lineno} assigns to a {type(node).__name__}")

    def _set(self, name: str, value: Value) -> None:
        self._variables.names[name] = value

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Tuple):
            items = self._do.unpack(value, len(target.elts))
            for part, item in zip(target.elts, items, strict=True):
                self._assign(part, item)
        else:
            self._place(target)[1](value)

    def _augment(self, node: ast.AugAssign) -> None:
        read, write = self._place(node.target)
        if (old := read()).kind.mutable:
            raise Unsupported(f"line {node.lineno} changes a whole array")
        write(self._operate(node.op, old, self._value(node.value)))

    def _loop(
        self,
        node: ast.While | ast.For,
        begin_turn: Callable[[], tuple[list[Path], list[Path]]],
        counter: str | None = None,
    ) -> None:
        """With one way back to its head, or LLVM would take it for one loop within another."""
        variables = self._variables
        head = variables.open_loop(node, _assigned(node) + ([counter] if counter else []))
        going_on, done = begin_turn()
        self._loops.append(([], []))
        ends = self._run(node.body, going_on)
        continuing, breaking = self._loops.pop()
        if variables.join(ends + continuing) and counter:
            kind, count, _ = variables.read(counter)
            self._set(
                counter, Value(kind, self._do.builder.add(count, count.type(1), flags=["nsw"]))
            )
        variables.close_loop(head, variables.leave())
        variables.join(self._run(node.orelse, done) + breaking)

    def _for(self, node: ast.For) -> None:
        do, builder, variables = self._do, self._do.builder, self._variables
        counter, array = f"the count at {node.lineno}", None
        match node.iter:
            case ast.Call(function, [_] | [_, _] as given, []) if self._is_range(function):
                ends = self._values(given)
                kind = do.signature(range, *ends).return_type.dtype
                first, last = [do.cast(end, kind) for end in (do.constant(0), *ends)][-2:]
            case _:
                array, kind = self._value(node.iter), types.int64
                if not isinstance(array.kind, types.Array):
                    return self._iterate(node, array)
                first, last = do.constant(0).code, do.length(array).code

        def begin_turn() -> tuple[list[Path], list[Path]]:
            count = variables.read(counter)
            going_on, done = variables.fork(builder.icmp_signed("<", count.code, last))
            variables.join(going_on)
            item = do.item(array, [Value(types.uint64, count.code)]) if array else count
            self._assign(node.target, item)
            return variables.leave(), done

        self._set(counter, Value(kind, first))
        self._loop(node, begin_turn, counter)

    def _is_range(self, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and self._value(node).known is range

    def _iterate(self, node: ast.For, items: Value) -> None:
        context, builder, variables = self._do.context, self._do.builder, self._variables
        iterator = self._do.apply("getiter", items)

        def begin_turn() -> tuple[list[Path], list[Path]]:
            kind, pair, _ = self._do.apply("iternext", iterator)
            going_on, done = variables.fork(context.pair_second(builder, pair, kind))
            variables.join(going_on)
            self._assign(
                node.target, Value(kind.first_type, context.pair_first(builder, pair, kind))
            )
            return variables.leave(), done

        self._loop(node, begin_turn)

    def _branch(self, node: ast.expr) -> tuple[list[Path], list[Path]]:
        """The paths on which a condition holds, and those on which it does not."""
        variables = self._variables
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                no, yes = self._branch(operand)
                return yes, no
            case ast.BoolOp(op, values):
                going_on, decided, order = (
                    variables.leave(),
                    [],
                    -1 if isinstance(op, ast.Or) else 1,
                )
                for value in values:
                    if variables.join(going_on):
                        going_on, ended = self._branch(value)[::order]
                        decided += ended
                return (going_on, decided) if order == 1 else (decided, going_on)
        condition = self._value(node)
        if isinstance(condition.known, bool | int | float):
            return (variables.leave(), []) if condition.known else ([], variables.leave())
        return variables.fork(self._do.truth(condition))

    def _giving(self, value: Value) -> list[Path]:
        self._set(_RESULT, value)
        return self._variables.leave()

    def _either(self, paths: list[Path]) -> Value:
        self._variables.join(paths)
        return self._variables.read(_RESULT)

    def _until(self, wanted: bool, steps: list[Callable[[], Value]]) -> Value:
        """The first value whose truth is as wanted, or else the last."""
        paths = []
        for step in steps[:-1]:
            self._set(_RESULT, value := step())
            yes, no = self._variables.fork(self._do.truth(value))
            paths += yes if wanted else no
            self._variables.join(no if wanted else yes)
        return self._either(paths + self._giving(steps[-1]()))

    def _value(self, node: ast.expr) -> Value:
        do = self._do
        match node:
            case ast.Name(name):
                if name in self._function.__code__.co_varnames:
                    return self._variables.read(name)
                return do.constant(self._outer(name))
            case ast.Attribute(value, name):
                return do.attribute(self._value(value), name)
            case ast.Constant(value):
                return do.constant(value)
            case ast.BinOp() | ast.UnaryOp() if _is_arithmetic(node):
                return do.constant(eval(compile(ast.Expression(node), "", "eval")))
            case ast.BinOp(left, op, right):
                return self._operate(op, self._value(left), self._value(right))
            case ast.UnaryOp(op, operand):
                return self._operate(op, self._value(operand))
            case ast.Call():
                return self._call(node)
            case ast.Subscript(value, index):
                return do.item(self._value(value), self._indices(index))
            case ast.Tuple(items):
                return do.pack(self._values(items))
            case ast.Slice(lower, upper, step):
                ends = self._values([end or ast.Constant(None) for end in (lower, upper)])
                ends += self._values([step] if step else [])
                known = [end.known for end in ends]
                fixed = UNKNOWN if any(end is UNKNOWN for end in known) else slice(*known)
                return do.apply(slice, *ends)._replace(known=fixed)
            case ast.Compare():
                return self._compare(node)
            case ast.BoolOp(op, values):
                return self._until(
                    isinstance(op, ast.Or), [partial(self._value, v) for v in values]
                )
            case ast.IfExp(test, body, orelse):
                paths = []
                for side, value in zip(self._branch(test), (body, orelse), strict=True):
                    if self._variables.join(side):
                        paths += self._giving(self._value(value))
                return self._either(paths)
            case ast.NamedExpr(target, value):
                self._assign(target, result := self._value(value))
                return result
        raise Unsupported(f"line {node.lineno} has a {type(node).__name__}")

    def _outer(self, name: str) -> Any:
        function = self._function
        if name in function.__code__.co_freevars and function.__closure__:
            return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents
        for scope in function.__globals__, vars(builtins):
            if name in scope:
                return scope[name]
        raise Unsupported(f"{name} is not defined")

    def _values(self, nodes: list[ast.expr]) -> list[Value]:
        values = []
        for node in nodes:
            starred = isinstance(node, ast.Starred) and node.value
            values += self._do.unpack(self._value(starred)) if starred else [self._value(node)]
        return values

    def _indices(self, node: ast.expr) -> list[Value]:
        several = isinstance(node, ast.Tuple) and len(node.elts) > 1 and node.elts
        return self._values(several or [node])

    def _operate(self, op: ast.AST, *operands: Value) -> Value:
        if isinstance(op, ast.In | ast.NotIn):
            found = self._do.apply(operator.contains, *reversed(operands))
            return found if isinstance(op, ast.In) else self._do.apply(operator.not_, found)
        return self._do.apply(_OPERATORS[type(op)], *operands)

    def _compare(self, node: ast.Compare) -> Value:
        operands = [self._value(node.left)]

        def step(op: ast.cmpop, right: ast.expr) -> Value:
            operands.append(self._value(right))
            return self._operate(op, *operands[-2:])

        pairs = zip(node.ops, node.comparators, strict=True)
        return self._until(False, [partial(step, *pair) for pair in pairs])

    def _call(self, node: ast.Call) -> Value:
        function, arguments = self._value(node.func), self._values(node.args)
        named = {str(keyword.arg): self._value(keyword.value) for keyword in node.keywords}
        plain = getattr(getattr(function.kind, "dispatcher", None), "py_func", None)
        if named or (plain and plain.__defaults__):
            try:
                bound = inspect.signature(plain or function.known).bind(*arguments, **named)
            except (TypeError, ValueError) as error:
                raise Unsupported(f"line {node.lineno}: {error}") from None
            bound.apply_defaults()
            if bound.kwargs:
                raise Unsupported(f"line {node.lineno} has arguments that must be named")
            arguments = [a if isinstance(a, Value) else self._do.constant(a) for a in bound.args]
        if any(function.known is builtin for builtin in (len, min, max)):
            return self._do.apply(function.known, *arguments)
        return self._do.call(function.kind, arguments)
