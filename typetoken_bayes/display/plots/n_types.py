"""The number of types: one posterior in full, or several side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    RED,
    compact,
    count_ticks,
    legend,
    name_axes,
    plain,
    prepared,
    weight_text,
)
from typetoken_bayes.display.several_fits import (
    common_measure,
    for_comparing,
    is_one_fit,
    named_fits,
    questions_of,
    terms_of,
)
from typetoken_bayes.estimators.classical import VARIANTS, classical_estimates
from typetoken_bayes.options import parse_size
from typetoken_bayes.phrasing import interval_name, readable
from typetoken_bayes.posterior.diagnostics import WEIGHT_THAT_COUNTS
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.quantities import FEWEST_TYPES, N_TYPES, types_at
from typetoken_bayes.questions.sensitivity import Limit, is_bounded, limit_of
from typetoken_bayes.questions.state import FitState, state_of

_BINS = 50
_NAVY = "#003A5C"
# A range whose ends differ by more than this factor gets a logarithmic axis.
_WIDE = 8


def plot_n_types(fit: Any, ax: Axes | None = None, *, ci_prob: float | None = None) -> Axes:
    """Plot the posterior of the total number of types N, with the types seen and the classical estimates marked.

    The axis is logarithmic if the posterior is wide. If the data do not bound N from above, the title says so.

    Parameters
    ----------
    fit : Fit
        The fit to show.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    ci_prob : float, optional
        The probability of the intervals. By default it is the fit's own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
    >>> tt.plot_n_types(fit).get_xlabel()
    'Types in all (N)'
    """
    state, ax = state_of(fit, ci_prob), prepared(ax)
    draws, limit, found = state.n_types, limit_of(state), N_TYPES.of(state)
    marks: dict[str, float] = {"seen": state.sample.n_observed}
    marks |= {name: each.n_types for name, each in classical_estimates(state.sample, state.ci_prob).items()}
    if not state.options.population:
        marks["fewest"] = FEWEST_TYPES.of(state).median
    shown = interval(draws, max(0.99, state.ci_prob))
    low, high = min(shown.lower, found.lower, *marks.values()), max(shown.upper, *marks.values())
    log = limit is Limit.NOTHING or high > _WIDE * low

    edges = _edges(shown.lower, shown.upper, log)
    heights = np.histogram(draws, edges)[0] / np.diff(np.log(edges) if log else edges)
    heights /= heights.max()
    inside = np.clip(edges, found.lower - 0.5, found.upper + 0.5)
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.25, lw=0)
    ax.stairs(heights, inside, fill=True, color=BLUE, alpha=0.45, lw=0, label=interval_name(state.ci_prob))
    # The median of an unbounded N is the prior's.
    words, place = ("at least", found.lower) if limit is Limit.NOTHING else ("median", found.median)
    ax.plot([place] * 2, [0, 1.03], color=_NAVY, label=f"{words} {compact(place)}")
    for index, (name, value) in enumerate(marks.items()):
        # Stems of different heights keep equal estimates apart.
        style: dict[str, Any] = {"color": COLOURS[index] if index else GREY, "lw": 1, "markevery": [1]}
        label = f"{name} {compact(value)}" + (f"\n({VARIANTS[name]})" if name in VARIANTS else "")
        ax.plot([value] * 2, [0, 0.2 + 0.12 * index], marker=MARKERS[index], label=label, **style)

    if log:
        ax.set_xscale("log")
    elif high - low < 4:
        ax.set_xlim(max(low - 2.5, 0), high + 2.5)
    whole = "the population" if state.options.population else "all"
    name_axes(ax, state.sample.terms, f"{{Types}} in {whole} (N)", "Posterior density")
    ax.set(yticks=[], ylim=(0, 1.6 if len(marks) > 4 else 1.45))
    if not limit.bounded:
        open_ended = f"At least {readable(found.lower)}: the data do not bound N from above"
        ax.set_title(open_ended if limit is Limit.NOTHING else "Your prior sets the upper limit", fontsize="medium")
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
    """Plot each family's estimate and weight, above their average.

    Families with less than 1% of the weight are grey.

    Parameters
    ----------
    fits : Fit, or dict or list of Fit
        One fit gives a row for each of its families. Several fits give a row for each fit.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    at : int or str, optional
        Show the number of types predicted at this size, and not N. ``"10x"`` is ten times the largest sample.
    ci_prob : float, optional
        The probability of the intervals. By default it is the first fit's own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), method="importance")
    >>> tt.plot_families(fit).get_yticklabels()[-1].get_text()
    'average'
    """
    named = named_fits(fits, ci_prob)
    first = named[0][1]
    rows = _family_rows(first) if is_one_fit(fits) else [(plain(n), fit, BLUE) for n, fit in named]
    quantity = N_TYPES
    if at is not None:
        if not is_one_fit(fits) and not any(fit.continues for _, fit in named):
            rows = [(plain(name), fit, BLUE) for name, fit in for_comparing(named)]
        measure, size = common_measure(named), parse_size(at, max(fit.likelihood.size for _, fit in named))
        quantity = types_at(size, measure)
    answers = [quantity.of(fit) for _, fit, _ in rows]
    open_ended = [at is None and not is_bounded(fit) for _, fit, _ in rows]

    ax = prepared(ax, height=1.3 + 0.4 * len(rows))
    for position, ((_, own, colour), found) in enumerate(zip(rows, answers, strict=True)):
        ends: dict[str, Any] = {"marker": ">", "markevery": [1]} if open_ended[position] else {}
        ax.plot([found.lower, found.upper], [position] * 2, color=colour, lw=2, **ends)
        if at is not None or limit_of(own) is not Limit.NOTHING:
            ax.plot(found.median, position, "D" if colour == RED else "o", color=colour)
    low, high = min(found.lower for found in answers), max(found.upper for found in answers)
    if high > _WIDE * low > 0:
        ax.set_xscale("log")
    elif high - low < 4:
        ax.set_xlim(max(low - 2.5, 0), high + 2.5)
    ax.set_yticks(range(len(rows)), [name for name, _, _ in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    note = "\n▶ the data set no upper limit" if any(open_ended) else ""
    if at is not None:
        note += "".join(questions_of(named, "\nfor "))
    name_axes(ax, terms_of(named), f"{quantity.label}, {interval_name(first.ci_prob)}")
    ax.set_xlabel(ax.get_xlabel() + note)
    count_ticks(ax.xaxis)
    return ax


def _family_rows(fit: FitState) -> list[tuple[str, FitState, str]]:
    rows = [
        (f"{plain(name)} ({weight_text(weight)})", part, BLUE if weight >= WEIGHT_THAT_COUNTS else GREY)
        for (name, part), weight in zip(fit.components.items(), fit.weights.values(), strict=True)
    ]
    return [*rows, ("average", fit, RED)] if len(rows) > 1 else rows
