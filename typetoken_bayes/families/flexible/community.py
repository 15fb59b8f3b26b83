"""From parameters to whole communities: N, and groups of like types."""

import numpy as np

from typetoken_bayes.families.flexible.classes import Classes
from typetoken_bayes.families.flexible.density import LOG_LAM, FlexibleDensity
from typetoken_bayes.families.flexible.prior import ROUGHNESS, Intensity
from typetoken_bayes.families.flexible.whitening import Whitening
from typetoken_bayes.posterior.draws import Draws

# As many as the rank laws have, so that the draws can be mixed.
GROUPS = 84
# N stays a 64-bit integer.
_MOST_UNCOUNTED = 4e18
_NEAR_CUT_OFF = np.log(10)
_LIMIT_FOLLOWS_CUT_OFF = 1.25


def draws_of(
    density: FlexibleDensity, parameters: np.ndarray, stats: dict[str, np.ndarray], rng: np.random.Generator
) -> Draws:
    """Complete parameters with the axes (chain, draw, parameter). `lp` and `log_prior` are densities of these."""
    hyperparameters = density.hyperparameters
    standard = Whitening.of_prior(hyperparameters, density.size)
    results = density.pack(standard)(standard.points(parameters.reshape(-1, density.size)))
    results = results.reshape(*parameters.shape[:2], -1)
    posterior = {"lam": np.exp(results[..., LOG_LAM])}
    for place, (name, (mean, sd)) in enumerate(hyperparameters.normals.items(), ROUGHNESS):
        column = parameters[..., place]
        posterior[name] = hyperparameters.roughness_at(column) if name == "roughness" else mean + sd * column
    stats = stats | {"lp": results[..., 0], "log_prior": results[..., 1]}
    return draws_from(density.classes, density.intensity, parameters, posterior, stats, rng)


def draws_from(
    classes: Classes,
    intensity: Intensity,
    parameters: np.ndarray,
    posterior: dict[str, np.ndarray],
    stats: dict[str, np.ndarray],
    rng: np.random.Generator,
) -> Draws:
    """The types that went uncounted are independent of the others, so N − K is Poisson with mean λ · P(uncounted)."""
    shape, log_rates = parameters.shape[:2], intensity.log_rates
    sizes = posterior["lam"].reshape(-1, 1) * intensity.shares(parameters.reshape(-1, parameters.shape[-1]))
    uncounted = sizes * classes.chances_uncounted(log_rates)
    expected = uncounted.sum(axis=1)
    drawn = rng.poisson(np.minimum(expected, _MOST_UNCOUNTED))
    # The hidden population counts too, since its rate is only assumed.
    rarest = np.append(True, log_rates[1:] < log_rates[1] + _NEAR_CUT_OFF)
    near_cut_off = uncounted[:, rarest].sum(axis=1) / expected

    sizes, hazards = _with_common_end(classes, sizes, np.exp(log_rates) / classes.trials)
    return Draws(
        {"n_types": round(classes.n_counted) + drawn.reshape(shape)} | posterior,
        stats | {"near_cut_off": (drawn * np.nan_to_num(near_cut_off)).reshape(shape)},
        sizes.astype(np.float32).reshape(*shape, GROUPS),
        np.tile(hazards.astype(np.float32), (*shape, 1)),
    )


def _with_common_end(classes: Classes, sizes: np.ndarray, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the types at the last node the rates of the commonest observed types, rank for rank.

    The likelihood sees only how many these types are, so any rates above the other nodes' fit alike.
    """
    kept = len(hazards) - 1
    frequencies, type_counts = classes.frequencies[::-1].astype(float), classes.type_counts[::-1].astype(float)
    # Half a trial more keeps the hazard finite for a type that was found in every unit.
    chances = frequencies / (classes.trials + 0.5)
    least = -np.expm1(-hazards[kept - 1])
    groups = GROUPS - kept - 1
    # Groups of ranks: single ones at first, then geometrically wider.
    spare = max(type_counts[chances > least].sum() - groups, 0)
    edges = np.arange(groups + 1) + np.floor(np.geomspace(1, spare + 1, groups + 1) - 1 + 1e-9)
    ranks, held = (np.concatenate([[0], np.cumsum(each)]) for each in (type_counts, type_counts * chances))
    group_chances = np.append(np.diff(np.interp(edges, ranks, held)) / np.diff(edges), 0)
    common = sizes[:, kept:]
    group_sizes = np.clip(common - edges, 0, np.append(np.diff(edges), np.inf))
    group_hazards = np.maximum(-np.log1p(-group_chances), hazards[kept - 1])
    return np.hstack([sizes[:, :kept], group_sizes]), np.concatenate([hazards[:kept], group_hazards])


def rests_on_cut_off(n_types: np.ndarray, near_cut_off: np.ndarray) -> bool:
    """Whether N's upper limit is set by where the rates are cut off, so that N is only "at least" its lower limit.

    `near_cut_off` is the statistic of that name, and zero for a draw of any other family.
    """
    upper, without = np.quantile([n_types.ravel(), (n_types - near_cut_off).ravel()], 0.95, axis=1)
    return bool(upper > _LIMIT_FOLLOWS_CUT_OFF * without)
