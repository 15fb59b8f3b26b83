"""How many types are there, and how many more will you find?

Names are imported on first use, so that reading a file does not wait for PyMC.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "errors": ["InputError", "TypeTokenWarning"],
    "samples.sample": ["Sample"],
    "samples.examples": ["example"],
    "samples.classical": ["chao1", "chao2", "good_turing", "horvitz_thompson"],
    "readers": ["read", "read_many"],
    "families": ["Family", "Lognormal", "Tapered", "TwoRegime", "Zipf", "ZipfMandelbrot"],
    "distributions.poisson_binomial": ["PoissonBinomial"],
    "distributions.type_token": ["MarginalTypeToken", "TypeToken"],
    "distributions.moments": ["TypeTokenLaw"],
    "model.builder": ["build_model"],
    "inference.point": ["estimate"],
    "fitting": ["fit"],
    "interface": ["Fit", "load"],
    "display.growth": ["plot_growth"],
    "display.posterior": ["plot_families", "plot_n_types"],
    "display.spectrum": ["plot_spectrum"],
    "batch.many": ["fit_many"],
    "backtesting": ["backtest"],
    "results.comparison": ["compare"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
