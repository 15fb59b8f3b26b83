"""The growth curve: types against sample size."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import GREY, count_ticks, name_axes, panels
from typetoken_bayes.display.plots.curves import Style, draw_each, draw_through_sample
from typetoken_bayes.display.several_fits import (
    common_end,
    for_comparing,
    named_fits,
    questions_of,
    sizes_along,
    terms_of,
)
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import Questions, checked_order
from typetoken_bayes.questions.quantities import curve, hill_at, types_at, types_in_words
from typetoken_bayes.questions.state import FitState


def plot_growth(
    fits: Any,
    ax: Any = None,
    *,
    up_to: int | str = "3x",
    log: bool = False,
    at_least: int = 1,
    continuation: bool | None = None,
    ci_prob: float | None = None,
    order: Any = 0,
) -> Any:
    """Plot the number of types against sample size: the rarefaction and extrapolation curve.

    The line is solid for random subsamples and dashed for predictions beyond the sample, and the band is the interval.
    Several fits are shown as with ``expected=True`` in `Fit.predict`, so that their bands can be compared.

    Parameters
    ----------
    fits : Fit, or dict or list of Fit
        The keys of a dict name the samples. Otherwise the samples' own names are used.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    up_to : int or str
        The largest size, in tokens or in a survey's units. ``"3x"`` is three times the largest sample.
    log : bool
        Whether both axes are logarithmic.
    at_least, continuation
        As for `Fit.predict`.
    ci_prob : float, optional
        The probability of the intervals. By default it is the first fit's own.
    order : float or list
        Show the Hill number of this order. Order 0 is the number of types. A list gives a panel for each order, and
        `ax` must then be a list too.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The axes, or an array of them for a list of orders.

    References
    ----------
    Chao, A., Gotelli, N. J., Hsieh, T. C., Sander, E. L., Ma, K. H., Colwell, R. K. and Ellison, A. M. (2014).
    Rarefaction and extrapolation with Hill numbers: a framework for sampling and estimation in species diversity
    studies. *Ecological Monographs* 84, 45–67. https://doi.org/10.1890/13-0133.1

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="lognormal", method="importance")
    >>> tt.plot_growth(fit, up_to="10x").get_xlabel()
    'Tokens'
    """
    named = [(name, fit.asking(continuation)) for name, fit in named_fits(fits, ci_prob)]
    end, asked = common_end(named, up_to), Questions(at_least=at_least, order=order)
    if any(asked.order) and (asked.at_least > 1 or continuation):
        raise InputError("at_least and continuation=True are for the types, so they need order=0.")
    if not np.ndim(order):
        return _draw_panel(fits, named, ax, checked_order(order), asked.at_least, end, log)
    axes = panels(ax, len(asked.order), len(named))
    for index, (own, each) in enumerate(zip(axes, asked.order, strict=True)):
        _draw_panel(fits, named, own, each, asked.at_least, end, log)
        own.set_title(f"Order {each:g}", fontsize="medium")
        if index:
            own.get_legend().remove()
    return axes


def _draw_panel(
    fits: Any, named: list[tuple[str, FitState]], ax: Axes | None, order: float, at_least: int, end: int, log: bool
) -> Axes:
    if order:
        named = [(name, fit.of_whole) for name, fit in named]
    shown = for_comparing(named) if at_least == 1 else named
    as_asked = {id(own): fit for (_, own), (_, fit) in zip(shown, named, strict=True)}

    def draw(ax: Axes, fit: FitState, style: Style) -> None:
        sizes = sizes_along(fit.likelihood.size, end, log)
        if order:
            draw_through_sample(ax, fit, sizes, sizes, curve(fit, sizes, partial(hill_at, order)), style)
        else:
            _draw_types(ax, fit, as_asked[id(fit)], at_least, sizes, style)

    def finish(ax: Axes) -> None:
        if log:
            ax.set(xscale="log", yscale="log")
        else:
            ax.set_xlim(0, auto=None)
            ax.set_ylim(0, auto=None)
        title = types_in_words(at_least, genuine=all(fit.likelihood.replaces_rarest for _, fit in named))
        if order:
            title = f"Effective {{types}} (Hill number of order {order:g})"
        name_axes(ax, terms_of(named), named[0][1].likelihood.data.axis_title, title)
        count_ticks(ax.xaxis, most=5)
        count_ticks(ax.yaxis, most=8)

    return draw_each(fits, shown, ax, draw, finish, questions_of(named, "Dashed: "))


def _draw_types(ax: Axes, fit: FitState, asked: FitState, at_least: int, sizes: np.ndarray, style: Style) -> None:
    """`fit` may be the community's mean of the fit that was `asked` about."""
    draws, beyond = curve(fit, sizes, partial(types_at, at_least=at_least)), sizes >= fit.likelihood.size
    if fit.expected and asked.continues and beyond.any():
        # The continuation then starts from the community's mean, and not from the sample's own types.
        going_on = curve(asked, sizes[beyond], types_at)
        draws[:, beyond] = going_on * (draws[:, beyond][:, :1] / going_on[:, :1])
    has_choice = asked.continues or asked.adjustments.goes_on_by_default
    question = fit.sample.terms.say(asked.question) if has_choice else "predicted"
    draw_through_sample(ax, fit, sizes, sizes, draws, style, question)
    if at_least > 1:
        return
    tokens, types = fit.likelihood.data.observed_points(sizes[-1])
    if len(tokens):
        ax.plot(tokens, types, ".", color=style.colour if style.name else GREY, label=style.explained("observed"))
    steps, types = fit.likelihood.data.observed_curve(sizes[-1])
    if len(steps) and fit.likelihood.min_count == 1 and style.name is None:
        ax.plot(steps, types, color=GREY, lw=1, label="in the order observed", zorder=1.5)
