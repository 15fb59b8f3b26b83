"""What more sampling would find, draw by draw, given what was seen."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes.draws import Draws
from typetoken_bayes.kernels.posterior import binomial_quantiles, chance_found, class_expectations, shares_of_successes
from typetoken_bayes.observations import Observations
from typetoken_bayes.samples.rarefaction import rarefaction_moments
from typetoken_bayes.samples.sample import Sample

# Sizes past this many times the sample's are reported as infinite.
_FARTHEST = 1e18


def logits_seen(trials: float, hazards: np.ndarray) -> np.ndarray:
    return trials * hazards + np.log(-np.expm1(-trials * hazards))


def size_of(sample: Sample) -> int:
    """A survey's units, or any other sample's tokens."""
    return sample.n_units if sample.n_units and sample.tokens_per_unit is None else sample.n_tokens


class Predictor:
    """Sizes are in the sample's own measure, tokens or units; results are flat, one entry a draw.

    Each draw keeps one set of random numbers, so its answers at different sizes lie on one curve.
    """

    def __init__(self, sample: Sample, observations: Observations, draws: Draws, seed: int) -> None:
        self.sample, self.observations, self.size = sample, observations, size_of(sample)
        self.n_types = draws.n_types
        self.sizes, self.hazards = draws.communities
        self._normals = observations.random_stream(seed, "predictions").standard_normal((4, len(self.n_types)))

    def _trials(self, sizes: float | np.ndarray) -> np.ndarray:
        return np.full(len(self.n_types), sizes * (self.observations.trials / self.size))

    @cached_property
    def seen(self) -> np.ndarray:
        """The genuine types in the sample. Those below `min_count` were not counted, so they are drawn."""
        observations = self.observations
        if observations.min_count == 1:
            return np.full(len(self.n_types), float(self.sample.n_observed))
        counted = np.full(len(self.n_types), float(observations.n_counted))
        _, logits = class_expectations(
            observations.settings, observations.tokens.astype(float), 2, self.sizes, self.hazards
        )
        shares = shares_of_successes(self.n_types - counted, self.sizes, -logits)
        present = -np.expm1(np.minimum(np.logaddexp(0, logits) - observations.trials * self.hazards, 0))
        return counted + binomial_quantiles(self._normals[0], self.n_types - counted, (shares * present).sum(axis=1))

    @cached_property
    def unseen(self) -> np.ndarray:
        return self.n_types - self.seen

    @cached_property
    def _unseen_shares(self) -> np.ndarray:
        return shares_of_successes(self.unseen, self.sizes, -logits_seen(self.observations.trials, self.hazards))

    def _share_found(self, extra: float | np.ndarray) -> np.ndarray:
        return chance_found(self._trials(extra), self._unseen_shares, self.hazards)

    def types(self, size: float) -> np.ndarray:
        """The types seen at this size: a subsample's below the sample's own, an enlarged sample's above."""
        if size < self.size:
            return self._rarefy(size)
        found = binomial_quantiles(self._normals[1], self.unseen, self._share_found(size - self.size))
        one_a_token = self.sample.n_units is None and self.observations.min_count == 1
        return self.seen + (np.minimum(found, size - self.size) if one_a_token else found)

    def _rarefy(self, size: float) -> np.ndarray:
        if self.sample.frequencies is not None and self.observations.min_count == 1:
            mean, sd = rarefaction_moments(self.sample, size)
            types = np.floor(mean + sd * self._normals[2] + special.ndtr(self._normals[0]))
        elif self.sample.frequencies is not None and self.sample.type_counts is not None:
            trusted = self.sample.frequencies >= self.observations.min_count
            kept = 1 - (1 - size / self.size) ** self.sample.frequencies[trusted]
            mean = (
                self.sample.type_counts[trusted] @ kept + (self.seen - self.observations.n_counted) * size / self.size
            )
            types = binomial_quantiles(self._normals[2], self.seen, mean / self.seen)
        else:
            part, whole = (chance_found(self._trials(m), self.sizes, self.hazards) for m in (size, self.size))
            types = binomial_quantiles(self._normals[2], self.seen, part / whole)
        if self.sample.n_units is None and self.observations.min_count == 1:
            types = np.clip(types, np.maximum(min(size, 1), self.seen - (self.size - size)), size)
        return np.clip(types, 0, self.seen)

    @cached_property
    def _missing_mass(self) -> np.ndarray:
        """The share of the next tokens, or incidences, that each group's unseen types will take."""
        chances = -np.expm1(-self.hazards)
        if self.observations.likelihood == "incidence" and self.sample.n_units is None:
            # Blocks of text: the rate at which new types turn up, a token.
            chances = self.hazards * self.observations.trials / self.size
        elif self.observations.held:
            # Families need not describe the commonest types, so the total comes from the data.
            chances /= self.total_per_trial[:, None]
        masses = self._unseen_shares * chances
        mean, square = masses.sum(axis=1), (masses * chances).sum(axis=1)
        # Which types happen to be the unseen ones varies too; a gamma of matching variance allows for it.
        shape = np.maximum(self.unseen, 1) / np.maximum(square / mean**2 - 1, 1e-6)
        luck = special.gammaincinv(shape, special.ndtr(self._normals[3])) / shape
        return masses * np.minimum(self.unseen * luck, 1 / mean)[:, None]

    @cached_property
    def total_per_trial(self) -> np.ndarray:
        """The genuine tokens or incidences in the sample, over the trials."""
        return (self.observations.held + self.seen - self.observations.n_counted) / self.observations.trials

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
