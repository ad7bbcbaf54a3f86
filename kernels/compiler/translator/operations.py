"""Calls, attributes and items. Numba gives each its type, and all but the commonest their code."""

import operator
from contextlib import suppress
from functools import cache, reduce
from typing import Any, NamedTuple

from numba.core import cgutils, errors, types, typing

from kernels.compiler.translator import arrays
from kernels.compiler.translator.source import Unsupported

UNKNOWN: Any = object()


class Value(NamedTuple):
    kind: Any  # Numba's type
    code: Any  # LLVM's value
    known: Any = UNKNOWN  # Python's, of a constant


@cache
def _signature(typer: Any, function: Any, kinds: tuple[Any, ...]) -> Any:
    if (signature := typer.resolve_function_type(function, kinds, {})) is None:
        raise Unsupported(f"{function} does not take {kinds}")
    return signature


@cache
def _function_type(typer: Any, function: Any) -> Any:
    return function if isinstance(function, str) else typer.resolve_value_type(function)


@cache
def _attribute_type(typer: Any, kind: Any, name: str) -> Any:
    found = typer.resolve_getattr(kind, name)
    if found is None or isinstance(found, types.BoundFunction):
        raise Unsupported(f"{kind} has no field {name}")
    return found


def _is_number(value: Value) -> bool:
    return isinstance(value.kind, types.Integer | types.Float)


class Operations:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context, self.builder, self.typer = context, builder, context.typing_context

    def constant(self, known: Any) -> Value:
        if type(known) is tuple:
            return self.pack([self.constant(item) for item in known])
        kind = types.maybe_literal(known) or self.typer.resolve_value_type(known)
        if isinstance(kind, types.Dispatcher) and kind.dispatcher.is_compiling:
            raise Unsupported(f"{known.__name__} calls itself")
        if isinstance(kind, types.Dummy):  # a function, a module, a text or None
            return Value(kind, self.context.get_constant_null(kind), known)
        if isinstance(kind, types.Array):
            kind = kind.copy(readonly=True)
        return Value(kind, self.context.get_constant_generic(self.builder, kind, known), known)

    def cast(self, value: Value, kind: Any) -> Any:
        if value.kind is kind:
            return value.code
        return self.context.cast(self.builder, value.code, value.kind, kind)

    def unified(self, kinds: list[Any]) -> Any:
        if (kind := kinds and self.typer.unify_types(*kinds)) in (None, []):
            raise Unsupported(f"no type holds all of {kinds}")
        return kind

    def pack(self, items: list[Value]) -> Value:
        kinds, known = [item.kind for item in items], tuple(item.known for item in items)
        kind = types.UniTuple(kinds[0], len(kinds)) if len(set(kinds)) == 1 else types.Tuple(kinds)
        codes = [self.cast(item, own) for item, own in zip(items, kind, strict=True)]
        code = self.context.make_tuple(self.builder, kind, codes)
        return Value(kind, code, UNKNOWN if any(item is UNKNOWN for item in known) else known)

    def unpack(self, value: Value, count: int | None = None) -> list[Value]:
        kind, builder = value.kind, self.builder
        if isinstance(kind, types.BaseTuple) and count in (None, len(kind)):
            codes = cgutils.unpack_tuple(builder, value.code, len(kind))
            return [Value(*pair) for pair in zip(value.kind, codes, strict=True)]
        if not isinstance(kind, types.Array) or count is None:
            raise Unsupported(f"{kind} cannot be unpacked")
        wrong = builder.icmp_signed("!=", self.length(value).code, arrays.word(count))
        with cgutils.if_unlikely(builder, wrong):
            self.context.call_conv.return_user_exc(builder, ValueError)
        return [self.item(value, [self.constant(i)]) for i in range(count)]

    def signature(self, function: Any, *arguments: Value) -> Any:
        kinds = tuple(argument.kind for argument in arguments)
        return _signature(self.typer, _function_type(self.typer, function), kinds)

    def apply(self, function: Any, *arguments: Value) -> Value:
        """Call one of Python's functions or operators."""
        if function is len and isinstance(arguments[0].kind, types.Array):
            return self.length(*arguments)
        if function in (min, max) and len(arguments) > 1 and all(map(_is_number, arguments)):
            return reduce(lambda a, b: self._extreme(function, a, b), arguments)
        if function is operator.pow and _is_number(arguments[0]):
            base, exponent = arguments
            if isinstance(exponent.kind, types.IntegerLiteral) and exponent.kind.literal_value > 0:
                return self._power(base, exponent)
        return self.call(_function_type(self.typer, function), list(arguments))

    def call(self, function: Any, arguments: list[Value]) -> Value:
        """`function` is a type."""
        signature = _signature(self.typer, function, tuple(one.kind for one in arguments))
        kinds, result = signature.args, signature.return_type
        if kinds and isinstance(kinds[-1], types.StarArgTuple | types.StarArgUniTuple):
            arguments = [*arguments[: len(kinds) - 1], self.pack(arguments[len(kinds) - 1 :])]
        if len(kinds) != len(arguments):
            raise Unsupported(f"{function} is called without all its arguments")
        codes = [self.cast(one, kind) for one, kind in zip(arguments, kinds, strict=True)]
        code = self.context.get_function(function, signature)(self.builder, codes)
        return Value(result, self.context.get_dummy_value() if code is None else code)

    def _extreme(self, function: Any, first: Value, second: Value) -> Value:
        """The first, unless the second is beyond it. So a NaN is kept only if it comes first."""
        kind = self.unified([types.unliteral(first.kind), types.unliteral(second.kind)])
        a, b = (Value(kind, self.cast(one, kind)) for one in (first, second))
        beyond = self.apply(operator.gt if function is max else operator.lt, b, a)
        return Value(kind, self.builder.select(beyond.code, b.code, a.code))

    def _power(self, base: Value, exponent: Value) -> Value:
        """By squaring, in Numba's order."""
        kind = self.signature(operator.pow, base, exponent).return_type
        square, factors = Value(kind, self.cast(base, kind)), []
        for bit in reversed(bin(exponent.kind.literal_value)[2:]):
            factors += [square] * int(bit)
            square = self.apply(operator.mul, square, square)
        return Value(
            kind, self.cast(reduce(lambda a, b: self.apply(operator.mul, a, b), factors), kind)
        )

    def truth(self, value: Value) -> Any:
        return (value if isinstance(value.kind, types.Boolean) else self.apply(bool, value)).code

    def length(self, array: Value) -> Value:
        size = arrays.size_of(self.builder, array.kind, array.code, 0)
        return Value(types.int64, arrays.word(size))

    def attribute(self, owner: Value, name: str) -> Value:
        context, builder = self.context, self.builder
        if isinstance(owner.kind, types.Module):
            if not hasattr(owner.kind.pymod, name):
                raise Unsupported(f"{owner.kind} has no {name}")
            return self.constant(getattr(owner.kind.pymod, name))
        kind = _attribute_type(self.typer, owner.kind, name)
        if isinstance(owner.kind, types.Record) and isinstance(kind, types.NestedArray):
            offset, item = owner.kind.offset(name), context.get_data_type(kind.dtype)
            data = cgutils.get_record_member(builder, owner.code, offset, item)
            return Value(kind, arrays.array_at(context, builder, kind, data, list(kind.shape)))
        fetch = context.get_getattr(owner.kind, name)
        return Value(kind, fetch(context, builder, owner.kind, owner.code, name))

    def set_attribute(self, owner: Value, name: str, value: Value) -> None:
        if (signature := self.typer.resolve_setattr(owner.kind, name, value.kind)) is None:
            raise Unsupported(f"{owner.kind} has no field {name}")
        store = self.context.get_setattr(name, signature)
        store(self.builder, (owner.code, self.cast(value, signature.args[1])))

    def _is_direct(self, owner: Value, indices: list[Value]) -> bool:
        kind = owner.kind
        plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned
        whole = all(isinstance(index.kind, types.Integer) for index in indices)
        checked = self.context.enable_boundscheck
        return plain and whole and 0 < len(indices) <= kind.ndim and not checked

    def _locate(self, array: Value, indices: list[Value]) -> tuple[Any, list[arrays.Size]]:
        words = []
        for index in indices:
            signed = index.kind.signed and getattr(index.kind, "literal_value", -1) < 0
            words.append((self.cast(index, types.int64), signed))
        return arrays.locate(self.builder, array.kind, array.code, words)

    def _index(self, indices: list[Value]) -> Value:
        return indices[0] if len(indices) == 1 else self.pack(indices)

    def item(self, owner: Value, indices: list[Value]) -> Value:
        context, builder = self.context, self.builder
        if self._is_direct(owner, indices):
            place, shape = self._locate(owner, indices)
            if not shape:
                dtype = owner.kind.dtype
                return Value(dtype, context.unpack_value(builder, dtype, place))
            kind = owner.kind.copy(ndim=len(shape))
            return Value(kind, arrays.array_at(context, builder, kind, place, shape))
        known = tuple(getattr(index.kind, "literal_value", index.known) for index in indices)
        if not isinstance(owner.kind, types.Array) and all(one is not UNKNOWN for one in known):
            with suppress(errors.TypingError, NotImplementedError):
                return self._fixed_item(owner, known[0] if len(known) == 1 else known)
        return self.apply(operator.getitem, owner, self._index(indices))

    def _fixed_item(self, owner: Value, index: Any) -> Value:
        """Of a tuple or a small matrix, where the type of the result may depend on the index."""
        if (found := self.typer.resolve_static_getitem(owner.kind, index)) is None:
            raise NotImplementedError
        index_kind = types.maybe_literal(index) or types.Omitted(index)
        signature = typing.signature(found.return_type, owner.kind, index_kind)
        fetch = self.context.get_function("static_getitem", signature)
        return Value(found.return_type, fetch(self.builder, (owner.code, index)))

    def set_item(self, owner: Value, indices: list[Value], value: Value) -> None:
        kind, scalars = owner.kind, types.Integer | types.Float | types.Boolean
        single = self._is_direct(owner, indices) and len(indices) == kind.ndim and kind.mutable
        if single and isinstance(kind.dtype, scalars) and isinstance(value.kind, scalars):
            place, _ = self._locate(owner, indices)
            self.context.pack_value(self.builder, kind.dtype, self.cast(value, kind.dtype), place)
        else:
            self.apply(operator.setitem, owner, self._index(indices), value)
