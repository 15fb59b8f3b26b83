"""The names of types: made fit to be counted, kept with their counts, and matched between samples."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from numbers import Number
from typing import Any
from unicodedata import normalize

import numpy as np

from typetoken_bayes.data.validation import Where, entry, whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, issue
from typetoken_bayes.phrasing import shown
from typetoken_bayes.terms import PLAIN, Terms

# spaCy's tokens and their like are equal only if they stand in the same place.
_PLACES = ("doc", "i", "idx", "start", "start_char", "offset")
_LATIN_ENDING = r"(?:[aio]|[a-z]{2}e|um|[aeiuy]s|[np]s|[eo][nr]|x)"
_LATIN_NAME = re.compile(rf"[A-Z][a-z]+{_LATIN_ENDING}[\s_.]+(?:[a-z-]+{_LATIN_ENDING}|spp?)(?![^\W_])")
# Those within a number tell names apart.
_SEPARATORS = re.compile(r"[ _.]++(?!\d)|(?<=[^\W\d])\.?[ _]*+(?=\d)")
# Genotypes and short codes rely on their case: A and a, or AaBb and AABb.
_CASED_CODE = re.compile(r"\S{1,2}|\S*[a-z][A-Z]\S*")
_NAMES_JUDGED = 200


def is_missing(label: Any) -> bool:
    if isinstance(label, str):
        return False
    if label is None or type(label).__name__ in ("NAType", "NaTType"):
        return True
    return getattr(label, "ndim", 0) == 0 and bool(label != label)


def name_as_text(name: object) -> str:
    """A genus and its epithet may come from two columns, the second of which may repeat the genus."""
    if not isinstance(name, tuple):
        return str(name)
    *higher, lowest = map(str, name)
    if higher and lowest.replace("_", " ").startswith(f"{higher[-1]} "):
        return lowest
    return " ".join([*higher, lowest])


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


def numbering_from_zero() -> defaultdict[Any, int]:
    """A dict that gives each new key the next number."""
    return defaultdict(count().__next__)


class TaxonNames(np.ndarray):
    """A `name_array` that is known to name taxa. As a class, this mark passes to its parts and its copies."""


def is_latin(name: Hashable) -> bool:
    """Whether a name opens as `Parus major`, `Quercus_alba` and `Carex sp.` do."""
    text = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return _LATIN_NAME.match(text.strip()) is not None


def are_taxa(names: np.ndarray, terms: Terms = PLAIN) -> bool:
    """Whether the source or the user says so, or else most names are Latin in one of their spellings."""
    if isinstance(names, TaxonNames) or terms.types.casefold() in ("species", "taxa", "genera"):
        return True
    judged = names[:: 1 + len(names) // _NAMES_JUDGED].tolist()
    latin = {spelling_key(name) for name in judged if is_latin(name)}
    return bool(latin) and len(latin) >= len(set(map(spelling_key, judged))) / 2


def spelling_key(name: Hashable, keep_case: bool = False) -> Hashable:
    """A name without what differs between spellings of it: case, white space, underscores and full stops."""
    if isinstance(name, tuple):
        return tuple(spelling_key(part, keep_case) for part in name)
    if not isinstance(name, str):
        return name
    joined = _SEPARATORS.sub("", " ".join(normalize("NFKC", name).split()))
    return joined if keep_case else joined.casefold()


def _is_cased_code(name: Hashable) -> bool:
    if isinstance(name, tuple):
        return all(map(_is_cased_code, name))
    return isinstance(name, str) and _CASED_CODE.fullmatch(name.strip().rstrip(".")) is not None


def _is_well_formed(name: Hashable) -> bool:
    return is_latin(name) and re.search(r"\s\s|^\s|[\s.]$", str(name)) is None


def usual_spellings(names: np.ndarray) -> np.ndarray:
    """For each name, the place of the spelling that stands for it: a well-formed Latin one, or else the first."""
    spellings: defaultdict[Hashable, list[int]] = defaultdict(list)
    for place, name in enumerate(names):
        spellings[spelling_key(name)].append(place)
    spellings.pop("", None)  # Each row without a name is a type of its own.
    usual = np.arange(len(names))
    for places in (places for places in spellings.values() if len(places) > 1):
        keep_case = any(_is_cased_code(names[place]) for place in places)
        chosen: dict[Hashable, int] = {}
        for place in sorted(places, key=lambda place: not _is_well_formed(names[place])):
            usual[place] = chosen.setdefault(spelling_key(names[place], keep_case), place)
    return usual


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
    """One array of names for several samples, and each one's places in it. Taxa match in any spelling."""
    filled = [own for own in each if len(own.counts)]
    if len({id(own.names) for own in filled}) == 1:
        places = [np.arange(len(own.counts)) if own.places is None else own.places.astype(np.int64) for own in each]
        return filled[0].names, places
    numbers: dict[Hashable, int] = {}
    places = [
        np.array([numbers.setdefault(name, len(numbers)) for name in sample.own_names.tolist()], dtype=np.int64)
        for sample in each
    ]
    names = name_array(numbers)
    if any(isinstance(sample.names, TaxonNames) for sample in filled):
        names, usual = names.view(TaxonNames), usual_spellings(names)
        places = [usual[types] for types in places]
    for types in places:
        repeats = Counter(types.tolist())
        if len(repeats) < len(types):
            raise InputError(
                f"Several types of one sample are called {shown(names[repeats.most_common(1)[0][0]])}, so they cannot "
                "be matched with those of another table. Give each type a name of its own."
            )
    return names, places


def near_matches(each: Sequence[NamedCounts]) -> list[Notice]:
    """A warning if samples of different sources spell what seems to be one type in different ways."""
    return spelling_warnings(variant_spellings(each), quoting=True)


def variant_spellings(each: Sequence[NamedCounts]) -> list[list[Hashable]]:
    """The spellings of each name that samples of different sources write in more than one way."""
    if len({id(own.names) for own in each}) < 2 or any(isinstance(own.names, TaxonNames) for own in each):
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


def spelling_warnings(doubtful: Sequence[list[Hashable]], quoting: bool) -> list[Notice]:
    """A warning that a sample is to keep must not be `quoting` an example, or it would reach saved fits and reports."""
    if not doubtful:
        return []
    if not quoting:
        return [Notice("near-matches", count=len(doubtful))]
    first, second = doubtful[0][:2]
    return [Notice("near-matches-quoted", count=len(doubtful), first=first, second=second)]


def counts_given(given: Any) -> tuple[Any, np.ndarray | None, Where]:
    """The values in a user's list, array, Series or mapping, their types' names, and how to point to one."""
    index: Any = getattr(given, "index", None)
    # Row numbers are no names, and would match any other table's.
    if not hasattr(given, "items") or getattr(given, "ndim", 1) != 1 or type(index).__name__ == "RangeIndex":
        return given, None, entry
    keys = list(given.keys())
    if getattr(index, "nlevels", 1) > 1 and index.droplevel(-1).nunique() > 1:
        issue([Notice("several-levels")])
    elif hasattr(index, "nlevels"):
        keys = list(index.get_level_values(-1))
    labels, values = by_value(keys), list(given.values()) if isinstance(given, Mapping) else given

    def where(index: int) -> str:
        return f"Type {shown(labels[index])}"

    if labels is not keys:  # As in a Counter of spaCy's tokens.
        merged: Counter[Any] = Counter()
        for label, tokens in zip(labels, whole_numbers(values, "count", where).tolist(), strict=True):
            merged[label] += tokens
        labels, values = list(merged), list(merged.values())
    return values, name_array(labels), where
