"""An encoder's files, in a folder of the user's or in one that the hub fills."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from semitext.text.encoders import hub
from semitext.text.encoders.errors import Unusable

_FINGERPRINT = "sha256:"


def in_folder(folder: Path) -> list[str]:
    """The files of a folder and of those directly in it, which is as deep as encoders go."""
    paths = (path for pattern in ("*", "*/*") for path in folder.glob(pattern) if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def fingerprint(folder: Path, files: Sequence[str]) -> str:
    digest = hashlib.sha256()
    for file in files:
        status = (folder / file).stat()
        stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
        digest.update(os.fsencode(file) + _digest(folder / file, stamp))
    return _FINGERPRINT + digest.hexdigest()


def check_unchanged(name: str, revision: str, files: Sequence[str]) -> None:
    """For a folder. A commit of the hub cannot change."""
    if not revision.startswith(_FINGERPRINT):
        return
    if not Path(name).is_dir():
        raise FileNotFoundError(
            f"The model's encoder was in {name}, which is gone; put it back or train again."
        )
    with suppress(FileNotFoundError):
        if fingerprint(Path(name), files) == revision:
            return
    raise Unusable(
        f"The encoder in {name} has changed since training; put the old one back or train again."
    )


def fetch(name: str, revision: str, files: Sequence[str]) -> Path:
    """The folder that holds these files, after downloading any that it lacks."""
    is_folder = not revision or revision.startswith(_FINGERPRINT)
    return Path(name) if is_folder else hub.download(name, revision, files)


@lru_cache(maxsize=256)
def _digest(path: Path, stamp: tuple[int, ...]) -> bytes:
    """A file is read again only when its stamp has changed."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
