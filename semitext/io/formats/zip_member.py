"""The bytes of a file inside a zip file."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from semitext.io.source import Source, suffix_of
from semitext.runtime.errors import InputError

# Python's zipfile has no one error for a damaged file.
ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError),
)


class ZipMember(Source):
    """One file of a zip file, unpacked as it is read."""

    def __init__(self, archive: Source, member: str) -> None:
        self.name, self.path, self.suffix = archive.name, archive.path, suffix_of(member)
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
