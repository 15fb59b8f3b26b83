"""Sequential Monte Carlo from the prior to the posterior, with Hamiltonian moves.

The particles follow prior · likelihood^power as the power rises from 0 to 1. Each rise reweights
and resamples them, and the product of the mean weights estimates the evidence (Del Moral, Doucet
and Jasra 2006, Journal of the Royal Statistical Society B 68, 411–436). At power 1 each particle
goes on as a Markov chain, and its states are the draws.
"""

from dataclasses import dataclass

import numpy as np

from typetoken_bayes.families.flexible.community import draws_of
from typetoken_bayes.families.flexible.density import LOG_LAM, LOG_RATIO, FlexibleDensity, WhitenedDensity
from typetoken_bayes.families.flexible.prior import HIDDEN, ROUGHNESS, SLOPE
from typetoken_bayes.families.flexible.whitening import Whitening
from typetoken_bayes.posterior.diagnostics import pareto_smoothed
from typetoken_bayes.posterior.draws import Draws

PARTICLES = 500
# Each rise in power keeps this share of the effective sample size.
_EFFICIENCY = 0.6
_MOST_RISES = 45
_PARTICLES_FOR_WHITENING = 64
_ACCEPTANCE = 0.75
_TRAJECTORY = 1.8
_MOST_TEMPERING_LEAPS, _MOST_FINAL_LEAPS = 6, 19
_FEWEST_STATES = 8
_MOST_MEMORY = 0.7


@dataclass(frozen=True, eq=False)
class Run:
    """The result of tempering. `parameters` has the axes (state, particle, parameter).

    `memory` is the largest correlation of a summary between the particles' first and last states. If it is near one,
    the particles have not moved away from the few ancestors that resampling left. `pareto_k` describes the weights of
    the last rise in power. A high value is reported, but those weights are bounded, so another run would not help.
    """

    density: FlexibleDensity
    parameters: np.ndarray
    whitening: Whitening
    log_evidence: float
    pareto_k: float
    memory: float
    effective_size: float
    finished: bool

    @property
    def trustworthy(self) -> bool:
        return self.finished and self.memory <= _MOST_MEMORY

    def resample(self, chains: int, draws: int, rng: np.random.Generator) -> Draws:
        """Equally weighted draws. The statistic `particle` tells which share a Markov chain."""
        states, particles, _ = self.parameters.shape
        # The latest states first, and every particle once before any comes again.
        order = np.arange(chains * draws).reshape(draws, chains).T
        state, particle = -1 - order // particles % states, rng.permutation(particles)[order % particles]
        # A particle's states then stay together, so that an ESS computed from the chains sees how alike they are.
        together = np.lexsort((state.ravel(), particle.ravel())).reshape(chains, draws)
        state, particle = state.ravel()[together], particle.ravel()[together]
        return draws_of(self.density, self.parameters[state, particle], {"particle": particle}, rng)


class _Particles:
    def __init__(self, density: FlexibleDensity, count: int, rng: np.random.Generator) -> None:
        self.density, self.rng, self.step = density, rng, 0.6
        self.whitening = Whitening.of_prior(density.hyperparameters, density.size)
        self._place(rng.standard_normal((count, density.size)), 0.0)

    def _place(self, points: np.ndarray, power: float) -> None:
        self.target: WhitenedDensity = self.density.pack(self.whitening, power)
        self.points, self.results = points, self.target(points)

    @property
    def parameters(self) -> np.ndarray:
        return self.whitening.parameters(self.points)

    def resample(self, weights: np.ndarray, power: float) -> None:
        """Resample systematically, and whiten anew for this power."""
        count = len(weights)
        positions = (np.arange(count) + self.rng.random()) / count * weights.sum()
        parameters = self.parameters[np.searchsorted(np.cumsum(weights)[:-1], positions, side="right")]
        self.whiten(parameters, power, max(count // _PARTICLES_FOR_WHITENING, 1))

    def whiten(self, parameters: np.ndarray, power: float, stride: int) -> None:
        information, score = self.density.quadratic(parameters[::stride])
        hyperparameters = self.density.hyperparameters
        self.whitening = Whitening.of_quadratic(hyperparameters, power * information, power * score, parameters)
        self._place(self.whitening.points(parameters), power)
        self.whitening = self.whitening.stretched(self.points, self.results[:, 2 : 2 + self.density.size])
        self._place(self.whitening.points(parameters), power)

    def move(self, most_leaps: int) -> None:
        """Move each particle along a Hamiltonian trajectory. Step sizes vary, so that some suit a narrow place."""
        count, size = self.points.shape
        gradient = slice(2, 2 + size)
        steps = self.step * np.exp(self.rng.uniform(-0.8, 0.4, (count, 1)))
        momenta = self.rng.standard_normal((count, size))
        energies = 0.5 * (momenta**2).sum(axis=1) - self.results[:, 0]
        squares = np.repeat(steps**2, size, axis=1)
        points, results = self.points.copy(), self.results
        shifts = steps * momenta - 0.5 * squares * results[:, gradient]
        # A quarter of a period along the widest axis.
        widest = np.sqrt(np.linalg.eigvalsh(np.cov(points.T))[-1])
        for _ in range(int(min(np.ceil(_TRAJECTORY * widest / self.step), most_leaps))):
            shifts += squares * results[:, gradient]
            points += shifts
            results = self.target(points)
        momenta = shifts / steps + 0.5 * steps * results[:, gradient]
        gains = energies + results[:, 0] - 0.5 * (momenta**2).sum(axis=1)
        accepted = np.isfinite(gains) & (gains > -self.rng.standard_exponential(count))
        self.points[accepted], self.results[accepted] = points[accepted], results[accepted]
        self.step = min(self.step * np.exp(1.5 * (accepted.mean() - _ACCEPTANCE)), 1.0)


def _rise(log_ratios: np.ndarray, most: float) -> float:
    """The largest rise in power, up to `most`, whose weights keep `_EFFICIENCY`."""
    gaps, low, high = log_ratios - log_ratios.max(), np.log(most) - 50, np.log(most)

    def efficient(log_rise: float) -> bool:
        weights = np.exp(np.exp(log_rise) * gaps)
        return bool(weights.sum() ** 2 >= _EFFICIENCY * len(weights) * (weights @ weights))

    if efficient(high):
        return most
    for _ in range(11):
        middle = (low + high) / 2
        low, high = (middle, high) if efficient(middle) else (low, middle)
    return float(np.exp(low))


def _mixing(summaries: np.ndarray) -> tuple[float, float]:
    """`Run.memory`, and the least effective share of the draws, from an array of (state, particle, summary)."""
    # Ranks, because λ has a long tail.
    flat = summaries.reshape(-1, summaries.shape[-1])
    ranks = flat[:, np.ptp(flat, axis=0) > 0].argsort(axis=0).argsort(axis=0).reshape(*summaries.shape[:2], -1)
    scores = (ranks - ranks.mean(axis=(0, 1))) / ranks.std(axis=(0, 1))
    memory = (scores[0] * scores[-1]).mean(axis=0).max()
    return float(memory), float(min(1 / (len(scores) * scores.mean(axis=0).var(axis=0).max()), 1))


def temper(density: FlexibleDensity, draws: int, rng: np.random.Generator, effort: int = 1) -> Run:
    """Make at least `draws` draws. `effort` multiplies the limits on trajectories and on the number of rises."""
    with np.errstate(all="ignore"):
        particles = _Particles(density, PARTICLES, rng)
        power, log_evidence, rises, most_rises = 0.0, 0.0, 0, _MOST_RISES * effort
        while power < 1:
            rises += 1
            log_ratios = np.nan_to_num(particles.results[:, LOG_RATIO], nan=-1e300, neginf=-1e300)
            rise = _rise(log_ratios, 1 - power) if rises < most_rises else 1 - power
            power, log_weights = (1.0 if rise == 1 - power else power + rise), rise * log_ratios
            weights = np.exp(log_weights - log_weights.max())
            log_evidence += log_weights.max() + np.log(weights.mean())
            particles.resample(weights, power)
            particles.move(_MOST_TEMPERING_LEAPS * effort)
        states, log_lams = [], []
        for _ in range(max(-(-draws // PARTICLES), _FEWEST_STATES)):
            particles.move(_MOST_FINAL_LEAPS * effort)
            states.append(particles.parameters)
            log_lams.append(particles.results[:, LOG_LAM].copy())
        parameters = np.array(states)
        particles.whiten(states[-1], 1.0, 1)
        memory, efficiency = _mixing(np.dstack([parameters[..., [ROUGHNESS, HIDDEN, SLOPE]], log_lams]))
        # The weights are bounded, so where ArviZ can fit no tail, there is none.
        pareto_k = float(np.nan_to_num(pareto_smoothed(log_weights)[1], nan=0, posinf=0))
    size, finished = efficiency * np.size(log_lams), rises < most_rises
    return Run(density, parameters, particles.whitening, float(log_evidence), pareto_k, memory, size, finished)
