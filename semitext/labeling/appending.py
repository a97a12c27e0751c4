"""Rows added to the end of a file, whole or not at all.

A loss of power can leave half of a row, which might pass for another answer. So the rows and their
place are first put in a hidden file, by which the next start knows such a half.
"""

import os
from pathlib import Path

from semitext.io.atomic import flush_to_disk


class Appender:
    def __init__(self, path: Path) -> None:
        self._path, self._intent = path, path.with_name(f".{path.name}.last")

    def append(self, rows: bytes) -> None:
        """They are on the disk when this returns. If it raises, the file is as it was."""
        size, is_first = self._path.stat().st_size, not self._intent.exists()
        self._intent.write_bytes(b"%d\n%b" % (size, rows))
        flush_to_disk(self._intent)
        if is_first:
            flush_to_disk(self._intent.parent)
        try:
            with self._path.open("ab") as file:
                file.write(rows)
            flush_to_disk(self._path)
        except OSError:
            if self._path.stat().st_size > size:
                os.truncate(self._path, size)
            raise

    def tidy(self) -> None:
        """Remove what an unfinished `append` has left."""
        if self._intent.exists() and self._path.exists():
            size, _, rows = self._intent.read_bytes().partition(b"\n")
            end = self._path.read_bytes()[int(size) :] if size.isdigit() else b""
            # Some file systems fill with zeros what they had not yet written.
            if end and end != rows and rows.startswith(end.rstrip(b"\0")):
                os.truncate(self._path, int(size))
        self._intent.unlink(missing_ok=True)
