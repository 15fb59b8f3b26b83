"""Random subsamples of a spectrum, drawn class by class so that its types are never listed."""

import numpy as np

_FEW_TYPES = 200


def thin_spectrum(
    frequencies: np.ndarray,
    type_counts: np.ndarray,
    share: float,
    n_units: int | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Keep each token with probability `share` or, with `n_units`, that share of the units."""
    from scipy import stats

    kept_units = round(share * (n_units or 0))

    # Beyond this distance from its mean, either law holds less than 1e-25 of its mass.
    means = frequencies * (share if n_units is None else kept_units / n_units)
    reach = 12 * np.sqrt(means) + 40
    one_by_one = type_counts <= np.maximum(_FEW_TYPES, 2 * reach)
    outcomes, numbers = [], []
    for i in np.flatnonzero(~one_by_one):
        support = np.arange(max(0, int(means[i] - reach[i])), min(frequencies[i], int(means[i] + reach[i])) + 1)
        if n_units is None:
            pmf = stats.binom.pmf(support, frequencies[i], share)
        else:
            pmf = np.exp(stats.hypergeom.logpmf(support, n_units, frequencies[i], kept_units))
        # The last class of a multinomial takes the rounding error, so it must be the likeliest.
        ascending = np.argsort(pmf)
        outcomes.append(support[ascending])
        numbers.append(rng.multinomial(type_counts[i], pmf[ascending] / pmf.sum()))
    listed = np.repeat(frequencies[one_by_one], type_counts[one_by_one])
    if n_units is None:
        outcomes.append(rng.binomial(listed, share))
    else:
        outcomes.append(rng.hypergeometric(listed, n_units - listed, kept_units))
    numbers.append(np.ones(len(listed), np.int64))

    thinned, classes = np.unique(np.concatenate(outcomes), return_inverse=True)
    types = np.zeros(len(thinned), np.int64)
    np.add.at(types, classes, np.concatenate(numbers))
    seen = (thinned > 0) & (types > 0)
    return thinned[seen], types[seen]
