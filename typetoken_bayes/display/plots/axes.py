"""How every plot looks. Nothing here changes Matplotlib's settings."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from typetoken_bayes.data.terms import Terms
from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import readable

# Okabe and Ito's palette, which stays distinct under colour blindness, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED = COLOURS[:2]
GREY = "#777777"
MARKERS = "osD^vPX"
_LONGEST_NAME = 36


def prepared(ax: Axes | None, height: float = 4.0) -> Axes:
    """The user's axes as they are, or new ones in the house style."""
    if ax is None:
        # Here, because pyplot would keep a report's figures open and pick a backend.
        from matplotlib import pyplot

        return tidied(pyplot.subplots(figsize=(6.4, height), layout="constrained")[1])
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def panels(given: Any, count: int) -> np.ndarray:
    """The user's axes, or so many new ones side by side."""
    if given is None and count:
        from matplotlib import pyplot

        row = pyplot.subplots(1, count, figsize=(1.6 + 3.4 * count, 4.0), layout="constrained", squeeze=False)[1][0]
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
    """Name the axes in the samples' own words, which are not to be read as mathematics."""
    ax.set_xlabel(terms.say(x).replace("$", r"\$"))
    if y is not None:
        ax.set_ylabel(terms.say(y).replace("$", r"\$"))


def legend(ax: Axes, **options: Any) -> None:
    ax.legend(frameon=False, fontsize="small", **options)


def compact(value: float, digits: int = 3) -> str:
    """In full below a million, and from there with a letter, as in 16.3B."""
    if abs(value) >= 1e15:
        return f"{value:.{digits}g}".replace("e+", "e")
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if abs(value) >= size:
            return f"{float(f'{value / size:.{digits}g}'):.12g}{letter}"
    return readable(value, digits)


def count_ticks(axis: Axis, most: int = 6) -> None:
    """A few whole numbers, written as people write them. Call it once the limits are set."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: compact(value, digits=12)))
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
