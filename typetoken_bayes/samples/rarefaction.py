"""The number of types in a random part of a sample."""

from math import lgamma, log, pi
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.samples.sample import Sample, require_tokens

_STIRLING_TABLE = np.array([0.0] + [lgamma(z) - ((z - 0.5) * log(z) - z + log(2 * pi) / 2) for z in range(1, 32)])


def _stirling_error(z: np.ndarray) -> np.ndarray:
    inverse_square = 1 / z**2
    series = (1 / 12 - (1 / 360 - (1 / 1260 - inverse_square / 1680) * inverse_square) * inverse_square) / z
    return np.where(z < 32, _STIRLING_TABLE[np.minimum(z, 31).astype(int)], series)


def _log_falling_excess(z: np.ndarray, k: np.ndarray) -> np.ndarray:
    """``lgamma(z) - lgamma(z - k) - k log z``, without the cancellation that ruins it for large z."""
    x = k / z
    series = x**2 * np.polyval([1 / (j * (j - 1)) for j in range(9, 1, -1)], x)
    bulk = np.where(x < 0.01, series, x + (1 - x) * np.log1p(-x))
    return np.log1p(-x) / 2 - z * bulk + (_stirling_error(z) - _stirling_error(z - k))


def log_missed(total: int, frequencies: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """``log C(total - frequency, size) / C(total, size)``, which is symmetric in frequency and size."""
    possible = frequencies + sizes <= total
    fewer = np.where(possible, np.minimum(frequencies, sizes), 0.0)
    more = np.maximum(frequencies, sizes)
    z = np.array(total + 1.0)
    logs = fewer * np.log1p(-more / z) + (_log_falling_excess(z - more, fewer) - _log_falling_excess(z, fewer))
    return np.where(possible, logs, -np.inf)


def rarefaction_moments(sample: Sample, sizes: Any) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of the types in so many tokens (or units) drawn without replacement.

    Sizes are rounded to whole numbers. The mean is exact. The variance takes each type's own exactly, and
    the covariance of two types through their regressions on their counts; that is exact for singletons
    and errs only while a few types make up most of a tiny subsample. Types of a survey count as independent.
    """
    require_tokens(sample)
    if sample.frequencies is None or sample.type_counts is None:
        raise InputError("Rarefaction needs counts per type, which (tokens, types) pairs do not have.")
    total = sample.n_units or sample.n_tokens
    size = np.rint(np.asarray(sizes, dtype=float)).ravel()
    if not ((size >= 0) & (size <= total)).all():
        raise InputError(f"A subsample's size must lie between 0 and {total:,}.")
    frequencies, types = sample.frequencies.astype(float), sample.type_counts.astype(float)

    logs = log_missed(total, frequencies, size[:, None])
    missed, seen = np.exp(logs), -np.expm1(logs)
    variance = independent = (missed * seen) @ types
    if sample.n_units is None:
        slopes = missed * frequencies / np.maximum(total - frequencies, 1)
        pairs = (slopes @ types) ** 2 - slopes**2 @ types
        variance = independent - pairs * size * (total - 1) / np.maximum(total - size, 1)
    variance = np.where(variance > 1e-12 * independent, variance, 0.0)
    return (seen @ types).reshape(np.shape(sizes)), np.sqrt(variance).reshape(np.shape(sizes))
