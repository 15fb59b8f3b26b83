"""The sections of a fit's report on its families, its sampler and its priors, which are folded away."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import COLOURS, compact, count_ticks, weight_text
from typetoken_bayes.display.plots.n_types import plot_families
from typetoken_bayes.display.presentation import Block, Cell, Picture, Pictures, Section, Table, Text, at_least, cell_of
from typetoken_bayes.phrasing import capitalised
from typetoken_bayes.posterior.diagnostics import HIGH_PARETO_K, HIGH_R_HAT, WEIGHT_THAT_COUNTS, Diagnostics
from typetoken_bayes.posterior.intervals import Interval
from typetoken_bayes.questions.comparison import comparison_table
from typetoken_bayes.questions.quantities import N_TYPES
from typetoken_bayes.questions.sensitivity import Limit, PriorSensitivity, limit_of, prior_in_words
from typetoken_bayes.questions.state import FitState

_DIAGNOSTICS = {
    "r_hat": ("R-hat", ".3f"),
    "ess_bulk": ("Bulk ESS", ",.0f"),
    "ess_tail": ("Tail ESS", ",.0f"),
    "divergences": ("Diver\N{SOFT HYPHEN}gences", ",d"),
    "pareto_k": ("Pareto k", ".2f"),
    "ess_importance": ("ESS", ",.0f"),
}


def _total(fit: FitState, total: Interval) -> Cell:
    return at_least(total.lower, compact) if limit_of(fit) is Limit.NOTHING else cell_of(total, compact)


def comparison_section(fit: FitState, size: int) -> Section:
    terms = fit.terms
    if not fit.parts:
        text = f"Only the {fit.family} {terms.family} was fitted, so there is nothing to compare."
        return Section("comparison", "Model comparison", [Text(text)], folded=True)
    scores = comparison_table(fit.components, fit.weights)
    rows: list[list[Cell]] = []
    for name, part in fit.components.items():
        row = scores.loc[name]
        score = compact(row["elpd_diff"]).replace("-", "−") + "*" * bool(row["warning"])
        error = f"± {compact(row['dse'])}" if row["rank"] else "best"
        rows.append([name, weight_text(fit.weights[name]), _total(part, N_TYPES.of(part)), (score, error)])
    text = terms.say(
        "The answer averages several {families}, each of which describes how many {types} are common and how many are "
        "rare. The weight of each combines its prior odds with its support in the data. Δ elpd says how much worse "
        "than the best it predicts left-out data (PSIS-LOO), and has its standard error below it. A difference of less "
        "than about two standard errors may be chance. A star marks an unreliable score."
    )
    if fit.likelihood.too_sure:
        text += " Nested prefixes are not independent, so this comparison exaggerates the differences."
    height, at_size = 1.4 + 0.3 * len(fit.weights), terms.counted(size, fit.likelihood.measure)
    captions = {
        None: f"The number of {terms.types} under each {terms.family}, with its weight.",
        size: f"The prediction of each {terms.family} for {at_size}.",
    }
    pictures = [
        Picture(partial(plot_families, fit, at=at), caption, caption, height) for at, caption in captions.items()
    ]
    table = Table((terms.word("Family"), "Weight", terms.say("{Types} in all"), "Δ elpd"), rows)
    return Section("comparison", "Model comparison", [Text(text), table, Pictures(pictures)], folded=True)


def sampler_blocks(title: str, runs: Mapping[tuple[str, str], Diagnostics]) -> list[Block]:
    """`runs` are by what was sampled, and by the sampler that it had if that was not NUTS."""
    used = [key for key in _DIAGNOSTICS if any(key in run.known for run in runs.values())]
    rows: list[list[Cell]] = []
    for (name, sampler), run in runs.items():
        values = [format(run.known[key], _DIAGNOSTICS[key][1]) if key in run.known else "–" for key in used]
        rows.append([(name, "NUTS" if run.has_chains else sampler), *values])
    text = f"Effective sample sizes (ESS) should be in the hundreds or more, and Pareto k below {HIGH_PARETO_K}."
    if "r_hat" in used:
        text += f" R-hat should be at most {HIGH_R_HAT}, with no divergences."
    return [Text(text), Table((title, *(_DIAGNOSTICS[key][0] for key in used)), rows)]


def diagnostics_section(fit: FitState, prior: PriorSensitivity) -> Section:
    runs = {(name, part.sampler_in_words): part.diagnostics for name, part in fit.components.items()}
    blocks = sampler_blocks(fit.terms.word("Family"), runs)
    if fit.parts:
        light = f"{{Families}} with less than {WEIGHT_THAT_COUNTS:.0%} of the weight hardly affect the answer."
        blocks.append(Text(fit.terms.say(light), "note"))
    blocks += [Pictures(_traces(next(iter(fit.components.values())))), *_under_other_priors(fit, prior)]
    return Section("diagnostics", "Sampler diagnostics and prior sensitivity", blocks, folded=True)


def _traces(fit: FitState) -> list[Picture]:
    """Importance sampling makes no chains. λ and the share of unseen types would only repeat N."""
    pictures = []
    for name, draws in fit.draws.posterior.items():
        if fit.diagnostics.has_chains and name not in ("lam", "unseen_ratio"):
            caption = (
                f"{name} in the {fit.family} {fit.terms.family}. Chains that have mixed overlap and show no trend."
            )
            pictures.append(Picture(partial(_draw_trace, name, draws), f"Traces of {name}.", caption, height=1.6))
    return pictures


def _draw_trace(name: str, draws: np.ndarray, ax: Axes) -> None:
    ax.set_prop_cycle(color=COLOURS)
    ax.plot(draws.T, lw=0.4, alpha=0.7)
    ax.set(xlabel="Draw", ylabel=name)
    if draws.max() > 100 * draws.min() > 0:
        ax.set_yscale("log")
    if name == "n_types":
        count_ticks(ax.yaxis, most=3)


def _under_other_priors(fit: FitState, prior: PriorSensitivity) -> list[Block]:
    rows: list[list[Cell]] = []
    for name, row in prior.table.iterrows():
        label = capitalised(prior_in_words(str(name), fit.terms)) + "*" * bool(row["pareto_k"] > HIGH_PARETO_K)
        total = _total(fit, Interval(row["N median"], row["N lower"], row["N upper"]))
        rows.append([label, total, compact(row["types at 2×"]), compact(row["types at 10×"])])
    header = ["Prior", *map(fit.terms.say, ("{Types} in all", "{Types} at 2×", "{Types} at 10×"))]
    text = (
        "These rows come from reweighting the posterior draws, not from new fits. A star marks a row for which that is "
        f"unreliable (Pareto k above {HIGH_PARETO_K})."
    )
    return [Text("Under other priors", "heading"), Text(text), Table(header, rows)]
