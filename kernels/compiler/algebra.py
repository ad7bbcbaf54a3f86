"""Short vectors and small matrices that live in registers.

In compiled code they take NumPy's operators: +, -, * and / element by element, @, .T and constant
indices. `read` takes one from a row of a table or a field of a record, at the size that it has
there, so one routine can serve plane and solid models. A wide one holds those of four elements:
see `fours.py`.
"""

import operator
from collections.abc import Callable
from math import prod, sqrt
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer, infer_getattr
from numba.core.typing.templates import infer_global as declare
from numba.extending import lower_builtin, lower_getattr, models, register_model

from kernels.compiler.jit import also_compiled, inline
from kernels.compiler.translator.arrays import data_of, size_of, word
from kernels.compiler.views import check_index

Vector = Any
Matrix = Any

TINY = 1e-300  # keeps 0 / 0 out of directions that do not matter

WIDTH = 4  # numbers in each component of a wide value

_DOUBLE, _WORD = ir.DoubleType(), ir.IntType(64)
WIDE = ir.VectorType(_DOUBLE, WIDTH)
# Both components of a plane vector are fetched, added to and stored by one instruction.
_PAIR = ir.VectorType(_DOUBLE, 2)


class Small(types.Type):
    def __init__(self, shape: tuple[int, ...], wide: bool = False) -> None:
        self.shape, self.wide = shape, wide
        self.dimension = shape[0] if shape and shape[1:] == shape[:1] else 0
        super().__init__(f"{'wide' if wide else 'small'}{'x'.join(map(str, shape))}")


@register_model(Small)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Small) -> None:
        component = WIDE if kind.wide else _DOUBLE
        super().__init__(manager, kind, ir.ArrayType(component, prod(kind.shape)))


class _Number:
    """A float in the code being generated. NumPy does algebra on arrays of these."""

    def __init__(self, builder: Any, value: Any, factors: Any = None) -> None:
        self.builder, self.value, self.factors = builder, value, factors

    def __neg__(self) -> "_Number":
        factors = self.factors and (self.builder.fneg(self.factors[0]), self.factors[1])
        return _Number(self.builder, self.builder.fneg(self.value), factors)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        # Products are fused here, in one fixed way, and not wherever the compiler likes.
        for product, rest in ((other, self), (self, other)):
            if getattr(product, "factors", None):
                own = self.value.type
                name = f"llvm.fmuladd.{f'v{WIDTH}' if own == WIDE else ''}f64"
                kind = ir.FunctionType(own, [own] * 3)
                fused = cgutils.get_or_insert_function(self.builder.module, kind, name)
                terms = *product.factors, _value(rest, own)
                return _Number(self.builder, self.builder.call(fused, terms))
        return _Number(self.builder, self.builder.fadd(self.value, self._like(other)))

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        factors = self.value, self._like(other)
        return _Number(self.builder, self.builder.fmul(*factors), factors)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __truediv__(self, other: Any) -> "_Number":
        return _Number(self.builder, self.builder.fdiv(self.value, self._like(other)))

    def __rtruediv__(self, other: Any) -> "_Number":
        return _Number(self.builder, self.builder.fdiv(self._like(other), self.value))

    def _like(self, other: Any) -> Any:
        return _value(other, self.value.type)


def _value(number: Any, kind: Any) -> Any:
    if isinstance(number, _Number):
        return number.value
    return WIDE([float(number)] * WIDTH) if kind == WIDE else _DOUBLE(float(number))


def shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    """Some of the numbers of two of LLVM's vectors, counted through both."""
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(picks))(picks))


def _is_wide(*kinds: Any) -> bool:
    return any(isinstance(kind, Small) and kind.wide for kind in kinds)


def _unpack(context: Any, builder: Any, kind: Any, value: Any, wide: bool = False) -> Any:
    """If `wide`, a plain number stands for each of the four."""
    if isinstance(kind, Small):
        values = [builder.extract_value(value, i) for i in range(prod(kind.shape))]
    else:
        values = [context.cast(builder, value, kind, types.float64)]
    if wide and not _is_wide(kind):
        values = [builder.insert_element(WIDE(ir.Undefined), one, _WORD(0)) for one in values]
        values = [shuffle(builder, one, one, [0] * WIDTH) for one in values]
    numbers = np.array([_Number(builder, one) for one in values])
    return numbers.reshape(getattr(kind, "shape", ()))[()]


def _pack(builder: Any, numbers: Any, wide: bool = False) -> Any:
    component = WIDE if wide else _DOUBLE
    values = [_value(number, component) for number in np.ravel(numbers)]
    return cgutils.pack_array(builder, values) if wide or np.ndim(numbers) else values[0]


def _pair(builder: Any, packed: Any) -> Any:
    paired = _PAIR(ir.Undefined)
    for i in range(2):
        paired = builder.insert_element(paired, builder.extract_value(packed, i), _WORD(i))
    return paired


def _unpair(builder: Any, paired: Any) -> Any:
    return _pack(
        builder, [_Number(builder, builder.extract_element(paired, _WORD(i))) for i in (0, 1)]
    )


def _kind(shape: tuple[int, ...], wide: bool = False) -> Any:
    return Small(shape, wide) if shape or wide else types.float64


def _define(function: Any, result: Callable[..., Any], emit: Any, *patterns: Any) -> Any:
    """Teach the compiler a function. `result` gives its type, or None for other arguments."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, keywords: Any) -> Any:
            kinds = [types.unliteral(kind) for kind in kinds]
            return kind(*kinds) if (kind := result(*kinds)) is not None else None

    declare(function, types.Function(Typing))
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(emit)
    return function


def formula(function: Any, name: Any = None, *patterns: Any) -> Any:
    """Let compiled code call a NumPy function without branches, unrolled where it is called."""

    def result(*kinds: Any) -> Any:
        numeric = all(isinstance(kind, Small | types.Number | types.Boolean) for kind in kinds)
        if not numeric or (patterns and not any(isinstance(kind, Small) for kind in kinds)):
            return None
        with np.errstate(all="ignore"):
            trial = function(*(np.ones(getattr(kind, "shape", ()))[()] for kind in kinds))
        return _kind(np.shape(trial), _is_wide(*kinds))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, wide = zip(signature.args, values, strict=True), _is_wide(*signature.args)
        given = [_unpack(context, builder, kind, value, wide) for kind, value in pairs]
        return _pack(builder, function(*given), wide)

    return _define(name or function, result, emit, *patterns)


for _name in ("add", "sub", "mul", "truediv", "matmul"):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _mixed = (Small, types.Number), (types.Number, Small), (types.Boolean, Small)
        formula(getattr(operator, _name), _operator, (Small, Small), *_mixed)
formula(operator.neg, operator.neg, (Small,))


@infer
class _Indexing(AbstractTemplate):
    key = "static_getitem"

    def generic(self, kinds: Any, keywords: Any) -> Any:
        if isinstance(kinds[0], Small):
            return _kind(np.ones(kinds[0].shape)[kinds[1]].shape, kinds[0].wide)(*kinds)
        return None


@lower_builtin("static_getitem", Small, types.Any)
def _index(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    return _pack(builder, _unpack(context, builder, kind, values[0])[values[1]], kind.wide)


@declare(operator.getitem)
class _AnyIndexing(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        index: Any = kinds[1] if isinstance(kinds[1], types.BaseTuple) else kinds[1:]
        whole = all(isinstance(kind, types.Integer) for kind in index)
        if isinstance(kinds[0], Small) and whole and len(index) == len(kinds[0].shape):
            return None if kinds[0].wide else types.float64(*kinds)
        return None


@lower_builtin(operator.getitem, Small, types.Any)
def _any_index(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """An index that is known only as the code runs is slow, and always checked."""
    small, kind = signature.args
    several = isinstance(kind, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, values[1]) if several else values[1:]
    place = _WORD(0)
    for size, own, value in zip(small.shape, kind if several else [kind], indices, strict=True):
        index = context.cast(builder, value, own, types.int64)
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, _WORD(size))):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
        place = builder.add(builder.mul(place, _WORD(size)), index)
    held = cgutils.alloca_once_value(builder, values[0])
    return builder.load(builder.gep(held, [_WORD(0), place]))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Small

    def resolve_T(self, kind: Small) -> Small:
        return Small(kind.shape[::-1], kind.wide)


@lower_getattr(Small, "T")
def _transpose(context: Any, builder: Any, kind: Small, value: Any) -> Any:
    return _pack(builder, _unpack(context, builder, kind, value).T, kind.wide)


def _access(function: Any, by_column: bool = False, store: Any = None) -> Any:
    """A function of (table, index) or (field), and for those that store, a value."""

    def shape_of(table: Any, indexed: bool) -> tuple[int, ...]:
        if by_column:
            return (table.rows,)
        if isinstance(table, types.NestedArray):
            return table.shape[indexed:]
        return table.row if indexed else (table.rows, *table.row)

    def result(table: Any, *more: Any) -> Any:
        return types.none if store else _kind(shape_of(table, bool(more)))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, indexed = signature.args[0], len(values) - bool(store) == 2
        shape, data = shape_of(table, indexed), data_of(builder, values[0])
        index = context.cast(builder, values[1], signature.args[1], types.intp) if indexed else None
        if indexed:
            count = word(size_of(builder, table, values[0], int(by_column)))
            check_index(context, builder, index, count)
        pitch, stride = (1, table.row[0]) if by_column else (prod(shape), 1)
        first = builder.gep(data, [builder.mul(index or _WORD(0), _WORD(pitch))], True)
        pair = shape == (2,) and table.dtype == types.float64 and not by_column
        if pair and (not store or signature.args[-1] == Small((2,))):
            place = builder.bitcast(first, _PAIR.as_pointer())
            both = _Number(builder, builder.load(place, align=8))
            if not store:
                return _unpair(builder, both.value)
            builder.store(store(both, _Number(builder, _pair(builder, values[-1]))).value, place, 8)
            return context.get_dummy_value()
        places = [builder.gep(first, [_WORD(i * stride)], True) for i in range(prod(shape))]
        held = [_unpack(context, builder, table.dtype, builder.load(place)) for place in places]
        if not store:
            return _pack(builder, np.reshape(held, shape))
        given = np.ravel(_unpack(context, builder, signature.args[-1], values[-1]))
        for place, old, new in zip(places, held, given, strict=False):
            value = context.cast(builder, store(old, new).value, types.float64, table.dtype)
            builder.store(value, place)
        return context.get_dummy_value()

    return _define(function, result, emit)


def read(table: Any, *row: Any) -> Any:
    """A row of a table, or a field of a record or of a history."""


def write(table: Any, *row_and_value: Any) -> None:
    """Set such a row or field. Of a longer vector, only what fits is written."""


def add_to(table: Any, *row_and_value: Any) -> None:
    """Add to such a row or field."""


def read_column(table: Any, column: int) -> Vector:
    """A column of a scratch table. Loops along its rows can be vectorised."""


def write_column(table: Any, column: int, value: Any) -> None:
    """Set such a column, from a vector or from a matrix row by row."""


_access(read)
_access(write, store=lambda old, new: new)
_access(add_to, store=operator.add)
_access(read_column, by_column=True)
_access(write_column, by_column=True, store=lambda old, new: new)


@formula
def stack(*items: Any) -> Any:
    """A vector of numbers, or a matrix of rows."""
    return np.array(items)


@formula
def zero_like(a: Any) -> Any:
    return np.zeros(a.shape)


@formula
def spatial(a: Vector) -> Vector:
    """With a z component, if it has none."""
    return np.array([*a, 0.0][:3])


@formula
def leading(a: Vector, like: Vector) -> Vector:
    """As many of its components as another has."""
    return a[: len(like)]


@formula
def square(a: Vector) -> Matrix:
    return a.reshape(round(sqrt(len(a))), -1)


@formula
def upper(a: Matrix) -> Vector:
    """The six components of a symmetric matrix in space. The others are then never computed."""
    return a[np.triu_indices(3)]


@formula
def symmetric(a: Vector) -> Matrix:
    """From those six."""
    return a[np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])]


@formula
def inner(a: Any, b: Any) -> float:
    return (a * b).sum()


@formula
def outer(a: Vector, b: Vector) -> Matrix:
    return np.outer(a, b)


@formula
def cross(a: Vector, b: Vector) -> Vector:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)])


@formula
def sum_rows(a: Matrix) -> Vector:
    return a.sum(axis=0)


@formula
def trace(a: Matrix) -> float:
    return np.trace(a)


@formula
def identity() -> Matrix:
    return np.eye(3)


@formula
def shifted(a: Matrix, amount: float) -> Matrix:
    """a + amount × I"""
    result = a.copy()
    result[np.diag_indices(len(a))] += amount
    return result


@formula
def over_size(a: Matrix, value: float) -> float:
    """A value over the number of a matrix's rows."""
    return value * (1.0 / len(a))


@formula
def cofactor(a: Matrix) -> Matrix:
    """The determinant times the transposed inverse."""
    if len(a) == 2:
        return np.array([[a[1, 1], -a[1, 0]], [-a[0, 1], a[0, 0]]])
    return np.array([cross(a[i - 2], a[i - 1]) for i in range(3)])


@formula
def determinant(a: Matrix) -> float:
    return a[0] @ cofactor(a)[0]


@formula
def inverse(a: Matrix) -> Matrix:
    return cofactor(a).T * (1.0 / determinant(a))


@also_compiled
def norm(a: Any) -> float:
    return sqrt(inner(a, a))


@inline
def unit(a: Vector) -> Vector:
    return a * (1.0 / (norm(a) + TINY))
