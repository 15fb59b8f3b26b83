"""Which columns of a table hold counts, and which name the types."""

import re
from collections.abc import Sequence
from functools import reduce

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.readers.remarks import stressed
from typetoken_bayes.readers.tables.headers import (
    Role,
    measures_a_sample,
    measures_a_type,
    role_of_labels,
    suggests_counts,
)
from typetoken_bayes.readers.tables.numbers import NUMBER
from typetoken_bayes.readers.tables.table import Table, runs_of

NOT_COUNTS = (Role.RANK, Role.ID, Role.DERIVED, Role.DETAIL, Role.GROUP, Role.TYPE, Role.SAMPLE)
_COUNTING = (Role.COUNT, Role.MAYBE_COUNT)
_IDENTIFIES_A_TYPE = re.compile(r"(z?otu|asv|esv|feature|gene)s?\b|$|unnamed 0$")


def value_columns(table: Table) -> list[int]:
    """The numeric columns, without a first one that only names or ranks the rows."""
    columns = [j for j in table.numeric if table.header[j] or table.codes[:, j].any()]
    if len(columns) < 2 or columns[0] != 0:
        return columns
    if table.has_header:
        return columns[1:] if table.header[0] == "" or table.names[0] in ("unnamed 0", "index") else columns
    if not table.textual:
        return columns
    return columns[1:] if table.is_numbering(0) or declared_types(table) is not None else columns


def declared_types(table: Table) -> int | None:
    """The number of types that AntConc writes above its rank, frequency and word columns."""
    declared = re.search(r"#(?:Word|Total No. of [\w-]+) Types: (\d+)", " ".join(table.preamble))
    return int(declared[1]) if declared else None


def likely_counts(table: Table, columns: Sequence[int]) -> list[int]:
    """Those of the `columns` whose names say best that they hold the counts. Whole numbers come first."""
    named = [j for j in columns if table.roles[j] is Role.COUNT]
    likely = named or [j for j in columns if table.roles[j] is Role.MAYBE_COUNT or suggests_counts(table.header[j])]
    return [j for j in likely if table.is_whole(j)] or likely


def count_column(table: Table) -> int | None:
    """The one column that holds counts, if the header or the cells single it out."""
    if table.options.column is not None:
        return table.options.column_in(table.header)
    named = likely_counts(table, table.with_role(Role.COUNT))
    columns = value_columns(table)
    if len(named) == 1 and (named[0] in columns or not columns or table.with_role(Role.TYPE)):
        return named[0]
    if len(columns) == 1 and table.roles[columns[0]] in (Role.TYPE, Role.SAMPLE) and table.delimiter == " ":
        return columns[0]  # The words of a title, taken for a header.
    amounts = [j for j in columns if table.roles[j] is Role.DERIVED and table.options.has_units]
    if len(amounts) == 1 and len(columns) < 6 and set(table.with_role(Role.TYPE)) & set(table.textual):
        return amounts[0]
    columns = [j for j in columns if table.roles[j] not in NOT_COUNTS]
    if 1 < len(columns) < 10:
        # One column of reads, say, beside shares and coverages.
        whole = [j for j in columns if table.is_whole(j)]
        is_bare_pair = len(columns) == 2 and not table.has_header
        if is_bare_pair or whole == likely_counts(table, columns):
            columns = whole
    return columns[0] if len(columns) == 1 else None


def unexplained_columns(table: Table) -> list[int]:
    """The numeric columns, besides that of the counts, whose names say nothing."""
    column = count_column(table)
    return [j for j in value_columns(table) if table.roles[j] is Role.UNKNOWN and j != column]


def documents_in_rows(table: Table) -> bool:
    """Whether the rows are samples and the header lists types, so that `count` in it is a word or their total."""
    samples, n_others = table.with_role(Role.SAMPLE), len(unexplained_columns(table))
    return n_others > 1 if samples[:1] == [0] else bool(samples) and n_others > 3 and not table.with_role(Role.TYPE)


def titles(table: Table, columns: Sequence[int], most: int = 12) -> str:
    more = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return ", ".join(map(table.title, columns[:most])) + more


def advice(table: Table) -> Notice:
    """The likeliest ways to read a table that could not be guessed, as options to paste and correct."""
    numeric = [j for j in value_columns(table) if (table.kinds[table.codes[:500, j]] == NUMBER).any()]
    whole = [j for j in numeric if j > 200 or table.options.has_units or table.is_whole(j)]
    words = [j for j in table.textual[:50] if table.roles[j] is not Role.SAMPLE]
    words = [j for j in table.with_role(Role.TYPE) if j in words] or words or table.with_role(Role.TYPE)
    types = [max(words, key=lambda j: table.groups([j]).max())] if words else []
    by = [j for j in table.with_role(Role.SAMPLE) if table.codes[:, j].all()]
    grouped = {"by": table.spelled(by)} if by and not table.options.regroups else {}
    unnamed = [j for j in whole if table.roles[j] is Role.UNKNOWN and not measures_a_sample(table.header[j])]
    runs = runs_of(unnamed)
    ways = []

    def way(condition: str, **settings: object) -> Notice:
        return Notice("way", options=list(settings.items()), condition=condition)

    if len(block := max(runs, key=len, default=[])) > 2:
        ways.append(way("each of those columns is a type", type_columns=table.spelled(block)))
        if types and table.mostly_differs(types):
            of_samples = way(
                "each of those columns is a sample", type_columns=table.spelled(types), column=table.spelled(block)
            )
            ways.insert(table.roles[types[0]] is not Role.TYPE, of_samples)
    if types and len(block) < 10:
        ranked = likely_counts(table, whole)
        named = table.spelled(types)
        records = [way("each row is one token", type_columns=named, format="tokens", **grouped)]
        if column := (ranked or [j for j in unnamed if not measures_a_type(table.header[j])])[:1]:
            of_counts = way("that column holds the counts", type_columns=named, column=table.spelled(column), **grouped)
            records.insert(0 if ranked or len(whole) == 1 else 1, of_counts)
        ways = ways + records if table.mostly_differs(types) else records + ways
    remedy = Notice("name-the-columns")
    if ways:
        remedy = Notice("give", ways=reduce(lambda first, second: Notice("either", first=first, second=second), ways))
    return Notice("with-columns", remedy=remedy, columns=titles(table, whole)) if whole else remedy


def no_count_column(table: Table) -> InputError:
    columns = [j for j in value_columns(table) if (table.kinds[table.codes[:, j]] == NUMBER).any()]
    if not columns:
        return InputError(
            f"This is a table without a column of counts. {advice(table).worded()} To count its words, give "
            f"{option('format', 'text')}."
        )
    if all(table.roles[j] is Role.DERIVED for j in columns):
        names = titles(table, columns)
        return InputError(
            f"Column {names} holds proportions or similar values, not whole counts. Give raw counts, or give "
            f"{option('incidence', True)} to take any amount above zero as a presence."
        )
    return InputError(f"It is unclear which column holds the counts. {advice(table).worded()}")


def holds_rare_types(table: Table, column: int) -> bool:
    """Whether a column has zeros or ones, as counts nearly always do and measurements seldom."""
    values = table.numbers([column], 100_000)
    return bool(((values == 0) | (values == 1)).mean() >= 0.05)


def _could_be_a_sample(table: Table, column: int) -> bool:
    name, values = table.header[column], table.numbers([column], 2000)
    return values.min() == 0 and values.max() > 1 and not measures_a_sample(name) and not measures_a_type(name)


def question_count_column(table: Table, column: int) -> None:
    """Ask, or warn, when a column was taken for the counts although its name or a rival casts doubt on that."""
    name = table.header[column]
    if (
        table.options.column is not None
        or not name
        or (table.options.has_units and table.roles[column] is Role.DERIVED)
    ):
        return
    if table.roles[column] is not Role.COUNT and not table.codes[:, column].any():
        raise no_count_column(table)
    if table.roles[column] in _COUNTING or suggests_counts(name):
        others = [j for j in unexplained_columns(table)[:200] if j != column and table.is_whole(j)]
        if rivals := [j for j in others if suggests_counts(table.header[j])]:
            table.notices.append(Notice("rival-counts", column=table.title(column), rivals=titles(table, rivals, 5)))
        elif len(samples := [j for j in others if _could_be_a_sample(table, j)]) > 1:
            table.notices.append(
                Notice("counts-beside-samples", column=table.title(column), others=titles(table, samples, 5))
            )
        return
    measures = measures_a_sample(name) or measures_a_type(name)
    if measures and not table.options.format and not holds_rare_types(table, column):
        raise InputError(f"Column {table.title(column)} does not seem to hold counts. {advice(table).worded()}")
    is_otu_table = table.header[0].startswith("#") and table.roles[0] is not Role.SAMPLE
    names_a_sample = is_otu_table or (re.search(r"\d", name) and holds_rare_types(table, column))
    if measures or not (table.options.format or names_a_sample or role_of_labels([name]) is Role.SAMPLE):
        table.notices.append(Notice("counts-unnamed", column=table.title(column)))


def sample_columns(table: Table, besides: Sequence[int]) -> list[int]:
    """The columns whose names say that they divide the rows, but for any with empty cells, which get a remark."""
    samples = [j for j in table.with_role(Role.SAMPLE) if j not in besides]
    if gappy := [j for j in samples if not table.codes[:, j].all()]:
        note = Notice("gaps-in-samples", column=titles(table, gappy))
        table.notices.append(stressed(note, table.codes[:, gappy].any()))
    return [j for j in samples if j not in gappy]


def type_columns(table: Table, besides: Sequence[int]) -> list[int]:
    """The columns that together say which type a row is."""
    columns = {*table.textual, *table.with_role(Role.TYPE, Role.ID)}
    return sorted(columns - set(besides))


def naming_columns(table: Table, labels: list[int]) -> list[int]:
    """Those of the `labels` that name a type. The others number the rows, or describe it as its taxonomy does."""
    own = [j for j in labels if table.roles[j] not in (Role.RANK, Role.UNKNOWN) or not table.is_numbering(j)]
    own = [j for j in own if j in table.textual or table.roles[j] is not Role.RANK or not table.textual]
    # A word keeps its tag even where it has only one, so that it matches the same word in a longer list.
    tags = [j for j in own if table.names[j] in ("pos", "tag", "part of speech")]
    choices = (
        [j for j in own[:1] if table.has_header and _IDENTIFIES_A_TYPE.match(table.names[j])],
        [j for j in own if table.roles[j] is Role.TYPE],
        [j for j in own if table.roles[j] is Role.ID and j in table.textual],
        [j for j in own if table.roles[j] is not Role.DETAIL],
        own,
    )
    for choice in (sorted({*choice, *tags}) for choice in choices if choice):
        if choice == labels or table.groups(choice).max() == table.groups(labels).max():
            return choice
    return labels if own else []
