"""Does the model reproduce the sample?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.going_on import is_beyond_the_rule
from typetoken_bayes.data.terms import Terms
from typetoken_bayes.likelihoods import Likelihood, for_growth_check, for_spectrum_check
from typetoken_bayes.phrasing import readable
from typetoken_bayes.posterior.diagnostics import SURPRISING
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.sensitivity import Check, PriorSensitivity, prior_sensitivity
from typetoken_bayes.questions.state import FitState

_MOST_DRAWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class PredictiveCheck(Check):
    """`table` sets what was observed beside the median, lower and upper limits of replicated samples."""

    table: pd.DataFrame
    p_value: float
    message: str
    #: Whether the data are known to depart from the model here, and predictions allow for that.
    allowed_for: bool = False

    @property
    def passed(self) -> bool:
        return self.p_value >= SURPRISING or self.allowed_for

    @property
    def classes(self) -> tuple[np.ndarray, np.ndarray]:
        """What was observed, and what the model expects."""
        return self.table["observed"].to_numpy(float), self.table["median"].to_numpy(float)


@dataclass(frozen=True, eq=False)
class Checks:
    """`spectrum` is None for (tokens, types) pairs, and `growth` without order or with `min_count`."""

    spectrum: PredictiveCheck | None
    growth: PredictiveCheck | None
    prior: PriorSensitivity

    @property
    def _each(self) -> dict[str, Any]:
        return {name: check for name, check in vars(self).items() if check}

    def in_terms(self, terms: Terms) -> "Checks":
        return replace(
            self, **{name: replace(each, message=terms.say(each.message)) for name, each in self._each.items()}
        )

    def __repr__(self) -> str:
        return "\n".join(check.message for check in self._each.values())

    def _repr_html_(self) -> str:
        return f"<div>{''.join(check._repr_html_() for check in self._each.values())}</div>"


def run_checks(state: FitState) -> Checks:
    return Checks(check_spectrum(state), check_growth(state), prior_sensitivity(state))


def check_fitted_data(state: FitState) -> PredictiveCheck | None:
    return check_spectrum(state) if state.likelihood.by_frequency else check_growth(state)


def _test(state: FitState, checked: Likelihood) -> tuple[np.ndarray, float]:
    rng = checked.random_stream(state.options.seed, "checks")
    return checked.predictive_test(state.draws.communities.at_most(_MOST_DRAWS), rng)


def check_table(
    state: FitState, observed: np.ndarray, replicated: np.ndarray, index: pd.Index
) -> tuple[pd.DataFrame, int]:
    """The table, and the row where the data stray furthest."""
    bands = pd.DataFrame([vars(interval(column, state.ci_prob)) for column in replicated.T], index=index)
    bands.insert(0, "observed", observed)
    return bands, int(np.argmax(np.abs(observed - replicated.mean(axis=0)) / (replicated.std(axis=0) + 0.3)))


def contrast(row: pd.Series) -> str:
    return f"{readable(row['observed'])} against an expected {readable(row['lower'])}–{readable(row['upper'])}"


def p_in_words(value: float) -> str:
    return f"p < {SURPRISING}" if value < SURPRISING else f"p = {value:.2f}"


def check_spectrum(state: FitState) -> PredictiveCheck | None:
    if (checked := for_spectrum_check(state.likelihood, state.options.misfit)) is None:
        return None
    replicated, p_value = _test(state, checked)
    table, worst = check_table(
        state, checked.counts, replicated, pd.Index(checked.class_names, name=checked.class_title)
    )
    message = f"The model reproduces the spectrum ({p_in_words(p_value)})."
    if p_value < SURPRISING:
        message = (
            f"The model misses the spectrum ({p_in_words(p_value)}), most for the types "
            f"{checked.class_in_words(table.index[worst])}: {contrast(table.iloc[worst])}. "
        ) + (
            "Its intervals are widened to allow for that."
            if state.adjustments.misfit_variance
            else "Its intervals may be too narrow."
        )
    return PredictiveCheck(table, p_value, message)


def check_growth(state: FitState) -> PredictiveCheck | None:
    if (checked := for_growth_check(state.likelihood, state.options.misfit)) is None:
        return None
    replicated, p_value = _test(state, checked)
    index = pd.Index(checked.labels, name=checked.measure)
    table, worst = check_table(state, checked.types_by_size(checked.counts), checked.types_by_size(replicated), index)
    if p_value >= SURPRISING:
        return PredictiveCheck(table, p_value, f"The model reproduces the growth curve ({p_in_words(p_value)}).")
    data = state.likelihood.data
    where = f"({p_in_words(p_value)}), most at {index[worst]:,} {checked.measure}: {contrast(table.iloc[worst])} types."
    if state.adjustments.goes_on_by_default and not (data.turnover and is_beyond_the_rule(data.turnover)):
        message = (
            f"Types come in bursts or drift, so the sample grows unlike a random draw {where} "
            f"Predictions for {data.going_on} allow for that."
        )
        return PredictiveCheck(table, p_value, message, allowed_for=True)
    message = f"The model misses the growth curve {where}"
    if data.is_sorted:
        message += " The tokens are sorted by type, so the early part holds too few types."
    elif data.turnover and data.turnover.is_evident:
        message += " The sample is bursty, so the early part holds too few types."
    return PredictiveCheck(table, p_value, message)
