"""Two kinds of array that Numba cannot make by itself without reference counts."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


def _wrap(context: Any, builder: Any, array_type: Any, data: Any, shape: list[Any]) -> Any:
    item = context.get_constant(types.intp, 8)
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


# scratch(ROWS, COLUMNS): floats on the caller's stack, not initialised. The compiler knows that
# they overlap nothing, which is what lets it vectorise loops over them.
scratch: Any = intrinsic(prefer_literal=True)(_scratch)

# flat(table, rows): the first rows of a table of floats, as one line.
flat: Any = intrinsic(_flat)
