"""Coverage: the share of further tokens, or of a finite population, that belongs to types already seen."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.predictive import chance_found
from typetoken_bayes.questions.prediction import Predictor

_SIZES_BELOW = 80
_KNOTS = 20
_ANCHORS = (0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1)
# The singletons overrule a model whose coverage lies more than this many of their errors away.
_CONFLICT = 3.0


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Evenly spread standard normals, in the same order as the values."""
    return special.ndtri((np.argsort(np.argsort(values, kind="stable")) + 0.5) / len(values))


class Coverage:
    """Coverage under random sampling, never under continued sampling. Results have an entry for each posterior draw.

    From the sample's own size on it is the model's. Well below that size the counts tell it without a model, and each
    draw's curve passes from the one to the other without a step and without falling.
    """

    def __init__(self, predictor: Predictor) -> None:
        self._predictor, self._tally = predictor, predictor.likelihood.tally

    @cached_property
    def _model_masses(self) -> np.ndarray:
        """The share of the next tokens, or incidences, that each group's unseen types will take."""
        predictor, chances = self._predictor, self._predictor.token_shares
        masses = predictor.unseen_shares * chances
        mean, square = masses.sum(axis=1), (masses * chances).sum(axis=1)
        # Which types happen to be the unseen ones varies too; a gamma of matching variance allows for it.
        shape = np.maximum(predictor.unseen_for_coverage, 1) / np.maximum(square / mean**2 - 1, 1e-6)
        factor = special.gammaincinv(shape, special.ndtr(predictor.mass_normals)) / shape
        return masses * np.minimum(predictor.unseen_for_coverage * factor, 1 / mean)[:, None]

    @cached_property
    def _normals(self) -> np.ndarray:
        """A draw that misses much of the whole sample misses much of its parts too."""
        return normal_scores(self._model_masses.sum(axis=1))

    @cached_property
    def _one_trial_earlier(self) -> float:
        """How many times as much was missing before the last token or unit, which is what the singletons tell."""
        masses, trials = self._model_masses + 1e-300, self._tally.trials if self._tally else np.inf
        hazards = self._predictor.hazards * (self._predictor.likelihood.trials / trials)
        return float(np.median((masses * np.exp(np.minimum(hazards, 30))).sum(axis=1) / masses.sum(axis=1)))

    @cached_property
    def _masses(self) -> np.ndarray:
        """A family that misses the spectrum can be far out, while many singletons tell the coverage almost exactly."""
        predictor, masses, tally = self._predictor, self._model_masses, self._tally
        if tally is None or tally.trials != predictor.likelihood.trials or not (singletons := tally.types_seen(1)):
            return masses
        told = singletons / tally.occurrences / self._one_trial_earlier
        error, missing = np.sqrt(singletons + 2 * tally.types_seen(2)) / singletons, masses.sum(axis=1)
        gap = abs(np.log(told / (np.median(missing) + 1e-300)))
        if gap <= _CONFLICT * error:
            return masses
        drawn = told * np.exp(np.sqrt(error**2 + predictor.adjustments.unit_variance) * self._normals)
        wanted = missing + (1 - (_CONFLICT * error / gap) ** 2) * (np.minimum(drawn, 1) - missing)
        shares = np.where(missing[:, None] > 0, masses, predictor.unseen_shares)
        return shares * (wanted / shares.sum(axis=1))[:, None]

    def _missing_beyond(self, size: float | np.ndarray) -> np.ndarray:
        predictor, masses = self._predictor, self._masses
        trials = predictor.in_trials(predictor.further_draws(size))
        return masses.sum(axis=1) - chance_found(trials, masses, predictor.hazards)

    def _expected_missing(self, size: float) -> np.ndarray:
        """What a random sample of this size misses, by Chao and Jost's closed form where the counts are known."""
        predictor, tally = self._predictor, self._tally
        if tally is None:
            chances = predictor.sizes * -np.expm1(-predictor.hazards)
            return (chances * np.exp(-size * predictor.hazards)).sum(axis=1) / chances.sum(axis=1)
        trials, rare = size * tally.trials / predictor.size, predictor.genuine_singletons
        missing = (tally.missing_share(trials) * tally.occurrences + rare) / (tally.occurrences + rare)
        return missing / self._one_trial_earlier ** max(trials - tally.trials + 1, 0)

    def _with_error(self, size: float) -> np.ndarray:
        """The same, with the sampling error of that estimate."""
        predictor, tally, mean = self._predictor, self._tally, self._expected_missing(size)
        if tally is None or not 0 < (share := float(mean.mean())) < 1:
            return mean
        sd = tally.error_of_sum(tally.on_missing(size * tally.trials / predictor.size))
        sd = np.hypot(sd, tally.missing_share(tally.trials) * np.sqrt(predictor.adjustments.unit_variance))
        # A beta law with that mean and spread, so that no draw leaves the unit interval.
        inside, steps = float(np.clip(share, 1e-12, 1 - 1e-12)), np.linspace(-4.5, 4.5, 91)
        concentration = np.clip(inside * (1 - inside) / (sd**2 + 1e-300) - 1, 1, 1e10)
        quantiles = special.betaincinv(inside * concentration, (1 - inside) * concentration, special.ndtr(steps))
        return mean + np.interp(self._normals, steps, quantiles) - inside

    def _progress(self, size: float) -> float:
        """The expected coverage, with a little of the size so that it rises even where the counts see no change."""
        return 1 - float(self._expected_missing(size).mean()) + 1e-3 * size / self._predictor.size

    @cached_property
    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        """The progress at some sizes up to the sample's own, and what each draw misses there."""
        whole = self._predictor.size
        sizes = np.unique(np.round([*np.geomspace(1, whole, _KNOTS), *np.linspace(0, whole, _KNOTS + 1)]))
        progress = np.array([self._progress(size) for size in sizes])
        missing = np.column_stack([self._with_error(size) for size in sizes])
        step = self._missing_beyond(whole) - missing[:, -1]
        # The step is spread over the last half of the sample, or over more if that would leave the curve flat.
        rise = min(max(progress[-1] - self._progress(whole // 2), 2 * np.quantile(step, 0.99)), np.ptp(progress))
        share_of_step = np.maximum(1 - (progress[-1] - progress) / rise, 0)
        # Among singletons alone the counts see no progress until the end, but a step upwards needs none.
        missing += step[:, None] * np.maximum(share_of_step, (step < 0)[:, None] * (2 * sizes / whole - 1))
        missing[:, 0] = 1
        return progress, np.maximum.accumulate(missing[:, ::-1], axis=1)[:, ::-1]

    def _missing_within(self, size: float) -> np.ndarray:
        progress, missing = self._knots
        below, along = divmod(float(np.interp(self._progress(size), progress, np.arange(len(progress)))), 1)
        low, high = missing[:, int(below)], missing[:, min(int(below) + 1, len(progress) - 1)]
        return low + along * (high - low)

    def at(self, size: float | np.ndarray) -> np.ndarray:
        """Sizes that differ from draw to draw must not be below the sample's."""
        predictor = self._predictor
        within = np.ndim(size) == 0 and size < predictor.size
        missing = self._missing_within(float(size)) if within else self._missing_beyond(size)
        # What has been sampled of a population is covered for sure.
        return np.clip(1 - np.minimum(missing, 1) * np.maximum(1 - size / predictor.population, 0), 0, 1)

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
