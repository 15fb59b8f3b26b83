"""Coverage and diversity, for setting samples side by side at equal completeness."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import count_ticks, name_axes
from typetoken_bayes.display.plots.curves import CURVE_MARK, Style, draw_band, draw_each, draw_through_sample
from typetoken_bayes.display.several_fits import (
    common_end,
    common_measure,
    for_comparing,
    named_fits,
    sizes_along,
    terms_of,
)
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import checked_order, checked_probability, parse_size
from typetoken_bayes.questions.quantities import coverage_at, curve, hill, hill_at, hill_at_coverage, size_in_words
from typetoken_bayes.questions.sensitivity import Limit, is_bounded, limit_of
from typetoken_bayes.questions.state import FitState

_ORDERS = np.linspace(0, 3, 13)


def plot_coverage(fits: Any, ax: Axes | None = None, *, up_to: int | str = "3x", ci_prob: float | None = None) -> Axes:
    """Plot sample coverage against sample size.

    The line is solid for random subsamples, and dashed for predictions of further random sampling.

    Parameters
    ----------
    fits, ax, up_to, ci_prob
        As for `plot_growth`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness
    rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
    >>> tt.plot_coverage(fit).get_ylabel()
    'Coverage'
    """
    named = for_comparing(named_fits(fits, ci_prob))
    end = common_end(named, up_to)

    def draw(ax: Axes, fit: FitState, style: Style) -> None:
        sizes = sizes_along(fit.likelihood.size, end)
        draw_through_sample(ax, fit, sizes, sizes, curve(fit, sizes, coverage_at), style)

    def finish(ax: Axes) -> None:
        name_axes(ax, terms_of(named), named[0][1].likelihood.data.axis_title, "Coverage")
        ax.set_ylim(0, 1.02)
        ax.set_xlim(0, auto=None)
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        count_ticks(ax.xaxis)

    return draw_each(fits, named, ax, draw, finish)


def plot_by_coverage(
    fits: Any, ax: Axes | None = None, *, up_to: int | str = "3x", order: float = 0, ci_prob: float | None = None
) -> Axes:
    """Plot the number of types against sample coverage, to compare samples that are equally complete.

    Parameters
    ----------
    fits, ax, ci_prob
        As for `plot_growth`. Surveys and samples of tokens may share this plot.
    up_to : int or str
        The largest size. ``"3x"`` is three times each sample's own size.
    order : float
        Show the Hill number of this order. Order 0 is the number of types.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    Chao, A. and Jost, L. (2012). Coverage-based rarefaction and extrapolation: standardizing samples by completeness
    rather than size. *Ecology* 93, 2533–2547. https://doi.org/10.1890/11-1952.1

    Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
    Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
    studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
    >>> tt.plot_by_coverage(fit).get_xlabel()
    'Coverage'
    """
    order, named = checked_order(order), for_comparing(named_fits(fits, ci_prob))

    def draw(ax: Axes, fit: FitState, style: Style) -> None:
        end = common_end([("", fit)], up_to)
        sizes = sizes_along(fit.likelihood.size, end, log=True)
        # Each draw's own curve runs on further, since it may need more than `end` to reach the median coverage there.
        further = np.concatenate([sizes, np.round(end * np.geomspace(1.5, 30, 6))])
        coverages = curve(fit, further, coverage_at)
        values = curve(fit, further, partial(hill_at, order))
        places = np.median(coverages[:, : len(sizes)], axis=0)
        at_places = np.array([np.interp(places, *own) for own in zip(coverages, values, strict=True)])
        draw_through_sample(ax, fit, sizes, places, at_places, style)

    def finish(ax: Axes) -> None:
        name_axes(ax, terms_of(named), "Coverage", f"Hill number of order {order:g}" if order else "{Types}")
        ax.set_xlim(0, 1.01)
        ax.set_ylim(0, auto=None)
        ax.xaxis.set_major_formatter(ticker.PercentFormatter(1))
        count_ticks(ax.yaxis, most=8)

    return draw_each(fits, named, ax, draw, finish)


def plot_profile(
    fits: Any,
    ax: Axes | None = None,
    *,
    at: int | str | None = None,
    coverage: float | None = None,
    ci_prob: float | None = None,
) -> Axes:
    """Plot the diversity profile: Hill numbers against their order, from 0 to 3.

    Parameters
    ----------
    fits, ax, ci_prob
        As for `plot_growth`.
    at : int or str, optional
        Show the Hill numbers at this sample size, and not those of the whole communities. ``"1x"`` is the size of the
        largest sample.
    coverage : float, optional
        Show them at this coverage instead.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    Hill, M. O. (1973). Diversity and evenness: a unifying notation and its consequences. *Ecology* 54, 427–432.
    https://doi.org/10.2307/1934352

    Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
    Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
    studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
    >>> tt.plot_profile(fit, at=5000).get_ylabel()
    'Hill number at 5,000 tokens'
    """
    named = for_comparing(named_fits(fits, ci_prob))
    if at is not None and coverage is not None:
        raise InputError("Give a size or a coverage, not both.")
    if at is not None:
        size = parse_size(at, max(fit.likelihood.size for _, fit in named))
        profile = [hill_at(order, size, common_measure(named)) for order in _ORDERS]
        title = f"Hill number at {size_in_words(size, common_measure(named))}"
    elif coverage is not None:
        profile = [hill_at_coverage(order, checked_probability(coverage, "coverage")) for order in _ORDERS]
        title = f"Hill number at coverage {100 * coverage:g}%"
    else:
        profile = [hill(order) for order in _ORDERS]
        title = "Hill number"

    def draw(ax: Axes, fit: FitState, style: Style) -> None:
        # Quantile by quantile, no order may exceed order 0, whose lower limit is that of the fewest types.
        quantiles = np.minimum.accumulate(np.column_stack([np.sort(each.draws(fit)) for each in profile]), axis=1)
        median = draw_band(ax, fit, _ORDERS, quantiles, style)
        # The median of an unbounded N, which is order 0, is the prior's.
        first = int(at is None and coverage is None and limit_of(fit) is Limit.NOTHING)
        marks: dict[str, Any] = {"marker": style.marker, "markevery": [4 - first, 8 - first], "gid": CURVE_MARK}
        ax.plot(_ORDERS[first:], median[first:], color=style.colour, label=style.named("median"), **marks)

    def finish(ax: Axes) -> None:
        open_ended = at is None and coverage is None and not all(is_bounded(fit) for _, fit in named)
        remark = "\nNear order 0 the upper limit comes from the prior" if open_ended else ""
        name_axes(ax, terms_of(named), f"Order{remark}", title)
        ax.set(yscale="log", xlim=(0, 3))
        count_ticks(ax.yaxis, most=8)

    return draw_each(fits, named, ax, draw, finish)
