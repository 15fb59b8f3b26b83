"""How a text goes on, as against more random draws from what it has shown.

Topics that have yet to come bring new types, so a text keeps closer to Heaps's law than random draws do. If t times
the random draws multiply a draw's types by exp(G), t times the text multiplies them by

    exp(share · G + (slope + spread · z) · log t),    with one standard normal z a draw.

The draw reaches that by moving along its own curve, so it still rises from the observed point and stays below its N.
How much texts differ cannot be told from one of them: benchmarks/running_text.py learns the values below from many
books, and mixed_text.py from corpora that are burstier than any book.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from typetoken_bayes.data.base import SampleData
from typetoken_bayes.data.burstiness import BURSTIEST_BOOK
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import FitOptions


class Rule(NamedTuple):
    """The slope is `constant` + `per_exponent` · the text's own `heaps_exponent`."""

    share: float
    per_exponent: float
    constant: float
    spread: float


class Mixture(NamedTuple):
    """For a corpus of unlike documents: what is added to the slope, and the spread in place of the books'."""

    rise: float
    spread: float


#: By how the text was fitted. Types below `min_count` would inflate the text's own exponent.
RULES = {
    "tokens": Rule(0.316, 0.67, -0.034, 0.049),
    "blocks": Rule(0.363, 0.641, -0.057, 0.049),
    "min_count": Rule(1.0, 0.0, 0.065, 0.058),
}
MIXTURES = {"tokens": Mixture(0.12, 0.12), "blocks": Mixture(0.04, 0.16)}
#: The logarithms of the multiples of a sample at which curves are worked out.
LOG_MULTIPLES = np.append(0, np.geomspace(0.25, 20, 21))
# t times the text is worth t^γ times the random draws, with γ between these.
_LEAST_GAMMA, _MOST_GAMMA, _MOST_MIXED_GAMMA = 0.7, 2.0, 3.0
# Books give no evidence of how little is due to a text that is barely bursty.
_FULLY_BURSTY = 0.03
# The stretches of nearly every mixed corpus fall short by this much.
_FULLY_MIXED = 0.2


@dataclass(frozen=True)
class Warp:
    """One text's terms in the formula above."""

    share: float
    slope: float
    spread: float
    most_gamma: float = _MOST_GAMMA

    def mixed(self, mixture: Mixture, weight: float) -> "Warp":
        spread = self.spread + weight * (mixture.spread - self.spread)
        most_gamma = _MOST_GAMMA + weight * (_MOST_MIXED_GAMMA - _MOST_GAMMA)
        return Warp(self.share, self.slope + weight * mixture.rise, spread, most_gamma)

    def faded(self, weight: float, spread_weight: float = 1.0) -> "Warp":
        """With weights of zero, a text goes on as random draws do."""
        return Warp(1 - weight * (1 - self.share), weight * self.slope, spread_weight * self.spread, self.most_gamma)

    def worth(self, log_growth: np.ndarray, normals: np.ndarray, at_least: int = 1) -> np.ndarray:
        """The log multiples of random draws that the text is worth, from each draw's G; both at `LOG_MULTIPLES`."""
        # New topics bring mostly rare types, so the types seen several times feel them less.
        felt = self.faded(at_least**-2.0, at_least**-0.5)
        targets = felt.share * log_growth + np.outer(felt.slope + felt.spread * normals, LOG_MULTIPLES)
        needed = [np.interp(*draw, LOG_MULTIPLES, right=np.inf) for draw in zip(targets, log_growth, strict=True)]
        allowed = np.clip(needed, _LEAST_GAMMA * LOG_MULTIPLES, self.most_gamma * LOG_MULTIPLES)
        return np.maximum.accumulate(allowed, axis=1)


def multiples_at(times: float | np.ndarray, worth: np.ndarray) -> np.ndarray:
    """Each draw's multiple of random draws at `times` the text. The last step of `worth` runs on."""
    logs, rows = np.log(times), np.arange(len(worth))
    step = np.clip(np.searchsorted(LOG_MULTIPLES, logs), 1, len(LOG_MULTIPLES) - 1)
    along = (logs - LOG_MULTIPLES[step - 1]) / np.diff(LOG_MULTIPLES)[step - 1]
    return np.exp(worth[rows, step - 1] + along * (worth[rows, step] - worth[rows, step - 1]))


def heaps_exponent(text: SampleData) -> float:
    """The slope of log types on log tokens, from the text's first eighth to its end."""
    opening = np.array(max(text.n_tokens // 8, 1))
    return float(np.log(text.n_observed / text.growth(opening)) / np.log(text.n_tokens / opening))


def warp_of(data: SampleData, options: FitOptions) -> Warp | None:
    if not (order := data.burstiness) or not order.bursty or order.is_sorted:
        return None
    fitted_by = "blocks" if options.blocks else "tokens"
    rule = RULES["min_count" if options.min_count > 1 else fitted_by]
    warp = Warp(rule.share, rule.constant + rule.per_exponent * heaps_exponent(data), rule.spread)
    how_mixed = float(np.interp(order.shortfall, (BURSTIEST_BOOK, _FULLY_MIXED), (0, 1)))
    return warp.mixed(MIXTURES[fitted_by], how_mixed).faded(min(order.shortfall / _FULLY_BURSTY, 1))


def require_order(data: SampleData) -> None:
    """A continuation was asked of a fit that makes no allowance for one, which is right only for a shuffled text."""
    if (order := data.burstiness) is None:
        raise InputError("continuation=True needs the order of the tokens, which this sample does not have.")
    if order.is_sorted:
        raise InputError("continuation=True needs the tokens in the order they came, and these are sorted by type.")
    if order.bursty:
        raise InputError("This fit makes no allowance for a continuation. Fit the text again, with likelihood='auto'.")
