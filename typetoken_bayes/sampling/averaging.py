"""Fitting several families to one sample, with effort in proportion to their weight."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import special

from typetoken_bayes.model.specification import Specification
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.diagnostics import Diagnostics
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.sampling.flexible_sampler import FlexibleSampler
from typetoken_bayes.sampling.nuts import NutsSettings, require_sampler
from typetoken_bayes.sampling.rank_sampler import RankSampler

# Below this weight a family gets a short run, since its draws cannot move any interval.
_NEGLIGIBLE = 0.003
_SHORT_RUN = 250


class Sampler(Protocol):
    """One family's posterior, with its own random stream. Call `explore`, `weigh`, then `resample` or `run_nuts`."""

    specification: Specification
    priors: dict[str, str]

    @property
    def log_evidence(self) -> float:
        """The best estimate so far of the log marginal likelihood."""

    @property
    def trustworthy(self) -> bool:
        """Whether `resample` would give sound draws."""

    @property
    def diagnostics(self) -> Diagnostics: ...
    def explore(self) -> None: ...
    def weigh(self, weight: float) -> None:
        """Settle the evidence, with the effort that a family of about this weight deserves. It may be repeated."""

    def resample(self, chains: int, draws: int) -> Draws: ...
    def run_nuts(self, settings: NutsSettings, report: Callable[[float], None], retry: bool) -> Draws: ...


def sampler_for(specification: Specification, options: FitOptions) -> Sampler:
    require_sampler(options.method)  # Before anything is compiled.
    return (FlexibleSampler if specification.is_flexible else RankSampler)(specification, options)


def weights_of(samplers: Sequence[Sampler]) -> np.ndarray:
    """The families' posterior probabilities. No family is exactly right, so their evidences are tempered."""
    evidences = [each.specification.evidence_power * each.log_evidence for each in samplers]
    return special.softmax(evidences + np.log([each.specification.prior_weight for each in samplers]))


def sample_families(
    samplers: Sequence[Sampler],
    method: str,
    settings: NutsSettings,
    report: Callable[[str, float], None],
) -> list[Draws]:
    """Each family's posterior draws. With either method, its marginal likelihood comes from importance weights."""

    def resample(sampler: Sampler, weight: float) -> Draws | None:
        if method == "nuts" or (weight >= _NEGLIGIBLE and not sampler.trustworthy):
            return None
        # A little more than the average will take from it.
        wanted = max(round(1.25 * weight * settings.draws), _SHORT_RUN)
        return sampler.resample(settings.chains, min(wanted, settings.draws))

    report("Finding the best parameters", 0.0)
    for sampler in samplers:
        sampler.explore()
    report("Comparing the models", 0.0)
    # Twice, since a family may prove heavier than it first seemed.
    for _ in range(2):
        for sampler, weight in zip(samplers, weights_of(samplers), strict=True):
            sampler.weigh(weight)
    weights = weights_of(samplers)
    resampled = list(map(resample, samplers, weights))

    def run_nuts(index: int) -> Draws:
        sampler, negligible = samplers[index], weights[index] < _NEGLIGIBLE
        short = replace(settings, draws=min(settings.draws, _SHORT_RUN), tune=min(settings.tune, 100), max_depth=5)
        label = f"Sampling {sampler.specification.family.name}"
        return sampler.run_nuts(
            short if negligible else settings,
            lambda done: report(label, (index + done) / len(samplers)),
            retry=not negligible,
        )

    return [run_nuts(index) if draws is None else draws for index, draws in enumerate(resampled)]
