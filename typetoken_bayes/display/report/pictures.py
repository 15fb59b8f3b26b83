"""The report's pictures, drawn without pyplot and set into the page as data."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib import style
from matplotlib.figure import Figure

from typetoken_bayes.display.plots.axes import COLOURS, count_ticks, tidied
from typetoken_bayes.display.plots.growth import plot_growth
from typetoken_bayes.display.plots.n_types import plot_families, plot_n_types
from typetoken_bayes.display.plots.spectrum import plot_spectrum
from typetoken_bayes.phrasing import interval_name, readable
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.questions.inference_data import parameter_draws
from typetoken_bayes.questions.sensitivity import Limit, limit_of
from typetoken_bayes.questions.state import FitState, Fitted

# Small, so that the lettering can still be read on a phone.
_WIDTH, _HEIGHT = 4.9, 3.4
_DPI = 200


@dataclass(frozen=True)
class Picture:
    source: str
    alt: str
    caption: str


def drawn(draw: Callable[[Figure], object], height: float = _HEIGHT) -> str:
    # The page is the same whatever style the user has chosen for other plots.
    with style.context("default"):
        figure = Figure((_WIDTH, height), layout="constrained")
        draw(figure)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def _plotted(plot: Callable[..., object], fit: FitState, height: float = _HEIGHT, **options: object) -> str:
    return drawn(lambda figure: plot(Fitted(fit), tidied(figure.subplots()), **options), height)


def main_pictures(fit: FitState, farthest: int, has_spectrum: bool, at_least: int) -> list[Picture]:
    size, band = fit.likelihood.size, interval_name(fit.ci_prob)
    end, found = max(farthest, 2 * size), interval(fit.n_types, fit.ci_prob)
    described = f"median {readable(found.median)}, {band} {readable(found.lower)} to {readable(found.upper)}"
    if limit_of(fit) is Limit.NOTHING:
        described = f"at least {readable(found.lower)}"
    pictures = [
        Picture(
            _plotted(
                plot_growth,
                fit,
                up_to=end,
                log=end > 30 * size,
                at_least=at_least,
            ),
            f"Curve of types against {fit.likelihood.measure}, through the sample's {size:,} and on to {end:,}.",
            "The number of types as the sample grows. The solid line is for random subsamples (rarefaction), and the "
            f"dashed line is the prediction for {fit.question}.",
        ),
        Picture(
            _plotted(plot_n_types, fit),
            f"Histogram of the number of types: {described}.",
            "The posterior distribution of the number of types in all."
            + (" Classical estimates tend to fall short when many types are rare." if has_spectrum else ""),
        ),
    ]
    if has_spectrum:
        pictures += [
            Picture(
                _plotted(plot_spectrum, fit),
                "Observed numbers of types in each frequency class, with the model's intervals.",
                "The spectrum: the number of types in each frequency class, in the data and in samples simulated from "
                "the model.",
            ),
            Picture(
                _plotted(plot_spectrum, fit, relative=True),
                "Each class's departure from the model's median in per cent, with the model's intervals.",
                f"The same, as differences from the model in per cent. About {1 - fit.ci_prob:.0%} of the points "
                "may lie outside their bands by chance.",
            ),
        ]
    return pictures


def family_pictures(fit: FitState, farthest: int) -> list[Picture]:
    height, at = 1.4 + 0.3 * len(fit.weights), max(farthest, 2 * fit.likelihood.size)
    return [
        Picture(
            _plotted(plot_families, fit, height),
            "Each family's interval for the number of types, and their average's.",
            "The number of types under each family, with its weight.",
        ),
        Picture(
            _plotted(plot_families, fit, height, at=at),
            f"Each family's interval for the types at {at:,} {fit.likelihood.measure}, and their average's.",
            f"The prediction of each family for {at:,} {fit.likelihood.measure}.",
        ),
    ]


def trace_pictures(fit: FitState) -> list[Picture]:
    """The heaviest family's traces, if it has any: importance sampling makes no chains."""
    part = next(iter(fit.components.values()))
    # λ and the share of unseen types would only repeat N.
    names = [name for name in part.draws.posterior if name not in ("lam", "unseen_ratio")]
    if not part.diagnostics.has_chains:
        return []
    return [
        Picture(
            drawn(lambda figure: _draw_traces(figure, parameter_draws(part), names), 0.5 + 1.0 * len(names)),
            f"Traces of {', '.join(names)}, one line a chain.",
            f"Traces of the {part.family} family. Chains that have mixed overlap and show no trend.",
        )
    ]


def _draw_traces(figure: Figure, posterior: xr.Dataset, names: list[str]) -> None:
    # Here, because it takes a second that other reports need not spend.
    import arviz_plots

    draws = posterior[names]
    panels = dict(zip(names, figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], strict=True))
    # Handing ArviZ the axes keeps it from opening a figure in pyplot.
    canvas = xr.DataTree.from_dict(
        {
            "/": xr.Dataset({"figure": np.array(figure, dtype=object)}),
            "plot": xr.Dataset({name: np.array(ax, dtype=object) for name, ax in panels.items()}),
        }
    )
    collection = arviz_plots.PlotCollection(
        draws, canvas, aes={"color": ["chain"], "overlay": ["chain"]}, color=COLOURS, backend="matplotlib"
    )
    visuals = {"trace": {"width": 0.4, "alpha": 0.7}, "title": False, "xlabel": False}
    arviz_plots.plot_trace(
        xr.DataTree.from_dict({"posterior": draws}), var_names=names, plot_collection=collection, visuals=visuals
    )
    for name, ax in panels.items():
        if draws[name].max() > 100 * draws[name].min() > 0:
            ax.set_yscale("log")
        tidied(ax).set_ylabel(name)
    count_ticks(panels["n_types"].yaxis, most=3)
    figure.axes[-1].set_xlabel("Draw")
