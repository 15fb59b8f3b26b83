"""Priors that PyTensor has described, for a process that builds no graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

# Under the names that PyTensor has for them.
_FUNCTIONS: dict[str, Any] = {"where": np.where} | {
    prefix + name: function
    for prefix, module in (("", np), ("scipy.special.", special))
    for name, function in vars(module).items()
    if isinstance(function, np.ufunc)
}


def evaluated(expressions: Sequence[Any], *data: np.ndarray) -> list[Any]:
    """An expression is ["data", position], ["constant", numbers] or [function, *expressions]."""

    def value(kind: str, *rest: Any) -> Any:
        if kind == "data":
            return data[rest[0]]
        return np.array(rest[0]) if kind == "constant" else _FUNCTIONS[kind](*evaluated(rest, *data))

    return [value(*expression) for expression in expressions]


def prior_in_words(name: str, numbers: list[float]) -> str:
    # PyTensor's forms of these differ from the ones that PyMC's users write.
    if name == "HalfNormal":
        numbers = numbers[1:]
    elif name in ("Gamma", "Exponential"):
        numbers[-1] = 1 / numbers[-1]
    name = name.replace("Lognormal", "LogNormal")
    return f"{name}({', '.join(f'{number:.3g}' for number in numbers)})" if numbers else name
