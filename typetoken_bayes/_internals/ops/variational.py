"""Variational inference must stop where the data are impossible.

The loss is infinite there and has no gradient, so PyMC would go on, spread its approximation over the impossible
values, and return it without a word. A gradient of NaN would stop it too, but would also make `pm.find_MAP` give up at
its start. PyMC does not tell a distribution who wants its gradient, so we look at the callers.
"""

import inspect
from typing import Any

import pytensor.tensor as pt
from pytensor.raise_op import CheckAndRaise

from typetoken_bayes.errors import InputError


def _result_is_variational() -> bool:
    """Whether PyMC's variational code wants this gradient, and not just to find a start for `pm.sample`."""
    packages, frame = set(), inspect.currentframe()
    while frame is not None:
        packages.add(tuple(str(frame.f_globals.get("__name__")).split(".")[:2]))
        frame = frame.f_back
    return ("pymc", "variational") in packages and ("pymc", "sampling") not in packages


def refusing_impossible(cotangent: Any, log_probability: Any, advice: str) -> Any:
    """`cotangent`, checked if it serves variational inference. A mixture's impossible part has none, and passes."""
    if not _result_is_variational():
        return cotangent
    message = (
        "Variational inference reached parameters under which the observed counts are impossible, so its loss is "
        f"infinite and its result would be wrong. {advice}"
    )
    return CheckAndRaise(InputError, message)(cotangent, pt.all(~pt.isinf(log_probability) | pt.eq(cotangent, 0)))
