"""Blocks that go to disk once they outgrow a memory budget."""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import IO, Any

import numpy as np

from semitext.em.blocks import Blocks, R, T
from semitext.em.threads import thread_map


class DiskBlocks(Blocks[T]):
    """Holds the first `budget` bytes of blocks in memory, and the rest in a temporary file.

    The file has no name, so the system removes it however the process ends.
    """

    def __init__(self, blocks: Iterable[T], budget: int) -> None:
        self._budget = budget
        self._file = _SpillFile()
        self._fetchers: list[Callable[[], T]] = []
        room = budget
        for block in blocks:
            pieces = pickled(block)
            room -= sum(piece.nbytes for piece in pieces)
            self._fetchers.append(partial(_itself, block) if room >= 0 else self._file.add(pieces))

    def collect(self, function: Callable[..., R], *arguments: Sequence[Any]) -> Iterator[R]:
        calls = zip(self._fetchers, *arguments, strict=True)
        return thread_map(lambda call: function(call[0](), *call[1:]), calls)

    def map(self, function: Callable[..., R], *arguments: Sequence[Any]) -> Blocks[R]:
        return DiskBlocks(self.collect(function, *arguments), self._budget)


def pickled(value: Any) -> list[memoryview]:
    """A pickle and then its arrays' own memory, so that measuring them copies nothing."""
    buffers: list[pickle.PickleBuffer] = []
    shell = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return [memoryview(shell), *(buffer.raw() for buffer in buffers)]


class _SpillFile:
    def __init__(self) -> None:
        self._lock = threading.Lock()

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(prefix="semitext-", buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def add(self, pieces: list[memoryview]) -> Callable[[], Any]:
        """Write a pickle and its buffers. Returns the function that reads them back."""
        start = self._file.seek(0, 2)
        for piece in pieces:
            while piece.nbytes:
                piece = piece[self._file.write(piece) :]
        return partial(self._read, start, [piece.nbytes for piece in pieces])

    def _read(self, start: int, sizes: list[int]) -> Any:
        pieces = [np.empty(size, np.uint8).data for size in sizes]
        with self._lock:
            self._file.seek(start)
            for piece in pieces:
                while piece.nbytes:
                    piece = piece[self._file.readinto(piece) :]  # type: ignore[attr-defined]
        return pickle.loads(pieces[0], buffers=pieces[1:])


def _itself(block: T) -> T:
    return block
