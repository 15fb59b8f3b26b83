"""Sampling the flexible family's posterior for one sample: by tempering, and then by resampling or NUTS."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from typetoken_bayes.families.flexible.community import draws_of
from typetoken_bayes.families.flexible.density import FlexibleDensity
from typetoken_bayes.families.flexible.prior import HYPERPARAMETERS, LEVEL_SD
from typetoken_bayes.model.specification import Specification
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics, of_chains
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.sampling.flexible_smc import Run, temper
from typetoken_bayes.sampling.importance import HOPELESS
from typetoken_bayes.sampling.models import PYTENSOR_LOCK
from typetoken_bayes.sampling.nuts import NutsSettings, run_nuts

# With less, NUTS diverges now and then where the rare end turns steeply up. A depth of 8 is enough.
_TARGET_ACCEPT, _CAREFUL_ACCEPT = 0.998, 0.9995
_NO_MAP = np.zeros((0, 0))
_MORE_EFFORT = 3


class FlexibleSampler:
    def __init__(self, specification: Specification, options: FitOptions) -> None:
        self.specification, self._options, classes = specification, options, specification.classes
        self._rng = specification.likelihood.random_stream(options.seed, specification.family.name)
        lam_prior, given = None, {"expected_counted": f"LogNormal({np.log(classes.n_counted):.3g}, {LEVEL_SD:g})"}
        if specification.priors:
            from typetoken_bayes._internals.graphs import priors_in_words
            from typetoken_bayes.families.flexible.model import tabulate

            with PYTENSOR_LOCK:
                lam_prior = tabulate(specification.priors, classes.n_counted)
                given = specification.fixed_in_words | priors_in_words(specification.priors)
        self._density = FlexibleDensity(classes, HYPERPARAMETERS, lam_prior)
        self.priors = self._density.hyperparameters.texts() | given
        self._run: Run
        self._of_draws: Diagnostics

    @property
    def log_evidence(self) -> float:
        return self._run.log_evidence

    @property
    def trustworthy(self) -> bool:
        return self._run.trustworthy

    @property
    def diagnostics(self) -> Diagnostics:
        pareto_k, stuck = self._run.pareto_k, None if self.trustworthy else True
        return replace(self._of_draws, log_evidence=self.log_evidence, pareto_k=pareto_k, particles_stuck=stuck)

    def explore(self, effort: int = 1) -> None:
        self._effort = effort
        self._run = temper(self._density, self._options.chains * self._options.draws, self._rng, effort)

    def weigh(self, weight: float) -> None:
        """Tempering has given the evidence already, unless it needs another attempt."""
        matters = weight >= HOPELESS or self._options.method == "nuts"
        if matters and not self.trustworthy and self._effort < _MORE_EFFORT:
            self.explore(_MORE_EFFORT)

    def resample(self, chains: int, draws: int) -> Draws:
        self._of_draws = Diagnostics("importance", ess_importance=self._run.effective_size)
        return self._run.resample(chains, draws, self._rng)

    def run_nuts(self, settings: NutsSettings, report: Callable[[float], None], retry: bool) -> Draws:
        settings = replace(settings, target_accept=max(settings.target_accept, _TARGET_ACCEPT))
        seed, whitening = int(self._rng.integers(2**63)), self._run.whitening
        points, statistics = run_nuts(self._density.pack(whitening), _NO_MAP, settings, seed, report)
        parameters = whitening.parameters(points).reshape(settings.chains, -1, self._density.size)
        draws = draws_of(self._density, parameters, statistics, self._rng)
        self._of_draws = of_chains(draws.posterior.values(), statistics["diverging"])
        if retry and self._of_draws.worth_another_run(len(points)):
            return self.run_nuts(
                replace(settings, target_accept=max(settings.target_accept, _CAREFUL_ACCEPT)), report, False
            )
        return draws
