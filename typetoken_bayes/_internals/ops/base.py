"""What every Op here shares: it calls one kernel, from any of PyTensor's back ends, and hides its gradients."""

import warnings
from collections.abc import Iterable, Sequence
from hashlib import sha256
from importlib import import_module
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType, grad_not_implemented, grad_undefined
from pytensor.graph import Apply, Constant, Op
from pytensor.graph.rewriting.basic import GraphRewriter
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import generate_fallback_impl, numba_njit, register_funcify_and_cache_key
from pytensor.tensor.utils import _parse_gufunc_signature

from typetoken_bayes._internals.kernels.linking import KERNELS_HASH, Kernel
from typetoken_bayes._internals.ops.variational import refusing_impossible


def as_floats(values: Iterable[Any]) -> list[Any]:
    """Needed before `Blockwise` too, which would pass other types straight to the kernel."""
    return [pt.as_tensor(value).astype("float64") for value in values]


def is_whole(tensor: Any) -> bool:
    """Whether it is sure to hold only whole numbers."""
    return not tensor.dtype.startswith("float") or (isinstance(tensor, Constant) and not (tensor.data % 1).any())


class ArrayOp(Op):
    """An Op on float64 arrays, whose outputs' shapes follow from its signature."""

    gufunc_signature: str

    def evaluate(self, *inputs: np.ndarray) -> Sequence[Any]:
        raise NotImplementedError

    def output_shapes(self, input_shapes: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
        input_dims, output_dims = _parse_gufunc_signature(self.gufunc_signature)
        lengths: dict[str, Any] = {}
        for dims, shape in zip(input_dims, input_shapes, strict=True):
            for dim, length in zip(dims, shape, strict=True):
                if lengths.get(dim) is None:
                    lengths[dim] = length
        return [tuple(lengths[dim] for dim in dims) for dims in output_dims]

    def make_node(self, *inputs: Any) -> Apply:
        tensors = as_floats(inputs)
        shapes = self.output_shapes([tensor.type.shape for tensor in tensors])
        return Apply(self, tensors, [pt.tensor(dtype="float64", shape=shape) for shape in shapes])

    def infer_shape(self, *arguments: Any) -> list[tuple[Any, ...]]:
        *_, input_shapes = arguments  # PyTensor 3.0 passes the whole graph before the node.
        return self.output_shapes(input_shapes)

    def perform(self, node: Apply, inputs: Sequence[np.ndarray], output_storage: list[list[Any]]) -> None:
        for storage, result in zip(output_storage, self.evaluate(*inputs), strict=True):
            storage[0] = np.asarray(result)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[True] * len(node.outputs) for _ in node.inputs]


class KernelOp(ArrayOp):
    """Calls ``kernel(*leading_arguments(), *inputs)``, with every input as float64.

    The first output is the value. Any others are its gradients for the last inputs, in order:
    the kernel finds them in the same pass, and `pullback` reuses them.
    """

    kernel: Kernel
    #: How to keep variational inference from parameters under which the data are impossible.
    advice = "Narrow the priors, or use pm.sample."

    def leading_arguments(self) -> tuple[Kernel | int, ...]:
        """Arguments fixed by the Op; a kernel is passed as its address."""
        return ()

    def evaluate(self, *inputs: np.ndarray) -> Sequence[Any]:
        leading = [value.address if isinstance(value, Kernel) else value for value in self.leading_arguments()]
        results = self.kernel(*leading, *(value.copy() if value.ndim else float(value) for value in inputs))
        return results if isinstance(results, tuple) else [results]

    def hessian_times(self, inputs: Sequence[np.ndarray], directions: Sequence[np.ndarray]) -> Sequence[Any]:
        """The change in each gradient, as the last inputs move in these directions."""
        raise NotImplementedError

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        (value, *gradients), (cotangent, *directions) = outputs, cotangents
        terms = []
        if _is_connected(cotangent):
            cotangent = refusing_impossible(cotangent, value, self.advice)
            terms.append([pt.shape_padright(cotangent, each.ndim - value.ndim) * each for each in gradients])
        if any(map(_is_connected, directions)):
            terms.append(HessianProduct(self)(*inputs, *_zero_if_disconnected(directions, gradients)))
        data = inputs[: len(inputs) - len(gradients)]
        return [grad_undefined(self, *each) for each in enumerate(data)] + [
            sum(others, start=first) for first, *others in zip(*terms, strict=True)
        ]


class HessianProduct(ArrayOp):
    """(a kernel Op's inputs, a direction for each of its gradients) → its Hessian times those directions."""

    __props__ = ("op",)

    def __init__(self, op: KernelOp) -> None:
        self.op = op
        inputs, outputs = op.gufunc_signature.split("->")
        gradients = outputs.split("),", 1)[1]
        self.gufunc_signature = f"{inputs},{gradients}->{gradients}"
        self._n_inputs = inputs.count("(")

    def evaluate(self, *inputs: np.ndarray) -> Sequence[Any]:
        return self.op.hessian_times(inputs[: self._n_inputs], inputs[self._n_inputs :])

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], cotangents: Sequence[Any]) -> list[Any]:
        point = inputs[: self._n_inputs]
        refusals = [grad_not_implemented(self, *each, "There are no third derivatives.") for each in enumerate(point)]
        return refusals + self(*point, *_zero_if_disconnected(cotangents, outputs))


def _is_connected(cotangent: Any) -> bool:
    return not isinstance(cotangent.type, DisconnectedType)


def _zero_if_disconnected(cotangents: Sequence[Any], outputs: Sequence[Any]) -> list[Any]:
    return [
        each if _is_connected(each) else output.zeros_like() for each, output in zip(cotangents, outputs, strict=True)
    ]


class _LoadJaxCalls(GraphRewriter):
    """Runs only for graphs that are bound for JAX, which is optional and slow to import."""

    def apply(self, fgraph: Any) -> None:
        import_module("typetoken_bayes._internals.ops.jax_calls")


if "typetoken_bayes_jax_calls" not in optdb:
    optdb.register("typetoken_bayes_jax_calls", _LoadJaxCalls(), "jax", position=100)


@register_funcify_and_cache_key(HessianProduct)
def _call_python_from_numba(op: HessianProduct, node: Apply, **_: Any) -> tuple[Any, None]:
    # The time goes to the kernels, so the warning about slow Python code would mislead.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return generate_fallback_impl(op, node), None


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
