"""Kernels whose source is written at run time.

Only their machine code is kept, under a symbol that is a hash of all that it depends on. A later process that knows
the symbol needs neither the source nor a graph.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numba import TypingError

from typetoken_bayes._internals.caches import digest, note, recall
from typetoken_bayes._internals.kernels import elementary
from typetoken_bayes._internals.kernels.community import FAMILY_SIGNATURE
from typetoken_bayes._internals.kernels.linking import KERNELS_HASH, Kernel

_FAMILIES: dict[str, Kernel] = {}


def _function(source: str, symbol: str, names: Mapping[str, Any]) -> Callable[..., Any]:
    # Numba imports the module of this name when it reads the machine code back.
    namespace: dict[str, Any] = {"__name__": __name__, "np": np, **names}
    exec(compile(source, __file__, "exec"), namespace)
    function = namespace["generated"]
    function.__qualname__ = symbol
    # Numba reads this file from the function's first line. From Python 3.13, that fails inside the docstring above.
    function.__code__ = function.__code__.replace(co_firstlineno=1)
    return function


def generated_kernel(
    source: str, signature: Any, names: Mapping[str, Any], key: str = "", keep: bool = True, **options: Any
) -> Kernel:
    """The kernel of the function `generated` in `source`. `key` must cover whatever `names` bring in."""
    symbol = f"generated_{digest(KERNELS_HASH, source, key)}"
    return Kernel(_function(source, symbol, names), signature, symbol, symbol if keep else None, **options)


def kept_kernel(symbol: str, signature: Any) -> Kernel | None:
    """The `generated_kernel` of this symbol, if its machine code is in the cache."""
    # This stand-in cannot be compiled, so only the cache can supply its code.
    source = f"def generated({', '.join(f'x{index}' for index in range(len(signature.args)))}): return lost"
    kernel = Kernel(_function(source, symbol, {}), signature, symbol, key=symbol)
    try:
        kernel.load()
    except TypingError:
        return None
    return kernel


def family_kernel(source: str, operations: Mapping[str, Any]) -> Kernel:
    """The kernel of a family's formula, as `ops.family_code` writes it."""
    names = {"elementary": elementary, "inf": np.inf, "nan": np.nan, **operations}
    # Reordering could lose the small difference between a last rank and N.
    kernel = generated_kernel(source, FAMILY_SIGNATURE, names, fastmath={"contract"})
    return _FAMILIES.setdefault(kernel.symbol, kernel)


def noted_family(name: str, trace: Callable[[], Kernel]) -> Kernel:
    """The kernel of a built-in family, which is traced only if no process has left it in the cache."""
    symbol = recall(subject := f"formula of {name}")
    if symbol and (kernel := _FAMILIES.get(symbol) or kept_kernel(symbol, FAMILY_SIGNATURE)):
        return _FAMILIES.setdefault(symbol, kernel)
    kernel = trace()
    note(subject, kernel.symbol)
    return kernel
