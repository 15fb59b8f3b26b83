"""Pareto-smoothed importance sampling from a proposal that adapts to the posterior."""

import warnings
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats
from scipy import special

from ..kernels.transport import push
from .density import Density, Evaluation
from .mode import Mode
from .transport import fit_map, gaussian_map

GOOD_PARETO_K = 0.7
_DEGREES_OF_FREEDOM = 5
_ROUND = 400
_GOOD_EFFICIENCY = 0.4


@dataclass(frozen=True)
class Batch:
    points: np.ndarray
    evaluation: Evaluation
    log_ratios: np.ndarray


def _normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective_size(weights: np.ndarray) -> float:
    return float(1 / (weights @ weights))


class Proposal:
    """A Student t pushed through a map, which starts as the Gaussian at the mode and is then refitted."""

    def __init__(self, density: Density, mode: Mode, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng
        self.map = gaussian_map(mode.point, mode.covariance)
        self.log_evidence, self.efficiency = mode.log_evidence, 0.0
        self._batches: list[Batch] = []

    def draw(self, count: int) -> Batch:
        size, df = self.density.size, _DEGREES_OF_FREEDOM
        normals = self.rng.standard_normal((count, size)) / np.sqrt(self.rng.chisquare(df, (count, 1)) / df)
        log_t = special.gammaln((df + size) / 2) - special.gammaln(df / 2) - size / 2 * np.log(df * np.pi)
        log_t -= (df + size) / 2 * np.log1p((normals**2).sum(axis=1) / df)
        points, log_jacobians = push(self.map, normals)
        evaluation = self.density(points)
        batch = Batch(points, evaluation, np.maximum(evaluation.logp + log_jacobians - log_t, -1e100))
        self._batches.append(batch)
        self.efficiency = _effective_size(_normalised(batch.log_ratios)) / count
        self.log_evidence = float(special.logsumexp(batch.log_ratios) - np.log(count))
        return batch

    def refit(self) -> None:
        """Fit the map to the recent draws; a batch counts by its effective size."""
        batches = self._batches[-4:]
        points, wanted = np.vstack([batch.points for batch in batches]), 12 * self.density.size
        # While few draws carry the weight, flatten it, or the map would collapse onto them.
        for power in 0.7 ** np.arange(30):
            shares = [_normalised(power * batch.log_ratios) for batch in batches]
            shares = [np.minimum(share, len(share) ** -0.5) for share in shares]
            weights = np.concatenate([share / (share @ share) * share.sum() for share in shares])
            weights /= weights.sum()
            if _effective_size(weights) >= wanted:
                break
        kept = weights > 1e-3 * weights.mean()
        self.map = fit_map(points[kept], weights[kept] / weights[kept].sum(), self.density.prior_spread)

    def restart(self, new_map: np.ndarray) -> None:
        """Take a map that was fitted elsewhere, and forget the draws so far."""
        self.map, self._batches = new_map, []

    def adapt(self, rounds: int) -> None:
        for _ in range(rounds):
            self.draw(_ROUND)
            self.refit()
            if self.efficiency > _GOOD_EFFICIENCY:
                break


@dataclass(frozen=True)
class WeightedDraws:
    batch: Batch
    weights: np.ndarray
    pareto_k: float

    @property
    def effective_size(self) -> float:
        return _effective_size(self.weights)

    def resample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Rows for equally weighted draws, in ascending order; systematic, so it adds little noise."""
        positions = (np.arange(count) + rng.random()) / count
        return np.searchsorted(np.cumsum(self.weights)[:-1], positions, side="right")


def smooth(batch: Batch) -> WeightedDraws:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            # ArviZ expects a log-likelihood, whose negative is the log ratio.
            log_weights, pareto_k = array_stats.psislw(batch.log_ratios.max() - batch.log_ratios)
        except ValueError:
            log_weights, pareto_k = batch.log_ratios, np.inf
    return WeightedDraws(batch, _normalised(log_weights), float(np.nan_to_num(pareto_k, nan=10, posinf=10)))
