"""Kernels that are compiled once and called by address.

Numba copies a callee into each caller and optimises it again, so every model would pay for
compiling every kernel. A `Kernel` is compiled and cached on its own, and callers refer to it by
a symbol that is bound when the process first needs it. Passing addresses also lets one
compiled kernel serve every family.
"""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from typetoken_bayes._internals.caches import KernelCache, digest, hash_of_sources

Real = types.float64
Whole = types.int64
Address = types.intp
Vector = types.float64[::1]
Matrix = types.float64[:, ::1]

# Reordering sums lets loops vectorise; NaN and infinity keep their meaning.
JIT_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "nogil": True,
}


# Numba's cache watches a function's own file, but a kernel also freezes the constants, signatures and inlined
# functions of other files. So all that is compiled has this in its name; kernels freeze nothing from elsewhere.
KERNELS_HASH = hash_of_sources(Path(__file__).parent)

_LOCK = threading.RLock()


def _lent(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """An array without its owner, so that the callee and its views count no references, which takes atomic steps."""
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    array.meminfo = cgutils.get_null_value(array.meminfo.type)
    return array._getvalue()


def _emit_call(context: Any, builder: Any, pointer: Any, signature: Any, arguments: Any) -> Any:
    # The caller holds its arrays until the call ends, and only a result could hold one for longer.
    if not context.data_model_manager[signature.return_type].contains_nrt_meminfo():
        arguments = [_lent(context, builder, *pair) for pair in zip(signature.args, arguments, strict=True)]
    function_type = context.call_conv.get_function_type(signature.return_type, signature.args)
    function = builder.bitcast(pointer, function_type.as_pointer())
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result


def _declare(builder: Any, symbol: str) -> Any:
    return cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.VoidType(), []), symbol)


def caller(signature: Any) -> Any:
    """Return ``call(address, *arguments)``, for compiled code to call any kernel of this signature."""

    @intrinsic
    def call(typing_context: Any, address: Any, *arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            pointer = builder.inttoptr(values[0], cgutils.voidptr_t)
            return _emit_call(context, builder, pointer, signature, cgutils.unpack_tuple(builder, values[1]))

        return signature.return_type(Address, types.StarArgTuple.from_types(signature.args)), generate

    return call


class Kernel:
    """A function compiled on first use, callable from Python and from other compiled code."""

    def __init__(self, function: Callable[..., Any], signature: Any, symbol: str, cache: Any, **options: Any) -> None:
        self.function = function
        self.signature = signature
        self.symbol = symbol
        self._cache = cache
        self._options = JIT_OPTIONS | options
        self._compiled: Any = None
        self._address = 0

        @intrinsic
        def call(typing_context: Any, *arguments: Any) -> Any:
            def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
                unpacked = cgutils.unpack_tuple(builder, values[0])
                return _emit_call(context, builder, _declare(builder, symbol), signature, unpacked)

            return signature.return_type(types.StarArgTuple.from_types(signature.args)), generate

        @intrinsic
        def address(typing_context: Any) -> Any:
            def generate(context: Any, builder: Any, *_: Any) -> Any:
                return builder.ptrtoint(_declare(builder, symbol), cgutils.intp_t)

            return Address(), generate

        self._call = call
        self.address_in_compiled_code = address

    @property
    def _numba_type_(self) -> Any:
        typing_context = cpu_target.typing_context
        typing_context.refresh()
        return typing_context.resolve_value_type(self._call)

    def load(self) -> None:
        """Compile this kernel and those it calls, or read them from the cache, and bind their symbols."""
        with _LOCK:
            if not self._address:
                for name in self.function.__code__.co_names:
                    callee = self.function.__globals__.get(name)
                    if isinstance(callee, Kernel):
                        callee.load()
                self._compiled = numba.njit(**self._options)(self.function)
                if self._cache:
                    self._compiled._cache = self._cache(self.function)
                self._compiled.compile(self.signature)
                self._compiled.disable_compile()
                result = self._compiled.overloads[self.signature.args]
                address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
                llvmlite.binding.add_symbol(self.symbol, address)
                self._address = address

    @property
    def address(self) -> int:
        if not self._address:
            self.load()
        return self._address

    def __call__(self, *arguments: Any) -> Any:
        if not self._address:
            self.load()
        return self._compiled(*arguments)


def versioned[F: Callable[..., Any]](function: F) -> F:
    """Rename a function, so that Numba compiles it again after any edit of a kernel or of a file in its folder."""
    beside = hash_of_sources(Path(function.__code__.co_filename).parent)
    function.__qualname__ += f"_{digest(KERNELS_HASH, beside)[:12]}"
    return function


def kernel(signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Make a module-level function a `Kernel` with this Numba signature. Only kernels can call a private one."""

    def wrap(function: Callable[..., Any]) -> Kernel:
        private = function.__name__.startswith("_")  # Its Python wrapper would take as long to compile as it does.
        symbol = f"{function.__module__}.{function.__name__}"
        return Kernel(versioned(function), signature, symbol, KernelCache, no_cpython_wrapper=private)

    return wrap
