"""How every plot looks. Nothing here changes Matplotlib's settings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.legend import Legend
from matplotlib.transforms import offset_copy

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import readable
from typetoken_bayes.posterior.diagnostics import WEIGHT_THAT_COUNTS
from typetoken_bayes.terms import Terms

# Okabe and Ito's palette, which stays distinct under colour blindness, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED = COLOURS[:2]
GREY = "#777777"
MARKERS = "osD^vPX"
_LONGEST_NAME = 36
# A legend with more entries goes below the plot. In small type, so many characters fill an inch, and so many rows.
_FIT_INSIDE, _CHARACTERS_AN_INCH, _ROWS_AN_INCH = 6, 15, 5.5


def prepared(ax: Axes | None, height: float = 4.0) -> Axes:
    """The user's axes as they are, or new ones in the house style."""
    if ax is None:
        # Here, because pyplot would keep a report's figures open and pick a backend.
        from matplotlib import pyplot

        return tidied(pyplot.subplots(figsize=(6.4, height), layout="constrained")[1])
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def panels(given: Any, count: int, curves: int) -> np.ndarray:
    """The user's axes, or so many new ones side by side, with room for a legend of the `curves`."""
    if given is None and count:
        from matplotlib import pyplot

        height = 4 + curves / 2 / _ROWS_AN_INCH
        row = pyplot.subplots(1, count, figsize=(1.6 + 3.4 * count, height), layout="constrained", squeeze=False)[1][0]
        return np.array(list(map(tidied, row)), dtype=object)
    axes = np.ravel(np.array(given, dtype=object))
    if len(axes) != count or not count:
        raise InputError(f"Give at least one order, and as many axes as orders ({count}).")
    return np.array(list(map(prepared, axes)), dtype=object)


def tidied(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(name: str) -> str:
    """A user's name, kept from being read as mathematics or, with a leading underscore, as hidden."""
    text = "".join(character if character.isprintable() else " " for character in name)
    if len(text) > _LONGEST_NAME:
        text = f"{text[: _LONGEST_NAME // 2]}…{text[1 - _LONGEST_NAME // 2 :]}"
    if text.startswith("_"):
        text = f"\N{ZERO WIDTH SPACE}{text}"
    return text.replace("$", r"\$")


def name_axes(ax: Axes, terms: Terms, x: str, y: str | None = None) -> None:
    """From phrases for `Terms.say`. The samples' own words are not to be read as mathematics."""
    ax.set_xlabel(terms.say(x).replace("$", r"\$"))
    if y is not None:
        ax.set_ylabel(terms.say(y).replace("$", r"\$"))


def phylogenetic_title(order: float) -> str:
    return f"Phylogenetic Hill number of order {order:g}" if order else "Faith's PD"


def legend(ax: Axes, **options: Any) -> Legend:
    return ax.legend(frameon=False, fontsize="small", title_fontsize="small", **options)


def legend_clear_of_curves(ax: Axes, title: str | None = None, may_grow: bool = False) -> None:
    """Inside the plot if there is room, and else below it. Call it last. A figure that `may_grow` makes room for it."""
    labels, figure = ax.get_legend_handles_labels()[1], ax.figure.canvas.figure
    if len(labels) <= _FIT_INSIDE:
        inside = legend(ax, title=title, loc="best")
        figure.draw_without_rendering()
        box = inside.get_window_extent()
        lines = [ax.transData.transform_path(line.get_path()) for line in ax.lines]
        bands = [ax.transData.transform_path(path) for band in ax.collections for path in band.get_paths()]
        covers_line = any(line.intersects_bbox(box, filled=False) for line in lines)
        if not covers_line and not any(band.intersects_bbox(box) for band in bands):
            return
    inches = (figure.get_figwidth() - 1) / len(figure.axes)
    columns = max(int(inches * _CHARACTERS_AN_INCH / (max(map(len, labels)) + 8)), 1)
    below_label = offset_copy(ax.transAxes, figure, y=-0.45 - 0.17 * ax.get_xlabel().count("\n"))
    legend(ax, title=title, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below_label, ncols=columns)
    if may_grow:
        figure.set_figheight(figure.get_figheight() + (len(labels) / columns + 1) / _ROWS_AN_INCH)


def compact(value: float, show: Callable[[float], str] = readable) -> str:
    """In full below a million, and from there with a letter, as in 16.3B."""
    if abs(value) >= 1e15:
        return f"{value:.3g}".replace("e+", "e")
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if abs(value) >= size:
            return f"{show(value / size)}{letter}"
    return show(value)


def weight_text(weight: float) -> str:
    return f"{weight:.0%}" if weight >= WEIGHT_THAT_COUNTS else "<1%"


def count_ticks(axis: Axis, most: int = 6) -> None:
    """A few whole numbers, written as people write them. Call it once the limits are set."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: compact(value, "{:,.12g}".format)))
    axis.set_minor_formatter(ticker.NullFormatter())
    low, high = axis.get_view_interval()
    if axis.get_scale() == "linear" or high < 5 * max(low, 1):
        if axis.get_scale() != "linear":  # Even steps crowd together at the high end.
            most = min(most, 5)
        axis.set_major_locator(ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_minor_locator(ticker.NullLocator())
    elif axis.get_scale() == "log":
        steps = (1, 2, 5) if high < 30 * low else (1, 3) if high < 300 * low else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=max(most, 4)))
