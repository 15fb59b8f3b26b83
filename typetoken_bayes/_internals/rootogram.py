"""Lets ArviZ's rootogram take counts with several dimensions, as a `Spectrum` of several samples has."""

from functools import cache, wraps
from importlib import import_module
from typing import Any

import xarray as xr


@cache
def mend_rootogram() -> None:
    """ArviZ pools the observed counts over all their dimensions, but the predicted ones over only one, and fails."""
    plot: Any = import_module("arviz_plots").plot_ppc_rootogram
    if (tally := plot.__globals__.get("point_interval_unique")) is None:
        return

    def pooled(counts: xr.DataArray) -> xr.DataArray:
        own = [dim for dim in counts.dims if dim not in ("chain", "draw", "sample")]
        if len(own) < 2:
            return counts
        return counts.stack({f"{counts.name}_cell": own}, create_index=False).drop_vars(own, errors="ignore")

    @wraps(tally)
    def tally_pooled(predicted: xr.Dataset, *args: Any, **kwargs: Any) -> Any:
        return tally(xr.Dataset({name: pooled(counts) for name, counts in predicted.items()}), *args, **kwargs)

    plot.__globals__["point_interval_unique"] = tally_pooled
