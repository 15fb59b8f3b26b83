"""What every Op here shares: it calls one kernel, from Python or from Numba, and hides its gradients."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_undefined
from pytensor.graph import Apply, Constant, Op
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key
from pytensor.tensor.utils import _parse_gufunc_signature

from typetoken_bayes._internals.kernels.linking import KERNELS_HASH, Kernel


def as_floats(values: Iterable[Any]) -> list[Any]:
    """Needed before `Blockwise` too, which would pass other types straight to the kernel."""
    return [pt.as_tensor(value).astype("float64") for value in values]


def is_whole(tensor: Any) -> bool:
    """Whether it is sure to hold only whole numbers."""
    return not tensor.dtype.startswith("float") or (isinstance(tensor, Constant) and not (tensor.data % 1).any())


class KernelOp(Op):
    """Calls ``kernel(*leading_arguments(), *inputs)``, with every input as float64.

    The first output is the value. Any others are its gradients for the last inputs, in order:
    the kernel finds them in the same pass, and `pullback` reuses them.
    """

    gufunc_signature: str
    kernel: Kernel

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        """Arguments fixed by the Op; a kernel is passed as its address."""
        return ()

    def _output_shapes(self, input_shapes: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
        input_dims, output_dims = _parse_gufunc_signature(self.gufunc_signature)
        lengths: dict[str, Any] = {}
        for dims, shape in zip(input_dims, input_shapes, strict=True):
            for dim, length in zip(dims, shape, strict=True):
                if lengths.get(dim) is None:
                    lengths[dim] = length
        return [tuple(lengths[dim] for dim in dims) for dims in output_dims]

    def make_node(self, *inputs: Any) -> Apply:
        tensors = as_floats(inputs)
        shapes = self._output_shapes([tensor.type.shape for tensor in tensors])
        return Apply(self, tensors, [pt.tensor(dtype="float64", shape=shape) for shape in shapes])

    def infer_shape(self, node: Apply, input_shapes: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
        return self._output_shapes(input_shapes)

    def perform(self, node: Apply, inputs: Sequence[np.ndarray], output_storage: list[list[Any]]) -> None:
        leading = [value.address if isinstance(value, Kernel) else value for value in self.leading_arguments()]
        results = self.kernel(*leading, *(value.copy() if value.ndim else float(value) for value in inputs))
        for storage, result in zip(output_storage, results if len(node.outputs) > 1 else [results], strict=True):
            storage[0] = np.asarray(result)

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        # Ignoring these would give a Hessian of zeros.
        if any(not isinstance(cotangent.type, DisconnectedType) for cotangent in cotangents[1:]):
            raise NotImplementedError(f"{type(self).__name__} has no second derivatives.")
        gradients, cotangent = outputs[1:], cotangents[0]
        data = inputs[: len(inputs) - len(gradients)]
        return [grad_undefined(self, index, value) for index, value in enumerate(data)] + [
            pt.shape_padright(cotangent, gradient.ndim - cotangent.ndim) * gradient for gradient in gradients
        ]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True] * len(node.outputs) for _ in node.inputs]


@register_funcify_and_cache_key(KernelOp)
def _call_from_numba(op: KernelOp, node: Apply, **_: Any) -> tuple[Any, str]:
    namespace: dict[str, Any] = {"__name__": __name__, "np": np, "kernel": op.kernel}
    linked, arguments = [op.kernel], []
    for index, value in enumerate(op.leading_arguments()):
        if isinstance(value, Kernel):
            linked.append(value)
            namespace[f"address{index}"] = value.address_in_compiled_code
        arguments.append(f"address{index}()" if isinstance(value, Kernel) else str(int(value)))
    for kernel in linked:
        kernel.load()
    inputs = [f"x{index}" for index in range(len(node.inputs))]
    # Copies are contiguous and writable, whatever PyTensor passes.
    arguments += [f"{x}.copy()" if v.ndim else f"{x}.item()" for x, v in zip(inputs, node.inputs, strict=True)]
    outputs = [f"y{index}" for index in range(len(node.outputs))]
    returned = [y if v.ndim else f"np.asarray({y})" for y, v in zip(outputs, node.outputs, strict=True)]
    source = (
        f"def call_kernel({', '.join(inputs)}):\n"
        f"    {', '.join(outputs)} = kernel({', '.join(arguments)})\n"
        f"    return {', '.join(returned)}\n"
    )
    identity = (source, KERNELS_HASH, [(kernel.symbol, str(kernel.signature)) for kernel in linked])
    function = compile_numba_function_src(source, "call_kernel", namespace)
    return numba_njit(function), sha256(repr(identity).encode()).hexdigest()
