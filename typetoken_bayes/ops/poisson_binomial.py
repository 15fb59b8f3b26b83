"""The Poisson-binomial log-probability as a PyTensor function."""

from typing import Any

import pytensor.tensor as pt
from pytensor.tensor.blockwise import Blockwise

from typetoken_bayes.kernels import poisson_binomial
from typetoken_bayes.ops.base import KernelOp, as_floats


class PoissonBinomialLogProb(KernelOp):
    """(k, logits, multiplicities) → the log-pmf, or the log-cdf if `cumulative`."""

    __props__ = ("cumulative",)
    gufunc_signature = "(),(g),(g)->(),(g),(g)"
    kernel = poisson_binomial.log_probability

    def __init__(self, cumulative: bool = False) -> None:
        self.cumulative = cumulative

    def leading_arguments(self) -> tuple[int]:
        return (int(self.cumulative),)


def poisson_binomial_logprob(k: Any, logits: Any, multiplicities: Any, *, cumulative: bool = False) -> Any:
    """Groups lie along the last axis of `logits` and `multiplicities`; the other axes broadcast with `k`."""
    inputs = as_floats([k, *pt.broadcast_arrays(logits, multiplicities)])
    return Blockwise(PoissonBinomialLogProb(cumulative))(*inputs)[0]
