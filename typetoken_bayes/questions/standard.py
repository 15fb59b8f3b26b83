"""A sample's diversity at a common size or coverage: rarefied if it reaches that, and predicted if it falls short."""

from dataclasses import dataclass, field

import numpy as np

from typetoken_bayes.data.filters import Reported
from typetoken_bayes.data.rarefied import Rarefied, rarefied_between
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.questions.filtered import FilteredPredictor
from typetoken_bayes.questions.quantities import hill_at, hill_at_coverage, types_at
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.terms import PLAIN, Terms


@dataclass(frozen=True, eq=False)
class Diversity:
    """The logarithm of a Hill number: one value if it was rarefied, or else posterior draws.

    Both take the sample as given, and another sample of the same community would differ. `influence` is what a type
    seen so often adds to it, from which that error follows. Pairs of totals have none. `softening` is what a filter
    that is softer by one standard deviation would add, and that error is not in the draws.
    """

    log_values: np.ndarray
    influence: OfCount | None
    softening: float = 0.0


@dataclass(frozen=True)
class Standard:
    """The Hill number of this `order`, at a `size` in this `measure` or else at a `coverage`.

    In samples that were filtered, only the types with `at_least` so many tokens count.
    """

    order: float
    measure: str
    size: int | None = None
    coverage: float | None = None
    terms: Terms = field(default=PLAIN, compare=False)
    at_least: int = 1
    phylogenetic: bool = False

    @property
    def what(self) -> str:
        if self.phylogenetic:
            name = f"phylogenetic Hill number of order {self.order:g}" if self.order else "Faith's PD"
            return f"{self.briefly} ({name})"
        return f"{self.briefly} (Hill number of order {self.order:g})" if self.order else self.briefly

    @property
    def briefly(self) -> str:
        types = "units of branch length" if self.phylogenetic else self.terms.types
        if self.order:
            types = f"effective {types}"
        if self.at_least == 1:
            return types
        if self.phylogenetic:
            types = f"{types} among {self.terms.types}"
        return f"{types} with {self.at_least} or more {self.terms.tokens}"

    @property
    def measured_in(self) -> str:
        return self.terms.word(self.measure)

    @property
    def where(self) -> str:
        return f"at {100 * self.coverage:g}% coverage" if self.coverage else f"at {self.size:,} {self.measured_in}"

    def trials_in(self, tally: Tally, whole: float) -> float | None:
        """How many of the trials of a sample of size `whole` make the standard; None if it falls short."""
        if self.size is None:
            return tally.trials_for_coverage(self.coverage or 0)
        return tally.trials_for_size(self.size * tally.trials / whole) if self.size <= whole else None

    def rarefied(self, tally: Tally, trials: float) -> Diversity:
        value, influence = rarefied_between(tally, self.order, trials, at_coverage=self.size is None)
        softening = tally.softening(self.order, trials) if isinstance(tally, Reported) else 0.0
        return Diversity(np.array([value]), influence, softening)

    def at_size(self, state: FitState, size: int) -> np.ndarray:
        if self.phylogenetic:
            return state.phylogenetic_hill(self.at_least).at(self.order, size)
        if isinstance(state.predictor, FilteredPredictor):
            return np.maximum(np.exp(state.predictor.log_hill(self.order, size, self.at_least)), 1)
        quantity = hill_at(self.order, size, self.measure) if self.order else types_at(size, self.measure)
        return np.maximum(quantity.draws(state), 1)

    def predicted(self, state: FitState) -> Diversity:
        if self.size is None:
            draws = hill_at_coverage(self.order, self.coverage or 0).draws(state.measuring(self.phylogenetic))
            draws = draws if self.phylogenetic else np.maximum(draws, 1)
        else:
            draws = self.at_size(state, self.size)
        tally = state.likelihood.tally
        if tally is None:
            return Diversity(np.log(draws), None)
        if not isinstance(state.predictor, FilteredPredictor):
            return Diversity(np.log(draws), Rarefied(tally, self.order, tally.trials).influence)
        # Every sample of a table has the same filter, so that part of the error is shared.
        logs, shared = np.log(draws), state.predictor.widening_normals
        softening = float(np.cov(logs, shared)[0, 1])
        influence = Rarefied(state.predictor.reported(self.at_least), self.order, tally.trials).influence
        return Diversity(logs - softening * shared, influence, softening)
