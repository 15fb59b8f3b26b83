"""What is kept of the order of tokens, in memory that grows with the types alone.

Types are numbered by first appearance. The first `HEAD_TOKENS` tokens are kept as they came. A longer
text also keeps each type's count in a bounded number of equal stretches.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from typetoken_bayes.errors import InputError

HEAD_TOKENS = 1 << 22
MAX_STRETCHES = 128


@dataclass(frozen=True, eq=False)
class Stretch:
    """Counts per type at one byte each; the few counts that need more are listed in `large`."""

    small: np.ndarray
    large: np.ndarray

    @classmethod
    def pack(cls, counts: np.ndarray) -> "Stretch":
        small = counts.astype(np.uint8)
        overflowing = counts >= 255
        small[overflowing] = 255
        return cls(small, counts[overflowing])

    def add_to(self, counts: np.ndarray) -> None:
        counts[: len(self.small)] += self.small
        counts[np.flatnonzero(self.small == 255)] += self.large - 255


def _summed(stretches: list[Stretch] | tuple[Stretch, ...]) -> np.ndarray:
    counts = np.zeros(max(len(stretch.small) for stretch in stretches), np.int64)
    for stretch in stretches:
        stretch.add_to(counts)
    return counts


@dataclass(frozen=True, eq=False)
class TokenOrder:
    """First positions of all types and, unless only the growth curve is known, where they recur."""

    n_tokens: int
    first: np.ndarray
    head: np.ndarray | None = None
    stretches: tuple[Stretch, ...] = ()
    width: int = 0
    file_ends: np.ndarray | None = None
    files_per_type: np.ndarray | None = None

    def growth(self, tokens: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.first, tokens).astype(np.int64)

    def counts(self) -> np.ndarray:
        if self.stretches:
            return _summed(self.stretches)
        assert self.head is not None
        return np.bincount(self.head)

    @property
    def max_blocks(self) -> int:
        return self.n_tokens // self.width if self.stretches else self.n_tokens

    def block_edges(self, blocks: int) -> np.ndarray:
        """Edges of nearly equal consecutive blocks; in a long text they lie on edges of stretches."""
        step = self.width or 1
        edges = np.floor(np.linspace(0, self.n_tokens, blocks + 1) / step + 0.5).astype(np.int64) * step
        edges[-1] = self.n_tokens
        return edges

    def blocks_per_type(self, edges: np.ndarray) -> np.ndarray:
        """In how many of the blocks between `edges` each type occurs."""
        found_in = np.zeros(len(self.first), np.int64)
        for start, end in pairwise(edges.tolist()):
            if self.stretches:
                present = _summed(self.stretches[start // self.width : -(-end // self.width)]) > 0
                found_in[: len(present)] += present
            else:
                assert self.head is not None
                found_in[self.head[start:end]] += 1  # Repeated indices add once.
        return found_in

    def file_incidence(self) -> tuple[np.ndarray, int]:
        """In how many files each type occurs, and the number of files."""
        if self.file_ends is None:
            raise InputError(
                'blocks="files" needs a corpus of two or more files. For a single text, give a number of blocks.'
            )
        if self.files_per_type is not None:
            return self.files_per_type, len(self.file_ends)
        return self.blocks_per_type(np.append(0, self.file_ends)), len(self.file_ends)

    def opening(self, n_tokens: int) -> "TokenOrder":
        assert self.head is not None
        if n_tokens <= len(self.head):
            ends = None
            if self.file_ends is not None and self.file_ends[0] < n_tokens:
                ends = np.append(self.file_ends[self.file_ends < n_tokens], n_tokens)
            return TokenOrder(n_tokens, self.first[self.first < n_tokens], self.head[:n_tokens], file_ends=ends)
        kept = max(1, round(n_tokens / self.width))
        if n_tokens == self.n_tokens or kept >= len(self.stretches):
            return self
        n_tokens = kept * self.width
        return TokenOrder(n_tokens, self.first[self.first < n_tokens], self.head, self.stretches[:kept], self.width)

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: getattr(self, name) for name in ("first", "head", "file_ends", "files_per_type")}
        if self.stretches:
            arrays["stretch_width"] = np.array([self.width])
            for part in ("small", "large"):
                pieces = [getattr(stretch, part) for stretch in self.stretches]
                arrays[f"stretch_{part}"] = np.concatenate(pieces)
                arrays[f"stretch_{part}_ends"] = np.cumsum([len(piece) for piece in pieces])
        return {name: array for name, array in arrays.items() if array is not None}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray], n_tokens: int) -> "TokenOrder":
        stretches: tuple[Stretch, ...] = ()
        width = 0
        if "stretch_width" in arrays:
            width = int(arrays["stretch_width"][0])
            small, large = (
                np.split(arrays[f"stretch_{part}"], arrays[f"stretch_{part}_ends"][:-1]) for part in ("small", "large")
            )
            stretches = tuple(map(Stretch, small, large))
        files = arrays.get("file_ends"), arrays.get("files_per_type")
        return cls(n_tokens, arrays["first"], arrays.get("head"), stretches, width, *files)


class OrderRecorder:
    """Builds a `TokenOrder` from batches of type numbers, given out by first appearance."""

    def __init__(self) -> None:
        self.n_tokens = 0
        self._n_types = 0
        self._first: list[np.ndarray] = []
        self._head: list[np.ndarray] = []
        self._stretches: list[Stretch] = []
        self._width = max(1, 2 * HEAD_TOKENS // MAX_STRETCHES)
        self._open_counts = np.zeros(0, np.int64)
        self._stretched_tokens = 0
        self._file_ends: list[int] = []
        self._last_file = np.zeros(0, np.int32)
        self._files_per_type = np.zeros(0, np.int32)

    def add(self, ids: np.ndarray) -> None:
        if not len(ids):
            return
        self._note_first_appearances(ids)
        if self._file_ends:
            file = len(self._file_ends) + 1
            self._files_per_type[ids[self._last_file[ids] != file]] += 1
            self._last_file[ids] = file
        room = max(0, HEAD_TOKENS - self.n_tokens)
        if room:
            self._head.append(ids[:room].astype(np.uint16 if self._n_types <= 1 << 16 else np.uint32))
        if len(ids) > room:
            if not self._stretched_tokens:
                for part in self._head:
                    self._add_to_stretches(part)
            self._add_to_stretches(ids[room:])
        self.n_tokens += len(ids)

    def _note_first_appearances(self, ids: np.ndarray) -> None:
        fresh = np.flatnonzero(ids >= self._n_types)
        if not len(fresh):
            return
        highest = np.maximum.accumulate(ids[fresh])
        self._first.append(fresh[np.diff(highest, prepend=-1) > 0] + self.n_tokens)
        self._n_types = int(highest[-1]) + 1
        if self._n_types > len(self._open_counts):
            more = (0, 2 * self._n_types - len(self._open_counts))
            self._open_counts = np.pad(self._open_counts, more)
            self._last_file = np.pad(self._last_file, more)
            self._files_per_type = np.pad(self._files_per_type, more)

    def _add_to_stretches(self, ids: np.ndarray) -> None:
        while len(ids):
            room = self._width - self._stretched_tokens % self._width
            part, ids = ids[:room], ids[room:]
            np.add.at(self._open_counts, part, 1)
            self._stretched_tokens += len(part)
            if len(part) == room:
                self._close_stretch()
            if len(self._stretches) == MAX_STRETCHES:
                self._stretches = [
                    Stretch.pack(_summed(self._stretches[i : i + 2])) for i in range(0, MAX_STRETCHES, 2)
                ]
                self._width *= 2

    def _close_stretch(self) -> None:
        counts = self._open_counts[: self._n_types]
        # Trimmed, so that a stretch is the same however the text was cut into batches.
        used = len(counts) - int((counts > 0)[::-1].argmax())
        self._stretches.append(Stretch.pack(counts[:used]))
        counts[:] = 0

    def end_file(self) -> None:
        """Mark the end of a file of a corpus. Files without tokens are not units."""
        if self.n_tokens > (self._file_ends[-1] if self._file_ends else 0):
            if not self._file_ends:
                self._files_per_type[: self._n_types] = 1
            self._file_ends.append(self.n_tokens)

    def finish(self) -> TokenOrder:
        self.end_file()
        if self._stretched_tokens % self._width:
            self._close_stretch()
        several_files, long = len(self._file_ends) > 1, bool(self._stretches)
        head = np.concatenate([np.zeros(0, np.uint16), *self._head])
        return TokenOrder(
            self.n_tokens,
            first=np.concatenate([np.zeros(0, np.int64), *self._first]),
            head=head.astype(np.uint16 if head.max(initial=0) < 1 << 16 else np.uint32, copy=False),
            stretches=tuple(self._stretches),
            width=self._width if long else 0,
            file_ends=np.array(self._file_ends) if several_files else None,
            files_per_type=self._files_per_type[: self._n_types].copy() if several_files and long else None,
        )
