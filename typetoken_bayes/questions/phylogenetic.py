"""Phylogenetic Hill numbers of a fit. Each draw follows the same draw's ordinary Hill number."""

from functools import lru_cache

import numpy as np

from typetoken_bayes.calibration.learned import BRANCH_DECLINE, BRANCH_DECLINE_SPREAD, FILTERED_BRANCH_SPREAD
from typetoken_bayes.data.branches import Branches
from typetoken_bayes.data.filters import tally_to_rarefy
from typetoken_bayes.data.rarefied import Rarefied
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.questions.hill import HillNumbers

# What is assumed where a sample cannot show it: a new type brings half of the mean length, and as much spread.
_ELASTICITY = 0.5
_LEAST_VARIATION = 0.1
# The new types at which a sample's own decline counts for half.
_HALF_TRUSTED = 100
# Of its median, to which a draw can fall.
_LEAST_SHARE = 0.01


def branches_for(likelihood: Likelihood) -> Branches:
    branches = likelihood.data.required_branches()
    if likelihood.replaces_rarest:
        raise InputError(
            f"With {option('min_count')} the rarest types are taken for errors, and nobody knows where in the tree the "
            "genuine ones are. Leave it out for phylogenetic diversity."
        )
    return branches


class PhylogeneticHill:
    """In filtered samples, only the branches of the types with `at_least` so many tokens count."""

    def __init__(self, ordinary: HillNumbers, likelihood: Likelihood, seed: int, at_least: int = 1) -> None:
        self._ordinary = ordinary
        self._branches = branches_for(likelihood)
        self._tally = tally_to_rarefy(likelihood.data.tally, likelihood.data.filter, at_least)
        self._size = likelihood.size
        self._at_least = at_least
        self._spread = FILTERED_BRANCH_SPREAD if likelihood.data.filter else 0.0
        self._rng_seed = int(likelihood.random_stream(seed, "branches").integers(2**63))
        self._rarefied = lru_cache(maxsize=256)(self._in_part)

    def at(self, order: float, size: float = np.inf) -> np.ndarray:
        within = min(size, self._size)
        share = within / self._size
        length = self._branches.hill(self._tally, order, self._tally.trials_for_size(share * self._tally.trials))
        now = self._ordinary.at(order, within, self._at_least)
        if not within:
            return np.zeros(len(now))
        error_ratio = self._branches.error_ratio(order, share / self._at_least)
        lengths = length * np.maximum(1 + error_ratio * (now - np.median(now)) / max(np.median(now), 1), _LEAST_SHARE)
        if size <= self._size:
            return lengths
        growth = self._ordinary.at(order, size, self._at_least) / np.maximum(now, 1)
        if order == 0:
            return lengths * (1 + self._gain(np.maximum(growth, 1)))
        typical = np.median(growth)
        return lengths * typical ** self._elasticity(order, 0.5, 1)[0] * (growth / typical) ** error_ratio

    def _in_part(self, order: float, trials: int) -> tuple[float, float]:
        """The ordinary Hill number, and the phylogenetic one."""
        ordinary = float(np.exp(Rarefied(self._tally, order, trials).log_hill)) if trials else 0.0
        return ordinary, self._branches.hill(self._tally, order, trials)

    def _elasticity(self, order: float, start: float, end: float) -> tuple[float, float]:
        """The relative gain in length over that in types, between these shares of the sample; and the types gained."""
        last = max(round(end * self._tally.trials), 1)
        first = min(round(start * self._tally.trials), last - 1)
        (fewer, shorter), (types, length) = self._rarefied(order, first), self._rarefied(order, last)
        if abs(types - fewer) < 1e-9 * types or not length:
            return _ELASTICITY, 0.0
        return max((1 - shorter / length) / (1 - fewer / types), 0.0), (types - fewer) * last / (last - first)

    def _gain(self, growth: np.ndarray) -> np.ndarray:
        """The relative gain in Faith's PD, where the types grow by these factors.

        A new type brings about the length that the rarest have to themselves, which falls as a power of the types.
        """
        elasticity, rarest = self._elasticity(0, 0.95, 1)
        elasticity = (rarest * elasticity + _ELASTICITY) / (rarest + 1)
        types, length = self._rarefied(0, self._tally.trials)
        fewer, shorter = self._rarefied(0, max(round(self._tally.trials / 3), 1))
        earlier = self._elasticity(0, 0.95 / 3, 1 / 3)[0] * shorter / fewer
        decline = BRANCH_DECLINE
        if earlier and length and types > 1.01 * fewer:
            own = np.log(earlier * types / (elasticity * length)) / np.log(types / fewer)
            decline += (np.clip(own, 0, 0.9) - decline) * rarest / (rarest + _HALF_TRUSTED)

        of_decline, of_lengths = np.random.default_rng(self._rng_seed).standard_normal((2, len(growth)))
        power = 1 - np.clip(decline + BRANCH_DECLINE_SPREAD * of_decline, 0, 0.99)
        # The squared coefficient of variation of the rare types' own lengths.
        variation = np.clip((self._branches.error_ratio(0, 1) / elasticity) ** 2 - 1, _LEAST_VARIATION, 10)
        new_types = np.maximum(types * (growth - 1), 1)
        variance = np.log1p(variation * (1 / (rarest + 1) + 1 / new_types))
        luck = np.exp(np.sqrt(variance + self._spread**2) * of_lengths - variance / 2)
        return luck * elasticity * (growth**power - 1) / power
