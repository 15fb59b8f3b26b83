"""Counts texts, alone or pooled over files."""

from collections.abc import Iterable
from itertools import chain

from typetoken_bayes.data.counting import TokenCounter
from typetoken_bayes.data.sample import Sample, counted_sample
from typetoken_bayes.readers.prose_check import SAMPLE_LENGTH, doubt_about
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading, Text
from typetoken_bayes.readers.remarks import listing


class Corpus:
    """One sample for each name among the texts that are added: usually one, or one a speaker."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._counters: dict[str, TokenCounter] = {}
        self._formats: dict[str, str] = {}
        self._files: dict[str, list[str]] = {}
        self.n_texts = 0

    def add(self, texts: Iterable[Text], file_name: str) -> None:
        for text in texts:
            self.n_texts += 1
            if text.name not in self._counters:
                self._counters[text.name] = TokenCounter(self._options.tokenizer)
                self._formats[text.name], self._files[text.name] = text.format, []
            counter = self._counters[text.name]
            opening, chunks = _with_opening(text.chunks)
            counter.add_text(chunks)
            if self._options.format != "text" and (doubt := doubt_about(opening)):
                counter.warnings.append(doubt)
            counter.notes += text.notes
            counter.warnings += text.warnings
            self._files[text.name].append(file_name)

    def samples(self, name: str, qualify: bool = False) -> list[Sample]:
        """With `qualify`, a speaker's sample is named after the source as well."""
        samples = []
        for part, counter in self._counters.items():
            if len(files := self._files[part]) > 1:
                counter.notes.append(f"{len(files):,} files make one corpus: {listing(files, 3)}.")
            own_name = f"{name} / {part}" if part and qualify else part or name
            samples.append(counted_sample(counter, name=own_name, format=self._formats[part]))
        return samples


def counted(readings: list[Reading], options: ReadOptions, name: str = "sample") -> list[Sample]:
    """These readings as samples, once the texts among them have been counted."""
    corpus = Corpus(options)
    corpus.add([reading for reading in readings if isinstance(reading, Text)], name)
    return [reading for reading in readings if isinstance(reading, Sample)] + corpus.samples(name)


def _with_opening(chunks: Iterable[str]) -> tuple[str, Iterable[str]]:
    """The start of a text, and the whole of it."""
    rest, taken, length = iter(chunks), [], 0
    while length < SAMPLE_LENGTH and (chunk := next(rest, None)) is not None:
        taken.append(chunk)
        length += len(chunk)
    return "".join(chunk[:SAMPLE_LENGTH] for chunk in taken), chain(taken, rest)
