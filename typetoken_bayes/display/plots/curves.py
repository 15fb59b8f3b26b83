"""Curves that run through a sample: solid for its parts, dashed beyond it, with intervals as bands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from typetoken_bayes.data.terms import Terms
from typetoken_bayes.display.plots.axes import COLOURS, MARKERS, legend, plain, prepared
from typetoken_bayes.errors import InputError
from typetoken_bayes.options import parse_size
from typetoken_bayes.phrasing import interval_name
from typetoken_bayes.questions.state import FitState, Fitted, state_of

_POINTS = 30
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


def named_fits(fits: Any, ci_prob: float | None) -> list[tuple[str, FitState]]:
    """Names and fits from a fit, a dict or a list, all with intervals of one probability."""
    given = list(fits.values()) if isinstance(fits, Mapping) else fits
    given = given if isinstance(given, list | tuple) else [given]
    if not given:
        raise InputError("Give at least one fit.")
    first = state_of(given[0], ci_prob)
    results = [first, *(state_of(fit, first.ci_prob) for fit in given[1:])]
    if isinstance(fits, Mapping):
        return list(zip(map(str, fits), results, strict=True))
    names = [fit.sample.name for fit in results]
    return [
        (name if names.count(name) == 1 else f"{name} ({index + 1})", fit)
        for index, (name, fit) in enumerate(zip(names, results, strict=True))
    ]


def common_measure(fits: list[tuple[str, FitState]]) -> str:
    measures = {fit.likelihood.measure for _, fit in fits}
    if len(measures) > 1:
        raise InputError("Surveys grow by units and other samples by tokens, so they cannot share a plot.")
    return measures.pop()


def terms_of(named: Sequence[tuple[str, FitState]]) -> Terms:
    return Terms.shared_by(fit.sample.terms for _, fit in named)


def for_comparing(named: list[tuple[str, FitState]]) -> list[tuple[str, FitState]]:
    """One fit's band closes at its sample, so any two would seem to differ. Several show their communities' curves."""
    return [(name, fit.averaged) for name, fit in named] if len(named) > 1 else named


def questions_of(named: Sequence[tuple[str, FitState]], lead: str) -> list[str]:
    """A line that says what predictions are for, if any is for a continuation."""
    if not any(fit.continues for _, fit in named):
        return []
    return [lead + ", or ".join(dict.fromkeys(terms_of(named).say(fit.question) for _, fit in named))]


def common_end(named: list[tuple[str, FitState]], up_to: int | str) -> int:
    measure, end = common_measure(named), parse_size(up_to, max(fit.likelihood.size for _, fit in named))
    if end < 2:
        raise InputError(f"A curve needs at least two {measure}, so up_to={up_to!r} is too small.")
    return end


def sizes_along(size: int, end: int, log: bool = False) -> np.ndarray:
    """Whole sizes up to `end` that include the sample's own, and lie closer where the curve bends."""
    inner = min(size, end)
    within = np.geomspace(1, inner, _POINTS) if log else inner * np.linspace(0, 1, _POINTS) ** 2
    beyond = np.geomspace(inner, end, _POINTS)
    return np.unique(np.append(np.round([within, beyond]).astype(np.int64).clip(max=end), inner))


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
    label = style.named("this sample" + (", estimated" if fit.likelihood.min_count > 1 else ""))
    own = sizes == size
    ax.plot(places[own], median[own], style.marker, color=style.colour, label=label, gid=CURVE_MARK, zorder=3)


def draw_each(
    fits: Any,
    named: list[tuple[str, FitState]],
    ax: Axes | None,
    draw: Callable[[Axes, FitState, Style], None],
    remarks: Sequence[str] = (),
) -> Axes:
    """A curve for each of `named`, which came from the user's `fits`, and their legend."""
    ax = prepared(ax)
    # Curves from earlier calls keep their colours to themselves.
    earlier = sum(line.get_gid() == CURVE_MARK for line in ax.lines)
    alone = isinstance(fits, Fitted) and not earlier
    for index, (name, fit) in enumerate(named, earlier):
        draw(ax, fit, Style(index, None if alone else name))
    first = named[0][1]
    bands = f"Bands: {interval_name(first.ci_prob)}{' of the mean' if first.expected else ''}"
    title = None if alone else "\n".join([bands, *remarks])
    legend(ax, loc="best", title=title, title_fontsize="small", ncols=1 + len(named) // 9)
    return ax
