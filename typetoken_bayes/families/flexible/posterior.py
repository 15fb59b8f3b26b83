"""The flexible family's posterior for one sample: weighed, sampled, and N recovered."""

from typing import Any

import numpy as np

from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.community import draws_of
from typetoken_bayes.families.flexible.density import FlexibleDensity, WhitenedDensity
from typetoken_bayes.families.flexible.prior import HYPERPARAMETERS, LEVEL_SD, Hyperparameters, LamPrior
from typetoken_bayes.families.flexible.sampler import temper
from typetoken_bayes.posterior.draws import Draws

# With less, NUTS diverges now and then where the rare end turns steeply up. A depth of 8 is enough.
TARGET_ACCEPT = 0.998


class FlexiblePosterior:
    """Making one runs the importance method. Then `resample`, or run NUTS on `whitened` and `complete` its points.

    `draws` is the most that `resample` can give without repeats, and `effort` multiplies the
    sampler's work. All random numbers come from `rng`.
    """

    def __init__(
        self,
        classes: Classes,
        rng: np.random.Generator,
        lam_prior: LamPrior | None = None,
        *,
        draws: int = 4000,
        effort: int = 1,
        hyperparameters: Hyperparameters = HYPERPARAMETERS,
    ) -> None:
        self._density, self._rng = FlexibleDensity(classes, hyperparameters, lam_prior), rng
        self._run = run = temper(self._density, draws, rng, effort)
        self.log_evidence, self.trustworthy = run.log_evidence, run.trustworthy
        self.diagnostics: dict[str, Any] = {
            "log_evidence": run.log_evidence,
            "pareto_k": run.pareto_k,
            "ess_importance": run.effective_size,
        }
        self.priors = self._density.hyperparameters.texts()
        if lam_prior is None:
            self.priors["expected_counted"] = f"LogNormal({np.log(classes.n_counted):.3g}, {LEVEL_SD:g})"

    def resample(self, chains: int, draws: int) -> Draws:
        """Equally weighted draws. The statistic `particle` tells which share a Markov chain."""
        states, particles, _ = self._run.parameters.shape
        # The latest states first, and every particle once before any comes again.
        order = np.arange(chains * draws).reshape(draws, chains).T
        state, particle = -1 - order // particles % states, self._rng.permutation(particles)[order % particles]
        # A particle's states then stay together, so that an ESS computed from the chains sees how alike they are.
        together = np.lexsort((state.ravel(), particle.ravel())).reshape(chains, draws)
        state, particle = state.ravel()[together], particle.ravel()[together]
        return draws_of(self._density, self._run.parameters[state, particle], {"particle": particle}, self._rng)

    @property
    def whitened(self) -> WhitenedDensity:
        """The density for NUTS, in coordinates that need no further map."""
        return self._density.pack(self._run.whitening)

    def complete(self, points: np.ndarray, chains: int, statistics: dict[str, np.ndarray]) -> Draws:
        """The draws for these points of `whitened`, a row a draw and chain after chain."""
        parameters = self._run.whitening.parameters(points).reshape(chains, -1, self._density.size)
        return draws_of(self._density, parameters, statistics, self._rng)
