from dataclasses import dataclass

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.samples.burstiness import burstiness


@dataclass(frozen=True)
class Warp:
    centre: float
    spread: float

    def multiple(self, times: float | np.ndarray, normals: np.ndarray) -> np.ndarray:
        return times ** np.exp(self.centre + self.spread * normals)


def warp_for(likelihood: Likelihood) -> Warp | None:
    order = burstiness(likelihood.sample)
    return Warp(0.1, 0.1) if order and order.bursty and likelihood.by_frequency else None


def require_no_allowance_needed(likelihood: Likelihood) -> None:
    """A continuation was asked of a fit that makes no allowance for one, which is right only for a shuffled text."""
    if (order := burstiness(likelihood.sample)) is None:
        raise InputError("continuation=True needs the order of the tokens, which this sample does not have.")
    if order.bursty:
        raise InputError("This fit makes no allowance for a continuation. Fit the text again, with likelihood='auto'.")
