"""The bytes of one input: a file, a pipe or a member of a zip file, gzipped or not."""

import gzip
import lzma
import shutil
import sys
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from semitext.runtime.errors import InputError

STANDARD_INPUT = "-"
HUB_PREFIX = "hf:"
# Python's zipfile has no one error for a damaged file.
ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError),
)


class Source:
    """Bytes that can be read more than once. A pipe is copied to a temporary file for that."""

    def __init__(self, location: str) -> None:
        self.name = "standard input" if location == STANDARD_INPUT else location
        self.path = Path(location)
        self.suffix = _suffix(location)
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

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        with self.path.open("rb") as stream:
            yield stream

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


class ZipMember(Source):
    """One file of a zip file, unpacked as it is read."""

    def __init__(self, archive: Source, member: str) -> None:
        self.name, self.path, self.suffix = archive.name, archive.path, _suffix(member)
        self._archive = archive
        self._member = member

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        with self._archive.open() as stream, zipfile.ZipFile(stream) as archive:
            try:
                member = archive.open(self._member)
            except ZIP_ERRORS as error:
                raise damaged_zip(self.name) from error
            try:
                with member:
                    yield member
            except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError) as error:
                raise damaged_zip(self.name) from error


def damaged_zip(name: str) -> InputError:
    return InputError(
        f"{name} is a zip file that is damaged, cut off or packed in an unusual way. Copy it "
        "again, or unpack it and name the table."
    )


def _suffix(name: str) -> str:
    return Path(Path(name).name.lower().removesuffix(".gz")).suffix
