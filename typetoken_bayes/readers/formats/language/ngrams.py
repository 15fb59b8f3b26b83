"""Google Books ngrams: each ngram's count in each year, added up."""

import re
from collections import Counter

from typetoken_bayes.data.names import name_array
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.data.validation import whole_numbers
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.readers.opening.source_file import SourceFile
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.readings import counts_sample

_YEAR = r"(?:1[4-9]|20)\d\d"
# A line an ngram since 2020; before that a line an ngram and year, with its volumes and at first its pages.
_ALL_YEARS = re.compile(rf"[^\t]+\t{_YEAR},\d+,\d+(\t|$)")
_ONE_YEAR = re.compile(rf"([^\t]+)\t{_YEAR}\t(\d{{1,15}})(?:\t\d+)?\t(\d{{1,15}})")
_TAGGED = re.compile(r"_(?:NOUN|VERB|ADJ|ADV|PRON|DET|ADP|NUM|CONJ|PRT|X|\.|ROOT|START|END)_?(?: |$)")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    if file.head and all(map(_ALL_YEARS.match, file.head)):
        return True
    rows = [match for line in file.head[:100] if (match := _ONE_YEAR.fullmatch(line))]
    if len(rows) < max(3, len(file.head[:100])):
        return False
    return all(int(row[2]) >= int(row[3]) > 0 for row in rows) and len({row[1] for row in rows}) <= len(rows) / 2


def read(file: SourceFile, options: ReadOptions) -> list[Sample]:
    counts: Counter[str] = Counter()
    tagged = False
    for number, line in enumerate(file.lines(), 1):
        ngram, *cells = line.rstrip().split("\t")
        if _TAGGED.search(ngram):
            tagged = True
        elif ngram:
            try:
                years = [cell.split(",") for cell in cells] if _ALL_YEARS.match(line) else [cells]
                counts[ngram] += sum(int(year[1]) for year in years)
            except (IndexError, ValueError):
                raise InputError(f"Line {number} is not an ngram with its years and counts.") from None
    file.notices.append(Notice("ngrams"))
    if tagged:
        file.notices.append(Notice("tagged-ngrams"))
    file.notices.append(Notice("rare-ngrams-missing"))
    return [counts_sample(whole_numbers(list(counts.values())), file.name, "ngrams", names=name_array(counts))]
