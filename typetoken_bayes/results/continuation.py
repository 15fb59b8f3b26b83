"""How a text goes on, as against more random draws from what it has shown.

Topics that have yet to come bring new types, so t times the text is worth t^γ times the random draws. Each draw
has its own γ, and so its curve still rises from the observed point and stays below its N. How much books differ
in γ cannot be told from one of them: benchmarks/running_text.py learns the values below from many.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.samples.burstiness import burstiness, is_bursty
from typetoken_bayes.samples.rarefaction import rarefaction_moments


class Rule(NamedTuple):
    """log γ ~ Normal(centre, spread), where the centre is linear in the three signs of `signs_of`."""

    usual: float
    per_slowing: float
    per_drift: float
    per_shortfall: float
    spread: float

    def centre(self, signs: np.ndarray) -> float:
        return self.usual + float(signs @ (self.per_slowing, self.per_drift, self.per_shortfall))


#: For a text fitted by its tokens, and for one fitted in blocks.
RULES = {"tokens": Rule(0.12, 2.41, 0.78, 0.86, 0.07), "blocks": Rule(0.09, 1.34, 0.74, 0.48, 0.08)}
_USUAL_SIGNS = np.array([0.08, 0.02, 0.06])
# Books give no evidence beyond these, nor of how little is due to a text that is barely bursty.
_CENTRES, _FULLY_BURSTY = (-0.15, 0.35), 0.03


@dataclass(frozen=True)
class Warp:
    """The mean and s.d. of log γ."""

    centre: float
    spread: float

    def multiple(self, times: float | np.ndarray, normals: np.ndarray, at_least: int = 1) -> np.ndarray:
        """New topics bring mostly rare types, so the types seen several times feel them less."""
        return times ** np.exp(self.centre / at_least**2 + self.spread / np.sqrt(at_least) * normals)


def goes_on(likelihood: Likelihood) -> bool:
    """Whether a fit of these data allows for a continuation."""
    return likelihood.by_frequency and is_bursty(likelihood.sample)


def signs_of(likelihood: Likelihood, growth_at_ten: float) -> np.ndarray:
    """Three signs that random draws will fall short, less their usual values.

    Slowing is how far the fit's log-log slope up to ten times the size lies below the present one, which is the share
    of types that are singletons. Bursts bend the fit, whereas texts keep close to Heaps's law. Drift is how far
    the text's first half falls short of a random half, and the shortfall is the same for short stretches.
    """
    text, half = likelihood.sample, likelihood.size // 2
    slowing = (text.singletons or 0) / text.n_observed - np.log10(growth_at_ten)
    drift = np.log(rarefaction_moments(text, half)[0] / text.growth(half))
    # All three rest on the singletons.
    return (np.array([slowing, drift, _shortfall(likelihood)]) - _USUAL_SIGNS) * (likelihood.min_count == 1)


def _shortfall(likelihood: Likelihood) -> float:
    order = burstiness(likelihood.sample)
    return order.shortfall if order else 0.0


def warp_of(likelihood: Likelihood, signs: np.ndarray, rule: Rule | None = None) -> Warp:
    rule = rule or RULES["blocks" if likelihood.of_units else "tokens"]
    # A fit in blocks has allowed for bursts already, and may have overshot.
    least = _CENTRES[0] if likelihood.of_units else 0.0
    centre = np.clip(rule.centre(signs), least, _CENTRES[1])
    return Warp(float(centre * min(_shortfall(likelihood) / _FULLY_BURSTY, 1)), rule.spread)


def require_order(likelihood: Likelihood) -> None:
    """A continuation was asked of a fit that makes no allowance for one, which is right only for a shuffled text."""
    if (order := burstiness(likelihood.sample)) is None:
        raise InputError("continuation=True needs the order of the tokens, which this sample does not have.")
    if order.bursty:
        raise InputError("This fit makes no allowance for a continuation. Fit the text again, with likelihood='auto'.")
