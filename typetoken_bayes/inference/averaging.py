"""Fitting several families to one sample, with effort in proportion to their weight."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import special

from typetoken_bayes.draws import Draws
from typetoken_bayes.inference.nuts import NutsSettings
from typetoken_bayes.inference.posterior import FamilyPosterior

# Laplace's approximation can be a few units out, so a family is only slighted well below that.
_HOPELESS = 1e-6
# Below this weight a family gets a short run, since no interval can feel its draws.
_SLIGHT = 0.003
_FEWEST_PROPOSALS = 400
_SHORT_RUN = 250


def weights_of(posteriors: Sequence[FamilyPosterior]) -> np.ndarray:
    """Posterior probabilities of the families."""
    return special.softmax([each.log_evidence + np.log(each.family.prior_weight) for each in posteriors])


def sample_families(
    posteriors: Sequence[FamilyPosterior],
    method: str,
    settings: NutsSettings,
    report: Callable[[str, float], None],
) -> list[Draws]:
    """Each family's draws. Their evidence always comes from importance sampling."""
    total = settings.chains * settings.draws

    def weigh(posterior: FamilyPosterior, weight: float) -> None:
        if weight < _HOPELESS and method == "importance":
            posterior.weigh(_FEWEST_PROPOSALS, rounds=1, attempts=1)
        elif method == "importance":
            posterior.weigh(max(int(total * (0.1 + 0.65 * weight)), _FEWEST_PROPOSALS), rounds=6)
        else:
            # NUTS gains more from a good map than the map costs.
            posterior.weigh(
                min(max(total, _FEWEST_PROPOSALS), 3000) if weight > _HOPELESS else _FEWEST_PROPOSALS,
                rounds=8,
            )

    def resample(posterior: FamilyPosterior, weight: float) -> Draws | None:
        if method == "nuts" or (weight >= _SLIGHT and not posterior.trustworthy):
            return None
        # A little more than the average will take from it.
        wanted = max(round(1.25 * weight * settings.draws), _SHORT_RUN)
        return posterior.resample(settings.chains, min(wanted, settings.draws))

    with ThreadPoolExecutor(settings.cores) as pool:
        report("Finding the peaks", 0.0)
        for posterior in posteriors:
            posterior.explore()
        report("Weighing the families", 0.0)
        # The heaviest first, so that the threads finish together.
        ranked = sorted(zip(posteriors, weights_of(posteriors), strict=True), key=lambda pair: -pair[1])
        list(pool.map(weigh, *zip(*ranked, strict=True)))
        weights = weights_of(posteriors)
        resampled = list(pool.map(resample, posteriors, weights))

    def run_nuts(index: int) -> Draws:
        posterior, slight = posteriors[index], weights[index] < _SLIGHT
        short = replace(settings, draws=min(settings.draws, _SHORT_RUN), tune=min(settings.tune, 100), max_depth=5)
        label = f"Sampling {posterior.family.name}"
        return posterior.run_nuts(
            short if slight else settings,
            lambda done: report(label, (index + done) / len(posteriors)),
            retry=not slight,
        )

    return [run_nuts(index) if draws is None else draws for index, draws in enumerate(resampled)]
