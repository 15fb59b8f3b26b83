"""The names of types: made fit to be counted, kept with their counts, and matched between samples."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Number
from typing import Any
from unicodedata import normalize

import numpy as np

from typetoken_bayes.data.validation import Where, entry, shown, whole_numbers
from typetoken_bayes.errors import InputError, issue

# spaCy's tokens and their like are equal only if they stand in the same place.
_PLACES = ("doc", "i", "idx", "start", "start_char", "offset")
_SEVERAL_LEVELS = (
    "The index of this Series has several levels, and each combination of them counts as one type. "
    "If the outer levels name samples, such as years or sites, use read_many. If each combination really is a type, "
    "pass series.to_dict() to avoid this warning."
)


def is_missing(label: Any) -> bool:
    if isinstance(label, str):
        return False
    if label is None or type(label).__name__ in ("NAType", "NaTType"):
        return True
    return getattr(label, "ndim", 0) == 0 and bool(label != label)


def by_value(labels: list[Any]) -> list[Any]:
    """The labels, with its text for each object that would otherwise be a type of its own."""
    kinds = set(map(type, labels))
    if kinds == {tuple} and set(map(type, chain.from_iterable(labels))) <= {str, int}:
        return labels
    others = (kind for kind in kinds if not issubclass(kind, str | bytes | Number))
    ways = {kind: way for kind in others if (way := _way(next(each for each in labels if type(each) is kind)))}
    return [ways[type(each)](each) if type(each) in ways else each for each in labels] if ways else labels


def _way(label: Any) -> Callable[[Any], Any] | None:
    """What stands for labels of this one's class, unless they stand for themselves."""
    has_text = isinstance(getattr(label, "text", None), str)
    if has_text and any(hasattr(label, place) for place in _PLACES):
        return _text
    if isinstance(label, tuple):
        return lambda parts: tuple(by_value(list(parts)))
    try:
        by_identity = hash(label) in (object.__hash__(label), hash(id(label)))
    except TypeError:
        return _text if has_text else None
    return _text if by_identity and not is_missing(label) else None


def _text(label: Any) -> str:
    if not isinstance(text := getattr(label, "text", None), str):
        raise InputError(
            f"Each {type(label).__name__} object is equal only to itself and has no text, so each would count as a "
            "type of its own. Give strings, numbers or tuples of them."
        )
    return text


def name_array(names: Iterable[Hashable]) -> np.ndarray:
    """One entry a name, even where names are tuples."""
    return np.fromiter(names, dtype=object)


@dataclass(frozen=True, eq=False)
class NamedCounts:
    """The type called ``names[places[i]]`` has the count ``counts[i]``, which is above zero.

    The samples of one table share one array of `names`. Without `places`, it lists just this sample's types.
    """

    names: np.ndarray
    places: np.ndarray | None
    counts: np.ndarray

    @classmethod
    def of(cls, counts: np.ndarray, names: np.ndarray | None, places: np.ndarray | None = None) -> "NamedCounts | None":
        if names is None:
            return None
        if not counts.all():
            kept = np.flatnonzero(counts)
            counts, places = counts[kept], kept if places is None else places[kept]
        # The narrowest whole numbers, since a large table has millions of each.
        places = None if places is None else places.astype(np.min_scalar_type(len(names)))
        return cls(names, places, counts.astype(np.min_scalar_type(int(counts.max(initial=0)))))

    @property
    def own_names(self) -> np.ndarray:
        return self.names if self.places is None else self.names[self.places]

    def with_counts(self, counts: np.ndarray) -> "NamedCounts | None":
        return NamedCounts.of(counts, self.names, self.places)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy takes no other sample's names with it."""
        return NamedCounts, (self.own_names, None, self.counts)


def aligned(each: Sequence[NamedCounts]) -> tuple[np.ndarray, list[np.ndarray]]:
    """One array of names for several samples, and each one's places in it."""
    filled = [own for own in each if len(own.counts)]
    if len({id(own.names) for own in filled}) == 1:
        places = [np.arange(len(own.counts)) if own.places is None else own.places.astype(np.int64) for own in each]
        return filled[0].names, places
    numbers: dict[Hashable, int] = {}
    places = []
    for own in each:
        names = own.own_names.tolist()
        if len(set(names)) < len(names):
            raise InputError(
                f"Several types of one sample are called {shown(Counter(names).most_common(1)[0][0])}, so they cannot "
                "be matched with those of another table. Give each type a name of its own."
            )
        places.append(np.array([numbers.setdefault(name, len(numbers)) for name in names], dtype=np.int64))
    return name_array(numbers), places


def near_matches(each: Sequence[NamedCounts], quoting: bool = True) -> list[str]:
    """A warning if samples of different sources spell what seems to be one type in different ways."""
    return spelling_warnings(variant_spellings(each), quoting)


def variant_spellings(each: Sequence[NamedCounts]) -> list[list[Hashable]]:
    """The spellings of each name that samples of different sources write in more than one way."""
    if len({id(own.names) for own in each}) < 2:
        return []
    spellings: dict[str, dict[Hashable, None]] = {}
    told_apart = set()
    for own in each:
        names = own.own_names.tolist()
        plain = [" ".join(normalize("NFKC", str(name)).casefold().replace("_", " ").split()) for name in names]
        for name, key in zip(names, plain, strict=True):
            spellings.setdefault(key, {})[name] = None
        # A source that has both "The" and "the" means them to differ, and so it means all its names as they stand.
        if len(plain) - len(set(plain)) > len(plain) // 100:
            told_apart.update(plain)
    return [list(own) for key, own in spellings.items() if len(own) > 1 and key not in told_apart]


def spelling_warnings(doubtful: Sequence[list[Hashable]], quoting: bool) -> list[str]:
    """A warning that a sample is to keep must not be `quoting` an example, or it would reach saved fits and reports."""
    if not doubtful:
        return []
    example = f", such as {' and '.join(map(shown, doubtful[0][:2]))}" if quoting else ""
    return [
        f"{len(doubtful):,} of the types' names would match a name in another sample but for case, spacing or similar "
        f"details{example}. They were counted as different types. If they are the same, spell them alike."
    ]


def counts_given(given: Any) -> tuple[Any, np.ndarray | None, Where]:
    """The values in a user's list, array, Series or mapping, their types' names, and how to point to one."""
    index: Any = getattr(given, "index", None)
    # Row numbers are no names, and would match any other table's.
    if not hasattr(given, "items") or getattr(given, "ndim", 1) != 1 or type(index).__name__ == "RangeIndex":
        return given, None, entry
    keys = list(given.keys())
    if getattr(index, "nlevels", 1) > 1 and index.droplevel(-1).nunique() > 1:
        issue([_SEVERAL_LEVELS])
    elif hasattr(index, "nlevels"):
        keys = list(index.get_level_values(-1))
    labels, values = by_value(keys), list(given.values()) if isinstance(given, Mapping) else given

    def where(index: int) -> str:
        return f"Type {shown(labels[index])}"

    if labels is not keys:  # As in a Counter of spaCy's tokens.
        merged: Counter[Any] = Counter()
        for label, count in zip(labels, whole_numbers(values, "count", where).tolist(), strict=True):
            merged[label] += count
        labels, values = list(merged), list(merged.values())
    return values, name_array(labels), where
