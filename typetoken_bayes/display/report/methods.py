"""The report's methods paragraph, worded for a paper."""

from typetoken_bayes.display.summary import weight_text
from typetoken_bayes.families import Flexible
from typetoken_bayes.phrasing import counted, listed
from typetoken_bayes.questions.state import FitState

_FLEXIBLE = (
    "In the flexible family the types were a Poisson process over log rate, whose log intensity had a trend and a "
    "Gaussian process of inferred roughness, with a possible second population of very rare types; its priors had "
    "been learned from other data sets."
)


def methods_paragraph(fit: FitState) -> str:
    (package, version), *libraries = fit.provenance.versions.items()
    data = fit.likelihood.data.in_words()
    sentences = [
        f"We estimated the total number of types N from {data} with {package} {version}, "
        "a Bayesian treatment of the type-token distribution of Hidaka (2014).",
        *fit.likelihood.method_in_words(),
        *_families(fit),
        *[_FLEXIBLE] * (Flexible.name in fit.weights),
        _priors(fit),
        *_beyond_the_model(fit),
        _sampler(fit),
        f"Estimates are posterior medians with {100 * fit.ci_prob:g}% equal-tailed intervals.",
        f"The random seed was {fit.options.seed}, and the software was "
        f"{listed(f'{name} {number}' for name, number in libraries)}.",
    ]
    return " ".join(sentences)


def _beyond_the_model(fit: FitState) -> list[str]:
    sentences = []
    if population := fit.options.population:
        sentences.append(
            f"The sample was taken as drawn without replacement from {counted(population, fit.likelihood.measure)}, "
            "and the total reported is the types predicted at that size."
        )
    causes = {
        "units that differ in richness": fit.adjustments.unit_variance,
        "a spectrum that no family reproduced": fit.adjustments.misfit_variance,
        "the rare types that were not used": fit.adjustments.min_count_variance,
    }
    sentences += [
        f"To allow for {cause}, each draw's unseen types got a lognormal factor with σ = {variance**0.5:.2f}."
        for cause, variance in causes.items()
        if variance
    ]
    if spread := fit.adjustments.horizon_spread:
        sentences.append(
            "To allow for the error of far predictions, the logarithm of a multiple of the sample got a lognormal "
            f"factor whose σ rose towards {spread:g} with that multiple."
        )
    if fit.continues:
        sentences.append(_continuation(fit))
    return sentences


def _continuation(fit: FitState) -> str:
    rule, own_growth = fit.adjustments.going_on, fit.likelihood.min_count == 1
    if rule and not rule.weight:
        return f"The order of sampling showed no drift, so {fit.question} was predicted as random draws are."
    if rule:
        exponent = "the sample's own exponent of growth" if own_growth else "the genuine types' exponent of growth"
        used = f"{exponent}, to a degree ({rule.weight:.0%}) set by the evidence for drift in the order of sampling"
    else:
        used = "the text's own Heaps exponent" if own_growth else "a constant rise"
    return (
        f"Predictions were for {fit.question}. They combined each posterior draw's growth with {used}. The weights, "
        "and the spread between series, had been learned from other data sets."
    )


def _families(fit: FitState) -> list[str]:
    if len(fit.weights) == 1:
        return [f"The types' probabilities followed the {fit.family} family."]
    tempered = f", each raised to the power {fit.evidence_power:g}" if fit.evidence_power != 1 else ""
    odds = (f"{name} ({part.prior_weight:.2g})" for name, part in fit.parts.items())
    return [
        f"We averaged {len(fit.weights)} families for the types' probabilities, with these relative prior "
        f"weights: {listed(odds)}.",
        f"Their posterior weights were {listed(map(weight_text, fit.weights.values()))}, from marginal likelihoods "
        f"estimated by {_by_family({name: part.sampler_in_words for name, part in fit.parts.items()})}{tempered}.",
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
    clauses = [f"{stated(shared)}{' in every family' * (len(priors) > 1)}"] if shared else []
    for name, own in priors.items():
        if rest := {key: prior for key, prior in own.items() if key not in shared}:
            clauses.append(f"for {name}, {stated(rest)}")
    lam = f", where λ = {fit.likelihood.n_counted:,} × (1 + unseen_ratio)" * any(
        "unseen_ratio" in own for own in priors.values()
    )
    scale = " The scale sets the rate of the observed type of middle rank."
    scale *= any("scale" in own for own in priors.values())
    return f"N was Poisson with mean λ{lam}. The priors were: {'; '.join(clauses)}.{scale}"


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
    ).replace("importance", "Pareto-smoothed importance")
    if any(part.draws.shape != fit.draws.shape for part in parts.values()):
        method += ", with shorter runs for families of little weight"
    found, worst = fit.diagnostics, []
    if found.r_hat is not None:
        worst.append(f"R-hat was at most {found.r_hat:.3f}")
    if found.has_chains:
        worst.append(f"the bulk effective sample size was at least {found.ess_bulk:,.0f}")
        worst.append(f"divergences numbered {found.divergences:,}")
    if found.ess_importance is not None or fit.parts:
        worst.append(f"Pareto k was {'at most ' * (len(parts) > 1)}{found.pareto_k:.2f}")
    scope = "Among the families that carry weight" if len(parts) > 1 else "In that run"
    return f"The posterior was sampled by {method}. {scope}, {listed(worst)}."
