"""A regression's report, and its methods paragraph."""

from typetoken_bayes.display.plots.axes import tidied
from typetoken_bayes.display.report.page import write_page
from typetoken_bayes.display.report.pictures import Picture, drawn
from typetoken_bayes.display.report.tables import Cell, Table
from typetoken_bayes.files import FilePath
from typetoken_bayes.phrasing import counted, interval_name, listed, ratio, readable
from typetoken_bayes.questions.state import installed_versions
from typetoken_bayes.workflows.regression.design import as_text
from typetoken_bayes.workflows.regression.model import EFFECT_SD, INTERCEPT_SD, SPREAD_LOG_SD, TYPICAL_SPREAD
from typetoken_bayes.workflows.regression.plots import plot_effects, plot_growth
from typetoken_bayes.workflows.regression.study import Study


def write_report(study: Study, path: FilePath) -> None:
    standard, band = study.standard, interval_name(study.options.ci_prob)
    pictures = [
        Picture(
            drawn(lambda figure: plot_growth(study, tidied(figure.subplots()))),
            f"Curves of {standard.what} against sample size, by group.",
            "Each sample up to where it was compared, and each group's geometric mean.",
        )
    ]
    if len(study.effects):
        source = drawn(lambda figure: plot_effects(study, tidied(figure.subplots())), 1.9 + 0.35 * len(study.effects))
        pictures.insert(0, Picture(source, f"Each effect as a ratio with its {band}.", "A ratio of 1 is no effect."))
    effects: list[list[Cell]] = [
        [
            str(label),
            (ratio(row["ratio"]), f"{ratio(row['lower'])} to {ratio(row['upper'])}"),
            _chance(row["p_above_one"]),
        ]
        for label, row in study.effects.iterrows()
    ]
    table, cells = study.samples, {name: list(map(as_text, column)) for name, column in study.data.items()}
    samples: list[list[Cell]] = [
        [
            str(name),
            *(column[index] for column in cells.values()),
            (f"{row['size']:,}", f"compared at {row['size_compared']:,}" * bool(standard.coverage)),
            (readable(row["diversity"]), f"± {row['relative_error']:.1%}{', fitted' * row['fitted']}"),
        ]
        for index, (name, row) in enumerate(table.iterrows())
    ]
    doubtful = table[table["warnings"] != ""].groupby("warnings", sort=False).groups
    write_page(
        "study.html",
        path,
        formula=study.formula,
        findings=study.findings,
        context=study.context,
        doubts=study.warnings,
        plots=pictures,
        effects=Table(("Coefficient", f"Ratio, {band}", "Chance above 1"), effects),
        samples=Table(("Sample", *study.data, standard.measure.capitalize(), f"Diversity {standard.where}"), samples),
        sample_doubts=[f"{', '.join(names)}: {message}" for message, names in doubtful.items()],
        methods=methods_paragraph(study),
    )


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def methods_paragraph(study: Study) -> str:
    (package, version), *libraries = installed_versions("formulae").items()
    standard, options, fitted = study.standard, study.options, sum(each.fitted for each in study.responses)
    stretches = sum(each.from_stretches for each in study.responses)
    families = sorted({name for each in study.responses for name in each.families})
    groups = [f"({term.name})" for term in study.design.group_terms]
    sentences = [
        f"We compared the {standard.what} of {counted(len(study.responses), 'sample')} {standard.where}, "
        f"with {package} {version}.",
        "Samples that reached that far were rarefied analytically, with standard errors from their own counts."
        * (fitted + stretches < len(study.responses)),
        f"For {counted(stretches, 'text')} we averaged over running stretches of that "
        f"{'coverage' if standard.coverage else 'length'}, with standard errors from the counts." * bool(stretches),
        f"For {counted(fitted, 'sample')} the value was predicted from a Bayesian fit of the type-token distribution "
        "(Hidaka 2014), whose posterior spread was added to the sampling error." * bool(fitted),
        f"Those fits used the {listed(families)} famil{'ies, averaged' if families[1:] else 'y'}." if families else "",
        f"Only types seen at least {options.min_count} times were fitted." * (options.min_count > 1),
        f"The logarithm of each value was modelled as normal, with mean {study.formula.strip()} and a variance that "
        "was the sum of its own squared error and a variance between samples.",
        f"The effects in {listed(groups)} were normal around zero, and uncorrelated." if groups else "",
        f"The priors were Normal(the mean response, {INTERCEPT_SD:g}) for the centred intercept, "
        f"Normal(0, {EFFECT_SD:g}) for the effect of one standard deviation of each column, and "
        f"LogNormal(log {TYPICAL_SPREAD:g}, {SPREAD_LOG_SD:g}) for each standard deviation between samples or groups.",
        f"The No-U-Turn sampler ran {counted(options.chains, 'chain')} of {counted(options.draws, 'draw')}.",
        f"Ratios are posterior medians with {100 * options.ci_prob:g}% equal-tailed intervals.",
        f"The random seed was {options.seed}, and the software was {listed(map(' '.join, libraries))}.",
    ]
    return " ".join(filter(None, sentences))
