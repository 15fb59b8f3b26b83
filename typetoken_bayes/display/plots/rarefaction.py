"""Rarefaction curves of many samples, coloured by group, for checking their depth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from typetoken_bayes.display.plots.axes import BLUE, COLOURS, plain
from typetoken_bayes.questions.unfitted import RarefactionCurve

# More numbers than this are a scale, and more samples than this get no names.
_MOST_LEVELS, _MOST_NAMED = 6, 10
_DASHES = ("-", "--", ":", "-.")


def draw_rarefactions(
    ax: Axes, curves: Mapping[str, RarefactionCurve], order: float, groups: pd.Series | None, title: str
) -> None:
    if groups is None and len(curves) <= _MOST_NAMED:
        groups = pd.Series(list(curves))
    values = pd.Series("", range(len(curves))) if groups is None else groups
    levels = sorted(values.unique()) if pd.api.types.is_numeric_dtype(values) else list(values.unique())
    styles = {level: _style(place, len(levels)) for place, level in enumerate(levels)}
    if pd.api.types.is_numeric_dtype(values) and len(levels) > _MOST_LEVELS:
        scale = ScalarMappable(Normalize(levels[0], levels[-1]), "viridis")
        styles = {level: {"color": scale.to_rgba(level)} for level in levels}
        ax.figure.colorbar(scale, ax=ax, label=plain(title))
    elif groups is not None:
        for level, style in styles.items():
            ax.plot([], [], label=plain(str(level)), **style)
    crowding = float(np.clip(5 / np.sqrt(len(curves)), 0.25, 1))
    # In a mixed order, so that no group lies wholly on top.
    pairs = list(zip(curves.values(), values, strict=True))
    for place in np.random.default_rng(0).permutation(len(pairs)):
        curve, level = pairs[place]
        end: dict[str, Any] = {"marker": "o", "markevery": [-1], "markersize": 1.5 + 2.5 * crowding}
        ax.plot(curve.sizes, curve.values(order), lw=0.4 + crowding, alpha=crowding, **end, **styles[level])


def _style(place: int, count: int) -> dict[str, Any]:
    if count == 1:
        return {"color": BLUE}
    colours = COLOURS if count <= len(COLOURS) else [colormaps["tab10"](index) for index in range(10)]
    return {"color": colours[place % len(colours)], "linestyle": _DASHES[place // len(colours) % len(_DASHES)]}
