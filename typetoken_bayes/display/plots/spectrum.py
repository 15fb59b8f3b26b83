"""The observed spectrum against the model's."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import BLUE, RED, count_ticks, legend, name_axes, prepared
from typetoken_bayes.errors import InputError
from typetoken_bayes.likelihoods import for_spectrum_check
from typetoken_bayes.phrasing import interval_name
from typetoken_bayes.questions.checks import check_spectrum
from typetoken_bayes.questions.state import state_of

_HALF_WIDTH = 0.35


def plot_spectrum(fit: Any, ax: Axes | None = None, *, relative: bool = False, ci_prob: float | None = None) -> Axes:
    """Plot the numbers of types seen once, twice and so on, beside samples simulated from the fit.

    Parameters
    ----------
    fit : Fit
        A fit of anything but (tokens, types) pairs, which have no spectrum.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    relative : bool
        Show differences from the model's median, in per cent. The bands of a large sample are too narrow to see
        otherwise.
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
    >>> tt.plot_spectrum(fit).get_xlabel()
    'Times seen'
    """
    state = state_of(fit, ci_prob)
    check, checked = check_spectrum(state), for_spectrum_check(state.likelihood, state.options.misfit)
    if check is None or checked is None:
        raise InputError("(tokens, types) pairs have no spectrum to plot. plot_growth shows them.")
    ax = prepared(ax)
    values = check.table[["observed", "median", "lower", "upper"]].to_numpy(float).T
    observed, median, lower, upper = (values - values[1]) / np.maximum(values[1], 1) if relative else values
    places = np.arange(len(observed))

    ax.bar(places, upper - lower, 2 * _HALF_WIDTH, lower, color=BLUE, alpha=0.3, label=interval_name(state.ci_prob))
    ax.use_sticky_edges = False
    ax.hlines(median, places - _HALF_WIDTH, places + _HALF_WIDTH, color=BLUE, label="model's median")
    outside = (observed < lower) | (observed > upper)
    for chosen, marker, colour, label in (
        (~outside, "o", "black", "observed"),
        (outside, "D", RED, "observed, outside"),
    ):
        if chosen.any():
            ax.plot(places[chosen], observed[chosen], marker, color=colour, markersize=4, label=label)

    # The last label is the longest, so its neighbour gives way.
    labelled = places if len(places) < 12 else [*places[:-2], places[-1]]
    ax.set_xticks(labelled, check.table.index[labelled], fontsize="small")
    name_axes(
        ax, state.sample.terms, checked.axis_title, "Difference from the model's median" if relative else "{Types}"
    )
    if relative:
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    elif values.max() <= 30 * max(values.min(), 3):
        ax.set_ylim(-0.04 * values.max(), 1.04 * values.max())
    elif values.min() > 0:
        ax.set_yscale("log")
    else:
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        ax.set_ylim(-0.3, 1.3 * values.max())
    # Room for the legend above the data.
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(top=scale.inverted().transform(np.array([high + 0.2 * (high - low)]))[0])
    if not relative:
        count_ticks(ax.yaxis, most=8)
    legend(ax, loc="upper right", ncols=2)
    return ax
