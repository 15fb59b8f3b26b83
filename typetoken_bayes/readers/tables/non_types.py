"""Rows that are not types: a counter's summaries, reads that were not classified, and higher taxonomic ranks."""

import re
from collections.abc import Collection, Sequence
from itertools import chain, compress

import numpy as np

from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.phrasing import listing, word_set
from typetoken_bayes.readers.read_options import ReadOptions
from typetoken_bayes.readers.remarks import stressed
from typetoken_bayes.readers.tables.headers import Role, only_describes_a_sample, plain, role_of_labels
from typetoken_bayes.readers.tables.table import Table
from typetoken_bayes.readers.tables.taxa import RANK_CODES, RANKS, is_lineage, is_rank_code
from typetoken_bayes.readers.tables.unclear import UnclearError, way

# Of HTSeq, STAR and HUMAnN.
_COUNTER_SUMMARIES = word_set(
    "__no_feature __ambiguous __too_low_aqual __not_aligned __alignment_not_unique no_feature too_low_aqual "
    "not_aligned alignment_not_unique n_unmapped n_multimapping n_nofeature n_ambiguous unintegrated"
)
# The rest are words too, and so count only among taxa or genes.
_NOT_CLASSIFIED = (
    r"(?:unclassified|unassigned|unmapped|not assigned|no[ _]hits?|no blast hit)(?:[ _](?:reads|sequences))?"
    r"(?:[;|][ _a-z]*)*|cannot be assigned to a .*|belong to a .* with less than .*"
)
_STATISTICS = (
    r"mean|average|(?:species |taxon |taxa )?richness"
    r"|(?:total |(?:total )?(?:number|no\.?|#) (?:of )?)(?:species|taxa|otus|asvs|abundance|individuals|specimens)"
    r"|(?:sample|library) size|sequencing depth|shannon|simpson|evenness"
)
_NO_TAXON = re.compile(f"^(?:{_NOT_CLASSIFIED}|{_STATISTICS})$", re.MULTILINE)
_UNCLASSIFIED = re.compile(f"^(?:{_NOT_CLASSIFIED})$", re.MULTILINE)
_POOLED = word_set("other others unknown unknowns unidentified undetermined indet indet. remainder viruses root") | {
    "cellular organisms"
}
# What spreadsheets, R and pandas call the rows that had no label.
_UNLABELLED = frozenset(("(blank)", "<na>", "na's", ""))
_RANK_PREFIX = re.compile(r"[dkpcofgs]__(?!.*[;|])")
_WORDS = re.compile(
    r"\b((head|key)?word(form)?|type|token|lemma(ta)?|term|(n|uni|bi|tri|\d)?gram|lexeme|wort(er|form)?|mot|"
    r"pa(labra|rol[ae]|lavra)|woord(en)?|form)s?\b"
)
_TAXA = re.compile(
    r"\b((sub|morpho)?species|tax(a|on|onomy|id)?|genus|[mz]?otu|asv|feature|gene|clade|scientific|lineage|name)"
    r"(s|id|name)?\b"
)
_RANK_COLUMN = re.compile(r"\b(tax|taxon)?(rank|level|lvl)\b")
_RANK_WORDS = frozenset((*RANKS, "superkingdom", "subspecies", "no rank", "leaf", "variety", "clade", "root"))


def types_among(labels: Sequence[str], heading: str, options: ReadOptions, notices: list[Notice]) -> np.ndarray:
    """Which of these labels, under this heading, are types. What is said of the others is added to `notices`."""
    is_type = np.ones(len(labels), bool)
    if options.rank == "all":
        options.honoured.add("rank")
        return is_type
    distinct = set(map(str.casefold, labels))

    def found(names: Collection[str]) -> tuple[np.ndarray, str]:
        rows = np.array([label.casefold() in names for label in labels])
        return rows, listing(list(dict.fromkeys(labels[i] for i in np.flatnonzero(rows).tolist())))

    if summaries := distinct & _COUNTER_SUMMARIES:
        rows, names = found(summaries | {"ambiguous", "unmapped"} if len(summaries) > 1 else summaries)
        is_type &= ~rows
        notices.append(Notice("summaries-left-out", names=names))
    are_taxa = may_be_taxa(labels, heading)
    # In a list of words these are words, unless they alone have a capital.
    suspects = distinct if are_taxa else {label.casefold() for label in labels if label[:1].isupper()}
    if strays := suspects & set((_NO_TAXON if are_taxa else _UNCLASSIFIED).findall("\n".join(suspects))):
        rows, names = found(strays)
        is_type &= ~rows
        notices.append(Notice("non-types-left-out", names=names))
    if are_taxa and (pooled := distinct & _POOLED):
        notices.append(Notice("pooled-labels", names=found(pooled)[1]))
    unlabelled = distinct & _UNLABELLED
    if lists_words(heading):
        unlabelled.discard("")
    if unlabelled and len(distinct) > 1:
        raise _nameless(f"Some counts have no name: {found(unlabelled)[1]}.")
    if len({label[:3] for label in labels[:500] if _RANK_PREFIX.match(label)}) > 1:
        genera = {re.split("[ _]", label[3:])[0] for label in labels if label.startswith("s__")}
        is_type &= [not (label.startswith("g__") and label[3:] in genera) for label in labels]
    are_lineages = sum(map(is_lineage, labels[:200])) > len(labels[:200]) / 2 or _nest(labels[:200])
    # In a column that is named as the taxonomy, a short lineage is one that was not resolved, and no sum of others.
    if are_lineages and heading != options.taxonomy_column:
        is_type &= _lineages_at_one_rank(labels, options, notices)
    return is_type


def _nameless(cause: str) -> UnclearError:
    return UnclearError(f"{cause} Name them, or remove them if they are no type.", [way("they are a type", rank="all")])


def _nest(labels: Sequence[str]) -> bool:
    """Whether no label repeats and many lengthen another by one step, as `Bacteria;Firmicutes` does."""
    listed = set(labels)
    if len(listed) < len(labels):
        return False
    parents = (match[1] for label in labels if (match := re.fullmatch(r"(.{4,})[;|][^\d;|][^;|]{3,}", label)))
    return sum(parent in listed for parent in parents) >= max(2, 0.4 * len(labels))


def lists_words(heading: str) -> bool:
    return _WORDS.search(plain(heading)) is not None


def may_be_taxa(labels: Sequence[str], heading: str) -> bool:
    if lists_words(heading):
        return False
    named = sum(label[:1].isupper() or "__" in label for label in labels[:200])
    return _TAXA.search(plain(heading)) is not None or named > 0.7 * len(labels[:200])


def _lineages_at_one_rank(labels: Sequence[str], options: ReadOptions, notices: list[Notice]) -> np.ndarray:
    """Profiles list each clade with all its ancestors, so that a read is in many rows."""
    paths = [tuple(filter(None, map(str.strip, re.split("[;|]", label)))) or ("",) for label in labels]
    if {path[:n] for path in paths for n in range(1, len(path))}.isdisjoint(paths):
        unresolved = {label for label in labels if re.search(r"[;|]\s*[a-z]?__$", label) and label[:2] != "Un"}
        if unresolved and not options.wants_own_taxonomy:
            notices.append(Notice("short-lineages", count=len(unresolved)))
        return np.ones(len(labels), bool)
    options.honoured.add("rank")
    rank = options.rank or "species"
    # Older programs write one underscore.
    prefixes = {"domain": ("d_", "sk_"), "strain": ("t_",)}.get(rank, (f"{rank[0]}_",))
    kept = np.array([path[-1].startswith(prefixes) and not path[-1].endswith("_") for path in paths])
    if not kept.any():
        if options.rank:
            raise InputError(f"No lineage ends at the rank {rank}.")
        depths = np.array(list(map(len, paths)))
        kept, rank = depths == depths.max(), "the lowest"
    is_profile = rank in RANKS and any("|" in label for label in labels)
    notices.append(stressed(Notice("lineages-at-rank", rank=rank, count=(~kept).sum()), not is_profile))
    return kept


def rows_of_types(table: Table, columns: Sequence[int], is_named: np.ndarray) -> np.ndarray:
    """Which of the rows that are named are types, going by the `columns` that label them."""
    everything = is_named.copy()
    ranks = next((j for j in table.textual if _gives_ranks(table, j)), None)
    textual = [j for j in columns if j in table.textual and j != ranks]
    naming = [j for j in columns if table.roles[j] in (Role.TYPE, Role.ID) and j != ranks] or textual
    is_labelled = table.codes[is_named][:, columns].any(axis=1)
    # pandas and R take words such as `null` for missing.
    may_be_nameless = table.options.rank == "all" or any(lists_words(table.header[j]) for j in columns)
    if is_labelled.any() and not is_labelled.all() and not may_be_nameless:
        raise _nameless(f"{table.where(int(np.flatnonzero(is_named)[is_labelled.argmin()]))} has counts and no name.")
    if not textual or not is_named.any():
        return everything
    # A numbered OTU is a type, whatever its taxonomy says.
    if naming[0] not in textual and table.roles[naming[0]] is Role.TYPE and "tax" not in table.names[naming[0]]:
        return everything
    # The taxonomy of OTUs may nest too, but it has semicolons where a profile's clades have bars.
    firsts = {j: table.labels([j], slice(200)) for j in textual[:10]}
    nested = (j for j, labels in firsts.items() if "|" in labels[-1] and _nest(labels))
    key = next(chain(nested, (j for j in naming if j in textual)), textual[0])
    at_rank = everything
    if ranks is not None and table.options.rank != "all":
        first = table.labels([key], slice(200))
        at_rank = everything if role_of_labels(first) is Role.TYPE else is_named & _rows_at_one_rank(table, ranks)
    # An empty cell is no missing name where another column gives one.
    judged = at_rank & ((table.codes[:, key] > 0) | (len(columns) == 1))
    is_type = np.bincount(codes := table.codes[judged, key]) > 0
    labels = list(compress(table.cells, is_type.tolist()))
    is_type[is_type.copy()] = types_among(labels, table.header[key], table.options, table.notices)
    at_rank[judged] = is_type[codes]
    return at_rank & ~_measured_rows(table, key)


def _measured_rows(table: Table, column: int) -> np.ndarray:
    """Where the types are rows, what describes the samples may stand among them, as `Year` or `Soil pH` does."""
    codes = table.codes[:, column]
    are_variables = table.names[column] == "variable"
    if table.options.rank == "all" or not (
        are_variables or may_be_taxa(table.labels([column], slice(200)), table.header[column])
    ):
        return np.zeros(len(codes), bool)
    ends = np.unique(codes if are_variables else np.append(codes[:15], codes[-15:]))
    measured = [code for code in ends.tolist() if only_describes_a_sample(table.cells[code])]
    if measured:
        table.notices.append(Notice("non-types-left-out", names=listing([table.cells[code] for code in measured])))
    return np.isin(codes, measured)


def _gives_ranks(table: Table, column: int) -> bool:
    cells = table.labels([column], slice(200))
    coded = _RANK_COLUMN.search(table.names[column]) is not None or {"D", "G"} <= set(cells)
    named = sum(cell.casefold() in _RANK_WORDS for cell in cells)
    # Single letters may be any code, so Kraken's need its S among them.
    return named >= 0.7 * len(cells) or (coded and "S" in cells and all(map(is_rank_code, cells)))


def _rows_at_one_rank(table: Table, column: int) -> np.ndarray:
    wanted = table.options.rank or "species"
    kept = np.array([rank.casefold() == wanted or rank == RANK_CODES[wanted] for rank in table.labels([column])])
    if not kept.any():
        if table.options.rank:
            raise InputError(f"Column {table.title(column)} gives ranks, but none is {wanted}.")
        if table.groups([column]).any():
            ranks = [rank for rank in RANKS[::-1] if {rank, RANK_CODES[rank]} & set(table.labels([column]))]
            ways = [way("that rank is to be counted", rank=rank) for rank in ranks[:2]]
            ways.append(way("no row includes another", rank="all"))
            raise UnclearError(f"Column {table.title(column)} gives several ranks, and none is species.", ways)
        return ~kept
    table.options.honoured.add("rank")
    if not kept.all():
        table.notices.append(Notice("one-rank-counted", column=table.title(column), rank=wanted, count=(~kept).sum()))
    return kept
