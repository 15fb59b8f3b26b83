"""The report's methods paragraph, worded for a paper."""

from typetoken_bayes.display.plots.axes import weight_text
from typetoken_bayes.families import Flexible
from typetoken_bayes.phrasing import counted, listed
from typetoken_bayes.posterior.diagnostics import WEIGHT_THAT_COUNTS
from typetoken_bayes.questions.quantities import size_in_words
from typetoken_bayes.questions.state import FitState

_FLEXIBLE = (
    "In the flexible {family}, the logarithms of the rates at which {types} occur followed a Poisson process. Its log "
    "intensity was the sum of a trend and a Gaussian process whose roughness was estimated, and it allowed a second "
    "population of very rare {types}. Its priors had been learned from other data sets."
)


def methods_of(fit: FitState) -> list[str]:
    terms = fit.terms
    return [
        f"We estimated the total number of {terms.types} N from {fit.likelihood.data.in_words(terms)}, by a Bayesian "
        "treatment of the type-token distribution of Hidaka (2014).",
        *map(terms.say, fit.likelihood.method_in_words()),
        *_families(fit),
        _priors(fit),
        *map(terms.say, _beyond_the_model(fit)),
        *([] if fit.options.population else [terms.say(_lower_limit(fit))]),
        _sampler(fit),
        f"Estimates are posterior medians with {100 * fit.ci_prob:g}% equal-tailed intervals.",
    ]


def _beyond_the_model(fit: FitState) -> list[str]:
    sentences = []
    if fit.options.population:
        sentences.append(
            f"The data were treated as sampled without replacement from "
            f"{size_in_words(fit.options.population, fit.likelihood.measure)}, "
            "and the total reported is the number of {types} predicted at that size."
        )
    causes = {
        "differences in richness between sampling units": fit.adjustments.unit_variance,
        "the lack of fit to the frequency spectrum": fit.adjustments.misfit_variance,
        "the uncertain strength of the filter"
        if fit.likelihood.filter
        else "the rare {types} that were not used": fit.adjustments.min_count_variance,
    }
    sentences += [
        f"To allow for {cause}, the number of unseen {{types}} in each posterior draw was multiplied by a lognormal "
        f"factor with σ = {variance**0.5:.2f}."
        for cause, variance in causes.items()
        if variance
    ]
    if spread := fit.adjustments.horizon_spread:
        sentences.append(
            "To allow for the error of distant extrapolation, a sample t times as large was treated as t^γ times as "
            f"large, where γ was lognormal around 1 with a σ that rose with t from 0 towards {spread:g}."
        )
    if fit.continues:
        sentences.append(_continuation(fit))
    return sentences


def _lower_limit(fit: FitState) -> str:
    likelihood = fit.likelihood
    bound = (
        "Chao's bound for the {types} in the rarest classes, raised by the next two classes as the model expects them"
    )
    if likelihood.filter and not likelihood.filter.is_sharp:
        bound = "the reported {types}, each weighted by the inverse of its chance of being reported"
    elif not likelihood.by_frequency:
        bound = "Chao's bound for the slope and the bend of the fitted curve at its end"
    return f"The lower limit of N was that of the fewest {{types}} that would explain the sample: {bound}."


def _continuation(fit: FitState) -> str:
    rule = fit.adjustments.going_on
    if not rule or not rule.weight:
        return f"The order of sampling showed no turnover, so {fit.question} was predicted as random sampling is."
    exponent = "the sample's own exponent of growth"
    if fit.likelihood.min_count > 1:
        exponent = "the exponent of growth of the genuine {types}"
    return (
        f"Predictions were for {fit.question}, that is, for sampling that continues in time or space. They combined "
        f"the growth under random sampling in each posterior draw with {exponent}. The strength of this correction "
        f"({rule.weight:.0%} of the full one) was set by the evidence for turnover in the order of sampling. The "
        "coefficients of this combination, and its error, had been learned from other data sets."
    )


def _families(fit: FitState) -> list[str]:
    terms = fit.terms
    flexible = [terms.say(_FLEXIBLE)] if Flexible.name in fit.weights else []
    if not fit.parts:
        return [f"The relative frequencies of the {terms.types} followed the {fit.family} {terms.family}.", *flexible]
    tempered = f", each raised to the power {fit.evidence_power:g}" if fit.evidence_power != 1 else ""
    odds = (f"{name} ({part.prior_weight or 1:.2g})" for name, part in fit.parts.items())
    return [
        f"We averaged {len(fit.weights)} {terms.families} for the relative frequencies of the {terms.types}, with "
        f"these relative prior weights: {listed(odds)}.",
        f"Their posterior weights were {listed(map(weight_text, fit.weights.values()))}, from marginal likelihoods "
        f"estimated by {_by_family({name: part.sampler_in_words for name, part in fit.parts.items()})}{tempered}.",
        *flexible,
    ]


def _by_family(methods: dict[str, str]) -> str:
    """Each method once, with its families unless all had the same."""
    families = {method: [name for name in methods if methods[name] == method] for method in methods.values()}
    if len(families) == 1:
        return next(iter(families))
    return ", and by ".join(f"{method} for {listed(names)}" for method, names in families.items())


def _priors(fit: FitState) -> str:
    def stated(priors: dict[str, str]) -> str:
        return listed(
            f"{'λ' if name == 'lam' else name}{' ' if prior.startswith('fixed') else ' ~ '}{prior}"
            for name, prior in priors.items()
        )

    priors = {name: part.priors for name, part in fit.components.items()}
    if not (first := next(iter(priors.values()))):
        return "N was Poisson with mean λ, and the priors were those of a larger model."
    shared = {key: prior for key, prior in first.items() if all(p.get(key) == prior for p in priors.values())}
    clauses = [f"{stated(shared)}{f' in every {fit.terms.family}' if fit.parts else ''}"] if shared else []
    for name, own in priors.items():
        if rest := {key: prior for key, prior in own.items() if key not in shared}:
            clauses.append(f"for {name}, {stated(rest)}")
    names = {name for own in priors.values() for name in own}
    lam = f", where λ = {fit.likelihood.n_counted:,} × (1 + unseen_ratio)" if "unseen_ratio" in names else ""
    scale = " The parameter scale is the rate of the observed {type} of middle rank." if "scale" in names else ""
    return f"N was Poisson with mean λ{lam}. The priors were: {'; '.join(clauses)}.{fit.terms.say(scale)}"


def _sampler(fit: FitState) -> str:
    options, parts = fit.options, fit.components
    nuts = (
        f"the No-U-Turn sampler ({counted(options.chains, 'chain')} of {counted(options.draws, 'draw')} "
        f"after {counted(options.tune, 'tuning step')})"
    )
    draws = counted(options.chains * options.draws, "draw")
    method = _by_family(
        {
            name: nuts if part.diagnostics.has_chains else f"{part.sampler_in_words} ({draws})"
            for name, part in parts.items()
        }
    )
    if any(part.draws.shape != fit.draws.shape for part in parts.values()):
        method += f", with shorter runs for {fit.terms.families} of little weight"
    found, worst = fit.diagnostics, []
    if found.r_hat is not None:
        worst.append(f"R-hat was at most {found.r_hat:.3f}")
    if found.has_chains:
        worst.append(f"the bulk effective sample size was at least {found.ess_bulk:,.0f}")
        worst.append(f"divergences numbered {found.divergences:,}")
    if found.ess_importance is not None or fit.parts:
        worst.append(f"Pareto k was {'at most ' if len(parts) > 1 else ''}{found.pareto_k:.2f}")
    scope = "In that run"
    if len(parts) > 1:
        scope = f"Among the {fit.terms.families} with at least {WEIGHT_THAT_COUNTS:.0%} of the weight"
    return f"The posterior was sampled by {method}. {scope}, {listed(worst)}."
