"""The growth curve: types against sample size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import interval_name
from typetoken_bayes.plots.axes import COLOURS, GREY, MARKERS, count_ticks, legend, plain, prepared
from typetoken_bayes.plots.selection import common_measure, named_fits
from typetoken_bayes.results.fit import Fit
from typetoken_bayes.results.intervals import interval
from typetoken_bayes.results.state import FitState
from typetoken_bayes.samples.sizes import observed_pairs, parse_size

_POINTS = 30
_SAMPLE_MARK = "typetoken-sample"


def plot_growth(
    fits: Any,
    ax: Axes | None = None,
    *,
    up_to: int | str = "3x",
    log: bool = False,
    ci_prob: float | None = None,
) -> Axes:
    """Types against sample size: solid for parts of the sample, dashed beyond it, with intervals as bands.

    Parameters
    ----------
    fits : Fit, or dict or list of Fit
        A dict's keys name the curves; otherwise the samples' names do.
    ax : matplotlib.axes.Axes, optional
    up_to : int or str
        The last size, in tokens or a survey's units; ``"3x"`` is three times the largest sample.
    log : bool
        Whether both axes are logarithmic.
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
    named = named_fits(fits, ci_prob)
    measure = common_measure(named)
    end = parse_size(up_to, max(fit.likelihood.size for _, fit in named))
    if end < 2:
        raise InputError(f"A curve needs at least two {measure}, so up_to={up_to!r} is too small.")
    ax = prepared(ax)
    # Curves from earlier calls keep their colours to themselves.
    earlier = sum(line.get_gid() == _SAMPLE_MARK for line in ax.lines)
    alone = isinstance(fits, Fit) and not earlier
    for index, (name, fit) in enumerate(named, earlier):
        _draw_curve(ax, fit, end, log, index, None if alone else plain(name))
    if log:
        ax.set(xscale="log", yscale="log")
    else:
        ax.set_xlim(0, auto=None)
        ax.set_ylim(0, auto=None)
    genuine = all(fit.likelihood.min_count > 1 for _, fit in named)
    ax.set_xlabel("Tokens" if measure == "tokens" else "Sampling units")
    ax.set_ylabel("Genuine types" if genuine else "Types")
    count_ticks(ax.xaxis)
    count_ticks(ax.yaxis, most=8)
    title = None if alone else f"Bands: {interval_name(named[0][1].ci_prob)}"
    legend(ax, loc="best", title=title, title_fontsize="small", ncols=1 + len(named) // 9)
    return ax


def _sizes(size: int, end: int, log: bool) -> np.ndarray:
    """Whole sizes up to `end` that include the sample's own, and lie closer where the curve bends."""
    inner = min(size, end)
    within = np.geomspace(1, inner, _POINTS) if log else inner * np.linspace(0, 1, _POINTS) ** 2
    beyond = np.geomspace(inner, end, _POINTS)
    return np.unique(np.append(np.round([within, beyond]).astype(np.int64).clip(max=end), inner))


def _draw_curve(ax: Axes, fit: FitState, end: int, log: bool, index: int, name: str | None) -> None:
    """With a `name` the legend gets that alone; without one it explains each part."""
    size, colour = fit.likelihood.size, COLOURS[index % len(COLOURS)]
    sizes = _sizes(size, end, log)
    bands = [interval(column, fit.ci_prob) for column in fit.predictor.curve(sizes).T]
    median = np.array([band.median for band in bands])

    def explained(label: str) -> str | None:
        return label if name is None else None

    within, beyond = sizes <= size, sizes >= size
    ax.plot(sizes[within], median[within], color=colour, label=explained("rarefied"))
    if end > size:
        ax.plot(sizes[beyond], median[beyond], "--", color=colour, label=explained("predicted"))
    lower, upper = [band.lower for band in bands], [band.upper for band in bands]
    ax.fill_between(sizes, lower, upper, color=colour, alpha=0.2, lw=0, label=explained(interval_name(fit.ci_prob)))

    all_counted = fit.likelihood.min_count == 1
    tokens, types = observed_pairs(fit.sample, end)
    if len(tokens):
        ax.plot(tokens, types, ".", color=colour if name else GREY, label=explained("observed"))
    elif fit.sample.has_order and all_counted and name is None:
        steps = np.unique(np.geomspace(1, min(size, end), 600).astype(np.int64))
        ax.plot(steps, fit.sample.growth(steps), color=GREY, lw=1, label="in the order observed", zorder=1.5)
    here = sizes == size
    label = name if name is not None else "this sample" if all_counted else "this sample, estimated"
    marker = MARKERS[index % len(MARKERS)]
    ax.plot(sizes[here], median[here], marker, color=colour, label=label, gid=_SAMPLE_MARK, zorder=3)
