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
from typetoken_bayes.terms import PLAIN, Terms

# Weighting by unseen^0.4 moves the usual prior of the unseen types by one s.d., a factor of 12.
_TILT = 1 / UNSEEN_RATIO_SPREAD
_LIMIT_FOLLOWS_PRIOR = 1.25
_MOVED_BY_OWN_PRIOR = 0.05
_MORE, _FEWER = "more unseen {types} expected", "fewer unseen {types} expected"


class Limit(Enum):
    """What sets N's upper limit, in a sentence."""

    DATA = "The data bound N."
    OWN_PRIOR = "The upper limit rests on the prior that you gave, not on these data alone."
    POPULATION = "The population is finite, and that bounds N."
    NOTHING = "The data do not bound N from above, so its upper limit comes from the prior."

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
    """How far the answer changes under other priors.

    The posterior draws are reweighted by Pareto-smoothed importance sampling, so nothing is fitted again. Two rows
    expect more and fewer unseen types, and two raise all the priors to a power (power-scaling).

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each prior, with the median and limits of N and the median predictions for twice and ten times the
        sample. A row whose ``pareto_k`` is above 0.7 is unreliable.
    bounded : bool
        Whether the upper limit of N comes from the data or from a finite population, and not from the prior.
    message : str
        The result in words.

    References
    ----------
    Kallioinen, N., Paananen, T., Bürkner, P.-C. and Vehtari, A. (2024). Detecting and diagnosing prior and likelihood
    sensitivity with power-scaling. *Statistics and Computing* 34, 57. https://doi.org/10.1007/s11222-023-10366-5

    Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed importance sampling. *Journal of
    Machine Learning Research* 25(72), 1–58.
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
    if state.likelihood.filter and not state.likelihood.filter.is_sharp:
        # A denoiser hides whether there are any rarer types.
        return Limit.NOTHING
    n_types, weights, ranked = state.draws.n_types, np.ones(len(state.draws.n_types)), ~_of_flexible(state)
    # The flexible family has no prior for the unseen types to move, but a cut-off.
    if ranked.any():
        weights[ranked] = ranked.sum() * np.exp(pareto_smoothed(_log_tilt(state)[ranked])[0])
    if interval(n_types, 0.9, weights).upper > _LIMIT_FOLLOWS_PRIOR * interval(n_types, 0.9).upper:
        return Limit.NOTHING
    if "near_cut_off" in state.draws.stats and rests_on_cut_off(n_types, state.draws.stats["near_cut_off"].ravel()):
        return Limit.NOTHING
    if state.prior_sets_limit:
        return Limit.OWN_PRIOR
    return Limit.NOTHING if state.likelihood.bursts_hide_types else Limit.DATA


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


def prior_in_words(name: str, terms: Terms) -> str:
    """A row of the table, whose index is in plain terms."""
    return next((terms.say(tilted) for tilted in (_MORE, _FEWER) if PLAIN.say(tilted) == name), name)


def prior_sensitivity(state: FitState) -> PriorSensitivity:
    """Reweights the draws, so it sees only as far as they reach; to go further, refit with `priors=`."""
    tilt, predictor = _log_tilt(state), state.predictor
    alternatives = {
        "as fitted": 0 * tilt,
        PLAIN.say(_MORE): tilt,
        PLAIN.say(_FEWER): -tilt,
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
        lower = min(interval(state.fewest_types, state.ci_prob, weights).lower, n_types.lower)
        rows[name] = {"N lower": lower, "N median": n_types.median, "N upper": n_types.upper}
        rows[name] |= {label: interval(draws, state.ci_prob, weights).median for label, draws in ahead.items()}
        # Ratios that differ by little have no heavy tail, whatever their ties make of the estimate.
        varies = log_ratios.max() - np.median(log_ratios) > 1
        rows[name]["pareto_k"] = np.nan_to_num(pareto_k if varies else np.fmin(pareto_k, 0), posinf=10)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("prior")
    answers, limit = table.drop(columns="pareto_k"), limit_of(state)
    moves = (answers / answers.iloc[0] - 1).abs().max()
    of_total = f"median of N by up to {moves['N median']:.0%}, its upper limit by up to {moves['N upper']:.0%},"
    if limit is Limit.NOTHING:
        of_total = f"lower limit of N by up to {moves['N lower']:.0%},"
    message = (
        f"Other reasonable priors change the {of_total} and the prediction for a sample ten times as large "
        f"by up to {moves['types at 10×']:.0%}. "
    )
    if unreliable := [
        f'"{prior_in_words(name, state.terms)}"' for name in table.index[table["pareto_k"] > HIGH_PARETO_K]
    ]:
        message += (
            f"The figures for {listed(unreliable)} are unreliable (Pareto k above {HIGH_PARETO_K}), "
            "so a new fit with such a prior may change the answer more. "
        )
    return PriorSensitivity(table, limit.bounded, message + limit.value)
