"""`fit`: from a sample to a posterior."""

import inspect
import secrets
import threading
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from typetoken_bayes.draws import Draws
from typetoken_bayes.errors import InputError, TypeTokenWarning
from typetoken_bayes.families import BUILT_IN, resolve_all
from typetoken_bayes.inference.averaging import sample_families, weights_of
from typetoken_bayes.inference.nuts import NutsSettings
from typetoken_bayes.inference.posterior import FamilyPosterior
from typetoken_bayes.interface import Fit
from typetoken_bayes.model.builder import Priors, priors_by_family, seen_by
from typetoken_bayes.observations import DEFAULT_MISFIT, observed_with
from typetoken_bayes.options import available_cores, checked_options
from typetoken_bayes.progress import progress
from typetoken_bayes.results.average import average
from typetoken_bayes.results.cautions import about_data, about_sampler
from typetoken_bayes.results.checks import check_growth, check_spectrum
from typetoken_bayes.results.result import Options
from typetoken_bayes.samples.sample import Sample
from typetoken_bayes.samples.validation import shown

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
        paper's, whose intervals are too narrow; with it, family "auto" is Zipf alone.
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
    result = fit_quietly(**locals())
    for message in result.warnings:
        if message not in sample.warnings:
            warnings.warn(message, TypeTokenWarning, stacklevel=2)
    return result


def all_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """`fit`'s options with its defaults filled in, checked as far as they do not depend on the sample."""
    _, *parameters = inspect.signature(fit).parameters.values()
    defaults = {parameter.name: parameter.default for parameter in parameters}
    if unknown := [name for name in options if name not in defaults]:
        raise InputError(f"There is no option {shown(unknown[0])}; fit has {', '.join(defaults)}.")
    return checked_options(defaults | dict(options))


def fit_quietly(sample: Sample, **given: Any) -> Fit:
    """`fit` without issuing its warnings, for callers that show them another way."""
    asked = all_options(given)
    observations = observed_with(sample, asked)
    # A likelihood that is too sure of itself would give all the weight to whichever family fits the noise.
    as_in_paper = observations.likelihood == "prefixes" and asked["family"] == "auto"
    families = resolve_all("zipf" if as_in_paper else asked["family"])
    priors = priors_by_family(families, asked["priors"], observations)
    lengths = {name: asked[name] for name in ("chains", "draws", "tune")}
    settings = NutsSettings(**lengths, target_accept=asked["target_accept"], cores=asked["cores"] or available_cores())
    in_blocks = observations.likelihood == "incidence" and sample.n_units is None
    options = Options(
        **lengths,
        method=asked["method"],
        seed=secrets.randbits(31) if asked["seed"] is None else asked["seed"],
        ci_prob=asked["ci_prob"],
        blocks=("files" if asked["blocks"] == "files" else observations.trials) if in_blocks else None,
    )
    cautions = [*sample.warnings, *about_data(sample, observations)]

    def as_fit(posterior: FamilyPosterior, draws: Draws) -> Fit:
        name, diagnostics = posterior.family.name, posterior.diagnostics
        messages = cautions + about_sampler(name, diagnostics, settings.chains)
        return Fit(sample, name, {name: 1.0}, posterior.priors, diagnostics, messages, observations, options, draws)

    # Our matrices are tiny, and BLAS's idle threads would spin on the cores that we use.
    with progress(asked["progressbar"]) as report, _thread_pools().limit(limits=1, user_api="blas"):
        with _PYTENSOR_LOCK:
            posteriors = [
                FamilyPosterior(seen_by(type(family), observations), type(family), own, options.seed)
                for family, own in zip(families, priors, strict=True)
            ]
        parts = list(map(as_fit, posteriors, sample_families(posteriors, options.method, settings, report)))
        name = "auto" if {type(family) for family in families} == set(BUILT_IN.values()) else "average"
        result = parts[0] if len(parts) == 1 else average(parts, weights_of(posteriors), name)
        check = check_spectrum(result) if observations.held else check_growth(result)
    if check and not check.passed:
        result.warnings.append(check.message)
    return result


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
