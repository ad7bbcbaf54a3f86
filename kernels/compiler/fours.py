"""Moving four rows or columns of a table at once, to and from the wide values of `algebra.py`.

The compiler vectorises no loop that follows indices, or does it badly. These move pairs of numbers
and transpose them in registers. LLVM splits a wide value on a processor with narrower vectors.
"""

from math import prod
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from kernels.compiler.algebra import WIDE, WIDTH, Small, shuffle
from kernels.compiler.jit import inline
from kernels.compiler.translator.arrays import data_of, size_of, word
from kernels.compiler.views import check_index, unsigned

Four = tuple[int, int, int, int]

_PAIR = ir.VectorType(ir.DoubleType(), 2)


def _rows(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The addresses of the rows."""
    (table, four), places = signature.args[:2], []
    for value in cgutils.unpack_tuple(builder, values[1]):
        row = context.cast(builder, value, four.dtype, types.intp)
        check_index(context, builder, row, size_of(builder, table, values[0], 0))
        offset = builder.mul(row, word(prod(table.row)))
        places.append(builder.gep(data_of(builder, values[0]), [offset], True))
    return places


def _pair_at(builder: Any, row: Any, k: int) -> Any:
    return builder.bitcast(builder.gep(row, [word(k)], True), _PAIR.as_pointer())


def _read_rows(typing: Any, table: Any, four: Any) -> Any:
    size = prod(table.row)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _rows(context, builder, signature, values)
        components: dict[int, Any] = {}
        for k in (*range(0, size - 2, 2), size - 2):  # of an odd size, the last pair overlaps
            a, b, c, d = (builder.load(_pair_at(builder, row, k), align=8) for row in rows)
            even, odd = shuffle(builder, a, c, [0, 1, 2, 3]), shuffle(builder, b, d, [0, 1, 2, 3])
            components.setdefault(k, shuffle(builder, even, odd, [0, 4, 2, 6]))
            components[k + 1] = shuffle(builder, even, odd, [1, 5, 3, 7])
        return cgutils.pack_array(builder, list(components.values()))

    fits = table.dtype == types.float64 and size > 1
    return (Small(table.row, True)(table, four), emit) if fits else None


def _add_to_rows(typing: Any, table: Any, four: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        x, y, *others = cgutils.unpack_tuple(builder, values[2])
        for i, row in enumerate(_rows(context, builder, signature, values)):
            both = shuffle(builder, x, y, [i % 2, i % 2 + 4, i % 2 + 2, i % 2 + 6])
            parts = [(_pair_at(builder, row, 0), shuffle(builder, both, both, [i & 2, i | 1]))]
            for k, other in enumerate(others, 2):
                place = builder.gep(row, [word(k)], True)
                parts.append((place, builder.extract_element(other, word(i))))
            for place, part in parts:
                builder.store(builder.fadd(builder.load(place, align=8), part), place, 8)

    fits = table.dtype == types.float64 and value == Small(table.row, True)
    return (types.none(table, four, value), emit) if fits else None


def _columns(context: Any, builder: Any, table: Any, values: Any) -> list[Any]:
    """The addresses of four neighbouring columns, in each row."""
    for column in (values[1], builder.add(values[1], word(WIDTH - 1))):
        check_index(context, builder, column, word(table.row[0]))
    first = builder.gep(data_of(builder, values[0]), [values[1]], True)
    places = [builder.gep(first, [word(k * table.row[0])], True) for k in range(table.rows)]
    return [builder.bitcast(place, WIDE.as_pointer()) for place in places]


def _read_columns(typing: Any, table: Any, first: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _columns(context, builder, table, values)
        return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])

    return Small((table.rows,), True)(table, types.intp), emit


def _write_columns(typing: Any, table: Any, first: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for k, place in enumerate(_columns(context, builder, table, values)):
            builder.store(builder.extract_value(values[2], k), place, 8)

    fits = value.wide and prod(value.shape) == table.rows
    return (types.none(table, types.intp, value), emit) if fits else None


def _read_run(typing: Any, line: Any, first: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for index in (values[1], builder.add(values[1], word(WIDTH - 1))):
            check_index(context, builder, index, size_of(builder, line, values[0], 0))
        place = builder.gep(data_of(builder, values[0]), [values[1]], True)
        run = builder.load(builder.bitcast(place, WIDE.as_pointer()), align=8)
        return cgutils.pack_array(builder, [run])

    fits = line.dtype == types.float64 and line.ndim == 1 and line.layout == "C"
    return (Small((), True)(line, types.intp), emit) if fits else None


def _four_zeros(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, [WIDE(None)])

    return Small((), True)(), emit


def _sum_four(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = builder.extract_value(values[0], 0)
        a, b, c, d = (builder.extract_element(wide, word(i)) for i in range(WIDTH))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return (types.float64(value), emit) if value == Small((), True) else None


# read_rows(table, four): those rows of a table of floats.
read_rows: Any = intrinsic(_read_rows)

# read_run(line, first): four numbers in turn.
read_run: Any = intrinsic(_read_run)

# four_zeros(): a wide number from which to start a sum.
four_zeros: Any = intrinsic(_four_zeros)

# sum_four(number): the sum of a wide one, in a fixed order.
sum_four: Any = intrinsic(_sum_four)

# add_to_rows(table, four, vector): one after another, so a row may come twice.
add_to_rows: Any = intrinsic(_add_to_rows)

# read_columns(table, first): four columns of a scratch table, from that one on.
read_columns: Any = intrinsic(_read_columns)

# write_columns(table, first, value): from a vector, or from a matrix row by row.
write_columns: Any = intrinsic(_write_columns)


@inline
def in_fours(count: int) -> int:
    """The most of so many rows that make a block for `four_from`."""
    return count - count % WIDTH if count >= WIDTH else count


@inline
def four_from(first: int, count: int) -> Four:
    """Four rows in turn, in a block of `count`. One that has fewer than four repeats its last."""
    a, b, c = first + min(1, count - 1), first + min(2, count - 1), first + min(3, count - 1)
    return unsigned(first), unsigned(a), unsigned(b), unsigned(c)


@inline
def picked(table: Any, four: Four, column: int) -> Four:
    """The indices that a table holds in those rows."""
    a, b, c, d = four
    return table[a, column], table[b, column], table[c, column], table[d, column]
