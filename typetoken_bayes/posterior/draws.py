"""Posterior draws as plain arrays: what inference hands to the results."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Communities(NamedTuple):
    """A row a draw: N, and the sizes and hazards of its groups of like types. The sizes sum to N."""

    n_types: np.ndarray
    sizes: np.ndarray
    hazards: np.ndarray

    def at_most(self, count: int) -> "Communities":
        """Evenly spaced rows."""
        return Communities(*(array[:: -(-len(array) // count)].copy() for array in self))


@dataclass(frozen=True, eq=False)
class Draws:
    """Every array starts with the axes (chain, draw).

    Each draw carries its community, as groups of like types: `sizes` counts a group's types, and
    exp(−`hazards`) is one type's chance to miss a token or unit. So predictions need neither
    the family nor PyMC, and a saved fit needs no code. Both are single precision, to keep files small.
    """

    posterior: dict[str, np.ndarray]
    stats: dict[str, np.ndarray]
    sizes: np.ndarray
    hazards: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.sizes.shape[:2]

    @property
    def coords(self) -> dict[str, np.ndarray]:
        return {"chain": np.arange(self.shape[0]), "draw": np.arange(self.shape[1])}

    @cached_property
    def n_types(self) -> np.ndarray:
        """N, flattened like the rows of `communities`."""
        return self.posterior["n_types"].ravel().astype(float)

    @cached_property
    def communities(self) -> Communities:
        sizes, hazards = (array.reshape(-1, array.shape[-1]).astype(float) for array in (self.sizes, self.hazards))
        sizes *= (self.n_types / sizes.sum(axis=1))[:, None]
        return Communities(self.n_types, sizes, np.maximum(hazards, 1e-45))


def mix(parts: list[Draws], choice: np.ndarray) -> Draws:
    """Fill each chain with the next draw of the part that `choice` names. Only N and λ mean the same in all."""

    def pick(arrays: list[np.ndarray]) -> np.ndarray:
        result = np.empty((*choice.shape, *arrays[0].shape[2:]), dtype=arrays[0].dtype)
        for index, array in enumerate(arrays):
            chains, positions = np.nonzero(choice == index)
            taken = np.cumsum(choice == index, axis=1)[chains, positions] - 1
            result[chains, positions] = array[chains, taken % array.shape[1]]
        return result

    posterior = {name: pick([part.posterior[name] for part in parts]) for name in ("n_types", "lam")}
    shared = [name for name in parts[0].stats if all(name in part.stats for part in parts)]
    stats = {name: pick([part.stats[name] for part in parts]) for name in shared}
    if any("near_cut_off" in part.stats for part in parts):
        # Only the flexible family has a cut-off.
        stats["near_cut_off"] = pick([part.stats.get("near_cut_off", np.zeros(part.shape)) for part in parts])
    return Draws(
        posterior,
        stats | {"family": choice},
        pick([p.sizes for p in parts]),
        pick([p.hazards for p in parts]),
    )
