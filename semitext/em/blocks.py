"""Where the rows live. A round of EM is a map over blocks and a sum, wherever they are."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np
import scipy.sparse as sp

from semitext.em.rows import Array, Matrix, Rows
from semitext.runtime.threads import thread_map

T = TypeVar("T")
R = TypeVar("R")
A = TypeVar("A")

# Sums inside a block may be float32, and scratch arrays grow with it.
MAX_BLOCK_ROWS = 50_000
# Handing a block to a thread costs as much as the work on this many matrix entries.
BLOCK_OVERHEAD = 25_000
# And clearing and adding its table costs as much as this many entries for each column.
_COLUMN_OVERHEAD = 4


class Blocks(ABC, Generic[T]):
    """A sequence of blocks. Functions go to the blocks, so they must be picklable.

    Each of `arguments` holds one more argument for every block, as in the built-in `map`.
    """

    @abstractmethod
    def collect(self, function: Callable[..., R], *arguments: Sequence[A]) -> Iterator[R]:
        """The function's result for each block, in order."""

    @abstractmethod
    def map(self, function: Callable[..., R], *arguments: Sequence[A]) -> "Blocks[R]":
        """The results as new blocks, which stay where these are."""

    def sum(self, function: Callable[[T], R]) -> R:
        """The sum of the results. Its order is fixed, so its rounding is too."""
        return reduce(operator.add, self.collect(function))

    @cached_property
    def starts(self) -> Array:
        """The position of each block's first row, and then the number of rows."""
        return np.cumsum([0, *self.collect(len)])

    def split(self, values: Array) -> list[Array]:
        """One value for each row, cut like the blocks."""
        return np.split(values, self.starts[1:-1])

    def locate(self, positions: Array) -> list[Array]:
        """Ascending positions among all rows, as positions within each block."""
        pieces = np.split(positions, np.searchsorted(positions, self.starts[1:-1]))
        return [piece - start for piece, start in zip(pieces, self.starts[:-1], strict=True)]

    def take(self, positions: Array) -> list[T]:
        """The rows at these ascending positions, as one piece from each block."""
        return list(self.collect(operator.getitem, self.locate(positions)))


class MemoryBlocks(Blocks[T]):
    """Blocks in this process, worked on by its threads."""

    def __init__(self, blocks: Iterable[T]) -> None:
        self._blocks = list(blocks)

    def collect(self, function: Callable[..., R], *arguments: Sequence[A]) -> Iterator[R]:
        calls = zip(self._blocks, *arguments, strict=True)
        return thread_map(lambda call: function(*call), calls)

    def map(self, function: Callable[..., R], *arguments: Sequence[A]) -> Blocks[R]:
        return MemoryBlocks(self.collect(function, *arguments))


def in_memory(rows: Rows, max_rows: int = MAX_BLOCK_ROWS, effort: float = 1) -> Blocks[Rows]:
    """Views of the rows, cut into equal shares of the work."""
    return MemoryBlocks(rows[part] for part in even_ranges(rows.X, max_rows, effort))


def even_ranges(X: Matrix, max_rows: int = MAX_BLOCK_ROWS, effort: float = 1) -> list[slice]:
    """Runs of rows with equal numbers of entries. `effort` is the relative cost of an entry.

    The cuts decide how sums round, so they depend on the data and never on the number of threads.
    Each block adds a table with a row for every column, and the tables are summed in turn. So
    even with a core for each, more than sqrt(work / that overhead) blocks would be slower. A power
    of two shares out evenly on most machines.
    """
    n, width = X.shape
    work = X.indptr + np.arange(n + 1) if sp.issparse(X) else np.arange(n + 1) * width
    total = effort * int(work[-1])
    worthwhile = math.sqrt(total / max(_COLUMN_OVERHEAD * width, BLOCK_OVERHEAD))
    least = 2 if total >= 4 * BLOCK_OVERHEAD else 1  # a second core gains even with wide tables
    parallel = 2 ** int(math.log2(max(worthwhile, least)))
    count = parallel * math.ceil(n / (parallel * max_rows))
    if count <= 1:
        return [slice(0, n)]
    cuts = np.searchsorted(work, np.linspace(0, work[-1], count + 1)[1:-1])
    return [slice(*ends) for ends in pairwise(sorted({0, n, *cuts.tolist()}))]


def labeled_rows(blocks: Blocks[Rows]) -> Rows:
    return Rows.concatenate(list(blocks.collect(Rows.labeled)))


def sample_rows(blocks: Blocks[Rows], most: int, random: np.random.RandomState) -> Rows:
    """All rows, or `most` at random: the same ones however the blocks are cut."""
    n = int(blocks.starts[-1])
    chosen = np.arange(n) if n <= most else np.sort(random.choice(n, most, replace=False))
    return Rows.concatenate(blocks.take(chosen))
