"""Curves that run through a sample: solid for its parts, dashed beyond it, with intervals as bands."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from typetoken_bayes.display.plots.axes import COLOURS, MARKERS, legend_clear_of_curves, plain, prepared
from typetoken_bayes.display.several_fits import is_one_fit
from typetoken_bayes.phrasing import interval_name
from typetoken_bayes.questions.state import FitState

CURVE_MARK = "typetoken-sample"


@dataclass(frozen=True)
class Style:
    """With a `name` the legend gets that alone; without one it explains each part of the curve."""

    index: int
    name: str | None

    @property
    def colour(self) -> str:
        return COLOURS[self.index % len(COLOURS)]

    @property
    def marker(self) -> str:
        return MARKERS[self.index % len(MARKERS)]

    def explained(self, label: str) -> str | None:
        return label if self.name is None else None

    def named(self, otherwise: str) -> str:
        return otherwise if self.name is None else plain(self.name)


def _smooth_limits(draws: np.ndarray, ci_prob: float) -> np.ndarray:
    """The lower limit, median and upper limit. Those of a few whole types would climb in steps, and are smoothed."""
    levels = 0.5 + np.array([-0.5, 0, 0.5]) * ci_prob
    if draws.dtype.kind == "f":
        return np.quantile(draws, levels)
    values, counts = np.unique(draws, return_counts=True)
    between_steps = np.interp(levels, (np.cumsum(counts) - counts / 2) / len(draws), values)
    # Where nearly all draws agree, even those limits jump, and only the moments are smooth.
    by_moments = np.clip(draws.mean() + draws.std() * special.ndtri(levels), values[0], values[-1])
    return by_moments + np.clip(draws.std() - 0.5, 0, 1) * (between_steps - by_moments)


def draw_band(ax: Axes, fit: FitState, places: np.ndarray, draws: np.ndarray, style: Style) -> np.ndarray:
    """`draws` has a column for each of `places`. Returns their medians."""
    lower, median, upper = np.transpose([_smooth_limits(column, fit.ci_prob) for column in draws.T])
    ax.fill_between(
        places, lower, upper, color=style.colour, alpha=0.2, lw=0, label=style.explained(interval_name(fit.ci_prob))
    )
    return median


def draw_through_sample(
    ax: Axes,
    fit: FitState,
    sizes: np.ndarray,
    places: np.ndarray,
    draws: np.ndarray,
    style: Style,
    beyond: str = "predicted",
) -> None:
    median, size = draw_band(ax, fit, places, draws, style), fit.likelihood.size
    ax.plot(places[sizes <= size], median[sizes <= size], color=style.colour, label=style.explained("rarefied"))
    if sizes[-1] > size:
        ax.plot(places[sizes >= size], median[sizes >= size], "--", color=style.colour, label=style.explained(beyond))
    label = style.named("this sample" + (", estimated" if fit.likelihood.replaces_rarest else ""))
    own = sizes == size
    ax.plot(places[own], median[own], style.marker, color=style.colour, label=label, gid=CURVE_MARK, zorder=3)


def draw_each(
    fits: object,
    named: list[tuple[str, FitState]],
    ax: Axes | None,
    draw: Callable[[Axes, FitState, Style], None],
    finish: Callable[[Axes], None],
    remarks: Sequence[str] = (),
    groups: Iterable[object] | None = None,
) -> Axes:
    """A curve for each of `named`, which came from the user's `fits`. The legend comes after `finish` sets the axes."""
    is_new, ax = ax is None, prepared(ax)
    # Curves from earlier calls keep their colours to themselves.
    earlier = sum(line.get_gid() == CURVE_MARK for line in ax.lines)
    alone = is_one_fit(fits) and not earlier
    labels = [name for name, _ in named] if groups is None else list(map(str, groups))
    places = {label: place for place, label in enumerate(dict.fromkeys(labels), earlier)}
    unlisted = set(places)
    for label, (_, fit) in zip(labels, named, strict=True):
        # The legend lists a group once.
        name = label if label in unlisted else ""
        unlisted.discard(label)
        draw(ax, fit, Style(places[label], None if alone else name))
    finish(ax)
    first = named[0][1]
    bands = f"Bands: {interval_name(first.ci_prob)}{' of the mean' if first.expected else ''}"
    legend_clear_of_curves(ax, None if alone else "\n".join([bands, *remarks]), may_grow=is_new)
    return ax
