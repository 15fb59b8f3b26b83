"""Counts texts, alone or pooled over files, and notices when much of one is not prose."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain, groupby, islice

import numpy as np

from typetoken_bayes.data.counting import TokenCounter
from typetoken_bayes.data.names import aligned
from typetoken_bayes.data.pooling import named_counts_of
from typetoken_bayes.data.sample import Sample, counted_sample, notes_of, shared_fields, warnings_of
from typetoken_bayes.data.tokenizers import whole_word
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import Reading, RunningText
from typetoken_bayes.readers.remarks import with_notices
from typetoken_bayes.readers.tables.grouping import Grouping, labels_table
from typetoken_bayes.readers.tables.sorting import ranks_by

_JUDGED_LENGTH = 30_000

_WORD = re.compile(r"[^\W_]+")
# What is found, and the share of the words that it has to hold.
_INTRUDERS = {
    "web addresses": (r"(?:https?://|www\.)\S+", 0.1),
    "tags": (r"</?[A-Za-z][\w:.-]*(?:\s[^<>\n]{0,300})?/?>", 0.1),
    "timestamps": (r"\b\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)?\b|\b\d{4}-\d\d-\d\d|\b\d\d?/\d\d?/\d{2,4}\b", 0.1),
    "words with their part-of-speech tags": (
        r"(?<!\S)[^\s/_|]+(?:/[A-Za-z]|[_|][A-Z])[\w$+*-]{0,9}(?:\|\S+)?(?!\S)",
        0.5,
    ),
    "the labels of parse trees": (r"\([A-Z][A-Z\d$=-]{0,15} (?=\(|[^\s()]+\))", 0.25),
    "the keys of JSON": (r'"[\w -]{1,40}"\s?:', 0.1),
    "line ends and characters in the codes of HTML": (r"<br ?/?>|&(?:amp|quot|nbsp|[lg]t|#\d+);", 0.01),
    "line ends written as \\n": (r"(?<=[\w.,!?])\\n(?!ew|o[dit])", 0.01),
    "TeX commands": (r"\\[A-Za-z]{2,}", 0.05),
    "numbers": (r"\b\d+\b", 0.25),
}
_TAG = re.compile(r"[A-Z][A-Z\d$_-]{0,11}")
_INNER_TAB = re.compile(r"\S\t+\S")


@dataclass
class _Counted:
    """The texts of one sample."""

    counter: TokenCounter
    format: str
    files: list[str] = field(default_factory=list)
    fields: list[Mapping[str, str]] = field(default_factory=list)


class Corpus:
    """One sample for each name among the texts that are added, or for each group of them that the options ask for.

    Different people of one name, such as CHI, get a sample each, unless the corpus `pools_people`.
    """

    def __init__(self, options: ReadOptions, pools_people: bool = False) -> None:
        self._options = options
        self._pools_people = pools_people
        self._counted: dict[tuple[str, str], _Counted] = {}
        self._parts: list[RunningText] = []
        self._children: dict[str, set[str]] = {"child": set(), "sex": set()}
        self.n_texts = 0

    def add(self, readings: list[Reading], file_name: str) -> list[Sample]:
        """Take in the texts among these readings, and return the others."""
        for text in (reading for reading in readings if isinstance(reading, RunningText)):
            self.n_texts += 1
            if text.fields.get("speaker") == "CHI":
                for key, values in self._children.items():
                    values |= {text.fields.get(key, "")} - {"", file_name}
            if self._options.regroups and text.fields:
                fields = {"file": file_name, "document": file_name} | dict(text.fields)
                self._parts.append(replace(text, chunks=list(text.chunks), fields=fields))
            else:
                self._count(text, file_name)
        return [reading for reading in readings if isinstance(reading, Sample)]

    def _count(self, text: RunningText, file_name: str) -> None:
        key = text.name, "" if self._pools_people else text.person
        if key not in self._counted:
            self._counted[key] = _Counted(TokenCounter(self._options.tokenizer), text.format)
        counted = self._counted[key]
        counter = counted.counter
        if text.is_split and self._options.tokenizer == "words":
            counter.add_tokens(filter(None, map(lru_cache(1 << 18)(whole_word), text.chunks)))
            counter.notices.append(Notice("words-as-divided"))
            counter.end_file()
        else:
            opening, chunks = _with_opening((f"{word} " for word in text.chunks) if text.is_split else text.chunks)
            counter.add_text(chunks, text.is_spaced or text.is_split)
            if self._options.format != "text" and (doubt := _doubt_about(opening)):
                counter.notices.append(doubt)
        counter.notices += text.notices
        counted.files.append(file_name)
        counted.fields.append({"file": file_name, **text.fields} if text.fields else {})

    def samples(self, name: str, qualify: bool = False) -> list[Sample]:
        """With `qualify`, a speaker's sample is named after the source as well."""
        self._refuse_to_merge_children()
        samples = self._regrouped(name) if self._parts else []
        labels = _told_apart(self._counted)
        for key, counted in self._counted.items():
            notices, part = counted.counter.notices, labels[key]
            if len(counted.files) > 1:
                notices.append(Notice("corpus-of-files", count=len(counted.files), files=listing(counted.files, 3)))
            own_name = f"{name} / {part}" if part and qualify else part or name
            sample = counted_sample(counted.counter, name=own_name, format=counted.format)
            samples.append(replace(sample, _metadata=shared_fields(counted.fields)))
        return samples

    def _refuse_to_merge_children(self) -> None:
        """Files that name no child may all be of one, so only a stated difference counts."""
        if not self._pools_people or self._options.by is not None or self._options.unit_by:
            return
        for values in self._children.values():
            if len(values) > 1:
                raise InputError(
                    f"The transcripts are of different children ({listing(sorted(values), 3)}). For a sample of each, "
                    f"give {option('by', 'child')}. For the vocabulary of them all, give {option('by', [])}."
                )

    def _parts_by_person(self) -> list[RunningText]:
        """The parts, with each speaker named after the person, unless the samples already keep people apart."""
        if self._pools_people or {"file", "document", "child"} & set(map(str.lower, self._options.by or ())):
            return self._parts
        names = _told_apart((part.name, part.person) for part in self._parts)
        speakers = _told_apart((part.fields.get("speaker", ""), part.person) for part in self._parts)
        renamed = []
        for part in self._parts:
            fields = dict(part.fields)
            if part.person:
                fields["speaker"] = speakers[fields["speaker"], part.person]
            renamed.append(replace(part, name=names[part.name, part.person], fields=fields))
        return renamed

    def _regrouped(self, name: str) -> list[Sample]:
        """The texts or surveys that `by`, `unit_by` and `sort_by` make of the parts."""
        parts, options = self._parts_by_person(), self._options
        header = list(dict.fromkeys(key for part in parts for key in part.fields))
        rows = ([*(part.fields.get(key, "") for key in header), part.name] for part in parts)
        table = labels_table([*header, "its sample"], enumerate(rows, 1), options, name)
        grouping = Grouping.of(table, [len(header)] if parts[0].name else [])
        for j in grouping.columns:
            if not (is_given := table.codes[:, j] > 0).all():
                lacking = parts[int(is_given.argmin())]
                start = shown(" ".join(islice(lacking.chunks, 10)).strip())
                raise InputError(f"In {shown(lacking.fields['file'])}, no {table.title(j)} is given for {start}.")
        ranks = ranks_by(table, grouping.order)
        samples, units = table.labels(grouping.by), table.labels(grouping.units)
        groups: dict[str, dict[str, list[RunningText]]] = {}
        for i in np.argsort(ranks, kind="stable").tolist():
            groups.setdefault(samples[i] or name, {}).setdefault(units[i], []).append(self._parts[i])
        found = []
        for own_name, by_unit in groups.items():
            corpus = Corpus(options, pools_people=True)
            for unit, texts in by_unit.items():
                for file, run in groupby(texts, lambda text: text.fields["file"]):
                    chunks = [chunk for text in run for chunk in text.chunks]
                    corpus._count(replace(texts[0], chunks=chunks, name=unit), file)
            counted = corpus.samples(own_name)
            sample = _survey_of(counted, own_name, options) if grouping.units else counted[0]
            metadata = shared_fields(text.fields for texts in by_unit.values() for text in texts)
            found.append(replace(sample, _metadata=metadata))
        return found


def _told_apart(speakers: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """A label for each pair of a name and a person. It is the name alone, unless that stands for several people."""
    pairs = set(speakers)
    n_people = Counter(name for name, _ in pairs)
    return {(name, person): f"{person} / {name}" if person and n_people[name] > 1 else name for name, person in pairs}


def _survey_of(units: list[Sample], name: str, options: ReadOptions) -> Sample:
    each = [named_counts_of(unit) for unit in units]
    names, places = aligned(each)
    numbers = np.repeat(np.arange(len(units)), list(map(len, places)))
    entries = Entries([""] * len(units), numbers, np.concatenate(places), np.ones(len(numbers), np.int64), names)
    doubts = [doubt for unit in units for doubt in warnings_of(unit)]
    return with_notices(entries.as_survey(options, name), [*notes_of(units[0]), *doubts])


def counted(readings: list[Reading], options: ReadOptions, name: str = "sample") -> list[Sample]:
    """These readings as samples, once the texts among them have been counted."""
    corpus = Corpus(options)
    return corpus.add(readings, name) + corpus.samples(name)


def _with_opening(chunks: Iterable[str]) -> tuple[str, Iterable[str]]:
    """The start of a text, and the whole of it."""
    rest, taken, length = iter(chunks), [], 0
    while length < _JUDGED_LENGTH and (chunk := next(rest, None)) is not None:
        taken.append(chunk)
        length += len(chunk)
    return "".join(chunk[:_JUDGED_LENGTH] for chunk in taken), chain(taken, rest)


def _doubt_about(text: str) -> Notice | None:
    """A warning about the opening of a text, if it needs one."""
    intruder = _intruder(text) or _columns(text)
    if intruder is None:
        return None
    return Notice("not-prose", intruder=intruder)


def _intruder(text: str) -> Notice | None:
    words = len(_WORD.findall(text))
    for kind, (pattern, least) in _INTRUDERS.items():
        matches = re.findall(pattern, text)
        share = len(_WORD.findall(" ".join(matches))) / max(1, words)
        if len(matches) >= 3 and share >= least:
            return Notice("intruder-share", share=min(share, 1), kind=kind)
    return None


def _columns(text: str) -> Notice | None:
    lines = [line.strip() for line in text.split("\n") if _WORD.search(line)]
    tagged = sum(bool(_TAG.fullmatch(line.rsplit(None, 1)[-1])) and not line.isupper() for line in lines)
    tabbed = sum(_INNER_TAB.search(line) is not None for line in lines)
    if len(lines) >= 5 and max(tagged, tabbed) >= 0.6 * len(lines):
        return Notice("intruder-columns")
    return None
