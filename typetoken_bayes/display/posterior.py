"""The number of types: one posterior in full, or several side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from typetoken_bayes.display.axes import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    RED,
    compact,
    count_ticks,
    legend,
    plain,
    prepared,
)
from typetoken_bayes.display.inputs import common_measure, interval_name, named_fits, one_fit
from typetoken_bayes.results.checks import is_bounded
from typetoken_bayes.results.intervals import interval, readable
from typetoken_bayes.results.prediction import size_of
from typetoken_bayes.results.result import WEIGHT_THAT_COUNTS, Result, parse_size
from typetoken_bayes.results.summary import classical_rows, weight_text

_BINS = 50
_NAVY = "#003A5C"
# A range whose ends differ by more than this factor gets a logarithmic axis.
_WIDE = 8


def plot_n_types(fit: Result, ax: Axes | None = None, *, ci_prob: float | None = None) -> Axes:
    """The posterior of the number of types N, with the types seen and the classical estimates marked.

    The axis is logarithmic if the posterior is wide, and the title says so if the data do not bound N.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
    ci_prob : float, optional
        By default the fit's own.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
    >>> tt.plot_n_types(fit).get_xlabel()
    'Types in all (N)'
    """
    fit = one_fit(fit, ci_prob)
    ax = prepared(ax)
    draws, bounded = fit._draws.n_types, is_bounded(fit)
    found = interval(draws, fit._options.ci_prob)
    marks: dict[str, float] = {"seen": fit.sample.n_observed}
    marks |= {row.label: row.estimate for row in classical_rows(fit.sample, fit._options.ci_prob)}
    shown = interval(draws, max(0.99, fit._options.ci_prob))
    low, high = min(shown.lower, *marks.values()), max(shown.upper, *marks.values())
    log = not bounded or high > _WIDE * low

    edges = _edges(shown.lower, shown.upper, log)
    heights = np.histogram(draws, edges)[0] / np.diff(np.log(edges) if log else edges)
    heights /= heights.max()
    inside = np.clip(edges, found.lower - 0.5, found.upper + 0.5)
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.25, lw=0)
    ax.stairs(heights, inside, fill=True, color=BLUE, alpha=0.45, lw=0, label=interval_name(fit))
    ax.plot([found.median] * 2, [0, 1.03], color=_NAVY, label=f"median {compact(found.median)}")
    for index, (name, value) in enumerate(marks.items()):
        # Stems of different heights keep equal estimates apart.
        style: dict[str, Any] = {"color": COLOURS[index] if index else GREY, "lw": 1, "markevery": [1]}
        label = f"{name} {compact(value)}"
        ax.plot([value] * 2, [0, 0.2 + 0.15 * index], marker=MARKERS[index], label=label, **style)

    if log:
        ax.set_xscale("log")
    elif high - low < 4:
        ax.set_xlim(max(low - 2.5, 0), high + 2.5)
    ax.set(xlabel="Types in all (N)", ylabel="Posterior density", yticks=[], ylim=(0, 1.45))
    if not bounded:
        title = f"At least {readable(found.lower)}: the data do not bound N from above"
        ax.set_title(title, fontsize="medium")
    count_ticks(ax.xaxis)
    legend(ax, loc="upper center", ncols=2)
    return ax


def _edges(low: float, high: float, log: bool) -> np.ndarray:
    """Halfway between whole numbers, so that no bin holds more of them than its width says."""
    spaced = (np.geomspace if log else np.linspace)(low, high + 1, _BINS + 1)
    return np.unique(np.round(spaced)) - 0.5


def plot_families(
    fits: Any, ax: Axes | None = None, *, at: int | str | None = None, ci_prob: float | None = None
) -> Axes:
    """Each family's answer and weight, above their average. Families with next to no weight are grey.

    Parameters
    ----------
    fits : Fit, or dict or list of Fit
        One fit shows its families; several are set side by side in the same way.
    ax : matplotlib.axes.Axes, optional
    at : int or str, optional
        Compare the types predicted at this size, and not N. ``"10x"`` is ten times the largest sample.
    ci_prob : float, optional
        By default the first fit's own.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), method="importance")
    >>> tt.plot_families(fit).get_yticklabels()[-1].get_text()
    'average'
    """
    named = named_fits(fits, ci_prob)
    first = named[0][1]
    rows = _family_rows(first) if isinstance(fits, Result) else [(plain(n), fit, BLUE) for n, fit in named]
    if at is None:
        quantity, draws = "Types in all (N)", [fit.n_types for _, fit, _ in rows]
    else:
        measure, size = common_measure(named), parse_size(at, max(size_of(fit.sample) for _, fit in named))
        quantity = f"Types at {compact(size)} {measure}"
        draws = [fit.predict(**{measure: size}) for _, fit, _ in rows]
    answers = [interval(values, first._options.ci_prob) for values in draws]
    open_ended = [at is None and not is_bounded(fit) for _, fit, _ in rows]

    ax = prepared(ax, height=1.3 + 0.4 * len(rows))
    for position, ((_, _, colour), found) in enumerate(zip(rows, answers, strict=True)):
        ends: dict[str, Any] = {"marker": ">", "markevery": [1]} if open_ended[position] else {}
        ax.plot([found.lower, found.upper], [position] * 2, color=colour, lw=2, **ends)
        ax.plot(found.median, position, "D" if colour == RED else "o", color=colour)
    low, high = min(found.lower for found in answers), max(found.upper for found in answers)
    if high > _WIDE * low > 0:
        ax.set_xscale("log")
    elif high - low < 4:
        ax.set_xlim(max(low - 2.5, 0), high + 2.5)
    ax.set_yticks(range(len(rows)), [label for label, _, _ in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    note = "\n▶ the data set no upper limit" * any(open_ended)
    ax.set_xlabel(f"{quantity}, {interval_name(first)}{note}")
    count_ticks(ax.xaxis)
    return ax


def _family_rows(fit: Result) -> list[tuple[str, Result, str]]:
    rows = [
        (f"{plain(name)} ({weight_text(weight)})", part, BLUE if weight >= WEIGHT_THAT_COUNTS else GREY)
        for (name, part), weight in zip(fit.components.items(), fit.weights.values(), strict=True)
    ]
    return [*rows, ("average", fit, RED)] if len(rows) > 1 else rows
