"""Whether a spectrum has passed a filter, and which."""

from collections.abc import Sequence
from math import lgamma

import numpy as np

from typetoken_bayes.data.filters import Filter
from typetoken_bayes.data.tally import Tally

#: The highest cut that is looked for.
HIGHEST_CUT = 50
# Counts above this say nothing of a filter.
_HIGHEST_COUNT = 150
#: Log-likelihood ratios against every intact community. Equally common types pass the first once in some hundreds.
EVIDENT, BEYOND_DOUBT = 6.0, 12.0
# Of the types in the classes just above a cut, this share may stray below it.
_STRAYS = 0.05
# As shares of the types.
_FEW_SINGLETONS, _HARDLY_ANY_SINGLETONS = 1 / 15, 1 / 1000

# The priors of a filter: of its cut being the usual one; of its being sharp; and of the logarithm of its softness.
_USUAL_CUT, _SHARP = 0.7, 0.5
_LOG_SOFTNESS = np.log(4), 0.5
# The community has a number of types for each unit of log count that goes as exp(−slope·x − bend·x²/2), with x = 0 at
# ten tokens. Denoised communities are flatter than those that hold errors or were only cut.
_SLOPE_IF_SOFT, _SLOPE_IF_SHARP, _BEND = (0.3, 0.3), (0.6, 0.5), (0.1, 0.1)
# No community is exactly of that form, so no spectrum counts for more types than this.
_MOST_TYPES = 400


class Spectra:
    """The spectra of several samples, added up."""

    def __init__(self, tallies: Sequence[Tally]) -> None:
        self.counts, position = np.unique(np.concatenate([tally.frequencies for tally in tallies]), return_inverse=True)
        self.types = np.bincount(position, np.concatenate([tally.types for tally in tallies]))
        self._sizes = np.array([tally.trials for tally in tallies])
        self._least_counts = np.array([tally.frequencies[0] for tally in tallies])
        self._richness = np.array([tally.types.sum() for tally in tallies])
        is_rare = self.counts <= _HIGHEST_COUNT
        #: The types with each count from zero on.
        self.rare = np.bincount(self.counts[is_rare], self.types[is_rare], _HIGHEST_COUNT + 1)

    def _quantile(self, share: float) -> int:
        return int(self.counts[np.searchsorted(np.cumsum(self.types), share * self.types.sum())])

    @property
    def _spread(self) -> float:
        """The ratio of the quartiles. It is about 1 for an even community, and 3 for a complete Zipf law."""
        return self._quantile(0.75) / self._quantile(0.25)

    @property
    def _skew(self) -> float:
        """Of the log counts."""
        deviations = np.log(self.counts) - np.average(np.log(self.counts), weights=self.types)
        variance, third = (np.average(deviations**power, weights=self.types) for power in (2, 3))
        return float(third / max(variance, 1e-12) ** 1.5)

    @property
    def has_few_singletons(self) -> bool:
        return self.rare[1] < _FEW_SINGLETONS * self.types.sum()

    @property
    def looks_filtered(self) -> bool:
        return (
            self.sharpness_of_edge > EVIDENT
            or self._lacks_its_rarest
            or self._ends_alike_at_every_depth
            or self._lacks_singletons_despite_dominance
        )

    def _edges(self) -> list[int]:
        """The counts below which there are only strays."""
        below = np.cumsum(self.rare)
        cuts = range(2, HIGHEST_CUT + 1)
        return [cut for cut in cuts if self.rare[cut] and below[cut - 1] <= _STRAYS * (below[3 * cut] - below[cut - 1])]

    @property
    def sharpness_of_edge(self) -> float:
        """Chance blurs every count, so no community's spectrum ends more abruptly than that of equally common types."""
        return max(map(self._against_poisson, self._edges()), default=0.0)

    def _against_poisson(self, cut: int) -> float:
        counts = np.arange(1, cut + round(2 * cut**0.5))
        types = self.rare[counts]
        rates = np.geomspace(0.01, 4 * cut, 200)[:, None]
        poisson = counts * np.log(rates) - [lgamma(count + 1) for count in counts]
        poisson -= np.logaddexp.reduce(poisson, axis=1, keepdims=True)
        above, is_above = types[cut - 1 :], counts >= cut
        log_share_above = np.logaddexp.reduce(poisson[:, is_above], axis=1)
        log_share_below = np.logaddexp.reduce(poisson[:, ~is_above], axis=1)
        given_above = poisson[:, is_above] @ above - above.sum() * log_share_above
        sides = np.array([types.sum() - above.sum(), above.sum()])
        # A community may have any number of rarer types too, so only too few below the cut count against it.
        has_too_few = np.exp(log_share_below) * sides.sum() > sides[0]
        shortfall = sides @ np.log(np.maximum(sides, 1) / sides.sum()) - sides @ [log_share_below, log_share_above]
        return float(given_above.max() - (given_above - shortfall * has_too_few).max())

    @property
    def _lacks_its_rarest(self) -> bool:
        """A broad spectrum does not end by itself where it still has many types."""
        least = int(self.counts[self.counts > 1].min(initial=_HIGHEST_COUNT))
        # A few dominant types broaden a denoised spectrum, and not a lognormal one.
        is_broad = self._spread >= (3.3 if least <= 3 and self._skew > 0.25 else 4.5)
        if least > 12 or not is_broad:
            return False
        near = self.rare[least : round(3.5 * least) + 1].sum()
        return bool(near >= max(8 + self.rare[1] / _STRAYS, self.types.sum() / 8))

    @property
    def _ends_alike_at_every_depth(self) -> bool:
        """In complete samples, more depth raises the least count. In filtered ones it adds types instead."""
        depths = np.log(self._sizes) - np.log(self._sizes).mean()
        if self.rare[1] or len(depths) < 4 or np.ptp(depths) < np.log(3):
            return False
        of_richness = np.polyfit(depths, np.log(self._richness), 1)[0]
        of_least_count = np.polyfit(depths, np.log(self._least_counts), 1)[0]
        if of_richness < 0.15 or of_least_count > 0.3:
            return False
        return bool(np.corrcoef(depths, np.log(self._richness))[0, 1] > 0.7)

    @property
    def _lacks_singletons_despite_dominance(self) -> bool:
        """Natural communities that are less even than Zipf's law with exponent 2 have many singletons.

        Complete censuses come nearest to an exception, but their log counts are skewed to the left, or their samples
        all hold about the same number of types.
        """
        if self.counts[-1] / self.counts[0] < max(1000, np.median(self._richness) ** 2):
            return False
        is_a_census = self._skew < 0 or self._richness.max() < 2 * self._richness.min()
        return self.rare[1] < (_HARDLY_ANY_SINGLETONS if is_a_census else _FEW_SINGLETONS) * self.types.sum()

    def likeliest_filter(self, usual_cut: int = 2) -> Filter:
        """The likeliest cut; and if it is more likely soft than sharp, the posterior mean of its log softness.

        No cut below the program's `usual_cut` is considered. DADA2's is 2.
        """
        cuts = [usual_cut, *(cut for cut in self._edges() if cut > usual_cut)]
        softnesses = np.exp(_LOG_SOFTNESS[0] + _LOG_SOFTNESS[1] * np.linspace(-4, 4, 17))
        prior = _normal(np.log(softnesses), *_LOG_SOFTNESS) + np.log(1 - _SHARP)
        sharp = np.array([self._evidence(Filter(cut)) if self.rare[cut] else -np.inf for cut in cuts]) + np.log(_SHARP)
        soft = np.array([[self._evidence(Filter(cut, softness)) for softness in softnesses] for cut in cuts]) + prior
        of_cut = np.log([_USUAL_CUT, *[(1 - _USUAL_CUT) / 10] * (len(cuts) - 1)])
        any_soft = np.logaddexp.reduce(soft, axis=1)
        if self.sharpness_of_edge > EVIDENT and self._spread < 3.5:
            # The rise of an even community's spectrum would pass for softness.
            return Filter(max(self._edges(), key=self._against_poisson))
        if (sharp + of_cut).max() > (any_soft + of_cut).max():
            return Filter(cuts[int(np.argmax(sharp + of_cut))])
        best = int(np.argmax(any_soft + of_cut))
        log_softness = np.exp(soft[best] - any_soft[best]) @ np.log(softnesses)
        return Filter(cuts[best], round(float(np.exp(log_softness)), 2))

    def _evidence(self, filter: Filter) -> float:
        """The log marginal likelihood of the rare counts but the singletons."""
        counts = np.arange(2, _HIGHEST_COUNT + 1)
        types = self.rare[2:] * min(_MOST_TYPES / max(self.rare[2:].sum(), 1), 1)
        slopes, bends, x = np.linspace(-1, 2.5, 36), np.linspace(-0.2, 0.4, 7), np.log(counts / 10)
        community = np.exp(-(1 + slopes[:, None, None]) * x - bends[:, None] * x**2 / 2)
        shares = community * filter.chance(counts)
        shares = shares / shares.sum(axis=-1, keepdims=True) + _STRAYS / 50 * (counts < filter.cut)
        prior = _normal(slopes, *(_SLOPE_IF_SHARP if filter.is_sharp else _SLOPE_IF_SOFT))[:, None]
        return float(np.logaddexp.reduce((np.log(shares) @ types + prior + _normal(bends, *_BEND)).ravel()))


def _normal(points: np.ndarray, mean: float, sd: float) -> np.ndarray:
    """Log weights that sum to one."""
    logs = -0.5 * ((points - mean) / sd) ** 2
    return logs - np.logaddexp.reduce(logs)
