"""Code that is compiled apart from the step, which then calls it by address.

A kernel that takes a `Plugin` is compiled, and cached, once for each. The step holds only a table
of `Entries`, so it is compiled once whatever is plugged into it.
"""

import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from types import FunctionType
from typing import Any, Self

import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from kernels.compiler.bundle import Bundle
from kernels.compiler.freezing import Freezer
from kernels.compiler.jit import CHECK_BOUNDS, NOT_KEPT, is_compiled
from kernels.compiler.slots import Slots
from kernels.compiler.views import check_index

# By name, because a type is pickled into the cache and its members cannot be.
_MEMBERS: dict[str, dict[str, Any]] = {}
_FINDERS: dict[str, tuple[Any, "Plugin"]] = {}
_ADDRESSES: dict[str, int] = {"": 0}


class CompileError(Exception):
    def __init__(self, row: int, words: str) -> None:
        super().__init__(words)
        self.row = row


class _PluginType(types.Opaque):
    pass


register_model(_PluginType)(models.OpaqueModel)


class Plugin:
    """Compiled code reads its members as attributes: functions, whole numbers and `Slots`."""

    def __init__(self, members: dict[str, Any], may_allocate: bool) -> None:
        """Code that may allocate is a user's, so its indices are always checked."""
        freezer, frozen = Freezer(_nrt=may_allocate, boundscheck=may_allocate or CHECK_BOUNDS), {}
        for name, member in members.items():
            freezer.note(name, may_allocate, member if isinstance(member, Slots) else None)
            if isinstance(member, FunctionType):
                frozen[name] = freezer.compiled(member)
            else:
                frozen[name] = member if isinstance(member, Slots) else freezer.frozen(member)
        self.fingerprint = freezer.fingerprint
        if not freezer.is_complete:
            self.fingerprint = NOT_KEPT + uuid.uuid4().hex
        self._numba_type_ = _PluginType(f"Plugin{self.fingerprint}")
        _MEMBERS.setdefault(self._numba_type_.name, frozen)

    def entry(self, finder: Any, dimension: int) -> str:
        """Name the address that the kernel `finder(plugin, ...)` returns."""
        name = f"{finder.__module__}.{finder.__name__} {self.fingerprint} {dimension}"
        _FINDERS[name] = finder, self
        return name


@unbox(_PluginType)
def _unbox(kind: _PluginType, plugin: Any, c: Any) -> NativeValue:
    return NativeValue(c.context.get_dummy_value())


@infer_getattr
class _Members(AttributeTemplate):
    key = _PluginType

    def generic_resolve(self, kind: _PluginType, name: str) -> Any:  # type: ignore[override]
        member = _MEMBERS[kind.name][name]
        if isinstance(member, int):
            return types.IntegerLiteral(int(member))
        return self.context.resolve_value_type(member)


@lower_getattr_generic(_PluginType)
def _member(context: Any, builder: Any, kind: _PluginType, value: Any, name: str) -> Any:
    member = _MEMBERS[kind.name][name]
    return cgutils.intp_t(int(member)) if isinstance(member, int) else context.get_dummy_value()


def _slots(typing: Any, plugin: Any, name: Any, floats: Any, first: Any) -> Any:
    if not isinstance(name, types.StringLiteral):
        return None
    kind = _MEMBERS[plugin.name][name.literal_value]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(floats)(context, builder, values[2])
        if kind.size:
            last = builder.add(values[3], cgutils.intp_t(kind.size - 1))
            check_index(context, builder, last, array.nitems)
        return builder.gep(array.data, [values[3]])

    return kind(plugin, name, floats, types.int64), emit


def _no_plugin(typing: Any) -> Any:
    return types.Opaque("plugin")(), lambda context, *_: context.get_dummy_value()


# slots(plugin, "NAME", floats, first): the floats from the first on, as that member names them.
slots: Any = intrinsic(prefer_literal=True)(_slots)

# any_plugin(): stands for the plugin in a call by address. The callee knows its own.
any_plugin: Any = intrinsic(_no_plugin)


def _gist(error: Exception) -> str:
    """Numba reports a fault once for each routine on the way to it; the innermost is the user's."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    text = re.split(r"Failed in nopython mode pipeline \(step: [^)]*\)", text)[-1]
    text = re.split(r"\n\s*(?:During: Pass|raised from)", text)[0]
    return re.sub(r"\n\s*\n+", "\n", text).strip().replace("small3x3", "Tensor")


@dataclass(frozen=True, eq=False)
class Entries(Bundle):
    """Compiled code sees a table `addresses`, with 0 where a name is empty.

    Only the names are copied or pickled, because an address means nothing in another process.
    """

    names: tuple[tuple[str, ...], ...]
    width: int

    @cached_property
    def addresses(self) -> Any:
        return np.zeros((len(self.names), self.width), np.int64)

    def members(self) -> dict[str, Any]:
        return {"addresses": self.addresses}

    def replaced(self, **members: Any) -> Self:
        """Its table is made from its names, so nothing that is known of it holds."""
        return replace(self, **members)

    @cached_property
    def address(self) -> int:
        for row, names in zip(self.addresses, self.names, strict=True):
            if not all(name in _ADDRESSES for name in names):
                raise RuntimeError("this model's laws were not linked in this process")
            row[:] = [_ADDRESSES[name] for name in names]
        return self._directory.ctypes.data

    def _unlinked(self) -> dict[str, int]:
        rows = enumerate(self.names)
        return {name: row for row, names in rows for name in names if name not in _ADDRESSES}

    def link(self, arguments: tuple[Any, ...], on_compile: Callable[[], None]) -> None:
        """Compile or load each entry. Its finder is given its plugin and then these arguments."""
        for name, row in self._unlinked().items():
            finder, plugin = _FINDERS[name]
            if not is_compiled(finder, plugin, *arguments):
                on_compile()
            try:
                _ADDRESSES[name] = finder(plugin, *arguments)
            except Exception as error:  # Numba lets out errors of any kind
                raise CompileError(row, _gist(error)) from error
