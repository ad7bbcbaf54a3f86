"""Views that let the compiler see array shapes, and that need no reference counts."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


def _wrap(context: Any, builder: Any, array_type: Any, data: Any, shape: list[Any]) -> Any:
    item = context.get_constant(types.intp, array_type.dtype.bitwidth // 8)
    strides = [item] if len(shape) == 1 else [builder.mul(shape[1], item), item]
    array = context.make_array(array_type)(context, builder)
    populate_array(array, data, shape, strides, item, meminfo=None)
    return array._getvalue()


def _scratch(typing: Any, rows: Any, columns: Any) -> Any:
    if not all(isinstance(size, types.IntegerLiteral) for size in (rows, columns)):
        return None
    sizes = rows.literal_value, columns.literal_value

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.get_data_type(types.float64)
        data = cgutils.alloca_once(builder, number, size=sizes[0] * sizes[1])
        shape = [context.get_constant(types.intp, size) for size in sizes]
        return _wrap(context, builder, signature.return_type, data, shape)

    return types.float64[:, ::1](rows, columns), generate


def _flat(typing: Any, table: Any, rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        length = builder.mul(arguments[1], builder.extract_value(array.shape, 1))
        return _wrap(context, builder, signature.return_type, array.data, [length])

    return types.float64[::1](types.float64[:, ::1], types.intp), generate


def _fixed(typing: Any, table: Any, columns: Any) -> Any:
    if not isinstance(columns, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(table)(context, builder, arguments[0])
        width = context.get_constant(types.intp, columns.literal_value)
        shape = [builder.extract_value(array.shape, 0), width]
        return _wrap(context, builder, table, array.data, shape)

    return table(table, columns), generate


def _keep_scalar(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.none(), generate


# unsigned(i): an index that needs no test for counting from the end.
unsigned: Any = np.uint64

# keep_scalar(): stops the loop that it is in from being vectorised. The compiler overrates gather
# instructions, which on many processors are several times slower than plain loads.
keep_scalar: Any = intrinsic(_keep_scalar)

# fixed(table, COLUMNS): the same contiguous table, with its width known to the compiler.
fixed: Any = intrinsic(prefer_literal=True)(_fixed)

# scratch(ROWS, COLUMNS): floats on the caller's stack, not initialised. The compiler knows that
# they overlap nothing, which is what lets it vectorise loops over them.
scratch: Any = intrinsic(prefer_literal=True)(_scratch)

# flat(table, rows): the first rows of a table of floats, as one line.
flat: Any = intrinsic(_flat)
