"""JAX calls back to the same kernels, so NumPyro and BlackJAX can sample the distributions."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from pytensor.link.jax.dispatch import jax_funcify

from typetoken_bayes._internals.ops.base import ArrayOp, HessianProduct, KernelOp
from typetoken_bayes.errors import InputError


def _callback(op: ArrayOp, *inputs: Any) -> list[Any]:
    if jnp.result_type(float) != np.float64:
        raise InputError('JAX needs double precision for these distributions. Set pytensor.config.floatX = "float64".')
    shapes, first_ndim = op.output_shapes(list(map(jnp.shape, inputs))), jnp.ndim(inputs[0])

    def on_host(*values: Any) -> list[np.ndarray]:
        # A callback costs more than a kernel, so one serves a whole batch.
        arrays = list(map(np.asarray, values))
        batch = arrays[0].shape[: arrays[0].ndim - first_ndim]
        outputs = [np.empty((*batch, *shape)) for shape in shapes]
        for index in np.ndindex(batch):
            for output, result in zip(outputs, op.evaluate(*(array[index] for array in arrays)), strict=True):
                output[index] = result
        return outputs

    described = [jax.ShapeDtypeStruct(shape, np.float64) for shape in shapes]
    return jax.pure_callback(on_host, described, *inputs, vmap_method="broadcast_all")


@jax_funcify.register(HessianProduct)
def _without_derivatives(op: ArrayOp, **_: Any) -> Callable[..., Any]:
    return lambda *inputs: tuple(_callback(op, *inputs))


@jax_funcify.register(KernelOp)
def _with_derivatives(op: KernelOp, node: Any, **_: Any) -> Callable[..., Any]:
    @jax.custom_vjp
    def call(*inputs: Any) -> list[Any]:
        return _callback(op, *inputs)

    def forward(*primals: Any) -> tuple[Any, Any]:
        inputs = [primal.value for primal in primals]
        outputs = call(*inputs)
        return outputs, (inputs, outputs[1:])

    def backward(saved: Any, cotangents: Any) -> tuple[Any, ...]:
        inputs, gradients = saved
        cotangent, *directions = (
            jnp.zeros(each.shape) if isinstance(each, SymbolicZero) else each for each in cotangents
        )
        pulled = [jnp.expand_dims(cotangent, range(cotangent.ndim, each.ndim)) * each for each in gradients]
        if not all(isinstance(each, SymbolicZero) for each in cotangents[1:]):
            pulled = list(map(jnp.add, pulled, _callback(HessianProduct(op), *inputs, *directions)))
        # A gradient for the data is undefined, and NaN says so wherever it is used.
        return *(jnp.full_like(each, jnp.nan) for each in inputs[: len(inputs) - len(gradients)]), *pulled

    call.defvjp(forward, backward, symbolic_zeros=True)

    def apply(*inputs: Any) -> Any:
        outputs = call(*(jnp.asarray(value, float) for value in inputs))
        return tuple(outputs) if len(node.outputs) > 1 else outputs[0]

    return apply
