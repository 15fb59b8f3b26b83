"""Running text, counted as it stands."""

from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import RunningText


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return True


def read(file: SourceFile, options: ReadOptions) -> list[RunningText]:
    # Looking at the opening settles the encoding, so that a file that is not text is refused before any counting.
    return [RunningText(file.chunks() if file.opening else [], "text")]
