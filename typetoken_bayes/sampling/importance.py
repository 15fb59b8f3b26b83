"""Pareto-smoothed importance sampling from a proposal that adapts to the posterior."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from typetoken_bayes._internals.kernels.transport import pull, push
from typetoken_bayes.posterior.diagnostics import HIGH_PARETO_K, LEAST_EFFICIENCY, pareto_smoothed
from typetoken_bayes.sampling.density import Density, Evaluation
from typetoken_bayes.sampling.mode import Mode
from typetoken_bayes.sampling.ridge import follow_ridge
from typetoken_bayes.sampling.transport import fit_map

# The first estimate of an evidence can be a few units out, so a family is only given up at a weight well below that.
HOPELESS = 1e-6
# Degrees of freedom: draws along the ridge must reach far into tails that the map does not know.
_RIDGE_DF, _MAP_DF = 2.5, 3.5
# Some draws always come from along the ridge, which bounds the weights where the map is too narrow (Hesterberg 1995,
# Technometrics 37, 185–194).
_RIDGE_SHARE = 0.2
# Draws along the ridge alone, and draws that try the first map.
_SCOUTS, _TRIAL = 200, 300
_GOOD_EFFICIENCY = 0.3


def _log_sum(logs: np.ndarray) -> np.ndarray:
    """Along the first axis. SciPy's takes several times as long on arrays this small."""
    largest = logs.max(axis=0)
    return largest + np.log(np.exp(logs - largest).sum(axis=0))


def _normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective_size(weights: np.ndarray) -> float:
    return float(1 / (weights @ weights))


def _log_t(values: np.ndarray, df: float) -> np.ndarray:
    """Independent t's along the last axis."""
    constant = -special.betaln(0.5, df / 2) - np.log(df) / 2
    return values.shape[-1] * constant - (df + 1) / 2 * np.log1p(values**2 / df) @ np.ones(values.shape[-1])


def systematic_sample(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Indices in ascending order, each about as often as its weight says."""
    return np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + rng.random()) / count, side="right")


@dataclass(frozen=True)
class Batch:
    """Weighted draws from one proposal."""

    points: np.ndarray
    evaluation: Evaluation
    log_ratios: np.ndarray

    def __len__(self) -> int:
        return len(self.points)

    def followed_by(self, other: Self) -> Self:
        points, log_ratios = np.vstack([self.points, other.points]), np.append(self.log_ratios, other.log_ratios)
        return type(self)(points, self.evaluation.followed_by(other.evaluation), log_ratios)

    @cached_property
    def log_evidence(self) -> float:
        return float(_log_sum(self.log_ratios) - np.log(len(self)))

    @cached_property
    def effective_size(self) -> float:
        """Before smoothing, which would hide a draw that outweighs the rest."""
        return _effective_size(_normalised(self.log_ratios))

    @property
    def efficiency(self) -> float:
        return self.effective_size / len(self)

    @cached_property
    def _smoothed(self) -> tuple[np.ndarray, float]:
        return pareto_smoothed(self.log_ratios)

    @property
    def pareto_k(self) -> float:
        return float(np.nan_to_num(self._smoothed[1], nan=10, posinf=10))

    @property
    def trustworthy(self) -> bool:
        return self.pareto_k <= HIGH_PARETO_K and self.efficiency >= LEAST_EFFICIENCY

    def resample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Rows for equally weighted draws, in ascending order."""
        return systematic_sample(_normalised(self._smoothed[0]), count, rng)


class Proposal:
    """Student t's along the ridge in λ and, once there are draws to fit it to, through a map.

    Only draws that the present map was not fitted to are used for estimates. The map favours the others, so they
    would bias the evidence downwards.
    """

    def __init__(self, density: Density, mode: Mode, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng
        sections = follow_ridge(density, mode)
        # Flattened, so that the ends of the ridge are seen too.
        self._shares = _normalised(0.6 * np.array([section.log_mass for section in sections]))
        self._means = np.array([section.mean for section in sections])
        self._factors = np.linalg.cholesky([section.covariance for section in sections])
        self._map: np.ndarray | None = None
        #: One for each map so far, and before those one from the ridge alone.
        self.batches = [self._draw(_SCOUTS)]

    def _along_ridge(self, count: int) -> np.ndarray:
        chosen = systematic_sample(self._shares, count, self.rng)
        noise = self.rng.standard_t(_RIDGE_DF, (count, self.density.size, 1))
        return self._means[chosen] + (self._factors[chosen] @ noise)[..., 0]

    def _log_along_ridge(self, points: np.ndarray) -> np.ndarray:
        standard = (points - self._means[:, None]) @ np.linalg.inv(self._factors).transpose(0, 2, 1)
        log_heights = np.log(self._shares) - np.linalg.slogdet(self._factors)[1]
        return _log_sum(_log_t(standard, _RIDGE_DF) + log_heights[:, None])

    def _draw(self, count: int) -> Batch:
        with np.errstate(all="ignore"):
            if self._map is None:
                points = self._along_ridge(count)
                log_proposal = self._log_along_ridge(points)
            else:
                wide = int(np.ceil(_RIDGE_SHARE * count))
                mapped = push(self._map, self.rng.standard_t(_MAP_DF, (count - wide, self.density.size)))[0]
                points = np.vstack([self._along_ridge(wide), mapped])
                noise, log_jacobians = pull(self._map, points)
                # Far enough from the map's reach, its density underflows to NaN.
                by_map = np.fmax(_log_t(noise, _MAP_DF) - log_jacobians, -np.inf) + np.log1p(-wide / count)
                log_proposal = np.logaddexp(by_map, self._log_along_ridge(points) + np.log(wide / count))
            evaluation = self.density(points)
            return Batch(points, evaluation, np.fmax(evaluation.logp - log_proposal, -1e100))

    def begin(self, transport: np.ndarray, count: int) -> None:
        """Start a batch through this map."""
        self._map = transport
        self.batches.append(self._draw(count))

    def refine(self, wanted: float, most_maps: int) -> None:
        """Fit maps until one is efficient, then draw through it until about `wanted` draws are effective."""
        most_draws = round(wanted / _GOOD_EFFICIENCY)
        while True:
            batch, maps = self.batches[-1], len(self.batches) - 1
            short = batch.effective_size < 0.8 * wanted and len(batch) < most_draws
            # A map that is still poor after several tries will have to do.
            good = batch.efficiency >= (_GOOD_EFFICIENCY if maps < 4 else LEAST_EFFICIENCY)
            if maps and short and good:
                more = min(round(wanted / batch.efficiency), most_draws) - len(batch)
                self.batches[-1] = batch.followed_by(self._draw(more))
            elif maps >= most_maps or (maps and not short and batch.trustworthy):
                return
            else:
                self.begin(self.fitted_map(thorough=self.density.size <= 3), round(_TRIAL * (1 + maps / 3)))

    def fitted_map(self, thorough: bool = True) -> np.ndarray:
        """The map for the recent draws; a batch counts by its effective size."""
        batches = self.batches[-4:]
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
        return fit_map(points[kept], weights[kept] / weights[kept].sum(), self.density.prior_spread, thorough)
