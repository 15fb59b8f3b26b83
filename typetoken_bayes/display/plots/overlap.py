"""An overlap as both samples grow or shrink by one factor."""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import (
    COLOURS,
    MARKERS,
    count_ticks,
    legend_clear_of_curves,
    name_axes,
    plain,
    prepared,
)
from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import interval_name
from typetoken_bayes.questions.quantities import size_in_words
from typetoken_bayes.sharing.similarity import SIMILARITIES
from typetoken_bayes.sharing.state import OverlapState

_POINTS = 12


def plot_overlap(state: OverlapState, ax: Axes | None, up_to: int | str, similarity: bool) -> Axes:
    trials = state.joint.trials
    if isinstance(up_to, tuple) or (end := max(state.sizes(up_to)) / trials.max()) * trials.min() < 2:
        raise InputError(f'up_to must be one size, such as "3x", that leaves each sample two {state.data.measure}.')
    inner = min(end, 1)
    multiples = np.unique([*inner * np.linspace(0, 1, _POINTS + 1)[1:] ** 2, *np.geomspace(inner, end, _POINTS)])
    multiples = multiples[multiples * trials.min() >= 1]
    columns = []
    for multiple in multiples:
        held = state.sharing.at(sizes := state.sizes(f"{multiple}x"))
        if similarity:
            columns.append([state.similarity(name, sizes, held) for name in SIMILARITIES])
        else:
            columns.append([held.shared, held.first - held.shared, held.second - held.shared])
    names = SIMILARITIES.values() if similarity else ["shared", *(f"only in {plain(name)}" for name in state.names)]

    is_new, ax = ax is None, prepared(ax)
    for name, draws, colour, marker in zip(names, zip(*columns, strict=True), COLOURS, MARKERS, strict=False):
        median, lower, upper = np.transpose([list(vars(state.interval(each)).values()) for each in draws])
        ax.fill_between(multiples, lower, upper, color=colour, alpha=0.2, lw=0)
        for part, line in ((multiples <= 1, "-"), (multiples >= 1, "--")):
            ax.plot(multiples[part], median[part], line, color=colour)
        ax.plot(multiples[multiples == 1], median[multiples == 1], f"{marker}-", color=colour, label=name, zorder=3)
    sizes_now = f"{trials[0]:,} and {size_in_words(trials[1], state.data.measure)}"
    name_axes(ax, state.terms, f"Multiple of the samples ({sizes_now})", "Similarity" if similarity else "{Types}")
    ax.set_xlim(0, 1.02 * end)
    ax.set_ylim(0, min(ax.get_ylim()[1], 1.02) if similarity else None)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}×"))
    if not similarity:
        count_ticks(ax.yaxis)
    ax.set_title(f"Observed (marks), rarefied and predicted, with {interval_name(state.pooled.ci_prob)}s", size="small")
    legend_clear_of_curves(ax, may_grow=is_new)
    return ax
