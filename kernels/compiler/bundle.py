"""Named groups of arrays, which compiled code receives as a single pointer.

A named tuple would be passed by value, several words for each array, at every call of every
routine. That is slow to run and slower to compile.
"""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, Self

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

from kernels.compiler.views import Table, wrap

_WORD = ir.IntType(64)


class BundleType(types.Type):
    def __init__(self, members: tuple[tuple[str, Any], ...], dimension: int) -> None:
        self.members, self.dimension = dict(members), dimension
        names = " ".join(f"{name}: {kind.name}" for name, kind in members)
        super().__init__(f"Bundle{hashlib.sha256(names.encode()).hexdigest()[:12]}")
        _TYPES.setdefault(self.name, self)

    def __reduce__(self) -> Any:
        """By name, since cached code is only ever loaded for bundles that are at hand."""
        return _named_type, (self.name,)


_TYPES: dict[str, BundleType] = {}


def _named_type(name: str) -> BundleType:
    return _TYPES[name]


class _Record(types.Record):
    """Numba names a routine's code after a number that it gives each record type as it meets it.

    Code that was compiled in two processes could then have one name for two routines.
    """

    @property
    def mangling_args(self) -> Any:
        return f"Record{hashlib.sha256(self.name.encode()).hexdigest()[:12]}", ()


register_model(_Record)(models.RecordModel)


@cache
def _table_type(dtype: np.dtype[Any], row: tuple[int, ...]) -> Table:
    kind = numba.from_dtype(dtype)
    if isinstance(kind, types.Record):
        fields: Any = [(name, field._asdict()) for name, field in kind.fields.items()]
        kind = _Record(fields, kind.size, kind.aligned)
    return Table(kind, row)


_bundle_type = cache(BundleType)


def _kind(member: Any) -> Any:
    if isinstance(member, Bundle):
        return member._numba_type_
    return _table_type(member.dtype, member.shape[1:])


@dataclass(frozen=True, eq=False)
class Bundle:
    """Its members are contiguous arrays, or other bundles. Subclasses are frozen dataclasses."""

    @property
    def dimension(self) -> int:
        """Of space, for those bundles that tell it. Compiled code sees a constant."""
        return 0

    def members(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def replaced(self, **members: Any) -> Self:
        """A run does this at every split and search, so what is known of the rest is kept."""
        new, known = replace(self, **members), vars(self)
        vars(new)["_places"] = places = known.get("_places", {}).copy()
        for name in members:
            places.pop(name, None)
        if (kind := known.get("_numba_type_")) and all(
            kind.members[name] is _kind(member) for name, member in members.items()
        ):
            vars(new)["_numba_type_"] = kind
        return new

    def __getstate__(self) -> dict[str, Any]:
        """A copy has arrays of its own, so the addresses that were cached must not go with it."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def _numba_type_(self) -> BundleType:
        members = tuple((name, _kind(member)) for name, member in self.members().items())
        return _bundle_type(members, self.dimension)

    def _place(self, name: str, member: Any) -> tuple[int, int]:
        if isinstance(member, Bundle):
            return member.address, 0
        if not member.flags.c_contiguous:
            raise ValueError(f"{type(self).__name__}.{name} is not contiguous")
        return member.ctypes.data, len(member)

    @cached_property
    def _directory(self) -> Any:
        """For each member, its address and its number of rows."""
        places, words = vars(self).setdefault("_places", {}), list[int]()
        for name, member in self.members().items():
            if name not in places:
                places[name] = self._place(name, member)
            words += places[name]
        return np.array(words, np.int64)

    @cached_property
    def address(self) -> int:
        return self._directory.ctypes.data


@register_model(BundleType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(bundle, "address")
    failed = cgutils.is_null(c.builder, address)
    pointer = cgutils.alloca_once(c.builder, _WORD.as_pointer(), zfill=True)
    with c.builder.if_then(c.builder.not_(failed)):
        found = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
        c.builder.store(found, pointer)
        c.pyapi.decref(address)
    return NativeValue(c.builder.load(pointer), is_error=failed)


@infer_getattr
class _Members(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:  # type: ignore[override]
        if name == "dimension":
            return types.IntegerLiteral(kind.dimension)
        return kind.members.get(name)


@lower_getattr_generic(BundleType)
def _member(context: Any, builder: Any, kind: BundleType, directory: Any, name: str) -> Any:
    if name == "dimension":
        return _WORD(kind.dimension)

    def fetch(word: int, as_type: Any) -> Any:
        place = builder.gep(directory, [_WORD(2 * list(kind.members).index(name) + word)])
        value = builder.load(builder.bitcast(place, as_type.as_pointer()))
        # No kernel writes to a directory, so the compiler may keep its words in registers.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    member = kind.members[name]
    if isinstance(member, BundleType):
        return fetch(0, _WORD.as_pointer())
    data = fetch(0, context.get_data_type(member.dtype).as_pointer())
    return wrap(context, builder, member, data, fetch(1, _WORD))
