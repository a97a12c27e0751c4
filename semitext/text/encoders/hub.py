"""An encoder's files on the Hugging Face hub, and then in its cache.

The network is asked only for what is not on this machine yet.
"""

import errno
import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from semitext.runtime import telemetry
from semitext.text.encoders.errors import Unusable, first_line, no_such_encoder

_PATIENCE_SECONDS = 20
_CANNOT_WRITE = (errno.EACCES, errno.EEXIST, errno.ENOSPC, errno.ENOTDIR, errno.EROFS)
_LARGE_FILES = (".safetensors", ".onnx", ".bin")

_notes = logging.getLogger("semitext")


def listing(name: str) -> tuple[str, list[str]]:
    """The commit that this machine first saw under the name, and its files."""
    telemetry.quiet_hub()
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
    except (ConnectionError, Unusable):
        if main := _main_snapshot(name):  # from another program, or from another machine
            paths = (path for path in main.rglob("*") if path.is_file())
            return main.name, sorted(path.relative_to(main).as_posix() for path in paths)
        raise
    listed = str(found.sha), sorted(file.rfilename for file in found.siblings or [])
    with suppress(OSError):
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_text(json.dumps(listed))
    return listed


def record_as_main(name: str, revision: str) -> None:
    """So that a copy of the cache finds the download by name. Another program's record stays."""
    if not _main_snapshot(name):
        with suppress(OSError):
            (_repository(name) / "refs").mkdir(exist_ok=True)
            (_repository(name) / "refs" / "main").write_text(revision)


def download(name: str, revision: str, files: Sequence[str]) -> Path:
    """The folder that holds these files, after downloading any that it lacks."""
    telemetry.quiet_hub()
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    folder = _snapshot(name, revision)
    if missing := [file for file in files if not (folder / file).is_file()]:
        with _hub_errors(name):
            # With no network this fails at once, where a download would retry aloud for long.
            address = hf_hub_url(name, missing[0], revision=revision)
            size = get_hf_file_metadata(address, timeout=_PATIENCE_SECONDS).size
            if missing[0].endswith(_LARGE_FILES):
                amount = f" ({size / 1e6:.0f} MB)" if size and size > 1e6 else ""
                _notes.info(f"Downloading the encoder {name}{amount}; this happens once.")
            for file in missing:
                hf_hub_download(name, file, revision=revision)  # it draws a bar on a terminal
    return folder


def _repository(name: str) -> Path:
    from huggingface_hub import constants

    return Path(constants.HF_HUB_CACHE, "models--" + name.replace("/", "--"))


def _snapshot(name: str, revision: str) -> Path:
    return _repository(name) / "snapshots" / revision


def _main_snapshot(name: str) -> Path | None:
    with suppress(OSError, ValueError):
        revision = (_repository(name) / "refs" / "main").read_text().strip()
        if revision and any(_snapshot(name, revision).iterdir()):
            return _snapshot(name, revision)
    return None


@contextmanager
def _hub_errors(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the classes depend on the version's HTTP library
        raise _explained(name, error) from error


def _explained(name: str, error: BaseException) -> Exception:
    from huggingface_hub import errors

    if isinstance(error, errors.LocalEntryNotFoundError) and error.__cause__:
        error = error.__cause__  # a download wraps some of the hub's answers in this
    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, errors.RevisionNotFoundError):
        return Unusable(
            f"The hub no longer has the revision of {name} that the model needs; train again."
        )
    if isinstance(error, errors.GatedRepoError):
        return Unusable(
            f"The encoder {name} is gated; ask for access at https://huggingface.co/{name}, and "
            "set HF_TOKEN to a token of that account."
        )
    # The hub also answers 401 for a name that does not exist, so as not to reveal private ones.
    if status == 404 or isinstance(
        error, errors.RepositoryNotFoundError | errors.HFValidationError
    ):
        return no_such_encoder(name)
    if status == 401:
        return Unusable(
            f"The Hugging Face hub refused your token for {name}; renew the token in HF_TOKEN or "
            "with `hf auth login`, or remove it, since public encoders need none."
        )
    if status == 403:
        return Unusable(
            f"Access to the encoder {name} is forbidden; ask its owner for access, and check that "
            "your token and your network allow the download."
        )
    if status == 429:
        return ConnectionError(
            f"The Hugging Face hub has had too many requests to send {name} now; wait a few "
            "minutes and try again, or set HF_TOKEN for a higher limit."
        )
    if isinstance(error, OSError) and error.errno in _CANNOT_WRITE:
        return OSError(
            f"The encoder {name} cannot be stored ({first_line(error)}); set HF_HOME to a "
            "folder with room that you can write to."
        )
    return ConnectionError(
        f"The encoder {name} is not on this machine, and the Hugging Face hub cannot be "
        "reached; connect once, with HF_HUB_OFFLINE unset, to download it."
    )
