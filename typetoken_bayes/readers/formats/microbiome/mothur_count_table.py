"""mothur's compressed count table, in which a sequence lists only the groups that have it, as `group,count`."""

import re
from itertools import islice

from typetoken_bayes.errors import InputError
from typetoken_bayes.readers.entries import Tally
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.samples.sample import Sample

_PAIR = re.compile(r"(\d{1,9}),(\d{1,15})")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return bool(file.head) and re.match(r"\W*#Compressed\sFormat", file.head[0]) is not None


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    lines = ((number, line.replace('"', "").split()) for number, line in enumerate(file.lines(), 1) if line.strip())
    top = [cells for _, cells in islice(lines, 3)]
    if len(top) < 3 or not top[1][0].startswith("#"):
        raise InputError("A compressed count table opens with two lines that start with #, and then its header.")
    groups = dict(cell.lstrip("#").partition(",")[::2] for cell in top[1] if "," in cell)
    tally = Tally()
    for name in groups.values():
        tally.add_sample(name)
    for number, (sequence, *cells) in lines:
        pairs = [pair.groups() for cell in cells[1:] if (pair := _PAIR.fullmatch(cell)) and pair[1] in groups]
        if len(pairs) + 1 != len(cells) or not re.fullmatch(r"\d{1,15}", cells[0]):
            raise InputError(f"Line {number} is not a sequence, its total, and a group's number and count in pairs.")
        counts = [(groups[group], int(count)) for group, count in pairs] if groups else [(file.name, int(cells[0]))]
        if (total := sum(count for _, count in counts)) != int(cells[0]):
            raise InputError(f"Line {number}: the groups add up to {total:,}, not to its total of {cells[0]}.")
        for group, count in counts:
            tally.add(group, sequence, count)
    file.notes.append("mothur's count table: a token is a read, and a type a unique sequence.")
    return tally.entries().as_asked(options, file.name, "count-table")
