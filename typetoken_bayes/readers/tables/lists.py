"""The layout of a table whose rows each hold one count or one token: a list of types, or records."""

from statistics import mean

import numpy as np

from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.tables.columns import (
    declared_types,
    is_described,
    is_sparse,
    looks_counted,
    n_distinct,
    naming_columns,
    titles,
    value_columns,
)
from typetoken_bayes.readers.tables.grouping import Grouping
from typetoken_bayes.readers.tables.headers import Role, names_documents, names_taxa, role_of, suggests_counts
from typetoken_bayes.readers.tables.layout import Layout
from typetoken_bayes.readers.tables.numbers import TEXT, presence_in
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import are_binomials, is_lineage
from typetoken_bayes.readers.tables.unclear import NoCountsError, UnclearError, Way, way

_PRESENCES = ("presence", "present", "presence absence", "pa", "detected", "detection", "status", "occurrence status")
_TIMES = ("date", "day", "time", "month", "year", "season")


def type_key(table: Table) -> list[int]:
    """The columns whose names, or whose Latin names, say that they tell the types."""
    named = [j for j in table.with_role(Role.TYPE) if table.codes[:, j].any()]
    named = [j for j in named if j in table.textual] or named
    textual = table.textual[:60]
    taxa = [j for j in {*named, *textual} if names_taxa(table.header[j])]
    latin = [j for j in textual if are_binomials(list(dict.fromkeys(table.labels([j], slice(2000)))))]
    if not taxa:
        return latin or named
    varying = [j for j in {*taxa, *latin[:1]} if j in named or n_distinct(table, [j]) > 1]
    return sorted({*varying, *(j for j in named if table.names[j] != "type")})


def holds_amounts(table: Table, column: int) -> bool:
    codes = np.unique(table.codes[:2000, column])
    words = (table.cells[code] for code in codes[table.kinds[codes] == TEXT])
    return column in table.numeric or (table.options.has_units and None not in map(presence_in, words))


def named_counts(table: Table) -> list[int]:
    """The columns whose names say best that they hold the counts. Whole numbers come first."""
    numbers = [j for j in value_columns(table) if table.codes[:, j].any()]
    named = [j for j in numbers if table.roles[j] is Role.COUNT]
    if table.options.has_units and not named:
        named = [j for j, name in enumerate(table.names) if name in _PRESENCES and holds_amounts(table, j)]
    suggested = [
        j for j in numbers if table.roles[j] in (Role.MAYBE_COUNT, Role.UNKNOWN) and suggests_counts(table.header[j])
    ]
    for columns in (named, suggested):
        if whole := [j for j in columns if table.is_whole(j) or table.options.has_units]:
            return whole
    return named


def rows_layout(table: Table, types: list[int], counts: list[int]) -> Layout:
    """`types` and `counts` are the columns that the user has named, if any."""
    options = table.options
    is_stated = bool(types)
    if options.format == "tokens":
        types = types or type_key(table) or ([0] if len(table.header) == 1 else [])
    else:
        counts = counts or _count_column(table, types or type_key(table))
    labels = sorted({*table.textual, *table.with_role(Role.TYPE, Role.ID)} - {*counts})
    key = types or [j for j in type_key(table) if j not in counts]
    samples = _sample_columns(table, [*key, *counts])
    repeats = not table.mostly_differs(key or labels) if key or labels else False
    is_grouped = (
        options.regroups or options.format == "long" or (samples and n_distinct(table, samples) < len(table.codes))
    )
    is_tagged = any(table.roles[j] is Role.DETAIL for j in labels) and n_distinct(table, labels) == len(table.codes)
    is_tagged = is_tagged and all(table.roles[j] in (Role.TYPE, Role.DETAIL) for j in labels)
    has_rivals = not key and len(labels) > 1 and not any(table.mostly_differs([j]) for j in labels)
    are_records = is_grouped or has_rivals or (key and samples) or (key and repeats and not is_tagged)
    if counts and (options.format == "counts" or not are_records):
        return _list_layout(table, types, counts[0], types or labels)
    if not is_stated:
        key = _checked_key(table, key, counts) if key else _only_other_label(table, labels, samples, counts)
    by = [] if options.unit_by or (options.by is not None and (options.by or not options.is_survey)) else samples
    if counts and len(by) > 1 and len(table.header) - len([*by, *key, *counts]) > 3:
        # Among so many fields of a design, the numbered plots of a site are its replicates.
        by = sorted(by, key=lambda j: j not in table.textual)[:1]
    if not by and not options.regroups and not is_stated and options.format != "tokens":
        by = _unnamed_grouping(table, key, counts)
    return Layout("long" if counts else "tokens", key, counts, by)


def _count_column(table: Table, key: list[int]) -> list[int]:
    """The one column of counts, or none if each row is one token."""
    options = table.options
    numbers = [j for j in value_columns(table) if table.codes[:, j].any() and j not in key]
    named = [j for j in named_counts(table) if j not in key]
    is_a_list = not options.regroups and (not key or table.mostly_differs(key))
    unnamed = [
        j for j in numbers if not is_described(table, j, True) and (is_a_list or not is_described(table, j, False))
    ]
    amounts = [j for j in numbers if table.roles[j] is Role.DERIVED]
    whole = [j for j in unnamed if table.is_whole(j) or options.has_units]
    if not named and not key and not table.textual and len(numbers) == 2 and options.format:
        # Of an identifier and a count, only the count can repeat.
        repeating = [j for j in numbers if n_distinct(table, [j]) < len(table.codes)]
        return repeating[-1:] or numbers[1:]
    rivals = [j for j in whole if j not in named and suggests_counts(table.header[j])]
    if len(named) == 1 and not rivals:
        return named
    possible = (
        [*named, *rivals] or sorted(whole, key=lambda j: not is_sparse(table, j)) or (amounts * options.has_units)
    )
    if not possible and is_a_list and (unnamed or options.format) and numbers:
        return (unnamed or numbers)[-1:]
    if len(possible) == 1 and (options.format or _is_clearly_counts(table, possible[0], is_a_list)):
        return possible
    has_only_labels = len(key) + len(table.with_role(Role.SAMPLE)) == len(table.header)
    if key and not possible and not amounts and (has_only_labels or not is_a_list):
        return []
    if not numbers and options.type_columns:
        return []
    stated = {"type_columns": table.spelled(key)} if key else {}
    ways = [way("that column holds the counts", **stated, column=table.spelled([j])) for j in (possible or numbers)[:2]]
    tokens = [way("each row is one token", **stated, format="tokens")] if not named else []
    ways = tokens + ways if not is_a_list and not any(is_sparse(table, j) for j in possible) else ways + tokens
    if amounts and not possible:
        cause = f"Column {titles(table, amounts)} holds proportions or similar values, not whole counts."
        raise UnclearError(cause, [way("any amount above zero is a presence", incidence=True), *tokens])
    if not numbers:
        cause = f"This is a table without a column of counts. To count its words, give {option('format', 'text')}."
        raise NoCountsError(cause, [_as_tokens(table, j) for j in table.textual[:3]])
    refusal = UnclearError if named or not is_a_list else NoCountsError
    if len(possible) > 1:
        raise refusal(f"Any of column {titles(table, possible)} could hold the counts.", ways)
    raise refusal(f"Column {titles(table, possible or numbers)} may not hold counts.", ways)


def _as_tokens(table: Table, column: int) -> Way:
    return way("each row is one token of that column's type", type_columns=table.spelled([column]), format="tokens")


def _is_clearly_counts(table: Table, column: int, is_a_list: bool) -> bool:
    # What R and pandas make of a matrix when they melt it.
    if table.names[column] == "value" and len(table.header) == 3:
        return True
    if table.options.has_units or (is_a_list and (len(table.codes) < 6 or not table.has_header)):
        return table.options.has_units or not table.has_header or not table.textual or is_sparse(table, column)
    if is_a_list:
        return looks_counted(table, column) or not table.textual
    # Records of single finds would repeat each other's labels.
    labels = [j for j in range(len(table.header)) if j != column and n_distinct(table, [j]) < len(table.codes)]
    return is_sparse(table, column) and n_distinct(table, labels) == len(table.codes)


def _sample_columns(table: Table, besides: list[int]) -> list[int]:
    """Those whose names say that they divide the rows. One with empty cells is used only if there is no other."""
    named = [j for j in table.with_role(Role.SAMPLE) if j not in besides and table.codes[:, j].any()]
    order = Grouping.of(table).order
    named = [j for j in named if j not in order or role_of(table.header[j]) is Role.SAMPLE]
    if len(table.codes) > 5:
        named = [j for j in named if n_distinct(table, [j]) < len(table.codes)]
    return [j for j in named if table.codes[:, j].all()] or named[:1]


def _checked_key(table: Table, key: list[int], counts: list[int]) -> list[int]:
    """A genus and a species name a type together. Any other names of one type must agree."""
    if counts and all(j in table.numeric and n_distinct(table, [j]) == len(table.codes) for j in key):
        raise UnclearError(
            f"Column {titles(table, key)} could identify each type, or give the number of types in each sample.",
            [
                way("it identifies the types", type_columns=table.spelled(key), column=table.spelled(counts)),
                way("it gives numbers of types", format="pairs"),
            ],
        )
    genus = [j for j in key if table.names[j] == "genus"]
    epithet = [j for j in key if genus and table.names[j].split()[0] in ("species", "sp")][:1]
    names = [[j] for j in key if j not in genus + epithet]
    if epithet or not names:
        names.insert(0, sorted(genus + epithet))
    # A genus alone may be left empty or misspelt, and another column still tells the species.
    key = sorted(j for columns in names for j in columns)
    if len({n_distinct(table, columns) for columns in (key, *names)}) == 1:
        return key
    names = [columns for columns in names if columns != epithet]
    ways = [_as_records(table, columns, counts) for columns in [*names[:1], *_codes_of(table, key), *names[1:]]]
    raise UnclearError(f"Column {titles(table, key)} do not agree on which rows are of one type.", ways)


def _codes_of(table: Table, key: list[int]) -> list[list[int]]:
    """Columns such as a species' code, which tell nearly the same types apart as the `key` does."""
    others = [j for j in table.textual[:40] if j not in key and table.codes[:, j].all()]
    most = 1.2 * min(n_distinct(table, key), len(table.codes) / 2)
    return [[j] for j in others if n_distinct(table, [j, *key]) <= min(most, 1.2 * n_distinct(table, [j]))]


def _as_records(table: Table, key: list[int], counts: list[int]) -> Way:
    """With the likeliest samples, since named columns of types would otherwise pool the rows."""
    settings = Layout("long" if counts else "tokens", key, counts).settings(table)
    if not table.options.regroups and not _sample_columns(table, [*key, *counts]):
        by = _possible_groupings(table, key, counts)[:1]
        settings |= {"by": table.spelled(by)} if by else {}
    return Way("that names the types", settings)


def _only_other_label(table: Table, labels: list[int], samples: list[int], counts: list[int]) -> list[int]:
    """No name says which column has the types."""
    others = [j for j in labels if j not in samples and table.roles[j] not in (Role.SAMPLE, Role.GROUP, Role.RANK)]
    if table.options.format == "long" and not samples:
        return (others or [j for j in range(len(table.header)) if j not in counts])[-1:]
    if counts and len(others) < 2 and (samples or table.options.regroups or others != labels):
        return others
    stated = {"column": table.spelled(counts)} if counts else {"format": "tokens"}
    others.sort(key=lambda j: (-n_distinct(table, [j]), -j))
    ways = [way("that column names the types", type_columns=table.spelled([j]), **stated) for j in others[:3]]
    if not samples and len(labels) == 2 and counts:
        ways = [
            Way(each.condition, each.settings | {"by": table.spelled([j])})
            for each, j in zip(ways, others[::-1], strict=False)
        ]
        ways.append(way("the two columns name a type together", format="counts"))
    raise UnclearError("It is unclear which column names the types.", ways)


def _possible_groupings(table: Table, key: list[int], counts: list[int]) -> list[int]:
    """The likeliest first. What follows from a row's type, as its family does, cannot tell its sample."""
    n_rows, n_types = len(table.codes), n_distinct(table, key)
    others = [j for j in range(min(len(table.header), 40)) if j not in (*key, *counts) and table.codes[:, j].all()]
    others = [j for j in others if j in table.textual or table.roles[j] is Role.GROUP or (j == 0 and table.is_whole(j))]
    others = [j for j in others if 1 < n_distinct(table, [j]) < n_rows and n_distinct(table, [*key, j]) > n_types]
    return sorted(others, key=lambda j: (table.names[j] in _TIMES, j not in table.textual, -n_distinct(table, [j])))


def _unnamed_grouping(table: Table, key: list[int], counts: list[int]) -> list[int]:
    """No name says which column has the samples."""
    others = _possible_groupings(table, key, counts)
    if not others or (len(others) == 1 and counts and n_distinct(table, [*key, *others]) == len(table.codes)):
        return others
    stated = Layout("long" if counts else "tokens", key, counts).settings(table)
    ways = [Way("that column tells the samples apart", stated | {"by": table.spelled([j])}) for j in others[:2]]
    ways.append(Way("all rows are one sample", stated | {"by": []}))
    raise UnclearError(f"It is unclear whether column {titles(table, others)} divides the rows into samples.", ways)


def _list_layout(table: Table, types: list[int], column: int, labels: list[int]) -> Layout:
    if not table.options.format and not types:
        _refuse_other_lists(table, column, labels)
    other = 1 - column
    if not labels and len(table.header) == 2 and table.roles[other] is not Role.DERIVED and table.is_whole(other):
        is_name = not table.is_numbering(other) and table.names[other] != "rank"
        labels = [other] if is_name and n_distinct(table, [other]) == len(table.codes) else []
    if (declared := declared_types(table)) not in (None, len(table.codes)):
        table.notices.append(Notice("fewer-than-declared", declared=declared, n_listed=len(table.codes)))
    return Layout("counts", types or naming_columns(table, labels), [column], labels=labels)


def _refuse_other_lists(table: Table, column: int, labels: list[int]) -> None:
    """A label and a number in each row may also be a list of samples, or of numbered or scored texts."""
    as_counts = [way("each row is a type with its count", format="counts")]
    if labels and all(table.roles[j] is Role.SAMPLE and not names_documents(table.header[j]) for j in labels):
        raise NoCountsError(f"Column {titles(table, labels)} names samples, and no column names types.", as_counts)
    if table.roles[column] is Role.COUNT or table.options.column:
        return
    as_text = f"If these are lines of text, give {option('format', 'text')}."
    if column == 0 and table.textual and len(table.codes) > 5 and table.is_numbering(0):
        raise NoCountsError(f"The only numbers count the rows (1, 2, 3 and so on). {as_text}", as_counts)
    for j in labels:
        if mean(0 if is_lineage(label) else len(label.split()) for label in table.labels([j], slice(200))) >= 8:
            cause = f"Column {table.title(j)} holds sentences. {as_text[:-1]} {option('column', j + 1)}."
            raise NoCountsError(cause, as_counts)
