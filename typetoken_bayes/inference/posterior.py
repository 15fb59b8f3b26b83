"""One family's posterior for one sample: explored, weighed, sampled, and N recovered."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from typetoken_bayes.draws import Draws
from typetoken_bayes.families import Family
from typetoken_bayes.inference.density import CompiledModel, Density, Evaluation
from typetoken_bayes.inference.importance import GOOD_PARETO_K, Proposal, WeightedDraws, smooth
from typetoken_bayes.inference.mode import find_mode
from typetoken_bayes.inference.nuts import NutsSettings, run_nuts
from typetoken_bayes.inference.transport import fit_map
from typetoken_bayes.kernels import latent
from typetoken_bayes.kernels.classes import PAIRS
from typetoken_bayes.model.builder import Priors, assemble, data_of, kernel_parameters
from typetoken_bayes.observations import Observations
from typetoken_bayes.ops.family_code import compile_family

_ATTEMPTS = 3
_LEAST_EFFICIENCY = 0.1


@dataclass(frozen=True)
class _Structure:
    """What a compiled model depends on. Any sample of the same structure can use it."""

    family: type[Family]
    priors: tuple[tuple[str, Any], ...]
    observations: Observations

    def _key(self) -> tuple[Any, ...]:
        return self.family, self.priors, self.observations.kind == PAIRS, self.observations.scaled

    def __hash__(self) -> int:
        return hash(self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Structure) and self._key() == other._key()


@lru_cache(maxsize=64)
def _compile(structure: _Structure) -> CompiledModel:
    model = assemble(structure.observations, structure.family, dict(structure.priors))
    return CompiledModel(model, [*kernel_parameters(structure.observations, structure.family), "lam"])


def density_of(observations: Observations, family: type[Family], priors: Priors) -> Density:
    """Its values are the family's parameters, the scale if there is one, and λ."""
    return Density(_compile(_Structure(family, tuple(priors.items()), observations)), data_of(observations))


def convergence(draws: Draws) -> dict[str, float]:
    """The worst R-hat and effective sample sizes over the variables that vary, and the divergences."""
    varying = np.array([values for values in draws.posterior.values() if np.ptp(values) > 0], dtype=float)
    result: dict[str, float] = {"divergences": int(draws.stats["diverging"].sum())}
    if not len(varying) or draws.shape[1] < 4:
        return result | {"ess_bulk": 0.0, "ess_tail": 0.0}
    with np.errstate(all="ignore"):
        # An N that is nearly always K has no tails to measure, and gives NaN.
        result["ess_bulk"] = float(np.nanmin(array_stats.ess(varying, method="bulk")))
        result["ess_tail"] = float(np.nanmin(array_stats.ess(varying, method="tail", prob=(0.05, 0.95))))
        if draws.shape[0] > 1:
            result["r_hat"] = float(min(np.nanmax(array_stats.rhat(varying)), 1e3))
    return result


class FamilyPosterior:
    """Call `explore`, then `weigh`, then `resample` or `run_nuts`. Each family has its own random stream."""

    def __init__(self, observations: Observations, family: type[Family], priors: Priors, seed: int) -> None:
        self.observations, self.family = observations, family
        self.diagnostics: dict[str, Any] = {"prior_weight": family.prior_weight}
        self._density = density_of(observations, family, priors)
        fixed = {name: f"fixed at {value:g}" for name, value in priors.items() if isinstance(value, Real)}
        self.priors = self._density.prior_texts | fixed
        self._rng = observations.random_stream(seed, family.name)
        self._proposal: Proposal
        self._weighted: WeightedDraws

    @property
    def log_evidence(self) -> float:
        """The best estimate so far of the log marginal likelihood."""
        return self._proposal.log_evidence

    @property
    def trustworthy(self) -> bool:
        enough = self._weighted.effective_size >= _LEAST_EFFICIENCY * len(self._weighted.weights)
        return self._weighted.pareto_k <= GOOD_PARETO_K and enough

    def explore(self) -> None:
        self._proposal = Proposal(self._density, find_mode(self._density, self._rng), self._rng)

    def weigh(self, count: int, rounds: int, attempts: int = _ATTEMPTS) -> None:
        """Adapt the proposal for up to so many rounds, then draw from it until the weights can be trusted."""
        self._proposal.adapt(rounds)
        for attempt in range(attempts):
            if attempt:
                self._proposal.refit()
            self._weighted = smooth(self._proposal.draw(count))
            if self.trustworthy:
                break
        self.diagnostics |= {"log_evidence": self.log_evidence, "pareto_k": self._weighted.pareto_k}

    def resample(self, chains: int, draws: int) -> Draws:
        self.diagnostics |= {"method": "importance", "ess_importance": self._weighted.effective_size}
        rows = self._weighted.resample(chains * draws, self._rng)
        order = self._rng.permutation(len(rows)).reshape(chains, draws)
        return self._complete(self._weighted.batch.evaluation, rows, order, {})

    def run_nuts(self, settings: NutsSettings, report: Callable[[float], None], retry: bool) -> Draws:
        """If `retry`, a run with trouble is repeated once, with smaller steps and a map fitted to its draws."""
        self._proposal.refit()
        seed = int(self._rng.integers(2**63))
        points, statistics = run_nuts(self._density, self._proposal.map, settings, seed, report)
        rows = np.arange(len(points))
        draws = self._complete(self._density(points), rows, rows.reshape(settings.chains, -1), statistics)
        found = convergence(draws)
        self.diagnostics |= {"method": "nuts", **found}
        troubled = found["divergences"] or found.get("r_hat", 1) > 1.01 or found["ess_bulk"] < len(points) / 10
        if not (retry and (troubled or not self.trustworthy)) or len(points) < 400:
            return draws
        self._proposal.restart(fit_map(points, np.full(len(points), 1 / len(points)), self._density.prior_spread))
        self.weigh(len(points), rounds=0, attempts=1)
        if not troubled:
            return draws
        return self.run_nuts(replace(settings, target_accept=max(settings.target_accept, 0.99)), report, retry=False)

    def _complete(
        self, evaluation: Evaluation, rows: np.ndarray, order: np.ndarray, statistics: dict[str, np.ndarray]
    ) -> Draws:
        """Draw N and the community for these rows of `evaluation`, and arrange them as `order` says."""
        values, observations = evaluation.values[rows], self.observations
        parameters, lam = values[:, :-1].copy(), values[:, -1].copy()
        family = compile_family(self.family.log_weight).address
        data = observations.settings, observations.tokens.astype(float), observations.counts.astype(float)
        n_types = latent.draw_n_types(family, *data, lam, parameters, self._rng.random(len(rows)))
        sizes, hazards = latent.communities(family, observations.settings, n_types, parameters)
        named = {"n_types": n_types.astype(np.int64), **dict(zip(self._density.names, values.T, strict=True))}
        densities = {"lp": evaluation.logp[rows][order], "log_prior": evaluation.log_prior[rows][order]}
        return Draws(
            {name: column[order] for name, column in named.items()},
            statistics | densities,
            sizes.astype(np.float32)[order],
            hazards.astype(np.float32)[order],
        )
