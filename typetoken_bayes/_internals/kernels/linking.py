"""Kernels that are compiled once and called by address.

Numba copies a callee into each caller and optimises it again, so every model would pay for
compiling every kernel. A `Kernel` is compiled and cached on its own, and callers refer to it by
a symbol that is bound when the process first needs it. Passing addresses also lets one
compiled kernel serve every family.
"""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from numba import types
from numba.extending import intrinsic

from typetoken_bayes._internals.caches import digest, hash_of_sources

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


# A kernel freezes the constants, signatures and inlined functions of other files in this folder, so this is part of
# the key of all that is compiled. Kernels freeze nothing from elsewhere, except from their own folder.
KERNELS_HASH = hash_of_sources(Path(__file__).parent)

_LOCK = threading.RLock()


def _machine_code() -> ModuleType:
    return import_module("typetoken_bayes._internals.kernels.machine_code")


def caller(signature: Any) -> Any:
    """Return ``call(address, *arguments)``, for compiled code to call any kernel of this signature."""

    @intrinsic
    def call(typing_context: Any, address: Any, *arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return _machine_code().emit_call(context, builder, values[0], signature, values[1])

        return signature.return_type(Address, types.StarArgTuple.from_types(signature.args)), generate

    return call


class Kernel:
    """A function compiled on first use, callable from Python and from other compiled code.

    Its machine code is kept for later processes under `key`, unless that is None.
    """

    def __init__(
        self, function: Callable[..., Any], signature: Any, symbol: str, key: str | None, **options: Any
    ) -> None:
        self.function = function
        self.signature = signature
        self.symbol = symbol
        self._key = key
        self._options = JIT_OPTIONS | options
        self._compiled: Any = None
        self._address = 0

        @intrinsic
        def call(typing_context: Any, *arguments: Any) -> Any:
            def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
                address = _machine_code().emit_address(builder, symbol)
                return _machine_code().emit_call(context, builder, address, signature, values[0])

            return signature.return_type(types.StarArgTuple.from_types(signature.args)), generate

        @intrinsic
        def address(typing_context: Any) -> Any:
            def generate(context: Any, builder: Any, *_: Any) -> Any:
                return _machine_code().emit_address(builder, symbol)

            return Address(), generate

        self._call = call
        self.address_in_compiled_code = address

    @property
    def _numba_type_(self) -> Any:
        return _machine_code().type_of(self._call)

    def load(self) -> None:
        """Compile this kernel and those it calls, or read them from the cache, and bind their symbols."""
        with _LOCK:
            if self._address:
                return
            for name in self.function.__code__.co_names:
                callee = self.function.__globals__.get(name)
                if isinstance(callee, Kernel):
                    callee.load()
            self._compiled, self._address = _machine_code().compile_kernel(
                self.function, self.signature, self.symbol, self._key, self._options
            )

    @property
    def address(self) -> int:
        if not self._address:
            self.load()
        return self._address

    def __call__(self, *arguments: Any) -> Any:
        if not self._address:
            self.load()
        return self._compiled(*arguments)


def cache_key(function: Callable[..., Any]) -> str:
    """It changes with any edit of a kernel, or of a file in the function's own folder."""
    beside = hash_of_sources(Path(function.__code__.co_filename).parent)
    return digest(KERNELS_HASH, beside, function.__module__, function.__name__)


def kernel(signature: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Make a module-level function a `Kernel` with this Numba signature. Only kernels can call a private one."""

    def wrap(function: Callable[..., Any]) -> Kernel:
        private = function.__name__.startswith("_")  # Its Python wrapper would take as long to compile as it does.
        symbol = f"{function.__module__}.{function.__name__}"
        return Kernel(function, signature, symbol, cache_key(function), no_cpython_wrapper=private)

    return wrap


def when_compiling(action: Callable[[], None]) -> AbstractContextManager[object]:
    """Inside this block, `action` is called whenever Numba compiles something that is not in a cache."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            action()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())
