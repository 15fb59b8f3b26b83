"""`fit`: from a sample to a posterior."""

import inspect
import os
import secrets
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from .data.sample import Sample
from .data.validation import whole_number
from .draws import mix
from .errors import InputError, TypeTokenWarning
from .families import BUILT_IN, Family, resolve
from .inference.averaging import sample_families, weights_of
from .inference.nuts import NutsSettings
from .inference.posterior import FamilyPosterior
from .interface import Fit
from .model.builder import Priors, priors_by_family, seen_by
from .observations import DEFAULT_MISFIT, as_units, observe
from .progress import progress
from .results.cautions import about_data, about_sampler
from .results.checks import check_growth, check_spectrum
from .results.intervals import checked_probability
from .results.result import WEIGHT_THAT_COUNTS, Options

METHODS = ("nuts", "importance")
# Building and compiling graphs is not thread-safe; running them is.
_PYTENSOR_LOCK = threading.Lock()


def fit(
    sample: Sample,
    family: Any = "auto",
    likelihood: str = "auto",
    method: str = "nuts",
    seed: int | None = 1,
    *,
    priors: Priors | None = None,
    blocks: int | str | bool | None = None,
    min_count: int = 1,
    prefixes: int | None = None,
    misfit: float = DEFAULT_MISFIT,
    ci_prob: float = 0.9,
    chains: int = 4,
    draws: int = 1000,
    tune: int = 200,
    target_accept: float = 0.97,
    cores: int | None = None,
    progressbar: bool | None = None,
) -> Fit:
    """The posterior of the latent number of types, and of everything that follows from it.

    Parameters
    ----------
    sample : Sample
    family : str, Family subclass or list of them
        "auto" averages the five built-in families by their support in the data, and a list
        averages those it names ("auto" may be among them). The names are "zipf",
        "zipf-mandelbrot", "lognormal", "two-regime" and "tapered".
    likelihood : str
        "auto" picks the valid one: "spectrum" for counts, "incidence" for a survey,
        "increments" for a nested curve, "independent" for separate samples. "prefixes" is the
        paper's, whose intervals are too narrow.
    method : {"nuts", "importance"}
        Importance sampling is many times faster, and turns to NUTS if its Pareto k is bad.
    seed : int or None
        The same seed gives the same answer. None picks one.
    priors : dict, optional
        Replaces priors by name, as in ``{"lam": pm.LogNormal.dist(8, 1)}``. A number fixes a parameter.
    blocks : bool, int or "files", optional
        For running text: treat so many stretches, or a corpus's files, as the units of a survey.
        True picks the number.
    min_count : int
        Fit only the types seen at least this often, when rarer ones cannot be trusted.
    prefixes : int, optional
        How many the "prefixes" likelihood takes; 48 by default.
    misfit : float
        The relative error by which a family may miss each class's count, beyond sampling noise.
        It keeps huge samples from being trusted more than the family deserves. 0 turns it off.
    ci_prob : float
        The probability of the intervals in summaries and reports.
    chains, draws, tune, target_accept
        For NUTS. Importance sampling returns as many draws; a family of little weight gets fewer.
    cores : int, optional
        Threads to use; the answer does not depend on it.
    progressbar : bool, optional
        By default there is one on a terminal. False also silences the notice about compiling.

    Returns
    -------
    Fit
        Each of its ``warnings`` is also issued as a `TypeTokenWarning`.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.Sample.from_spectrum({1: 120, 2: 41, 3: 20, 4: 9, 9: 5}), method="importance")
    >>> bool(fit.n_types.median() > 195)
    True
    """
    result = _fit(**locals())
    for message in result.warnings:
        if message not in sample.warnings:
            warnings.warn(message, TypeTokenWarning, stacklevel=2)
    return result


def fit_quietly(*args: Any, **options: Any) -> Fit:
    """`fit` without issuing its warnings, for callers that show them another way."""
    arguments = inspect.signature(fit).bind(*args, **options)
    arguments.apply_defaults()
    return _fit(**arguments.arguments)


def _fit(
    sample: Sample,
    family: Any,
    likelihood: str,
    method: str,
    seed: int | None,
    priors: Priors | None,
    blocks: int | str | bool | None,
    min_count: int,
    prefixes: int | None,
    misfit: float,
    ci_prob: float,
    chains: int,
    draws: int,
    tune: int,
    target_accept: float,
    cores: int | None,
    progressbar: bool | None,
) -> Fit:
    units = as_units(sample, blocks)
    observations = observe(units, likelihood, prefixes=prefixes, min_count=min_count, misfit=misfit)
    families = _families(family)
    own_priors = priors_by_family(families, priors, observations)
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}: use {' or '.join(METHODS)}.")
    settings = NutsSettings(
        chains=whole_number(chains, "chains", 1, 100),
        draws=whole_number(draws, "draws", 1, 10**6),
        tune=whole_number(tune, "tune", 0, 10**6),
        target_accept=checked_probability(target_accept, "target_accept"),
        cores=available_cores() if cores is None else whole_number(cores, "cores", 1, 1024),
    )
    options = Options(
        method=method,
        seed=secrets.randbits(31) if seed is None else whole_number(seed, "seed", 0, 2**62),
        chains=settings.chains,
        draws=settings.draws,
        tune=settings.tune,
        ci_prob=checked_probability(ci_prob),
        blocks=None if units is sample else "files" if blocks == "files" else units.n_units,
    )
    # Our matrices are tiny, and BLAS's idle threads would spin on the cores that we use.
    with progress(progressbar) as report, _thread_pools().limit(limits=1, user_api="blas"):
        with _PYTENSOR_LOCK:
            posteriors = [
                FamilyPosterior(seen_by(type(each), observations), type(each), given, options.seed)
                for each, given in zip(families, own_priors, strict=True)
            ]
        all_draws = sample_families(posteriors, method, settings, report)
        cautions = about_data(sample, observations)
        parts = [
            Fit(
                sample,
                posterior.family.name,
                {posterior.family.name: 1.0},
                posterior.priors,
                posterior.diagnostics,
                [
                    *sample.warnings,
                    *cautions,
                    *about_sampler(posterior.family.name, posterior.diagnostics, settings.chains),
                ],
                observations,
                options,
                own_draws,
            )
            for posterior, own_draws in zip(posteriors, all_draws, strict=True)
        ]
        result = parts[0] if len(parts) == 1 else _average(parts, weights_of(posteriors))
        check = check_spectrum(result) if observations.held else check_growth(result)
    if check and not check.passed:
        result.warnings.append(check.message)
    return result


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _families(given: Any) -> list[Family]:
    listed = given if isinstance(given, list | tuple) else [given]
    families = [resolve(each) for one in listed for each in (BUILT_IN if one == "auto" else [one])]
    if not families or len({family.name for family in families}) < len(families):
        raise InputError("Give at least one family, and each only once.")
    return families


def _average(parts: Sequence[Fit], weights: np.ndarray) -> Fit:
    order = np.argsort(-weights)
    parts, weights = [parts[index] for index in order], weights[order]
    options = parts[0]._options
    rng, count = np.random.default_rng([options.seed, 5]), options.chains * options.draws
    # Each family gets its share of the draws to within one.
    choice = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) / count)
    weighty = [part for part, weight in zip(parts, weights, strict=True) if weight >= WEIGHT_THAT_COUNTS]
    return replace(
        parts[0],
        family="auto" if {part.family for part in parts} == set(BUILT_IN) else "average",
        weights={part.family: float(weight) for part, weight in zip(parts, weights, strict=True)},
        priors={},
        diagnostics=_worst([part.diagnostics for part in weighty], options.method),
        warnings=list(dict.fromkeys(message for part in weighty for message in part.warnings)),
        _draws=mix([part._draws for part in parts], rng.permutation(choice).reshape(options.chains, -1)),
        _parts={part.family: part for part in parts},
    )


def _worst(diagnostics: list[dict[str, Any]], method: str) -> dict[str, Any]:
    rules = {
        "divergences": sum,
        "r_hat": max,
        "ess_bulk": min,
        "ess_tail": min,
        "pareto_k": max,
        "ess_importance": min,
    }
    worst: dict[str, Any] = {"method": method}
    for name, rule in rules.items():
        # The Pareto k of a family that NUTS sampled says nothing about its draws.
        values = [
            each[name]
            for each in diagnostics
            if name in each and (name != "pareto_k" or each["method"] == method)
        ]
        if values := values or [each[name] for each in diagnostics if name in each]:
            worst[name] = rule(values)
    return worst
