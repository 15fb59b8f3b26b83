"""Counts a stream of text or tokens.

Text is split on white space and each string is looked up in a dict, both at C speed. Only strings not
met before go through the tokenizer, and NumPy expands strings into their tokens.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from typetoken_bayes.data.gutenberg import GutenbergFilter
from typetoken_bayes.data.names import by_value, is_missing, name_array, numbering_from_zero
from typetoken_bayes.data.order import OrderRecorder, TokenOrder
from typetoken_bayes.data.tokenizers import SEPARATOR, TOKENIZERS, Tokenizer, describe_tokenizer, with_spaces
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import shown

PIECE = 1 << 17
FUNCTION_PIECE = 1 << 22
MAX_UNBROKEN = 50_000_000
MAX_TYPES = 50_000_000
_MIN_CACHE = 1 << 19


def _numbers(numbering: defaultdict[Any, int], items: list[Any]) -> np.ndarray:
    return np.fromiter(map(numbering.__getitem__, items), np.intp, len(items))


def _newest(numbering: dict[Any, int], known: int) -> list[Any]:
    return list(islice(reversed(numbering), len(numbering) - known))[::-1]


def _store(buffer: np.ndarray, start: int, values: np.ndarray) -> np.ndarray:
    end = start + len(values)
    if end > len(buffer):
        buffer = np.pad(buffer, (0, 2 * end - len(buffer)))
    buffer[start:end] = values
    return buffer


def _pieces(chunks: Iterable[str], size: int) -> Iterator[str]:
    """The same text in pieces of about `size` that end at a line end or, failing that, at white space."""
    held: list[str] = []
    length = 0
    for chunk in chunks:
        for start in range(0, len(chunk), size):
            part = chunk[start : start + size]
            cut = 0
            if length + len(part) >= size:
                cut = part.rfind("\n") + 1 or _after_last_space(part)
            if cut:
                yield "".join([*held, part[:cut]])
                held, length = [], 0
            held.append(part[cut:])
            length += len(part) - cut
            if length > MAX_UNBROKEN:
                raise InputError(f"The text passes the limit of {MAX_UNBROKEN:,} characters without a space.")
    yield "".join(held)


def _after_last_space(text: str) -> int:
    return len(text) if text[-1].isspace() else len(text) - len(text.rsplit(None, 1)[-1])


class TokenCounter:
    """Takes the texts or token lists of one sample in order; `finish` gives their order and their types' names."""

    def __init__(self, tokenizer: Tokenizer = "words") -> None:
        self.notices: list[Notice] = []
        self._tokenizer = tokenizer
        self._description = describe_tokenizer(tokenizer)
        self._recorder = OrderRecorder()
        self._types = numbering_from_zero()
        self._forget_strings()

    def _forget_strings(self) -> None:
        self._strings = numbering_from_zero()
        # The tokens of string i are _expansion[_starts[i] : _starts[i + 1]].
        self._starts = np.zeros(1, np.intp)
        self._expansion = np.zeros(0, np.int32)

    def add_tokens(self, tokens: Iterable[Hashable]) -> None:
        if isinstance(tokens, str | bytes) or not hasattr(tokens, "__iter__"):
            raise InputError(f"Expected a list of tokens, got {shown(tokens)}. For a text, use Sample.from_text.")
        stream = iter(tokens)
        while batch := list(islice(stream, PIECE)):
            known = len(self._types)
            try:
                ids = _numbers(self._types, by_value(batch))
            except TypeError as error:
                raise InputError(f"Tokens must be strings, numbers or tuples ({error}).") from None
            if any(map(is_missing, _newest(self._types, known))):
                raise InputError("The tokens include missing values (None or NaN); drop or name them first.")
            self._record(ids)

    def add_text(self, chunks: Iterable[str], is_spaced: bool = False) -> None:
        """Count one file, given in chunks that may be cut anywhere. With `is_spaced`, it lacks no spaces."""
        tokenizer, gutenberg = self._tokenizer, GutenbergFilter()
        self.notices.append(self._description)
        for piece in _pieces(chunks, FUNCTION_PIECE if callable(tokenizer) else PIECE):
            text = gutenberg.body(piece)
            if callable(tokenizer):
                self.add_tokens(tokenizer(text))
                continue
            spaced = None if is_spaced or tokenizer == "characters" else with_spaces(text)
            if spaced and tokenizer == "words":
                text = spaced
                self.notices.append(Notice("words-by-dictionary"))
            elif spaced:
                self.notices.append(Notice("unspaced-script"))
            self._record(self._tokenise(text.split(), tokenizer))
        if gutenberg.found:
            self.notices.append(Notice("gutenberg-dropped"))
        if gutenberg.dropped_more_than_a_licence:
            self.notices.append(Notice("after-gutenberg"))
        self.end_file()

    def _tokenise(self, strings: list[str], tokenizer: str) -> np.ndarray:
        split = TOKENIZERS[tokenizer]
        if split is None:
            return _numbers(self._types, strings)
        if len(self._strings) > max(_MIN_CACHE, 4 * len(self._types)):
            self._forget_strings()
        known = len(self._strings)
        string_ids = _numbers(self._strings, strings)
        if len(self._strings) > known:
            self._learn(split(SEPARATOR.join(_newest(self._strings, known)) + SEPARATOR), known)
        starts = self._starts[string_ids]
        lengths = self._starts[string_ids + 1] - starts
        if not (lengths == 1).all():
            starts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
            starts += np.arange(len(starts))
        return self._expansion[starts]

    def _learn(self, separated_tokens: list[str], known: int) -> None:
        self._types[SEPARATOR] = -1
        ids = _numbers(self._types, separated_tokens)
        del self._types[SEPARATOR]
        separators = np.flatnonzero(ids < 0)
        used = int(self._starts[known])
        self._expansion = _store(self._expansion, used, ids[ids >= 0])
        self._starts = _store(self._starts, known + 1, used + separators - np.arange(len(separators)))

    def _record(self, ids: np.ndarray) -> None:
        if len(self._types) > MAX_TYPES:
            raise InputError(
                f"The text passes the limit of {MAX_TYPES:,} types. Give its frequency spectrum instead: the number of "
                "types seen once, twice and so on."
            )
        self._recorder.add(ids)

    def end_file(self) -> None:
        self._recorder.end_file()

    def finish(self) -> tuple[TokenOrder, np.ndarray]:
        return self._recorder.finish(), name_array(self._types)
