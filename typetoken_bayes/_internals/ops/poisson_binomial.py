"""The Poisson-binomial log-probability as a PyTensor function."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor.blockwise import Blockwise

from typetoken_bayes._internals.kernels import poisson_binomial
from typetoken_bayes._internals.ops.base import KernelOp, as_floats


class PoissonBinomialLogProb(KernelOp):
    """(k, logits, multiplicities) → the log-pmf, or the log-cdf if `cumulative`."""

    __props__ = ("cumulative",)
    gufunc_signature = "(),(g),(g)->(),(g),(g)"
    kernel = poisson_binomial.log_probability

    def __init__(self, cumulative: bool = False) -> None:
        self.cumulative = cumulative

    def leading_arguments(self) -> tuple[int]:
        return (int(self.cumulative),)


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
