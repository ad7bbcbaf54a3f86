"""A translated function, in the form in which Numba calls it, wraps it and keeps it."""

from contextlib import suppress
from typing import Any

from llvmlite import ir
from numba.core import bytecode, compiler, funcdesc, types, typing
from numba.core.environment import Environment
from numba.core.targetconfig import ConfigStack

from kernels.compiler.translator.operations import Operations, Value
from kernels.compiler.translator.source import Unsupported
from kernels.compiler.translator.syntax import Translator
from kernels.compiler.translator.variables import Variables, Widened

# Instructions. A longer routine stays a call, or LLVM would optimise it again within each above it.
_SHORT = 200


def _describe(function: Any, state: Any) -> Any:
    identity, flags = bytecode.FunctionIdentity.from_function(function), state.flags
    return funcdesc.PythonFunctionDescriptor(
        native=True,
        modname=function.__module__,
        qualname=identity.func_qualname,
        unique_name=identity.unique_name,
        doc="",
        typemap=None,
        restype=types.none,  # until it is known
        calltypes=None,
        args=tuple(identity.arg_names),
        kws=(),
        mangler=state.targetctx.mangler,
        argtypes=tuple(state.args),
        inline=flags.forceinline,
        abi_tags=[flags.get_mangle_string()],
        uid=identity.unique_id,
    )


def _emit(function: Any, context: Any, module: Any, widths: dict[Any, Any]) -> None:
    description, convention = context.fndesc, context.call_conv
    kinds, code = description.argtypes, context.declare_function(module, description)
    entry, body = code.append_basic_block(), code.append_basic_block()
    ir.IRBuilder(entry).branch(body)  # the entry is left for what goes on the stack
    builder = ir.IRBuilder(body)
    operations = Operations(context, builder)
    given = convention.decode_arguments(builder, kinds, code)
    translator = Translator(function, operations, Variables(operations, widths))
    result = translator.translate([Value(*pair) for pair in zip(kinds, given, strict=True)])
    if isinstance(result.kind, types.Optional):
        raise Unsupported("it returns None at times")
    if not description.inline and sum(len(block.instructions) for block in code.blocks) > _SHORT:
        code.attributes.add("noinline")
    description.restype = result.kind
    code.args[0].type = convention.get_return_type(result.kind)
    convention.return_value(builder, context.get_return_value(builder, result.kind, result.code))


def translate(function: Any, state: Any) -> Any:
    """Do the work of all Numba's passes. `state` is that of its compiler."""
    if any(isinstance(kind, types.Omitted) for kind in state.args):
        raise Unsupported("it is called without all its arguments")
    target, library, description = state.targetctx, state.library, _describe(function, state)
    environment = Environment.from_fndesc(description)
    context = target.subtarget(environment=environment, fndesc=description)
    widths: dict[Any, Any] = {}
    with ConfigStack().enter(state.flags.copy()), target.push_code_library(library):
        while True:
            with suppress(Widened):
                module = library.create_ir_module(description.unique_name)
                _emit(function, context, module, widths)
                break
        if not state.flags.no_cpython_wrapper:
            context.declare_env_global(module, context.get_env_name(description))
            context.create_cpython_wrapper(library, description, environment, None, True)
        library.add_ir_module(module)
    entry = target.get_executable(library, description, environment)
    target.insert_user_function(entry, description, [library])
    return compiler.compile_result(
        typing_context=state.typingctx,
        target_context=target,
        entry_point=entry,
        library=library,
        signature=typing.signature(description.restype, *state.args),
        objectmode=False,
        lifted=(),
        fndesc=description,
        environment=environment,
        metadata={},
        reload_init=[],
    )
