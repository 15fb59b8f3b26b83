"""mothur's .rabund: for each label, the size of each OTU."""

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.formats.microbiome.mothur_vectors import (
    descends,
    labelled_vectors,
    named_by_label,
    vectors_by_signature,
)
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample

_TOO_SHORT_TO_TELL = 8


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    if file.suffix in (".rabund", ".sabund"):
        return file.suffix == ".rabund"
    vectors = vectors_by_signature(file)
    if not vectors or not all(map(descends, vectors)):
        return False
    if max(map(len, vectors)) < _TOO_SHORT_TO_TELL:
        raise InputError("These could be mothur's OTU sizes (--format rabund) or its spectrum (--format sabund).")
    return True


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    file.notes.append("mothur's rabund: after a label and the number of OTUs, each number is the size of one OTU.")
    return named_by_label([counts_sample(sizes, label, "rabund") for label, sizes in labelled_vectors(file)], file)
