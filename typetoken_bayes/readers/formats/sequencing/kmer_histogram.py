"""The histograms of k-mer counters: Jellyfish, KMC, meryl, KAT, FastK, ntCard, khmer and BBMap."""

import re
from itertools import islice
from math import gcd

import numpy as np

from typetoken_bayes.data.filters import Filter
from typetoken_bayes.data.sample import Sample, with_known_filter
from typetoken_bayes.data.validation import checked_spectrum
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.readings import spectrum_sample
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Header, NumberedRows, Rows

_NAMED = re.compile(r"hist(?!or)|spectr|k-?mers?|\d+-?mers?|jellyfish|kmc|meryl|ntcard", re.IGNORECASE)
_NAMED_FOR_KMERS = re.compile(r"\.(histo|khist)$|k-?mer|\d+-?mer|jellyfish|kmc|meryl|ntcard", re.IGNORECASE)
# The columns of the programs that write a header: times seen, and k-mers.
_HEADERS = (
    (("abundance", "count"), "cumulativefraction"),
    (("depth", "uniquekmers"), "depth"),
    (("depth", "count"), "logscale"),
    (("f", "n"), "k"),
)
_ROWS_JUDGED = 20_000


def recognise(rows: Rows) -> bool:
    if rows.options.column is not None or rows.options.samples or rows.options.is_survey:
        return False
    if _header(rows) or _is_cumulative(rows) or _is_one_column(rows):
        return True
    if {row[0] for _, row in rows.head[:2]} == {"F0", "F1"}:
        return len(rows.head) > 2 and re.fullmatch("f?1", rows.head[2][1][0]) is not None
    if not rows.head or len(rows.head[-1][1]) > 4:
        return False
    if not _classes(rows.head) or not (classes := _classes(islice(rows, _ROWS_JUDGED))):
        return False
    times, kmers = np.array(classes, np.int64).T
    if not (np.diff(times) > 0).all():
        return False
    if any(map(_NAMED_FOR_KMERS.search, (rows.name + rows.suffix, " ".join(rows.head[0][1])))):
        return True
    if rows.suffix in (".vgc", ".tfl", ".spc") or not _is_smooth_with_a_tail(times, kmers):
        return False
    if not _NAMED.search(rows.name + rows.suffix):
        rows.notices.append(Notice("taken-for-histogram"))
    return True


def _classes(rows: NumberedRows) -> list[list[str]]:
    """The rows but for comments, if each is two whole numbers."""
    pairs = [[cell.strip() for cell in row] for _, row in rows if not row[0].startswith("#")]
    return pairs if all(len(row) == 2 and re.fullmatch(r"\d{1,15} \d{1,15}", " ".join(row)) for row in pairs) else []


def _is_cumulative(rows: Rows) -> bool:
    """Before version 2, khmer wrote no header above its times seen, k-mers, their running sum and its share."""
    lines = [" ".join(row) for _, row in rows.head if len(row) == 4]
    if len(lines) < max(3, len(rows.head)) or not all(re.fullmatch(r"(\d{1,15} ){3}[01]\.\d+", x) for x in lines):
        return False
    _, kmers, so_far = np.array([line.split()[:3] for line in lines], np.int64).T
    return bool((kmers.cumsum() == so_far).all())


def _is_one_column(rows: Rows) -> bool:
    """BBMap's histcol=1 lists the k-mers seen 0, 1, 2 times and so on."""
    return bool(rows.head) and rows.head[0][1] == ["#tUnique_Kmers"]


def _header(rows: Rows) -> tuple[Header, tuple[str, str]] | None:
    # Without BBMap's mark, a depth and a count may as well be those of a lake.
    if (header := rows.header_with("depth", "count")) and header.cells[0].casefold() == "#depth":
        return header, ("depth", "count")
    for columns, other in _HEADERS:
        header = rows.header_with(*columns, other)
        # Single letters may as well name sites, so ntCard's three have to stand alone and in order.
        if header and (other != "k" or header.cells == ["k", "f", "n"]) and is_number(rows.head[-1][1][0]):
            return header, columns
    return None


def _is_smooth_with_a_tail(times: np.ndarray, kmers: np.ndarray) -> bool:
    """Counts under running numbers are either sorted throughout or jump about. A histogram is neither."""
    if len(times) < 20 or times[0] > 2 or times[19] > 21 or kmers[:20].max() < 1000 or np.median(kmers[:20]) < 30:
        return False
    is_sorted = (np.diff(kmers) <= 0).all() and times[-1] - times[0] == len(times) - 1
    bends = np.abs(np.diff(np.log1p(kmers[:20]), 2))
    return not is_sorted and np.median(bends) < 0.35 and np.median(kmers[-5:]) < kmers.max() / 20


def read(rows: Rows) -> list[Sample]:
    if found := _header(rows):
        header, columns = found
        if header.has("k") and len({cells[0] for _, cells in header.records("k")}) > 1:
            raise InputError("The file has histograms for several k. Give each a file of its own.")
        listed = list(header.records(*columns))
    elif _is_cumulative(rows):
        listed = [(line, row[:2]) for line, row in rows]
    elif _is_one_column(rows):
        listed = [(line, [str(times), *row]) for times, (line, row) in enumerate(islice(rows, 1, None))]
    else:
        listed = [(line, row) for line, row in rows if not re.match(r"#|F[01]$", row[0].strip())]
    for line, row in listed:
        if len(row) != 2:
            raise InputError(f"{rows.where(line)} has {len(row)} cells where a k-mer histogram has 2 columns.")
    classes = [[rows.count_in(cell.strip().removeprefix("f"), line) for cell in row] for line, row in listed]
    step = gcd(*(row[0] - classes[0][0] for row in classes[:-1]))
    if len(classes) > 5 and step > 1:
        raise InputError(f"Each class of the histogram spans {step} counts. Make it again with an increment of 1.")
    times, kmers = checked_spectrum(
        [row[0] for row in classes], [row[1] for row in classes], lambda i: rows.where(listed[i][0])
    )
    rows.notices.append(Notice("histogram"))
    if len(kmers) > 5 and kmers[-1] > 5 * max(2, kmers[-6:-1].max()):
        rows.notices.append(Notice("last-class-open", times=times[-1]))
    sample = spectrum_sample(times, kmers, name=rows.name, format="spectrum")
    # Reads always hold some k-mers once, so a histogram without them was cut.
    if len(times) and (first := int(times[0])) > 1:
        rows.notices.append(Notice("histogram-starts-late", first=first, second=first + 1))
        return [with_known_filter(sample, Filter(first))]
    return [sample]
