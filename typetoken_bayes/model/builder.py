"""Priors, a family and a likelihood, put together."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import resolve, scale_prior, wide_size_prior
from typetoken_bayes.families.flexible.model import flexible_model
from typetoken_bayes.likelihoods import likelihood_for, unused_options
from typetoken_bayes.model.specification import RESERVED, Specification, check_prior, specify
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.options import FitOptions, Priors


class SampleModel(pm.Model):
    """The model of one sample, whose classes and priors were derived from its counts."""

    def set_data(self, name: str, *args: Any, **kwargs: Any) -> None:
        if name == "counts":
            raise InputError(
                "The model's priors and classes were derived from its counts, so set_data cannot replace them. "
                "Call build_model with the new sample; to predict other sizes, use fit.predict."
            )
        super().set_data(name, *args, **kwargs)


def build_model(
    sample: Sample,
    family: Any = "zipf",
    likelihood: str = "auto",
    *,
    priors: Priors | None = None,
    prefixes: int | None = None,
    blocks: int | str | bool | None = None,
    min_count: int = FitOptions.min_count,
    misfit: float = FitOptions.misfit,
) -> pm.Model:
    """Build the PyMC model that `fit` samples for one family.

    The total number of types N is Poisson with mean ``lam``, and is summed out. By default
    ``lam = K * (1 + unseen_ratio)``, where K is the number of observed types and ``unseen_ratio ~ LogNormal(0, 2.5)``.
    The family supplies the other priors, and may replace that one.

    Parameters
    ----------
    sample : Sample
        The data.
    family : str, Family or subclass of Family
        A rank law, or "flexible". In the flexible family ``lam`` follows from the other parameters, unless it is given
        a prior.
    likelihood, priors, prefixes, blocks, min_count, misfit
        As for `fit`.

    Returns
    -------
    pymc.Model
        Its observed variable is ``types``. It cannot be part of another model. Its priors and classes are derived from
        this sample, so ``pm.set_data`` refuses new counts.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
    https://doi.org/10.1093/biomet/asu035

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> model = tt.build_model(tt.example("alice"), priors={"lam": pm.LogNormal.dist(9, 1)})
    >>> [variable.name for variable in model.free_RVs]
    ['exponent', 'lam']
    """
    options = FitOptions(
        family=resolve(family),
        likelihood=likelihood,
        priors=priors,
        prefixes=prefixes,
        blocks=blocks,
        min_count=min_count,
        misfit=misfit,
    )
    (specification,) = specify(likelihood_for(sample, options), options)
    if pm.Model.get_context(error_if_none=False) is not None:
        issue([Notice("separate-model")])
    issue([*specification.likelihood.cautions(), *unused_options(specification.likelihood, options)], sample.terms)
    return assemble(specification)


def priors_of(specification: Specification, data: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's prior, given the model's data as variables."""
    family, given = specification.family, specification.priors
    names, own = family.parameter_names(), family.priors(data["n_observed"])
    if clash := RESERVED.intersection(names):
        raise InputError(f"{family.__name__} cannot have a parameter called {clash.pop()}; the model uses that name.")
    priors = wide_size_prior() | own | dict(given)
    if missing := [name for name in names if name not in priors]:
        raise InputError(f"{family.__name__} has no prior for {missing[0]}: define priors(), or pass priors=.")
    for name in () if specification.is_built_in else own:
        check_prior(name, own[name], family)
    if specification.likelihood.scaled:
        priors["scale"] = given.get("scale", scale_prior(data["log_scale_guess"]))
    return {name: priors[name] for name in [*specification.parameters, "lam" if "lam" in given else "unseen_ratio"]}


# Single precision cannot hold large counts.
@pytensor.config.change_flags(floatX="float64")
def assemble(specification: Specification) -> pm.Model:
    if specification.is_flexible:
        return flexible_model(specification.classes, specification.priors)
    likelihood = specification.likelihood
    with SampleModel(coords={likelihood.dimension: likelihood.coordinate}, model=None) as model:
        data = {name: pm.Data(name, value) for name, value in specification.data.items()}
        variables = {
            name: pm.Deterministic(name, pt.constant(float(prior), dtype="float64"))
            if isinstance(prior, Real)
            # A copy, because the same prior may serve several models.
            else model.register_rv(change_dist_size(prior, ()), name)
            for name, prior in priors_of(specification, data).items()
        }
        lam = variables.get("lam")
        if lam is None:
            lam = pm.Deterministic("lam", data["n_observed"] * (1 + variables["unseen_ratio"]))
        likelihood.observe(data, specification.family, [variables[name] for name in specification.parameters], lam)
    return model
