"""A regression's effects, and its groups' growth curves."""

import re
import textwrap

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from scipy.interpolate import PchipInterpolator

from typetoken_bayes.display.plots.axes import (
    BLUE,
    GREY,
    count_ticks,
    legend_clear_of_curves,
    name_axes,
    phylogenetic_title,
    plain,
    prepared,
)
from typetoken_bayes.display.plots.curves import Style
from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import interval_name, listing
from typetoken_bayes.regression.design import as_short_text
from typetoken_bayes.regression.study import Study

_POINTS = 60


def _in_lines(label: str) -> str:
    """In full, since long labels often differ only in their middle."""
    return "\n".join(map(plain, textwrap.wrap(re.sub(r"(?<=\]):", ": ", label) if len(label) > 32 else label, 32)))


def plot_effects(study: Study, ax: Axes | None = None) -> Axes:
    effects = study.effects
    if effects.empty:
        raise InputError("The formula has no effects to plot, only an intercept.")
    ax, places = prepared(ax, height=1.6 + 0.4 * len(effects)), np.arange(len(effects))
    ax.axvline(1, color=GREY, lw=1)
    ax.hlines(places, effects["lower"], effects["upper"], color=BLUE, lw=2)
    ax.plot(effects["ratio"], places, "o", color=BLUE)
    ax.set_yticks(places, map(_in_lines, effects.index))
    ax.tick_params(axis="y", length=0)
    ax.set(xscale="log", ylim=(len(effects) - 0.5, -0.5))
    measured = textwrap.fill(f"Ratio of {study.standard.what} {study.standard.where}", 30).replace("$", r"\$")
    ax.set_xlabel(f"{measured}\n{interval_name(study.options.ci_prob)}")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(
        ticker.MaxNLocator(6, steps=[1, 2, 5, 10]) if high < 8 * low else ticker.LogLocator(subs=(1, 2, 5), numticks=6)
    )
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    return ax


def _end(value: float) -> str:
    return f"{value:.{4 if abs(value) < 1000 else 10}g}"


def _groups(study: Study, by: str | None) -> pd.Series:
    common = [each.name for each in study.design.variables]
    numeric = set(study.data.select_dtypes("number")) - {
        each.name for each in study.design.variables if not each.is_number
    }
    if by is None or (isinstance(by, str) and not by):
        by = next((name for name in common if name not in numeric), next(iter(common), None))
    if by is None:
        return pd.Series("all samples", index=study.data.index)
    if not isinstance(by, str) or by not in study.data:
        choices = listing(list(study.data)) or "it has none"
        raise InputError(f"by must be the name of one of the formula's variables: {choices}.")
    column = study.data[by]
    if by in numeric and column.nunique() > 5:
        thirds = column.groupby(pd.qcut(column, 3, labels=False, duplicates="drop"))
        ranges = thirds.transform("min").map(_end) + " to " + thirds.transform("max").map(_end)
        return ranges.astype(pd.CategoricalDtype(ranges[column.sort_values().index].unique())).rename(by)
    return column


def plot_growth(study: Study, ax: Axes | None = None, by: str | None = None) -> Axes:
    groups = _groups(study, by)
    is_new, ax = ax is None, prepared(ax)
    curves = pd.Series([np.pad(each.curve, ((0, 0), (1, 0))) for each in study.responses], index=groups.index)
    for index, (name, own) in enumerate(curves.groupby(groups, observed=True)):
        style = Style(index, as_short_text(name))
        # At a common coverage each curve stops at a size of its own.
        sizes = min((curve[0] for curve in own), key=lambda sizes: sizes[-1])
        logs = np.array([np.log(np.interp(sizes[1:], *curve)) for curve in own])
        summary = np.exp([logs.mean(axis=0), *np.quantile(logs, [0.25, 0.75], axis=0)])
        along = sizes[-1] * np.linspace(0, 1, _POINTS) ** 2
        mean, lower, upper = PchipInterpolator(sizes, np.pad(summary, ((0, 0), (1, 0))), axis=1)(along)
        ax.fill_between(along, lower, upper, color=style.colour, alpha=0.2, lw=0)
        label = f"{style.named('')} (n = {len(own):,})"
        ax.plot(along, mean, color=style.colour, lw=2.2, marker=style.marker, markevery=[-1], label=label)
    standard = study.standard
    name_axes(
        ax, standard.terms, "{Tokens}" if standard.measure == "tokens" else "Sampling units", diversity_title(study)
    )
    ax.set_xlim(0, auto=None)
    ax.set_ylim(0, auto=None)
    count_ticks(ax.xaxis)
    if not study.standard.phylogenetic:
        count_ticks(ax.yaxis, most=8)
    ax.set_title("Group means; bands span the middle half of the samples", fontsize="small", loc="left")
    legend_clear_of_curves(ax, plain(str(groups.name or "")), may_grow=is_new)
    return ax


def diversity_title(study: Study) -> str:
    """For `Terms.say`."""
    if study.standard.phylogenetic:
        return phylogenetic_title(study.standard.order)
    return f"Hill number of order {study.standard.order:g}" if study.standard.order else "{Types}"
