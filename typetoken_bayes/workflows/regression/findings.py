"""What a study found, and how far to trust it, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from typetoken_bayes.phrasing import counted, interval_name, listed, percent, readable, with_limits
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.workflows.regression.coefficients import in_words, samples_with
from typetoken_bayes.workflows.regression.design import Coding, as_short_text
from typetoken_bayes.workflows.regression.draws import as_name
from typetoken_bayes.workflows.regression.means import Means, main_means
from typetoken_bayes.workflows.regression.study import Study

_MOST_LEVELS = 4
# Two groups have "about as many" only if the whole interval lies within this factor of equality.
_ALIKE = 1.1


def findings(study: Study) -> list[str]:
    """A short paragraph for each variable."""
    standard = study.standard
    if not study.design.terms:
        found = interval(np.exp(study.draws.intercept), study.ci_prob)
        typical, limits = with_limits(found.median, found.lower, found.upper)
        band = interval_name(study.ci_prob)
        return [f"A typical sample holds {typical} {standard.what} {standard.where} ({band} {limits})."]
    return [" ".join(_paragraph(means)) for means in main_means(study)] or _coefficients(study, all_terms=True)


def further_findings(study: Study) -> list[str]:
    """What the slopes and interactions mean, which the means alone do not say."""
    return _coefficients(study, all_terms=False) if main_means(study) else []


def _coefficients(study: Study, all_terms: bool) -> list[str]:
    design, standard = study.design, study.standard
    terms = [
        term
        for term in design.terms
        if all_terms or term.factors[0].coding is Coding.NUMBER or any(map(design.partners, term.variables))
    ]
    return list(
        in_words(design, terms, study.effects, f"{standard.what} {standard.where}", interval_name(study.ci_prob))
    )


def _paragraph(means: Means) -> Iterator[str]:
    study, variable = means.study, means.variable
    what, band, places = study.standard.what, interval_name(study.ci_prob), variable.shown
    lead = f"A{study.standard.where[1:]}{f', {means.held}' if means.held else ''},"

    def these(place: int) -> str:
        return samples_with(variable.name, as_short_text(variable.points[place]))

    def mean(place: int, unit: str = "", limits_are: str = "") -> str:
        value, limits = with_limits(*means.limits(place))
        return f"{value}{unit} ({limits_are}{limits})"

    def against_first(place: int) -> str:
        return _comparison(these(place), these(0), study.standard.briefly, band, *means.contrast(place, 0)[:3])

    if variable.is_number:
        places = [0, -1] if means.is_monotone else places
        first, *others = (as_short_text(variable.points[place]) for place in places)
        values = [f"{mean(0, f' {what}', f'{band} ')} where {variable.name} is {first}"]
        values += [f"{mean(place)} where it is {value}" for place, value in zip(places[1:], others, strict=True)]
        yield f"{lead} samples are expected to have {listed(values)}."
        yield against_first(-1) if means.is_monotone else "The fitted curve both rises and falls."
    elif len(places) <= _MOST_LEVELS:
        groups = [f"{these(0)} have on average {mean(0, f' {what}', f'{band} ')}"]
        yield f"{lead} {listed(groups + [f'{these(place)} have {mean(place)}' for place in places[1:]])}."
        yield from map(against_first, places[1:])
    else:
        least, *_, most = sorted(places, key=lambda place: means.limits(place)[0])
        yield (
            f"{lead} the means of the {len(places)} levels of {variable.name} run from "
            f"{mean(least, f' {what}', f'{band} ')} in {these(least)} to {mean(most)} in {these(most)}."
        )
    if partners := study.design.partners(variable.name):
        yield f"The effect of {variable.name} may differ with {listed(partners)}, since the formula has an interaction."


def _comparison(these: str, those: str, what: str, band: str, times: float, lower: float, upper: float) -> str:
    limits = f"({band} {change(lower)} to {change(upper)})"
    if not lower <= 1 <= upper:
        return f"The {these} have {change(times)} {what} than the {those} {limits}."
    if lower > 1 / _ALIKE and upper < _ALIKE:
        return f"The {these} have about as many {what} as the {those}: {change(times)} {limits}."
    return (
        f"The data do not show whether the {these} have more or fewer {what} than the {those}: "
        f"the estimate is {change(times)} {limits}."
    )


def change(times: float) -> str:
    """A ratio in per cent, as in "12% fewer"."""
    share = 100 * abs(times - 1)
    rounded = f"{share:.1f}" if share < 9.95 or 99 < share < 100 else f"{share:,.0f}"
    return f"{rounded}% {'fewer' if times < 1 else 'more'}"


def completeness(study: Study) -> str:
    """The coverage at which the samples were compared; or their sizes, if that coverage was common to all."""
    standard, table = study.standard, study.samples
    if standard.coverage:
        sizes = table["size_compared"]
        return f"Reaching that coverage took {_span(f'{sizes.min():,}', f'{sizes.max():,}')} {standard.measured_in}."
    shares = table["coverage"]
    return (
        f"At that size their estimated coverage is {_span(percent(shares.min()), percent(shares.max()))}, "
        f"with a median of {percent(shares.median())}."
    )


def _span(low: str, high: str) -> str:
    return low if low == high else f"from {low} to {high}"


def context(study: Study) -> list[str]:
    """What was compared, and how much is left unexplained."""
    posterior, found, standard = study.idata["posterior"], study.diagnostics, study.standard
    fitted = sum(each.fitted for each in study.responses)
    spreads = [f"{float(posterior['sigma'].median()):.1%} from sample to sample"]
    for term in study.design.group_terms:
        spread = readable(100 * float(posterior[as_name(f"{term.name}_sigma")].median()), 2)
        slope = "" if term.expression == "Intercept" else f" in the effect of {term.expression}"
        spreads.append(f"{spread}% between levels of {term.factor}{slope}")
    further = "further tokens" if standard.measure == "tokens" else "occurrences in further units"
    r_hat = "" if found.r_hat is None else f"R-hat {found.r_hat:.3f}, "
    return [
        f"{counted(len(study.responses), 'sample')} were compared {standard.where}; "
        + (f"{fitted:,} needed a model to get there. " if fitted else "none had to be extrapolated. ")
        + completeness(study)
        + standard.terms.say(f" Coverage is the share of {further} that would belong to types already seen."),
        f"Samples were joined to their metadata by {study.joined_by}.",
        f"A sample's own sampling error is typically {np.median([each.error for each in study.responses]):.1%}. "
        f"Beyond that and the formula's effects, diversity varies by {listed(spreads)}.",
        f"The sampler (NUTS) had {r_hat}bulk ESS {found.ess_bulk:,.0f} and "
        f"{counted(found.divergences or 0, 'divergence')}.",
    ]
