"""Pareto-smoothed importance sampling from a proposal that adapts to the posterior."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.transport import push
from typetoken_bayes.posterior.diagnostics import pareto_smoothed
from typetoken_bayes.sampling.density import Density, Evaluation
from typetoken_bayes.sampling.mode import Mode
from typetoken_bayes.sampling.ridge import follow_ridge
from typetoken_bayes.sampling.transport import fit_map

# Laplace's approximation can be a few units out, so a family is only given up at a weight well below that.
HOPELESS = 1e-6
# Degrees of freedom: training draws must reach far into tails that the map does not know yet.
_SCOUTING, _FINAL = 1.5, 3.5
_ROUND = 500
_GOOD_EFFICIENCY = 0.3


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


def _log_t(values: np.ndarray, df: float) -> np.ndarray:
    """Independent t's along the last axis."""
    each = -special.betaln(0.5, df / 2) - np.log(df) / 2 - (df + 1) / 2 * np.log1p(values**2 / df)
    return each.sum(axis=-1)


class Proposal:
    """Student t's pushed through a map. The map is first fitted to draws from along the ridge in λ."""

    def __init__(self, density: Density, mode: Mode, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng
        self.map: np.ndarray
        self._sections = follow_ridge(density, mode)
        self.log_evidence = float(special.logsumexp([section.log_mass for section in self._sections]))
        self._batches: list[Batch] = []

    def _weigh(self, points: np.ndarray, log_proposal: np.ndarray) -> Batch:
        evaluation = self.density(points)
        batch = Batch(points, evaluation, np.maximum(evaluation.logp - log_proposal, -1e100))
        self._batches.append(batch)
        self.log_evidence = float(special.logsumexp(batch.log_ratios) - np.log(len(points)))
        return batch

    def _draw_along_ridge(self, count: int) -> Batch:
        # Flattened, so that the ends of the ridge are seen too.
        log_shares = special.log_softmax([0.6 * section.log_mass for section in self._sections])
        means = np.array([section.mean for section in self._sections])
        factors = np.linalg.cholesky([section.covariance for section in self._sections])
        chosen = np.searchsorted(np.cumsum(np.exp(log_shares))[:-1], (np.arange(count) + 0.5) / count)
        noise = self.rng.standard_t(_SCOUTING, (count, self.density.size, 1))
        points = means[chosen] + (factors[chosen] @ noise)[..., 0]
        standard = (points - means[:, None]) @ np.linalg.inv(factors).transpose(0, 2, 1)
        log_shares -= np.linalg.slogdet(factors)[1]
        return self._weigh(points, special.logsumexp(_log_t(standard, _SCOUTING) + log_shares[:, None], axis=0))

    def draw(self, count: int, df: float = _FINAL) -> Batch:
        noise = self.rng.standard_t(df, (count, self.density.size))
        points, log_jacobians = push(self.map, noise)
        return self._weigh(points, _log_t(noise, df) - log_jacobians)

    def refit(self, thorough: bool = True) -> None:
        """Fit the map to the recent draws; a batch counts by its effective size."""
        batches = self._batches[-4:]
        points, wanted = np.vstack([batch.points for batch in batches]), 12 * self.density.size
        # A proposal should be a little wide; and while few draws carry the weight, it would collapse onto them.
        for power in 0.85 * 0.7 ** np.arange(30):
            shares = [_normalised(power * batch.log_ratios) for batch in batches]
            shares = [np.minimum(share, len(share) ** -0.5) for share in shares]
            weights = np.concatenate([share / (share @ share) * share.sum() for share in shares])
            weights /= weights.sum()
            if _effective_size(weights) >= wanted:
                break
        kept = weights > 1e-3 * weights.mean()
        self.map = fit_map(points[kept], weights[kept] / weights[kept].sum(), self.density.prior_spread, thorough)

    def restart(self, new_map: np.ndarray) -> None:
        """Take a map that was fitted elsewhere, and forget the draws so far."""
        self.map, self._batches = new_map, []

    def adapt(self, rounds: int) -> None:
        for done in range(rounds):
            batch = self.draw(_ROUND, _SCOUTING) if self._batches else self._draw_along_ridge(_ROUND)
            self.refit(thorough=self.density.size <= 3)
            if done and _effective_size(_normalised(batch.log_ratios)) > _GOOD_EFFICIENCY * _ROUND:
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
    log_weights, pareto_k = pareto_smoothed(batch.log_ratios)
    return WeightedDraws(batch, _normalised(log_weights), float(np.nan_to_num(pareto_k, nan=10, posinf=10)))
