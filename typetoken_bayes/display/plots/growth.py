"""The growth curve: types against sample size."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import GREY, count_ticks
from typetoken_bayes.display.plots.curves import (
    Style,
    common_end,
    draw_each,
    draw_through_sample,
    for_comparing,
    named_fits,
    questions_of,
    sizes_along,
)
from typetoken_bayes.options import Questions
from typetoken_bayes.questions.quantities import curve, types_at, types_in_words
from typetoken_bayes.questions.state import FitState


def plot_growth(
    fits: Any,
    ax: Axes | None = None,
    *,
    up_to: int | str = "3x",
    log: bool = False,
    at_least: int = 1,
    continuation: bool | None = None,
    ci_prob: float | None = None,
) -> Axes:
    """Types against sample size: solid for parts of the sample, dashed beyond it, with intervals as bands.

    Several fits are shown by their communities' means, as with ``expected=True``, so that their bands can be compared.

    Parameters
    ----------
    fits : Fit, or dict or list of Fit
        A dict's keys name the curves; otherwise the samples' names do.
    ax : matplotlib.axes.Axes, optional
    up_to : int or str
        The last size, in tokens or a survey's units; ``"3x"`` is three times the largest sample.
    log : bool
        Whether both axes are logarithmic.
    at_least, continuation
        As for `Fit.predict`.
    ci_prob : float, optional
        By default the first fit's own.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import typetoken_bayes as tt
    >>> fit = tt.fit(tt.example("alice"), family="zipf", method="importance")
    >>> tt.plot_growth(fit, up_to="10x").get_xlabel()
    'Tokens'
    """
    named = [(name, fit.asking(continuation)) for name, fit in named_fits(fits, ci_prob)]
    end, at_least = common_end(named, up_to), Questions(at_least=at_least).at_least

    shown = for_comparing(named) if at_least == 1 else named
    as_asked = {id(own): fit for (_, own), (_, fit) in zip(shown, named, strict=True)}

    def draw(ax: Axes, fit: FitState, style: Style) -> None:
        _draw_curve(ax, fit, as_asked[id(fit)], at_least, sizes_along(fit.likelihood.size, end, log), style)

    ax = draw_each(fits, shown, ax, draw, questions_of(named, "Dashed: "))
    if log:
        ax.set(xscale="log", yscale="log")
    else:
        ax.set_xlim(0, auto=None)
        ax.set_ylim(0, auto=None)
    genuine = all(fit.likelihood.min_count > 1 for _, fit in named)
    ax.set_xlabel(named[0][1].likelihood.data.axis_title)
    ax.set_ylabel(types_in_words(at_least).replace("Types", "Genuine types" if genuine else "Types"))
    count_ticks(ax.xaxis)
    count_ticks(ax.yaxis, most=8)
    return ax


def _draw_curve(ax: Axes, fit: FitState, asked: FitState, at_least: int, sizes: np.ndarray, style: Style) -> None:
    """`fit` may be the community's mean of the fit that was `asked` about."""
    draws, end, beyond = (
        curve(fit, sizes, partial(types_at, at_least=at_least)),
        sizes[-1],
        sizes >= fit.likelihood.size,
    )
    if fit.expected and asked.continues and beyond.any():
        # The continuation then starts from the community's mean, and not from the sample's own types.
        going_on = curve(asked, sizes[beyond], types_at)
        draws[:, beyond] = going_on * (draws[:, beyond][:, :1] / going_on[:, :1])
    has_choice = asked.continues or asked.adjustments.goes_on_by_default
    draw_through_sample(ax, fit, sizes, sizes, draws, style, asked.question if has_choice else "predicted")
    if at_least > 1:
        return
    tokens, types = fit.likelihood.data.observed_points(end)
    if len(tokens):
        ax.plot(tokens, types, ".", color=style.colour if style.name else GREY, label=style.explained("observed"))
    steps, types = fit.likelihood.data.observed_curve(end)
    if len(steps) and fit.likelihood.min_count == 1 and style.name is None:
        ax.plot(steps, types, color=GREY, lw=1, label="in the order observed", zorder=1.5)
