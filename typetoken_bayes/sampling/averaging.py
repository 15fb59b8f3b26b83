"""Fitting several families to one sample, with effort in proportion to their weight."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import special

from typetoken_bayes.model.specification import Specification
from typetoken_bayes.options import FitOptions
from typetoken_bayes.posterior.draws import Draws
from typetoken_bayes.sampling.flexible_sampler import FlexibleSampler
from typetoken_bayes.sampling.nuts import NutsSettings
from typetoken_bayes.sampling.rank_sampler import RankSampler

# Laplace's approximation can be a few units out, so a family is only given up well below that.
_HOPELESS = 1e-6
# Below this weight a family gets a short run, since no interval can feel its draws.
_NEGLIGIBLE = 0.003
_FEWEST_PROPOSALS = 400
_SHORT_RUN = 250


type Sampler = RankSampler | FlexibleSampler


def sampler_for(specification: Specification, options: FitOptions) -> Sampler:
    if specification.is_flexible:
        return FlexibleSampler(specification, options.seed, options.chains * options.draws)
    return RankSampler(specification, options.seed)


def weights_of(samplers: Sequence[Sampler]) -> np.ndarray:
    """Posterior probabilities of the families."""
    return special.softmax([each.log_evidence + np.log(each.specification.prior_weight) for each in samplers])


def sample_families(
    samplers: Sequence[Sampler],
    method: str,
    settings: NutsSettings,
    report: Callable[[str, float], None],
) -> list[Draws]:
    """Each family's draws. Its evidence comes from weighted draws under either method."""
    total = settings.chains * settings.draws

    def weigh(sampler: Sampler, weight: float) -> None:
        if weight < _HOPELESS and method == "importance":
            sampler.weigh(_FEWEST_PROPOSALS, rounds=1, attempts=1)
        elif method == "importance":
            sampler.weigh(max(int(total * (0.1 + 0.65 * weight)), _FEWEST_PROPOSALS), rounds=6)
        else:
            # NUTS gains more from a good map than the map costs.
            sampler.weigh(
                min(max(total, _FEWEST_PROPOSALS), 3000) if weight > _HOPELESS else _FEWEST_PROPOSALS,
                rounds=8,
            )

    def resample(sampler: Sampler, weight: float) -> Draws | None:
        if method == "nuts" or (weight >= _NEGLIGIBLE and not sampler.trustworthy):
            return None
        # A little more than the average will take from it.
        wanted = max(round(1.25 * weight * settings.draws), _SHORT_RUN)
        return sampler.resample(settings.chains, min(wanted, settings.draws))

    with ThreadPoolExecutor(settings.cores) as pool:
        report("Finding the peaks", 0.0)
        for sampler in samplers:
            sampler.explore()
        report("Weighing the families", 0.0)
        # The heaviest first, so that the threads finish together.
        ranked = sorted(zip(samplers, weights_of(samplers), strict=True), key=lambda pair: -pair[1])
        list(pool.map(weigh, *zip(*ranked, strict=True)))
        weights = weights_of(samplers)
        resampled = list(pool.map(resample, samplers, weights))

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
