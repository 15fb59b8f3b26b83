"""Indices of lexical diversity. Each is missing where a sample is too short for it."""

from math import nan

import numpy as np

from typetoken_bayes.data.tally import Tally

_MATTR_WINDOW = 50
_MTLD_THRESHOLD = 0.72
_HDD_TOKENS = 42
_VOCD_TOKENS = np.arange(35, 51)
_VOCD_STEPS = 8


def of_counts(tally: Tally) -> dict[str, float]:
    """Those to which the order of the tokens makes no difference."""
    n = float(tally.trials)
    return {
        "hdd": float(tally.types_in_part(_HDD_TOKENS)[0]) / _HDD_TOKENS if n >= _HDD_TOKENS else nan,
        "vocd": _vocd(tally),
        "yule_k": 1e4 * (tally.types @ tally.frequencies.astype(float) ** 2 - n) / n**2,
        "baayen_p": tally.types_seen(1) / n,
    }


def of_running_text(tokens: np.ndarray) -> dict[str, float]:
    """`tokens` are the types' numbers, in the order of the text."""
    forwards, backwards = (_gaps(each) for each in (tokens, tokens[::-1]))
    return {"mattr": _mattr(forwards), "mtld": (_mtld(forwards) + _mtld(backwards)) / 2}


def _vocd(tally: Tally) -> float:
    """The D whose curve, TTR = 2 / (1 + √(1 + 2n/D)), is nearest to the exact mean TTR of random parts."""
    n = _VOCD_TOKENS
    if tally.trials < n[-1] or tally.frequencies[-1] == 1:
        return nan
    ratios = tally.types_in_part(n)[0] / n
    # Gauss–Newton steps in 1/D, from the mean of the values that fit each size exactly.
    inverse = np.mean(2 * (1 - ratios) / (n * ratios**2))
    for _ in range(_VOCD_STEPS):
        root = np.sqrt(1 + 2 * n * inverse)
        slopes = -2 * n / (root * (1 + root) ** 2)
        inverse += slopes @ (ratios - 2 / (1 + root)) / (slopes @ slopes)
    return float(1 / inverse) if inverse > 0 else nan


def _gaps(tokens: np.ndarray) -> np.ndarray:
    """How far back each token's type last occurred; the length of the text if it is new."""
    places, gaps = np.argsort(tokens, kind="stable"), np.full(len(tokens), len(tokens))
    repeats = np.diff(tokens[places]) == 0
    gaps[places[1:][repeats]] = np.diff(places)[repeats]
    return gaps


def _mattr(gaps: np.ndarray) -> float:
    if (windows := len(gaps) - _MATTR_WINDOW + 1) < 1:
        return nan
    # A token adds a type to each window that holds it and starts after its type last occurred.
    places = np.arange(len(gaps))
    first = np.maximum(places - np.minimum(gaps, _MATTR_WINDOW) + 1, 0)
    return float(np.maximum(np.minimum(places, windows - 1) - first + 1, 0).sum() / (windows * _MATTR_WINDOW))


def _mtld(gaps: np.ndarray) -> float:
    factors, tokens, types = 0.0, 0, 0
    for gap in gaps.tolist():
        tokens += 1
        if gap >= tokens:
            types += 1
        elif types / tokens <= _MTLD_THRESHOLD:
            factors, tokens, types = factors + 1, 0, 0
    if tokens:
        factors += (1 - types / tokens) / (1 - _MTLD_THRESHOLD)
    return len(gaps) / factors if factors else nan
