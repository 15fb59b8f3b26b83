"""What is allowed for beyond the model of independent draws. It is settled when a sample is fitted, and saved."""

from dataclasses import dataclass

from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.results.continuation import Warp, warp_for


@dataclass(frozen=True)
class Adjustments:
    """`continuation` is set for a bursty text. With `hill_by_model`, a survey's diversity ignores its counts."""

    continuation: Warp | None = None
    hill_by_model: bool = False


def adjustments_for(likelihood: Likelihood) -> Adjustments:
    return Adjustments(continuation=warp_for(likelihood))
