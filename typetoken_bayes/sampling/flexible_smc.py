"""Sequential Monte Carlo for the flexible family."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from typetoken_bayes.families.flexible.community import draws_of
from typetoken_bayes.families.flexible.density import LOG_LAM, FlexibleDensity
from typetoken_bayes.families.flexible.prior import HIDDEN, ROUGHNESS, SLOPE
from typetoken_bayes.families.flexible.whitening import Whitening
from typetoken_bayes.posterior.diagnostics import pareto_smoothed
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.sampling.smc import Particles

PARTICLES = 500
_MOST_RISES = 45
# While the power rises, the curvature is averaged over only one particle in so many.
_STRIDE = 7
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


class _Tempered:
    def __init__(self, density: FlexibleDensity, whitening: Whitening, power: float) -> None:
        self._density = density
        self.whitening = whitening
        self._packed = density.pack(whitening, power)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self._packed(points)

    def parameters(self, points: np.ndarray) -> np.ndarray:
        return self.whitening.parameters(points)

    def whitened(self, parameters: np.ndarray, power: float, stride: int = _STRIDE) -> tuple[Self, np.ndarray]:
        density = self._density
        information, score = density.quadratic(parameters[::stride])
        whitening = Whitening.of_quadratic(density.hyperparameters, power * information, power * score, parameters)
        points = whitening.points(parameters)
        gradients = density.pack(whitening, power)(points)[:, 2 : 2 + density.size]
        whitening = whitening.stretched(points, gradients)
        return type(self)(density, whitening, power), whitening.points(parameters)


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
    prior = _Tempered(density, Whitening.of_prior(density.hyperparameters, density.size), 0.0)
    with np.errstate(all="ignore"):
        particles = Particles(prior, density.size, PARTICLES, rng)
        tempering = particles.temper(_MOST_RISES * effort, _MOST_TEMPERING_LEAPS * effort)
        states, log_lams = [], []
        for _ in range(max(math.ceil(draws / PARTICLES), _FEWEST_STATES)):
            particles.move(_MOST_FINAL_LEAPS * effort)
            states.append(particles.parameters)
            log_lams.append(particles.results[:, LOG_LAM].copy())
        parameters = np.array(states)
        posterior, _ = particles.density.whitened(states[-1], 1.0, stride=1)
        memory, efficiency = _mixing(np.dstack([parameters[..., [ROUGHNESS, HIDDEN, SLOPE]], log_lams]))
        # The weights are bounded, so where ArviZ can fit no tail, there is none.
        pareto_k = float(np.nan_to_num(pareto_smoothed(tempering.log_weights)[1], nan=0, posinf=0))
    return Run(
        density=density,
        parameters=parameters,
        whitening=posterior.whitening,
        log_evidence=tempering.log_evidence,
        pareto_k=pareto_k,
        memory=memory,
        effective_size=efficiency * np.size(log_lams),
        finished=tempering.finished,
    )
