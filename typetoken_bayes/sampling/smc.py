"""Sequential Monte Carlo from the prior to the posterior, with Hamiltonian moves.

The particles follow prior · likelihood^power as the power rises from 0 to 1. Each rise reweights
and resamples them, and the product of the mean weights estimates the evidence (Del Moral, Doucet
and Jasra 2006, Journal of the Royal Statistical Society B 68, 411–436). At power 1 each particle
goes on as a Markov chain, and its states are the draws.
"""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from typetoken_bayes.sampling.importance import systematic_sample

# Each rise in power keeps this share of the effective sample size.
_EFFICIENCY = 0.6
_ACCEPTANCE = 0.75
_TRAJECTORY = 1.8


class Tempered(Protocol):
    """Prior times a power of the likelihood, in coordinates in which it is near a standard normal."""

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """A row for each point: the log density, the log prior, the gradient, the log-likelihood, and anything else."""

    def parameters(self, points: np.ndarray) -> np.ndarray: ...
    def whitened(self, parameters: np.ndarray, power: float) -> tuple[Self, np.ndarray]:
        """The density at this power, in coordinates that suit these draws from it, and the draws in them."""


@dataclass(frozen=True, eq=False)
class Tempering:
    """`log_weights` are those of the last rise in power. Unless `finished`, that rise was too large."""

    log_evidence: float
    log_weights: np.ndarray
    finished: bool


class Particles[Density: Tempered]:
    """They start as draws of `prior`, which is a standard normal in its `size` coordinates."""

    def __init__(self, prior: Density, size: int, count: int, rng: np.random.Generator) -> None:
        self.density = prior
        self.points = rng.standard_normal((count, size))
        self.results = prior(self.points)
        self._rng = rng
        self._step = 0.6

    @property
    def parameters(self) -> np.ndarray:
        return self.density.parameters(self.points)

    def temper(self, most_rises: int, most_leaps: int) -> Tempering:
        """Bring the particles to the posterior."""
        count, size = self.points.shape
        power, log_evidence, rises = 0.0, 0.0, 0
        while power < 1:
            rises += 1
            log_likelihoods = np.nan_to_num(self.results[:, 2 + size], nan=-1e300, neginf=-1e300)
            rise = 1 - power
            if rises < most_rises:
                rise = _efficient_rise(log_likelihoods, rise)
            power = 1.0 if rise == 1 - power else power + rise
            log_weights = rise * log_likelihoods
            weights = np.exp(log_weights - log_weights.max())
            log_evidence += log_weights.max() + np.log(weights.mean())
            survivors = systematic_sample(weights / weights.sum(), count, self._rng)
            self.density, self.points = self.density.whitened(self.parameters[survivors], power)
            self.results = self.density(self.points)
            self.move(most_leaps)
        return Tempering(float(log_evidence), log_weights, finished=rises < most_rises)

    def move(self, most_leaps: int) -> None:
        """Move each particle along a Hamiltonian trajectory. Step sizes vary, so that some suit a narrow place."""
        count, size = self.points.shape
        gradient = slice(2, 2 + size)
        steps = self._step * np.exp(self._rng.uniform(-0.8, 0.4, (count, 1)))
        momenta = self._rng.standard_normal((count, size))
        energies = 0.5 * (momenta**2).sum(axis=1) - self.results[:, 0]
        squares = np.repeat(steps**2, size, axis=1)
        points, results = self.points.copy(), self.results
        shifts = steps * momenta - 0.5 * squares * results[:, gradient]
        # A quarter of a period along the widest axis.
        widest = np.sqrt(np.linalg.eigvalsh(np.cov(points.T))[-1])
        for _ in range(int(min(np.ceil(_TRAJECTORY * widest / self._step), most_leaps))):
            shifts += squares * results[:, gradient]
            points += shifts
            results = self.density(points)
        momenta = shifts / steps + 0.5 * steps * results[:, gradient]
        gains = energies + results[:, 0] - 0.5 * (momenta**2).sum(axis=1)
        accepted = np.isfinite(gains) & (gains > -self._rng.standard_exponential(count))
        self.points[accepted] = points[accepted]
        self.results[accepted] = results[accepted]
        self._step = min(self._step * np.exp(1.5 * (accepted.mean() - _ACCEPTANCE)), 1.0)


def _efficient_rise(log_likelihoods: np.ndarray, most: float) -> float:
    """The largest rise in power, up to `most`, whose weights keep `_EFFICIENCY`."""
    gaps = log_likelihoods - log_likelihoods.max()

    def is_efficient(log_rise: float) -> bool:
        weights = np.exp(np.exp(log_rise) * gaps)
        return bool(weights.sum() ** 2 >= _EFFICIENCY * len(weights) * (weights @ weights))

    low, high = np.log(most) - 50, np.log(most)
    if is_efficient(high):
        return most
    for _ in range(11):
        middle = (low + high) / 2
        if is_efficient(middle):
            low = middle
        else:
            high = middle
    return float(np.exp(low))
