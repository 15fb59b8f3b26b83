"""Compiling, keeping and calling machine code: all our use of Numba's internals.

It is imported when a kernel is first needed, so that loading a saved result depends on none of this.
"""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, serialize
from numba.core.base import BaseContext
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.typing import Signature

from typetoken_bayes._internals import caches


class _Cache:
    """Takes the place of Numba's cache for one function of ours.

    Numba's own trusts damaged files, needs the function's bytecode, and watches only the function's own file.
    """

    def __init__(self, key: str) -> None:
        self._key = key

    def load_overload(self, _: Signature, context: BaseContext) -> CompileResult | None:
        context.refresh()
        content = caches.read(self._key, repr(context.codegen().magic_tuple()))
        if content is None:
            return None
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, _: Signature, code: CompileResult) -> None:
        # Such code holds addresses that are good only in this process.
        if not code.library.has_dynamic_globals and not code.lifted:
            caches.write(serialize.dumps(code._reduce()), self._key, repr(code.codegen.magic_tuple()))


def compile_kernel(
    function: Callable[..., Any], signature: Signature, symbol: str, key: str | None, options: dict[str, Any]
) -> tuple[Dispatcher, int]:
    """The compiled function and its address, to which `symbol` is bound. It is kept under `key`, if there is one."""
    dispatcher = numba.njit(**options)(function)
    if key is not None:
        dispatcher._cache = _Cache(key)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    code = dispatcher.overloads[signature.args]
    address = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
    llvmlite.binding.add_symbol(symbol, address)
    return dispatcher, address


def compile_callback(function: Callable[..., Any], signature: Signature, key: str) -> CFunc:
    """The function as one that C can call."""
    callback: Any = CFunc(function, (signature.args, signature.return_type), locals={}, options={})
    callback._cache = _Cache(key)
    callback.compile()
    return callback


def type_of(intrinsic: object) -> types.Type:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(intrinsic)


def emit_address(builder: ir.IRBuilder, symbol: str) -> ir.Value:
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.VoidType(), []), symbol)
    return builder.ptrtoint(function, cgutils.intp_t)


def emit_call(
    context: BaseContext, builder: ir.IRBuilder, address: ir.Value, signature: Signature, packed: ir.Value
) -> ir.Value:
    """Call the kernel at `address` with a tuple of arguments, and pass on any error that it raises."""
    arguments: Sequence[ir.Value] = cgutils.unpack_tuple(builder, packed)
    # The caller holds its arrays until the call ends, and only a result could hold one for longer.
    if not context.data_model_manager[signature.return_type].contains_nrt_meminfo():
        arguments = [_lent(context, builder, *pair) for pair in zip(signature.args, arguments, strict=True)]
    function_type = context.call_conv.get_function_type(signature.return_type, signature.args)
    function = builder.inttoptr(address, function_type.as_pointer())
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result


def _lent(context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value) -> ir.Value:
    """An array without its owner, so that the callee and its views count no references, which takes atomic steps."""
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    array.meminfo = cgutils.get_null_value(array.meminfo.type)
    return array._getvalue()
