"""Draws of the law's parameters: sequential Monte Carlo from the prior, then NUTS if it is asked for or needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from typetoken_bayes._internals.kernels.splits import pack, split_density
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics, of_chains
from typetoken_bayes.sampling.nuts import NutsSettings, run_nuts
from typetoken_bayes.sharing.classes import SplitClasses
from typetoken_bayes.sharing.law import FINITE_RATIOS, PARAMETERS, Law

_PARTICLES, _FEWEST_STATES, _MOST_STATES = 200, 8, 40
# Each rise in the likelihood's power keeps this share of the effective sample size.
_EFFICIENCY = 0.5
_ACCEPTANCE, _TRAJECTORY, _MOST_LEAPS = 0.75, 1.5, 8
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

    def standardised(self, points: np.ndarray) -> np.ndarray:
        return self.whitening[0] + points @ self.whitening[1:]

    def whitened(self, standardised: np.ndarray) -> tuple["SplitDensity", np.ndarray]:
        """In coordinates in which these draws are uncorrelated, and the draws in them."""
        centre, root = standardised.mean(axis=0), np.linalg.cholesky(np.cov(standardised.T) + 1e-9 * np.eye(self.size))
        return replace(self, whitening=np.vstack([centre, root.T])), np.linalg.solve(root, (standardised - centre).T).T


def sample_law(
    law: Law, classes: SplitClasses, options: FitOptions, rng: np.random.Generator, report: Callable[[float], None]
) -> tuple[np.ndarray, dict[str, np.ndarray], Diagnostics]:
    """The parameters with the axes (chain, draw, parameter), the sampler's statistics, and its diagnostics."""
    with np.errstate(all="ignore"):
        density, states = _temper(SplitDensity(law, classes, np.eye(len(PARAMETERS) + 1)[:, 1:]), rng)
    shape, (means, spreads) = (options.chains, options.draws), law.moments
    flat, effective = states.reshape(-1, density.size), _effective_size(states)
    if options.method == "importance" and effective >= _FEWEST_EFFECTIVE:
        # A particle's states stay together, so that ArviZ sees how alike they are.
        kept = np.arange(np.prod(shape)) * len(flat) // np.prod(shape)
        draws = states.swapaxes(0, 1)[rng.permutation(_PARTICLES)].reshape(flat.shape)[kept].reshape(*shape, -1)
        return means + spreads * draws, {}, Diagnostics("importance", ess_importance=min(effective, len(kept)))
    settings = NutsSettings(*shape, options.tune, options.target_accept, options.usable_cores)
    for accept in (options.target_accept, max(options.target_accept, _CAREFUL_ACCEPT)):
        density, seed = density.whitened(flat)[0], int(rng.integers(2**63))
        points, stats = run_nuts(density, np.zeros((0, 0)), replace(settings, target_accept=accept), seed, report)
        flat = density.standardised(points)
        draws = means + spreads * flat.reshape(*shape, -1)
        if not (found := of_chains(np.moveaxis(draws, -1, 0), stats["diverging"])).worth_another_run(len(flat)):
            break
    return draws, stats, found


def _temper(density: SplitDensity, rng: np.random.Generator) -> tuple[SplitDensity, np.ndarray]:
    """The standardised parameters, with the axes (state, particle, parameter)."""
    points, power, step = rng.standard_normal((_PARTICLES, density.size)), 0.0, 0.5
    states: list[np.ndarray] = []
    results = density(points)
    while len(states) < _FEWEST_STATES or (len(states) < _MOST_STATES and _effective_size(states) < _FEWEST_EFFECTIVE):
        if power < 1:
            gaps = results[:, -1] - results[:, -1].max()
            rise = _rise(gaps, 1 - power)
            power, weights = (1.0 if rise == 1 - power else power + rise), np.cumsum(np.exp(rise * gaps))
            chosen = np.searchsorted(weights[:-1], (np.arange(_PARTICLES) + rng.random()) / _PARTICLES * weights[-1])
            density, points = replace(density, power=power).whitened(density.standardised(points[chosen]))
            results = density(points)
        step = min(step * np.exp(1.5 * (_move(density, points, results, step, rng) - _ACCEPTANCE)), 1.0)
        if power == 1:
            states.append(density.standardised(points))
    return density, np.array(states)


def _effective_size(states: np.ndarray | list[np.ndarray]) -> float:
    """A particle's states are alike, so it is the spread of their means that tells how much they are worth."""
    return float(_PARTICLES * np.min(np.var(states, axis=(0, 1)) / np.mean(states, axis=0).var(axis=0)))


def _rise(gaps: np.ndarray, most: float) -> float:
    def spare(log_rise: float) -> float:
        weights = np.exp(np.exp(log_rise) * gaps)
        return float(weights.mean() ** 2 / np.mean(weights**2) - _EFFICIENCY)

    return most if spare(np.log(most)) >= 0 else float(np.exp(optimize.brentq(spare, -700, np.log(most), xtol=0.02)))


def _move(
    density: SplitDensity, points: np.ndarray, results: np.ndarray, step: float, rng: np.random.Generator
) -> float:
    """Take each particle along one Hamiltonian trajectory, in place. Returns the share that were accepted."""
    steps, momenta = step * np.exp(rng.uniform(-0.6, 0.4, (len(points), 1))), rng.standard_normal(points.shape)
    energies, ends, found = 0.5 * (momenta**2).sum(axis=1) - results[:, 0], points.copy(), results
    for _ in range(int(min(np.ceil(_TRAJECTORY / step), _MOST_LEAPS))):
        momenta += 0.5 * steps * found[:, 2:-1]
        ends += steps * momenta
        found = density(ends)
        momenta += 0.5 * steps * found[:, 2:-1]
    accepted = energies + found[:, 0] - 0.5 * (momenta**2).sum(axis=1) > -rng.standard_exponential(len(points))
    points[accepted], results[accepted] = ends[accepted], found[accepted]
    return float(accepted.mean())
