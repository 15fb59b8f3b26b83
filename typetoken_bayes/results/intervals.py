"""Equal-tailed intervals, and numbers as people read them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from typetoken_bayes.options import checked_probability


@dataclass(frozen=True)
class Interval:
    median: float
    lower: float
    upper: float


def interval(draws: Any, ci_prob: float, weights: np.ndarray | None = None) -> Interval:
    """Each limit is one of the draws, so whole numbers stay whole and infinities do no harm."""
    tail = (1 - checked_probability(ci_prob)) / 2
    limits = np.quantile(np.ravel(draws), [0.5, tail, 1 - tail], method="inverted_cdf", weights=weights)
    return Interval(*limits.tolist())


def readable(value: float, digits: int = 3) -> str:
    """With thousands separators, and whole from 100 up."""
    if not math.isfinite(value):
        return "unbounded"
    if abs(value) >= 1e15:
        return f"{value:.2e}"
    return f"{value:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.{digits}g}"


def percent(share: float) -> str:
    """With enough digits to tell a share near 100% from 100%."""
    digits = 1 if not 0.999 < share < 1 else min(math.ceil(-math.log10(1 - share) - 1e-9) - 2, 6)
    return f"{100 * share:.{digits}f}%"
