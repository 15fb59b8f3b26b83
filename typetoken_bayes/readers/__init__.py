"""Reads the files that other tools write.

The imports wait until a source is read, because the command's help reaches `registry` through this package.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from typetoken_bayes.errors import issue

if TYPE_CHECKING:
    from typetoken_bayes.data.sample import Sample
    from typetoken_bayes.data.tokenizers import Tokenizer


def read(
    source: Any,
    *,
    tokenizer: Tokenizer = "words",
    format: str | None = None,
    samples: str | None = None,
    sample: str | None = None,
    speaker: str | None = None,
    incidence: bool = False,
    n_units: int | None = None,
    column: Any = None,
    sheet: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    rank: str | None = None,
    type_columns: Any = None,
    by: Any = None,
    unit_by: Any = None,
    sort_by: Any = None,
    ordered: bool = False,
    terms: tuple[str, str] | None = None,
) -> Sample:
    """Read one sample. Its `notes` say how the source was understood.

    Parameters
    ----------
    source : path, folder, list of paths, "-", open file, dict, Counter, array, Series or DataFrame
        A folder or several files of text are one corpus. Tables of polars and Arrow, AnnData, ``biom.Table`` and
        lists of (type, count) pairs are read too.
    tokenizer : {"words", "whitespace", "characters"} or callable
        How text is divided into tokens.
    format : str, optional
        What the source holds, where it cannot be told, such as "text", "counts", "spectrum" or "matrix".
        ``typetoken describe --help`` lists them all.
    samples : {"rows", "columns"}, optional
        Where a matrix has its samples, or its units.
    sample : str, optional
        The one to take from a source that holds several.
    speaker : str, optional
        Whose words to take from a CHAT transcript, such as "CHI" or "MOT,FAT".
    incidence : bool
        Take the samples of a table as the units of one survey.
    n_units : int, optional
        The number of units, when counts say in how many units each type occurred.
    column, sheet : str, optional
        The column that holds the counts or the text, and the sheet of a workbook or the object in an R file.
    thousands : {".", ",", "none"}, optional
        The thousands separator, where 1.234 could be read in two ways.
    encoding : str, optional
        The file's encoding, where the guess is wrong.
    rank : str, optional
        The taxonomic rank whose taxa are the types, where a table has several: "species" unless told otherwise.
        "all" counts every row.
    type_columns : str or list, optional
        The column that names the types, or the several that do so together. In a table with a column for each
        type, those columns, as a list or a range such as "sp1:sp40". What is named is never guessed.
    by : str or list, optional
        Rows that agree in these columns are pooled into one sample, and ``by=[]`` pools them all.
        A treebank or a transcript takes "document" and "speaker".
    unit_by : str or list, optional
        Rows that agree in these columns are one unit of a survey.
    sort_by : str or list, optional
        The columns of dates or numbers that give the order of collection, of the units or else of the tokens.
    ordered : bool
        The units of a survey, or rows of one token each, are listed in order of time or distance.
    terms : tuple of str, optional
        The plural words for the types and the tokens in summaries, plots and reports, such as
        ("species", "individuals"). By default they are those of the source's field, where that can be told.

    Examples
    --------
    >>> import io
    >>> import typetoken_bayes as tt
    >>> tt.read(io.StringIO("word,count\\nthe,5\\nreed,1\\nfern,1")).spectrum
    {1: 2, 5: 1}
    >>> visits = io.StringIO("day,bird\\n2 May 2024,wren\\n2 May 2024,jay\\n9 April 2024,wren")
    >>> tt.read(visits, type_columns="bird", unit_by="day", sort_by="day").growth([1, 2]).tolist()
    [1, 2]
    """
    from typetoken_bayes.data.sample import require_tokens
    from typetoken_bayes.readers.read_options import ReadOptions
    from typetoken_bayes.readers.sources import collect, only_sample

    options = ReadOptions(
        *(tokenizer, format, samples, sample, speaker, incidence, n_units, column, sheet, thousands, encoding, rank),
        *(type_columns, by, unit_by, sort_by, ordered, terms),
    )
    found = require_tokens(only_sample(collect(source, options, pool_texts=True)))
    issue(found.warnings)
    return found


def read_many(source: Any, **options: Any) -> dict[str, Sample]:
    """Read every sample of a table, every file of a folder, or every speaker of a transcript.

    A sample without tokens is kept, with ``n_tokens == 0``, so that it does not stop the others.

    Parameters
    ----------
    source
        As for `read`; also a dict from names to counts or samples.
    **options
        As for `read`.

    Examples
    --------
    >>> import io
    >>> import typetoken_bayes as tt
    >>> sites = tt.read_many(io.StringIO("species,north,south\\noak,7,0\\nash,1,3"))
    >>> {name: site.n_observed for name, site in sites.items()}
    {'north': 2, 'south': 1}
    """
    from typetoken_bayes.readers.read_options import ReadOptions
    from typetoken_bayes.readers.sources import collect

    found = collect(source, ReadOptions(**options), pool_texts=False)
    issue(message for sample in found.values() for message in sample.warnings)
    return found
