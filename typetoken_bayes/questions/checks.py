"""Does the model reproduce the sample?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from typetoken_bayes.calibration.going_on import is_beyond_the_rule
from typetoken_bayes.likelihoods import Likelihood, for_growth_check, for_spectrum_check
from typetoken_bayes.notices import Notice
from typetoken_bayes.posterior.diagnostics import SURPRISING
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.sensitivity import Check, PriorSensitivity, prior_sensitivity
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.terms import Terms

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
    allowed_for : bool
        Whether the data depart from the model in a way that the predictions already allow for.

    References
    ----------
    Gelman, A., Meng, X.-L. and Stern, H. (1996). Posterior predictive assessment of model fitness via realized
    discrepancies. *Statistica Sinica* 6, 733–760.
    """

    table: pd.DataFrame
    p_value: float
    _finding: Notice
    _terms: Terms
    allowed_for: bool = False

    @property
    def message(self) -> str:  # type: ignore[override]
        """The result in words."""
        return self._finding.worded(self._terms)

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

    def _made(self) -> list[Check]:
        return [check for check in (self.spectrum, self.growth, self.prior) if check]

    def __repr__(self) -> str:
        return "\n".join(check.message for check in self._made())

    def _repr_html_(self) -> str:
        return f"<div>{''.join(check._repr_html_() for check in self._made())}</div>"


def failures(*checks: PredictiveCheck | None) -> list[Notice]:
    return [check._finding for check in checks if check and not check.passed]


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


def contrast(row: pd.Series) -> Notice:
    return Notice("contrast", observed=int(row["observed"]), lower=row["lower"], upper=row["upper"])


def check_spectrum(state: FitState) -> PredictiveCheck | None:
    checked = for_spectrum_check(state.likelihood, state.options.misfit)
    if checked is None:
        return None
    replicated, p_value = _test(state, checked)
    index = pd.Index(checked.class_names, name=checked.class_title)
    table, worst = check_table(state, checked.counts, replicated, index)
    finding = Notice("spectrum-reproduced", p=p_value)
    if p_value < SURPRISING:
        consequence = Notice("intervals-widened" if state.adjustments.misfit_variance else "intervals-too-narrow")
        worst_class = contrast(table.iloc[worst])
        finding = Notice("spectrum-missed", count=index[worst], contrast=worst_class, consequence=consequence)
    return PredictiveCheck(table, p_value, finding, state.terms)


def check_growth(state: FitState) -> PredictiveCheck | None:
    checked = for_growth_check(state.likelihood, state.options.misfit)
    if checked is None:
        return None
    replicated, p_value = _test(state, checked)
    index = pd.Index(checked.labels, name=checked.measure)
    table, worst = check_table(state, checked.types_by_size(checked.counts), checked.types_by_size(replicated), index)
    if p_value >= SURPRISING:
        return PredictiveCheck(table, p_value, Notice("growth-reproduced", p=p_value), state.terms)
    data = state.likelihood.data
    where = {"size": index[worst], "measure": checked.measure, "contrast": contrast(table.iloc[worst])}
    if state.adjustments.goes_on_by_default and not is_beyond_the_rule(data):
        return PredictiveCheck(table, p_value, Notice("growth-allowed-for", **where), state.terms, allowed_for=True)
    finding = Notice("growth-missed", **where)
    if data.is_sorted:
        finding = Notice("growth-of-sorted", missed=finding)
    elif data.turnover and data.turnover.is_evident:
        finding = Notice("growth-of-bursty", missed=finding)
    return PredictiveCheck(table, p_value, finding, state.terms)
