"""The number of types in a sample of tokens, with N given or summed out."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import _icdf, _logcdf, _logprob

from typetoken_bayes._internals.kernels.classes import PAIRS, pack_settings
from typetoken_bayes._internals.ops.type_token import (
    TypeTokenDraw,
    TypeTokenMean,
    apply_to_rows,
    marginal_logprob,
    type_token_logprob,
)
from typetoken_bayes.distributions.counts import LargeCounts, quantile
from typetoken_bayes.distributions.family_rv import FamilyRV
from typetoken_bayes.families import Family, values_of


class TypeTokenRV(FamilyRV):
    name = "type_token"
    _print_name = ("TypeToken", "\\operatorname{TypeToken}")
    leading_dims, draw_dims = ("", ""), ""

    @classmethod
    def draw(cls, family: type[Family], exact: bool, rng: Any, size: Any, *inputs: Any) -> tuple[Any, Any]:
        tokens, n_types, *parameters = inputs
        rng, seeds = pt.random.uniform(size=size, rng=rng, return_next_rng=True)
        return rng, apply_to_rows(TypeTokenDraw(family.log_weight, exact), [seeds, tokens, n_types], parameters)

    def log_probability(self, value: Any, *inputs: Any, cumulative: bool) -> Any:
        _, size, tokens, n_types, *parameters = inputs
        value = pt.broadcast_arrays(value, pt.zeros(size, dtype="int8"))[0]
        whole = value if "int" in value.dtype else pt.floor(value)
        result = type_token_logprob(
            self.family.log_weight,
            whole,
            tokens,
            n_types,
            parameters,
            exact=self.exact,
            cumulative=cumulative,
        )
        if whole is not value and not cumulative:
            result = pt.switch(pt.eq(value, whole), result, -np.inf)
        return self.check(result, parameters, tokens=tokens, n_types=n_types)


class TypeToken(LargeCounts):
    r"""The number of types K in M tokens drawn from N types with probabilities :math:`p_i`.

    By default this is Hidaka's Poisson-binomial approximation, his equation (4): type i is
    seen independently with probability :math:`1 - (1 - p_i)^M`, and K runs from 0 to N. It is
    a little wider than the exact law, in which K runs from 1 to min(M, N). Both cost the same
    at any N. All parameters broadcast, and elements are independent.

    Parameters
    ----------
    tokens : tensor_like of int
        The sample size M.
    family : Family
        Gives the probabilities, as in ``Zipf(exponent=a)``.
    n_types : tensor_like
        The total number of types N, at most 1e15. It need not be whole, and then has a gradient. The probability
        is zero where it is less than an observed count, so keep its prior above the largest one.
    exact : bool, default False
        Use the exact law, his equation (3).

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> with pm.Model():
    ...     exponent = pm.HalfNormal("exponent", 1.5)
    ...     k = tt.TypeToken("k", tokens=2000, family=tt.Zipf(exponent), n_types=1000, observed=503)
    """

    rv_type = TypeTokenRV
    rv_op = TypeTokenRV.rv_op

    @classmethod
    def dist(cls, tokens: Any, family: Family, n_types: Any, *, exact: bool = False, **kwargs: Any) -> Any:
        return super().dist([tokens, n_types, *values_of(family)], family=type(family), exact=exact, **kwargs)


@_logprob.register(TypeTokenRV)
def _type_token_logp(op: TypeTokenRV, values: Any, *inputs: Any, **_: Any) -> Any:
    return op.log_probability(values[0], *inputs, cumulative=False)


@_logcdf.register(TypeTokenRV)
def _type_token_logcdf(op: TypeTokenRV, value: Any, *inputs: Any, **_: Any) -> Any:
    return op.log_probability(value, *inputs, cumulative=True)


@_icdf.register(TypeTokenRV)
def _type_token_icdf(op: TypeTokenRV, value: Any, *inputs: Any, **_: Any) -> Any:
    def log_cdf(k: Any, tokens: Any, n_types: Any, *parameters: Any) -> Any:
        return type_token_logprob(op.family.log_weight, k, tokens, n_types, parameters, exact=op.exact, cumulative=True)

    _rng, size, tokens, n_types, *parameters = inputs
    value = pt.broadcast_arrays(value, pt.zeros(size), tokens, n_types, *parameters)[0]
    most = pt.minimum(tokens, pt.ceil(n_types)) if op.exact else pt.ceil(n_types) * (tokens > 0)
    least = pt.minimum(most, pt.floor(n_types) > 0) if op.exact else 0
    found = quantile(value, least, most, log_cdf, tokens, n_types, *parameters)
    return op.check(found, parameters, tokens=tokens, n_types=n_types)


class MarginalTypeTokenRV(FamilyRV):
    name = "marginal_type_token"
    _print_name = ("MarginalTypeToken", "\\operatorname{MarginalTypeToken}")
    leading_dims, draw_dims = ("t", ""), "t"
    _ndim_supp = 1

    @classmethod
    def draw(cls, family: type[Family], exact: bool, rng: Any, size: Any, *inputs: Any) -> tuple[Any, Any]:
        tokens, lam, *parameters = inputs
        rng, n_types = pt.random.poisson(lam, size=size, rng=rng, return_next_rng=True)
        shared = [pt.shape_padright(value) for value in (n_types, *parameters)]
        return TypeTokenRV.draw(family, exact, rng, (*n_types.shape, tokens.shape[-1]), tokens, *shared)


class MarginalTypeToken(LargeCounts):
    r"""The numbers of types in several samples that share one N ~ Poisson(λ), which is summed out.

    .. math:: P(K_1, \dots, K_n) = \sum_N \text{Poisson}(N \mid \lambda) \prod_i Q(K_i \mid M_i, N)

    Q is `TypeToken`'s Poisson-binomial. The samples must be separate draws: for the prefixes of
    one text this is too sure of itself. Each vector has one log-probability.

    Parameters
    ----------
    tokens : tensor_like of int
        The sample sizes, along the last axis. Other axes broadcast with `lam` and the family's
        parameters, and each of their elements has its own N.
    family : Family
        Gives the probabilities, as in ``Zipf(exponent=a)``.
    lam : tensor_like of float
        The mean of N, at most 1e15.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> with pm.Model():
    ...     lam = pm.LogNormal("lam", 7, 2)
    ...     k = tt.MarginalTypeToken(
    ...         "k", tokens=[500, 2000], family=tt.Zipf(exponent=1.0), lam=lam, observed=[209, 503]
    ...     )
    """

    rv_type = MarginalTypeTokenRV
    rv_op = MarginalTypeTokenRV.rv_op

    def __new__(cls, name: str, *args: Any, observed: Any = None, **kwargs: Any) -> Any:
        if observed is not None and np.isscalar(observed):
            observed = [observed]
        return super().__new__(cls, name, *args, observed=observed, **kwargs)

    @classmethod
    def dist(cls, tokens: Any, family: Family, lam: Any, **kwargs: Any) -> Any:
        inputs = [pt.atleast_1d(pt.as_tensor(tokens)), lam, *values_of(family)]
        return super().dist(inputs, family=type(family), **kwargs)


@_logprob.register(MarginalTypeTokenRV)
def _marginal_logp(op: MarginalTypeTokenRV, values: Any, *inputs: Any, **_: Any) -> Any:
    _rng, size, tokens, lam, *parameters = inputs
    if size.type.shape != (0,):
        lam = pt.broadcast_arrays(lam, pt.zeros(size))[0]
    logp = marginal_logprob(op.family.log_weight, pack_settings(PAIRS), tokens, values[0], lam, parameters)
    return op.check(logp, parameters, tokens=tokens, lam=lam)


@_support_point.register(TypeTokenRV)
@_support_point.register(MarginalTypeTokenRV)
def _rounded_mean(op: FamilyRV, rv: Any, _rng: Any, _size: Any, tokens: Any, *others: Any) -> Any:
    n_types, *parameters = (pt.shape_padright(value, op.ndim_supp) for value in others)
    mean = apply_to_rows(TypeTokenMean(op.family.log_weight), [tokens, n_types], parameters)
    return pt.zeros_like(rv) + pt.round(mean)
