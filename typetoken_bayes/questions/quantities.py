"""What a fit can be asked. `Fit`'s methods, summaries, plots, tables and regressions all take it from here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from typetoken_bayes.options import Questions
from typetoken_bayes.phrasing import percent, readable
from typetoken_bayes.posterior.intervals import Interval, interval
from typetoken_bayes.questions.frequent import frequent_types, frequent_types_up_to
from typetoken_bayes.questions.sensitivity import Limit, limit_of
from typetoken_bayes.questions.state import FitState


@dataclass(frozen=True)
class Quantity:
    """`column` starts the names of its columns in a table of samples, and is its key in JSON.

    But one that was asked for at some place goes, with that `place`, into the JSON list called `listed_in`.
    The `label` is for `Terms.say`.
    """

    column: str
    label: str
    draws: Callable[[FitState], np.ndarray]
    show: Callable[[float], str] = readable
    listed_in: str = ""
    place: Mapping[str, Any] = field(default_factory=dict)
    #: Whether each draw of it must rise with the size.
    rises: bool = False
    #: Whether it is N, whose median and upper limit may be the prior's.
    is_total: bool = False

    def of(self, state: FitState) -> Interval:
        return interval(self.draws(state), state.ci_prob)

    def known(self, state: FitState) -> dict[str, float | None]:
        """For JSON and CSV, where a number would be taken at its word."""
        found = vars(self.of(state))
        if self.is_total and limit_of(state) is Limit.NOTHING:
            return found | {"median": None, "upper": None}
        return found


def _as_reported(state: FitState) -> np.ndarray:
    """Sorted draws with the median and upper limits of N, but with the lower limits of the fewest types."""
    fewest, total = np.sort(state.fewest_types), np.sort(state.n_types)
    below_median = (len(total) - 1) // 2
    return np.append(fewest[:below_median], total[below_median:])


N_TYPES = Quantity("n_types", "{Types} in all (N)", _as_reported, is_total=True)
FEWEST_TYPES = Quantity("fewest_types", "fewest that explain the sample", lambda state: state.fewest_types)
COVERAGE = Quantity(
    "coverage", "Coverage of this sample", lambda state: state.coverage.at(state.likelihood.size), percent
)


def _at_size(size: int, measure: str) -> str:
    return f"at_{size}_units" if measure == "units" else f"at_{size}"


def _often(at_least: int) -> dict[str, int]:
    return {"at_least": at_least} if at_least > 1 else {}


def _at_least(at_least: int) -> str:
    return f"_at_least_{at_least}" if at_least > 1 else ""


def types_in_words(at_least: int, genuine: bool = False) -> str:
    types = "Genuine {types}" if genuine else "{Types}"
    return f"{types} seen at least {at_least} times" if at_least > 1 else types


def size_in_words(size: int, measure: str) -> str:
    return f"{size:,} {{tokens}}" if measure == "tokens" else f"{size:,} {measure}"


def _as_counted(state: FitState, types: np.ndarray) -> np.ndarray:
    return types if state.expected else np.rint(types).astype(np.int64)


def types_at(size: int, measure: str, at_least: int = 1) -> Quantity:
    place = {measure: size} | _often(at_least)
    return Quantity(
        f"types_{_at_size(size, measure)}{_at_least(at_least)}",
        f"{types_in_words(at_least)} at {size_in_words(size, measure)}",
        lambda state: _as_counted(state, frequent_types(state.predictor, size, at_least)),
        listed_in="predictions",
        place=place,
        rises=True,
    )


def types_at_coverage(coverage: float, at_least: int = 1) -> Quantity:
    def draws(state: FitState) -> np.ndarray:
        found = state.coverage.quantity_at(
            coverage, lambda size: frequent_types(state.of_whole.predictor, size, at_least)
        )
        return _as_counted(state, found)

    return Quantity(
        f"types_at_coverage_{coverage}{_at_least(at_least)}",
        f"{types_in_words(at_least)} at coverage {100 * coverage:g}%",
        draws,
        listed_in="at_coverage",
        place={"coverage": coverage} | _often(at_least),
    )


def coverage_at(size: int, measure: str) -> Quantity:
    name = f"coverage_{_at_size(size, measure)}"
    return Quantity(name, f"Coverage at {size_in_words(size, measure)}", lambda state: state.coverage.at(size), percent)


def size_for_coverage(coverage: float, rarefy: bool = False) -> Quantity:
    def draws(state: FitState) -> np.ndarray:
        return np.ceil(state.coverage.size_at(coverage)) if rarefy else state.coverage.size_needed(coverage)

    return Quantity(f"size_for_coverage_{coverage}", f"Coverage of {100 * coverage:g}%", draws)


def size_for_share(share: float) -> Quantity:
    label = f"{share:.0%} of all {{types}}"
    return Quantity(f"size_for_share_{share}", label, lambda state: state.predictor.size_for_share(share))


def _hill(order: float, column: str, label: str, draws: Callable[[FitState], np.ndarray], **place: Any) -> Quantity:
    name = f"Hill number of order {order:g}{label}"
    return Quantity(f"hill_{order:g}{column}", name, draws, listed_in="hill", place={"order": order, **place})


def hill(order: float) -> Quantity:
    if order == 0:
        return replace(_hill(order, "", "", _as_reported), is_total=True)
    return _hill(order, "", "", lambda state: state.hill.at(order))


def hill_at(order: float, size: int, measure: str) -> Quantity:
    column, label = f"_{_at_size(size, measure)}", f" at {size_in_words(size, measure)}"
    return _hill(order, column, label, lambda state: state.hill.at(order, size), **{measure: size})


def hill_at_coverage(order: float, coverage: float) -> Quantity:
    def draws(state: FitState) -> np.ndarray:
        return state.coverage.quantity_at(coverage, lambda size: state.hill.at(order, size))

    return _hill(order, f"_at_coverage_{coverage}", f" at coverage {100 * coverage:g}%", draws, coverage=coverage)


def headline(sizes: Sequence[int], measure: str, asked: Questions) -> list[Quantity]:
    """What every output gives, in the summary's order."""
    quantities = [N_TYPES, FEWEST_TYPES, *(types_at(size, measure, asked.at_least) for size in sizes), COVERAGE]
    quantities += [types_at_coverage(coverage, asked.at_least) for coverage in asked.coverage]
    for order in asked.order:
        quantities += [hill(order), *(hill_at(order, size, measure) for size in sizes)]
        quantities += [hill_at_coverage(order, coverage) for coverage in asked.coverage]
    return quantities


def curve(state: FitState, sizes: np.ndarray, at: Callable[[int, str], Quantity]) -> np.ndarray:
    """Draws of a quantity, with a column for each size."""
    distinct, position = np.unique(sizes, return_inverse=True)
    along = [at(int(size), state.likelihood.measure) for size in distinct]
    draws = np.column_stack([quantity.draws(state) for quantity in along])
    # Rounding and the change between formulas can dent a curve by one type.
    return (np.maximum.accumulate(draws, axis=1) if along[0].rises else draws)[:, position]


def spectra(state: FitState, sizes: np.ndarray, last_class: int) -> np.ndarray:
    """The differences between the `curve` of `types_at` for each `at_least` and the next: (draw, size, class)."""
    distinct, position = np.unique(sizes, return_inverse=True)
    ladders = np.stack([frequent_types_up_to(state.predictor, int(size), last_class + 1) for size in distinct], axis=1)
    return -np.diff(np.maximum.accumulate(_as_counted(state, ladders), axis=1), axis=2)[:, position]


def as_record(state: FitState, quantities: Sequence[Quantity]) -> dict[str, Any]:
    """For JSON."""
    record: dict[str, Any] = {}
    for quantity in quantities:
        found = quantity.known(state)
        if quantity.listed_in:
            record.setdefault(quantity.listed_in, []).append({**quantity.place, **found})
        else:
            record[quantity.column] = found
    return record
