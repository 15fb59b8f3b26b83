"""Turn a family's PyTensor formula into the compiled function that the kernels call.

PyTensor differentiates the formula for one rank. The result is written out as a single loop
over ranks, which compiles in under a second and vectorises.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor import config
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort
from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key
from pytensor.tensor.elemwise import Elemwise

from typetoken_bayes._internals.kernels.generated import family_kernel
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes.errors import InputError

# Any other operation uses PyTensor's own Numba code, which works but does not vectorise.
_SPELLINGS: dict[type, Callable[..., str]] = {
    ps.Add: lambda *terms: " + ".join(terms),
    ps.Mul: lambda *factors: " * ".join(factors),
    ps.Sub: "{} - {}".format,
    ps.TrueDiv: "{} / {}".format,
    ps.Neg: "-{}".format,
    ps.Sqr: "{0} * {0}".format,
    ps.Sqrt: "np.sqrt({})".format,
    ps.Identity: "{}".format,
    ps.Second: "{1}".format,
    ps.Exp: "elementary.exp({})".format,
    ps.Expm1: "elementary.expm1({})".format,
    ps.Log: "elementary.log({})".format,
    ps.Log1p: "elementary.log1p({})".format,
    ps.math.Erfcinv: "elementary.erfcinv({})".format,
}


@dataclass(frozen=True)
class Formula:
    """What ``log_weight(rank, n_types, *parameters)`` computed when it was traced; equal if that is the same."""

    source: str
    n_parameters: int
    kernel: Kernel = field(compare=False, repr=False)
    log_weight: Callable[..., Any] = field(compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled code does not travel between processes.
        return formula_of, (self.log_weight,)


@config.change_flags(floatX="float64")
def formula_of(log_weight: Callable[..., Any]) -> Formula:
    """Traced on every call, since the function may read globals that have changed. Compiled on first use."""
    rank, n_types = pt.dscalars("rank", "n_types")
    parameters = [pt.dscalar(f"p{index}") for index in range(len(inspect.signature(log_weight).parameters) - 2)]
    value = pt.as_tensor(log_weight(rank, n_types, *parameters)).astype("float64")
    if value.ndim:
        raise InputError(f"{log_weight.__qualname__} must return one number for one rank.")
    outputs = [value, *pt.grad(value, parameters, disconnected_inputs="ignore")]

    names = {variable: variable.name for variable in (rank, n_types, *parameters)}
    operations: dict[str, Any] = {}
    name_of_expression: dict[str, str] = {}

    def spell(variable: Any) -> str:
        if isinstance(variable, Constant):
            return f"({variable.data.item()!r})"
        if variable not in names:
            raise InputError(
                f"{log_weight.__qualname__} uses the shared or symbolic variable {variable}, whose changes compiled "
                "code would not follow. Make it a parameter of the family, or use a plain number."
            )
        return names[variable]

    for node in toposort(outputs):
        if not isinstance(node.op, Elemwise) or node.outputs[0].ndim or len(node.outputs) > 1:
            raise InputError(
                f"{log_weight.__qualname__} must use elementwise functions of numbers only, but it uses {node.op}."
            )
        arguments = [spell(variable) for variable in node.inputs]
        if spelling := _SPELLINGS.get(type(node.op.scalar_op)):
            expression = spelling(*arguments)
        else:
            scalar_node = node.op.make_scalar_node(*node.inputs)
            function, key = numba_funcify_and_cache_key(node.op.scalar_op, node=scalar_node)
            if key is None:
                raise InputError(f"{log_weight.__qualname__} uses {node.op}, which Numba cannot compile.")
            operations[f"op_{key}"] = function
            expression = f"op_{key}({', '.join(arguments)})"
        names[node.outputs[0]] = name_of_expression.setdefault(expression, f"v{len(name_of_expression)}")

    source = "\n".join(
        [
            "def generated(ranks, n_types, parameters, out):",
            *(f"    p{index} = parameters[{index}]" for index in range(len(parameters))),
            *(f"    out{row} = out[{row}]" for row in range(len(outputs))),
            "    for j in range(ranks.size):",
            "        rank = ranks[j]",
            *(f"        {name} = {expression}" for expression, name in name_of_expression.items()),
            *(f"        out{row}[j] = {spell(output)}" for row, output in enumerate(outputs)),
        ]
    )
    return Formula(source, len(parameters), family_kernel(source, operations), log_weight)
