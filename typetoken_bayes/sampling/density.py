"""A model's log-density, compiled once and reused for any data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes._internals.priors import prior_in_words
from typetoken_bayes.sampling.threads import call_by_rows


def _pack(arrays: list[np.ndarray]) -> np.ndarray:
    """Where each array starts and the last ends, then the arrays."""
    edges = np.cumsum([len(arrays) + 1, *(array.size for array in arrays)])
    return np.concatenate([edges, *(array.ravel() for array in arrays)])


@dataclass(frozen=True)
class Evaluation:
    """The density at some points, with a row for each. `log_prior` is in the same unconstrained coordinates."""

    logp: np.ndarray
    log_prior: np.ndarray
    gradient: np.ndarray
    values: np.ndarray

    def followed_by(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class CompiledModel:
    """A model of scalar parameters as one function of unconstrained points and of its data.

    `loop` runs without the GIL and shares no state, so threads can use it at once. It also returns the values
    of the variables in `names`. `priors` takes the data, and gives three unconstrained quantiles of each free
    parameter, a standard deviation apart, and then the arguments of each one's distribution. `prior_kinds` has
    that distribution's name and the number of its arguments.
    """

    loop: Kernel
    names: Sequence[str]
    data_names: Sequence[str]
    priors: Callable[..., Sequence[Any]]
    prior_kinds: Mapping[str, tuple[str, int]]


class Density:
    """A compiled model and one sample's data."""

    def __init__(self, compiled: CompiledModel, data: Mapping[str, np.ndarray], cores: int) -> None:
        self._cores = cores
        self.size, self.names, self.loop = len(compiled.prior_kinds), compiled.names, compiled.loop
        arrays = [data[name] for name in compiled.data_names]
        self.data = _pack(arrays)
        about_priors = iter(compiled.priors(*arrays))
        low, self.prior_centre, high = np.array([next(about_priors) for _ in range(self.size)], dtype=float).T
        self.prior_spread = np.abs(high - low) / 2
        self.prior_texts = {
            name: prior_in_words(kind, [float(next(about_priors)) for _ in range(count)])
            for name, (kind, count) in compiled.prior_kinds.items()
        }

    def raw(self, points: np.ndarray) -> np.ndarray:
        """A row for each point: logp, log prior, the gradient, then the named values."""
        return call_by_rows(self.loop, lambda rows: (points[rows], self.data), len(points), self._cores)

    def __call__(self, points: np.ndarray) -> Evaluation:
        results = self.raw(np.ascontiguousarray(points, dtype=float))
        results[~np.isfinite(results).all(axis=1), 0] = -np.inf
        return Evaluation(results[:, 0], results[:, 1], results[:, 2 : 2 + self.size], results[:, 2 + self.size :])
