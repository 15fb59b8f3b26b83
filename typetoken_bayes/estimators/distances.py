"""Distances between samples, as expected in parts of one size.

With X and Y a type's counts in two parts, E min(X, Y) = Σₖ P(X ≥ k) · P(Y ≥ k). So each sample is a sparse vector with
an entry for each type and k, and what two samples share is a dot product. Presence needs only k = 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from typetoken_bayes.data.tally import Tally

BRAY_CURTIS, JACCARD, SORENSEN = METRICS = ("bray-curtis", "jaccard", "sorensen")
# Large values of k are pooled in steps of this share, which changes a distance by at most a quarter of it.
_STEP = 0.01
_NEGLIGIBLE = 1e-9
_CELLS_AT_ONCE = 2 * 10**6
# From this share of filled cells, dense products are the faster.
_DENSE = 0.02


@dataclass(frozen=True)
class Part:
    """So many `trials` of a sample's `tally`. Its type or branch `columns[i]` has `counts[i]` in the whole sample.

    The `presences` of branches are given where their counts do not tell them, as after a filter.
    """

    tally: Tally
    trials: int
    columns: np.ndarray
    counts: np.ndarray
    presences: np.ndarray | None = None

    def chances(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of P(X ≥ k) in each step between `edges`, with a row for each count; and each column's row."""
        if self.presences is not None:
            return self.presences[:, None], np.arange(len(self.presences))
        frequencies, rows = np.unique(self.counts, return_inverse=True)
        law = self.tally.in_part(self.trials, frequencies)
        if len(edges) == 2:
            return law.mean_of(np.sign)[:, None], rows
        # A denoiser gives the tokens of the types that it loses to others.
        counts = np.minimum(law.counts * self.tally.gain_in_part(self.trials), edges[-1])
        steps = np.minimum(np.searchsorted(edges, counts, "right") - 1, len(edges) - 2)
        shape = len(frequencies), len(edges) - 1
        cells = (np.arange(shape[0])[:, None] * shape[1] + steps).ravel()
        covered = (counts - edges[steps]) / np.diff(edges)[steps]
        ending, partly = (
            np.bincount(cells, chances.ravel(), shape[0] * shape[1]).reshape(shape)
            for chances in (law.chances, law.chances * covered)
        )
        return ending[:, ::-1].cumsum(axis=1)[:, ::-1] - ending + partly, rows


def expected_distances(parts: Sequence[Part], weights: np.ndarray, metric: str) -> np.ndarray:
    """`weights` has one for each column: 1 for a type, and its length for a branch."""
    edges = _edges(max(part.trials for part in parts) if metric == BRAY_CURTIS else 1)
    shared, totals = np.zeros((len(parts), len(parts))), np.zeros(len(parts))
    for block, block_weights in _blocks(parts, weights, edges):
        totals += block @ block_weights
        block = block @ sparse.diags_array(np.sqrt(block_weights))
        if block.nnz > _DENSE * block.shape[0] * block.shape[1]:
            dense = block.toarray()
            shared += dense @ dense.T
        else:
            product = (block @ block.T).tocoo()
            shared[product.row, product.col] += product.data
    both = totals[:, None] + totals
    whole = both - shared if metric == JACCARD else both / 2
    distances = np.triu(1 - np.divide(shared, whole, np.ones_like(shared), where=whole > 0), 1).clip(0, 1)
    return distances + distances.T


def _edges(most: int) -> np.ndarray:
    edges = [0]
    while edges[-1] < most:
        edges.append(edges[-1] + max(int(_STEP * edges[-1]), 1))
    return np.array(edges, dtype=float)


def _blocks(
    parts: Sequence[Part], weights: np.ndarray, edges: np.ndarray
) -> Iterator[tuple[sparse.csr_array, np.ndarray]]:
    """The samples' vectors, for a few types at a time, with the weight of each of their cells."""
    chances, starts, lengths, stored = [], [], [], 0
    for part in parts:
        table, rows = part.chances(edges)
        reach = np.count_nonzero(table > _NEGLIGIBLE, axis=1)
        chances.append(table[np.arange(table.shape[1]) < reach[:, None]])
        starts.append((stored + reach.cumsum() - reach)[rows])
        lengths.append(reach[rows].astype(np.int32))
        stored += len(chances[-1])
    values = np.concatenate(chances)
    samples = np.repeat(np.arange(len(parts), dtype=np.int32), [len(part.columns) for part in parts])
    columns = np.concatenate([part.columns for part in parts])
    # The commonest types first, so that each block is either dense or sparse.
    order = np.lexsort((columns, -np.bincount(columns)[columns]))
    samples, columns = samples[order], columns[order]
    start, length = np.concatenate(starts)[order], np.concatenate(lengths)[order]
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    widths = np.maximum.reduceat(length, firsts)
    bounds = np.append(firsts, len(columns))
    block_numbers = widths.cumsum() * len(parts) // _CELLS_AT_ONCE
    for types in np.split(np.arange(len(firsts)), np.flatnonzero(np.diff(block_numbers)) + 1):
        entries = slice(bounds[types[0]], bounds[types[-1] + 1])
        first_cells = np.repeat(widths[types].cumsum() - widths[types], np.diff(bounds)[types])
        cells = np.repeat(first_cells, length[entries]) + _counting(length[entries])
        data = values[np.repeat(start[entries], length[entries]) + _counting(length[entries])]
        rows = np.repeat(samples[entries], length[entries])
        cell_weights = (
            np.repeat(weights[columns[firsts[types]]], widths[types]) * np.diff(edges)[_counting(widths[types])]
        )
        yield sparse.csr_array((data, (rows, cells)), (len(parts), len(cell_weights))), cell_weights


def _counting(lengths: np.ndarray) -> np.ndarray:
    """0, 1, … up to each length in turn."""
    return np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
