"""Priors, a family and a likelihood, put together."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.util import check_dist_not_registered

from typetoken_bayes.distributions.type_classes import TypeClasses
from typetoken_bayes.distributions.type_token import MarginalTypeToken
from typetoken_bayes.errors import InputError
from typetoken_bayes.families import Family, resolve
from typetoken_bayes.kernels.classes import PAIRS
from typetoken_bayes.observations import DEFAULT_MISFIT, Observations, observed_with
from typetoken_bayes.samples.sample import Sample

Priors = Mapping[str, Any]

_RESERVED = {"lam", "n_types", "scale", "unseen_ratio", "types", "tokens", "settings", "labels", "n_observed"}


def build_model(
    sample: Sample,
    family: Any = "zipf",
    likelihood: str = "auto",
    *,
    priors: Priors | None = None,
    prefixes: int | None = None,
    blocks: int | str | bool | None = None,
    min_count: int = 1,
    misfit: float = DEFAULT_MISFIT,
) -> pm.Model:
    """The PyMC model of one family, with N ~ Poisson(`lam`) summed out.

    By default ``lam = K * (1 + unseen_ratio)``, where K types were observed and
    ``unseen_ratio ~ LogNormal(0, 2.5)`` unless the family, which supplies the other priors, says otherwise.

    Parameters
    ----------
    sample : Sample
    family : str, Family or subclass of Family
    likelihood, priors, prefixes, blocks, min_count, misfit
        As for `fit`.

    Returns
    -------
    pymc.Model
        Its observed variable is ``types``.

    Examples
    --------
    >>> import pymc as pm
    >>> import typetoken_bayes as tt
    >>> model = tt.build_model(tt.example("alice"), priors={"lam": pm.LogNormal.dist(9, 1)})
    >>> [variable.name for variable in model.free_RVs]
    ['exponent', 'lam']
    """
    observations = observed_with(sample, locals())
    chosen = resolve(family)
    (own_priors,) = priors_by_family([chosen], priors, observations)
    return assemble(seen_by(type(chosen), observations), type(chosen), own_priors)


def seen_by(family: type[Family], observations: Observations) -> Observations:
    return observations.with_free_scale() if family.free_scale else observations


def kernel_parameters(observations: Observations, family: type[Family]) -> list[str]:
    return [*family.parameter_names(), *(["scale"] if observations.scaled else [])]


def priors_by_family(families: list[Family], priors: Priors | None, observations: Observations) -> list[dict[str, Any]]:
    """The user's priors that apply to each family. A name that none of them has is an error."""
    if not isinstance(priors, Mapping | None):
        raise InputError('priors must be a dict, such as {"lam": pm.LogNormal.dist(8, 1)}.')
    given = dict(priors or {})
    names = [[*kernel_parameters(seen_by(type(f), observations), type(f)), "lam", "unseen_ratio"] for f in families]
    known = list(dict.fromkeys(name for own in names for name in own))
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"There is no parameter {unknown[0]!r} to give a prior; there are {', '.join(known)}.")
    if "lam" in given and "unseen_ratio" in given:
        raise InputError("Give a prior for lam or for unseen_ratio, which sets lam, but not for both.")
    chosen = [
        {name: given[name] for name in own if name in given} | family.values
        for family, own in zip(families, names, strict=True)
    ]
    for family, own_priors in zip(families, chosen, strict=True):
        for name, prior in own_priors.items():
            _check_prior(name, prior, family)
    return chosen


def _check_prior(name: str, prior: Any, family: Family) -> None:
    if isinstance(prior, Real):
        positive = name in _RESERVED
        if not np.isfinite(float(prior)) or (positive and prior <= 0) or (name in family.non_negative and prior < 0):
            raise InputError(f"{name} cannot be fixed at {prior!r}.")
        return
    try:
        check_dist_not_registered(prior)
        usable = prior.ndim == 0 and prior.dtype.startswith("float") and prior.owner.op.ndim_supp == 0
    except (AttributeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            f"The prior for {name} must be a number or one continuous distribution, as in pm.LogNormal.dist(0, 1)."
        )


def data_of(observations: Observations) -> dict[str, np.ndarray]:
    """The values of a model's `pm.Data`, which are all that ties it to one sample."""
    data: dict[str, Any] = {
        "tokens": observations.tokens,
        "counts": observations.counts,
        "n_observed": float(observations.n_counted),
    }
    if observations.kind != PAIRS:
        data |= {"settings": observations.settings, "labels": observations.labels}
    if observations.scaled:
        data["log_scale_guess"] = np.log(observations.scale_guess)
    # Floats, because pm.Data would wrap whole numbers to 32 bits.
    return {name: np.array(value, dtype=float) for name, value in data.items()}


def _priors(family: type[Family], data: Mapping[str, Any], given: Priors) -> dict[str, Any]:
    defaults = family.priors(data["n_observed"]) | dict(given)
    if clash := _RESERVED.intersection(family.parameter_names()):
        raise InputError(f"{family.__name__} cannot have a parameter called {clash.pop()}; the model uses that name.")
    if missing := [name for name in family.parameter_names() if name not in defaults]:
        raise InputError(f"{family.__name__} has no prior for {missing[0]}: define priors(), or pass priors=.")
    priors = {name: defaults[name] for name in family.parameter_names()}
    if "log_scale_guess" in data:
        priors["scale"] = given.get("scale", pm.LogNormal.dist(data["log_scale_guess"], 1.0))
    if "lam" in given:
        return priors | {"lam": given["lam"]}
    return priors | {"unseen_ratio": defaults.get("unseen_ratio", pm.LogNormal.dist(0.0, 2.5))}


def assemble(observations: Observations, family: type[Family], priors: Priors) -> pm.Model:
    dim = "pair" if observations.kind == PAIRS else "class"
    coordinate = np.arange(len(observations.counts)) if observations.kind == PAIRS else observations.labels
    with pm.Model(coords={dim: coordinate}, model=None) as model:
        data = {name: pm.Data(name, value) for name, value in data_of(observations).items()}
        variables = {
            name: pm.Deterministic(name, pt.constant(float(prior), dtype="float64"))
            if isinstance(prior, Real)
            # A copy, because the same prior may serve several models.
            else model.register_rv(change_dist_size(prior, ()), name)
            for name, prior in _priors(family, data, priors).items()
        }
        lam = variables.get("lam")
        if lam is None:
            lam = pm.Deterministic("lam", data["n_observed"] * (1 + variables["unseen_ratio"]))
        parameters = [variables[name] for name in kernel_parameters(observations, family)]
        observed = {"observed": data["counts"], "dims": dim}
        if observations.kind == PAIRS:
            MarginalTypeToken("types", data["tokens"], family(*parameters), lam, **observed)
        else:
            TypeClasses("types", data["settings"], data["tokens"], data["labels"], lam, family, parameters, **observed)
    return model
