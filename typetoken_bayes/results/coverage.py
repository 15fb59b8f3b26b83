"""Coverage: the share of further tokens, or of a finite population, that belongs to types already seen."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import chance_found
from typetoken_bayes.results.hill import standard_error
from typetoken_bayes.results.prediction import Predictor

_SIZES_BELOW = 80
_ANCHORS = (0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1)


class Coverage:
    """Of random draws, never of a text's continuation. Results have one entry a draw."""

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor

    @cached_property
    def _missing_mass(self) -> np.ndarray:
        """The share of the next tokens, or incidences, that each group's unseen types will take."""
        predictor = self._predictor
        chances = predictor.likelihood.token_shares(predictor.hazards, predictor.seen - predictor.likelihood.n_counted)
        masses = predictor.unseen_shares * chances
        mean, square = masses.sum(axis=1), (masses * chances).sum(axis=1)
        # Which types happen to be the unseen ones varies too; a gamma of matching variance allows for it.
        shape = np.maximum(predictor.unseen_for_coverage, 1) / np.maximum(square / mean**2 - 1, 1e-6)
        factor = special.gammaincinv(shape, special.ndtr(predictor.mass_normals)) / shape
        return masses * np.minimum(predictor.unseen_for_coverage * factor, 1 / mean)[:, None]

    def _missing_beyond(self, size: float | np.ndarray) -> np.ndarray:
        predictor, masses = self._predictor, self._missing_mass
        return masses.sum(axis=1) - chance_found(predictor.in_trials(size - predictor.size), masses, predictor.hazards)

    @cached_property
    def _normals(self) -> np.ndarray:
        """A draw that misses much of the whole sample misses much of its parts too."""
        ranks = np.argsort(np.argsort(self._missing_beyond(self._predictor.size), kind="stable"))
        return special.ndtri((ranks + 0.5) / len(ranks))

    def _missing_within(self, size: float) -> np.ndarray:
        """What random draws of this size would miss, estimated from the counts, with the error of that estimate."""
        predictor, tally = self._predictor, self._predictor.likelihood.tally
        if tally is None:
            chances = -np.expm1(-predictor.hazards)
            return (predictor.sizes * chances * np.exp(-size * predictor.hazards)).sum(axis=1)
        trials, rare = size * tally.trials / predictor.size, predictor.genuine_singletons
        mean = (tally.missing_share(trials) * tally.occurrences + rare) / (tally.occurrences + rare)
        share, sd = float(mean.mean()), standard_error(tally, tally.on_missing(trials))
        sd = np.hypot(sd, tally.missing_share(tally.trials) * np.sqrt(predictor.adjustments.unit_variance))
        # A beta law with that mean and spread, so that no draw leaves the unit interval.
        inside, steps = float(np.clip(share, 1e-12, 1 - 1e-12)), np.linspace(-4.5, 4.5, 91)
        concentration = np.clip(inside * (1 - inside) / (sd**2 + 1e-300) - 1, 1, 1e10)
        quantiles = special.betaincinv(inside * concentration, (1 - inside) * concentration, special.ndtr(steps))
        deviations = np.interp(self._normals, steps, quantiles) - inside
        return mean + deviations * (0 < share < 1)

    def at(self, size: float | np.ndarray) -> np.ndarray:
        """Sizes that differ from draw to draw must not be below the sample's."""
        predictor = self._predictor
        within = np.ndim(size) == 0 and size < predictor.size
        missing = self._missing_within(float(size)) if within else self._missing_beyond(size)
        # What has been sampled of a population is covered for sure.
        return np.clip(1 - missing * np.maximum(1 - size / predictor.population, 0), 0, 1)

    def size_needed(self, target: float) -> np.ndarray:
        """From the sample's own size upwards."""
        return self._predictor.first_size(lambda size: self.at(size) >= target)

    def size_at(self, target: float) -> np.ndarray:
        """Where each draw's coverage is `target`, below the sample's own size or above it."""
        whole, now = self._predictor.size, self.at(self._predictor.size)
        sizes = self.size_needed(target) if (now < target).any() else np.full(len(now), float(whole))
        if (within := now >= target).any():
            grid, curves = self._curves_below
            after = np.maximum(np.argmax(curves[within] >= target, axis=1), 1)
            low, high = (curves[within][np.arange(len(after)), index] for index in (after - 1, after))
            step = np.clip((target - low) / np.maximum(high - low, 1e-300), 0, 1)
            sizes[within] = grid[after - 1] + step * (grid[after] - grid[after - 1])
        return sizes

    @cached_property
    def _curves_below(self) -> tuple[np.ndarray, np.ndarray]:
        whole = self._predictor.size
        spaced = np.concatenate([np.geomspace(1, whole, _SIZES_BELOW), np.linspace(0, whole, _SIZES_BELOW // 2)])
        grid = np.unique(np.round(spaced))
        return grid, np.column_stack([self.at(size) for size in grid])

    def quantity_at(self, target: float, quantity: Callable[[float], np.ndarray]) -> np.ndarray:
        """A quantity at the size where each draw has this coverage, interpolated between a few whole sizes."""
        sizes = np.clip(self.size_at(target), 1, 1e18)
        anchors = np.quantile(sizes, _ANCHORS)
        anchors = np.unique(
            np.concatenate([np.floor(anchors), np.ceil(anchors[anchors < 200]), [np.ceil(sizes.max()) + 1]])
        )
        if anchors[0] < self._predictor.size < anchors[-1]:
            anchors = np.union1d(anchors, [self._predictor.size])
        values, rows = np.column_stack([quantity(anchor) for anchor in anchors]), np.arange(len(sizes))
        place = np.interp(np.log(sizes), np.log(anchors), np.arange(len(anchors)))
        below = np.floor(place).astype(int)
        above = np.minimum(below + 1, len(anchors) - 1)
        return values[rows, below] + (place - below) * (values[rows, above] - values[rows, below])
