"""How alike two samples would be at other sizes, draw by draw.

Jaccard's and Sørensen's similarities count types. Horn's and the Morisita–Horn similarity compare the types' shares of
each sample, so common types decide them. As for Hill numbers, the counts then give the value and its sampling error,
and the model only what rare types hide.
"""

import numpy as np
from scipy import special

from typetoken_bayes.data.tally import log_choose
from typetoken_bayes.sharing.held import Held, Sharing, Sizes
from typetoken_bayes.sharing.joint import Joint

#: By the name that users give, and as it is written.
SIMILARITIES = {"jaccard": "Jaccard", "sorensen": "Sørensen", "horn": "Horn", "morisita-horn": "Morisita–Horn"}

_POINTS, _MOST_EXACT_MEAN = 24, 7
_NORMALS, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(_POINTS)
# Types whose counts differ by less than a tenth gain or lose alike in a random part.
_ALIKE = 0.1


def similarity(sharing: Sharing, name: str, sizes: Sizes, held: Held) -> np.ndarray:
    """`held` has the draws' types at these sizes."""
    if name in ("jaccard", "sorensen"):
        both_added = held.first + held.second
        if name == "jaccard":
            return held.shared / np.maximum(both_added - held.shared, 1)
        return 2 * held.shared / np.maximum(both_added, 1)
    joint = sharing.joint
    mean, influences = _horn(sharing, sizes) if name == "horn" else _morisita_horn(joint, sizes)
    variance = _variance(joint, influences, sizes)
    draws, normals = np.maximum(mean, 0), sharing.normals("similarity", 2)
    if np.any(variance):
        # A gamma law leans away from zero, as a sum over a few shared types does.
        shapes = np.clip(draws**2 / variance, 0.5, 1e12)
        draws = draws * special.gammaincinv(shapes, special.ndtr(normals[0])) / shapes
    if name == "morisita-horn":
        # The counts cannot show what one further token of the other sample's common types would add.
        # Jeffreys's prior makes that half a token's worth.
        unseen = np.maximum(1 - joint.trials / np.array(sizes), 0) @ (0.5 / joint.occurrences)
        draws = draws + (1 - np.minimum(draws, 1)) * min(unseen, 1) * normals[1] ** 2
    return np.where(held.shared > 0, np.minimum(draws, 1), 0)


def _variance(joint: Joint, influences: np.ndarray, sizes: Sizes) -> float:
    """Of the change from the samples' own sizes, from what one token or incidence of each type adds in each sample."""
    weights = joint.counts * joint.types.astype(float)
    centred = influences - (weights * influences).sum(axis=1, keepdims=True) / joint.occurrences[:, None]
    if not joint.of_tokens:
        # A type is in a unit at most once, so one that fills the units hardly varies.
        weights *= 1 - (joint.counts - 1) / joint.trials[:, None]
    return joint.dispersion * float((weights * centred**2).sum(axis=1) @ np.abs(1 - joint.trials / np.array(sizes)))


def _morisita_horn(joint: Joint, sizes: Sizes) -> tuple[float, np.ndarray]:
    """2·Σ pq / (Σ p² + Σ q²), with each sum's mean at these sizes, which needs no model."""
    counts, occurrences = joint.counts.astype(float), joint.occurrences[:, None]
    shares, ratios = counts / occurrences, joint.trials / np.array(sizes)
    # The unbiased Σ p² is that of the source, and a finite sample's exceeds it by a term in one over its size.
    unbiased = np.maximum((counts * (counts - 1)) @ joint.types, 1.0 * (ratios < 1)) / (1 - 1 / joint.trials)
    squares = (ratios * (counts**2 @ joint.types) + (1 - ratios) * unbiased) / joint.occurrences**2
    value = 2 * (counts.prod(axis=0) @ joint.types) / joint.occurrences.prod() / squares.sum()
    on_squares = (2 * (counts - 1) + ratios[:, None]) / occurrences
    return value, (2 * shares[::-1] - value * on_squares) / occurrences / squares.sum()


def _horn_terms(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """What a type with these shares of the two samples adds to Horn's similarity."""
    return (special.entr(first) + special.entr(second) - special.entr(first + second)) / (2 * np.log(2))


def _expected_terms(trials: np.ndarray, chances: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """The mean of `_horn_terms` over binomial counts, as shares of these totals. The first axis is the sample."""
    shares, weights = [], []
    for own_trials, chance, total in zip(trials, chances, totals, strict=True):
        size, chance = np.broadcast_to(own_trials, chance.shape)[..., None], chance[..., None]
        mean, exact = size * chance, np.arange(float(_POINTS))
        logs = log_choose(size, exact) + special.xlogy(exact, chance)
        logs += special.xlog1py(np.maximum(size - exact, 0), -chance)
        skewed = (
            mean + np.sqrt(mean * (1 - chance)) * _NORMALS + (1 - 2 * chance) * (_NORMALS**2 - 1) / 6 * (chance < 1)
        )
        is_exact = (mean < _MOST_EXACT_MEAN) | (size < _POINTS)
        shares.append(np.where(is_exact, exact, np.maximum(skewed, 0)) / total)
        weights.append(np.where(is_exact, np.exp(logs), _NORMAL_WEIGHTS / _NORMAL_WEIGHTS.sum()))
    terms = _horn_terms(shares[0][..., :, None], shares[1][..., None, :])
    return np.einsum("...ij,...i,...j->...", terms, *weights)


def _horn(sharing: Sharing, sizes: Sizes) -> tuple[np.ndarray, np.ndarray]:
    """The observed value, less what a random part loses of it, plus what the model's types gain in a larger sample."""
    joint, wanted = sharing.joint, np.minimum(sizes, 1e30)
    shares, part = joint.counts / joint.occurrences[:, None], np.minimum(wanted, joint.trials)
    terms = _horn_terms(*shares)
    mean = np.full(len(sharing.factors), terms @ joint.types)
    if (part < joint.trials).any():
        mean += _change_in_part(joint, part)
    if (wanted > part).any():
        per_trial = joint.occurrences / joint.trials
        later, now = (_expected_terms(each, sharing.grid.chances, each * per_trial) for each in (wanted, part))
        mean += sharing.factors * sharing.total(sharing.types_by_rate, later - now)
    fewer = np.maximum(joint.counts - 1, 0) / joint.occurrences[:, None]
    return mean, terms - np.array([_horn_terms(fewer[0], shares[1]), _horn_terms(shares[0], fewer[1])])


def _change_in_part(joint: Joint, part: np.ndarray) -> float:
    both = joint.counts.all(axis=0)
    typical = np.round(np.exp(_ALIKE * np.round(np.log(joint.counts[:, both]) / _ALIKE)))
    counts, position = np.unique(np.minimum(typical, joint.trials[:, None]), axis=1, return_inverse=True)
    kept = part[:, None]
    # A hypergeometric count is near the binomial one that has the fewer trials.
    chances = np.maximum(counts, kept) / joint.trials[:, None]
    after = _expected_terms(np.minimum(counts, kept), chances, joint.occurrences * part / joint.trials)
    before = _horn_terms(*counts / joint.occurrences[:, None])
    losses = (1 - after / before)[position.ravel()]
    return -float(joint.types[both] @ (losses * _horn_terms(*joint.counts[:, both] / joint.occurrences[:, None])))
