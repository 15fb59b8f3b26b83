"""A model's log-density, compiled once and reused for any data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any
from uuid import uuid4

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.pytensorf import rewrite_pregrad
from pytensor.link.numba.cache import compile_numba_function_src

from typetoken_bayes.errors import InputError
from typetoken_bayes.inference.priors import PriorReader, with_data_as_inputs
from typetoken_bayes.kernels.callbacks import DENSITY_SIGNATURE
from typetoken_bayes.kernels.linking import Kernel

_LOOP = """
def evaluate(points, data):
{unpack}
    results = np.empty((points.shape[0], {width}))
    for row in range(points.shape[0]):
        (result,) = graph({arguments})
        for column in range({width}):
            results[row, column] = result[column]
    return results
"""


def _loop_over_points(graph: Any, key: str | None, size: int, width: int, data_ndims: list[int]) -> Kernel:
    """Wrap a compiled graph in the one signature that the samplers' compiled code can call."""
    unpack = [
        f"    data{index} = data[int(data[{index}]) : int(data[{index + 1}])]"
        if ndim
        else f"    data{index} = np.asarray(data[int(data[{index}])])"
        for index, ndim in enumerate(data_ndims)
    ]
    arguments = [f"np.asarray(points[row, {index}])" for index in range(size)]
    arguments += [f"data{index}" for index in range(len(data_ndims))]
    source = _LOOP.format(unpack="\n".join(unpack), width=width, arguments=", ".join(arguments))
    name = sha256(f"{key or uuid4()}{source}".encode()).hexdigest()
    namespace = {"__name__": __name__, "np": np, "graph": graph}
    function = compile_numba_function_src(source, "evaluate", namespace, cache_key=name)
    return Kernel(function, DENSITY_SIGNATURE, f"typetoken_bayes.model.{name}", cache=key is not None)


def _pack(arrays: list[np.ndarray]) -> np.ndarray:
    """Where each array starts and the last ends, then the arrays."""
    edges = np.cumsum([len(arrays) + 1, *(array.size for array in arrays)])
    return np.concatenate([edges, *(array.ravel() for array in arrays)])


@dataclass(frozen=True)
class Evaluation:
    """The density at some points, a row each. `log_prior` is in the same unconstrained coordinates."""

    logp: np.ndarray
    log_prior: np.ndarray
    gradient: np.ndarray
    values: np.ndarray


class CompiledModel:
    """A model of scalar parameters as one function of unconstrained points and of its `pm.Data`.

    The function runs without the GIL and shares no state, so threads can use it at once. It also
    returns the values of the variables in `names`.
    """

    def __init__(self, model: pm.Model, names: Sequence[str]) -> None:
        if not model.free_RVs:
            raise InputError("Every parameter is fixed, so there is nothing to fit.")
        self.names, self.size = list(names), len(model.free_RVs)
        self.data_names = [variable.name for variable in model.data_vars]
        *priors, likelihood = model.logp([*model.free_RVs, *model.observed_RVs], sum=False)
        log_prior = pt.add(*priors) if len(priors) > 1 else priors[0]
        values = model.replace_rvs_by_values([model[name] for name in names])
        log_prior, logp, *values = rewrite_pregrad([log_prior, log_prior + likelihood, *values])
        output = pt.stack([logp, log_prior, *pt.grad(logp, model.value_vars), *values])
        inputs, (output,) = with_data_as_inputs(model, [output])
        function = pm.compile([*model.value_vars, *inputs], [output], mode="NUMBA", on_unused_input="ignore")
        graph, key = function.maker.linker.fgraph_convert(function.maker.fgraph)
        width = 2 + self.size + len(names)
        self.loop = _loop_over_points(graph, key, self.size, width, [variable.ndim for variable in inputs])
        self.loop.load()
        self.priors = PriorReader(model)


class Density:
    """A compiled model and one sample's data."""

    def __init__(self, compiled: CompiledModel, data: Mapping[str, np.ndarray]) -> None:
        self.size, self.names = compiled.size, compiled.names
        self.loop = compiled.loop
        arrays = [data[name] for name in compiled.data_names]
        self.data = _pack(arrays)
        self.prior_centre, self.prior_spread, self.prior_texts = compiled.priors(arrays)

    def raw(self, points: np.ndarray) -> np.ndarray:
        """A row for each point: logp, log prior, the gradient, then the named values."""
        return self.loop(points, self.data)

    def __call__(self, points: np.ndarray) -> Evaluation:
        results = self.raw(np.ascontiguousarray(points, dtype=float))
        results[~np.isfinite(results).all(axis=1), 0] = -np.inf
        return Evaluation(results[:, 0], results[:, 1], results[:, 2 : 2 + self.size], results[:, 2 + self.size :])
