"""The Poisson-binomial distribution."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from typetoken_bayes._internals.ops.base import is_whole
from typetoken_bayes._internals.ops.poisson_binomial import logit_of, poisson_binomial_logprob
from typetoken_bayes.distributions.counts import LargeCounts, quantile
from typetoken_bayes.errors import InputError


class PoissonBinomialRV(SymbolicRandomVariable):
    name = "poisson_binomial"
    extended_signature = "[rng],[size],(g),(g)->[rng],()"
    _print_name = ("PoissonBinomial", "\\operatorname{PoissonBinomial}")

    @classmethod
    def rv_op(cls, logit_p: Any, n: Any, *, size: Any = None, rng: Any = None) -> Any:
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        logits, trials = logit_p.type(), n.type()
        whole_logits, whole_trials = _as_whole_trials(logits, trials)
        groups = pt.broadcast_arrays(whole_logits, whole_trials)[0].shape[-1]
        next_rng, successes = pt.random.binomial(
            whole_trials.astype("int64"),
            pt.sigmoid(whole_logits),
            size=None if rv_size_is_none(size) else (*size, groups),
            rng=rng,
            return_next_rng=True,
        )
        op = cls(inputs=[rng, size, logits, trials], outputs=[next_rng, successes.sum(axis=-1)])
        return op(rng, size, logit_p, n)


def _as_whole_trials(logit_p: Any, n: Any) -> list[Any]:
    """A fraction f of a trial is one more trial, of probability f·p."""
    if is_whole(n):
        return [logit_p, n]
    logit_p, n = pt.broadcast_arrays(logit_p, n.astype("float64"))
    whole = pt.floor(n)
    extra = logit_of((n - whole) * pt.sigmoid(logit_p))
    return [pt.concatenate([logit_p, extra], axis=-1), pt.concatenate([whole, pt.ones_like(n)], axis=-1)]


def _log_cdf(value: Any, logit_p: Any, n: Any) -> Any:
    return poisson_binomial_logprob(pt.floor(value), *_as_whole_trials(logit_p, n), cumulative=True)


def _checked(value: Any, logit_p: Any, n: Any) -> Any:
    return check_parameters(value, ~pt.isnan(logit_p), n >= 0, msg="0 <= p <= 1, n >= 0")


class PoissonBinomial(LargeCounts):
    r"""The number of successes in independent trials with unequal probabilities.

    .. math:: P(K = k) = [u^k] \prod_i (1 - p_i + p_i u)^{n_i}, \qquad k = 0, \dots, \sum_i n_i

    Log-probabilities are good to about 1e-10, far into both tails, and have gradients for the
    probabilities, 0 and 1 included, and for `n`.

    Parameters
    ----------
    p : tensor_like of float
        Success probabilities along the last axis. Other axes broadcast.
    n : tensor_like, optional
        How many trials share each probability; one by default. A fractional one is the mixture of the
        two whole numbers beside it.
    logit_p : tensor_like of float
        Log-odds, in place of `p`.

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> two_coins = tt.PoissonBinomial.dist(p=[0.5, 0.2])
    >>> round(float(pm.math.exp(pm.logp(two_coins, 2)).eval()), 6)
    0.1
    """

    rv_type = PoissonBinomialRV
    rv_op = PoissonBinomialRV.rv_op

    @classmethod
    def dist(cls, p: Any = None, n: Any = None, *, logit_p: Any = None, **kwargs: Any) -> Any:
        if (p is None) == (logit_p is None):
            raise InputError("PoissonBinomial needs either p or logit_p, and not both.")
        given = pt.atleast_1d(pt.as_tensor(logit_p if p is None else p).astype("float64"))
        # The switch keeps any gradient from an infinite logit.
        logit_p = (
            pt.switch(pt.isinf(given), pt.switch(given > 0, np.inf, -np.inf), given) if p is None else logit_of(given)
        )
        trials = pt.as_tensor(1 if n is None else n)
        return super().dist([logit_p, pt.atleast_1d(trials.astype("int64") if is_whole(trials) else trials)], **kwargs)

    def support_point(rv: Any, *arguments: Any) -> Any:
        *_, logit_p, n = arguments
        return pt.zeros_like(rv) + pt.round((n * pt.sigmoid(logit_p)).sum(axis=-1))

    def logp(value: Any, logit_p: Any, n: Any) -> Any:
        whole = pt.floor(value)
        logp = poisson_binomial_logprob(whole, *_as_whole_trials(logit_p, n))
        return _checked(pt.switch(pt.eq(value, whole), logp, -np.inf), logit_p, n)

    def logcdf(value: Any, logit_p: Any, n: Any) -> Any:
        return _checked(_log_cdf(value, logit_p, n), logit_p, n)

    def icdf(value: Any, logit_p: Any, n: Any) -> Any:
        least, most = (pt.floor(n) * (logit_p > 1e300)).sum(axis=-1), (pt.ceil(n) * (logit_p > -1e300)).sum(axis=-1)
        return _checked(quantile(value, least, most, _log_cdf, logit_p, n), logit_p, n)
