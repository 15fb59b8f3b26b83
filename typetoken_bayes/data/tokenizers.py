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
# The letters of Thai, Lao, Myanmar, Khmer, Japanese and Chinese, with their marks.
_UNSPACED = (
    "[\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ece\u0edc-\u0edf\u1000-\u103f\u1050-\u108f\u1780-\u17d3"
    "\u3005-\u3007\u3041-\u309f\u30a1-\u30fa\u30fc-\u30ff\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f"
    "\U00020000-\U0003ffff]"
)
# With a first letter of its own, the pattern is searched for much faster.
_UNSPACED_RUN = re.compile(f"({_UNSPACED}{_UNSPACED}*)")
# Where another segmenter has put spaces between words, ICU finds fewer than this many words between two of them.
_WORDS_IN_A_PHRASE = 1.75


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
    unless_punctuation = _unicode_pattern(r"(?=\p{P})\X(*SKIP)(*FAIL)|\X")
    return unless_punctuation.findall(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)))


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


def with_spaces(text: str) -> str | None:
    """`text` with spaces around the words of scripts that are written without. None if it lacks no spaces."""
    parts = [text] if text.isascii() else _UNSPACED_RUN.split(text)
    runs = parts[1::2]
    if not runs:
        return None
    from icu4py.breakers import WordBreaker

    # The script chooses the dictionary, whatever the locale.
    divided = " ".join(WordBreaker(SEPARATOR.join(runs), "und"))
    ended_by_spaces = sum(not after[:1].strip() for after in parts[2::2])
    if ended_by_spaces > len(runs) / 2 and len(divided.split()) < _WORDS_IN_A_PHRASE * len(runs):
        return None
    parts[1::2] = divided.split(SEPARATOR)
    return " ".join(parts)
