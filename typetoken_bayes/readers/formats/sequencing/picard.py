"""The metrics of Picard's MarkDuplicates: a token is a read pair, and a type the molecule that it came from."""

import re
from dataclasses import replace

import numpy as np

from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample, spectrum_sample
from typetoken_bayes.readers.tables.numbers import is_number, value_of

type _Section = list[dict[str, str]]

_SETS = ("non_optical_sets", "all_sets")
# biobambam and Sentieon write Picard's columns under other titles.
_COLUMNS = r"LIBRARY\t.*READ_PAIR_DUPLICATES"
_MARK = re.compile(rf'\s*"?## ?(METRICS CLASS|\S+\.metrics\.StringHeader)|{_COLUMNS}')


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return any(map(_MARK.match, file.head[:20]))


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    sections = _sections(file)
    libraries, histogram = sections.get("METRICS", []), sections.get("HISTOGRAM", [])
    if not libraries or "READ_PAIR_DUPLICATES" not in libraries[0]:
        raise InputError(
            "These are Picard metrics, but not those of MarkDuplicates, so they hold no counts of molecules. "
            "Give the metrics file that MarkDuplicates writes."
        )
    column = str(options.column or next((name for name in _SETS if histogram and name in histogram[0]), _SETS[0]))
    if column not in _SETS or (options.column and not (histogram and column in histogram[0])):
        raise InputError(f"{option('column')} can name {' or '.join(_SETS)}, where Picard's histogram has them.")
    # The histogram is of all libraries together, and of pairs alone.
    paired = all(_count(library, "READ_PAIRS_EXAMINED") for library in libraries)
    if histogram and column in histogram[0] and (options.column or (len(libraries) == 1 and paired)):
        options.honoured.add("column")
        if sample := _from_histogram(histogram, column, libraries, file):
            return [sample]
    return [_from_totals(library, file, alone=len(libraries) == 1) for library in libraries]


def _sections(file: SourceFile) -> dict[str, _Section]:
    """The tables under "## METRICS CLASS" and "## HISTOGRAM"."""
    sections: dict[str, _Section] = {}
    section: _Section | None = None
    header: list[str] = []
    for number, line in enumerate(file.lines(), 1):
        cells = [cell.strip(' "') for cell in line.split("\t")]
        if title := re.match(r"## ?(METRICS|HISTOGRAM)", cells[0]):
            if title[1] in sections:
                raise InputError(f"Line {number} starts Picard's metrics again. Give each run a file of its own.")
            section, header = sections.setdefault(title[1], []), []
        elif section is None and re.match(_COLUMNS, line):
            section, header = sections.setdefault("METRICS", []), cells
        elif cells[0] == "BIN" and header[:1] == ["LIBRARY"]:
            section, header = sections.setdefault("HISTOGRAM", []), cells
        elif section is not None and any(cells) and not cells[0].startswith("#"):
            section += [dict(zip(header, cells, strict=False))] if header else []
            header = header or cells
    return sections


def _count(row: dict[str, str], name: str) -> int:
    cell = row.get(name, "")
    if not is_number(cell):
        raise InputError(f"Picard's metrics are damaged: {name} is {shown(cell)}, and not a number.")
    return int(whole_numbers([value_of(cell, "none")], "count", lambda _: f"Picard's {name}")[0])


def _from_histogram(histogram: _Section, column: str, libraries: _Section, file: SourceFile) -> Sample | None:
    """None if the sets do not hold all the molecules and all the duplicates that the metrics count."""
    sizes, sets = ([_count(row, name) for row in histogram] for name in (next(iter(histogram[0])), column))

    def total(name: str) -> int:
        return sum(_count(library, name) for library in libraries)

    duplicates = total("READ_PAIR_DUPLICATES")
    molecules = total("READ_PAIRS_EXAMINED") - duplicates
    if column == "non_optical_sets":
        duplicates -= total("READ_PAIR_OPTICAL_DUPLICATES")
    # With READ_NAME_REGEX=null, Picard enters only the sets of one pair.
    duplicates_in_sets = sum((size - 1) * n_sets for size, n_sets in zip(sizes, sets, strict=True))
    if abs(sum(sets) - molecules) > 0.01 * molecules or abs(duplicates_in_sets - duplicates) > 0.01 * duplicates:
        file.notices.append(
            Notice(
                "picard-sets-disagree",
                sets=sum(sets),
                duplicates_in_sets=duplicates_in_sets,
                molecules=molecules,
                duplicates=duplicates,
            )
        )
        return None
    optical = "without" if column == "non_optical_sets" else "with"
    file.notices.append(Notice("picard-histogram", column=column, optical=optical))
    return spectrum_sample(sizes, sets, file.name, "picard")


def _from_totals(library: dict[str, str], file: SourceFile, alone: bool) -> Sample:
    if reads := _count(library, "READ_PAIRS_EXAMINED"):
        note = Notice("picard-pair-totals")
        molecules = reads - _count(library, "READ_PAIR_DUPLICATES")
        reads -= _count(library, "READ_PAIR_OPTICAL_DUPLICATES")
    else:
        note = Notice("picard-read-totals")
        reads = _count(library, "UNPAIRED_READS_EXAMINED")
        molecules = reads - _count(library, "UNPAIRED_READ_DUPLICATES")
    name = file.name if alone else library.get("LIBRARY", file.name)
    if not reads:
        return counts_sample(np.zeros(0), name, "picard")
    return replace(Sample.from_pairs(reads, molecules, name=name), format="picard", _notices=(note,))
