"""What a study found, and how far to trust it, in plain sentences."""

import numpy as np

from typetoken_bayes.display.presentation import cell_of
from typetoken_bayes.display.regression.coefficients import in_words, samples_with
from typetoken_bayes.phrasing import capitalised, counted, interval_name, listed, percent, readable
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.regression.design import Coding, as_short_text
from typetoken_bayes.regression.draws import as_name
from typetoken_bayes.regression.means import Means, main_means
from typetoken_bayes.regression.study import Study

_MOST_LEVELS = 4
# Two groups have "about as many" only if the whole interval lies within this factor of equality.
_ALIKE = 1.1


def findings(study: Study) -> list[str]:
    """A paragraph for each variable."""
    if study.design.terms:
        return list(map(_finding, main_means(study))) or _coefficients(study, all_terms=True)
    standard, band = study.standard, interval_name(study.ci_prob)
    typical, limits = cell_of(interval(np.exp(study.draws.intercept), study.ci_prob))
    return [f"A typical sample has {typical} {standard.what} {standard.where} ({band} {limits})."]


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


def _finding(means: Means) -> str:
    study, variable = means.study, means.variable
    standard, band, places = study.standard, interval_name(study.ci_prob), variable.shown

    def these(place: int) -> str:
        return samples_with(variable.name, as_short_text(variable.points[place]))

    def against_first(place: int) -> str:
        return _comparison(these(place), these(0), standard.briefly, band, *means.contrast(place, 0)[:3])

    if variable.is_number and not means.is_monotone:
        claims = [f"the fitted curve of {standard.briefly} against {variable.name} both rises and falls."]
    elif variable.is_number:
        places, claims = [0, -1], [f"by the fitted trend, {against_first(-1)}"]
    elif len(places) <= _MOST_LEVELS:
        claims = list(map(against_first, places[1:]))
    else:
        least, *_, most = sorted(places, key=lambda place: means.limits(place)[0])
        claims = [
            f"the {these(least)} have the lowest mean of the {len(places)} levels of {variable.name}, and the "
            f"{these(most)} the highest. Among so many, the extremes can differ by chance alone."
        ]
        places = [least, most]
    values: list[str] = []
    for place in places:
        value, lower, upper = map(readable, means.limits(place))
        values.append(f"{value} ({'' if values else f'{band} '}{lower} to {upper}) in {these(place)}")
    details = [f"The mean number of {standard.what} is {listed(values)}."]
    if means.held:
        details.append(f"These figures are {means.held}.")
    if partners := study.design.partners(variable.name):
        details.append(f"The formula has an interaction, so the effect may differ with {listed(partners)}.")
    return " ".join([f"{capitalised(standard.where)}, {claims[0]}", *map(capitalised, claims[1:]), *details])


def _comparison(these: str, those: str, what: str, band: str, times: float, lower: float, upper: float) -> str:
    limits = f"({band} {change(lower)} to {change(upper)})"
    if not lower <= 1 <= upper:
        return f"the {these} have {change(times)} {what} than the {those} {limits}."
    if lower > 1 / _ALIKE and upper < _ALIKE:
        return f"the {these} have about as many {what} as the {those}: {change(times)} {limits}."
    return (
        f"the data do not show whether the {these} have more or fewer {what} than the {those}: "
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
    sizes, shares = table["size_compared"], table["coverage"]
    span = _span(percent(shares.min()), percent(shares.max()))
    if standard.at_least > 1:
        return (
            f"They were denoised or filtered, which takes more rare {standard.terms.types} from a shallow sample, so "
            f"only the {standard.briefly} at that size were counted."
        )
    if standard.coverage:
        return f"Reaching that coverage took {_span(f'{sizes.min():,}', f'{sizes.max():,}')} {standard.measured_in}."
    return f"At that size their estimated coverage is {span}, with a median of {percent(shares.median())}."


def _span(low: str, high: str) -> str:
    return low if low == high else f"from {low} to {high}"


def context(study: Study) -> list[str]:
    """How the samples were measured, and how much is left unexplained."""
    posterior, standard = study.idata["posterior"], study.standard
    fitted = sum(response.fitted for response in study.responses)
    spreads = [f"{percent(float(posterior['sigma'].median()))} from sample to sample"]
    for term in study.design.group_terms:
        spread = percent(float(posterior[as_name(f"{term.name}_sigma")].median()))
        slope = "" if term.expression == "Intercept" else f" in the effect of {term.expression}"
        spreads.append(f"{spread} between levels of {term.factor}{slope}")
    further = f"further {standard.terms.tokens}" if standard.measure == "tokens" else "occurrences in further units"
    covered = "that were counted" if standard.at_least > 1 else "already seen"
    measured = f"a model had to be fitted to {fitted:,} of them" if fitted else "none had to be extrapolated"
    error = float(np.median([response.error for response in study.responses]))
    return [
        f"{counted(len(study.responses), 'sample')} were compared {standard.where}; {measured}. {completeness(study)} "
        f"Coverage is the share of {further} that would belong to {standard.terms.types} {covered}.",
        f"Samples were joined to their metadata by {study.joined_by}.",
        f"A sample's own sampling error is typically {percent(error)}. Apart from that error and the effects in the "
        f"formula, diversity varies by {listed(spreads)}.",
        "The results apply to this sample size or coverage. At another, the communities may rank differently.",
    ]
