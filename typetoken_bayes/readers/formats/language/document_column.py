"""A table with a document in each row. That column is one corpus, and the others are left out."""

from collections import Counter
from statistics import mean

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import shown
from typetoken_bayes.readers.readings import RunningText
from typetoken_bayes.readers.tables.headers import Role, names_documents, role_of
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Header, Rows, column_key
from typetoken_bayes.readers.tables.splitting import NO_DELIMITER, SPACES
from typetoken_bayes.readers.tables.taxa import is_lineage

# The words in an average cell: of a column that is called a text, and of one whose cells have to show it.
_WORDS_IF_NAMED, _WORDS_IF_UNNAMED = 3, 12
_TYPE_COLUMNS = ("species", "taxon", "word", "token", "lemma")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")


def recognise(rows: Rows) -> bool:
    header = _header(rows)
    if header is None or rows.delimiter == NO_DELIMITER:
        return False
    widths = [len(row) for line, row in rows.head if line > header.line]
    is_a_table = _is_surely_a_table(rows) or widths.count(len(header.cells)) >= max(2, 0.9 * len(widths))
    return is_a_table and bool(_documents(header))


def _is_surely_a_table(rows: Rows) -> bool:
    return rows.delimiter is None or rows.suffix in _TABLE_SUFFIXES or rows.options.column is not None


def read(rows: Rows) -> list[RunningText]:
    header = _header(rows) or Header(rows, -1, [""] * max((len(row) for _, row in rows.head), default=1))
    column = rows.options.column_in(header.cells)
    if column is None:
        candidates = _documents(header) or list(range(len(header.cells)))
        if len(candidates) > 1:
            titles = ", ".join(map(header.title, candidates[:8]))
            raise InputError(f"Several columns could hold the text ({titles}). Name one with {option('column')}.")
        column = candidates[0]
        if header.cells[column] and not names_documents(header.cells[column]):
            rows.notices.append(Notice("taken-for-text", column=header.title(column)))
        elif counts := [name for name in header.cells[:100] if role_of(name) is Role.COUNT]:
            rows.notices.append(Notice("document-counts-ignored", column=shown(counts[0])))
    first = [row[column] for line, row in rows.head if line > header.line and column < len(row) and " " in row[column]]
    if len(first) >= 10 and len(set(first)) < len(first) / 2:
        rows.notices.append(Notice("documents-repeat", column=header.title(column)))
    if rows.options.regroups:
        others = [j for j, name in enumerate(header.cells) if name and j != column]
        names, notes = [header.cells[j] for j in others], (Notice("documents-column", column=header.title(column)),)
        return [
            RunningText([f"{text}\n"], "corpus", notes, fields=dict(zip(names, cells, strict=True)))
            for _, (text, *cells) in header.records(column, *others)
        ]
    documents = (cells[0] + "\n" for _, cells in header.records(column))
    return [RunningText(documents, "corpus", (Notice("documents-as-corpus", column=header.title(column)),))]


def _header(rows: Rows) -> Header | None:
    if rows.delimiter == SPACES or rows.header_row:
        return rows.headers[0] if rows.header_row else None
    wanted = column_key(str(rows.options.column or ""))
    width = Counter(len(row) for _, row in rows.head).most_common(1)[0][0] if rows.head else 0
    # Only titles, which do not fill a row, may stand above it.
    body = next((line for line, row in rows.head if sum(map(bool, row)) >= min(width, max(2, width - 1))), 0)
    short = [one for one in rows.headers if one.line <= body and max(len(cell.split()) for cell in one.cells) <= 5]
    named = (one for one in short if (wanted and one.has(wanted)) or any(map(names_documents, one.cells[:100])))
    return next(named, None) or next((one for one in short if one.line == body and width > 1), None)


def _documents(header: Header) -> list[int]:
    """The columns that hold documents, in a table that does not rather hold counts of labels."""
    rows = header.rows
    body = [row for line, row in rows.head if line > header.line]
    if not body or rows.options.samples or (rows.options.is_survey and not rows.options.unit_by):
        return []

    def cells(j: int) -> list[str]:
        return [row[j] for row in body if j < len(row) and row[j]] or [""]

    def words(j: int) -> float:
        # A taxonomic lineage is long, but is no document.
        return mean(0 if is_lineage(cell) else len(cell.split()) for cell in cells(j))

    if (chosen := rows.options.column_in(header.cells)) is not None:
        return [chosen] if words(chosen) >= _WORDS_IF_NAMED else []
    names = header.cells[:100]
    roles = set(map(role_of, names))
    counted = roles & {Role.COUNT, Role.MAYBE_COUNT} or header.find(*_TYPE_COLUMNS) is not None
    # Beside counts or types, texts that repeat only describe the rows, and sentences that stand alone are types.
    columns = [j for j in range(len(names)) if not counted or len(set(cells(j))) > len(body) / 2]
    if Role.COUNT in roles and sum(map(bool, names)) == 2:
        return []
    numeric = sum(all(map(is_number, cells(j))) for j in range(len(names)))
    could_be_titles = columns[:1] == [0] and names_documents(names[0]) and numeric == len(names) - 1 > 1
    least = _WORDS_IF_UNNAMED if could_be_titles else 2 * _WORDS_IF_NAMED if counted else _WORDS_IF_NAMED
    if named := [j for j in columns if names_documents(names[j]) and words(j) >= least]:
        return [j for j in named if column_key(names[j]) == "text"] or named
    could_be_a_matrix = numeric > max(4, 0.7 * len(names)) or (numeric > 1 and role_of(names[0]) is Role.SAMPLE)
    if could_be_a_matrix:
        return []
    # Between tabs in a .txt file there may as well be a play, whose first line is no header.
    if counted or Role.TYPE in roles or (rows.delimiter == "\t" and not _is_surely_a_table(rows)):
        return []
    return [j for j in columns if words(j) >= _WORDS_IF_UNNAMED and len(cells(j)) > len(body) / 2]
