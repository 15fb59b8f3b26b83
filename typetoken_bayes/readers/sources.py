"""From whatever the user passed to named samples."""

import os
import re
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers import chat
from typetoken_bayes.readers.delimited import TABLE_SUFFIXES, read_delimited
from typetoken_bayes.readers.detection import is_table, refuse_markup
from typetoken_bayes.readers.files import File, opened, stem_and_suffix
from typetoken_bayes.readers.layouts import canonical_format, with_remarks
from typetoken_bayes.readers.objects import read_object
from typetoken_bayes.readers.options import Options, listing
from typetoken_bayes.readers.single import counts_sample
from typetoken_bayes.readers.workbook import is_zip, read_workbook
from typetoken_bayes.samples.counting import TokenCounter
from typetoken_bayes.samples.sample import Sample, counted_sample
from typetoken_bayes.samples.validation import shown


@dataclass(frozen=True)
class _Entry:
    """One file to read. `label` stands in messages and `name` on its samples."""

    source: Any
    label: str
    name: str
    in_folder: bool = False


@dataclass
class _Corpus:
    counter: TokenCounter
    format: str
    names: list[str] = field(default_factory=list)


def collect(source: Any, options: Options, pool_texts: bool) -> dict[str, Sample]:
    """The samples in `source`. With `pool_texts`, all its text files make one corpus."""
    options = replace(options, format=canonical_format(options.format))
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if sources and all(isinstance(item, str | os.PathLike) or _is_stream(item) for item in sources):
        label = ", ".join(_label(item) for item in sources[:3]) + (", ..." if len(sources) > 3 else "") + ": "
        found = _read_files(sources, options, pool_texts)
    else:
        label, found = "", read_object(source, options)
    if not any(sample.n_tokens for sample in found):
        reasons = [warning for sample in found for warning in sample.warnings]
        raise InputError(" ".join([f"{label}There are no tokens in it.", *reasons[:1]]))
    if (options.incidence or options.n_units) and any(s.n_tokens and s.n_units is None for s in found):
        raise InputError(
            f"{label}Incidence needs a table of types by units. For one column of counts give --n-units, "
            "or --format inext if its first number is the number of units; for a text, --blocks."
        )
    samples = _by_name(found)
    if options.sample is None:
        return samples
    wanted = str(options.sample)
    if wanted not in samples:
        raise InputError(f"{label}There is no sample {shown(wanted)}; there are {listing(list(samples))}.")
    return {wanted: samples[wanted]}


def only_sample(samples: dict[str, Sample]) -> Sample:
    if len(samples) > 1:
        option = "--speaker" if all(sample.format == "chat" for sample in samples.values()) else "--sample"
        raise InputError(
            f"There are {len(samples):,} samples ({listing(list(samples), 3)}). Pick one with {option} "
            f"({option[2:]}=), or take them all with typetoken batch (read_many)."
        )
    return next(iter(samples.values()))


def _by_name(found: list[Sample]) -> dict[str, Sample]:
    taken, samples = {sample.name for sample in found}, {}
    copies: dict[str, int] = {}
    for sample in found:
        name = original = sample.name
        if name in samples:
            while name in taken:
                copies[original] = copies.get(original, 1) + 1
                name = f"{original} ({copies[original]})"
            taken.add(name)
            doubt = f"The name {shown(original)} is used more than once; this sample is now {shown(name)}."
            sample = with_remarks(replace(sample, name=name), [], [doubt])
        samples[name] = sample
    return samples


def _is_stream(item: Any) -> bool:
    return callable(getattr(type(item), "read", None)) or hasattr(item, "fileno")


def _label(item: Any) -> str:
    if _is_stream(item):
        name = getattr(item, "name", None)
        return name if isinstance(name, str) and name else "stream"
    return "stdin" if item == "-" else os.fsdecode(item).encode("utf-8", "replace").decode()


def _entries(item: Any, among_others: bool) -> list[_Entry]:
    label = _label(item)
    name = stem_and_suffix(label)[0]
    if _is_stream(item):
        return [_Entry(item, label, name)]
    if item == "-":
        return [_Entry(getattr(sys.stdin, "buffer", sys.stdin), label, name)]
    path = Path(os.path.expanduser(os.fsdecode(item)))
    if not label or not os.path.exists(path):
        is_text = "\n" in label or (" " in label and not re.search(r"\.\w+$", label))
        hint = " For a text in a string, use Sample.from_text." if is_text else ""
        if among_others and label.isalpha():
            hint = " For a list of tokens, use Sample.from_tokens."
        raise InputError(
            f"No such file: {label if label.isprintable() and 0 < len(label) < 200 else shown(label)}.{hint}"
        )
    if not path.is_dir():
        return [_Entry(path, label, name)]
    inside = [file.relative_to(path) for file in path.rglob("*") if file.is_file()]
    visible = [file for file in inside if not any(part.startswith((".", "~$", "__MACOSX")) for part in file.parts)]
    if not visible:
        raise InputError(f"{label}: The folder has no files, so no tokens.")
    return [
        _Entry(
            path / file,
            _label(path / file),
            (file.parent / stem_and_suffix(_label(file))[0]).as_posix(),
            True,
        )
        for file in sorted(visible, key=_natural_order)
    ]


def _natural_order(path: Path) -> list[Any]:
    """Chapter 2 comes before chapter 10."""
    parts = re.split(r"(\d+)", path.as_posix().casefold())
    return [[int(part) if i % 2 else part for i, part in enumerate(parts)], path.as_posix()]


def _kind(file: File, options: Options) -> str:
    if is_zip(file):
        return "workbook"
    if options.format:
        return options.format if options.format in ("text", "chat") else "table"
    if file.suffix == ".cha" or chat.is_transcript(file.head):
        return "chat"
    refuse_markup(file.head)
    if file.suffix in TABLE_SUFFIXES or is_table(file.head, file.warnings):
        return "table"
    # Options that only tables have say that this is one.
    return "table" if options.samples or options.column else "text"


def _read_files(sources: list[Any], options: Options, pool_texts: bool) -> list[Sample]:
    entries = [entry for item in sources for entry in _entries(item, len(sources) > 1)]
    samples: list[Sample] = []
    corpora: dict[str, _Corpus] = {}
    unread: list[str] = []
    for entry in entries:
        counting = False
        try:
            with opened(entry.source, entry.label, options.encoding) as file:
                file.name, kind = entry.name, _kind(file, options)
                if options.speaker is not None and kind != "chat":
                    raise InputError("--speaker applies only to CHAT transcripts (.cha).")
                if kind in ("table", "workbook"):
                    found = (read_workbook if kind == "workbook" else read_delimited)(file, options)
                    if len(entries) > 1 and len(found) > 1:
                        found = [replace(sample, name=f"{entry.name} / {sample.name}") for sample in found]
                    samples += [with_remarks(sample, file.notes, file.warnings) for sample in found]
                    continue
                speech = chat.speech_by_speaker(file.lines(), options.speaker) if kind == "chat" else None
                counting = pool_texts
                for speaker, chunks in speech.items() if speech else [("", file.chunks())]:
                    if speaker not in corpora:
                        corpora[speaker] = _Corpus(TokenCounter(options.tokenizer), kind)
                    _add(corpora[speaker], file, chunks)
        except InputError as error:
            # A stray file in a folder is reported and left out, unless part of it has been counted.
            if not entry.in_folder or counting:
                raise
            unread.append(f"Not read: {error}")
            if not pool_texts:
                corpora.clear()
                samples.append(with_remarks(counts_sample(np.zeros(0), entry.name, "unread"), [], unread[-1:]))
        if not pool_texts:
            samples += _finished(corpora, entry.name, qualify=len(entries) > 1)
            corpora.clear()
    if not pool_texts:
        return samples
    if corpora and samples and all(entry.in_folder for entry in entries):
        unread.append(f"Left out of the corpus as tables: {listing([sample.name for sample in samples])}.")
        samples = []
    name = entries[0].name
    if entries[0].in_folder or len(entries) > 1:
        name = _label(Path(os.path.abspath(sources[0])).name) if len(sources) == 1 else "corpus"
    samples += _finished(corpora, name, qualify=False)
    if not samples and unread:
        raise InputError(unread[0].removeprefix("Not read: "))
    if len(unread) > 5:
        unread[4:] = [f"{len(unread) - 4:,} more files were not read."]
    return [with_remarks(sample, [], unread) for sample in samples]


def _add(corpus: _Corpus, file: File, chunks: Any) -> None:
    corpus.counter.add_text(chunks)
    corpus.counter.notes += file.notes + [chat.NOTE] * (corpus.format == "chat")
    corpus.counter.warnings += file.warnings
    corpus.names.append(file.name)


def _finished(corpora: dict[str, _Corpus], name: str, qualify: bool) -> list[Sample]:
    samples = []
    for speaker, corpus in corpora.items():
        if len(corpus.names) > 1:
            corpus.counter.notes.append(f"{len(corpus.names):,} files make one corpus: {listing(corpus.names, 3)}.")
        own_name = f"{name} / {speaker}" if speaker and qualify else speaker or name
        samples.append(counted_sample(corpus.counter, name=own_name, format=corpus.format))
    return samples
