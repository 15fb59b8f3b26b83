"""What the distributions of counts share."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import Discrete
from pytensor.graph.basic import Variable

# Lets the quantile of a count's own cumulative probability be that count, despite rounding.
_SLACK = 1e-12


def quantile(probability: Any, least: Any, most: Any, log_cdf: Callable[..., Any], *parameters: Any) -> Any:
    """The first count from `least` to `most` at which ``log_cdf(count, *parameters)`` reaches the probability."""
    probability, least, most = pt.broadcast_arrays(*(pt.cast(each, "float64") for each in (probability, least, most)))

    def bisect(low: Any, high: Any, target: Any, *parameters: Any) -> list[Any]:
        middle = pt.floor((low + high) / 2)
        reached = (log_cdf(middle, *parameters) >= target) | pt.eq(low, high)
        bounds = pt.switch(reached, low, middle + 1), pt.switch(reached, middle, high)
        return [low.type.filter_variable(bound) for bound in bounds]

    _, highs = pytensor.scan(
        bisect,
        outputs_info=[least, most],
        non_sequences=[pt.log(probability) * (1 + _SLACK) - 1e-15, *parameters],
        n_steps=pt.ceil(pt.log2(pt.clip(pt.max(most - least), 0, 1e18) + 2)).astype("int64"),
        return_updates=False,
    )
    return pt.switch((probability >= 0) & (probability <= 1), pt.switch(probability < 1, highs[-1], most), np.nan)


class LargeCounts(Discrete):
    """PyMC wraps observed integers to 32 bits, silently. Floats reach 64-bit integers unharmed."""

    def __new__(cls, name: str, *args: Any, observed: Any = None, **kwargs: Any) -> Any:
        if observed is not None and not isinstance(observed, Variable) and np.any(np.asarray(observed) >= 2**31):
            observed = np.asanyarray(observed, dtype=float)
        return super().__new__(cls, name, *args, observed=observed, **kwargs)
