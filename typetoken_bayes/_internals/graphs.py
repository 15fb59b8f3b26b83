"""From a PyMC model to code that needs PyMC no more."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from numbers import Real
from typing import Any
from uuid import uuid4

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.pytensorf import rewrite_pregrad, rvs_in_graph
from pymc.util import check_dist_not_registered
from pytensor.compile import Mode, SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors, graph_inputs
from pytensor.raise_op import CheckAndRaise
from pytensor.scalar import Cast
from pytensor.tensor.basic import Alloc
from pytensor.tensor.elemwise import DimShuffle

from typetoken_bayes._internals.priors import prior_in_words
from typetoken_bayes.errors import InputError

_ONE_SD_QUANTILES = np.array([0.1587, 0.5, 0.8413])
_LOOP = """
def generated(points, data):
{unpack}
    results = np.empty((points.shape[0], {width}))
    for row in range(points.shape[0]):
        (result,) = graph({arguments})
        for column in range({width}):
            results[row, column] = result[column]
    return results
"""
# What is run once a fit is not worth compiling.
_UNCOMPILED = Mode("py", None)


def check_distribution(name: str, prior: Any) -> None:
    try:
        check_dist_not_registered(prior)
        usable = prior.ndim == 0 and prior.dtype.startswith("float") and prior.owner.op.ndim_supp == 0
        random_parents = usable and rvs_in_graph(pm.logp(prior, prior.type(), warn_rvs=False))
    except (AttributeError, ValueError, NotImplementedError):
        usable = False
    if not usable:
        raise InputError(
            f"The prior for {name} must be a number or one continuous distribution, as in pm.LogNormal.dist(0, 1)."
        )
    if random_parents:
        raise InputError(
            f"The prior for {name} has a random parent, but this model stands alone and cannot sample it. "
            "For a hierarchy, put Spectrum in a model of your own."
        )


def fingerprint_of_priors(priors_of: Callable[[Mapping[str, Any]], Mapping[str, Any]]) -> str:
    """Changes whenever a prior does, even through a global or a shared variable that it reads."""
    data, digest = {name: pt.dscalar(name) for name in ("n_observed", "log_scale_guess")}, sha256()
    for name, prior in priors_of(data).items():
        if isinstance(prior, Real):
            digest.update(f"{name} = {float(prior)!r}".encode())
            continue
        logp = pm.logp(prior, prior.type(name))
        digest.update(pytensor.dprint(logp, file="str").encode())
        for leaf in graph_inputs([logp]):
            if isinstance(leaf, Constant | SharedVariable) and isinstance(leaf.type, pt.TensorType):
                digest.update(np.asarray(leaf.data if isinstance(leaf, Constant) else leaf.get_value()).tobytes())
    return digest.hexdigest()


def _distribution_of(variable: Any) -> tuple[str, list[Any]]:
    """Its name, and its parameters if they are single numbers."""
    op = variable.owner.op
    plain = getattr(op, "ndims_params", None) is not None and not any(op.ndims_params)
    return op._print_name[0], list(op.dist_params(variable.owner)) if plain else []


def priors_in_words(priors: Mapping[str, Any]) -> dict[str, str]:
    kinds = {name: _distribution_of(prior) for name, prior in priors.items() if not isinstance(prior, Real)}
    return {
        name: prior_in_words(kind, [float(each.eval(mode=_UNCOMPILED)) for each in parameters])
        for name, (kind, parameters) in kinds.items()
    }


class ModelGraphs:
    """A model's log-density and priors as graphs of its data, which `sampling.density.CompiledModel` describes."""

    @pytensor.config.change_flags(floatX="float64")
    def __init__(self, model: pm.Model, parameters: Sequence[str]) -> None:
        self._model = model
        if not model.free_RVs:
            raise InputError("Every parameter is fixed, so there is nothing to fit.")
        self.names = [*parameters, "lam"]
        self.data_names = [variable.name for variable in model.data_vars]
        self._data = [variable.type(variable.name) for variable in model.data_vars]
        self.graph, key = self._compile_density()
        #: Whether Numba can keep the graph on disk, under `key`.
        self.cacheable, self.key = key is not None, key or uuid4().hex
        self.prior_kinds: dict[str, tuple[str, int]] = {}
        outputs = [self._unconstrained_quantiles(variable) for variable in model.free_RVs]
        for variable in model.free_RVs:
            kind, arguments = _distribution_of(variable)
            self.prior_kinds[variable.name] = kind, len(arguments)
            outputs += arguments
        self._about_priors = self._in_terms_of_data(outputs)

    def _in_terms_of_data(self, outputs: list[Any], others: dict[Any, Any] | None = None) -> list[Any]:
        """With inputs in place of the model's `pm.Data`, and the present values of the user's shared variables."""
        shared = [
            v for v in graph_inputs(outputs) if isinstance(v, SharedVariable) and isinstance(v.type, pt.TensorType)
        ]
        values = {variable: variable.type.make_constant(variable.get_value()) for variable in shared}
        return clone_replace(
            outputs, values | dict(zip(self._model.data_vars, self._data, strict=True)) | (others or {})
        )

    def _compile_density(self) -> tuple[Any, str | None]:
        model = self._model
        *priors, likelihood = model.logp([*model.free_RVs, *model.observed_RVs], sum=False)
        log_prior = pt.add(*priors) if len(priors) > 1 else priors[0]
        values = model.replace_rvs_by_values([model[name] for name in self.names])
        log_prior, logp, *values = rewrite_pregrad([log_prior, log_prior + likelihood, *values])
        output = pt.stack([logp, log_prior, *pt.grad(logp, model.value_vars), *values])
        # A prior made under floatX=float32 has a single-precision value.
        point = [pt.dscalar(variable.name) for variable in model.value_vars]
        cast = {old: new.astype(old.dtype) for old, new in zip(model.value_vars, point, strict=True)}
        outputs = self._in_terms_of_data([output], cast)
        with warnings.catch_warnings():
            # Without a C compiler, as on most Windows machines, PyTensor fuses fewer operations and says so.
            warnings.filterwarnings("ignore", "Loop fusion failed")
            function = pm.compile([*point, *self._data], outputs, mode="NUMBA", on_unused_input="ignore")
        return function.maker.linker.fgraph_convert(function.maker.fgraph)

    @property
    def loop_source(self) -> str:
        """Wraps `graph` in the one signature that the samplers' compiled code can call."""
        unpack = [
            f"    data{index} = data[int(data[{index}]) : int(data[{index + 1}])]"
            if variable.ndim
            else f"    data{index} = np.asarray(data[int(data[{index}])])"
            for index, variable in enumerate(self._data)
        ]
        size = len(self.prior_kinds)
        arguments = [f"np.asarray(points[row, {index}])" for index in range(size)]
        arguments += [f"data{index}" for index in range(len(self._data))]
        return _LOOP.format(unpack="\n".join(unpack), width=2 + size + len(self.names), arguments=", ".join(arguments))

    def _unconstrained_quantiles(self, variable: Any) -> Any:
        transform = self._model.rvs_to_transforms[variable]
        try:
            values, shifts = pm.icdf(variable, _ONE_SD_QUANTILES, warn_rvs=False), np.zeros(3)
        except NotImplementedError:
            values, shifts = support_point(variable), np.array([-1.0, 0.0, 1.0])
        return (transform.forward(values, *variable.owner.inputs) if transform else values) + shifts

    @property
    def priors(self) -> Callable[..., Sequence[Any]]:
        return pytensor.function(self._data, self._about_priors, mode=_UNCOMPILED, on_unused_input="ignore")

    @property
    def priors_as_data(self) -> list[Any]:
        """`priors` for `priors.evaluated`. Only elementwise graphs, like the built-in priors', can be put so."""

        def spell(variable: Any) -> list[Any]:
            if variable in self._data:
                return ["data", self._data.index(variable)]
            if not set(self._data) & set(ancestors([variable])):
                return ["constant", variable.eval(mode=_UNCOMPILED).tolist()]
            op, inputs = variable.owner.op, variable.owner.inputs
            if isinstance(op, CheckAndRaise | DimShuffle | Alloc) or isinstance(op.scalar_op, Cast):
                return spell(inputs[0])
            return [op.scalar_op.nfunc_spec[0], *map(spell, inputs)]

        return list(map(spell, self._about_priors))
