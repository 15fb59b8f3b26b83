"""R's .rds and .rda files: vectors, tables, matrices, data frames, lists of those, and phyloseq's objects."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import mean

import numpy as np

from typetoken_bayes.data.sample import Sample, with_tree
from typetoken_bayes.errors import InputError
from typetoken_bayes.notices import Notice
from typetoken_bayes.notices.spelling import option
from typetoken_bayes.phrasing import listing, shown, word_set
from typetoken_bayes.readers.annotations.trees import UnusableTreeError, tree_of_phylo
from typetoken_bayes.readers.entries import sparse_samples
from typetoken_bayes.readers.opening.r_values import R_MAGIC, RValue, load_r_value
from typetoken_bayes.readers.opening.source_file import SourceFile, reporting_damage
from typetoken_bayes.readers.read_options import CellsOnly, ReadOptions
from typetoken_bayes.readers.readings import Reading
from typetoken_bayes.readers.recognition import read_rows
from typetoken_bayes.readers.remarks import named_after, with_notices
from typetoken_bayes.readers.tables.grid import Originals
from typetoken_bayes.readers.tables.headers import corner_name
from typetoken_bayes.readers.tables.numbers import is_number
from typetoken_bayes.readers.tables.rows import Rows
from typetoken_bayes.readers.tables.unclear import UnclearError, way

_DEEPEST_LIST = 4
_CLASSES_OF_COUNTS = word_set("table xtabs factor ordered matrix array otu_table AsIs")


def recognise(file: SourceFile, options: ReadOptions) -> bool:
    return R_MAGIC.match(file.start) is not None


def read(file: SourceFile, options: ReadOptions) -> list[Reading]:
    value = load_r_value(file, options.encoding)
    if file.start.startswith(b"RD"):
        value.items = [item for item in value.items if item[0] != ".Random.seed"]
    if file.start.startswith(b"RD") and len(value.items) == 1 and options.sheet is None:
        file.notices.append(Notice("r-object", name=shown(value.items[0][0])))
        value = value.items[0][1]
    if options.sheet is not None:
        objects = dict(_members(value))
        if options.sheet not in objects:
            raise InputError(
                f"There is no object {shown(options.sheet)}; the file has {listing(list(objects), 8) or 'one'}."
            )
        value = objects[options.sheet]
    readings = _read(value, file.name, options, _DEEPEST_LIST)
    if options.sheet and value.values is not None and not value.attributes:
        _refuse_if_units_may_lead([value.values], options, lambda stated: _read(value, file.name, stated, 0))
    if readings is None:
        raise InputError(f"This R file holds {_described(value)}, and not a vector, a matrix or a data frame.")
    return readings


def _members(value: RValue, path: str = "") -> Iterator[tuple[str, RValue]]:
    """What lists hold at any depth, under their own names and as `list$name`. The nearest come last, and so prevail."""
    for label, item in value.items if _is_plain_list(value) else ():
        yield from _members(item, f"{path}{label}$")
    for label, item in value.items if _is_plain_list(value) else ():
        yield from ((label, item), (path + label, item))


def _described(value: RValue) -> str:
    return f"an object of class {shown(value.classes[0])}" if value.classes else "other objects"


def _is_plain_list(value: RValue) -> bool:
    return bool(value.items) and set(value.classes) <= {"list"}


def _read(value: RValue, name: str, options: ReadOptions, depth: int) -> list[Reading] | None:
    """None for an object of a kind that holds no sample."""
    if "phyloseq" in value.classes:
        if not isinstance(options, CellsOnly):
            return _read_phyloseq(value.attributes, name, options)
        value = value.attributes.get(options.slot, value)
    if "taxonomyTable" in value.classes and isinstance(options, CellsOnly):
        return _read_matrix(value, name, options)
    if {"data.frame", "sample_data"} & set(value.classes):
        return read_rows(Rows(partial(_frame_rows, value), options, name, header_row=True))
    if {"dgCMatrix", "lgCMatrix"} & set(value.classes):
        return list(_read_sparse(value, name, options))
    if _is_plain_list(value):
        return _read_list(value, options, depth - 1) if depth else None
    shape = value.attribute("dim")
    if value.values is None or len(shape) > 2 or set(value.classes) - _CLASSES_OF_COUNTS:
        return None
    if len(shape) == 2:
        return _read_matrix(value, name, options)
    return _read_vector(value, name, options)


def _read_phyloseq(slots: dict[str, RValue], name: str, options: ReadOptions) -> list[Reading] | None:
    readings = _read(slots.get("otu_table", RValue()), name, options, 0) or []
    samples = [reading for reading in readings if isinstance(reading, Sample)]
    if options.wants_own_taxonomy:
        cells = CellsOnly()
        _read(slots.get("tax_table", RValue()), name, cells, 0)
        for rows, _ in cells.tables:
            options.carried.add(samples, rows)
    if options.tree is None and "phylo" in slots.get("phy_tree", RValue()).classes:
        samples = _with_own_tree(samples, slots["phy_tree"])
    return list(samples) or None


def _with_own_tree(samples: list[Sample], phylo: RValue) -> list[Sample]:
    """A tree that nobody asked for must not keep the table from being read."""
    try:
        return list(with_tree(dict(enumerate(samples)), tree_of_phylo(phylo)).values())
    except InputError as error:
        cause = error.cause if isinstance(error, UnusableTreeError) else "It does not fit the types as they were read."
        return [with_notices(sample, [Notice("own-tree-unusable", cause=cause)]) for sample in samples]


def _read_list(value: RValue, options: ReadOptions, depth: int) -> list[Reading] | None:
    # immunarch keeps its repertoires under "data", beside a table of their metadata.
    if [label for label, _ in value.items] == ["data", "meta"]:
        return _read(value.items[0][1], "data", options, depth)
    readings: list[Reading] = []
    skipped = []
    for label, item in value.items:
        try:
            found = _read(item, label, options, depth)
        except InputError as error:
            raise InputError(f"Object {shown(label)} ({option('sheet')} picks another): {error}") from None
        skipped += [label] if found is None else []
        readings += named_after(label, found or [])
    doubts = [Notice("r-objects-skipped", names=listing(skipped))] if skipped else []
    vectors = [item.values for _, item in value.items if item.values is not None and not item.attributes]
    if len(vectors) == len(value.items) > 1:
        _refuse_if_units_may_lead(vectors, options, lambda stated: _read_list(value, stated, depth))
    return [with_notices(reading, doubts) for reading in readings] or None


def _refuse_if_units_may_lead(
    vectors: list[np.ndarray], options: ReadOptions, read: Callable[[ReadOptions], list[Reading] | None]
) -> None:
    """iNEXT's incidence frequencies open with the number of units, which nothing but its size gives away."""
    if options.format or options.is_survey or any(len(one) <= 10 or one.dtype.kind not in "if" for one in vectors):
        return
    if all(one[0] >= one[1:].max() for one in vectors):
        formats = {"counts": "each number is a count", "inext": "the first is the number of units"}
        ways = [
            way(condition, format=name).giving(read(replace(options, format=name)) or [])
            for name, condition in formats.items()
        ]
        raise UnclearError("The first number is the largest, as in iNEXT's and SpadeR's incidence frequencies.", ways)


def _read_vector(value: RValue, name: str, options: ReadOptions) -> list[Reading]:
    cells, labels = value.cells(), value.attribute("names") or value.dimension_names(0)
    if value.is_text:
        header, columns = ["token"], [cells]
        if mean(len(cell.split()) for cell in cells[:200] or [""]) >= 8 or options.format == "text":
            header = ["text"]
    elif len(labels) != len(cells):
        header, columns = ["x"], [cells]
    else:
        # table(counts) is a spectrum, and table(numbered species) is not. These names have that asked.
        header, columns = ["Var1", "Freq"] if all(map(is_number, labels)) else ["name", "count"], [labels, cells]
    rows = [header, *map(list, zip(*columns, strict=True))]
    return read_rows(Rows(lambda: enumerate(rows), options, name, header_row=True))


def _frame_rows(frame: RValue) -> Iterator[tuple[int, list[str]]]:
    columns = [(label, column.cells()) for label, column in frame.items if column.values is not None]
    row_names = frame.attributes.get("row.names")
    if row_names is not None and row_names.is_text:
        columns.insert(0, ("", row_names.cells()))
    if len({len(cells) for _, cells in columns}) != 1:
        raise InputError("The data frame has no plain columns, or has a matrix for a column.")
    yield 0, [label for label, _ in columns]
    yield from enumerate(map(list, zip(*(cells for _, cells in columns), strict=True)), 1)


def _read_matrix(value: RValue, name: str, options: ReadOptions) -> list[Reading]:
    n_rows, n_columns = map(int, value.attribute("dim"))
    down, across = value.dimension_names(0), value.dimension_names(1)
    titles = [title for title, _ in value.attributes["dimnames"].items] if down or across else ["", ""]
    corner = corner_name(*(title if not title.isdecimal() else "" for title in titles))
    if taxa_are_rows := value.attribute("taxa_are_rows"):
        corner = "taxon" if taxa_are_rows == ["1"] else "sample"
        down = down or [str(i + 1) for i in range(n_rows)]

    def rows() -> Iterator[tuple[int, list[str]]]:
        if down or across:
            yield 0, ([corner] if down else []) + (across or [f"column {j + 1}" for j in range(n_columns)])
        for i in range(n_rows):
            yield i + 1, down[i : i + 1] + value.cells(slice(i, None, n_rows))

    unnamed = None if across else Originals((), lambda _: ())
    return read_rows(Rows(rows, options, name, header_row=bool(down or across), originals=unnamed))


def _read_sparse(value: RValue, name: str, options: ReadOptions) -> list[Sample]:
    from scipy.sparse import csc_array

    with reporting_damage("The sparse matrix is damaged"):
        entries, rows, starts, shape = (np.asarray(value.attributes[slot].values) for slot in ("x", "i", "p", "Dim"))
        matrix = csc_array((entries, rows, starts), shape=tuple(shape))
        matrix.check_format()
    return sparse_samples(matrix, options, name, *(value.dimension_names(axis, "Dimnames") for axis in (0, 1)))
