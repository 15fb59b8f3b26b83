"""Do the priors matter, and what sets N's upper limit?"""

from dataclasses import astuple, dataclass
from enum import Enum
from html import escape

import numpy as np
import pandas as pd

from typetoken_bayes.families import UNSEEN_RATIO_SPREAD, Flexible
from typetoken_bayes.families.flexible.community import rests_on_cut_off
from typetoken_bayes.phrasing import listed, readable
from typetoken_bayes.posterior.diagnostics import HIGH_PARETO_K, pareto_smoothed
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.state import FitState

# Weighting by unseen^0.4 moves the usual prior of the unseen types by one s.d., a factor of 12.
_TILT = 1 / UNSEEN_RATIO_SPREAD
_LIMIT_FOLLOWS_PRIOR = 1.25
_MOVED_BY_OWN_PRIOR = 0.05


class Limit(Enum):
    """What sets N's upper limit, in a sentence."""

    DATA = "The data bound N."
    OWN_PRIOR = "The upper limit rests on the prior that you gave, not on these data alone."
    POPULATION = "The population is finite, and that bounds N."
    NOTHING = "The upper limit follows the prior: the data do not bound N from above."

    @property
    def bounded(self) -> bool:
        return self in (Limit.DATA, Limit.POPULATION)


class Check:
    """A sentence, and the table behind it."""

    message: str
    table: pd.DataFrame

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        table = self.table.to_html(float_format=readable, border=0)
        return f"<details><summary>{escape(self.message)}</summary>{table}</details>"


@dataclass(frozen=True, eq=False, repr=False)
class PriorSensitivity(Check):
    """`table` has the answers under other priors, each with the Pareto k of its reweighting.

    `bounded` says that the data, not the prior, limit N.
    """

    table: pd.DataFrame
    bounded: bool
    message: str


def _log_tilt(state: FitState) -> np.ndarray:
    return _TILT * np.log(np.maximum(state.draws.posterior["lam"].ravel() - state.likelihood.n_counted, 0.1))


def _of_flexible(state: FitState) -> np.ndarray:
    """Which draws are the flexible family's."""
    index = state.draws.stats["family"].ravel() if state.parts else np.zeros(len(state.draws.n_types), int)
    return np.array([name == Flexible.name for name in state.weights])[index]


def limit_of(state: FitState) -> Limit:
    """The data bound N if its upper limit stays put when the prior expects many more unseen types."""
    if state.options.population:
        return Limit.POPULATION
    n_types, weights, ranked = state.draws.n_types, np.ones(len(state.draws.n_types)), ~_of_flexible(state)
    # The flexible family has no prior for the unseen types to move, but a cut-off.
    if ranked.any():
        weights[ranked] = ranked.sum() * np.exp(pareto_smoothed(_log_tilt(state)[ranked])[0])
    if interval(n_types, 0.9, weights).upper > _LIMIT_FOLLOWS_PRIOR * interval(n_types, 0.9).upper:
        return Limit.NOTHING
    if "near_cut_off" in state.draws.stats and rests_on_cut_off(n_types, state.draws.stats["near_cut_off"].ravel()):
        return Limit.NOTHING
    return Limit.OWN_PRIOR if state.prior_sets_limit else Limit.DATA


def is_bounded(state: FitState) -> bool:
    return limit_of(state).bounded


def prior_sets_limit(state: FitState, under_wide_prior: FitState) -> bool:
    """No reweighting can undo a tight prior, so this takes a second fit."""
    own, wide = (interval(each.draws.n_types, 0.9) for each in (state, under_wide_prior))
    moved = np.abs(np.log(np.divide(astuple(own), astuple(wide)))).max() > _MOVED_BY_OWN_PRIOR
    narrowed = _LIMIT_FOLLOWS_PRIOR * (own.upper - own.lower + 1) < wide.upper - wide.lower
    return bool(np.ptp(state.draws.posterior["lam"]) == 0 or moved or narrowed or not is_bounded(under_wide_prior))


def centred_log_prior(draws: Draws) -> np.ndarray:
    """In the unconstrained coordinates; centred within each family, so that powers of it keep the families' weights."""
    log_prior = pd.Series(draws.stats["log_prior"].ravel())
    families = draws.stats.get("family", np.zeros(len(log_prior))).ravel()
    return (log_prior - log_prior.groupby(families).transform("mean")).to_numpy()


def prior_sensitivity(state: FitState) -> PriorSensitivity:
    """Reweights the draws, so it sees only as far as they reach; to go further, refit with `priors=`."""
    tilt, predictor = _log_tilt(state), state.predictor
    alternatives = {
        "as fitted": 0 * tilt,
        "more unseen types expected": tilt,
        "fewer unseen types expected": -tilt,
    }
    if "log_prior" in state.draws.stats:
        log_prior = centred_log_prior(state.draws)
        alternatives |= {
            "all priors weaker (power 0.8)": -0.2 * log_prior,
            "all priors stronger (power 1.25)": 0.25 * log_prior,
        }
    ahead = {f"types at {times}×": predictor.types(times * predictor.size) for times in (2, 10)}
    rows = {}
    for name, log_ratios in alternatives.items():
        log_weights, pareto_k = pareto_smoothed(log_ratios)
        weights = np.exp(log_weights) if log_ratios.any() else None
        n_types = interval(state.n_types, state.ci_prob, weights)
        rows[name] = {"N lower": n_types.lower, "N median": n_types.median, "N upper": n_types.upper}
        rows[name] |= {label: interval(draws, state.ci_prob, weights).median for label, draws in ahead.items()}
        # Ratios that differ by little have no heavy tail, whatever their ties make of the estimate.
        varies = log_ratios.max() - np.median(log_ratios) > 1
        rows[name]["pareto_k"] = np.nan_to_num(pareto_k if varies else np.fmin(pareto_k, 0), posinf=10)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("prior")
    answers, limit = table.drop(columns="pareto_k"), limit_of(state)
    moves = (answers / answers.iloc[0] - 1).abs().max()
    of_total = f"median by up to {moves['N median']:.0%}, its upper limit by {moves['N upper']:.0%}"
    if limit is Limit.NOTHING:
        of_total = f"lower limit by up to {moves['N lower']:.0%}"
    message = (
        f"Other reasonable priors move N's {of_total} and the prediction for ten times the sample "
        f"by {moves['types at 10×']:.0%}. "
    )
    if unreliable := [f'"{name}"' for name in table.index[table["pareto_k"] > HIGH_PARETO_K]]:
        message += (
            f"The draws reach too little for {listed(unreliable)} (Pareto k above {HIGH_PARETO_K}), "
            "so a refit may move more. "
        )
    return PriorSensitivity(table, limit.bounded, message + limit.value)
