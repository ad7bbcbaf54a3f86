"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from kernels.cache import cache_root

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math, not even fused multiply-add: the compiler would fuse differently in each copy of a
# routine, and a run from the cache would differ from the one that compiled it.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}


def _cache_folder() -> str | None:
    """A writable folder named after all kernel sources.

    Numba alone would miss a change to a function that a cached one calls in another file.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    folder = cache_root() / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


_CACHE = _cache_folder()


def _compile(function: Function, **options: Any) -> Function:
    # Numba reads the folder as it decorates, so other users of Numba keep their own setting.
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, _CACHE or ""
    try:
        decorate = numba.njit(cache=_CACHE is not None, nogil=True, **_OPTIONS, **options)
        return cast(Function, decorate(function))
    finally:
        config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """An entry point that allocates nothing, and so pays for no reference counts."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """An entry point that may create arrays."""
    return _compile(function)


class _Routine(CPUDispatcher):
    """Compiled once for integers of all sizes, where Numba would compile it for each."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        def widened(kind: Any) -> Any:
            narrow = isinstance(kind, types.Integer) and kind != types.uint64
            return types.int64 if narrow else types.unliteral(kind)

        return super().get_call_template(tuple(map(widened, args)), kws)


def routine(function: Function, **options: Any) -> Function:
    """Compiled as part of the kernels that call it. Python cannot call it."""
    options |= {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, _Routine(function, targetoptions={"_nrt": False, **_OPTIONS, **options}))


def inline(function: Function) -> Function:
    """A small routine on a hot path."""
    return routine(function, forceinline=True)


def by_dimension(plane: Any, solid: Any) -> Any:
    """A routine that is one or the other, by the dimension of the state that it is given.

    Only the one that is called gets compiled. A plain function is inlined.
    """
    both = [f if isinstance(f, _Routine) else inline(f) for f in (plane, solid)]

    def choose(kinds: Any) -> Any:
        return types.Dispatcher(both[any(getattr(kind, "dimension", 0) == 3 for kind in kinds)])

    def either(*arguments: Any) -> Any:
        raise TypeError(f"{plane.__name__} runs in compiled code only")

    class Typing(AbstractTemplate):
        key = either

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return self.context.resolve_function_type(choose(kinds), kinds, keywords)

    @lower_builtin(either, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_function(choose(signature.args), signature)(builder, values)

    infer_global(either, types.Function(Typing))
    return either


def is_compiled(function: Any) -> bool:
    """Whether a kernel can start without a long wait."""
    stored = Path(_CACHE).rglob(f"*.{function.__name__}-*.nbc") if _CACHE else ()
    return bool(function.signatures) or any(stored)


def prepare(function: Any, *arguments: Any) -> None:
    """Compile or load a kernel for such arguments, without running it."""
    function.compile(tuple(map(numba.typeof, arguments)))
