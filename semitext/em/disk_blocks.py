"""Blocks that go to disk once they outgrow a memory budget."""

import mmap
import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import IO, Any

from semitext.em.blocks import A, Blocks, R, T
from semitext.runtime.threads import thread_map

_MIN_MAPPED_BYTES = 2**21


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

    def collect(self, function: Callable[..., R], *arguments: Sequence[A]) -> Iterator[R]:
        calls = zip(self._fetchers, *arguments, strict=True)
        return thread_map(lambda call: function(call[0](), *call[1:]), calls)

    def map(self, function: Callable[..., R], *arguments: Sequence[A]) -> Blocks[R]:
        return DiskBlocks(self.collect(function, *arguments), self._budget)


def pickled(value: T) -> list[memoryview]:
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
        places = []
        for piece in pieces:
            end = self._file.seek(0, os.SEEK_END)
            places.append((self._file.seek(end + -end % mmap.ALLOCATIONGRANULARITY), piece.nbytes))
            while piece.nbytes:
                piece = piece[self._file.write(piece) :]
        return partial(self._read, places)

    def _read(self, places: list[tuple[int, int]]) -> Any:
        shell, *buffers = (self._piece(start, size) for start, size in places)
        return pickle.loads(shell, buffers=buffers)

    def _piece(self, start: int, size: int) -> mmap.mmap | bytearray:
        # Mapped, an array costs nothing unless it is used, and its memory is freed with it.
        # But each map holds a file descriptor, which small arrays are not worth.
        if size >= _MIN_MAPPED_BYTES:
            return mmap.mmap(self._file.fileno(), size, access=mmap.ACCESS_COPY, offset=start)
        with self._lock:
            self._file.seek(start)
            return bytearray(self._file.read(size))


def _itself(block: T) -> T:
    return block
