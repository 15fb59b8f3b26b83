"""The growth curve: types against sample size."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from typetoken_bayes.data.pooling import groups_of, listed_samples
from typetoken_bayes.data.sample import data_of
from typetoken_bayes.display.plots.axes import (
    GREY,
    count_ticks,
    legend_clear_of_curves,
    name_axes,
    panels,
    phylogenetic_title,
    plain,
    prepared,
)
from typetoken_bayes.display.plots.curves import Style, draw_each, draw_through_sample
from typetoken_bayes.display.plots.rarefaction import draw_rarefactions
from typetoken_bayes.display.several_fits import (
    common_end,
    for_comparing,
    named_fits,
    questions_of,
    rarefaction_curves,
    sizes_along,
    terms_of,
)
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import Questions, checked_order
from typetoken_bayes.questions.quantities import curve, hill_at, types_at, types_in_words
from typetoken_bayes.questions.state import FitState
from typetoken_bayes.questions.unfitted import RarefactionCurve
from typetoken_bayes.terms import Terms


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
    phylogenetic: bool = False,
    by: Any = None,
) -> Any:
    """Plot the number of types against sample size: the rarefaction and extrapolation curve.

    The line is solid for random subsamples and dashed for predictions beyond the sample, and the band is the interval.
    Several fits are shown as with ``expected=True`` in `Fit.predict`, so that their bands can be compared.

    Parameters
    ----------
    fits : Fit or Sample, or a dict or list of them
        The keys of a dict name the samples. Otherwise the samples' own names are used. Samples that were not fitted
        are only rarefied, and get no bands, so that hundreds can be shown.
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
    phylogenetic : bool
        As for `Fit.hill`.
    by : pandas.Series, dict or list, optional
        Colour the samples by these groups, as in ``data["site"]``. They are matched as in `pool`.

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
    asked = Questions(at_least=at_least, order=order)
    orders = asked.order if np.ndim(order) else [checked_order(order)]
    if (any(orders) or phylogenetic) and (asked.at_least > 1 or continuation):
        raise InputError("at_least and continuation=True are for the types, so they need order=0 and no tree.")
    if unfitted := rarefaction_curves(fits, up_to, phylogenetic, log):
        if asked.at_least > 1 or continuation:
            raise InputError("at_least and continuation=True need fits, and these samples were not fitted.")
        if isinstance(by, list | tuple | np.ndarray) and len(by) == len(fits) > len(unfitted):
            by = [group for group, sample in zip(by, listed_samples(fits)[1], strict=True) if sample.n_tokens]
        names, draw = list(unfitted), partial(_draw_unfitted, unfitted, phylogenetic)
    else:
        named = [(name, fit.asking(continuation).measuring(phylogenetic)) for name, fit in named_fits(fits, ci_prob)]
        names, draw = (
            [name for name, _ in named],
            partial(_draw_fits, fits, named, asked.at_least, common_end(named, up_to)),
        )
    groups = None if by is None else pd.Series(groups_of(names, by), name=getattr(by, "name", None))
    if not np.ndim(order):
        return draw(ax, orders[0], log, groups)
    axes = panels(ax, len(orders), min(len(names), 40) if groups is None else groups.nunique())
    for index, (own, each) in enumerate(zip(axes, orders, strict=True)):
        draw(own, each, log, groups)
        own.set_title(f"Order {each:g}", fontsize="medium")
        if index and own.get_legend():
            own.get_legend().remove()
    return axes


def _finish(ax: Axes, terms: Terms, across: str, order: float, log: bool, phylogenetic: bool, types: str) -> None:
    if log:
        ax.set(xscale="log", yscale="log")
    else:
        ax.set_xlim(0, auto=None)
        ax.set_ylim(0, auto=None)
    title = f"Effective {{types}} (Hill number of order {order:g})" if order else types
    name_axes(ax, terms, across, phylogenetic_title(order) if phylogenetic else title)
    count_ticks(ax.xaxis, most=5)
    if not phylogenetic:
        count_ticks(ax.yaxis, most=8)


def _draw_unfitted(
    curves: dict[str, RarefactionCurve],
    phylogenetic: bool,
    ax: Axes | None,
    order: float,
    log: bool,
    groups: pd.Series | None,
) -> Axes:
    is_new, ax = ax is None, prepared(ax)
    samples = [curve.sample for curve in curves.values()]
    title = "" if groups is None else str(groups.name or "")
    draw_rarefactions(ax, curves, order, groups, title)
    terms = Terms.shared_by(sample.terms for sample in samples)
    _finish(ax, terms, data_of(samples[0]).axis_title, order, log, phylogenetic, types_in_words(1))
    if ax.get_legend_handles_labels()[1]:
        legend_clear_of_curves(ax, plain(title) or None, may_grow=is_new)
    return ax


def _draw_fits(
    fits: Any,
    named: list[tuple[str, FitState]],
    at_least: int,
    end: int,
    ax: Axes | None,
    order: float,
    log: bool,
    groups: pd.Series | None,
) -> Axes:
    first = named[0][1]
    if order:
        named = [(name, fit.of_whole) for name, fit in named]
    shown = for_comparing(named) if at_least == 1 else named
    as_asked = {id(own): fit for (_, own), (_, fit) in zip(shown, named, strict=True)}

    def draw(ax: Axes, fit: FitState, style: Style) -> None:
        sizes = sizes_along(fit.likelihood.size, end, log)
        if order or fit.phylogenetic:
            draw_through_sample(ax, fit, sizes, sizes, curve(fit, sizes, partial(hill_at, order)), style)
        else:
            _draw_types(ax, fit, as_asked[id(fit)], at_least, sizes, style)

    def finish(ax: Axes) -> None:
        types = types_in_words(at_least, genuine=all(fit.likelihood.replaces_rarest for _, fit in named))
        _finish(ax, terms_of(named), first.likelihood.data.axis_title, order, log, first.phylogenetic, types)

    return draw_each(fits, shown, ax, draw, finish, questions_of(named, "Dashed: "), groups)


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
