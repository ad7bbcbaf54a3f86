"""Views that let the compiler see array shapes, and that need no reference counts."""

from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from kernels.compiler.jit import CHECK_BOUNDS
from kernels.compiler.translator.arrays import array_at, data_of

CACHE_LINE = 64  # bytes


class Table(types.Array):
    """A contiguous array whose type holds the shape of a row, and perhaps the number of rows."""

    def __init__(self, dtype: Any, row: tuple[int, ...], rows: int | None = None) -> None:
        self.row, self.rows = row, rows
        super().__init__(dtype, 1 + len(row), "C", name=f"table({dtype}, {rows}, {row})")

    @property
    def key(self) -> Any:
        return super().key, self.row, self.rows

    @property
    def mangling_args(self) -> Any:
        return "Table", [self.dtype, self.rows or 0, *self.row]


register_model(Table)(models.ArrayModel)


def wrap(context: Any, builder: Any, kind: Table, data: Any, rows: Any) -> Any:
    """The table that lies at an address."""
    return array_at(context, builder, kind, data, [rows, *kind.row])


def check_index(context: Any, builder: Any, index: Any, count: Any) -> None:
    """If bounds are being checked, raise unless 0 ≤ index < count."""
    if CHECK_BOUNDS:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, count)):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))


def _check_ends(context: Any, builder: Any, array: Any, *ends: Any) -> None:
    rows = builder.extract_value(array.shape, 0)
    for end in ends:
        check_index(context, builder, end, builder.add(rows, cgutils.intp_t(1)))


def _on_stack(dtype: Any, power: int = 1) -> Any:
    def make(typing: Any, rows: Any, columns: Any) -> Any:
        if not all(isinstance(size, types.IntegerLiteral) for size in (rows, columns)):
            return None
        kind = Table(dtype, (columns.literal_value,), rows.literal_value**power)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            size = rows.literal_value**power * columns.literal_value
            with builder.goto_entry_block():
                data = builder.alloca(context.get_data_type(dtype), size)
                data.align = 64
            return wrap(context, builder, kind, data, cgutils.intp_t(kind.rows))

        return kind(rows, columns), generate

    return intrinsic(prefer_literal=True)(make)


def _flat(typing: Any, table: Any, first: Any, last: Any) -> Any:
    kind = Table(table.dtype, ())

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(table)(context, builder, arguments[0])
        _check_ends(context, builder, array, *arguments[1:])
        data = array.data
        start, end = (builder.mul(row, cgutils.intp_t(prod(table.row))) for row in arguments[1:])
        return wrap(context, builder, kind, builder.gep(data, [start]), builder.sub(end, start))

    return kind(table, types.intp, types.intp), generate


def _rows_from(typing: Any, table: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(table)(context, builder, arguments[0])
        _check_ends(context, builder, array, arguments[1])
        data = builder.gep(array.data, [builder.mul(arguments[1], cgutils.intp_t(prod(table.row)))])
        rows = builder.sub(builder.extract_value(array.shape, 0), arguments[1])
        return wrap(context, builder, table, data, rows)

    return table(table, types.intp), generate


def _wide_vectors(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return types.none(), generate


def _not_negative(typing: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        check_index(context, builder, arguments[0], cgutils.intp_t(2**63 - 1))
        builder.assume(builder.icmp_signed(">=", arguments[0], cgutils.intp_t(0)))

    return types.none(types.intp), generate


def _keep_scalar(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.none(), generate


def _fetch(builder: Any, start: Any, offsets: Iterable[int]) -> None:
    """To read, into the second cache. It is only a hint, which no address can make fail."""
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for offset in offsets:
        place = builder.gep(builder.bitcast(start, cgutils.voidptr_t), [word(offset)])
        builder.call(fetch, [place, word(0), word(2), word(1)])


def _prefetch(typing: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _fetch(builder, arguments[0], (*range(0, record.size - 1, CACHE_LINE), record.size - 1))

    return types.none(record), generate


def _prefetch_rows(typing: Any, table: Any, first: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        items, data = prod(table.row), data_of(builder, arguments[0])
        start = builder.gep(data, [builder.mul(arguments[1], cgutils.intp_t(items))])
        size = count.literal_value * items * table.dtype.bitwidth // 8
        _fetch(builder, start, range(0, size, CACHE_LINE))

    known = isinstance(count, types.IntegerLiteral)
    return (types.none(table, types.intp, count), generate) if known else None


# prefetch(record): has it brought from memory meanwhile.
prefetch: Any = intrinsic(_prefetch)

# unsigned(i): an index that needs no test for counting from the end.
unsigned: Any = np.uint64

# not_negative(i): promises the same of a signed index.
not_negative: Any = intrinsic(_not_negative)

# keep_scalar(): stops the loop that it is in from being vectorised. The compiler overrates gather
# instructions, which on many processors are several times slower than plain loads.
keep_scalar: Any = intrinsic(_keep_scalar)

# scratch(ROWS, COLUMNS): floats on the caller's stack, not initialised. The compiler knows that
# they overlap nothing, which is what lets it vectorise loops over them.
scratch: Any = _on_stack(types.float64)
scratch_integers: Any = _on_stack(types.int64)

# scratch_matrices(N, COLUMNS): the same, with an N × N matrix in each column.
scratch_matrices: Any = _on_stack(types.float64, 2)

# wide_vectors(): lets the routine that it is in use the widest vectors that the processor has.
wide_vectors: Any = intrinsic(_wide_vectors)

# rows_from(table, first): table[first:], still with the shape of its rows known.
rows_from: Any = intrinsic(_rows_from)

# flat(table, first, last): those rows of a table, as one line.
flat: Any = intrinsic(_flat)

# prefetch_rows(table, first, COUNT): has the next of a series of rows brought from memory.
prefetch_rows: Any = intrinsic(prefer_literal=True)(_prefetch_rows)
