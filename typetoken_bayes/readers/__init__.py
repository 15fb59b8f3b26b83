"""Reads the files that other tools write.

The imports wait until a source is read, because the command's help reaches `registry` through this package.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from typetoken_bayes.notices import issue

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
    denoised: bool | None = None,
    tree: Any = None,
    taxonomy: Any = None,
) -> Sample:
    """Read one sample from a file, a folder or a table in Python.

    The format and the layout of a table are guessed. Check the result's `Sample.notes`, which say how the source was
    understood, and use the options below to correct a wrong guess. For a source with several samples, use
    `read_many`.

    Parameters
    ----------
    source : path, list of paths, open file, dict, Counter, array, Series or DataFrame
        What to read. The path "-" stands for standard input. A folder of texts, or a list of them, is read as one
        corpus. Tables of polars and Arrow, AnnData objects, ``biom.Table`` objects and lists of (type, count) pairs
        are read too.
    tokenizer : {"words", "whitespace", "characters"} or callable, optional
        How to divide a text into tokens; see `Sample.from_text`.
    format : str, optional
        What the source holds, such as "text", "counts", "spectrum" or "matrix". Give it if the guess fails or is
        wrong. ``typetoken describe --help`` lists all the formats.
    samples : {"rows", "columns"}, optional
        Whether a matrix has its samples (or a survey's sampling units) in rows or in columns.
    sample : str, optional
        The name of the sample to take, if the source holds several.
    speaker : str, optional
        Whose words to take from a CHAT transcript, such as "CHI" or "MOT,FAT".
    incidence : bool, optional
        If True, the samples of a table become the sampling units of one survey, and any amount above zero counts as
        a presence.
    n_units : int, optional
        The total number of sampling units. Give it when each count is the number of units in which a type was found,
        or with `incidence` when the table leaves out the units in which nothing was found.
    column : str, int or list, optional
        The column that holds the counts or the text, by its name or by its number from 1. Name several columns if
        each is a sample. In a treebank or a transcript, "lemma" counts lemmas.
    sheet : str, optional
        The sheet of a workbook, the object in an R file, or the layer of an AnnData object.
    thousands : {".", ",", "none"}, optional
        The thousands separator. Give it if a number such as 1.234 could be read in two ways.
    encoding : str, optional
        The file's text encoding, such as "cp1252", if the guess is wrong.
    rank : str, optional
        The taxonomic rank to count as types. A table with a taxonomy, its own or `taxonomy`, is collapsed to that rank.
        Of a table that lists several ranks, "species" is the default. With "all", every row is counted.
    type_columns : str or list, optional
        The column that names each row's type, or several columns that do so together, such as genus and species.
        If the table has a column for each type instead, name those columns, in a list or as a range such as
        "sp1:sp40".
    by : str or list, optional
        The columns that define a sample. Rows with the same values in them are pooled, and ``by=[]`` pools all rows.
        For a treebank or a transcript, give "document" or "speaker", or any column of `metadata`.
    unit_by : str or list, optional
        The columns that define a sampling unit of a survey, such as a quadrat or a visit.
    sort_by : str or list, optional
        The columns of dates or numbers that give the order of collection. They sort the units of a survey, and
        otherwise the tokens.
    ordered : bool, optional
        True if the source already lists a survey's units, or its rows of one token each, in order of time or distance.
    terms : tuple of str, optional
        Your own plural words for the types and the tokens in summaries, plots and reports, such as
        ``("species", "individuals")``. By default they are guessed from the format and the names in the source.
    denoised : bool, optional
        Whether a denoiser or a threshold has removed the rare types from the counts. By default that is decided once
        for the whole source, from its format and from all its samples; see `Sample.denoised`.
    tree : path, str or tree, optional
        A rooted tree of the types, with the lengths of its branches: a file of Newick or Nexus, a ``.qza``, an R file,
        a string of Newick, or a tree of scikit-bio, DendroPy, Biopython or ETE. A phyloseq object brings its own.
    taxonomy : path, str, DataFrame, Series or dict, optional
        Each type's lineage, or the name of the column that holds it. The types are merged into the taxa of `rank`, or
        else of the lowest rank that it gives. Those that are unassigned at that rank are left out.

    Returns
    -------
    Sample

    Raises
    ------
    InputError
        If the source cannot be read, holds several samples, or could be read in more than one way.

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
    from typetoken_bayes.data.sample import require_tokens, warnings_of
    from typetoken_bayes.readers.read_options import ReadOptions
    from typetoken_bayes.readers.sources import collect, only_sample

    options = ReadOptions(
        *(tokenizer, format, samples, sample, speaker, incidence, n_units, column, sheet, thousands, encoding, rank),
        *(type_columns, by, unit_by, sort_by, ordered, terms, denoised, tree, taxonomy),
    )
    found = require_tokens(only_sample(collect(source, options, pool_texts=True)))
    issue(warnings_of(found), found.terms)
    return found


def read_many(source: Any, **options: Any) -> dict[str, Sample]:
    """Read every sample in a table, every file in a folder, or every speaker in a transcript.

    Parameters
    ----------
    source : path, list of paths, open file, dict or table
        Anything that `read` takes, or a dict from names to counts or samples.
    **options
        Any of the options of `read`.

    Returns
    -------
    dict of str to Sample
        The samples under their names. An empty sample is kept, with ``n_tokens == 0``, so that it does not stop the
        others from being read.

    Examples
    --------
    >>> import io
    >>> import typetoken_bayes as tt
    >>> sites = tt.read_many(io.StringIO("species,north,south\\noak,7,0\\nash,1,3"))
    >>> {name: site.n_observed for name, site in sites.items()}
    {'north': 2, 'south': 1}
    """
    from typetoken_bayes.data.sample import warnings_of
    from typetoken_bayes.readers.read_options import ReadOptions
    from typetoken_bayes.readers.sources import collect

    found = collect(source, ReadOptions(**options), pool_texts=False)
    issue(notice for sample in found.values() for notice in warnings_of(sample))
    return found
