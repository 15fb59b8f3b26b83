"""Finds the rows, or the columns, that sum up others. It goes by their numbers, wherever they stand.

An equality is weighed in bits, since small numbers agree by chance. A name such as `All birds` settles a weak case.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

type IsNamed = Callable[[np.ndarray], np.ndarray]

_WIDEST_EDGE = 4
# The bits from which a total is doubted and from which it is sure, with many parts and with few.
_OF_MANY_PARTS, _OF_FEW_PARTS, _MANY_PARTS = (7, 8.5), (11, 14), 5
_OF_A_SUBTOTAL = 10


def sums_among(lines: np.ndarray, is_named: IsNamed) -> tuple[list[int], list[int]]:
    """The lines that are sums, or that count the others' cells above zero; and those that only may be."""
    filled = np.flatnonzero(lines.any(axis=1))
    left, doubtful = filled, filled[:0]
    while len(left) > 2:
        body = lines if len(left) == len(lines) else lines[left]
        totals, unsure = _totals(body, left, is_named)
        doubtful, found = left[unsure], left[totals]
        if not totals:
            found = np.append(_subtotals(body, left, is_named), _subtotals(body[::-1], left[::-1], is_named))
        if not len(found):
            break
        left = left[~np.isin(left, found)]
    return filled[~np.isin(filled, left)].tolist(), doubtful.tolist()


def _bits(line: np.ndarray, is_telling: np.ndarray) -> float:
    """A cell tells something only where several parts add up to it."""
    return float(np.log2(np.maximum(line[is_telling], 1)).sum())


def _totals(lines: np.ndarray, places: np.ndarray, is_named: IsNamed) -> tuple[list[int], list[int]]:
    """Of all the other lines. Several may stand together at either end, and a sum by hand may be wrong now and then."""
    n = len(lines)
    all_sums, all_filled = lines.sum(axis=0), np.count_nonzero(lines, axis=0)
    largest = int(lines.sum(axis=1).argmax())
    ends = product(range(_WIDEST_EDGE + 1), repeat=2)
    edges = [
        [largest],
        *([*range(before), *range(n - after, n)] for before, after in ends if 0 < before + after <= n - 2),
    ]
    doubtful: list[int] = []
    for edge in edges:
        sums, filled = all_sums - lines[edge].sum(axis=0), all_filled - np.count_nonzero(lines[edge], axis=0)
        slips, parts = np.count_nonzero(filled > 1) // 10, n - len(edge)
        totals, richness = ([i for i in edge if (lines[i] != each).sum() <= slips] for each in (sums, filled))
        richness = richness if np.count_nonzero(filled > 1) > 2 else []
        # The innermost lines must match, or the edge has cut into the counts.
        inner = {i for i in edge if (i + 1 < n and i + 1 not in edge) or (i > 0 and i - 1 not in edge)}
        if not inner <= {*totals, *richness}:
            continue
        bits = _bits(sums, filled > 1) * bool(totals) + _bits(filled, filled > 1) * bool(richness and np.ptp(filled))
        is_out_of_order = n - 1 in totals and (np.diff(lines[:-1].sum(axis=1)) < 0).any()
        bits += np.log2(parts) + 1.5 * is_out_of_order
        doubted, sure = _OF_MANY_PARTS if parts >= _MANY_PARTS or richness else _OF_FEW_PARTS
        if (bits >= sure and (totals or (filled > 1).sum() >= 5)) or (totals and is_named(places[totals]).all()):
            return sorted({*totals, *richness}), []
        doubtful = doubtful or (totals if bits >= doubted else [])
    return [], doubtful


def _subtotals(lines: np.ndarray, places: np.ndarray, is_named: IsNamed) -> np.ndarray:
    """The `places` of the lines that equal the sum of a run of those after them."""
    sizes = lines.sum(axis=1)
    so_far = sizes.cumsum()
    ends = np.minimum(np.searchsorted(so_far, so_far + sizes), len(lines) - 1)
    # Equal lines have equal sums under any weights, so few need to be compared cell by cell.
    weighed = lines.astype(np.uint64) @ np.random.default_rng(0).integers(2**40, size=lines.shape[1], dtype=np.uint64)
    matches = weighed.cumsum()[ends] == weighed.cumsum() + weighed
    heads = np.flatnonzero(matches & (ends > np.arange(len(lines))))
    is_sorted = (np.diff(sizes) <= 0).all() or (np.diff(sizes) >= 0).all()
    if not len(heads) or (is_sorted and lines.shape[1] == 1):
        return heads[:0]
    chain = [0]
    while chain[-1] < len(lines) and matches[chain[-1]] and ends[chain[-1]] > chain[-1]:
        chain.append(int(ends[chain[-1]]) + 1)
    n_telling = sum(ends[head] - head > 1 and sizes[head] > 3 for head in chain[:-1])
    if chain[-1] == len(lines) and so_far[-1] >= 20 and n_telling >= max(2, len(chain) / 3):
        return places[chain[:-1]]
    # The run's length is free, which takes away the bits of one number.
    spent = np.log2(sizes[heads].astype(float) * len(lines))
    could_be_sure = np.log2(np.maximum(lines[heads], 1)).sum(axis=1) - spent >= _OF_A_SUBTOTAL
    is_sure = np.zeros(len(heads), bool)
    for place in np.flatnonzero(could_be_sure):
        head = heads[place]
        is_telling = np.count_nonzero(lines[head + 1 : ends[head] + 1], axis=0) > 1
        is_sure[place] = _bits(lines[head], is_telling) - spent[place] >= _OF_A_SUBTOTAL
    return places[heads[is_sure | is_named(places[heads])]]
