"""What the same pipeline would report at another depth, for a sample that was denoised or filtered.

Each type has its own threshold, drawn by the filter's law, and is reported once it has so many tokens. Sizes are those
of the table that the pipeline would give. A depth is the multiple of the sample that was collected before filtering.
"""

from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import binomial_quantiles
from typetoken_bayes.calibration.adjustments import Adjustments
from typetoken_bayes.calibration.widening import widened
from typetoken_bayes.data.rarefied import Rarefied, usable_order
from typetoken_bayes.data.tally import OfCount, in_new_sample
from typetoken_bayes.likelihoods.filtered import Filtered
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.draws import Communities
from typetoken_bayes.questions.coverage import Coverage
from typetoken_bayes.questions.prediction import Predictor

# Logarithms of the expected counts, and of the depths, at which means are tabulated.
_LOG_RATES = np.linspace(-25, 12, 925)
_LOG_DEPTHS = np.append(np.linspace(0, 1, 24) ** 1.5 * 8, [12, 20, 42])
# Past this expected count, the counts hide nothing.
_EVIDENT = 100.0
# Higher orders depend on the commonest types alone, and fall away as the sample's own do.
_HIGHEST_ORDER = 3.0
_POISSON = in_new_sample(1e15, np.exp(_LOG_RATES) / 1e15)


class FilteredPredictor(Predictor):
    """With `expected`, it answers for the mean over all samples, and so with this sample's own error."""

    def __init__(
        self,
        likelihood: Filtered,
        communities: Communities,
        options: FitOptions,
        adjustments: Adjustments,
        expected: bool = False,
    ) -> None:
        super().__init__(likelihood, communities, options, adjustments)
        self.filter, self._expected = likelihood.filter, expected
        self.reported = likelihood.reported
        self._rates = self.hazards * likelihood.trials
        self._log_rates = np.log(self._rates)
        self._unreported = self._tabulated(lambda counts: 1 - self.filter.chance(counts))

    # The model's types

    def _tabulated(self, function: OfCount) -> np.ndarray:
        return _POISSON.mean_of(function)

    def _by_group(self, table: np.ndarray, depth: float | np.ndarray) -> np.ndarray:
        return np.interp(self._log_rates + np.log(np.reshape(depth, (-1, 1))), _LOG_RATES, table)

    @cached_property
    def seen(self) -> np.ndarray:
        return np.full(len(self.sizes), float(self.likelihood.data.n_observed))

    def _widened(self, variance: float) -> np.ndarray:
        return widened(np.maximum(self._fitted_n, self.seen), self.seen, variance, self.widening_normals)

    @cached_property
    def unseen_shares(self) -> np.ndarray:
        unreported = self.sizes * self._by_group(self._unreported, 1) + 1e-300
        return unreported / unreported.sum(axis=1, keepdims=True)

    def _still_unreported(self, depth: float | np.ndarray) -> np.ndarray:
        """For each group, the share of its unreported types that stay so."""
        return self._by_group(self._unreported, depth) / (self._by_group(self._unreported, 1) + 1e-300)

    @cached_property
    def _group_sizes(self) -> np.ndarray:
        """With as many unreported types as each draw has after it was widened."""
        return self.sizes * (1 - self._by_group(self._unreported, 1)) + self.unseen[:, None] * self.unseen_shares

    # Depths and sizes

    @cached_property
    def _discarded(self) -> np.ndarray:
        """The share of a type's tokens that the filter discards."""
        tokens = self._tabulated(lambda counts: counts * (1 - self.filter.chance(counts)))
        return self.filter.discarded * tokens / np.exp(_LOG_RATES)

    def discarded_tokens(self, depth: float) -> np.ndarray:
        """For each unit of depth."""
        return (self._group_sizes * self._rates * self._by_group(self._discarded, depth)).sum(axis=1)

    @cached_property
    def _log_multiples(self) -> np.ndarray:
        """Each draw's size at each of `_LOG_DEPTHS`, over the present one. It gains the tokens of types that pass."""
        discarded = np.column_stack([self.discarded_tokens(depth) for depth in np.exp(_LOG_DEPTHS)])
        return _LOG_DEPTHS + np.log1p((discarded[:, :1] - discarded) / self.size)

    def depth_of(self, size: float | np.ndarray) -> np.ndarray:
        """For a size from the sample's own upwards."""
        multiples = 1 + self.further_draws(size) / self.size
        if not self.filter.discarded:
            return multiples
        logs, draws = np.log(multiples), np.arange(len(multiples))
        below = np.clip((self._log_multiples <= logs[:, None]).sum(axis=1) - 1, 0, len(_LOG_DEPTHS) - 2)
        low, high = self._log_multiples[draws, below], self._log_multiples[draws, below + 1]
        return np.exp(_LOG_DEPTHS[below] + (logs - low) / (high - low) * np.diff(_LOG_DEPTHS)[below])

    def trials_in(self, size: float) -> float:
        """For a size up to the sample's own."""
        return max(self.reported().trials_for_size(size), 1)

    # Types

    def _chance_found(self, size: float | np.ndarray) -> np.ndarray:
        return np.clip(1 - (self.unseen_shares * self._still_unreported(self.depth_of(size))).sum(axis=1), 0, 1)

    def _new_types(self, size: float | np.ndarray) -> np.ndarray:
        return binomial_quantiles(self._normals[1], self.unseen, self._chance_found(size))

    def _in_part(self, size: float, least: int) -> np.ndarray:
        """The softer the filter, the more types a part loses."""
        trials, reported = self.trials_in(size), self.reported(least)
        softer, mean, sharper = (self.reported(least, shift).sum_in_part(trials, np.sign) for shift in (1, 0, -1))
        variance = reported.covariance_of_sums(reported.in_part(trials), [np.sign])[0, 0]
        noise = np.sqrt(max(variance, 0)) * self._normals[2] + (softer - sharper) / 2 * self.widening_normals
        return np.clip(np.floor(mean + noise + special.ndtr(self._normals[0])), 0, self._observed(least))

    def _observed(self, least: int) -> int:
        return int(self.reported().at_least(least).types.sum())

    def _error_of_sample(self, least: int, order: float, size: float) -> float:
        tally = self.reported(least)
        return min(tally.error_of_sum(Rarefied(tally, order, round(self.trials_in(min(size, self.size)))).influence), 1)

    def types(self, size: float) -> np.ndarray:
        size = self.capped(size)
        types = self._in_part(size, 1) if size < self.size else self.seen + self._new_types(size)
        if self._expected:
            error = self._error_of_sample(1, 0, size) * self.normals("expected", 1)[0]
            types = np.minimum(types + np.minimum(types, self.seen) * np.expm1(error), self.types_in_all)
        return types

    @cached_property
    def types_in_all(self) -> np.ndarray:
        return self.n_types if self.population == np.inf else self.seen + self._new_types(self.population)

    def types_at_least(self, size: float, least: int) -> np.ndarray:
        """Of the types that would be reported, and that are not so frequent yet, a binomial share becomes so."""
        size, types = self.capped(size), self.types(size)
        if size < self.size:
            return np.minimum(self._in_part(size, least), types)
        frequent, depth = self._observed(least), self.depth_of(size)
        table = self._tabulated(lambda counts: self.filter.chance(counts) * _POISSON.reaches(least)(counts))
        gained = (self._group_sizes * (self._by_group(table, depth) - self._by_group(table, 1))).sum(axis=1)
        waiting = self.seen + self.unseen * self._chance_found(size) - frequent
        # Every type that passes the filter has at least as many tokens as its cut.
        chances = np.clip(gained / (waiting + 1e-300), least <= self.filter.cut, 1)
        strays = self.seen - self._observed(min(least, self.filter.cut))
        return frequent + binomial_quantiles(self.normals("frequent", 1)[0], types - frequent - strays, chances)

    # Hill numbers

    def log_hill(self, order: float, size: float, least: int = 1) -> np.ndarray:
        """Of the types that would be reported with `least` tokens or more."""
        normals = self.normals("diversity", 1)[0]
        error = self._error_of_sample(least, order, size)
        if size > self.size:
            unknown = 1 if self._expected else np.sqrt(1 - self.size / size) * min(order, 1)
            return self._log_hill_beyond(usable_order(order), size, least) + error * unknown * normals
        trials = round(self.trials_in(size))
        part = Rarefied(self.reported(least), order, trials)
        noise = (error if self._expected else min(part.spread, 1)) * normals
        return part.log_hill + noise + self.reported(least).softening(order, trials) * self.widening_normals

    def _log_hill_beyond(self, order: float, size: float, least: int) -> np.ndarray:
        """The counts give the sums of powers, and the model what the rare types add to them."""
        tally, bounded = self.reported().at_least(least), min(order, _HIGHEST_ORDER)
        depth = np.exp(_LOG_DEPTHS[-1]) if size == np.inf else self.depth_of(size)

        def sum_of_powers(power: float) -> np.ndarray:
            table = self._tabulated(lambda counts: counts**power * self.filter.chance(counts) * (counts >= least))
            table /= np.exp(power * _LOG_RATES)
            change = self._rates**power * (self._by_group(table, depth) - self._by_group(table, 1))
            counted = tally.types @ tally.frequencies.astype(float) ** power
            added = (self._group_sizes * change * (self._rates < max(_EVIDENT, 3 * least))).sum(axis=1)
            return np.maximum(counted + added, 1e-3 * counted + 1e-300)

        log_hill = (np.log(sum_of_powers(bounded)) - bounded * np.log(sum_of_powers(1))) / (1 - bounded)
        if order == bounded:
            return log_hill
        asked, highest = (Rarefied(self.reported(least), each, self.size) for each in (order, bounded))
        return log_hill + asked.log_hill - highest.log_hill

    # Coverage

    def missing_share(self, size: float | np.ndarray) -> np.ndarray:
        """The share of further tokens, before they are filtered, whose types would not be reported at this size."""
        masses = self.unseen_for_coverage[:, None] * self.unseen_shares * self._rates
        tokens = self.size + self.filter.discarded * masses.sum(axis=1)
        if np.ndim(size) or size >= self.size:
            return (masses * self._still_unreported(self.depth_of(size))).sum(axis=1) / tokens
        trials, tally = self.trials_in(float(size)), self.reported()
        dropping_out = (tally.types * tally.frequencies) @ (1 - tally.in_part(trials).mean_of(np.sign))
        return (masses.sum(axis=1) + dropping_out) / tokens


class FilteredCoverage(Coverage):
    _predictor: FilteredPredictor

    def _missing_within(self, size: float) -> np.ndarray:
        return self._predictor.missing_share(size)

    def _missing_beyond(self, size: float | np.ndarray) -> np.ndarray:
        return self._predictor.missing_share(size)
