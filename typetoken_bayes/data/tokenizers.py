"""The built-in tokenizers.

Each takes whitespace-free strings joined by line feeds and returns their tokens, with the line feeds
kept as separators. One call thus tokenises many strings.
"""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import Any

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import shown

type Tokenizer = str | Callable[[str], Iterable[Hashable]]

SEPARATOR = "\n"

_APOSTROPHES = re.compile("[\u2018\u2019\u02bc\u00b4\u2032\uff07]")
# Soft hyphens, direction marks and stray byte-order marks; NFKC would spell out the trade mark sign.
_INVISIBLE = re.compile("[\u00ad\u200e\u200f\u2060\ufeff\u2122]")
_ASCII_WORD = re.compile(r"\n|[a-z0-9]+(?:(?:'|(?<=\d)[.,](?=\d))[a-z0-9]+)*")
# Inside a word: apostrophe, Catalan middle dot, Hebrew geresh and gershayim, zero-width joiners.
_WORD = (
    r"\n|[\p{L}\p{N}][\p{L}\p{N}\p{M}]*"
    r"(?:(?:['\u00b7\u05f3\u05f4\u200c\u200d]|(?<=\d)[.,](?=\d))[\p{L}\p{N}\p{M}]+)*"
)
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"


@cache
def _unicode_pattern(pattern: str) -> Any:
    import regex

    return regex.compile(pattern)


def words(text: str) -> list[str]:
    if not text.isascii():
        text = _INVISIBLE.sub("", _APOSTROPHES.sub("'", text))
    if text.isascii():
        return _ASCII_WORD.findall(text.lower())
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    return _unicode_pattern(_WORD).findall(folded)


def whole_word(text: str) -> str:
    """A word that was divided by someone else, folded as `words` would; empty if it is only punctuation."""
    if not words(text):
        return ""
    text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", _APOSTROPHES.sub("'", text)))
    return unicodedata.normalize("NFKC", text.casefold())


def characters(text: str) -> list[str]:
    return _unicode_pattern(r"\X").findall(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)))


# `whitespace` has nothing left to do once the text is split.
TOKENIZERS: dict[str, Callable[[str], list[str]] | None] = {
    "words": words,
    "whitespace": None,
    "characters": characters,
}
_DESCRIPTIONS = {
    "words": Notice("tokenizer-words"),
    "whitespace": Notice("tokenizer-whitespace"),
    "characters": Notice("tokenizer-characters"),
}


def describe_tokenizer(tokenizer: Tokenizer) -> Notice:
    """A note on what `tokenizer` does; an error if it is not a tokenizer."""
    if callable(tokenizer):
        return Notice("tokenizer-function", name=getattr(tokenizer, "__name__", type(tokenizer).__name__))
    if not isinstance(tokenizer, str) or tokenizer not in TOKENIZERS:
        raise InputError(f"Unknown tokenizer {shown(tokenizer)}; use {', '.join(TOKENIZERS)} or a function.")
    return _DESCRIPTIONS[tokenizer]


def lacks_spaces(text: str) -> bool:
    """Whether much of `text` is in a script written without spaces, and has not been segmented."""
    if max(text, default=" ") < "\u0e00":
        return False
    runs = _unicode_pattern(_UNSPACED + "+").findall(text)
    letters = sum(map(len, runs))
    if letters < 0.2 * len("".join(text.split())) or not runs:
        return False
    # Segmented Chinese and Japanese words average under three characters; Thai and its neighbours, five.
    alphabetic = sum(len(run) for run in runs if run[0] < "\u2e80") > letters / 2
    return letters / len(runs) > (8 if alphabetic else 3.2)
