"""How a function is compiled: a routine as a part with no machine code, and a kernel as a whole.

Numba would optimise and assemble each routine with all that it calls, and so work on the innermost
once for every level above it.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Any

import llvmlite.binding as llvm
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from kernels.compiler.translator.function import translate

# The functions that went through Numba's own passes, which take ten times as long, and why.
UNTRANSLATED: dict[Any, str] = {}

_LISTENERS: list[Callable[[str], None]] = []


@contextmanager
def reporting(listener: Callable[[str], None]) -> Iterator[None]:
    """Meanwhile, tell a listener the module of each kernel that is about to be compiled."""
    _LISTENERS.append(listener)
    try:
        yield
    finally:
        _LISTENERS.remove(listener)


def _merged(modules: list[Any]) -> Any:
    """By halves, since each link goes through all that is there already."""
    if len(modules) == 1:
        return modules[0].clone()
    whole = _merged(modules[: len(modules) // 2])
    whole.link_in(_merged(modules[len(modules) // 2 :]))
    return whole


class _Library(JITCodeLibrary):
    def add_llvm_module(self, module: Any) -> None:
        """Without optimising its functions one by one."""
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)

    def _needed(self, seen: set[Any]) -> Iterator[Any]:
        for library in self._linking_libraries:
            if library not in seen:
                seen.add(library)
                yield library
                if isinstance(library, _Part):
                    yield from library._needed(seen)

    def _link(self, module: Any, linkage: str) -> None:
        """Add to a module all that this library calls, with a linkage for the routines."""
        needed = list(self._needed(set()))
        parts = [library for library in needed if isinstance(library, _Part)]
        if parts:
            module.link_in(_merged([part._final_module for part in parts]))
        for library in needed:
            if not isinstance(library, _Part):
                module.link_in(library._get_module_for_linking(), preserve=True)
        for part in parts:
            for name in part.defined:
                module.get_function(name).linkage = linkage


class _Part(_Library):
    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that handles Python's objects needs one."""

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def finalize(self) -> None:
        own = (function for function in self._final_module.functions if not function.is_declaration)
        self.defined = [one.name for one in own if one.linkage == llvm.Linkage.external]
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For code that Numba compiles in its own way, such as a user's law."""
        module = self._final_module.clone()
        self._link(module, "linkonce_odr")
        for name in self.defined:
            module.get_function(name).linkage = "linkonce_odr"
        return module


class _Whole(_Library):
    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        # Not "internal": the loader would offer such a routine to later code by its name, though
        # LLVM may have changed how it takes its arguments.
        self._link(self._final_module, "private")
        self._optimize_final_module()
        self._finalize_final_module()

    def _optimize_final_module(self) -> None:
        """Without the pass that Numba runs first, to prune counts of references."""
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]  # alone in Numba 0.61
        passes.run(self._final_module, *builder)


class _Compiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = _Part if state.flags.no_cpython_wrapper else _Whole
        for listener in _LISTENERS if kind is _Whole else ():
            listener(function.__module__)
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        try:
            return translate(function, state)
        except Exception as error:  # if the function is at fault, Numba will say where
            UNTRANSLATED[function] = repr(error)
        return super().compile_extra(function)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, and Python would search them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Kernel(CPUDispatcher):
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True} | options
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)

    def compile(self, signature: Any) -> Any:
        with _collector_paused():
            return super().compile(signature)

    def _compilation_chain_init_hook(self) -> None:
        """Numba would search all installed packages for extensions. Compiling does that anyway."""


class Routine(CPUDispatcher):
    """Compiled once for integers of all sizes, where Numba would compile it for each.

    There are hundreds, and a run from the cache uses none, so each is set up when it is first used.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        update_wrapper(self, function, updated=())
        self.py_func, self._waiting_options = function, options

    def __getattr__(self, name: str) -> Any:
        self._set_up()
        return object.__getattribute__(self, name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} runs in compiled code only")

    def _set_up(self) -> None:
        if (options := vars(self).pop("_waiting_options", None)) is None:
            return
        options |= {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        # Code that may allocate may also print, which takes Python's objects.
        compiler = Compiler if options["_nrt"] else _Compiler
        super().__init__(self.py_func, targetoptions=options, pipeline_class=compiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        def widened(kind: Any) -> Any:
            narrow = isinstance(kind, types.Integer) and kind != types.uint64
            return types.int64 if narrow else types.unliteral(kind)

        return super().get_call_template(tuple(map(widened, args)), kws)
