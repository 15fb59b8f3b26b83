"""The mean diversity at each value of a variable, and the ratios between those means."""

from dataclasses import astuple, dataclass, replace
from itertools import combinations, product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from typetoken_bayes.errors import InputError
from typetoken_bayes.phrasing import listed, listing
from typetoken_bayes.posterior.intervals import interval
from typetoken_bayes.regression.design import as_short_text
from typetoken_bayes.regression.grid import Variable, columns_at
from typetoken_bayes.regression.study import RATIO_COLUMNS, Study, as_ratio

_MOST_BY = 3


@dataclass(frozen=True)
class Means:
    """Along one `variable`, and separately for some values of another, `by`. Group terms are at zero."""

    study: Study
    variable: Variable
    by: Variable | None = None
    #: The formula's columns for each of `places_by`, if the variable's points are the user's own.
    columns_at: dict[int, np.ndarray] | None = None

    @classmethod
    def of(cls, study: Study, name: Any = None, by: Any = None) -> "Means":
        """From a user's names. By default it is the formula's first variable."""
        known = {each.name: each for each in study.design.variables}
        if not known:
            raise InputError("The formula has no variable to compare the samples by. The summary gives their mean.")
        if unknown := [term.name for term in study.design.terms if not term.margins]:
            raise InputError(
                f"There are no means, because {listing(unknown)} cannot be worked out for other values than the "
                "samples' own. Compute it as a column of the metadata, or use center() or scale()."
            )
        name = next(iter(known)) if name is None else name
        for given in (name,) if by is None else (name, by):
            if not isinstance(given, str) or given not in known:
                named = f"{given!r} is not" if isinstance(given, str) else "Give the name of"
                raise InputError(f"{named} one of the variables with an effect in the formula: {listing(list(known))}.")
        if by == name:
            raise InputError(f"by must be another variable than {name!r}.")
        return cls(study, known[name], known.get(by))

    def at(self, values: Any) -> "Means":
        """At the user's values of the variable, if any."""
        if values is None:
            return self
        variable, values = self.variable, list(values) if np.ndim(values) else [values]
        if not variable.is_number:
            if not values or any(value not in variable.points for value in values):
                raise InputError(f"at must hold levels of {variable.name}: {listing(list(map(str, variable.points)))}.")
            return replace(self, variable=replace(variable, shown=[variable.points.index(value) for value in values]))
        if not values or not all(isinstance(value, Real) and np.isfinite(float(value)) for value in values):
            raise InputError(f"at must be a number or a list of numbers, which are values of {variable.name}.")
        columns = {}
        for place_by in self.places_by:
            known = np.array([self._columns(place, place_by) for place in range(len(variable.points))])
            columns[place_by] = columns_at(variable, known, np.array(values, float))
        variable = replace(variable, points=values, shown=list(range(len(values))))
        return replace(self, variable=variable, columns_at=columns)

    @property
    def places_by(self) -> list[int]:
        """The places among the points of `by`. Of many numbers, they are the quartiles."""
        if self.by is None:
            return [0]
        return self.by.shown[1:-1] if self.by.is_number and len(self.by.shown) > _MOST_BY + 1 else self.by.shown

    def log_draws(self, place: int, place_by: int) -> np.ndarray:
        return np.ravel(self.study.draws.intercept + self.study.draws.slopes @ self._columns(place, place_by))

    def _columns(self, place: int, place_by: int) -> np.ndarray:
        if self.columns_at:
            return self.columns_at[place_by][place]
        places = {self.variable.name: place} | ({self.by.name: place_by} if self.by else {})
        columns = [
            margin.columns[tuple(places[name] for name in margin.kept)]
            for term in self.study.design.terms
            for margin in term.margins
            if set(margin.kept) == term.variables & set(places)
        ]
        return np.concatenate(columns)

    def limits(self, place: int, place_by: int = 0) -> np.ndarray:
        """The estimate, and the lower and upper limit."""
        return np.exp(astuple(interval(self.log_draws(place, place_by), self.study.ci_prob)))

    def contrast(self, place: int, against: int, place_by: int = 0) -> tuple[float, ...]:
        """The `RATIO_COLUMNS`, and then the difference with its limits."""
        own, other, ci_prob = self.log_draws(place, place_by), self.log_draws(against, place_by), self.study.ci_prob
        return *as_ratio(own - other, ci_prob), *astuple(interval(np.exp(own) - np.exp(other), ci_prob))

    def table(self) -> pd.DataFrame:
        cells = list(product(self.places_by, self.variable.shown))
        rows = [self.limits(place, place_by) for place_by, place in cells]
        return pd.DataFrame(rows, self._index(cells), ["estimate", "lower", "upper"])

    def contrasts(self) -> pd.DataFrame:
        if len(self.variable.shown) < 2:
            raise InputError("A contrast needs at least two values.")
        cells = [(by, own, other) for by in self.places_by for other, own in combinations(self.variable.shown, 2)]
        rows = [self.contrast(place, against, place_by) for place_by, place, against in cells]
        columns = [*RATIO_COLUMNS, "difference", "difference_lower", "difference_upper"]
        return pd.DataFrame(rows, self._index(cells, "against"), columns)

    def _index(self, cells: list[Any], *more: str) -> pd.Index:
        places_by, *places = zip(*cells, strict=True)
        levels = [[self.variable.points[place] for place in own] for own in places]
        names = [self.variable.name, *more]
        if self.by:
            levels, names = [[self.by.points[place] for place in places_by], *levels], [self.by.name, *names]
        return pd.MultiIndex.from_arrays(levels, names=names) if names[1:] else pd.Index(levels[0], name=names[0])

    @property
    def is_monotone(self) -> bool:
        """Whether the mean only rises or only falls with a number, so that its two ends tell the story."""
        places = range(len(self.variable.points))
        steps = np.diff([[self.log_draws(place, by).mean() for place in places] for by in self.places_by])
        return bool(((steps > -1e-9).all(axis=1) | (steps < 1e-9).all(axis=1)).all())

    @property
    def held(self) -> str:
        """What was done with the formula's other variables, as the end of a sentence; empty if it has none."""
        others = [each for each in self.study.design.variables if each not in (self.variable, self.by)]
        levels = [each.name for each in others if not each.is_number]
        numbers = [f"{each.name} at its mean of {as_short_text(each.mean)}" for each in others if each.is_number]
        parts = [f"averaged over {listed(levels)}"] if levels else []
        return " and ".join(parts + ([f"taken with {listed(numbers)}"] if numbers else []))


def main_means(study: Study) -> list[Means]:
    """One for each variable, if the formula allows means."""
    design = study.design
    return [Means(study, each) for each in design.variables] if all(term.margins for term in design.terms) else []
