"""The one way from a table of types to its samples, whether its columns were named or guessed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.names import TaxonNames, are_taxa, usual_spellings
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, worded
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.field_terms import with_field_terms
from typetoken_bayes.readers.remarks import stated
from typetoken_bayes.readers.tables.columns import titles
from typetoken_bayes.readers.tables.grouping import Grouping, grouped, warn_of_near_twins
from typetoken_bayes.readers.tables.headers import Role, names_field_sites, names_taxa, plain, role_of_labels
from typetoken_bayes.readers.tables.non_types import lists_words, may_be_taxa, rows_of_types, warn_of_measured_rows
from typetoken_bayes.readers.tables.sorting import ranks_by
from typetoken_bayes.readers.tables.table import Table, first_rows
from typetoken_bayes.readers.tables.totals import without_subtotals
from typetoken_bayes.terms import Terms

_MOST_TYPED_BY_HAND = 20_000


@dataclass(frozen=True)
class Layout:
    """What the columns of a table hold.

    `types` name each row's type, and `counts` has its tokens in one column, in a column for each sample, or in none
    if the row is one token. Without `types` and with `is_wide`, each of `counts` is a type. `by` is the guess at the
    columns that name the rows' samples, and `labels` are all that say anything of a row's type.
    """

    format: str
    types: list[int]
    counts: list[int]
    by: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    is_wide: bool = False


def samples_of(table: Table, layout: Layout, counts: np.ndarray) -> list[Sample]:
    """`counts` are the numbers in the layout's columns of counts, or ones."""
    if not len(counts):
        raise InputError("It has no tokens.")
    if layout.is_wide:
        table.types_across.update(layout.counts)
        return _of_wide(table, layout, counts)
    type_column = table.header[layout.types[0]] if len(layout.types) == 1 else ""
    return with_field_terms(_of_types_in_rows(table, layout, counts), type_column)


def _of_types_in_rows(table: Table, layout: Layout, counts: np.ndarray) -> list[Sample]:
    options = table.options
    counts = without_subtotals(table, counts, layout.labels or layout.types)
    # Rows that are no types stay, with no tokens, so that a sample or a unit with nothing else is still there.
    is_type = rows_of_types(table, layout.labels or layout.types, _has_a_name(table, layout, counts))
    if not is_type.any():
        doubts = [notice for notice in table.notices if notice.is_warning]
        raise InputError(" ".join(["No row is a type, so there are no tokens.", *worded(doubts[-1:])]))
    counts = counts if is_type.all() else counts * is_type[:, None]
    if layout.format != "counts":
        warn_of_measured_rows(table, layout.labels or layout.types)
    if layout.format in ("counts", "matrix"):
        _question_units(table, layout, counts)
    grouping = Grouping.of(table, layout.by)
    type, names = _types_down(table, layout, grouping, is_type)
    _state(table, layout, grouping)
    if layout.format != "matrix":
        if options.n_units is not None and not grouping.units:
            check.checked_incidence(counts[:, 0], options.n_units, table.where)
        entries = Entries([], np.arange(len(counts)), type, counts[:, 0], names)
        return grouped(entries, table, grouping, layout.format)
    if grouping.columns:
        raise InputError(
            f"The samples are columns here, but {option('by')}, {option('unit_by')} and {option('sort_by')} apply only "
            "to samples in rows. To group these samples, use pool in Python. To make them the units of a survey, give "
            f"{option('incidence', True)}, and add {option('ordered', True)} if they are in order."
        )
    samples, rows = np.nonzero(counts.T)
    headings = [table.header[j] or f"column {j + 1}" for j in layout.counts]
    return Entries(headings, samples, type[rows], counts[rows, samples], names).as_asked(options, table.name, "matrix")


def _of_wide(table: Table, layout: Layout, counts: np.ndarray) -> list[Sample]:
    rows, types = np.nonzero(counts)
    entries, options = Entries([], rows, types, counts[rows, types], _types_across(table, layout)), table.options
    grouping = Grouping.of(table)
    if options.regroups and (grouping.units or not options.is_survey):
        _state(table, layout, grouping)
        return grouped(entries, table, grouping, layout.format)
    if grouping.order:
        places = np.argsort(np.argsort(ranks_by(table, grouping.order), kind="stable"))
        entries = replace(entries, samples=places[rows])
    names = [name or f"row {i + 1}" for i, name in enumerate(table.labels(layout.by))]
    are_apart = len(set(names)) == len(names) and table.codes[:, layout.by].any(axis=1).all()
    _state(table, layout, replace(grouping, by=layout.by if are_apart else []))
    return replace(entries, names=names).as_asked(options, table.name, layout.format)


def row_names(table: Table, labels: list[int]) -> list[int]:
    """Those of the `labels` that name the rows of a wide table: if it can be, so that each has a name of its own."""
    usual = [j for j in labels if table.roles[j] in (Role.SAMPLE, Role.GROUP)] or labels[:1]
    others = ([j] for j in labels if table.roles[j] is Role.ID or (j == 0 and j in table.textual))
    return next((one for one in (usual, *others) if one and table.groups(one).max() + 1 == len(table.codes)), usual)


def _has_a_name(table: Table, layout: Layout, counts: np.ndarray) -> np.ndarray:
    """A record without a type stands for an empty visit, or for a find that was not identified."""
    if layout.format not in ("long", "tokens") or not layout.types:
        return np.ones(len(counts), bool)
    codes = table.codes[:, layout.types]
    is_missing = codes == 0
    if "NA" in table.cells and not lists_words(table.header[layout.types[0]]) and table.options.rank != "all":
        is_missing |= codes == table.cells.index("NA")
    if (lacking := is_missing.all(axis=1) & counts.any(axis=1)).any():
        table.notices.append(
            Notice(
                "records-without-type",
                column=titles(table, layout.types),
                count=lacking.sum(),
                first=table.where(int(lacking.argmax())).lower(),
            )
        )
    return ~is_missing.all(axis=1)


def _types_down(
    table: Table, layout: Layout, grouping: Grouping, is_type: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each row's type number, and the types' names. A row without a name is a type of its own."""
    if not layout.types:
        return np.arange(len(is_type)), table.names_down([])
    type = table.groups(layout.types)
    first = first_rows(type)
    if layout.format in ("counts", "matrix"):
        unnamed = np.flatnonzero(~table.codes[:, layout.types].any(axis=1))
        type[unnamed], first = len(first) + np.arange(len(unnamed)), np.append(first, unnamed)
        repeated = (np.bincount(type, is_type)[type] > 1) & is_type
        if repeated.any() and not table.options.names_columns:
            lines = table.list_lines(table.lines[repeated][np.argsort(type[repeated], kind="stable")])
            table.notices.append(Notice("types-repeated", lines=lines))
    elif layout.counts and not np.diff(np.sort(table.groups(grouping.columns) * len(first) + type)).all():
        table.notices.append(Notice("rows-added-up"))
        _question_pooling(table, layout, grouping)
    names, headings = table.names_down(layout.types, first), [table.header[j] for j in layout.types]
    assert names is not None
    if _numbers_its_own_clones(table, layout):
        table.notices.append(Notice("clones-unnamed", column=titles(table, layout.types)))
        return type, None
    if any(map(names_taxa, headings)):
        names = names.view(TaxonNames)
    are_records = layout.format in ("long", "tokens") and not lists_words(headings[0])
    if are_records or may_be_taxa(table.labels(layout.types, first[:200]), headings[0]):
        _question_spellings(table, names, lambda types: table.list_lines(table.lines[first[types]]))
    return type, names


def _numbers_its_own_clones(table: Table, layout: Layout) -> bool:
    """Whether one sample's types are labelled as `17` or `clonotype17`, which is another clone in the next file."""
    if layout.format == "matrix" or layout.by or table.options.type_columns or len(layout.types) > 1:
        return False
    is_of_clones = re.fullmatch(r"(raw )?clon(e|otype) ?(id|no|number)?", table.names[layout.types[0]])
    labels = table.labels(layout.types, slice(200))
    return bool(is_of_clones) and all(re.fullmatch(r"(clone|clonotype)?[ _]?\d+", label, re.I) for label in labels)


def _types_across(table: Table, layout: Layout) -> np.ndarray | None:
    """The names of a wide table's types. What is counted at field sites is taken for taxa, unless it is sequences."""
    if (names := table.names_across(layout.counts)) is None:
        return None
    labels = [table.header[j] for j in layout.counts[:200]]
    at_field_sites = any(names_field_sites(table.header[j]) for j in table.with_role(Role.SAMPLE))
    if at_field_sites and role_of_labels(labels, by_shape_alone=True) is not Role.TYPE:
        names = names.view(TaxonNames)
    if may_be_taxa(labels, ""):
        numbers = np.array(layout.counts) + 1
        _question_spellings(table, names, lambda types: f"columns {listing(numbers[types].tolist())}")
    return names


def _question_spellings(table: Table, names: np.ndarray, where: Callable[[np.ndarray], str]) -> None:
    """Each slip of the hand is one more rare type. Only those in the names of taxa will be mended."""
    if len(names) > _MOST_TYPED_BY_HAND:
        return
    apart = np.arange(len(names))
    if are_taxa(names, Terms.of(table.options.terms)):
        apart = np.unique(usual_spellings(names))
    warn_of_near_twins(table, names[apart].tolist(), "types", lambda pair: where(apart[pair]))


def _question_pooling(table: Table, layout: Layout, grouping: Grouping) -> None:
    """Warn where a column that was passed over would part the rows of a type, and the guess at the rest is weak."""
    is_weak = grouping.units or not any(table.roles[j] is Role.SAMPLE for j in layout.by)
    if table.options.regroups or not layout.by or not is_weak:
        return
    used = [*layout.by, *layout.types]
    others = [j for j in sorted({*table.textual[:20], *table.with_role(Role.GROUP)}) if j not in used]
    if others := [j for j in others if table.groups([*used, j]).max() > table.groups(used).max()]:
        remedy = ("unit_by" if grouping.units else "by"), table.spelled([*layout.by, others[0]])
        table.notices.append(Notice("rows-pooled", column=titles(table, others, 3), remedy=[remedy]))


def _question_units(table: Table, layout: Layout, counts: np.ndarray) -> None:
    """iNEXT and SpadeR put the number of units above the incidence frequencies, none of which can be larger."""
    first, rest = counts[0], counts[1:]
    if table.options.format or table.options.is_survey or table.options.names_columns or len(rest) < 10:
        return
    label = plain(table.labels(layout.types, slice(1))[0])
    is_named = re.fullmatch(r"t|((n|no|number|of|sampling|units?|plots?|quadrats?|samples?|size) ?)+", label)
    # Sorted counts open with their largest as well, and so may a list whose author put the commonest type first.
    is_telling = is_named or (not layout.types and (np.diff(rest, axis=0) > 0).any(axis=0).all())
    is_questioned = any(notice.code == "counts-may-be-inext" for notice in table.notices)
    if is_telling and (first >= rest.max(axis=0)).all() and not is_questioned:
        table.notices.append(Notice("first-row-may-be-units", row=table.where(0)))


def _state(table: Table, layout: Layout, grouping: Grouping) -> None:
    """Note the options that read the table in this way without a guess."""
    settings: dict[str, object] = {}
    if layout.is_wide:
        settings["type_columns"] = table.spelled(layout.counts)
    elif layout.types:
        settings["type_columns"] = table.spelled(layout.types)
        settings |= {"column": table.spelled(layout.counts)} if layout.counts else {"format": "tokens"}
    elif layout.format != "matrix":
        settings["format"] = layout.format
    if layout.is_wide and len(layout.counts) == 1:
        settings["samples"] = "rows"
    elif not layout.is_wide and layout.format == "matrix" and (len(layout.counts) == 1 or not layout.types):
        settings["samples"] = "columns"
    # Left unsaid, a column such as `site` would divide the rows.
    pools_all = not grouping.units and not layout.is_wide and layout.format != "matrix" and table.with_role(Role.SAMPLE)
    if grouping.by or (layout.types and pools_all) or (table.options.by == () and not table.options.is_survey):
        settings["by"] = table.spelled(grouping.by) or []
    if grouping.units:
        settings["unit_by"] = table.spelled(grouping.units)
    if grouping.order:
        settings["sort_by"] = table.spelled(grouping.order)
    if table.options.incidence and not grouping.units:
        settings["incidence"] = True
    table.notices.append(stated(**settings))
