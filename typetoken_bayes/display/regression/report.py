"""The sections of a regression's report."""

from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

from typetoken_bayes.display.fit.model import sampler_blocks
from typetoken_bayes.display.plots.effects import plot_effects, plot_growth
from typetoken_bayes.display.plots.means import plot_means
from typetoken_bayes.display.presentation import (
    Block,
    Bullets,
    Cell,
    Picture,
    Pictures,
    Section,
    Table,
    Text,
    methods_section,
)
from typetoken_bayes.display.regression.findings import change, context, further_findings
from typetoken_bayes.display.regression.methods import methods_of
from typetoken_bayes.phrasing import capitalised, interval_name, percent, readable, with_limits
from typetoken_bayes.regression.design import as_short_text, as_text
from typetoken_bayes.regression.means import Means, main_means
from typetoken_bayes.regression.study import Study

# With more levels than this, the report sets each only against the first.
_ALL_PAIRS = 5


def sections_of(study: Study) -> list[Section]:
    sampler = sampler_blocks("Model", {("The regression", ""): study.diagnostics})
    return [
        Section("answer", "The answer", [block for means in _worth_showing(study) for block in _means(means)]),
        Section("trust", "How far to trust it", [Bullets(context(study))]),
        Section("effects", "Growth curves and coefficients", _effects(study)),
        Section("samples", "Samples", _samples(study)),
        Section("diagnostics", "Sampler diagnostics", sampler, folded=True),
        methods_section(methods_of(study), study.options.seed, study.versions),
    ]


def _effects(study: Study) -> list[Block]:
    band = interval_name(study.ci_prob)
    pictures = [
        Picture(
            partial(plot_growth, study),
            f"Curves of {study.standard.what} against sample size, by group.",
            "How diversity grows with sampling, up to where the samples were compared. Lines are the groups' "
            "geometric means, without adjustment for other variables.",
        )
    ]
    if len(study.effects):
        caption = "The formula's coefficients as ratios. A ratio of 1 is no effect."
        height = 1.9 + 0.35 * len(study.effects)
        pictures.append(
            Picture(partial(plot_effects, study), f"Each effect as a ratio with its {band}.", caption, height)
        )
    rows: list[list[Cell]] = []
    for label, ratio, lower, upper, above in study.effects.itertuples():
        rows.append([str(label), with_limits(ratio, lower, upper), _chance(above)])
    table = Table(("Coefficient", f"Ratio, {band}", "Probability above 1"), rows)
    return [Pictures(pictures), *map(Text, further_findings(study)), table]


def _worth_showing(study: Study) -> list[Means]:
    """Each variable, split by a category with which it interacts."""
    categories = [each for each in study.design.variables if not each.is_number]
    return [
        replace(means, by=next((each for each in categories if each.name in partners), None))
        for means in main_means(study)
        for partners in [study.design.partners(means.variable.name)]
    ]


def _means(means: Means) -> list[Block]:
    study, variable = means.study, means.variable
    what, band = study.standard.briefly, interval_name(study.ci_prob)
    title = variable.name + (f" and {means.by.name}" if means.by else "")
    pairs = list(combinations(variable.shown, 2))
    if variable.is_number:
        pairs = [(variable.shown[0], variable.shown[-1])] if means.is_monotone else list(pairwise(variable.shown))
    elif len(variable.shown) > _ALL_PAIRS:
        pairs = [pair for pair in pairs if pair[0] == 0]
    names = list(map(as_short_text, variable.points))
    groups = {
        place: f"{means.by.name} = {as_short_text(means.by.points[place])}" if means.by else ""
        for place in means.places_by
    }
    values: list[list[Cell]] = [
        [names[place], *(with_limits(*means.limits(place, by)) for by in groups)] for place in variable.shown
    ]
    differences: list[list[Cell]] = [
        [(f"{names[place]} against {names[against]}", within), with_limits(times, lower, upper, change), _chance(above)]
        for by, within in groups.items()
        for against, place in pairs
        for times, lower, upper, above, *_ in [means.contrast(place, against, by)]
    ]
    caption = (
        f"The model's means{f', {means.held}' if means.held else ''}. The samples are shown as they were measured."
    )
    return [
        Text(f"Means by {title}", "heading"),
        Pictures(
            [Picture(partial(plot_means, means), f"Mean {what} by {title}, with the samples as points.", caption)]
        ),
        Table((variable.name, *(within or "Mean" for within in groups.values())), values),
        Text(f"The mean number of {what} {study.standard.where}, with {band}s.", "note"),
        Table(("Comparison", f"Difference, {band}", "Probability of more"), differences),
    ]


def _samples(study: Study) -> list[Block]:
    standard, cells = study.standard, [list(map(as_text, column)) for _, column in study.data.items()]
    rows: list[list[Cell]] = [
        [
            str(name),
            *(column[index] for column in cells),
            (f"{row['size']:,}", f"compared at {row['size_compared']:,}" if standard.coverage else ""),
            (readable(row["diversity"]), f"± {percent(row['relative_error'])}{', fitted' if row['fitted'] else ''}"),
            percent(row["coverage"]),
        ]
        for index, (name, row) in enumerate(study.samples.iterrows())
    ]
    titles = map(capitalised, (standard.measured_in, f"{standard.briefly} {standard.where}", "coverage at that size"))
    table = study.samples
    doubtful = table[table["warnings"] != ""].groupby("warnings", sort=False).groups
    return [
        Table(("Sample", *study.data, *titles), rows),
        Text("The figure after ± is one standard error, as a percentage of the estimate.", "note"),
        Bullets([f"{', '.join(names)}: {message}" for message, names in doubtful.items()], are_warnings=True),
    ]


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
