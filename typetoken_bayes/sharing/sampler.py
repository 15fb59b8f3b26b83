"""Draws of the law's parameters: sequential Monte Carlo from the prior, then NUTS if it is asked for or needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from typetoken_bayes._internals.kernels.splits import pack, split_density
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics, of_chains
from typetoken_bayes.sampling.nuts import NutsSettings, run_nuts
from typetoken_bayes.sampling.smc import Particles
from typetoken_bayes.sharing.classes import SplitClasses
from typetoken_bayes.sharing.law import FINITE_RATIOS, PARAMETERS, Law

_PARTICLES, _FEWEST_STATES, _MOST_STATES = 200, 8, 40
_MOST_RISES, _MOST_LEAPS = 200, 8
_FEWEST_EFFECTIVE = 400
_CAREFUL_ACCEPT = 0.995


@dataclass(frozen=True, eq=False)
class SplitDensity:
    """Prior times likelihood^`power`, where `whitening` takes (1, point) to the standardised parameters."""

    law: Law
    classes: SplitClasses
    whitening: np.ndarray
    power: float = 1.0

    size = len(PARAMETERS)
    loop = property(lambda _: split_density)

    @cached_property
    def data(self) -> np.ndarray:
        (means, spreads), design, classes = self.law.moments, self.law.design, self.classes
        standardised = np.vstack([design[0] + means @ design[1:], spreads[:, None] * design[1:]])
        nodes = np.array([FINITE_RATIOS, self.law.log_weights])
        table = np.array([classes.rows, classes.counts, classes.totals, classes.weights])
        return pack(self.power, self.whitening, standardised, nodes, classes.mixing, classes.chances, table)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return split_density(np.ascontiguousarray(points), self.data)

    def parameters(self, points: np.ndarray) -> np.ndarray:
        """Standardised by their priors."""
        return self.whitening[0] + points @ self.whitening[1:]

    def whitened(self, parameters: np.ndarray, power: float) -> tuple[Self, np.ndarray]:
        """At this power, in coordinates in which these draws are uncorrelated, and the draws in them."""
        centre = parameters.mean(axis=0)
        root = np.linalg.cholesky(np.cov(parameters.T) + 1e-9 * np.eye(self.size))
        points = np.linalg.solve(root, (parameters - centre).T).T
        return replace(self, whitening=np.vstack([centre, root.T]), power=power), points


def sample_law(
    law: Law, classes: SplitClasses, options: FitOptions, rng: np.random.Generator, report: Callable[[float], None]
) -> tuple[np.ndarray, dict[str, np.ndarray], Diagnostics]:
    """The parameters with the axes (chain, draw, parameter), the sampler's statistics, and its diagnostics."""
    density = SplitDensity(law, classes, np.eye(len(PARAMETERS) + 1)[:, 1:], power=0.0)
    with np.errstate(all="ignore"):
        particles = Particles(density, density.size, _PARTICLES, rng)
        tempering = particles.temper(_MOST_RISES, _MOST_LEAPS)
        states = _states_of(particles)
    shape, (means, spreads) = (options.chains, options.draws), law.moments
    flat, effective = states.reshape(-1, density.size), _effective_size(states)
    if options.method == "importance" and tempering.finished and effective >= _FEWEST_EFFECTIVE:
        # A particle's states stay together, so that ArviZ sees how alike they are.
        kept = np.arange(np.prod(shape)) * len(flat) // np.prod(shape)
        draws = states.swapaxes(0, 1)[rng.permutation(_PARTICLES)].reshape(flat.shape)[kept].reshape(*shape, -1)
        return means + spreads * draws, {}, Diagnostics("importance", ess_importance=min(effective, len(kept)))
    settings = NutsSettings(*shape, options.tune, options.target_accept, options.usable_cores)
    for accept in (options.target_accept, max(options.target_accept, _CAREFUL_ACCEPT)):
        density, seed = density.whitened(flat, 1.0)[0], int(rng.integers(2**63))
        points, stats = run_nuts(density, np.zeros((0, 0)), replace(settings, target_accept=accept), seed, report)
        flat = density.parameters(points)
        draws = means + spreads * flat.reshape(*shape, -1)
        if not (found := of_chains(np.moveaxis(draws, -1, 0), stats["diverging"])).worth_another_run(len(flat)):
            break
    return draws, stats, found


def _states_of(particles: Particles[SplitDensity]) -> np.ndarray:
    """The standardised parameters, with the axes (state, particle, parameter)."""
    states = [particles.parameters]
    while len(states) < _MOST_STATES:
        particles.move(_MOST_LEAPS)
        states.append(particles.parameters)
        if len(states) >= _FEWEST_STATES and _effective_size(states) >= _FEWEST_EFFECTIVE:
            break
    return np.array(states)


def _effective_size(states: np.ndarray | list[np.ndarray]) -> float:
    """A particle's states are alike, so it is the spread of their means that tells how much they are worth."""
    return float(_PARTICLES * np.min(np.var(states, axis=(0, 1)) / np.mean(states, axis=0).var(axis=0)))
