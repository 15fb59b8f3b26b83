"""The one way from a table of types to its samples, whether its columns were named or guessed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from typetoken_bayes.data import validation as check
from typetoken_bayes.data.names import TaxonNames, are_taxa, usual_spellings
from typetoken_bayes.data.sample import Sample
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice, worded
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing
from typetoken_bayes.readers.annotations.carried import cells_of
from typetoken_bayes.readers.entries import Entries
from typetoken_bayes.readers.field_terms import with_field_terms
from typetoken_bayes.readers.remarks import stated
from typetoken_bayes.readers.tables.columns import titles
from typetoken_bayes.readers.tables.grouping import Grouping, grouped, warn_of_near_twins
from typetoken_bayes.readers.tables.headers import Role, names_field_sites, names_taxa, role_of_labels
from typetoken_bayes.readers.tables.non_types import lists_words, may_be_taxa, rows_of_types, types_among
from typetoken_bayes.readers.tables.sorting import ranks_by
from typetoken_bayes.readers.tables.table import Table, first_rows
from typetoken_bayes.readers.tables.totals import (
    counts_of_records,
    counts_without_totals,
    drop_rows_below_totals,
    without_sums,
)
from typetoken_bayes.readers.tables.unclear import UnclearError, way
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

    def settings(self, table: Table) -> dict[str, Any]:
        """The options that name its columns of types and of counts."""
        if self.is_wide:
            return {"type_columns": table.spelled(self.counts)} | ({"samples": "rows"} if len(self.counts) == 1 else {})
        settings: dict[str, Any] = {"type_columns": table.spelled(self.types)} if self.types else {}
        if self.counts and (self.types or len(self.counts) < len(table.numeric)):
            settings["column"] = table.spelled(self.counts)
        if self.format == "tokens" or not (self.types or self.format == "matrix"):
            settings["format"] = self.format
        if self.format == "matrix" and (len(self.counts) == 1 or not self.types):
            settings["samples"] = "columns"
        return settings


def samples_of(table: Table, layout: Layout) -> list[Sample]:
    drop_rows_below_totals(table)
    if not table.options.has_units and not all(map(table.is_whole, layout.counts[:500])):
        _require_whole(table, layout)
    grouping = Grouping.of(table, layout.by)
    if layout.format in ("long", "tokens"):
        counts = counts_of_records(table, layout.counts, [*grouping.by, *grouping.units])
    else:
        is_a_list = layout.format == "counts" and not layout.is_wide
        counts = counts_without_totals(
            table, layout.counts, not is_a_list, labels=layout.labels if layout.is_wide else None
        )
    if not len(counts):
        raise InputError("It has no tokens.")
    if layout.counts and table.options.rank != "all":
        counts = without_sums(table, counts, layout.labels or layout.types, are_types=not layout.is_wide)
    elif table.options.rank == "all":
        table.options.honoured.add("rank")
    if layout.is_wide:
        return _of_wide(table, layout, counts)
    type_column = table.header[layout.types[0]] if len(layout.types) == 1 else ""
    samples = _of_types_in_rows(table, layout, counts)
    if table.options.wants_own_taxonomy and (names := table.names_down(layout.types)) is not None:
        columns = {table.header[j] or j: table.labels([j]) for j in table.textual}
        table.options.carried.add(samples, cells_of(names, columns))
    return with_field_terms(samples, type_column)


def _require_whole(table: Table, layout: Layout) -> None:
    try:
        table.with_options().counts(layout.counts, gaps_are_zero=True)
    except InputError as error:
        raise UnclearError(str(error), [way("any amount above zero is a presence", incidence=True)]) from None


def _of_types_in_rows(table: Table, layout: Layout, counts: np.ndarray) -> list[Sample]:
    options = table.options
    # Rows that are no types stay, with no tokens, so that a sample or a unit with nothing else is still there.
    is_type = rows_of_types(
        table, layout.labels or layout.types, _has_a_name(table, layout, counts) & counts.any(axis=1)
    )
    if not is_type.any():
        doubts = [notice for notice in table.notices if notice.is_warning]
        raise InputError(" ".join(["No row is a type, so there are no tokens.", *worded(doubts[-1:])]))
    counts = counts if is_type.all() else counts * is_type[:, None]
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
    if not table.options.type_columns:
        is_type = types_among([table.header[j] for j in layout.counts], "", table.options, table.notices)
        layout, counts = replace(layout, counts=list(compress(layout.counts, is_type))), counts[:, is_type]
    table.types_across.update(layout.counts)
    rows, types = np.nonzero(counts)
    entries, options = Entries([], rows, types, counts[rows, types], _types_across(table, layout)), table.options
    grouping = Grouping.of(table)
    if layout.format == "counts" or (options.regroups and (grouping.units or not options.is_survey)):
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


def _state(table: Table, layout: Layout, grouping: Grouping) -> None:
    """Note the options that read the table in this way without a guess."""
    settings = layout.settings(table)
    if layout.is_wide and layout.format == "counts":
        settings = {"format": "counts"}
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
