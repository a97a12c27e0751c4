"""Outputs appear whole or not at all."""

import errno
import io
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

Stamp = tuple[int, int]

# On Windows, a virus scanner or a syncing program holds a new file for a moment.
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # seconds


@contextmanager
def atomic_path(path: str | os.PathLike[str], durable: bool = False) -> Iterator[Path]:
    """A temporary path to write to, which replaces `path` only if the block ends well.

    With `durable`, the file is on the disk by then, and so outlasts a loss of power.
    """
    given = Path(path)
    if given.is_dir():
        raise IsADirectoryError(f"{given} is a folder; name a file to write.")
    if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
        yield given
        return
    target = given.resolve()  # write through a link, as `open` would
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {given}: create the folder {given.parent} first.")
    temporary = _beside(target)
    try:
        yield temporary
        if durable:
            flush_to_disk(temporary)
        if target.exists():
            shutil.copymode(target, temporary)
        try:
            _replace(temporary, target)
        except PermissionError as error:
            raise PermissionError(
                f"Cannot replace {given}. If it is open in Excel or another program, close it; "
                "or name another file."
            ) from error
        if durable:
            flush_to_disk(target.parent)
    except OSError as error:
        if error.errno and str(error.filename) in (str(temporary), "None"):
            error.filename = str(given)  # the user knows no other name
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def flush_to_disk(path: Path) -> None:
    """Make a file's content, or a folder's list of files, outlast a loss of power."""
    if path.is_dir():
        with suppress(OSError):  # Windows and some network disks cannot flush a folder
            _flush_to_disk(path, os.O_RDONLY)
    else:
        _flush_to_disk(path, os.O_RDWR)


def stamp_of(path: Path) -> Stamp | None:
    """What changes whenever a file is written. None if this is no file."""
    status = path.stat() if path.is_file() else None
    return None if status is None else (status.st_mtime_ns, status.st_size)


def check_writable(path: Path) -> None:
    """Raise the OSError that writing would. On Windows, `tempfile` would try all but for ever."""
    temporary = _beside(path.resolve())
    temporary.touch(exist_ok=False)
    temporary.unlink()


def write_all(stream: IO[bytes], data: bytes | memoryview) -> None:
    """An unbuffered stream may take a part only, and reports the cause at the next write."""
    rest = memoryview(data)
    while rest:
        written = stream.write(rest)
        if written is None and not isinstance(stream, io.RawIOBase):
            return  # it keeps no count, and so takes all
        if not written:
            raise BlockingIOError(errno.EAGAIN, "The output takes no more data")
        rest = rest[written:]


def _replace(temporary: Path, target: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    temporary.replace(target)


def _flush_to_disk(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        if not _flush_drive_cache(descriptor):
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _flush_drive_cache(descriptor: int) -> bool:
    """On macOS, `fsync` leaves the data in the drive's cache. False where this cannot be done."""
    if sys.platform != "win32":
        import fcntl

        if command := getattr(fcntl, "F_FULLFSYNC", None):
            with suppress(OSError):  # network disks refuse it
                fcntl.fcntl(descriptor, command)
                return True
    return False


def _beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(4)}.{target.name[-50:]}")
