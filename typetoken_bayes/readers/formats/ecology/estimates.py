"""The input files of EstimateS: a title, a line of sizes, and a set of samples in one of four layouts."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.tables.records import Records
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.splitting import numbered_rows

_MARK = r"\*(?:SampleSet|Individuals)\*"
_SPECIES_IN_ROWS, _SAMPLES_IN_ROWS, _SPECIES_FIRST, _SAMPLE_FIRST = 1, 2, 3, 4

type _Lines = list[tuple[int, list[str]]]


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return any(re.search(rf'[\t,;]"?{_MARK}"?([\t,;]|$)', line, re.IGNORECASE) for line in file.head[:5])


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    marked = re.search(rf'([\t,;])"?{_MARK}', file.opening, re.IGNORECASE)
    if marked is None:
        raise InputError("A file for EstimateS has *SampleSet* or *Individuals* after its title.")
    rows = Rows(lambda: numbered_rows(file.lines(), marked[1], file.head), options, file.name, marked[1])
    sets: list[_Lines] = []
    for line, row in rows:
        cells = [cell.strip() for cell in row]
        if cells[1:2] and re.fullmatch(_MARK, cells[1], re.IGNORECASE):
            sets.append([])
        if sets:
            sets[-1].append((line, cells))
    samples = []
    for lines in sets:
        title = lines[0][1][0] if len(sets) > 1 else file.name
        found = _entries(lines, rows).as_asked(options, title, "estimates")
        qualify = len(sets) > 1 and not options.is_survey
        samples += [replace(sample, name=f"{title} / {sample.name}") if qualify else sample for sample in found]
    file.notices.append(Notice("estimates"))
    return samples


def _entries(lines: _Lines, rows: Rows) -> Entries:
    (line, title), *rest = lines
    layout, skipped_rows, skipped_columns = (rows.count_in(cell or "0", line) for cell in [*title, "", "", ""][2:5])
    if len(rest) < 2 or layout > _SAMPLE_FIRST:
        raise InputError(
            f"Line {line}: only EstimateS's formats 1 to 4 can be read. The title must be followed by the numbers of "
            "species and samples, and then by the data."
        )
    n_species, n_samples = (rows.count_in(cell or "1", rest[0][0]) for cell in [*rest[0][1], ""][:2])
    body = [(line, cells[skipped_columns:]) for line, cells in rest[1 + skipped_rows :]]
    if layout >= _SPECIES_FIRST:
        found = Records()
        for line, cells in takewhile(lambda item: item[1][:1] != ["-1"], body):
            first, second, count = [*cells, "", "", ""][:3]
            found.add(*((second, first) if layout == _SPECIES_FIRST else (first, second)), rows.count_in(count, line))
        entries = found.entries()
        # Samples in which nothing was found have no triplet.
        n_empty = min(max(0, n_samples - len(entries.names)), 10**5)
        return replace(entries, names=[*entries.names, *(f"empty {i + 1}" for i in range(n_empty))])
    in_rows = layout == _SAMPLES_IN_ROWS if layout else rows.options.samples == "rows"
    rows.options.honoured.add(f"samples={'rows' if in_rows else 'columns'}")
    height, width = (n_samples, n_species) if in_rows else (n_species, n_samples)
    if len(body) != height or any(len(cells) < width or any(cells[width:]) for _, cells in body):
        raise InputError(
            f"Line {rest[0][0]} of this EstimateS file promises {height} rows of {width} counts, but the data below it "
            "have another shape."
        )
    counts = np.array([[rows.count_in(cell or "0", line) for cell in cells[:width]] for line, cells in body], np.int64)
    counts = counts.reshape(height, width) if in_rows else counts.reshape(height, width).T
    samples, types = np.nonzero(counts)
    labels = [cells[0] for _, cells in rest[1 + skipped_rows :]] if skipped_columns else []
    if in_rows:
        labels = rest[skipped_rows][1][skipped_columns:][:width] if skipped_rows else []
    names = name_array(labels) if len(labels) == n_species and all(labels) else None
    return Entries([f"sample {i + 1}" for i in range(n_samples)], samples, types, counts[samples, types], names)
