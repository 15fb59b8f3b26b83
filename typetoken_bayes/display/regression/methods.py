"""A regression's methods paragraph."""

from collections.abc import Iterator

from typetoken_bayes.display.regression.findings import completeness
from typetoken_bayes.phrasing import counted, listed
from typetoken_bayes.regression.draws import EFFECT_SD, INTERCEPT_SD, SPREAD_LOG_SD, TYPICAL_SPREAD
from typetoken_bayes.regression.study import Study


def methods_of(study: Study) -> list[str]:
    compared = f"the number of {study.standard.what} in {counted(len(study.responses), 'sample')}"
    lead = f"We compared {compared} {study.standard.where}."
    return [lead, completeness(study), *_measuring(study), *_modelling(study)]


def _measuring(study: Study) -> Iterator[str]:
    responses, terms = study.responses, study.standard.terms
    fitted, stretches = sum(each.fitted for each in responses), sum(each.from_stretches for each in responses)
    if fitted + stretches < len(responses):
        yield "Samples that were large enough were rarefied analytically, with standard errors from their own counts."
    if stretches:
        yield (
            f"For {counted(stretches, 'ordered sample')} we averaged over consecutive stretches of that "
            f"{'coverage' if study.standard.coverage else 'length'}, with standard errors from the counts."
        )
    if fitted:
        families = sorted({name for each in responses for name in each.families})
        yield (
            f"For {counted(fitted, 'sample')} the value was predicted from a Bayesian fit of the type-token "
            "distribution (Hidaka 2014), whose posterior variance was added to the sampling variance."
        )
        kind = f"{terms.families}, averaged" if len(families) > 1 else terms.family
        yield f"Those fits used the {listed(families)} {kind}."
    if any(each.softening for each in responses):
        yield (
            "The denoiser's loss of rare variants was applied again to each rarefied sample, and the uncertain "
            "strength of that loss was a parameter that all samples shared."
        )
    if study.options.min_count > 1:
        yield f"Only {terms.types} seen at least {study.options.min_count} times were fitted."


def _modelling(study: Study) -> Iterator[str]:
    options, design = study.options, study.design
    yield (
        f"The logarithm of each value was modelled as normal, with mean {study.formula.strip()} and a variance that "
        "was the sum of its own squared error and a variance between samples."
    )
    if groups := [f"({term.name})" for term in design.group_terms]:
        yield f"The effects in {listed(groups)} were normal around zero, and uncorrelated."
    yield (
        f"The priors were Normal(the mean response, {INTERCEPT_SD:g}) for the centred intercept, "
        f"Normal(0, {EFFECT_SD:g}) for the effect of one standard deviation of each column, and "
        f"LogNormal(log {TYPICAL_SPREAD:g}, {SPREAD_LOG_SD:g}) for each standard deviation between samples or groups."
    )
    yield f"The No-U-Turn sampler ran {counted(options.chains, 'chain')} of {counted(options.draws, 'posterior draw')}."
    if len(design.variables) > 1:
        yield "Each variable's means weight the levels of other categories equally, and hold covariates at their means."
    yield (
        f"Means are geometric. They and their ratios are posterior medians with {100 * options.ci_prob:g}% "
        "equal-tailed intervals, which were not adjusted for multiple comparisons."
    )
