"""Compiling plain Python functions with all that they use, and telling when that has changed."""

import builtins
import dis
import hashlib
import sys
import uuid
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from kernels.compiler.jit import inline
from kernels.compiler.translator.source import codes_within

_LIBRARIES = {"numba", "numpy", "scipy", *sys.stdlib_module_names}
_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)


def _is_fixed(value: Any) -> bool:
    """Whether it is a library's, or one of those kernels whose sources name the cache's folder."""
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if isinstance(value, np.ufunc):
        return True
    first, second, *_ = *str(home).split("."), ""
    return first in _LIBRARIES or (first == "kernels" and second != "laws")


class Freezer:
    """Compiled code takes the values that a function's globals have now, and keeps them."""

    def __init__(self, **options: Any) -> None:
        self._options, self._done = options, dict[Any, Any]()
        self._digest = hashlib.sha256(sys.version.encode())
        self.is_complete = True  # whether the fingerprint would show every change

    @property
    def fingerprint(self) -> str:
        return self._digest.hexdigest()[:16]

    def note(self, *facts: Any) -> None:
        self._digest.update(repr(facts).encode())

    def frozen(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """What compiled code is to use for a value. `names` are the attributes that it may read."""
        if isinstance(value, _PLAIN):
            self.note(value)
        elif isinstance(value, np.ndarray):
            self.note(value.dtype, value.shape, value.tobytes())
            return value.copy()
        elif isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", ()))
            items = [self.frozen(item) for item in value]
            return value._make(items) if hasattr(value, "_make") else tuple(items)
        elif (callable(value) or isinstance(value, ModuleType)) and _is_fixed(value):
            self.note(getattr(value, "__module__", ""), getattr(value, "__name__", ""))
        elif isinstance(value, ModuleType):
            return self._module(value, names)
        elif isinstance(function := getattr(value, "py_func", value), FunctionType):
            return self.compiled(function)
        elif isinstance(value, type) and issubclass(value, tuple):
            self.note(getattr(value, "_fields", ()), getattr(value, "_field_defaults", ()))
        else:
            self.is_complete = False
        return value

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        if (module, names) not in self._done:
            self._done[module, names] = copy = ModuleType(module.__name__)
            vars(copy).update(self._used(vars(module), names, names))
        return self._done[module, names]

    def _used(self, scope: dict[str, Any], read: Any, names: tuple[str, ...]) -> dict[str, Any]:
        self.note(used := [name for name in read if name in scope])
        return {name: self.frozen(scope[name], names) for name in used}

    def compiled(self, function: FunctionType) -> Any:
        if function in self._done:
            self.note(list(self._done).index(function))
            return self._done[function]
        codes = list(codes_within(function.__code__))
        for code in codes:
            constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
            self.note(code.co_code, code.co_names, code.co_varnames, code.co_argcount, constants)
        # Numba imports a function's module as it loads it, and a user's may be gone, or a script.
        scope = {"__name__": __name__, "__builtins__": builtins}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        defaults = self.frozen(function.__defaults__)
        copy = FunctionType(function.__code__, scope, function.__name__, defaults, cells)
        # Two versions of one function can be loaded at once, and must not share a name.
        copy.__qualname__ = f"v{uuid.uuid4().hex[:8]}.{function.__name__}"
        self._done[function] = compiled = inline(copy, **self._options)
        names = tuple(dict.fromkeys(name for code in codes for name in code.co_names))
        steps = [step for code in codes for step in dis.get_instructions(code)]
        read = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
        scope |= self._used(function.__globals__, read, names)
        for cell, own in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.frozen(own.cell_contents, names)
        return compiled
