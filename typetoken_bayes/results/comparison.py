"""Comparing fits of the same data by leave-one-out cross-validation."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import special

from typetoken_bayes.errors import InputError, TypeTokenWarning
from typetoken_bayes.kernels.classes import PAIRS
from typetoken_bayes.results.intervals import interval
from typetoken_bayes.results.replication import pointwise_log_likelihood
from typetoken_bayes.results.result import Result

_HIGH_PARETO_K = 0.7


def compare(fits: Any) -> pd.DataFrame:
    """Rank families, or fits, by PSIS-LOO, with one observed type as one observation.

    Types of one class are alike, so each class is computed once and weighted by its count.
    For (tokens, types) pairs, a pair is one observation.

    Parameters
    ----------
    fits : Fit or dict of Fit
        One fit, to compare its families; or fits of the same data with the same likelihood.

    Returns
    -------
    pandas.DataFrame
        The best first. ``elpd`` is the expected log predictive density and ``se`` its standard
        error; ``elpd_diff`` is the difference from the best, with error ``dse``; ``p`` is the
        effective number of parameters; ``pareto_k`` is the worst one, and ``warning`` says it is
        above 0.7. ``weight`` is the family's weight in the average, or for a dict the stacking
        weight. ``n_types``, ``lower`` and ``upper`` are each one's answer.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> table = tt.compare(tt.fit(tt.example("alice"), method="importance"))
    >>> table.index[-1]
    'zipf'
    """
    named = _named(fits)
    observations = next(iter(named.values()))._observations
    if observations.likelihood == "prefixes":
        message = "Nested prefixes are not independent, so this comparison is too sure of itself."
        warnings.warn(message, TypeTokenWarning, stacklevel=2)
    used = observations.counts > 0
    counts = np.ones(used.sum()) if observations.kind == PAIRS else observations.counts[used].astype(float)
    elpd, pareto_k, penalty = np.stack([_leave_one_out(fit, used) for fit in named.values()], axis=1)

    def total_error(pointwise: np.ndarray) -> np.ndarray:
        squares = (pointwise - (pointwise @ counts / counts.sum())[:, None]) ** 2 @ counts
        return np.sqrt(squares * counts.sum() / max(counts.sum() - 1, 1))

    difference = elpd - elpd[np.argmax(elpd @ counts)]
    answers = [interval(fit._draws.n_types, fit._options.ci_prob) for fit in named.values()]
    table = pd.DataFrame(
        {
            "elpd": elpd @ counts,
            "p": penalty @ counts,
            "elpd_diff": difference @ counts,
            "weight": list(fits.weights.values()) if isinstance(fits, Result) else _stack(elpd, counts),
            "se": total_error(elpd),
            "dse": total_error(difference),
            "pareto_k": pareto_k.max(axis=1),
            "warning": pareto_k.max(axis=1) > _HIGH_PARETO_K,
            "n_types": [found.median for found in answers],
            "lower": [found.lower for found in answers],
            "upper": [found.upper for found in answers],
        },
        index=list(named),
    ).sort_values("elpd", ascending=False)
    table.insert(0, "rank", np.arange(len(table)))
    return table


def _named(fits: Any) -> Mapping[Any, Result]:
    if isinstance(fits, Result):
        return fits.components
    if not isinstance(fits, Mapping) or not fits or not all(isinstance(fit, Result) for fit in fits.values()):
        raise InputError('compare takes one fit, or a dict of fits such as {"zipf": first, "lognormal": second}.')
    (first_name, first), *others = fits.items()
    for name, fit in others:
        ours, theirs = first._observations, fit._observations
        if ours.likelihood != theirs.likelihood:
            raise InputError(
                f"{first_name!r} and {name!r} use different likelihoods ({ours.likelihood} and {theirs.likelihood}), "
                "so their scores cannot be compared."
            )
        alike = all(
            np.array_equal(getattr(ours, part), getattr(theirs, part)) for part in ("tokens", "counts", "labels")
        )
        if not alike or first.sample.spectrum != fit.sample.spectrum:
            raise InputError(
                f"{first_name!r} and {name!r} are fits of different data, so their scores cannot be compared."
            )
    return fits


def _leave_one_out(fit: Result, used: np.ndarray) -> np.ndarray:
    """Rows of elpd, Pareto k and effective parameters, for one observation of each class."""
    observations, draws = fit._observations, fit._draws
    columns = pointwise_log_likelihood(observations, draws.n_types, *draws.communities).T[used]
    # The allowance for misfit lets each type pull the posterior by less than its full weight.
    pulls = 1 / (1 + observations.misfit**2 * observations.counts[used])
    results = []
    for column, pull in zip(columns, pulls, strict=True):
        log_weights, pareto_k = np.full(len(column), -np.log(len(column))), 0.0
        # ArviZ cannot fit a tail to a column that hardly varies, and none is needed.
        if pull * np.ptp(column) > 1e-6:
            with np.errstate(all="ignore"):
                try:
                    log_weights, pareto_k = array_stats.psislw(pull * column)
                except (ValueError, IndexError):  # too few draws, or a tail of equal values
                    log_weights, pareto_k = special.log_softmax(-pull * column), np.inf
        elpd, _, penalty = array_stats.loo(column[None], log_weights=log_weights[None], pareto_k=np.asarray(pareto_k))
        results.append((elpd, pareto_k, penalty))
    return np.array(results, dtype=float).T


def _stack(elpd: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Stacking weights, by EM with ever longer steps; ArviZ's own has no place for the counts."""
    densities, shares = np.exp(elpd - elpd.max(axis=0)), counts / counts.sum()
    log_weights, stride = np.zeros(len(elpd)), 1.0

    def score(candidate: np.ndarray) -> float:
        return np.log(special.softmax(candidate) @ densities + 1e-300) @ shares

    for _ in range(500):
        step = np.log(densities @ (shares / (special.softmax(log_weights) @ densities)) + 1e-300)
        while stride > 1 and score(log_weights + stride * step) < score(log_weights):
            stride /= 4
        log_weights = np.maximum(special.log_softmax(log_weights + stride * step), -40)
        stride = min(2 * stride, 1e12)
    return special.softmax(log_weights)
