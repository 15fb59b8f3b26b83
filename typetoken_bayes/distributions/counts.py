"""A base for distributions of counts that may pass two billion."""

from typing import Any

import numpy as np
from pymc.distributions.distribution import Discrete
from pytensor.graph.basic import Variable


class LargeCounts(Discrete):
    """PyMC wraps observed integers to 32 bits, silently. Floats reach 64-bit integers unharmed."""

    def __new__(cls, name: str, *args: Any, observed: Any = None, **kwargs: Any) -> Any:
        if observed is not None and not isinstance(observed, Variable) and np.any(np.asarray(observed) >= 2**31):
            observed = np.asanyarray(observed, dtype=float)
        return super().__new__(cls, name, *args, observed=observed, **kwargs)
