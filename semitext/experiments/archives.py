"""Find a corpus's archive, or download it, and read it without unpacking."""

import logging
import os
import tarfile
import zlib
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from semitext.runtime.errors import InputError

logger = logging.getLogger(__name__)

Members = Iterator[tuple[list[str], str]]  # each file's path in parts, and its text
Parsed = TypeVar("Parsed", bound=Sized)

_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Archive:
    name: str
    url: str
    sha256: str | None  # None where none is published
    documents: int  # how many its parser must find


def read_archive(archive: Archive, parse: Callable[[Members], Parsed]) -> Parsed:
    """Parse the copy in SEMITEXT_DATA, or else the one in the cache, or else a download.

    Copies are often repacked, so one that is already there is judged by its documents alone.
    """
    import pooch

    cache = Path(pooch.os_cache("semitext"))
    supplied = os.environ.get("SEMITEXT_DATA")
    folders = [Path(supplied).expanduser(), cache] if supplied else [cache]
    for folder in folders:
        if (folder / archive.name).is_file():
            return _checked(archive, folder / archive.name, parse)
    try:
        return _downloaded(archive, cache, parse)
    except (OSError, ValueError) as error:
        raise OSError(
            f"Could not download {archive.name}: {_reason(error)}. Get it from {archive.url} and "
            f"put it in {folders[0]}, or set SEMITEXT_DATA to the folder that holds it."
        ) from error


def _downloaded(archive: Archive, cache: Path, parse: Callable[[Members], Parsed]) -> Parsed:
    import pooch

    logger.info("Downloading %s to %s.", archive.url, cache)
    chatter = pooch.get_logger()  # it prints through a handler of its own
    was_disabled, chatter.disabled = chatter.disabled, True
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(archive.url, archive.sha256, archive.name, cache, downloader=downloader)
    finally:
        chatter.disabled = was_disabled
    try:
        return _checked(archive, cache / archive.name, parse)
    except ValueError:  # with no checksum, a bad download shows only here
        (cache / archive.name).unlink()
        raise


def _reason(error: Exception) -> str:
    if isinstance(error, ValueError):
        return "what arrived is not the published file"
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    return getattr(error, "strerror", None) or "the connection failed or was cut off"


def _checked(archive: Archive, path: Path, parse: Callable[[Members], Parsed]) -> Parsed:
    cure = f"replace it with {archive.url}"
    try:
        parsed = parse(_members(path))
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged or no tar archive; {cure}") from error
    if len(parsed) != archive.documents:
        raise InputError(
            f"{path} holds {len(parsed):,} of the corpus's documents, where there should be "
            f"{archive.documents:,}; {cure}"
        )
    return parsed


def _members(path: Path) -> Members:
    with tarfile.open(path, "r|*") as tar:
        for member in tar:
            parts = member.name.split("/")
            # Repacking on macOS adds hidden files.
            if member.isfile() and not parts[-1].startswith("."):
                file = tar.extractfile(member)
                assert file is not None
                yield parts, file.read().decode("latin-1")  # not all are valid UTF-8
