"""The Poisson-binomial log-probability as a PyTensor function."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor.blockwise import Blockwise
from scipy import special

from typetoken_bayes._internals.kernels import poisson_binomial
from typetoken_bayes._internals.ops.base import KernelOp, as_floats
from typetoken_bayes._internals.ops.differences import STEP, slope


class PoissonBinomialLogProb(KernelOp):
    """(k, logits, multiplicities) → the log-pmf, or the log-cdf if `cumulative`."""

    __props__ = ("cumulative",)
    gufunc_signature = "(),(g),(g)->(),(g),(g)"
    kernel = poisson_binomial.log_probability
    advice = "Keep the number of trials (n) at or above the observed successes."

    def __init__(self, cumulative: bool = False) -> None:
        self.cumulative = cumulative

    def leading_arguments(self) -> tuple[int]:
        return (int(self.cumulative),)

    def hessian_times(self, inputs: Sequence[np.ndarray], directions: Sequence[np.ndarray]) -> Sequence[Any]:
        """Differences along the direction itself, since there may be far too many trials for a whole Hessian."""
        k, point, direction = inputs[0], np.array(inputs[1:]), np.array(directions)
        value, by_logit, _ = self.evaluate(*inputs)
        result, sure = np.zeros(point.shape), np.isinf(point[0])
        if value == -np.inf:
            return list(result)

        def gradients_at(logits: np.ndarray, sizes: np.ndarray) -> np.ndarray:
            value, *gradients = self.evaluate(k, logits, sizes)
            return np.where(np.isfinite(value), gradients, np.nan)

        def as_p_leaves_its_bound(trial: int, step: float) -> np.ndarray:
            def gradients_after(count: int) -> np.ndarray:
                logits, p = point[0].copy(), float(point[0, trial] > 0) + count * step
                logits[trial] = special.logit(p)
                gradients = gradients_at(logits, point[1])
                gradients[0, trial] /= p * (1 - p) if count else 1
                return gradients

            return slope(gradients_after) / step

        # A sure trial's gradient, and so its direction, is for its probability.
        for trial in np.flatnonzero(sure & (direction[0] != 0)).tolist():
            result += direction[0, trial] * as_p_leaves_its_bound(trial, 1e-4 / (1 + abs(by_logit[trial])))
        direction[0, sure] = 0
        if length := np.abs(direction).max(initial=0):
            shift = direction / length * STEP
            result += slope(lambda count: gradients_at(*(point + count * shift))) * length / STEP
        return list(result)


def logit_of(p: Any) -> Any:
    """Logits for the Op, through which gradients reach `p` even where it is 0 or 1."""
    never, sure = (p >= 0) & (p < np.finfo(float).tiny), pt.eq(p, 1)
    inside = pt.switch(never | sure, 0.5, p)
    # At an infinite logit the Op gives the gradient for p itself, so the slope there must be one.
    return pt.switch(never | sure, p + pt.switch(sure, np.inf, -np.inf), pt.log(inside) - pt.log1p(-inside))


def poisson_binomial_logprob(k: Any, logits: Any, multiplicities: Any, *, cumulative: bool = False) -> Any:
    """Groups lie along the last axis of `logits` and `multiplicities`; the other axes broadcast with `k`."""
    inputs = as_floats([k, *pt.broadcast_arrays(logits, multiplicities)])
    return Blockwise(PoissonBinomialLogProb(cumulative))(*inputs)[0]
