"""A model's log-density, compiled once and reused for any data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace
from pytensor.link.numba.cache import compile_numba_function_src

from ..errors import InputError

_ONE_SD_QUANTILES = (0.1587, 0.5, 0.8413)

_LOOP = """
def evaluate(points, width, {data}):
    results = np.empty((points.shape[0], width))
    for row in range(points.shape[0]):
        (result,) = graph({coordinates}, {data})
        for column in range(width):
            results[row, column] = result[column]
    return results
"""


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
        self.model, self.names, self.size = model, list(names), len(model.free_RVs)
        self.data_names = [variable.name for variable in model.data_vars]
        *priors, likelihood = model.logp([*model.free_RVs, *model.observed_RVs], sum=False)
        log_prior = pt.add(*priors) if len(priors) > 1 else priors[0]
        values = model.replace_rvs_by_values([model[name] for name in names])
        log_prior, logp, *values = rewrite_pregrad([log_prior, log_prior + likelihood, *values])
        output = pt.stack([logp, log_prior, *pt.grad(logp, model.value_vars), *values])
        inputs, (output,) = self._with_data_as_inputs([output])
        function = pm.compile([*model.value_vars, *inputs], [output], mode="NUMBA", on_unused_input="ignore")
        graph, key = function.maker.linker.fgraph_convert(function.maker.fgraph)
        source = _LOOP.format(
            data=", ".join(f"data{index}" for index in range(len(inputs))),
            coordinates=", ".join(f"np.asarray(points[row, {index}])" for index in range(self.size)),
        )
        namespace = {"__name__": __name__, "np": np, "graph": graph}
        loop = compile_numba_function_src(source, "evaluate", namespace, cache_key=key and f"{key}_loop")
        self.loop = numba.njit(loop, cache=key is not None, nogil=True, no_cfunc_wrapper=True)

    def _with_data_as_inputs(self, outputs: list[Any]) -> tuple[list[Any], list[Any]]:
        inputs = [variable.type() for variable in self.model.data_vars]
        return inputs, clone_replace(outputs, dict(zip(self.model.data_vars, inputs, strict=True)))

    @cached_property
    def prior_quantiles(self) -> Any:
        """Data → each parameter's unconstrained prior median and the points one s.d. either side."""
        rows = []
        for variable in self.model.free_RVs:
            transform = self.model.rvs_to_transforms[variable]

            def unconstrained(value: Any, variable: Any = variable, transform: Any = transform) -> Any:
                return transform.forward(value, *variable.owner.inputs) if transform else value

            try:
                rows.append(unconstrained(pm.icdf(variable, np.array(_ONE_SD_QUANTILES), warn_rvs=False)))
            except NotImplementedError:
                rows.append(unconstrained(support_point(variable)) + np.array([-1.0, 0.0, 1.0]))
        inputs, outputs = self._with_data_as_inputs(rows)
        # Run once a fit, so not worth compiling.
        return pytensor.function(inputs, outputs, mode=Mode("py", None), on_unused_input="ignore")


class Density:
    """A compiled model and one sample's data."""

    def __init__(self, compiled: CompiledModel, data: Mapping[str, np.ndarray]) -> None:
        self.size, self.names = compiled.size, compiled.names
        self._loop = compiled.loop
        self._arguments = (2 + self.size + len(self.names), *(data[name] for name in compiled.data_names))
        low, self.prior_centre, high = np.transpose(compiled.prior_quantiles(*self._arguments[1:]))
        self.prior_spread = (high - low) / 2
        self(self.prior_centre[None])

    def raw(self, points: np.ndarray) -> np.ndarray:
        """A row for each point: logp, log prior, the gradient, then the named values."""
        return self._loop(points, *self._arguments)

    def __call__(self, points: np.ndarray) -> Evaluation:
        results = self.raw(np.ascontiguousarray(points, dtype=float))
        results[~np.isfinite(results).all(axis=1), 0] = -np.inf
        return Evaluation(
            results[:, 0], results[:, 1], results[:, 2 : 2 + self.size], results[:, 2 + self.size :]
        )
