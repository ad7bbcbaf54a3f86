"""Contiguous arrays in few instructions. Numba's own code for them takes ten times as many."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import types

_WORD = ir.IntType(64)
_COUNT, _ITEM_BYTES, _DATA, _SHAPE, _STRIDES = range(2, 7)  # the fields of Numba's arrays

Size = Any  # an int if the type tells it, or else a value in the code


def data_of(builder: Any, array: Any) -> Any:
    return builder.extract_value(array, _DATA)


def size_of(builder: Any, kind: Any, array: Any, axis: int) -> Size:
    if isinstance(kind, types.NestedArray):
        return kind.shape[axis]
    if axis and hasattr(kind, "row"):
        return kind.row[axis - 1]
    return builder.extract_value(array, [_SHAPE, axis])


def word(size: Size) -> Any:
    return _WORD(size) if isinstance(size, int) else size


def _times(builder: Any, a: Size, b: Size) -> Size:
    if isinstance(a, int) and isinstance(b, int):
        return a * b
    return a if isinstance(b, int) and b == 1 else builder.mul(word(a), word(b), flags=["nsw"])


@cache
def _item_bytes(target: Any, item: Any) -> int:
    return item.get_abi_size(target)


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Size]) -> Any:
    """The array that lies at an address, and that owns no memory."""
    item = _item_bytes(context.target_data, context.get_data_type(kind.dtype))
    fields: list[tuple[list[int], Any]] = [([_DATA], data), ([_ITEM_BYTES], item)]
    count: Size = 1
    for axis, size in reversed(list(enumerate(shape))):
        fields += [([_SHAPE, axis], size), ([_STRIDES, axis], _times(builder, count, item))]
        count = _times(builder, size, count)
    fields.append(([_COUNT], count))
    known: list[Any] = [None] * _SHAPE + [[0] * len(shape), [0] * len(shape)]
    for (field, *axes), value in fields:
        if isinstance(value, int):
            (known[field] if axes else known)[axes[0] if axes else field] = value
    array = context.get_value_type(kind)(known)
    for place, value in fields:
        if not isinstance(value, int):
            array = builder.insert_value(array, value, place)
    return array


def locate(
    builder: Any, kind: Any, array: Any, indices: list[tuple[Any, bool]]
) -> tuple[Any, list[Size]]:
    """The address and the shape of an item or a row.

    With each index comes whether it may be negative, and so count from the end.
    """
    place: Any = None
    rest = []
    for axis in range(kind.ndim):
        index, signed = indices[axis] if axis < len(indices) else (None, False)
        size = size_of(builder, kind, array, axis) if axis or signed else None
        if signed:
            negative = builder.icmp_signed("<", index, _WORD(0))
            index = builder.select(negative, builder.add(index, word(size)), index)
        if axis:
            place = _times(builder, place, size)
        if index is None:
            rest.append(size)
        else:
            place = builder.add(place, index, flags=["nsw"]) if axis else index
    return builder.gep(data_of(builder, array), [place]), rest
