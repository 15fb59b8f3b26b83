"""Equal-tailed intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Interval:
    median: float
    lower: float
    upper: float


def interval(draws: Any, ci_prob: float, weights: np.ndarray | None = None) -> Interval:
    """Each limit is one of the draws, so whole numbers stay whole and infinities do no harm."""
    tail = (1 - ci_prob) / 2
    limits = np.quantile(np.ravel(draws), [0.5, tail, 1 - tail], method="inverted_cdf", weights=weights)
    return Interval(*limits.tolist())
