"""The bytes of one input: a file, a pipe or a member of a zip file, gzipped or not."""

import gzip
import shutil
import sys
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, cast

from semitext.runtime.errors import InputError

STANDARD_INPUT = "-"
HUB_PREFIX = "hf:"


class Source:
    """Bytes that can be read more than once. A pipe is copied to a temporary file for that."""

    def __init__(self, location: str) -> None:
        self.name = "standard input" if location == STANDARD_INPUT else location
        self.path = Path(location)
        self.suffix = suffix_of(location)
        if location == STANDARD_INPUT:
            self._copy(sys.stdin.buffer)
        elif not self.path.exists():
            raise FileNotFoundError(f"{location} does not exist. Check the name and the folder.")
        elif not self.path.is_file():
            with self.path.open("rb") as pipe:
                self._copy(pipe)
        self.path = self.path.absolute()

    def _copy(self, pipe: IO[bytes]) -> None:
        with tempfile.NamedTemporaryFile(prefix="semitext-", delete=False) as copy:
            self.path = Path(copy.name)
            weakref.finalize(self, self.path.unlink, missing_ok=True)
            shutil.copyfileobj(pipe, copy)

    def _open_stored(self) -> AbstractContextManager[IO[bytes]]:
        return self.path.open("rb")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self._open_stored() as stream:
            is_gzipped = stream.read(2) == b"\x1f\x8b"
            stream.seek(0)
            if not is_gzipped:
                yield stream
                return
            try:
                with gzip.GzipFile(fileobj=stream) as unpacked:
                    yield cast(IO[bytes], unpacked)
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise InputError(
                    f"{self.name} is a damaged or cut-off gzip file. Copy or compress it again."
                ) from error

    def first_bytes(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def is_larger_than(self, size: int) -> bool:
        """When unpacked. No more than that is unpacked to find out."""
        with self.open() as stream:
            stream.seek(size)
            return bool(stream.read(1))


def suffix_of(name: str) -> str:
    return Path(Path(name).name.lower().removesuffix(".gz")).suffix
