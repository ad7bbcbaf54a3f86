"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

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
    root = os.environ.get("DEM_CACHE_DIR") or platformdirs.user_cache_dir("crackdem")
    folder = Path(root, "kernels", digest.hexdigest()[:16])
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


def routine(function: Function) -> Function:
    """Compiled as part of the kernels that call it."""
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A small routine on a hot path."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def is_compiled(function: Any) -> bool:
    """Whether a kernel can start without a long wait."""
    stored = Path(_CACHE).rglob(f"*.{function.__name__}-*.nbc") if _CACHE else ()
    return bool(function.signatures) or any(stored)


def prepare(function: Any, *arguments: Any) -> None:
    """Compile or load a kernel for such arguments, without running it."""
    function.compile(tuple(map(numba.typeof, arguments)))
