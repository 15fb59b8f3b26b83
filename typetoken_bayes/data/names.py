"""Tokens and types as Python holds them, made fit to be counted."""

from collections.abc import Callable
from itertools import chain
from numbers import Number
from typing import Any

from typetoken_bayes.errors import InputError

# spaCy's tokens and their like are equal only if they stand in the same place.
_PLACES = ("doc", "i", "idx", "start", "start_char", "offset")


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
