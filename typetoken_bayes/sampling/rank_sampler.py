"""Sampling a rank law's posterior for one sample. N is summed out while sampling, and recovered afterwards."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from typetoken_bayes._internals.kernels import latent
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes.families import kernel_of
from typetoken_bayes.likelihoods import Likelihood
from typetoken_bayes.model.specification import Specification
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import (
    FEWEST_TO_JUDGE,
    Diagnostics,
    of_chains,
)
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.sampling.density import Evaluation
from typetoken_bayes.sampling.importance import HOPELESS, Batch, Proposal
from typetoken_bayes.sampling.mode import find_mode
from typetoken_bayes.sampling.models import PYTENSOR_LOCK, density_of
from typetoken_bayes.sampling.nuts import NutsSettings, run_nuts
from typetoken_bayes.sampling.threads import call_by_rows
from typetoken_bayes.sampling.transport import fit_map

_MOST_MAPS = 9
# The effective draws that keep a component roughly right, however light it is.
_FEWEST_EFFECTIVE = 200


class RankSampler:
    def __init__(self, specification: Specification, options: FitOptions) -> None:
        self.specification, self._likelihood, self._options = specification, specification.likelihood, options
        with PYTENSOR_LOCK:
            self._density = density_of(specification, cores=options.usable_cores)
            self._formula = kernel_of(specification.family)
        self.priors = self._density.prior_texts | specification.fixed_in_words
        self._rng = self._likelihood.random_stream(options.seed, specification.family.name)
        self._proposal: Proposal
        self._of_draws: Diagnostics

    @property
    def _weighted(self) -> Batch:
        return self._proposal.batches[-1]

    @property
    def log_evidence(self) -> float:
        return self._weighted.log_evidence

    @property
    def diagnostics(self) -> Diagnostics:
        return replace(self._of_draws, log_evidence=self.log_evidence, pareto_k=self._weighted.pareto_k)

    @property
    def trustworthy(self) -> bool:
        return self._weighted.trustworthy

    def explore(self) -> None:
        self._proposal = Proposal(self._density, find_mode(self._density, self._rng), self._rng)

    def weigh(self, weight: float) -> None:
        total = self._options.chains * self._options.draws
        if self._options.method == "nuts" and weight >= HOPELESS:
            # NUTS gains more from a good map than the map costs.
            wanted = _FEWEST_EFFECTIVE + min(total, 2500) / 2
        else:
            # A family's share of the noise in an average falls faster than its weight.
            wanted = _FEWEST_EFFECTIVE + total * weight**1.5 / 2
        self._proposal.refine(wanted, _MOST_MAPS if weight >= HOPELESS else 2)

    def resample(self, chains: int, draws: int) -> Draws:
        self._of_draws = Diagnostics("importance", ess_importance=self._weighted.effective_size)
        rows = self._weighted.resample(chains * draws, self._rng)
        # Copies of one draw stay together, so that an ESS computed from the chains sees them.
        order = np.argsort(self._rng.permutation(len(rows))[np.searchsorted(rows, rows)], kind="stable")
        return self._complete(self._weighted.evaluation, rows, order.reshape(chains, draws), {})

    def run_nuts(self, settings: NutsSettings, report: Callable[[float], None], retry: bool) -> Draws:
        """If `retry`, a run with trouble is repeated once, with smaller steps and a map fitted to its draws."""
        transport, seed = self._proposal.fitted_map(), int(self._rng.integers(2**63))
        points, statistics = run_nuts(self._density, transport, settings, seed, report)
        rows = np.arange(len(points))
        draws = self._complete(self._density(points), rows, rows.reshape(settings.chains, -1), statistics)
        found = self._of_draws = of_chains(draws.posterior.values(), statistics["diverging"])
        troubled = found.worth_another_run(len(points))
        if not (retry and (troubled or not self.trustworthy)) or len(points) < FEWEST_TO_JUDGE:
            return draws
        transport = fit_map(points, np.full(len(points), 1 / len(points)), self._density.prior_spread)
        self._proposal.batches.clear()
        self._proposal.begin(transport, len(points))
        if not troubled:
            return draws
        return self.run_nuts(replace(settings, target_accept=max(settings.target_accept, 0.99)), report, retry=False)

    def _complete(
        self, evaluation: Evaluation, rows: np.ndarray, order: np.ndarray, statistics: dict[str, np.ndarray]
    ) -> Draws:
        values = dict(zip(self._density.names, evaluation.values[rows].T, strict=True))
        densities = {"lp": evaluation.logp[rows][order], "log_prior": evaluation.log_prior[rows][order]}
        names, cores = self.specification.parameters, self._options.usable_cores
        statistics = statistics | densities
        return completed(self._formula, names, self._likelihood, values, order, statistics, self._rng, cores)


def completed(
    formula: Kernel,
    parameter_names: Sequence[str],
    likelihood: Likelihood,
    values: dict[str, np.ndarray],
    order: np.ndarray,
    statistics: dict[str, np.ndarray],
    rng: np.random.Generator,
    cores: int = 1,
) -> Draws:
    """Draw N and the community for flat draws of the parameters and λ, and arrange them as `order` says."""
    lam = np.array(values["lam"], dtype=float)
    parameters = np.empty((len(lam), len(parameter_names)))
    for column, name in enumerate(parameter_names):
        parameters[:, column] = values[name]
    data = likelihood.settings, likelihood.sizes.astype(float), likelihood.counts.astype(float)
    uniforms = rng.random(len(lam))
    n_types = call_by_rows(
        latent.draw_n_types,
        lambda rows: (formula.address, *data, lam[rows], parameters[rows], uniforms[rows]),
        len(lam),
        cores,
    )
    sizes, hazards = latent.communities(formula.address, likelihood.settings, n_types, parameters)
    posterior = {name: column[order] for name, column in ({"n_types": n_types.astype(np.int64)} | values).items()}
    return Draws(posterior, statistics, sizes.astype(np.float32)[order], hazards.astype(np.float32)[order])
