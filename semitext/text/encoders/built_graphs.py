"""Built graphs on disk, beside the cache of vectors. Whatever goes wrong counts as a miss."""

import hashlib
import os
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from semitext.text.encoders.cache import cache_folder

MOST_GRAPHS = 4

_ENDING = ".semitext-graph"  # the folder may hold files of the user's too
_CHECKSUM_BYTES = 4


def cached(key: str, build: Callable[[], bytes]) -> bytes:
    folder = cache_folder()
    if folder is None:
        return build()
    path = folder / (hashlib.sha256(os.fsencode(key)).hexdigest()[:32] + _ENDING)
    graph = _read(path)
    if graph is None:
        graph = build()
        with suppress(OSError):
            _write(path, graph)
            _make_room(folder)
    return graph


def _read(path: Path) -> bytes | None:
    with suppress(OSError), path.open("rb", buffering=0) as file:
        checksum, graph = file.read(_CHECKSUM_BYTES), file.read()
        if graph and checksum == _checksum(graph):
            with suppress(OSError):
                os.utime(path)  # the one that was used longest ago goes first
            return graph
    return None


def _write(path: Path, graph: bytes) -> None:
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(_ENDING, dir=path.parent)  # for this user alone
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.writelines([_checksum(graph), graph])
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _make_room(folder: Path) -> None:
    for path in sorted(folder.glob("*" + _ENDING), key=os.path.getmtime)[:-MOST_GRAPHS]:
        path.unlink()


def _checksum(graph: bytes) -> bytes:
    return zlib.crc32(graph).to_bytes(_CHECKSUM_BYTES)
