"""mothur's .sabund: for each label, the OTUs with one sequence, with two, and so on."""

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.formats.microbiome.rabund import format_of, samples_in
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import spectrum_sample


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return format_of(file) == "sabund"


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    file.notices.append(Notice("sabund"))
    return samples_in(file, lambda otus, name: spectrum_sample(np.arange(1, len(otus) + 1), otus, name, "sabund"))
