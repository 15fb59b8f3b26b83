"""`estimate`: the paper's point estimates."""

from dataclasses import dataclass, replace

import numpy as np

from typetoken_bayes.data.denoising import refuse_filtered
from typetoken_bayes.data.sample import Sample, data_of, require_tokens
from typetoken_bayes.data.validation import whole_number
from typetoken_bayes.errors import InputError
from typetoken_bayes.estimators.maximise import by_em, over_whole_n
from typetoken_bayes.estimators.profile import (
    MOST_EXPONENT,
    GivenLambda,
    Point,
    best_exponent,
    given_n,
    standard_errors,
)
from typetoken_bayes.likelihoods.pairs import Independent, as_in_paper
from typetoken_bayes.model.specification import specify
from typetoken_bayes.notices import Notice, issue, worded
from typetoken_bayes.options import DEFAULT_PREFIXES, FitOptions, Priors
from typetoken_bayes.sampling.mode import find_mode
from typetoken_bayes.sampling.models import density_of

METHODS = ("mle", "map", "em")
_SEARCH_LIMIT = 10**12
# A log-likelihood this far below the maximum is at the edge of a 90% interval.
_AS_LIKELY = 1.35


@dataclass(frozen=True)
class PointEstimate:
    """A Zipf law fitted to (tokens, types) pairs, as `estimate` returns it.

    Attributes
    ----------
    method : str
        "mle", "em" or "map".
    n_types : int
        The estimate of the total number of types N. For "em" and "map" it is the mean of N given the data, rounded.
    exponent : float
        The exponent of the Zipf law.
    lam : float
        λ, the mean of the Poisson distribution of N. For "mle" it equals `n_types`.
    loglik : float
        The log-likelihood at the estimate.
    n_types_se, exponent_se, lam_se : float or None
        Standard errors, which are None for an estimate at a bound. With nested prefixes they are too small, as those of
        Hidaka (2014) are.
    at_bound : bool
        Whether N or the exponent lies at a limit of its range.
    unbounded : bool
        Whether the estimate of N ran off to infinity. `n_types` is then only where the search ended.
    warnings : tuple of str
        Reasons to doubt the estimate, including those two.
    history : tuple of float
        The log-likelihood at each step of "em".
    """

    method: str
    n_types: int
    exponent: float
    lam: float
    loglik: float
    n_types_se: float | None
    exponent_se: float | None
    lam_se: float | None
    at_bound: bool = False
    unbounded: bool = False
    warnings: tuple[str, ...] = ()
    history: tuple[float, ...] = ()


def estimate(
    sample: Sample,
    method: str = "mle",
    prefixes: int = DEFAULT_PREFIXES,
    max_types: int | None = None,
    *,
    priors: Priors | None = None,
) -> PointEstimate:
    """Compute Hidaka's point estimate of the total number of types N, which assumes a Zipf law.

    Its standard errors are too small for a single text or set of counts. For intervals that can be trusted, use `fit`.

    Parameters
    ----------
    sample : Sample
        (tokens, types) pairs are used as they are. A text is cut into prefixes: its first tokens, up to evenly spaced
        lengths. Counts have no order, so their prefixes have the mean number of types over all orders.
    method : {"mle", "em", "map"}
        "mle" maximises the likelihood over the exponent and whole values of N. "em" takes N to be Poisson with mean λ,
        and maximises over the exponent and λ by the EM algorithm. "map" finds the mode of the posterior of
        `build_model`, in its unconstrained coordinates.
    prefixes : int
        The number of prefixes.
    max_types : int, optional
        An upper bound for N or λ, as in Hidaka's simulations. For "map", use a prior instead.
    priors : dict, optional
        Only for "map". As for `fit`.

    Returns
    -------
    PointEstimate
        With ``n_types``, ``exponent``, ``lam`` and ``loglik``, and standard errors in ``n_types_se``, ``exponent_se``
        and ``lam_se``. An estimate at a bound, or one that runs off to infinity, sets ``at_bound`` or ``unbounded`` and
        issues a warning.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
    https://doi.org/10.1093/biomet/asu035

    Dempster, A. P., Laird, N. M. and Rubin, D. B. (1977). Maximum likelihood from incomplete data via the EM algorithm.
    *Journal of the Royal Statistical Society, Series B* 39, 1–38.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> point = tt.estimate(tt.Sample.from_pairs(tokens=[500, 1000, 2000], types=[209, 339, 503]))
    >>> round(point.exponent, 1)
    1.0
    """
    point, notices = estimate_quietly(sample, method, prefixes, max_types, priors)
    issue(notices, sample.terms)
    return point


def estimate_quietly(
    sample: Sample,
    method: str = "mle",
    prefixes: int = DEFAULT_PREFIXES,
    max_types: int | None = None,
    priors: Priors | None = None,
) -> tuple[PointEstimate, list[Notice]]:
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}: use {', '.join(METHODS)}.")
    if method == "map" and max_types is not None:
        raise InputError("max_types is for mle and em. To limit the map estimate, give lam a prior.")
    if method != "map" and priors:
        raise InputError(f"priors are for method='map'; {method} uses none.")
    refuse_filtered([data_of(sample)], "estimate", "Use fit, which does.")
    options = FitOptions(family="zipf", prefixes=prefixes, priors=priors)
    pairs = as_in_paper(require_tokens(sample), options)
    if method == "map":
        point, notices = _posterior_mode(pairs, options)
    else:
        point, notices = _maximum_likelihood(pairs, method, max_types)
    notices += data_of(sample).cautions_beyond()
    return replace(point, warnings=tuple(worded(notices, sample.terms))), notices


def _maximum_likelihood(pairs: Independent, method: str, max_types: int | None) -> tuple[PointEstimate, list[Notice]]:
    sample = pairs.sample
    # The last prefix may stop short of the sample's last new types.
    least = max(pairs.n_counted, sample.n_observed)
    limit = max(_SEARCH_LIMIT, 50 * least)
    most = limit if max_types is None else min(whole_number(max_types, "max_types", 1, 10**18), limit)
    if most < least:
        raise InputError(f"max_types is {most:,}, but {least:,} types were seen.")
    likelihood = given_n(pairs) if method == "mle" else GivenLambda(pairs)
    if sample.n_observed == sample.n_tokens:
        # The exact law peaks at infinity here. The approximation has a slight false peak before it.
        path = [best_exponent(likelihood, most)]
    elif isinstance(likelihood, GivenLambda):
        path = by_em(likelihood, least, most)
    else:
        path = [over_whole_n(likelihood, least, most)]
    best = path[-1]
    inside = least + 0.5 < best.size < most
    exponent_se, size_se = standard_errors(likelihood, best, least) if inside else (None, None)
    notices = _bounds_reached(best, least, most, limit)
    if best.size < most and best_exponent(likelihood, limit).loglik > best.loglik - _AS_LIKELY:
        notices.append(Notice("n-as-likely-infinite"))
    if len(set(pairs.sizes)) == 1:
        notices.append(Notice("n-of-one-size"))
    estimate = PointEstimate(
        method=method,
        n_types=round(best.size),
        exponent=best.exponent,
        lam=float(best.size),
        loglik=float(best.loglik),
        n_types_se=size_se,
        exponent_se=exponent_se,
        lam_se=size_se,
        at_bound=bool(not inside or best.exponent in (0, MOST_EXPONENT)),
        unbounded=bool(best.size == limit),
        history=tuple(float(point.loglik) for point in path) if method == "em" else (),
    )
    return estimate, notices


def _bounds_reached(best: Point, least: int, most: int, limit: int) -> list[Notice]:
    notices = []
    if best.size == limit:
        notices.append(Notice("n-infinite"))
    elif best.size == most:
        notices.append(Notice("n-at-cap", most=most))
    elif best.size <= least + 0.5:
        notices.append(Notice("n-at-seen", least=least))
    if best.exponent == 0:
        notices.append(Notice("exponent-at-zero"))
    elif best.exponent == MOST_EXPONENT:
        notices.append(Notice("exponent-at-cap", most=MOST_EXPONENT))
    return notices


def _posterior_mode(pairs: Independent, options: FitOptions) -> tuple[PointEstimate, list[Notice]]:
    density = density_of(*specify(pairs, options))
    mode = find_mode(density, np.random.default_rng(0), starts=3, tolerance=1e-6)
    steps = 1e-5 * np.eye(density.size)
    found = density(np.vstack([mode.point, mode.point + steps, mode.point - steps]))
    exponent, lam = found.values[0].tolist()
    slopes = (found.values[1 : 1 + density.size] - found.values[1 + density.size :]) / 2e-5
    exponent_se, lam_se = np.sqrt(np.diag(slopes.T @ mode.covariance @ slopes)).tolist()
    n_types = max(round(GivenLambda(pairs).mean_n(exponent, lam)), pairs.sample.n_observed)
    notices = [Notice("n-from-prior")] if lam_se > lam else []
    loglik = float(found.logp[0] - found.log_prior[0])
    return PointEstimate("map", n_types, exponent, lam, loglik, lam_se, exponent_se, lam_se), notices
