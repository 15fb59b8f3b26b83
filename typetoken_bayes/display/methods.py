"""The report's methods paragraph, worded for a paper."""

from collections.abc import Iterable

from typetoken_bayes.results.result import Result
from typetoken_bayes.results.summary import weight_text
from typetoken_bayes.samples.sample import sizes_of
from typetoken_bayes.storage import Provenance

_LIKELIHOODS = {
    "spectrum": "the Poisson-binomial probability of the number of observed types, times a multinomial for "
    "how they divide into frequency classes",
    "incidence": "the Poisson-binomial probability of the number of observed types, times a multinomial for "
    "the numbers of units in which they occur",
    "increments": "the Poisson-binomial probability of the number of observed types, times a multinomial for "
    "the stretches of the growth curve in which they first appear",
    "independent": "the product of the Poisson-binomial probabilities of each sample's number of types",
    "prefixes": "the product of the Poisson-binomial probabilities of the types in nested prefixes, as in "
    "that paper; it treats the prefixes as independent, so its intervals are too narrow",
}


def methods_paragraph(fit: Result, provenance: Provenance) -> str:
    (package, version), *libraries = provenance.versions.items()
    sentences = [
        f"We estimated the total number of types N from {_data(fit)} with {package} {version}, a Bayesian "
        "treatment of the type-token distribution of Hidaka (2014).",
        *_likelihood(fit),
        *_families(fit, provenance.prior_weights),
        _priors(fit),
        _sampler(fit),
        f"Estimates are posterior medians with {100 * fit._options.ci_prob:g}% equal-tailed intervals.",
        f"The random seed was {fit._options.seed}, and the software was "
        f"{_listed(f'{name} {number}' for name, number in libraries)}.",
    ]
    return " ".join(sentences)


def _listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _data(fit: Result) -> str:
    sample, sizes = fit.sample, sizes_of(fit.sample)
    types = _counted(sample.n_observed, "type")
    if "incidences" in sizes:
        return f"{types} found in {_counted(sizes['units'], 'sampling unit')}"
    seen = f"{types} in {_counted(sample.n_tokens, 'token')}"
    if sample.pairs is None or sizes["pairs"] == 1:
        return seen
    source = "points on one growth curve" if sample.nested else "separate samples"
    return f"{sizes['pairs']:,} {source} (the largest with {seen})"


def _likelihood(fit: Result) -> list[str]:
    observations, sentences = fit._observations, []
    if fit.likelihood == "incidence" and fit._measure == "tokens":
        units = "files" if fit._options.blocks == "files" else "consecutive blocks"
        sentences.append(f"The text's {observations.trials:,} {units} were treated as sampling units.")
    extent = f" ({len(observations.counts):,} in all)"
    if observations.held:
        extent = f" ({observations.labels[0]} to {observations.labels[-1]} or more)"
    described = _LIKELIHOODS[fit.likelihood].replace("nested prefixes", f"nested prefixes{extent}")
    sentences.append(f"The likelihood was {described}{extent * bool(observations.held)}.")
    if observations.min_count > 1:
        sentences.append(f"Only types seen at least {observations.min_count} times were fitted.")
    if observations.misfit:
        sentences.append(
            f"Each class's expected count was allowed a relative error of {100 * observations.misfit:g}% "
            "beyond sampling noise, for misfit of the family."
        )
    elif fit.likelihood not in ("independent", "prefixes"):
        sentences.append("No allowance was made for misfit of the family.")
    return sentences


def _families(fit: Result, prior_weights: dict[str, float]) -> list[str]:
    if len(fit.weights) == 1:
        return [f"The types' probabilities followed the {fit.family} family."]
    odds = (f"{name} ({prior_weights[name]:.2g})" if name in prior_weights else name for name in fit.weights)
    return [
        f"We averaged {len(fit.weights)} families for the types' probabilities, with these relative prior "
        f"weights: {_listed(odds)}.",
        "Their posterior weights, from marginal likelihoods estimated by importance sampling, were "
        f"{_listed(map(weight_text, fit.weights.values()))}.",
    ]


def _priors(fit: Result) -> str:
    def stated(priors: dict[str, str]) -> str:
        return _listed(
            f"{'λ' if name == 'lam' else name}{' ' if prior.startswith('fixed') else ' ~ '}{prior}"
            for name, prior in priors.items()
        )

    priors = {name: part.priors for name, part in fit.components.items()}
    first = next(iter(priors.values()))
    shared = {key: prior for key, prior in first.items() if all(p.get(key) == prior for p in priors.values())}
    clauses = [f"{stated(shared)}{' in every family' * (len(priors) > 1)}"] if shared else []
    for name, own in priors.items():
        if rest := {key: prior for key, prior in own.items() if key not in shared}:
            clauses.append(f"for {name}, {stated(rest)}")
    lam = f", where λ = {fit._observations.n_counted:,} × (1 + unseen_ratio)" * ("unseen_ratio" in first)
    scale = " The scale sets the rate of the observed type of middle rank."
    scale *= any("scale" in own for own in priors.values())
    return f"N was Poisson with mean λ{lam}. The priors were: {'; '.join(clauses)}.{scale}"


def _sampler(fit: Result) -> str:
    options, parts = fit._options, fit.components
    by_nuts = [name for name, part in parts.items() if part.diagnostics["method"] == "nuts"]
    nuts = (
        f"the No-U-Turn sampler ({_counted(options.chains, 'chain')} of {_counted(options.draws, 'draw')} "
        f"after {_counted(options.tune, 'tuning step')})"
    )
    method = nuts
    if len(by_nuts) < len(parts):
        method = f"Pareto-smoothed importance sampling ({_counted(options.chains * options.draws, 'draw')})"
        if by_nuts:
            method += f" and, for {_listed(by_nuts)}, {nuts}"
    if any(part._draws.shape != fit._draws.shape for part in parts.values()):
        method += ", with shorter runs for families of little weight"
    found, worst = fit.diagnostics, []
    if "r_hat" in found:
        worst.append(f"R-hat was at most {found['r_hat']:.3f}")
    if "divergences" in found:
        worst.append(f"the bulk effective sample size was at least {found['ess_bulk']:,.0f}")
        worst.append(f"divergences numbered {found['divergences']:,}")
    if "ess_importance" in found:
        worst.append(f"Pareto k was {'at most ' * (len(parts) > 1)}{found['pareto_k']:.2f}")
    scope = "Among the families that carry weight" if len(parts) > 1 else "In that run"
    return f"The posterior was sampled by {method}. {scope}, {_listed(worst)}."
