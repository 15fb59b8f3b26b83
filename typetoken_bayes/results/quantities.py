"""The quantities that a fit reports. The summary, JSON, CSV and report all take them from here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from typetoken_bayes.phrasing import percent, readable
from typetoken_bayes.results.diversity import hill_numbers
from typetoken_bayes.results.intervals import Interval, interval
from typetoken_bayes.results.state import FitState


@dataclass(frozen=True)
class Quantity:
    """`column` starts the names of its columns in a table of samples, and is its key in JSON.

    But one that was asked for at some place goes, with that `place`, into the JSON list called `listed_in`.
    """

    column: str
    label: str
    draws: Callable[[FitState], np.ndarray]
    show: Callable[[float], str] = readable
    listed_in: str = ""
    place: Mapping[str, Any] = field(default_factory=dict)

    def of(self, state: FitState) -> Interval:
        return interval(self.draws(state), state.ci_prob)


N_TYPES = Quantity("n_types", "Types in all (N)", lambda state: state.draws.n_types.astype(np.int64))
COVERAGE = Quantity(
    "coverage", "Coverage of this sample", lambda state: state.predictor.coverage(state.likelihood.size), percent
)


def types_at(size: int, measure: str) -> Quantity:
    return Quantity(
        f"types_at_{size}{'_units' * (measure == 'units')}",
        f"Types at {size:,} {measure}",
        lambda state: state.predictor.types(float(size)).astype(np.int64),
        listed_in="predictions",
        place={measure: size},
    )


def coverage_at(size: int, measure: str) -> Quantity:
    return Quantity(
        f"coverage_at_{size}", f"Coverage at {size:,} {measure}", lambda state: state.predictor.coverage(size), percent
    )


def hill(order: int, label: str) -> Quantity:
    return Quantity(f"hill_{order}", label, lambda state: hill_numbers(state.predictor)[order - 1])


def headline(sizes: Sequence[int], measure: str) -> list[Quantity]:
    """What every output gives, in the summary's order."""
    return [N_TYPES, *(types_at(size, measure) for size in sizes), COVERAGE]


def as_record(state: FitState, quantities: Sequence[Quantity]) -> dict[str, Any]:
    """For JSON."""
    record: dict[str, Any] = {}
    for quantity in quantities:
        found = vars(quantity.of(state))
        if quantity.listed_in:
            record.setdefault(quantity.listed_in, []).append({**quantity.place, **found})
        else:
            record[quantity.column] = found
    return record
