"""Presence in sampling units: quadrats, traps or visits, or the blocks of a text."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np

from typetoken_bayes.data.base import OPENING, THINNING, Arrays, SampleData, opening_size, stretch_starts
from typetoken_bayes.data.branches import SampleTree
from typetoken_bayes.data.counts import Tallied
from typetoken_bayes.data.names import NamedCounts, by_value, is_missing, name_array
from typetoken_bayes.data.tally import OfCount, Tally
from typetoken_bayes.data.turnover import Turnover, turnover_of
from typetoken_bayes.data.validation import spectrum_of
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import counted
from typetoken_bayes.terms import Terms


@dataclass(frozen=True, eq=False)
class UnitContents:
    """Type `types[i]` was found in unit `units[i]`. The entries are sorted by unit, and empty units have none."""

    units: np.ndarray
    types: np.ndarray


@dataclass(frozen=True, eq=False)
class Survey(Tallied):
    """Its counts are of units, and its tokens are incidences. `contents` numbers the types as `named` lists them."""

    contents: UnitContents | None = None
    #: Whether the units are known to be numbered in order of time or distance.
    ordered: bool = False
    #: The names of the first so many units, where the source gives them. They are never saved.
    unit_names: tuple[str, ...] = ()

    measure = "units"
    axis_title = "Sampling units"
    occurrence = "incidence"
    further_occurrences = "occurrences in further units"
    going_on, at_random = "a continuation of the survey", "further units sampled at random"
    least_size = 1

    @classmethod
    def of(
        cls, found_in: np.ndarray, n_units: int, names: np.ndarray | None = None, places: np.ndarray | None = None
    ) -> Self:
        """From each type's checked number of units. Its name is as for `Counts.of`."""
        return cls(Tally(*spectrum_of(found_in), n_units, False), NamedCounts.of(found_in, names, places))

    @classmethod
    def of_records(cls, units: np.ndarray, types: np.ndarray, n_units: int, names: np.ndarray | None = None) -> Self:
        """From the unit and type numbers of records, in any order and with any repeats. Type t is ``names[t]``."""
        places, types = np.unique(types, return_inverse=True)
        width = max(len(places), 1)
        # np.unique would hash them, at ten times the cost.
        keys = np.sort(np.asarray(units, dtype=np.int64) * width + types.ravel())
        contents = UnitContents(*np.divmod(keys[np.diff(keys, prepend=-1) > 0], width))
        return replace(cls.of(np.bincount(contents.types), n_units, names, places), contents=contents)

    @classmethod
    def of_units(cls, units: Any) -> Self:
        """From a user's list or dict of units, each a collection of types."""
        if getattr(units, "ndim", 1) != 1 or isinstance(units, str | bytes) or not isinstance(units, Iterable):
            raise InputError(f'Expected a list of units, each a list of types, as in [["oak", "ash"], []]. {_AS_TABLE}')
        given = units.values() if isinstance(units, Mapping) else units
        listed = [_types_in(unit, place) for place, unit in enumerate(given, 1)]
        numbers: dict[Hashable, int] = {}
        try:
            types = [numbers.setdefault(label, len(numbers)) for label in by_value(list(chain(*listed)))]
        except TypeError:
            raise InputError("A type must be a name or a number, not a list or the like.") from None
        if any(is_missing(label) for label in numbers):
            raise InputError(
                "A unit holds a missing value (None or NaN), which cannot be counted as a type. "
                "Give an empty unit as []."
            )
        lengths = [len(unit) for unit in listed]
        if len(set(lengths)) == 1 and lengths[0] > 2 and numbers.keys() <= {0, 1}:
            raise InputError(f"These units hold only 0 and 1, so they look like rows of a table. {_AS_TABLE}")
        positions = np.repeat(np.arange(len(listed)), lengths)
        survey = cls.of_records(positions, np.array(types, dtype=np.int64), len(listed), name_array(numbers))
        return replace(survey, unit_names=tuple(map(str, units))) if isinstance(units, Mapping) else survey

    @property
    def n_units(self) -> int:  # type: ignore[override]
        return self.tally.trials

    @property
    def size(self) -> int:
        return self.n_units

    def size_of_one(self, measure: str) -> float:
        if measure != "units":
            raise InputError("A survey grows by sampling units, not tokens: pass units=.")
        return 1

    def most_types(self, size: float, at_least: int = 1) -> float:
        return np.inf

    def fewest_types(self, size: float) -> float:
        return 0

    @property
    def has_order(self) -> bool:  # type: ignore[override]
        return self.ordered

    @property
    def uniques_per_unit(self) -> np.ndarray | None:
        if (held := self.contents) is None:
            return None
        return np.unique(held.units[np.bincount(held.types)[held.types] == 1], return_counts=True)[1]

    @cached_property
    def turnover(self) -> Turnover | None:  # type: ignore[override]
        held = self.contents
        return turnover_of(held.units, held.types, self.n_units, of_tokens=False) if held else None

    def added_by_units(self, function: OfCount) -> np.ndarray:
        """What leaving out each unit would take from Σ function(count)."""
        assert self.contents is not None
        return np.bincount(self.contents.units, self._steps(function)[self.contents.types], self.n_units)

    def _steps(self, function: OfCount) -> np.ndarray:
        """What one unit adds to each type's term."""
        assert self.contents is not None
        frequencies = self.tally.frequencies.astype(float)
        classes = np.searchsorted(frequencies, np.bincount(self.contents.types))
        return (function(frequencies) - function(frequencies - 1))[classes]

    def dispersion_of(self, function: OfCount) -> float:
        if self.contents is None or self.n_units < 2:
            return 1.0
        found_in = np.bincount(self.contents.types)
        if_independent = (found_in * (1 - found_in / self.n_units)) @ self._steps(function) ** 2
        return max(self.n_units * self.added_by_units(function).var() / (if_independent + 1e-300), 1.0)

    def sample_tree(self) -> SampleTree:
        assert self.contents is not None
        units = np.split(self.contents.types, np.flatnonzero(np.diff(self.contents.units)) + 1)
        return replace(super().sample_tree(), units=units)

    def in_given_order(self) -> "Survey":
        return replace(self, ordered=self.contents is not None)

    def stretches(self, length: int) -> list[np.ndarray]:
        if self.contents is None or not self.ordered or length > self.n_units:
            return []
        starts, units = stretch_starts(self.n_units, length), self.contents.units
        edges = zip(np.searchsorted(units, starts), np.searchsorted(units, starts + length), strict=True)
        return [np.unique(self.contents.types[start:end], return_counts=True)[1] for start, end in edges if start < end]

    @cached_property
    def _first_units(self) -> np.ndarray:
        assert self.contents is not None
        return np.sort(self.contents.units[np.unique(self.contents.types, return_index=True)[1]])

    def growth(self, sizes: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._first_units, sizes) if self.ordered else super().growth(sizes)

    def opening(self, share: float) -> SampleData:
        if self.contents is None or not self.ordered:
            raise InputError(
                "Taking the opening (the first part of a sample) needs an order; this sample has none. If the units "
                f"of a survey are in order of time or distance, give {option('ordered', True)} when you read it."
            )
        return replace(self._of_units_kept(self.contents, np.arange(opening_size(share, self.n_units))), ordered=True)

    def thinned(self, share: float, rng: np.random.Generator) -> "Survey":
        if self.contents is None:
            tally, named = self._thinned(share, rng)
            return replace(self, tally=tally, named=named)
        return self._of_units_kept(self.contents, rng.permutation(self.n_units)[: round(share * self.n_units)])

    def _of_units_kept(self, contents: UnitContents, kept: np.ndarray) -> "Survey":
        """They are numbered anew, in the order of `kept`."""
        inside, order = np.isin(contents.units, kept), np.argsort(kept)
        units = order[np.searchsorted(kept[order], contents.units[inside])]
        return Survey.of_records(units, contents.types[inside], len(kept), self.names)

    def backtest_parts(self, share: float, min_count: int, rng: np.random.Generator) -> dict[str, SampleData]:
        self._require_part(share, min_count + 1, "units")
        parts: dict[str, SampleData] = {THINNING: self.thinned(share, rng)}
        if self.ordered:
            parts[OPENING] = self.opening(round(share * self.n_units) / self.n_units)
        return parts

    @property
    def totals(self) -> dict[str, int]:
        return super().totals | {"units": self.n_units}

    def in_words(self, terms: Terms) -> str:
        return f"{terms.counted(self.n_observed, 'types')} found in {counted(self.n_units, 'sampling unit')}"

    def to_arrays(self) -> Arrays:
        if self.contents is None:
            return self.compared()
        return self.compared() | {"presence_units": self.contents.units, "presence_types": self.contents.types}

    @classmethod
    def from_arrays(cls, arrays: Arrays, facts: Mapping[str, Any]) -> "Survey":
        tally = Tally(arrays["frequencies"], arrays["type_counts"], facts["n_units"], False)
        if facts["tokens_per_unit"] is not None:
            return TextBlocks(tally, None, tokens_per_unit=facts["tokens_per_unit"])
        if "presence_units" not in arrays:
            return Survey(tally, None)
        contents = UnitContents(arrays["presence_units"], arrays["presence_types"])
        return Survey(tally, None, contents, ordered="first_units" in arrays)

    def compared(self) -> Arrays:
        """A survey equals its own frequencies, whether or not it is known what each unit held, unless it is ordered."""
        return super().to_arrays() | ({"first_units": self._first_units} if self.ordered else {})


@dataclass(frozen=True, eq=False)
class TextBlocks(Survey):
    """A survey whose units are stretches or files of a text, and which still grows by tokens."""

    tokens_per_unit: float = 1.0

    measure, axis_title, occurrence, least_size = Tallied.measure, Tallied.axis_title, Tallied.occurrence, 2
    most_types, fewest_types, in_words = Tallied.most_types, Tallied.fewest_types, Tallied.in_words

    @property
    def n_tokens(self) -> int:  # type: ignore[override]
        return round(self.n_units * self.tokens_per_unit)

    @property
    def size(self) -> int:
        return self.n_tokens

    def size_of_one(self, measure: str) -> float:
        return self.tokens_per_unit if measure == "units" else 1


_AS_TABLE = "For a table of counts or presences, use read(table, incidence=True)."


def _types_in(unit: Any, place: int) -> list[Hashable]:
    if isinstance(unit, str | bytes) or not isinstance(unit, Iterable):
        raise InputError(f"Unit {place} must be a list of the types found in it, not a {type(unit).__name__}.")
    # A dict, Counter or Series of counts may list types that were absent.
    held: Any = unit
    is_labelled = hasattr(held, "items") and hasattr(held, "dtype") and held.index.inferred_type == "string"
    if isinstance(held, Mapping) or (is_labelled and held.dtype.kind in "biuf" and held.index.is_unique):
        return [label for label, count in held.items() if not is_missing(count) and count]
    return list(held)
