"""Where an encoder's files are: in a folder, or on the Hugging Face hub and then in its cache.

The network is asked only for what is not on this machine yet.
"""

import errno
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from semitext.runtime.progress import announce
from semitext.text.encoders.errors import Unusable, first_line, no_such_encoder

_FINGERPRINT = "sha256:"
_PATIENCE_SECONDS = 20
_CANNOT_WRITE = (errno.EACCES, errno.EEXIST, errno.ENOSPC, errno.ENOTDIR, errno.EROFS)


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


def on_hub(name: str) -> tuple[str, list[str]]:
    """The commit that this machine first saw under the name, and its files."""
    from huggingface_hub import HfApi, constants

    # The hub's own cache does not say which files a commit has beyond those downloaded.
    note = Path(constants.HF_ASSETS_CACHE, "semitext", name.replace("/", "--") + ".json")
    with suppress(OSError, TypeError, ValueError):
        revision, files = json.loads(note.read_bytes())
        if _snapshot(name, revision).is_dir():
            return revision, files
    try:
        with _hub_errors(name):
            found = HfApi().model_info(name, timeout=_PATIENCE_SECONDS)
    except ConnectionError:
        with suppress(OSError):  # another program may have downloaded it
            revision = (_repository(name) / "refs" / "main").read_text().strip()
            if files := in_folder(_snapshot(name, revision)):
                return revision, files
        raise
    listing = str(found.sha), sorted(file.rfilename for file in found.siblings or [])
    with suppress(OSError):
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_text(json.dumps(listing))
    return listing


def fetch(name: str, revision: str, files: Sequence[str]) -> Path:
    """The folder that holds these files, after downloading any that it lacks."""
    if not revision or revision.startswith(_FINGERPRINT):
        return Path(name)
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    folder = _snapshot(name, revision)
    if missing := [file for file in files if not (folder / file).is_file()]:
        with _hub_errors(name):
            # With no network this fails at once, where a download would retry aloud for long.
            address = hf_hub_url(name, missing[0], revision=revision)
            get_hf_file_metadata(address, timeout=_PATIENCE_SECONDS)
            announce(f"Downloading the encoder {name}; this happens once.")
            for file in missing:
                hf_hub_download(name, file, revision=revision)
    return folder


def _repository(name: str) -> Path:
    from huggingface_hub import constants

    return Path(constants.HF_HUB_CACHE, "models--" + name.replace("/", "--"))


def _snapshot(name: str, revision: str) -> Path:
    return _repository(name) / "snapshots" / revision


@lru_cache(maxsize=256)
def _digest(path: Path, stamp: tuple[int, ...]) -> bytes:
    """A file is read again only when its stamp has changed."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


@contextmanager
def _hub_errors(name: str) -> Iterator[None]:
    from huggingface_hub import errors

    try:
        yield
    except errors.RevisionNotFoundError as error:
        raise Unusable(
            f"The hub no longer has the revision of {name} that the model needs; train again."
        ) from error
    except Exception as error:  # the classes depend on the version's HTTP library
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status in (401, 403, 404) or isinstance(error, errors.HFValidationError):
            raise no_such_encoder(name) from error
        if isinstance(error, OSError) and error.errno in _CANNOT_WRITE:
            raise OSError(
                f"The encoder {name} cannot be stored ({first_line(error)}); set HF_HOME to a "
                "folder with room that you can write to."
            ) from error
        raise ConnectionError(
            f"The encoder {name} is not on this machine, and the Hugging Face hub cannot be "
            "reached; connect once, with HF_HUB_OFFLINE unset, to download it."
        ) from error
