"""Vectors on disk, found by a hash of the encoder and the text. No text is stored.

The cache only ever saves time: whatever goes wrong with it counts as a miss.
"""

import hashlib
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import platformdirs

MAX_BYTES = 2**30

_FILE = "vectors-1.sqlite"  # the number is that of the table's layout
_KEYS_A_QUERY = 900  # older SQLite takes 999 parameters
_PATIENCE_SECONDS = 5  # with another process that is writing
# SQLite's messages quote a damaged file, and then may not be UTF-8.
_FAILURES = (OSError, sqlite3.Error, UnicodeDecodeError)
_NO_DAMAGE = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
)

_Cell = bytes | str | float | None  # in a damaged file, a column may hold anything


def cache_folder() -> Path | None:
    """The folder that SEMITEXT_CACHE names, or the user's; None if it says "off"."""
    chosen = os.environ.get("SEMITEXT_CACHE", "")
    if chosen.strip().lower() == "off":
        return None
    return Path(os.path.expanduser(chosen) or platformdirs.user_cache_dir("semitext"))  # noqa: PTH111


class VectorCache:
    """One encoder's vectors. Each call has its own connection, so threads and forks are safe."""

    def __init__(self, folder: Path | None, encoder: str) -> None:
        self._path = folder and folder / _FILE
        self._salt = hashlib.blake2b(
            encoder.encode(errors="surrogatepass"), digest_size=32
        ).digest()

    def fill(self, texts: Sequence[str], vectors: np.ndarray) -> np.ndarray:
        """Write the known vectors of distinct texts into their rows. Returns which were known."""
        known = np.zeros(len(texts), bool)
        rows = {self._key(text): row for row, text in enumerate(texts)} if self._path else {}
        for key, vector, checksum in self._read(list(rows)):
            if not isinstance(vector, bytes) or len(vector) != 4 * vectors.shape[1]:
                continue
            if key in rows and checksum == zlib.crc32(key + vector):
                vectors[rows[key]] = np.frombuffer(vector, "<f4")
                known[rows[key]] = True
        return known

    def add(self, texts: Sequence[str], vectors: np.ndarray) -> None:
        if self._path is None:
            return
        pairs = zip(map(self._key, texts), map(bytes, vectors.astype("<f4")), strict=True)
        rows = [(key, vector, zlib.crc32(key + vector)) for key, vector in pairs]
        try:
            with closing(_connect(self._path)) as database, database:
                database.executemany("INSERT OR REPLACE INTO vectors VALUES (?, ?, ?)", rows)
                _make_room(database)
        except _FAILURES as error:
            self._give_up(error)

    def _key(self, text: str) -> bytes:
        data = text.encode(errors="surrogatepass")
        return hashlib.blake2b(data, digest_size=16, key=self._salt).digest()

    def _read(self, keys: list[bytes]) -> Iterator[tuple[bytes, _Cell, _Cell]]:
        if self._path is None:
            return
        try:
            with closing(_connect(self._path)) as database:
                for start in range(0, len(keys), _KEYS_A_QUERY):
                    some = keys[start : start + _KEYS_A_QUERY]
                    marks = ",".join("?" * len(some))
                    query = f"SELECT key, vector, checksum FROM vectors WHERE key IN ({marks})"
                    yield from database.execute(query, some).fetchall()
        except _FAILURES as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        """Remove a damaged file, so that a new one starts. Stop trying a busy or barred one."""
        if isinstance(error, OSError) or getattr(error, "sqlite_errorcode", 0) & 0xFF in _NO_DAMAGE:
            self._path = None
        elif self._path:
            with suppress(OSError):
                self._path.unlink()


def _connect(path: Path) -> sqlite3.Connection:
    # For this user alone, since a vector tells something of its text.
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    _make_private(path)
    database = sqlite3.connect(path, timeout=_PATIENCE_SECONDS)
    try:
        database.executescript(
            "PRAGMA page_size = 8192; PRAGMA synchronous = OFF;"
            "CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, vector BLOB, checksum INT)"
        )
    except _FAILURES:
        database.close()
        raise
    return database


def _make_private(path: Path) -> None:
    """SQLite gives its journal the same mode.

    An existing file is not opened, since closing it would drop the locks of the other threads.
    """
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)
    with suppress(OSError):  # it may be another user's, or on a disk that has no modes
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)


def _make_room(database: sqlite3.Connection) -> None:
    """At the limit, drop the oldest tenth. New vectors then take the freed pages."""

    def size(name: str) -> int:
        return database.execute(f"PRAGMA {name}").fetchone()[0]

    while (size("page_count") - size("freelist_count")) * size("page_size") > MAX_BYTES:
        dropped = database.execute(
            "DELETE FROM vectors WHERE rowid IN (SELECT rowid FROM vectors ORDER BY rowid "
            "LIMIT (SELECT count(*) / 10 + 1 FROM vectors))"
        )
        if not dropped.rowcount:
            break
