"""mothur's .sabund: for each label, the OTUs with one sequence, with two, and so on."""

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import checked_spectrum
from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.formats.microbiome.mothur_vectors import (
    descends,
    labelled_vectors,
    named_by_label,
    vectors_by_signature,
)
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import spectrum_sample


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    if file.suffix in (".rabund", ".sabund"):
        return file.suffix == ".sabund"
    vectors = vectors_by_signature(file)
    if vectors and not all(
        vector.any() and vector[-1] and (descends(vector) or not vector.all()) for vector in vectors
    ):
        raise InputError("These could be mothur's OTU sizes (--format rabund) or its spectrum (--format sabund).")
    return not all(map(descends, vectors))


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    file.notes.append("mothur's sabund: after a label and the largest size come the OTUs of size 1, 2, 3 and so on.")
    samples = [
        spectrum_sample(*checked_spectrum(np.arange(1, len(otus) + 1), otus), name=label, format="sabund")
        for label, otus in labelled_vectors(file)
    ]
    return named_by_label(samples, file)
