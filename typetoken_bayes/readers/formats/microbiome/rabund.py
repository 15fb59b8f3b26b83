"""mothur's .rabund: on each line a label, how many numbers follow, and the size of each OTU.

A .sabund file has the same layout, and only its numbers tell it apart.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample

_START = re.compile(r"(unique|\d+(?:\.\d+)?)\s+\d+\s+\d")
_NUMBERS = re.compile(r"(?:\d{1,15} )*\d{1,15}")
_TOO_SHORT_TO_TELL = 8


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return format_of(file) == "rabund"


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    file.notices.append(Notice("rabund"))
    return samples_in(file, lambda sizes, name: counts_sample(sizes, name, "rabund"))


def format_of(file: SourceFile) -> str | None:
    """Which of the two formats the file is in, if either."""
    if file.suffix in (".rabund", ".sabund"):
        return file.suffix[1:]
    if not (vectors := _vectors_by_signature(file)):
        return None
    if all(map(_descends, vectors)):
        if max(map(len, vectors)) >= _TOO_SHORT_TO_TELL:
            return "rabund"
    elif all(vector.any() and vector[-1] and (_descends(vector) or not vector.all()) for vector in vectors):
        return "sabund"
    raise InputError(
        f"These could be mothur's OTU sizes ({option('format', 'rabund')}) or its numbers of OTUs of each size "
        f"({option('format', 'sabund')}). Say which."
    )


def samples_in(file: SourceFile, sample_of: Callable[[np.ndarray, str], Sample]) -> list[Sample]:
    """One sample takes the file's name; several keep their labels."""
    vectors = list(_labelled_vectors(file))
    if len(vectors) == 1:
        file.notices.append(Notice("only-label", label=shown(vectors[0][0])))
    return [sample_of(vector, label if len(vectors) > 1 else file.name) for label, vector in vectors]


def _labelled_vectors(file: SourceFile) -> Iterator[tuple[str, np.ndarray]]:
    for number, line in enumerate(file.lines(), 1):
        cells = line.replace('"', "").split()
        if not cells or cells[0] == "label":
            continue
        # Made from a shared file, a line names its group after its label.
        start = 1 if len(cells) < 3 or cells[1].isdecimal() else 2
        if not _NUMBERS.fullmatch(" ".join(cells[start:])) or int(cells[start]) != len(cells) - start - 1:
            raise InputError(f"Line {number} is not a label, the number of entries, and that many whole numbers.")
        yield " / ".join(cells[:start][::-1]), np.array(cells[start + 1 :], np.int64)


def _vectors_by_signature(file: SourceFile) -> list[np.ndarray]:
    """The vectors of a file without mothur's suffix; none unless it cannot well be plain counts."""
    lines = [line for line in file.head if not re.match(r"label\s+num", line)]
    starts = [start for line in lines if (start := _START.match(line))]
    if not starts or len(starts) < len(lines):
        return []
    try:
        vectors = [vector for _, vector in _labelled_vectors(file)]
    except InputError:
        return []
    labelled = any(re.fullmatch(r"unique|0\.\d+", start[1]) for start in starts)
    return vectors if labelled or len(set(map(len, vectors))) > 1 else []


def _descends(vector: np.ndarray) -> bool:
    """As the sizes of OTUs do in an .rabund file. A spectrum of any length has gaps or rises."""
    return bool((np.diff(vector) <= 0).all() and vector.all())
