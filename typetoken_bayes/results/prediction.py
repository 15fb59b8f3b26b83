"""What more sampling would find, draw by draw, given what was seen."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes.draws import Communities
from typetoken_bayes.kernels.predictive import binomial_quantiles, chance_found, shares_of_successes
from typetoken_bayes.likelihoods.base import Likelihood, logits_seen
from typetoken_bayes.samples.rarefaction import rarefaction_moments

# Sizes past this many times the sample's are reported as infinite.
_FARTHEST = 1e18


class Predictor:
    """Sizes are in the sample's own measure, tokens or units; results are flat, one entry a draw.

    Each draw keeps one set of random numbers, so its answers at different sizes lie on one curve.
    """

    def __init__(self, likelihood: Likelihood, communities: Communities, seed: int) -> None:
        self.likelihood, self.size, self.seed, self.communities = likelihood, likelihood.size, seed, communities
        self.n_types, self.sizes, self.hazards = communities
        self._normals = likelihood.random_stream(seed, "predictions").standard_normal((4, len(self.n_types)))

    def _trials(self, sizes: float | np.ndarray) -> np.ndarray:
        return np.full(len(self.n_types), sizes * (self.likelihood.trials / self.size))

    @cached_property
    def seen(self) -> np.ndarray:
        """The genuine types in the sample. Those below `min_count` were not counted, so they are drawn."""
        likelihood = self.likelihood
        counted = np.full(len(self.n_types), float(likelihood.n_counted))
        if likelihood.min_count == 1:
            return counted
        logits = likelihood.logits_counted(self.communities)
        shares = shares_of_successes(self.n_types - counted, self.sizes, -logits)
        present = -np.expm1(np.minimum(np.logaddexp(0, logits) - likelihood.trials * self.hazards, 0))
        return counted + binomial_quantiles(self._normals[0], self.n_types - counted, (shares * present).sum(axis=1))

    @cached_property
    def unseen(self) -> np.ndarray:
        return self.n_types - self.seen

    @cached_property
    def _unseen_shares(self) -> np.ndarray:
        return shares_of_successes(self.unseen, self.sizes, -logits_seen(self.likelihood.trials, self.hazards))

    def _share_found(self, extra: float | np.ndarray) -> np.ndarray:
        return chance_found(self._trials(extra), self._unseen_shares, self.hazards)

    def types(self, size: float) -> np.ndarray:
        """The types seen at this size: a subsample's below the sample's own, an enlarged sample's above."""
        if size < self.size:
            return self._rarefy(size)
        found = binomial_quantiles(self._normals[1], self.unseen, self._share_found(size - self.size))
        return self.seen + (np.minimum(found, size - self.size) if self.likelihood.one_type_a_token else found)

    def curve(self, sizes: np.ndarray) -> np.ndarray:
        """`types`, a column a size."""
        distinct, position = np.unique(sizes, return_inverse=True)
        curves = np.column_stack([self.types(float(size)) for size in distinct])
        # Rounding and the change between formulas can dent a curve by one type.
        return np.maximum.accumulate(curves, axis=1)[:, position.ravel()].astype(np.int64)

    def _rarefy(self, size: float) -> np.ndarray:
        likelihood, tally = self.likelihood, self.likelihood.tally
        if tally is None:
            part, whole = (chance_found(self._trials(m), self.sizes, self.hazards) for m in (size, self.size))
            types = binomial_quantiles(self._normals[2], self.seen, part / whole)
        elif likelihood.min_count == 1:
            mean, sd = rarefaction_moments(likelihood.sample, size * (tally.trials / self.size))
            types = np.floor(mean + sd * self._normals[2] + special.ndtr(self._normals[0]))
        else:
            trusted = tally.types @ (1 - (1 - size / self.size) ** tally.frequencies)
            mean = trusted + self.genuine_singletons * size / self.size
            types = binomial_quantiles(self._normals[2], self.seen, mean / np.maximum(self.seen, tally.types.sum()))
        if likelihood.one_type_a_token:
            types = np.clip(types, np.maximum(min(size, 1), self.seen - (self.size - size)), size)
        return np.clip(types, 0, self.seen)

    @property
    def genuine_singletons(self) -> np.ndarray:
        """The types seen that the tally leaves out, taken to have been seen once."""
        tally = self.likelihood.tally
        return np.maximum(self.seen - (tally.types.sum() if tally else self.seen), 0)

    def frequent_types(self, size: float) -> np.ndarray:
        """The types seen at least `min_count` times at a larger size, which untrusted singletons cannot spoil."""
        now, later = (self.likelihood.logits_counted(self.communities, times) for times in (1, size / self.size))
        rare = self.n_types - self.likelihood.n_counted
        # A type that is rare later was rare before, so the ratio of the two chances is conditional.
        rises = -np.expm1(np.minimum(np.logaddexp(0, now) - np.logaddexp(0, later), 0))
        chance = np.minimum((shares_of_successes(rare, self.sizes, -now) * rises).sum(axis=1), 1)
        return self.likelihood.n_counted + np.random.default_rng([self.seed, 7]).binomial(rare.astype(np.int64), chance)

    @cached_property
    def _missing_mass(self) -> np.ndarray:
        """The share of the next tokens, or incidences, that each group's unseen types will take."""
        chances = self.likelihood.token_shares(self.hazards, self.seen - self.likelihood.n_counted)
        masses = self._unseen_shares * chances
        mean, square = masses.sum(axis=1), (masses * chances).sum(axis=1)
        # Which types happen to be the unseen ones varies too; a gamma of matching variance allows for it.
        shape = np.maximum(self.unseen, 1) / np.maximum(square / mean**2 - 1, 1e-6)
        factor = special.gammaincinv(shape, special.ndtr(self._normals[3])) / shape
        return masses * np.minimum(self.unseen * factor, 1 / mean)[:, None]

    def coverage(self, size: float | np.ndarray) -> np.ndarray:
        """The share of further tokens that belongs to types already seen, at a size not below the sample's."""
        masses = self._missing_mass
        missing = masses.sum(axis=1) - chance_found(self._trials(size - self.size), masses, self.hazards)
        return np.clip(1 - missing, 0, 1)

    def size_for_coverage(self, target: float) -> np.ndarray:
        return self._first_size(lambda size: self.coverage(size) >= target)

    def size_for_share(self, target: float) -> np.ndarray:
        def reached(size: np.ndarray) -> np.ndarray:
            found = binomial_quantiles(self._normals[1], self.unseen, self._share_found(size - self.size))
            return self.seen + found >= target * self.n_types

        return self._first_size(reached)

    def _first_size(self, reached: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The least size, from the sample's own upwards, at which each draw has `reached` its target."""
        low, high = np.zeros(len(self.n_types)), np.full(len(self.n_types), np.log(_FARTHEST))
        for _ in range(40):
            middle = (low + high) / 2
            done = reached(self.size * np.exp(middle))
            low, high = np.where(done, low, middle), np.where(done, middle, high)
        sizes = np.where(high < np.log(_FARTHEST), np.ceil(self.size * np.exp(high)), np.inf)
        return np.where(reached(np.full(len(low), float(self.size))), self.size, sizes)
