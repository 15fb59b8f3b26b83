"""Each model is compiled once, and then serves any sample.

A built-in family with its own priors is also noted on disk, so that later processes load its machine code
without importing PyMC or building a graph.
"""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy
import scipy.special
from numba.core.errors import TypingError

from typetoken_bayes.families import kernel_of
from typetoken_bayes.inference.density import CompiledModel, Density
from typetoken_bayes.kernels import marginal
from typetoken_bayes.kernels.callbacks import DENSITY_SIGNATURE
from typetoken_bayes.kernels.generated import generated_kernel, note, recall
from typetoken_bayes.model.specification import Specification

# Building and compiling graphs is not thread-safe; running them is.
PYTENSOR_LOCK = threading.RLock()


class _Note(NamedTuple):
    loop_source: str
    key: str
    names: list[str]
    data_names: list[str]
    priors_source: str
    prior_kinds: dict[str, Any]


def density_of(specification: Specification) -> Density:
    """Its values are the family's parameters, the scale if there is one, and λ."""
    with PYTENSOR_LOCK:
        structure = (
            f"model of {kernel_of(specification.family).symbol} {specification.parameters} {[*specification.data]}"
        )
        if standard := specification.is_built_in and not specification.priors:
            structure += specification.family.name
        else:
            from typetoken_bayes.inference.compiling import fingerprint_of_priors

            structure += fingerprint_of_priors(specification)
        slot = _slot(structure)
        if not slot:
            slot.append((standard and _load(structure, specification)) or _compile(structure, specification, standard))
    return Density(slot[0], specification.data)


def check_model(specification: Specification) -> None:
    """Refuse a user's family that is wrong, without compiling anything."""
    if not specification.is_built_in:
        from typetoken_bayes.model.builder import assemble

        with PYTENSOR_LOCK:
            assemble(specification)


@lru_cache(maxsize=64)
def _slot(structure: str) -> list[CompiledModel]:
    return []


def _load(structure: str, specification: Specification) -> CompiledModel | None:
    if (found := recall(structure)) is None:
        return None
    noted = _Note(*found)
    kernel_of(specification.family).load()
    marginal.log_marginal.load()
    loop = generated_kernel(noted.loop_source, DENSITY_SIGNATURE, {}, noted.key)
    try:
        loop.load()
    except TypingError:  # Numba has lost the machine code, and has no graph here to compile it from.
        return None
    priors: Callable[..., Any] = eval(
        noted.priors_source, {"numpy": numpy, "scipy": scipy, "nan": numpy.nan, "inf": numpy.inf}
    )
    return CompiledModel(loop, noted.names, noted.data_names, priors, noted.prior_kinds)


def _compile(structure: str, specification: Specification, standard: bool) -> CompiledModel:
    from typetoken_bayes.inference.compiling import ModelGraphs

    graphs = ModelGraphs(specification)
    source, key = graphs.loop_source, graphs.key
    loop = generated_kernel(source, DENSITY_SIGNATURE, {"graph": graphs.graph}, key, cache=graphs.cacheable)
    loop.load()
    if standard and graphs.cacheable:
        note(structure, _Note(source, key, graphs.names, graphs.data_names, graphs.priors_source, graphs.prior_kinds))
    return CompiledModel(loop, graphs.names, graphs.data_names, graphs.priors, graphs.prior_kinds)
