"""NUTS, by nutpie, in the coordinates that straighten the posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from ..kernels.transport import pull_gradient, push
from .density import Density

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


@dataclass(frozen=True)
class NutsSettings:
    chains: int
    draws: int
    tune: int
    target_accept: float
    cores: int
    max_depth: int = 8


def run_nuts(
    density: Density,
    transport: np.ndarray,
    settings: NutsSettings,
    seed: int,
    report: Callable[[float], None],
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The points, a row a draw and chain after chain, and the sampler's statistics. `report` gets the share done."""
    size = density.size

    def logp_and_gradient(normal: np.ndarray) -> tuple[float, np.ndarray]:
        point, log_jacobian = push(transport, normal[None])
        result = density.raw(point)[0]
        return result[0] + log_jacobian[0], pull_gradient(transport, normal, result[2 : 2 + size])

    def on_progress(chains: list[Any]) -> None:
        report(sum(chain.finished_draws for chain in chains) / sum(chain.total_draws for chain in chains))

    # nutpie's threads must not be the first to compile these.
    logp_and_gradient(np.zeros(size))
    model = from_pyfunc(
        size,
        lambda: logp_and_gradient,
        lambda *_: lambda normal: {"normal": normal.copy()},
        [np.dtype("float64")],
        [(size,)],
        ["normal"],
        make_initial_point_fn=lambda start: np.random.default_rng(start).uniform(-1.5, 1.5, size),
    )
    trace = nutpie.sample(
        model,
        draws=settings.draws,
        tune=settings.tune,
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
    return push(transport, normals)[0], statistics
