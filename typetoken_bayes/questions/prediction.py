"""What further random sampling would find, for each posterior draw, given what was seen."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles, chance_found, shares_of_successes
from typetoken_bayes.calibration.adjustments import Adjustments
from typetoken_bayes.calibration.widening import multiples_worth, widened, widening_factors
from typetoken_bayes.data.rarefied import Rarefied
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.likelihoods.base import Likelihood, logits_seen
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.draws import Communities

# Sizes past this many times the sample's are reported as infinite.
_FARTHEST = 1e18


class Predictor:
    """Sizes are in the sample's own measure, tokens or units; results are flat, one entry a draw.

    Each draw keeps one set of random numbers, so its answers at different sizes lie on one curve.
    """

    def __init__(
        self, likelihood: Likelihood, communities: Communities, options: FitOptions, adjustments: Adjustments
    ) -> None:
        self.likelihood, self.size, self.adjustments = likelihood, likelihood.size, adjustments
        self.population, self.seed, self._communities = options.population or np.inf, options.seed, communities
        self._fitted_n, self.sizes, self.hazards = communities
        self._normals = self.normals("predictions", 4)
        self.mass_normals = self._normals[3]
        self.widening_normals, self._horizon_normals = self.normals("widening", 2)

    def normals(self, purpose: str, rows: int) -> np.ndarray:
        return self.likelihood.random_stream(self.seed, purpose).standard_normal((rows, len(self.sizes)))

    def in_trials(self, sizes: float | np.ndarray) -> np.ndarray:
        return np.full(len(self.sizes), sizes * (self.likelihood.trials / self.size))

    def capped(self, size: float) -> float:
        return min(size, self.population)

    def further_draws(self, size: float | np.ndarray) -> np.ndarray:
        """How much further random sampling it is worth when the sample grows to this size."""
        if spread := self.adjustments.horizon_spread:
            size = self.size * multiples_worth(size / self.size, spread, self._horizon_normals)
        return np.full(len(self.sizes), size - self.size, dtype=float)

    @cached_property
    def seen(self) -> np.ndarray:
        """The genuine types in the sample. Those below `min_count` were not counted, so they are drawn."""
        likelihood = self.likelihood
        counted = np.full(len(self.sizes), float(likelihood.n_counted))
        if likelihood.min_count == 1:
            return counted
        logits = likelihood.class_shares(self._communities)[1]
        shares = shares_of_successes(self._fitted_n - counted, self.sizes, -logits)
        present = -np.expm1(np.minimum(np.logaddexp(0, logits) - likelihood.trials * self.hazards, 0))
        uncounted = binomial_quantiles(self._normals[0], self._fitted_n - counted, (shares * present).sum(axis=1))
        return np.minimum(counted + uncounted, likelihood.most_genuine)

    def _widened(self, variance: float) -> np.ndarray:
        return widened(self._fitted_n, self.seen, variance, self.widening_normals) if variance else self._fitted_n

    @cached_property
    def richness_of_units(self) -> np.ndarray:
        """Further units that are richer in unseen types also bring the seen ones back sooner, by the same factor."""
        return widening_factors(self.adjustments.unit_variance, self.widening_normals)

    @cached_property
    def n_types(self) -> np.ndarray:
        allowed = self.adjustments
        return self._widened(allowed.unit_variance + allowed.misfit_variance + allowed.min_count_variance)

    @cached_property
    def unseen(self) -> np.ndarray:
        return self.n_types - self.seen

    @cached_property
    def unseen_for_coverage(self) -> np.ndarray:
        """The singletons tell the coverage whether or not a family fits, so only the units widen it."""
        return self._widened(self.adjustments.unit_variance) - self.seen

    @cached_property
    def unseen_shares(self) -> np.ndarray:
        return shares_of_successes(
            self._fitted_n - self.seen, self.sizes, -logits_seen(self.likelihood.trials, self.hazards)
        )

    def _chance_found(self, size: float | np.ndarray) -> np.ndarray:
        return chance_found(self.in_trials(self.further_draws(size)), self.unseen_shares, self.hazards)

    def found_in(self, further_draws: np.ndarray) -> np.ndarray:
        """How many of the unseen types turn up."""
        chances = chance_found(self.in_trials(further_draws), self.unseen_shares, self.hazards)
        return binomial_quantiles(self._normals[1], self.unseen, chances)

    def _new_types(self, size: float | np.ndarray) -> np.ndarray:
        return self.found_in(self.further_draws(size))

    def frequent_types(self, size: float, rungs: np.ndarray, at_random: Callable[[float], np.ndarray]) -> np.ndarray:
        """A larger sample's types seen at least so many times, from those that its `further_draws` would bring."""
        return at_random(size)

    def types(self, size: float) -> np.ndarray:
        """The types seen at this size: a subsample's below the sample's own, an enlarged sample's above."""
        size = self.capped(size)
        if size < self.size:
            types = self._rarefy(size)
        else:
            types = self.seen + np.minimum(self._new_types(size), self.likelihood.most_new_types(size - self.size))
        return np.clip(types, self.likelihood.data.fewest_types(size), self.likelihood.data.most_types(size))

    @cached_property
    def types_in_all(self) -> np.ndarray:
        """N, or the types in a finite population, of which the sample is a part."""
        return self.n_types if self.population == np.inf else self.types(self.population)

    def rarefied_moments(self, tally: Tally, size: float) -> tuple[np.ndarray, np.ndarray]:
        """Each draw's mean of the genuine types in a random part of the sample, and their standard deviation."""
        share, rare = size / self.size, self.genuine_singletons
        genuine = tally.with_singletons(usual := round(rare.mean()))
        mean, sd = genuine.types_in_part(share * genuine.trials)
        # In blocks, a draw may hold fewer genuine types than the text has repeated.
        return (mean + share * (rare - usual)) * np.minimum(self.seen / tally.types.sum(), 1), sd

    def noise_of_part(self, tally: Tally, part: Rarefied) -> np.ndarray:
        """What each draw adds to the logarithm of a rarefied Hill number."""
        return min(part.spread, 1) * self._normals[2]

    def noise_beyond(self, tally: Tally, influence: OfCount, share: float, order: float) -> np.ndarray:
        """The same for a larger sample, of which this one is a known `share`."""
        # Towards order 0 the rarest types decide, and their error is in the posterior already.
        error = min(tally.error_of_sum(influence), 1) * min(order, 1)
        return error * np.sqrt(1 - share) * self.normals("diversity", 1)[0]

    @cached_property
    def token_shares(self) -> np.ndarray:
        """The share of further tokens, or incidences, that one type of each group takes."""
        return self.likelihood.token_shares(self.hazards, self.seen - self.likelihood.n_counted)

    def _rarefy(self, size: float) -> np.ndarray:
        likelihood, tally = self.likelihood, self.likelihood.tally
        if tally is None:
            part, whole = (chance_found(self.in_trials(m), self.sizes, self.hazards) for m in (size, self.size))
            types = binomial_quantiles(self._normals[2], self.seen, part / whole)
        else:
            mean, sd = self.rarefied_moments(tally, size)
            types = np.floor(mean + sd * self._normals[2] + special.ndtr(self._normals[0]))
        return np.clip(types, self.seen - likelihood.most_new_types(self.size - size), self.seen)

    @property
    def genuine_singletons(self) -> np.ndarray:
        """The types seen that the tally leaves out, taken to have been seen once."""
        tally = self.likelihood.tally
        return np.maximum(self.seen - (tally.types.sum() if tally else self.seen), 0)

    def size_for_share(self, target: float) -> np.ndarray:
        def reached(size: np.ndarray) -> np.ndarray:
            return self.seen + self._new_types(np.minimum(size, self.population)) >= target * self.types_in_all

        return self.first_size(reached)

    def first_size(self, reached: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The least size, from the sample's own upwards, at which each draw has `reached` its target."""
        low, high = np.zeros(len(self.sizes)), np.full(len(self.sizes), np.log(_FARTHEST))
        for _ in range(40):
            middle = (low + high) / 2
            done = reached(self.size * np.exp(middle))
            low, high = np.where(done, low, middle), np.where(done, middle, high)
        sizes = np.where(high < np.log(_FARTHEST), np.ceil(self.size * np.exp(high)), np.inf)
        return np.where(reached(np.full(len(low), float(self.size))), self.size, np.minimum(sizes, self.population))
