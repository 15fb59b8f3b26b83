"""A regression's report."""

from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any

from typetoken_bayes.display.plots.axes import tidied
from typetoken_bayes.display.report.page import write_page
from typetoken_bayes.display.report.pictures import Picture, drawn
from typetoken_bayes.display.report.tables import Cell, Table
from typetoken_bayes.files import FilePath
from typetoken_bayes.phrasing import interval_name, percent, ratio, readable, with_limits
from typetoken_bayes.workflows.regression.design import as_short_text, as_text
from typetoken_bayes.workflows.regression.findings import change, context, findings, further_findings
from typetoken_bayes.workflows.regression.means import Means, main_means
from typetoken_bayes.workflows.regression.means_plot import plot_means
from typetoken_bayes.workflows.regression.methods import methods_paragraph
from typetoken_bayes.workflows.regression.plots import plot_effects, plot_growth
from typetoken_bayes.workflows.regression.study import Study

# With more levels than this, the report sets each only against the first.
_ALL_PAIRS = 5


def write_report(study: Study, path: FilePath) -> None:
    standard, band, table = study.standard, interval_name(study.ci_prob), study.samples
    growth = drawn(lambda figure: plot_growth(study, tidied(figure.subplots())))
    pictures = [
        Picture(
            growth,
            f"Curves of {standard.what} against sample size, by group.",
            "How diversity grows with sampling, up to where the samples were compared. Lines are the groups' "
            "geometric means, without adjustment for other variables.",
        )
    ]
    if len(study.effects):
        source = drawn(lambda figure: plot_effects(study, tidied(figure.subplots())), 1.9 + 0.35 * len(study.effects))
        caption = "The formula's coefficients as ratios. A ratio of 1 is no effect."
        pictures.append(Picture(source, f"Each effect as a ratio with its {band}.", caption))
    effects: list[list[Cell]] = [
        [str(label), with_limits(times, lower, upper, ratio), _chance(above)]
        for label, times, lower, upper, above in study.effects.itertuples()
    ]
    doubtful = table[table["warnings"] != ""].groupby("warnings", sort=False).groups
    # The sentences are in the samples' terms already, and hold users' names, which must not be reworded.
    write_page(
        "study.html",
        path,
        title=f"{_capitalised(standard.what)} {standard.where}",
        formula=study.formula,
        findings=findings(study),
        further=further_findings(study),
        context=context(study),
        doubts=study.warnings,
        variables=list(map(_section, _worth_showing(study))),
        plots=pictures,
        effects=Table(("Coefficient", f"Ratio, {band}", "Probability above 1"), effects),
        samples=_samples(study),
        sample_doubts=[f"{', '.join(names)}: {message}" for message, names in doubtful.items()],
        methods=methods_paragraph(study),
    )


def _capitalised(words: str) -> str:
    """A word such as "mRNAs" keeps its own capitals."""
    return words[0].upper() + words[1:] if words.split()[0].islower() else words


def _worth_showing(study: Study) -> list[Means]:
    """Each variable, split by a category with which it interacts."""
    categories = [each for each in study.design.variables if not each.is_number]
    return [
        replace(means, by=next((each for each in categories if each.name in partners), None))
        for means in main_means(study)
        for partners in [study.design.partners(means.variable.name)]
    ]


def _section(means: Means) -> dict[str, Any]:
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
    source = drawn(lambda figure: plot_means(means, tidied(figure.subplots())))
    return {
        "title": title,
        "picture": Picture(source, f"Mean {what} by {title}, with the samples as points.", caption),
        "means": Table((variable.name, *(within or "Mean" for within in groups.values())), values),
        "note": f"The mean number of {what} {study.standard.where}, with {band}s.",
        "contrasts": Table(("Comparison", f"Difference, {band}", "Probability of more"), differences),
    }


def _samples(study: Study) -> Table:
    standard, cells = study.standard, [list(map(as_text, column)) for _, column in study.data.items()]
    rows: list[list[Cell]] = [
        [
            str(name),
            *(column[index] for column in cells),
            (f"{row['size']:,}", f"compared at {row['size_compared']:,}" if standard.coverage else ""),
            (readable(row["diversity"]), f"± {row['relative_error']:.1%}{', fitted' if row['fitted'] else ''}"),
            percent(row["coverage"]),
        ]
        for index, (name, row) in enumerate(study.samples.iterrows())
    ]
    titles = map(_capitalised, (standard.measured_in, f"{standard.briefly} {standard.where}", "coverage at that size"))
    return Table(("Sample", *study.data, *titles), rows)


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
