"""Does the model reproduce the sample?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.going_on import is_beyond_the_rule
from typetoken_bayes.data.terms import Terms
from typetoken_bayes.likelihoods import Likelihood, for_growth_check, for_spectrum_check
from typetoken_bayes.phrasing import counted, readable
from typetoken_bayes.posterior.diagnostics import SURPRISING
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.sensitivity import Check, PriorSensitivity, prior_sensitivity
from typetoken_bayes.questions.state import FitState

_MOST_DRAWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class PredictiveCheck(Check):
    """A posterior predictive check: the data beside samples simulated from the fitted model.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each frequency class or sample size. It has the ``observed`` number of types, and the ``median``,
        ``lower`` and ``upper`` limits of that number in the simulated samples.
    p_value : float
        The share of the simulated samples that depart from the model at least as much as the data do.
    message : str
        The result in words.
    allowed_for : bool
        Whether the data depart from the model in a way that the predictions already allow for.

    References
    ----------
    Gelman, A., Meng, X.-L. and Stern, H. (1996). Posterior predictive assessment of model fitness via realized
    discrepancies. *Statistica Sinica* 6, 733–760.
    """

    table: pd.DataFrame
    p_value: float
    message: str
    allowed_for: bool = False

    @property
    def passed(self) -> bool:
        """Whether `p_value` is at least 0.01, or the departure is `allowed_for`."""
        return self.p_value >= SURPRISING or self.allowed_for

    @property
    def classes(self) -> tuple[np.ndarray, np.ndarray]:
        """The observed numbers of types and the model's medians, as two arrays."""
        return self.table["observed"].to_numpy(float), self.table["median"].to_numpy(float)


@dataclass(frozen=True, eq=False)
class Checks:
    """The three checks of a fit, as `Fit.check` returns them. Printing it gives their messages.

    Attributes
    ----------
    spectrum : PredictiveCheck or None
        Whether the model reproduces the numbers of types seen once, twice and so on. It is None for (tokens, types)
        pairs.
    growth : PredictiveCheck or None
        Whether the model reproduces the growth curve. It is None if the order of sampling is not known, and with
        ``min_count``.
    prior : PriorSensitivity
        How far other priors change the answer.
    """

    spectrum: PredictiveCheck | None
    growth: PredictiveCheck | None
    prior: PriorSensitivity

    @property
    def _each(self) -> dict[str, Any]:
        return {name: check for name, check in vars(self).items() if check}

    def in_terms(self, terms: Terms) -> "Checks":
        """A copy whose messages use a field's own words for types and tokens.

        Parameters
        ----------
        terms : Terms
            The words, as in `Sample.terms`.
        """
        return replace(
            self, **{name: replace(each, message=terms.say(each.message)) for name, each in self._each.items()}
        )

    def __repr__(self) -> str:
        return "\n".join(check.message for check in self._each.values())

    def _repr_html_(self) -> str:
        return f"<div>{''.join(check._repr_html_() for check in self._each.values())}</div>"


def finding_of(message: str) -> str:
    """A check's message up to its p-value. Saved fits have other wordings of the rest among their warnings."""
    return message.partition(" (p ")[0]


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
    observed = counted(int(row["observed"]), "type")
    return f"the data have {observed}, where the model expects {readable(row['lower'])} to {readable(row['upper'])}"


def p_in_words(value: float) -> str:
    return f"p < {SURPRISING}" if value < SURPRISING else f"p = {value:.2f}"


def check_spectrum(state: FitState) -> PredictiveCheck | None:
    if (checked := for_spectrum_check(state.likelihood, state.options.misfit)) is None:
        return None
    replicated, p_value = _test(state, checked)
    table, worst = check_table(
        state, checked.counts, replicated, pd.Index(checked.class_names, name=checked.class_title)
    )
    message = (
        f"The model reproduces the spectrum ({p_in_words(p_value)}): samples simulated from it have about as many "
        "singletons, doubletons and so on as this one."
    )
    if p_value < SURPRISING:
        message = (
            f"The model misses the spectrum ({p_in_words(p_value)}). It fits worst for the types "
            f"{checked.class_in_words(table.index[worst])}: {contrast(table.iloc[worst])}. "
        ) + (
            "The intervals are widened to allow for this lack of fit."
            if state.adjustments.misfit_variance
            else "The intervals may be too narrow."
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
    where = (
        f"({p_in_words(p_value)}). The difference is clearest at {index[worst]:,} {checked.measure}: "
        f"{contrast(table.iloc[worst])}."
    )
    if state.adjustments.goes_on_by_default and not (data.turnover and is_beyond_the_rule(data.turnover)):
        message = (
            "Types come in bursts or change along the sample, so the growth curve differs from that of random "
            f"sampling {where} Predictions for {data.going_on} allow for that."
        )
        return PredictiveCheck(table, p_value, message, allowed_for=True)
    message = f"The model misses the growth curve {where}"
    if data.is_sorted:
        message += " The tokens are sorted by type, so the early part of the sample has too few types."
    elif data.turnover and data.turnover.is_evident:
        message += " The sample is bursty (repeats come close together), so its early part has too few types."
    return PredictiveCheck(table, p_value, message)
