"""NUTS, by nutpie, in the coordinates that straighten the posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from typetoken_bayes._internals.kernels.callbacks import nutpie_model
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes._internals.kernels.transport import push

# nutpie's names for the statistics that are kept, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "maxdepth_reached": "reached_max_treedepth",
}


class Target(Protocol):
    """A log density in `size` coordinates: a kernel of `DENSITY_SIGNATURE`, and the data that it takes."""

    @property
    def size(self) -> int: ...
    @property
    def loop(self) -> Kernel: ...
    @property
    def data(self) -> np.ndarray: ...


@dataclass(frozen=True)
class NutsSettings:
    chains: int
    draws: int
    tune: int
    target_accept: float
    cores: int
    max_depth: int = 8


def run_nuts(
    density: Target,
    transport: np.ndarray,
    settings: NutsSettings,
    seed: int,
    report: Callable[[float], None],
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The points, a row a draw and chain after chain, and the sampler's statistics. `report` gets the share done.

    A `transport` of shape (0, 0) means that the density's own coordinates need no map.
    """
    # Here, because it brings in all of ArviZ and Matplotlib.
    import nutpie

    size = density.size

    def on_progress(chains: list[Any]) -> None:
        report(sum(chain.finished_draws for chain in chains) / sum(chain.total_draws for chain in chains))

    trace = nutpie.sample(
        nutpie_model(density.loop.address, size, transport, density.data),
        draws=settings.draws,
        tune=max(settings.tune, 1),  # nutpie panics at none
        chains=settings.chains,
        cores=settings.cores,
        seed=seed,
        target_accept=settings.target_accept,
        maxdepth=settings.max_depth,
        save_warmup=False,
        progress_bar=False,
        progress_callback=on_progress,
    )
    normals = np.array(trace["posterior"]["normal"].values.reshape(-1, size), order="C")
    if len(normals) < settings.chains * settings.draws:
        raise KeyboardInterrupt  # nutpie swallows it and returns what it has
    statistics = {ours: trace["sample_stats"][theirs].values for theirs, ours in _STATISTICS.items()}
    return push(transport, normals)[0] if transport.size else normals, statistics
