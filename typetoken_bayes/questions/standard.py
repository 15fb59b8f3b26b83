"""A sample's diversity at a common size or coverage: rarefied if it reaches that, and predicted if it falls short."""

from dataclasses import dataclass, field

import numpy as np

from typetoken_bayes.data.rarefied import Rarefied, rarefied_between
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.questions.quantities import hill_at, hill_at_coverage, types_at
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.terms import PLAIN, Terms


@dataclass(frozen=True, eq=False)
class Diversity:
    """The logarithm of a Hill number: one value if it was rarefied, or else posterior draws.

    Both take the sample as given, and another sample of the same community would differ. `influence` is what a type
    seen so often adds to it, from which that error follows. Pairs of totals have none.
    """

    log_values: np.ndarray
    influence: OfCount | None


@dataclass(frozen=True)
class Standard:
    """The Hill number of this `order`, at a `size` in this `measure` or else at a `coverage`."""

    order: float
    measure: str
    size: int | None = None
    coverage: float | None = None
    terms: Terms = field(default=PLAIN, compare=False)

    @property
    def what(self) -> str:
        return f"{self.briefly} (Hill number of order {self.order:g})" if self.order else self.briefly

    @property
    def briefly(self) -> str:
        return f"effective {self.terms.types}" if self.order else self.terms.types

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
        return self.size * tally.trials / whole if self.size <= whole else None

    def rarefied(self, tally: Tally, trials: float) -> Diversity:
        value, influence = rarefied_between(tally, self.order, trials, at_coverage=self.size is None)
        return Diversity(np.array([value]), influence)

    def at_size(self, state: FitState, size: int) -> np.ndarray:
        quantity = hill_at(self.order, size, self.measure) if self.order else types_at(size, self.measure)
        return np.maximum(quantity.draws(state), 1)

    def predicted(self, state: FitState) -> Diversity:
        if self.size is None:
            draws = np.maximum(hill_at_coverage(self.order, self.coverage or 0).draws(state), 1)
        else:
            draws = self.at_size(state, self.size)
        tally = state.likelihood.tally
        if tally is None:
            return Diversity(np.log(draws), None)
        return Diversity(np.log(draws), Rarefied(tally, self.order, tally.trials).influence)
