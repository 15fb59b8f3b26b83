"""A regression's means, with its samples as points."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from typetoken_bayes.display.plots.axes import count_ticks, legend, plain, prepared
from typetoken_bayes.display.plots.curves import Style
from typetoken_bayes.display.plots.effects import diversity_title
from typetoken_bayes.phrasing import interval_name
from typetoken_bayes.regression.design import as_short_text
from typetoken_bayes.regression.means import Means

# In the space between two levels, the share that one level's means and points take.
_WIDTH = 0.7
# About as many characters as fit side by side under a small plot.
_ROOM = 48


def plot_means(means: Means, ax: Axes | None = None) -> Axes:
    study, variable, by = means.study, means.variable, means.by
    ax, groups = prepared(ax), _groups(means)
    for index, place_by in enumerate(means.places_by):
        style = Style(index, as_short_text(by.points[place_by]) if by else None)
        own = groups == place_by
        values, diversities = study.data[variable.name][own], study.samples["diversity"][own]
        places = (_draw_line if variable.is_number else _draw_levels)(ax, means, place_by, style, values)
        size = float(np.clip(1500 / len(study.data), 5, 20))
        ax.scatter(places, diversities, size, style.colour, marker=style.marker, alpha=0.45, linewidths=0)
    if not variable.is_number:
        _name_levels(ax, [plain(as_short_text(level)) for level in variable.points])
    title = f"{study.standard.terms.say(diversity_title(study))} {study.standard.where}"
    ax.set(xlabel=plain(variable.name), ylabel=textwrap.fill(title, 30).replace("$", r"\$"))
    if np.ptp(ax.get_ylim()) > 5:
        count_ticks(ax.yaxis)
    key = f"Means with {interval_name(study.ci_prob)}s; each small point is a sample"
    ax.set_title(key, fontsize="small", loc="left")
    if by:
        # Beside the plot, because the samples may lie anywhere in it.
        legend(ax, loc="upper left", bbox_to_anchor=(1, 1), title=plain(by.name))
    return ax


def _groups(means: Means) -> np.ndarray:
    """For each sample, the one of `places_by` that it has or is nearest to."""
    data, by, places = means.study.data, means.by, np.array(means.places_by)
    if by is None:
        return np.zeros(len(data), int)
    if not by.is_number:
        return pd.Index(by.points).get_indexer(data[by.name].tolist())
    return places[np.abs(np.subtract.outer(data[by.name].to_numpy(float), np.take(by.points, places))).argmin(axis=1)]


def _draw_line(ax: Axes, means: Means, place_by: int, style: Style, values: pd.Series) -> np.ndarray:
    """Only as far as the group's own samples reach. Returns where they lie."""
    points, own = np.array(means.variable.points), values.to_numpy(float)
    places = np.arange(len(points))
    if len(set(own)) > 1:
        places = places[np.searchsorted(points, own.min(), "right") - 1 : np.searchsorted(points, own.max()) + 1]
    estimate, lower, upper = np.transpose([means.limits(place, place_by) for place in places.tolist()])
    ax.fill_between(points[places], lower, upper, color=style.colour, alpha=0.2, lw=0)
    ax.plot(points[places], estimate, color=style.colour, lw=2, label=style.named("mean"))
    return own


def _draw_levels(ax: Axes, means: Means, place_by: int, style: Style, values: pd.Series) -> np.ndarray:
    """Each mean has its samples just to its left. Returns where they lie."""
    variable, width = means.variable, _WIDTH / max(len(means.places_by), 2)
    centres = np.array(variable.shown) + width * (style.index - (len(means.places_by) - 1) / 2)
    estimate, lower, upper = np.transpose([means.limits(place, place_by) for place in variable.shown])
    errors, label = [estimate - lower, upper - estimate], style.named("mean")
    ax.errorbar(centres + 0.2 * width, estimate, errors, fmt=style.marker, color=style.colour, capsize=5, label=label)
    scatter = np.random.default_rng(0).uniform(-0.35, -0.05, len(values))
    return centres[pd.Index(variable.points).get_indexer(values.tolist())] + width * scatter


def _name_levels(ax: Axes, names: list[str]) -> None:
    room = _ROOM // len(names)
    if max(len(word) for name in names for word in name.split(" ")) >= room:
        ax.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(range(len(names)), [textwrap.fill(name, room) for name in names])
    ax.set_xlim(-0.5, len(names) - 0.5)
