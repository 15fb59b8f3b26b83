"""C functions for nutpie's threads to call. Going through Python would triple the cost and hold the GIL."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from typetoken_bayes._internals.kernels.linking import Address, Matrix, Real, Vector, Whole, cache_key, caller, kernel
from typetoken_bayes._internals.kernels.transport import map_rows, pull_gradient

# A compiled model: (points, packed data) → each point's logp, log prior, gradient and named values.
DENSITY_SIGNATURE = Matrix(Matrix, Vector)
_call_density = caller(DENSITY_SIGNATURE)
_Pointer = types.CPointer(Real)
_HEADER = 4


@kernel(Real(Address, Matrix, Vector, Matrix, Vector))
def transported_density(
    density: int, transport: np.ndarray, data: np.ndarray, normal: np.ndarray, gradient: np.ndarray
) -> float:
    """The log density of one row of normals; NaN if it or its gradient is not finite. An empty transport is no map."""
    if transport.size == 0:
        result = _call_density(density, normal, data)[0]
        for index in range(gradient.size):
            gradient[index] = result[2 + index]
        return result[0] if math.isfinite(result[0] + gradient.sum()) else math.nan
    point, log_jacobian = map_rows(transport, normal, False)
    result = _call_density(density, point, data)[0]
    pulled = pull_gradient(transport, normal[0], result[2 : 2 + gradient.size])
    for index in range(gradient.size):
        gradient[index] = pulled[index]
    return result[0] + log_jacobian[0] if math.isfinite(result[0] + gradient.sum()) else math.nan


def _logp(size: int, normal: Any, gradient: Any, logp: Any, context: Any) -> int:
    rows, columns, length = int(context[1]), int(context[2]), int(context[3])
    start = _HEADER + rows * columns
    whole = numba.carray(context, start + length)
    transport = whole[_HEADER:start].reshape(rows, columns)
    normals, out = numba.carray(normal, (1, size)), numba.carray(gradient, size)
    logp[0] = transported_density(int(context[0]), transport, whole[start:], normals, out)
    # nutpie treats this code as a divergence, and goes on.
    return 4 if math.isnan(logp[0]) else 0


def _record(size: int, _: int, normal: Any, out: Any, context: Any) -> int:
    for index in range(size):
        out[index] = normal[index]
    return 0


@cache
def _callbacks() -> tuple[Any, Any]:
    """The log density, and the function that records a draw."""
    from typetoken_bayes._internals.kernels.machine_code import compile_callback

    transported_density.load()
    logp = compile_callback(_logp, Whole(Whole, *[_Pointer] * 4), cache_key(_logp))
    record = compile_callback(_record, Whole(Whole, Whole, *[_Pointer] * 3), cache_key(_record))
    return logp, record


def nutpie_model(density: int, size: int, transport: np.ndarray, data: np.ndarray) -> Any:
    """What nutpie samples, for the kernel at the address `density`. Its one variable is "normal"."""
    from nutpie.compile_pymc import CompiledPyMCModel

    logp, record = _callbacks()
    # nutpie's own route to this class compiles wrappers for each model, on every run.
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=logp,
        compiled_expand_func=record,
        initial_point_func=lambda start: np.random.default_rng(start).uniform(-1.5, 1.5, size),
        shared_data={},
        shared_var_keys={},
        # All that a callback needs, behind one pointer. Addresses are short enough to be exact as floats.
        user_data=np.concatenate([[density, *transport.shape, data.size], transport.ravel(), data]),
        n_expanded=size,
        shape_info=(["normal"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"normal": (size,)},
        _coords={},
    )
