"""From occurrences of terms to a sparse matrix of counts, a block of texts at a time."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_matrix

from semitext.em.rows import unchecked_csr
from semitext.runtime.compiled import kernel
from semitext.runtime.progress import track
from semitext.runtime.threads import thread_map
from semitext.text.spans import Spans

T = TypeVar("T")

# Characters in a block: enough to outweigh Python's share, and few enough to stay in the cache.
BLOCK_SIZE = 1 << 19


class Occurrences(NamedTuple):
    """Every term of some texts. Terms come in runs, so that a repeated chunk is cut only once."""

    terms: Spans
    run_bounds: np.ndarray  # run r is terms run_bounds[r] to run_bounds[r + 1]
    runs: np.ndarray
    text_bounds: np.ndarray  # text i is runs[text_bounds[i]:text_bounds[i + 1]]

    def tally(self, columns: np.ndarray, width: int) -> csr_matrix:
        """Count term i in `columns[i]`, or not if that is -1. Rows keep the order of the text."""
        room = _run_total(self.run_bounds, self.runs)
        indices, counts = np.empty(room, np.int32), np.empty(room, np.int32)
        indptr = np.empty(len(self.text_bounds), np.int32)
        size = _tally(columns, *self[1:], np.empty(width, np.int32), counts, indices, indptr)
        return _matrix(counts[:size].astype(np.float32), indices[:size].copy(), indptr, width)


def map_blocks(function: Callable[[list[str]], T], texts: list[str]) -> list[T]:
    """Apply `function` to consecutive blocks of texts, at least one, on all cores."""
    if sum(map(len, texts)) <= BLOCK_SIZE:
        return [function(texts)]
    ends = np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)))
    cuts = np.searchsorted(ends, np.arange(BLOCK_SIZE, ends[-1], BLOCK_SIZE))
    blocks = [texts[a:b] for a, b in pairwise(np.unique([0, *cuts, len(texts)]))]
    return list(track(thread_map(function, blocks), "Counting terms", len(blocks)))


def renumber(counts: csr_matrix, columns: np.ndarray, width: int) -> csr_matrix:
    """A copy with column j moved to `columns[j]`, or dropped if that is -1."""
    data, indices = np.empty_like(counts.data), np.empty_like(counts.indices)
    indptr = np.empty_like(counts.indptr)
    size = _renumber(counts.data, counts.indices, counts.indptr, columns, data, indices, indptr)
    if size < len(data):
        data, indices = data[:size].copy(), indices[:size].copy()
    return _matrix(data, indices, indptr, width)


def stack(blocks: Sequence[csr_matrix]) -> csr_matrix:
    """The rows of all blocks, each keeping the order of its entries."""
    if len(blocks) == 1:
        return blocks[0]
    lengths = np.concatenate([[0], *(np.diff(block.indptr) for block in blocks)])
    data, indices = thread_map(
        np.concatenate, ([block.data for block in blocks], [block.indices for block in blocks])
    )
    shape = (len(lengths) - 1, blocks[0].shape[1])
    return csr_matrix((data, indices, np.cumsum(lengths)), shape)


def sort_rows(counts: csr_matrix) -> csr_matrix:
    """Put the entries of each row in column order, in place."""

    def sort(rows: tuple[int, int]) -> None:
        indptr = counts.indptr[rows[0] : rows[1] + 1]
        part = slice(indptr[0], indptr[-1])
        block = _matrix(counts.data[part], counts.indices[part], indptr - indptr[0], width)
        block.sort_indices()

    height, width = counts.shape
    cuts = np.linspace(0, height, 2 + counts.nnz // BLOCK_SIZE, dtype=int)
    list(thread_map(sort, pairwise(cuts)))
    counts.has_canonical_format = True
    return counts


def column_totals(counts: csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """For each column, the rows that have it and the sum of its counts."""
    rows, sums = np.zeros((2, counts.shape[1]), np.int64)
    _add_columns(counts.data, counts.indices, rows, sums)
    return rows, sums


def _matrix(data: np.ndarray, indices: np.ndarray, indptr: np.ndarray, width: int) -> csr_matrix:
    return unchecked_csr(data, indices, indptr, width, csr_matrix)


@kernel
def _add_columns(data: np.ndarray, indices: np.ndarray, rows: np.ndarray, sums: np.ndarray) -> None:
    for i in range(len(data)):
        rows[np.uint64(indices[i])] += 1
        sums[np.uint64(indices[i])] += np.int64(data[i])


@kernel
def _run_total(run_bounds: np.ndarray, runs: np.ndarray) -> int:
    total = 0
    for i in range(len(runs)):
        total += run_bounds[runs[i] + 1] - run_bounds[runs[i]]
    return total


@kernel
def _tally(
    columns: np.ndarray,
    run_bounds: np.ndarray,
    runs: np.ndarray,
    text_bounds: np.ndarray,
    places: np.ndarray,
    counts: np.ndarray,
    indices: np.ndarray,
    indptr: np.ndarray,
) -> int:
    """`places` says where a column is in the current row, and is believed only if it is there.

    So it never needs clearing, and a short text costs the same with any size of vocabulary.
    """
    size = indptr[0] = 0
    for text in range(len(text_bounds) - 1):
        row = size
        for i in range(text_bounds[text], text_bounds[text + 1]):
            for term in range(run_bounds[runs[i]], run_bounds[runs[i] + 1]):
                column = columns[np.uint64(term)]
                if column < 0:
                    continue
                indices[np.uint64(size)], counts[np.uint64(size)] = column, 0
                # Arithmetic, not branches: whether a term is new to its row cannot be predicted.
                place = places[np.uint64(column)]
                place = size + (place - size) * ((row <= place) & (place < size))
                place = size + (place - size) * (indices[np.uint64(place)] == column)
                places[np.uint64(column)] = place
                counts[np.uint64(place)] += 1
                size += place == size
        indptr[text + 1] = size
    return size


@kernel
def _renumber(
    data: np.ndarray,
    indices: np.ndarray,
    indptr: np.ndarray,
    columns: np.ndarray,
    out_data: np.ndarray,
    out_indices: np.ndarray,
    out_indptr: np.ndarray,
) -> int:
    size = out_indptr[0] = 0
    for row in range(len(indptr) - 1):
        for i in range(indptr[row], indptr[row + 1]):
            column = columns[np.uint64(indices[np.uint64(i)])]
            out_data[np.uint64(size)], out_indices[np.uint64(size)] = data[np.uint64(i)], column
            size += column >= 0
        out_indptr[row + 1] = size
    return size
