"""NUTS, by nutpie, in the coordinates that straighten the posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from typetoken_bayes._internals.kernels.callbacks import nutpie_model
from typetoken_bayes._internals.kernels.linking import Kernel
from typetoken_bayes._internals.kernels.transport import push
from typetoken_bayes.errors import InputError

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


class NutpieError(InputError):
    """nutpie cannot be loaded on this machine."""


def load_nutpie(needed_by: str, advice: str) -> ModuleType:
    """nutpie is imported only when it is needed, because it brings in all of ArviZ and Matplotlib."""
    try:
        import nutpie
    except (ImportError, OSError) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise NutpieError(
            f"{needed_by} needs the library nutpie, which cannot be loaded ({cause}). {advice}"
        ) from error
    return nutpie


def require_sampler(method: str) -> None:
    if method == "nuts":
        load_nutpie(
            "The NUTS sampler",
            'Reinstall nutpie, or use method="importance" (--method importance on the command line), '
            "which fits most samples without it.",
        )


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
    """Return the draws as rows, one chain after another, and the sampler's statistics.

    `report` is called with the share of the work that is done.
    A `transport` of shape (0, 0) means that the density's own coordinates need no map.
    """
    # If NUTS had been asked for, `require_sampler` would have failed already.
    nutpie = load_nutpie(
        "Importance sampling was not accurate enough for this sample. The NUTS sampler, which then takes over,",
        "Reinstall nutpie, or try another seed or family.",
    )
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
