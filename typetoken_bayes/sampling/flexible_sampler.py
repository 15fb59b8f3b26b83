"""The flexible family's posterior for one sample, in the steps that an average takes with every family."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from typetoken_bayes.families.flexible.posterior import TARGET_ACCEPT, FlexiblePosterior
from typetoken_bayes.model.specification import Specification
from typetoken_bayes.posterior.diagnostics import Diagnostics, of_chains
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.sampling.models import PYTENSOR_LOCK
from typetoken_bayes.sampling.nuts import NutsSettings, run_nuts

_CAREFUL_ACCEPT = 0.9995
_NO_MAP = np.zeros((0, 0))
_MORE_EFFORT = 3


class FlexibleSampler:
    def __init__(self, specification: Specification, seed: int, draws: int) -> None:
        self.specification, self._classes, self._draws = specification, specification.classes, draws
        self._rng = specification.likelihood.random_stream(seed, specification.family.name)
        self._lam_prior, self._given = None, specification.fixed_in_words
        if specification.priors:
            from typetoken_bayes._internals.graphs import priors_in_words
            from typetoken_bayes.families.flexible.model import tabulate

            with PYTENSOR_LOCK:
                self._lam_prior = tabulate(specification.priors, self._classes.n_counted)
                self._given |= priors_in_words(specification.priors)
        self._posterior: FlexiblePosterior
        self._of_draws: Diagnostics

    @property
    def priors(self) -> dict[str, str]:
        return self._posterior.priors | self._given

    @property
    def log_evidence(self) -> float:
        return self._posterior.log_evidence

    @property
    def trustworthy(self) -> bool:
        return self._posterior.trustworthy

    @property
    def diagnostics(self) -> Diagnostics:
        pareto_k, stuck = self._posterior.diagnostics["pareto_k"], None if self.trustworthy else True
        return replace(self._of_draws, log_evidence=self.log_evidence, pareto_k=pareto_k, particles_stuck=stuck)

    def explore(self, effort: int = 1) -> None:
        self._posterior = FlexiblePosterior(self._classes, self._rng, self._lam_prior, draws=self._draws, effort=effort)

    def weigh(self, count: int, rounds: int, attempts: int = 2) -> None:
        """Tempering has given the evidence already, unless it needs another attempt."""
        if attempts > 1 and not self.trustworthy:
            self.explore(_MORE_EFFORT)

    def resample(self, chains: int, draws: int) -> Draws:
        self._of_draws = Diagnostics("importance", ess_importance=self._posterior.diagnostics["ess_importance"])
        return self._posterior.resample(chains, draws)

    def run_nuts(self, settings: NutsSettings, report: Callable[[float], None], retry: bool) -> Draws:
        settings = replace(settings, target_accept=max(settings.target_accept, TARGET_ACCEPT))
        seed = int(self._rng.integers(2**63))
        points, statistics = run_nuts(self._posterior.whitened, _NO_MAP, settings, seed, report)
        draws = self._posterior.complete(points, settings.chains, statistics)
        self._of_draws = of_chains(draws.posterior.values(), statistics["diverging"])
        if retry and self._of_draws.worth_another_run(len(points)):
            return self.run_nuts(
                replace(settings, target_accept=max(settings.target_accept, _CAREFUL_ACCEPT)), report, False
            )
        return draws
