"""Sparse matrices in the Matrix Market format (.mtx): a line of sizes, then row, column and count."""

import io
import warnings

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.readers.entries import sparse_samples
from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage
from typetoken_bayes.readers.read_options import ReadOptions


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return bool(file.head) and file.head[0].casefold().startswith("%%matrixmarket")


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = "".join(file.chunks()).lstrip().encode() + b"\n"
    with reporting_damage("The Matrix Market file is damaged"):
        # SciPy sets aside room for as many entries as the file declares.
        if mminfo(io.BytesIO(data))[2] > len(data):
            raise ValueError("it declares more entries than it has")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # About the class that it returns; either will do.
            matrix = coo_array(mmread(io.BytesIO(data)))
    return sparse_samples(matrix, options, file.name)
