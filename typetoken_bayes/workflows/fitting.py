"""`fit`: from a sample to a posterior."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from typetoken_bayes.calibration.adjustments import adjustments_for
from typetoken_bayes.data.sample import Sample, warnings_of
from typetoken_bayes.families import Flexible
from typetoken_bayes.likelihoods import Likelihood, likelihood_for, unused_options
from typetoken_bayes.model.specification import Specification, specify
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.options import FitOptions, Priors
from typetoken_bayes.posterior.diagnostics import worst
from typetoken_bayes.posterior.draws import mix
from typetoken_bayes.questions.checks import check_fitted_data, failures
from typetoken_bayes.questions.sensitivity import prior_sets_limit
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.sampling.averaging import sample_families, sampler_for, weights_of
from typetoken_bayes.sampling.nuts import NutsSettings
from typetoken_bayes.sampling.precompiling import compiling_ahead
from typetoken_bayes.sampling.progress import progress
from typetoken_bayes.workflows.fit import Fit


def fit(
    sample: Sample,
    family: Any = FitOptions.family,
    likelihood: str = FitOptions.likelihood,
    method: str = FitOptions.method,
    seed: int | None = FitOptions.seed,
    *,
    priors: Priors | None = None,
    blocks: int | str | bool | None = None,
    min_count: int = FitOptions.min_count,
    population: int | None = None,
    prefixes: int | None = None,
    misfit: float = FitOptions.misfit,
    ci_prob: float = FitOptions.ci_prob,
    chains: int = FitOptions.chains,
    draws: int = FitOptions.draws,
    tune: int = FitOptions.tune,
    target_accept: float = FitOptions.target_accept,
    cores: int | None = None,
    progressbar: bool | None = None,
    random_seed: int | np.random.Generator | None = None,
) -> Fit:
    """Estimate the total number of types N, and fit the model from which all predictions follow.

    Parameters
    ----------
    sample : Sample
        The data, from `read` or from a constructor such as `Sample.from_counts`.
    family : str, Family subclass or list of them
        The model of how common the types are. The built-in ones are the rank laws "zipf", "zipf-mandelbrot",
        "lognormal", "two-regime" and "tapered", and "flexible", which needs a count for each type. "auto" averages
        them, weighted by their support in the data. A list averages those that it names, and may include "auto".
    likelihood : str
        "auto" picks the one that suits the data: "spectrum" for counts and texts, "incidence" for a survey,
        "increments" for a growth curve, and "independent" for the totals of separate samples. "prefixes" is that of
        Hidaka (2014), whose intervals are too narrow. With it, the family "auto" is Zipf alone.
    method : {"nuts", "importance"}
        The sampler. Importance sampling is many times faster, and switches to NUTS if its Pareto k shows that it is
        unreliable. The flexible family uses sequential Monte Carlo in its place.
    seed : int or None
        The same seed gives the same answer. None picks one at random.
    random_seed : int or numpy.random.Generator, optional
        PyMC's name for `seed`.
    priors : dict, optional
        Replaces priors by name, as in ``{"lam": pm.LogNormal.dist(8, 1)}``. A number fixes a parameter.
    blocks : bool, int or "files", optional
        For running text: cut it into so many consecutive stretches, or into a corpus's files, and treat those as the
        units of a survey. True means three stretches.
    min_count : int
        Fit only the types seen at least this often. Use it when rarer ones may be errors, or were filtered out.
    population : int, optional
        The number of tokens, or of a survey's units, in a finite whole that was sampled without replacement.
        ``n_types`` is then the number of types in that whole. Without it, N is the asymptotic richness: what unlimited
        random sampling would find.
    prefixes : int, optional
        The number of prefixes for the "prefixes" likelihood. The default is 48.
    misfit : float
        The allowance for lack of fit: the relative error, beyond sampling noise, that a family may make in the number
        of types in each frequency class. Without it a huge sample would give far too narrow intervals, because no
        family is exactly right. 0 turns it off.
    ci_prob : float
        The probability of the intervals in summaries, plots and reports.
    chains, draws : int
        The number of chains, and of posterior draws in each. Importance sampling returns as many draws as NUTS. A
        family of little weight gets fewer.
    tune : int
        The number of warm-up steps in each chain of NUTS.
    target_accept : float
        The acceptance rate that NUTS aims at. Raise it if there are divergences.
    cores : int, optional
        The number of threads. The answer does not depend on it.
    progressbar : bool, optional
        By default there is one on a terminal. False also silences the notice about compiling.

    Returns
    -------
    Fit
        Each of its ``warnings`` is also issued as a `TypeTokenWarning`.

    References
    ----------
    Hidaka, S. (2014). General type-token distribution. *Biometrika* 101, 999–1002.
    https://doi.org/10.1093/biomet/asu035

    Hoffman, M. D. and Gelman, A. (2014). The No-U-Turn sampler: adaptively setting path lengths in Hamiltonian Monte
    Carlo. *Journal of Machine Learning Research* 15, 1593–1623.

    Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed importance sampling. *Journal of
    Machine Learning Research* 25(72), 1–58.

    Del Moral, P., Doucet, A. and Jasra, A. (2006). Sequential Monte Carlo samplers. *Journal of the Royal Statistical
    Society, Series B* 68, 411–436. https://doi.org/10.1111/j.1467-9868.2006.00553.x

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.Sample.from_spectrum({1: 120, 2: 41, 3: 20, 4: 9, 5: 3, 9: 2}), method="importance")
    >>> bool(fit.n_types.median() > 195)
    True
    """
    options = FitOptions.of(
        family=family,
        likelihood=likelihood,
        method=method,
        seed=seed,
        random_seed=random_seed,
        priors=priors,
        blocks=blocks,
        min_count=min_count,
        population=population,
        prefixes=prefixes,
        misfit=misfit,
        ci_prob=ci_prob,
        chains=chains,
        draws=draws,
        tune=tune,
        target_accept=target_accept,
        cores=cores,
        progressbar=progressbar,
    )
    state = fit_quietly(sample, options)
    issue((notice for notice in state.warnings if notice not in warnings_of(sample)), sample.terms)
    return Fit(state)


def fit_quietly(sample: Sample, options: FitOptions) -> FitState:
    """`fit` without issuing its warnings, for callers that show them another way."""
    likelihood = likelihood_for(sample, options)
    specifications = specify(likelihood, options)
    # The user's families and priors may not survive pickling, and the state has their names and texts.
    options = replace(options, family=FitOptions.family, priors=None)
    with (
        one_blas_thread(),
        compiling_ahead(options.usable_cores),
        progress(options.progressbar) as report,
    ):
        state = _sample(likelihood, specifications, options, report)
        if options.population is None and any(each.has_own_size_prior for each in specifications):
            wide = [each.with_wide_size_prior() for each in specifications]
            state = _judged(
                state, _sample(likelihood, wide, FitOptions(method="importance", cores=options.cores), report)
            )
        return adjusted(state)


def adjusted(state: FitState) -> FitState:
    """With all that is allowed for beyond the model, and a warning if the model misses the data."""
    likelihood, check = state.likelihood, check_fitted_data(state)
    missed = check.classes if check and not check.passed else None
    is_flexible = bool(state.parts) or state.family == Flexible.name
    state = state.with_adjustments(
        adjustments_for(likelihood.data, state.options, likelihood.by_frequency, is_flexible, missed, likelihood.filter)
    )
    if missed:
        # Again, since its finding says whether the intervals were widened.
        state.warnings.extend(failures(check_fitted_data(state)))
    return state


def _sample(
    likelihood: Likelihood,
    specifications: list[Specification],
    options: FitOptions,
    report: Callable[[str, float], None],
) -> FitState:
    samplers = [sampler_for(each, options) for each in specifications]
    settings = NutsSettings(options.chains, options.draws, options.tune, options.target_accept, options.usable_cores)
    cautions = [*warnings_of(likelihood.sample), *likelihood.cautions(), *unused_options(likelihood, options)]
    averaged = len(samplers) > 1
    names = [each.family.name for each in specifications]
    all_draws = sample_families(samplers, options.method, settings, report)
    parts = [
        FitState(
            likelihood=likelihood,
            options=options,
            draws=draws,
            family=name,
            weights={name: 1.0},
            diagnostics=sampler.diagnostics,
            warnings=cautions + sampler.diagnostics.cautions(Notice("family", name=name), options.chains, averaged),
            priors=sampler.priors,
            prior_weight=sampler.specification.prior_weight,
            evidence_power=sampler.specification.evidence_power,
        )
        for name, sampler, draws in zip(names, samplers, all_draws, strict=True)
    ]
    name = "auto" if {each.family for each in specifications} == set(likelihood.families) else "average"
    return _average(parts, weights_of(samplers), name) if averaged else parts[0]


def _average(parts: Sequence[FitState], weights: np.ndarray, name: str) -> FitState:
    """Mix the families' draws by their weights. Warnings and diagnostics come from those that carry weight."""
    order = np.argsort(-weights)
    parts, weights = [parts[index] for index in order], weights[order]
    options = parts[0].options
    rng, count = parts[0].likelihood.random_stream(options.seed, "average"), options.chains * options.draws
    # Each family gets its share of the draws to within one.
    choice = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) / count)
    mixed = replace(
        parts[0],
        family=name,
        weights={part.family: float(weight) for part, weight in zip(parts, weights, strict=True)},
        priors={},
        prior_weight=None,
        draws=mix([part.draws for part in parts], rng.permutation(choice).reshape(options.chains, -1)),
        parts={part.family: part for part in parts},
    )
    return replace(
        mixed,
        diagnostics=worst([part.diagnostics for part in mixed.weighty], options.method),
        warnings=list(dict.fromkeys(notice for part in mixed.weighty for notice in part.warnings)),
    )


def _judged(state: FitState, under_wide_prior: FitState) -> FitState:
    parts = {name: _judged(part, under_wide_prior.parts[name]) for name, part in state.parts.items()}
    return replace(state, parts=parts, prior_sets_limit=prior_sets_limit(state, under_wide_prior))


def one_blas_thread() -> Any:
    """Our matrices are tiny, and BLAS's idle threads would spin on the cores that we use."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
