"""mothur's compressed count table, in which a sequence lists only the groups that have it, as `group,count`."""

import re
from array import array
from itertools import islice, repeat

import numpy as np

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions

_CELLS = re.compile(r"\d{1,15}(?: \d{1,9},\d{1,15})*")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return bool(file.head) and re.match(r"\W*#Compressed\sFormat", file.head[0]) is not None


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    lines = ((number, line.replace('"', "").split()) for number, line in enumerate(file.lines(), 1) if line.strip())
    top = [cells for _, cells in islice(lines, 3)]
    if len(top) < 3 or not top[1][0].startswith("#"):
        raise InputError("A compressed count table opens with two lines that start with #, and then its header.")
    groups = dict(cell.lstrip("#").partition(",")[::2] for cell in top[1] if "," in cell)
    places = {number: place for place, number in enumerate(groups)}
    samples, types, counts = array("q"), array("q"), array("q")
    sequences: dict[str, int] = {}
    for number, (sequence, *cells) in lines:
        parts = ",".join(cells).split(",")
        own = list(map(places.get, parts[1::2], repeat(-1))) if groups else [0]
        if not _CELLS.fullmatch(" ".join(cells)) or -1 in own or (len(cells) > 1 and not groups):
            raise InputError(
                f"Line {number} is not a sequence's name, its total, and then pairs of a group's number and a count, "
                "as a compressed count table requires."
            )
        reads = list(map(int, parts[2::2] if groups else parts))
        if sum(reads) != int(cells[0]):
            raise InputError(f"Line {number}: the groups add up to {sum(reads):,}, not to its total of {cells[0]}.")
        samples.fromlist(own)
        types.fromlist([sequences.setdefault(sequence, len(sequences))] * len(own))
        counts.fromlist(reads)
    names = list(groups.values()) or [file.name]
    entries = Entries(names, np.asarray(samples), np.asarray(types), np.asarray(counts), name_array(sequences))
    file.notices.append(Notice("mothur-count-table"))
    return entries.as_asked(options, file.name, "count-table")
