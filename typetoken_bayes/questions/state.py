"""All that a fit knows, as plain data. Results, plots, the report and storage are functions of this."""

import platform
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from typetoken_bayes import __version__
from typetoken_bayes.calibration.adjustments import Adjustments
from typetoken_bayes.calibration.going_on import require_order
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.turnover import Turnover
from typetoken_bayes.errors import InputError
from typetoken_bayes.estimators.hidaka import estimate_quietly
from typetoken_bayes.families import Flexible
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.likelihoods.filtered import Filtered
from typetoken_bayes.notices import Notice
from typetoken_bayes.options import FitOptions, checked_continuation
from typetoken_bayes.posterior.diagnostics import WEIGHT_THAT_COUNTS, Diagnostics
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.questions.continuation import Continuation
from typetoken_bayes.questions.coverage import Coverage
from typetoken_bayes.questions.expected import Expected, ExpectedCoverage
from typetoken_bayes.questions.fewest import fewest_types
from typetoken_bayes.questions.filtered import FilteredCoverage, FilteredPredictor
from typetoken_bayes.questions.hill import HillNumbers
from typetoken_bayes.questions.phylogenetic import PhylogeneticHill
from typetoken_bayes.questions.prediction import Predictor
from typetoken_bayes.terms import Terms

_LIBRARIES = ("PyMC", "PyTensor", "nutpie", "ArviZ", "NumPy", "SciPy", "Numba")


@dataclass(frozen=True)
class Provenance:
    """What a summary or report tells beyond the draws, and a later release might give differently."""

    papers_estimate: float | None
    versions: dict[str, str]


@dataclass(frozen=True, eq=False, kw_only=True)
class FitState:
    """One family's posterior or, if it has `parts`, an average of several, the heaviest first.

    `prior_sets_limit` says that N's limits would be others without the user's own prior for it.
    With `asked_otherwise` it answers the other question than its default; see `asking`. With `expected`
    it answers for the mean over random samples; see `averaged`. With `phylogenetic` its Hill numbers are lengths.
    """

    likelihood: Likelihood
    options: FitOptions
    draws: Draws
    family: str
    weights: dict[str, float]
    diagnostics: Diagnostics
    warnings: list[Notice]
    priors: dict[str, str] = field(default_factory=dict)
    adjustments: Adjustments = Adjustments()
    prior_weight: float | None = None
    evidence_power: float = 1.0
    prior_sets_limit: bool = False
    parts: dict[str, "FitState"] = field(default_factory=dict)
    saved_provenance: Provenance | None = None
    asked_otherwise: bool = False
    expected: bool = False
    phylogenetic: bool = False

    def __getstate__(self) -> dict[str, Any]:
        """Without what has been worked out from it."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def sample(self) -> Sample:
        return self.likelihood.sample

    @property
    def ci_prob(self) -> float:
        return self.options.ci_prob

    @property
    def components(self) -> dict[str, "FitState"]:
        return self.parts or {self.family: self}

    @property
    def weighty(self) -> list["FitState"]:
        return [part for name, part in self.components.items() if self.weights[name] >= WEIGHT_THAT_COUNTS]

    @property
    def sampler_in_words(self) -> str:
        """What gave one family's marginal likelihood, and its draws unless NUTS made them."""
        return "sequential Monte Carlo" if self.family == Flexible.name else "Pareto-smoothed importance sampling"

    @property
    def terms(self) -> Terms:
        return self.sample.terms

    @property
    def continues(self) -> bool:
        """Whether its answers are for continued sampling, and not for further random sampling."""
        return self.adjustments.goes_on_by_default != self.asked_otherwise

    @property
    def question(self) -> str:
        """For `Terms.say`."""
        if self.expected:
            return "the community's mean"
        return self.likelihood.data.going_on if self.continues else self.likelihood.data.at_random

    @property
    def turnover(self) -> Turnover | None:
        """The sample's, if its order is known to mean something."""
        data = self.likelihood.data
        return data.turnover if data.has_order or self.continues else None

    def asking(self, continuation: bool | None) -> "FitState":
        """The same fit, answering the question that a user's `continuation` chooses."""
        if checked_continuation(continuation) and self.adjustments.going_on is None:
            require_order(self.likelihood.data)
        if continuation is None or continuation == self.continues or self.adjustments.going_on is None:
            return self
        return self._other_question

    @cached_property
    def _other_question(self) -> "FitState":
        parts = {name: part._other_question for name, part in self.parts.items()}
        return replace(self, parts=parts, asked_otherwise=not self.asked_otherwise)

    @cached_property
    def averaged(self) -> "FitState":
        """The same fit, answering for its community and not for the sample in hand."""
        return replace(self.asking(False), expected=True)

    @cached_property
    def predictor(self) -> Predictor:
        if isinstance(self.likelihood, Filtered):
            communities = self.draws.communities
            return FilteredPredictor(self.likelihood, communities, self.options, self.adjustments, self.expected)
        kind = Continuation if self.continues else Predictor
        if self.expected:
            kind = Expected
        return kind(self.likelihood, self.draws.communities, self.options, self.adjustments)

    @property
    def of_whole(self) -> "FitState":
        """For answers that must agree with N: only a finite population can be reached by continued sampling."""
        return self if self.options.population else self.asking(False)

    @cached_property
    def hill(self) -> HillNumbers | PhylogeneticHill:
        return self.phylogenetic_hill() if self.phylogenetic else HillNumbers(self.of_whole.predictor)

    def phylogenetic_hill(self, at_least: int = 1) -> PhylogeneticHill:
        return PhylogeneticHill(HillNumbers(self.of_whole.predictor), self.likelihood, self.options.seed, at_least)

    def measuring(self, phylogenetic: bool) -> "FitState":
        """The same fit, with the Hill numbers that a user's `phylogenetic` chooses."""
        return replace(self.of_whole, phylogenetic=True) if phylogenetic else self

    @property
    def n_types(self) -> np.ndarray:
        return self.predictor.types_in_all.astype(np.int64)

    @cached_property
    def fewest_types(self) -> np.ndarray:
        return fewest_types(self.of_whole.predictor).astype(np.int64)

    @cached_property
    def coverage(self) -> Coverage:
        if self.likelihood.filter:
            return FilteredCoverage(self.predictor)
        return (ExpectedCoverage if self.expected else Coverage)(self.asking(False).predictor)

    @cached_property
    def provenance(self) -> Provenance:
        if self.saved_provenance:
            return self.saved_provenance
        return Provenance(_papers_estimate(self.sample), installed_versions())

    def with_adjustments(self, adjustments: Adjustments) -> "FitState":
        """Its parts get them too, so that an average is still their mixture."""
        parts = {name: part.with_adjustments(adjustments) for name, part in self.parts.items()}
        return replace(self, parts=parts, adjustments=adjustments)

    def with_ci_prob(self, ci_prob: float | None) -> "FitState":
        if ci_prob is None or ci_prob == self.ci_prob:
            return self
        parts = {name: part.with_ci_prob(ci_prob) for name, part in self.parts.items()}
        return replace(self, options=replace(self.options, ci_prob=ci_prob), parts=parts)


def installed_versions(*others: str) -> dict[str, str]:
    ours = {"typetoken-bayes": __version__, "Python": platform.python_version()}
    return ours | {name: version(name) for name in (*_LIBRARIES, *others)}


def _papers_estimate(sample: Sample) -> float | None:
    try:
        point, _ = estimate_quietly(sample)
    except InputError:
        return None
    return float("inf") if point.unbounded else point.n_types


def state_of(fit: object, ci_prob: float | None = None) -> FitState:
    """A user's `Fit` as the rest of the package sees it, with intervals of this probability if one is given."""
    state = getattr(fit, "_state", fit)
    if not isinstance(state, FitState):
        raise InputError(f"Expected one fit, as fit or load returns, not a {type(fit).__name__}.")
    return state.with_ci_prob(ci_prob)
