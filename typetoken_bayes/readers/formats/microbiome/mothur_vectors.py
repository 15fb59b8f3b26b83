"""What mothur's .rabund and .sabund files share: on each line a label, how many numbers follow, and the numbers."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import shown
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.opening.source_file import SourceFile

_START = re.compile(r"(unique|\d+(?:\.\d+)?)\s+\d+\s+\d")
_NUMBERS = re.compile(r"(?:\d{1,15} )*\d{1,15}")


def labelled_vectors(file: SourceFile) -> Iterator[tuple[str, np.ndarray]]:
    for number, line in enumerate(file.lines(), 1):
        cells = line.replace('"', "").split()
        if not cells or cells[0] == "label":
            continue
        # Made from a shared file, a line names its group after its label.
        start = 1 if len(cells) < 3 or cells[1].isdecimal() else 2
        if not _NUMBERS.fullmatch(" ".join(cells[start:])) or int(cells[start]) != len(cells) - start - 1:
            raise InputError(f"Line {number} is not a label, the number of entries, and that many whole numbers.")
        yield " / ".join(cells[:start][::-1]), np.array(cells[start + 1 :], np.int64)


def vectors_by_signature(file: SourceFile) -> list[np.ndarray]:
    """The vectors of a file without mothur's suffix; none unless it cannot well be plain counts."""
    lines = [line for line in file.head if not re.match(r"label\s+num", line)]
    starts = [start for line in lines if (start := _START.match(line))]
    if not starts or len(starts) < len(lines):
        return []
    try:
        vectors = [vector for _, vector in labelled_vectors(file)]
    except InputError:
        return []
    labelled = any(re.fullmatch(r"unique|0\.\d+", start[1]) for start in starts)
    return vectors if labelled or len(set(map(len, vectors))) > 1 else []


def descends(vector: np.ndarray) -> bool:
    """As the sizes of OTUs do in an .rabund file. A spectrum of any length has gaps or rises."""
    return bool((np.diff(vector) <= 0).all() and vector.all())


def named_by_label(samples: list[Sample], file: SourceFile) -> list[Sample]:
    """One sample takes the file's name; several keep their labels."""
    if len(samples) != 1:
        return samples
    file.notes.append(f"Label {shown(samples[0].name)}.")
    return [replace(samples[0], name=file.name)]
