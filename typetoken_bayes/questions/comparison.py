"""Comparing fits of the same data by leave-one-out cross-validation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from typetoken_bayes._internals.kernels.classes import misfit_weight
from typetoken_bayes.errors import InputError
from typetoken_bayes.posterior.diagnostics import HIGH_PARETO_K, pareto_smoothed
from typetoken_bayes.questions.quantities import N_TYPES
from typetoken_bayes.questions.state import FitState


def comparison_table(named: Mapping[Any, FitState], weights: Mapping[Any, float] | None) -> pd.DataFrame:
    """`compare`'s table. Without `weights` the fits are stacked."""
    observations = next(iter(named.values())).likelihood.observations
    used, counts = observations > 0, observations[observations > 0].astype(float)
    scores = []
    for fit in named.values():
        # The allowance for misfit lets each type pull the posterior by less than its full weight.
        pulls = misfit_weight(fit.likelihood.misfit, fit.likelihood.counts[used])
        scores.append(leave_one_out(fit.likelihood.pointwise(fit.draws.communities).T[used], pulls))
    answers = pd.DataFrame([vars(N_TYPES.of(fit)) for fit in named.values()], list(named), dtype=float)
    return ranking(list(named), scores, counts, weights).join(answers.rename(columns={"median": "n_types"}))


def ranking(
    names: list[Any], scores: list[np.ndarray], counts: np.ndarray, weights: Mapping[Any, float] | None
) -> pd.DataFrame:
    """From each one's `leave_one_out`, whose columns stand for `counts` observations each."""
    elpd, pareto_k, penalty = np.stack(scores, axis=1)

    def total_error(pointwise: np.ndarray) -> np.ndarray:
        squares = (pointwise - (pointwise @ counts / counts.sum())[:, None]) ** 2 @ counts
        return np.sqrt(squares * counts.sum() / max(counts.sum() - 1, 1))

    difference = elpd - elpd[np.argmax(elpd @ counts)]
    table = pd.DataFrame(
        {
            "elpd": elpd @ counts,
            "p": penalty @ counts,
            "elpd_diff": difference @ counts,
            "weight": list(weights.values()) if weights else _stack(elpd, counts),
            "se": total_error(elpd),
            "dse": total_error(difference),
            "pareto_k": pareto_k.max(axis=1),
            "warning": pareto_k.max(axis=1) > HIGH_PARETO_K,
        },
        index=names,
    ).sort_values("elpd", ascending=False)
    table.insert(0, "rank", np.arange(len(table)))
    return table


def require_comparable(fits: dict[Any, FitState]) -> dict[Any, FitState]:
    (first_name, first), *others = fits.items()
    for name, fit in others:
        ours, theirs = first.likelihood, fit.likelihood
        if ours.name != theirs.name:
            raise InputError(
                f"{first_name!r} and {name!r} use different likelihoods ({ours.name} and {theirs.name}), "
                "so their scores cannot be compared."
            )
        if not ours.has_same_data(theirs):
            raise InputError(
                f"{first_name!r} and {name!r} are fits of different data, so their scores cannot be compared."
            )
    return fits


def leave_one_out(columns: np.ndarray, pulls: np.ndarray) -> np.ndarray:
    """Rows of elpd, Pareto k and effective parameters, from each observation's draws of its log-likelihood."""
    results = []
    for column, pull in zip(columns, pulls, strict=True):
        log_weights, pareto_k = pareto_smoothed(-pull * column)
        elpd = special.logsumexp(log_weights + column)
        results.append((elpd, pareto_k, special.logsumexp(column, b=1 / len(column)) - elpd))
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
