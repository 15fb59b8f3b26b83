"""Each model is compiled once, and then serves any sample.

A built-in family with its own priors is also noted on disk, so that later processes load its machine code
without importing PyMC or building a graph.
"""

import threading
from functools import lru_cache, partial

from typetoken_bayes._internals.caches import note, recall
from typetoken_bayes._internals.folders import require_pytensor
from typetoken_bayes._internals.kernels import marginal
from typetoken_bayes._internals.kernels.callbacks import DENSITY_SIGNATURE
from typetoken_bayes._internals.kernels.generated import generated_kernel, kept_kernel
from typetoken_bayes._internals.priors import evaluated
from typetoken_bayes.families import kernel_of
from typetoken_bayes.model.specification import Specification
from typetoken_bayes.sampling.density import CompiledModel, Density

# Building and compiling graphs is not thread-safe; running them is.
PYTENSOR_LOCK = threading.RLock()


def density_of(specification: Specification, *, cores: int = 1) -> Density:
    """Its values are the family's parameters, the scale if there is one, and λ."""
    with PYTENSOR_LOCK:
        structure = (
            f"model of {kernel_of(specification.family).symbol} {specification.parameters} {[*specification.data]}"
        )
        if standard := specification.is_built_in and not specification.priors:
            structure += specification.family.name
        else:
            from typetoken_bayes._internals.graphs import fingerprint_of_priors
            from typetoken_bayes.model.builder import priors_of

            structure += fingerprint_of_priors(partial(priors_of, specification))
        slot = _slot(structure)
        if not slot:
            slot.append((standard and _load(structure, specification)) or _compile(structure, specification, standard))
    return Density(slot[0], specification.data, cores)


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
    symbol, names, data_names, priors, prior_kinds = found
    kernel_of(specification.family).load()
    marginal.log_marginal.load()
    loop = kept_kernel(symbol, DENSITY_SIGNATURE)
    return CompiledModel(loop, names, data_names, partial(evaluated, priors), prior_kinds) if loop else None


def _compile(structure: str, specification: Specification, standard: bool) -> CompiledModel:
    require_pytensor()
    from typetoken_bayes._internals.graphs import ModelGraphs
    from typetoken_bayes.model.builder import assemble

    graphs = ModelGraphs(assemble(specification), specification.parameters)
    names = {"graph": graphs.graph}
    loop = generated_kernel(graphs.loop_source, DENSITY_SIGNATURE, names, graphs.key, graphs.cacheable)
    loop.load()
    if standard and graphs.cacheable:
        note(structure, [loop.symbol, graphs.names, graphs.data_names, graphs.priors_as_data, graphs.prior_kinds])
    return CompiledModel(loop, graphs.names, graphs.data_names, graphs.priors, graphs.prior_kinds)
