"""An entry kernel and all the kernels that it calls, compiled as one program. Importing this loads Numba.

Numba optimizes each function together with everything that it calls, and makes machine code for it. A loop
five calls deep is thus compiled five times. Here an inner kernel is only translated to LLVM's language. All
those translations join the entry kernel, which is optimized once.
"""

import copy
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, compiler, registry
from numba.core.typing import templates

from xorsim.acceleration.records import Record as Record, SubroutineType


class _Translation(NamedTuple):
    """An inner kernel for one list of argument types, and what it needs."""

    description: Any
    modules: dict[str, Any]  # its own LLVM module and those of the kernels that it calls, by function name
    libraries: list[Any]  # Numba's own compiled helpers


def new_dispatcher(function: Callable[..., Any]) -> Any:
    """Numba's object for an entry kernel."""
    return numba.njit(_nrt=False, no_cfunc_wrapper=True, error_model="numpy")(function)


def register(function: Callable[..., Any], inline: bool) -> None:
    """Let compiled code call the inner kernel `function`."""

    def signature_for(*given: Any) -> Any:
        # All whole numbers are passed as int64, so that a kernel is translated only once.
        widened = tuple(types.int64 if isinstance(t, types.Integer) else types.unliteral(t) for t in given)
        return _translate(function, inline, widened).description.restype(*widened)

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = _translate(function, inline, signature.args)
        _link(context.active_code_library, callee)
        return context.call_internal(builder, callee.description, signature, arguments)

    _define(function, signature_for, emit_call)


def register_builtins(call: Callable[..., Any], check_interrupt: Callable[[], None]) -> None:
    """Give the functions of these names in kernels.py their compiled meaning."""

    def signature_of_call(callee: Any, *_: Any) -> Any:
        if isinstance(callee, SubroutineType):
            return callee.signature.return_type(callee, *callee.signature.args)
        return types.boolean(callee)

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_compiled = isinstance(signature.args[0], SubroutineType)
        return (_call_subroutine if is_compiled else _call_python)(context, builder, signature, arguments)

    _define(call, signature_of_call, emit_call)
    _define(check_interrupt, types.none, _check_signals)


def _define(
    function: Callable[..., Any], signature_for: Callable[..., Any], emit: Callable[..., Any]
) -> None:
    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else signature_for(*arguments)

    templates.infer_global(function)(Template)
    extending.lower_builtin(function, types.VarArg(types.Any))(emit)


@cache
def _translate(function: Callable[..., Any], inline: bool, arguments: tuple[Any, ...]) -> _Translation:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.forceinline, flags.error_model = False, inline, "numpy"
    context = registry.cpu_target.target_context
    # This library only collects what is added to it.
    library = context.codegen().create_library(function.__name__)
    own: list[Any] = []
    helpers: list[Any] = []
    library.callees, library.add_ir_module, library.add_linking_library = {}, own.append, helpers.append
    compiled = compiler.compile_extra(
        _typing_context(), context, function, arguments, None, flags, {}, library
    )
    return _Translation(compiled.fndesc, library.callees | {compiled.fndesc.llvm_func_name: own[0]}, helpers)


def _link(library: Any, callee: _Translation) -> None:
    """Add an inner kernel to the library of its caller."""
    for helper in callee.libraries:
        library.add_linking_library(helper)
    if hasattr(library, "callees"):  # The caller is an inner kernel too.
        library.callees |= callee.modules
        return
    linked = vars(library).setdefault("linked", set())
    for name, module in callee.modules.items():
        if name not in linked:
            linked.add(name)
            library.add_ir_module(module)
            # With this linkage, LLVM drops the function once it has been inlined everywhere.
            library.get_function(name).linkage = "linkonce_odr"


@cache
def _typing_context() -> Any:
    """Numba's, with a memory. It would otherwise try dozens of candidates for every `x[i]`, several times."""
    usual = registry.cpu_target.typing_context
    remembered = cache(lambda function, arguments: usual.resolve_function_type(function, arguments, {}))

    def resolve(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return usual.resolve_function_type(function, arguments, keywords)
        return remembered(function, tuple(arguments))

    context = copy.copy(usual)
    context.resolve_function_type = resolve
    return context


def _call_subroutine(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, shape = context.call_conv, (signature.return_type, signature.args[1:])
    function = builder.bitcast(arguments[0], convention.get_function_type(*shape).as_pointer())
    status, result = convention.call_function(builder, function, *shape, arguments[1:])
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


def _call_python(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    python = context.get_python_api(builder)
    answer = python.call_function_objargs(arguments[0], ())
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        context.call_conv.return_exc(builder)
    is_true = python.object_istrue(answer)
    python.decref(answer)
    return builder.icmp_signed(">", is_true, is_true.type(0))


def _check_signals(context: Any, builder: Any, *_: Any) -> Any:
    """Run Python's signal handlers, and pass on an exception that one of them raises."""
    check = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(ir.IntType(32), []), "PyErr_CheckSignals"
    )
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, builder.call(check, []))):
        context.call_conv.return_exc(builder)
    return context.get_dummy_value()
