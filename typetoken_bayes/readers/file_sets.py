"""Reads one or many files: a sample or more from each, or all their texts as one corpus."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.corpus import Corpus
from typetoken_bayes.readers.opening.paths import ListedFile, files_in, label_of
from typetoken_bayes.readers.opening.source_file import opened
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import unread_sample
from typetoken_bayes.readers.recognition import read_file
from typetoken_bayes.readers.remarks import with_notices

_MOST_UNREAD_NAMED = 5


def read_each(sources: list[Any], options: ReadOptions) -> list[Sample]:
    """Each file's own samples. A stray file in a folder gives an empty one, whose warning says why."""
    files, samples = _listed(sources), []
    for file in files:
        corpus = Corpus(options)
        try:
            samples += _read_into(corpus, file, options, qualify=len(files) > 1)
            samples += corpus.samples(file.name, qualify=len(files) > 1)
        except InputError as error:
            if not file.in_folder:
                raise
            samples.append(unread_sample(file.name, f"Not read: {error}"))
    return samples


def read_pooled(sources: list[Any], options: ReadOptions, pools_people: bool) -> list[Sample]:
    """The texts as one corpus, and the samples of any tables. Stray files in a folder are named in warnings."""
    files, corpus = _listed(sources), Corpus(options, pools_people)
    tables: list[Sample] = []
    errors: list[InputError] = []
    for file in files:
        begun = corpus.n_texts
        try:
            tables += _read_into(corpus, file, options, qualify=len(files) > 1)
        except InputError as error:
            # What has been counted of a text cannot be taken back.
            if not file.in_folder or corpus.n_texts > begun:
                raise
            errors.append(error)
    doubts = [Notice("not-read", cause=str(error)) for error in errors]
    if corpus.n_texts and tables and all(file.in_folder for file in files):
        doubts.append(Notice("tables-in-corpus", names=listing([sample.name for sample in tables])))
        tables = []
    samples = tables + corpus.samples(_corpus_name(sources, files))
    if not samples and errors:
        raise errors[0]
    if len(doubts) > _MOST_UNREAD_NAMED:
        doubts[_MOST_UNREAD_NAMED - 1 :] = [Notice("more-not-read", count=len(doubts) - _MOST_UNREAD_NAMED + 1)]
    return [with_notices(sample, doubts) for sample in samples]


def _listed(sources: list[Any]) -> list[ListedFile]:
    return [file for source in sources for file in files_in(source, among_others=len(sources) > 1)]


def _read_into(corpus: Corpus, listed: ListedFile, options: ReadOptions, qualify: bool) -> list[Sample]:
    """Count a file's texts into `corpus`, and return the samples of its tables."""
    with opened(listed.source, listed.label, options.encoding) as file:
        file.name = listed.name
        samples = corpus.add(read_file(file, options), listed.name)
    if qualify and len(samples) > 1:
        return [replace(sample, name=f"{listed.name} / {sample.name}") for sample in samples]
    return samples


def _corpus_name(sources: list[Any], files: list[ListedFile]) -> str:
    if len(sources) > 1:
        return "corpus"
    return label_of(Path(os.path.abspath(sources[0])).name) if files[0].in_folder else files[0].name
