"""The model file: one zip of JSON and .npy arrays. docs/files.md describes the format.

Attribute and field names are part of it. To rename a field, list it in `kept.SAVED_AS`. For any
other change, raise VERSION and migrate in the estimator's `__setstate__`, which serves pickles too.
"""

import dataclasses
import inspect
import io
import json
import os
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import UnionType
from typing import IO, Any, TypeAlias, TypeVar, Union, get_args, get_origin

import numpy as np

from semitext import __version__
from semitext.io.atomic import atomic_path, write_all
from semitext.kept import HOMES, SAVED_AS, find, kept, todays_fields
from semitext.runtime.errors import InputError, InputTypeError

VERSION = 3
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_JSON_BYTES = 64 * 2**20

_FORMAT = "semitext-model"
_MANIFEST = "model.json"
# What scikit-learn's `set_fit_request` leaves. It steers a fit, and is no part of its result.
_NOT_SAVED = {"_metadata_request"}

File: TypeAlias = str | os.PathLike[str] | IO[bytes]
T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Saved:
    """An estimator as its file has it. Building it imports scikit-learn, which is slow."""

    kind: str
    arguments: dict[str, Any]
    state: dict[str, Any]

    def built(self) -> Any:
        estimator = _type(self.kind)(**self.arguments)
        estimator.__setstate__(vars(estimator) | self.state)
        return checked(estimator, unchecked=estimator.get_params(deep=False))  # `fit` checks those


def save(model: Any, path: File) -> None:
    arrays: dict[str, np.ndarray] = {}
    header = {"format": _FORMAT, "version": VERSION, "written_by": __version__}
    manifest = json.dumps(header | {"model": _encode(model, arrays)}).encode()
    size = len(manifest) + sum(array.nbytes + 128 for array in arrays.values())
    if size > MAX_UNPACKED_BYTES or len(manifest) > MAX_JSON_BYTES:
        raise InputError("The model is too large for a model file; use fewer features or classes.")
    if isinstance(path, str | os.PathLike):
        with atomic_path(path) as temporary:
            _write(temporary, manifest, arrays)
    else:
        _check_binary(path, "write")
        _write(whole := io.BytesIO(), manifest, arrays)
        write_all(path, whole.getbuffer())


def _write(file: Path | IO[bytes], manifest: bytes, arrays: dict[str, np.ndarray]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        # Entries carry no date, so that equal models give equal files.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


def _check_binary(file: Any, method: str) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise InputTypeError(f"Pass a path, or a file opened with '{method[0]}b', not {file!r}.")


@kept
def load(path: File) -> Any:
    """Read a model that `save` or `semitext train` wrote, from a path or a binary file object.

    No code in the file is run.
    """
    from sklearn.utils.validation import check_is_fitted

    saved = read(path)
    with damage_reported(path):
        model = saved.built()
        check_is_fitted(model)
    return model


def read(path: File) -> Saved:
    with _opened(path) as file, damage_reported(path):
        if file.read(2) != b"PK":
            raise _Refused(_FOREIGN)
        with zipfile.ZipFile(file) as archive:
            return _read(archive)


def is_model_file(path: Path) -> bool:
    """Whether the file starts as a model does, be it whole or not."""
    with path.open("rb") as file:
        start = file.read(30 + len(_MANIFEST))  # a zip entry's name follows 30 bytes of header
    return start.startswith(b"PK") and start.endswith(_MANIFEST.encode())


def _opened(path: File) -> IO[bytes]:
    if not isinstance(path, str | os.PathLike):
        _check_binary(path, "read")
        return io.BytesIO(path.read())  # a stream may be unable to seek
    if not Path(path).is_file():
        raise FileNotFoundError(f"There is no model file {path}; `semitext train` makes one.")
    return Path(path).open("rb")


@contextmanager
def damage_reported(path: object) -> Iterator[None]:
    """Turn whatever a bad file makes go wrong into one clear error."""
    if not isinstance(path, str | os.PathLike):
        path = getattr(path, "name", "The file")
    try:
        yield
    except _Refused as reason:
        raise InputError(f"{path} {reason}") from None
    except Exception as error:  # zipfile, its codecs and NumPy share no narrower class
        message = f"{path} is cut short or damaged; copy it again or train a new model."
        raise InputError(message) from error


class _Refused(Exception):
    """A file that is whole, but not one that this release opens."""


_FOREIGN = "is not a semitext model; name a file that `semitext train` or `save` wrote."


def _read(archive: zipfile.ZipFile) -> Any:
    sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    if _MANIFEST not in sizes:
        raise _Refused(_FOREIGN)
    if sum(sizes.values()) > MAX_UNPACKED_BYTES or sizes[_MANIFEST] > MAX_JSON_BYTES:
        raise _Refused("unpacks to more than a model may (4 GiB, 64 MiB of JSON); train a new one.")
    manifest = json.loads(archive.read(_MANIFEST))
    if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
        raise _Refused(_FOREIGN)
    if manifest["version"] > VERSION:
        raise _Refused(
            f"has format version {manifest['version']}, newer than this semitext reads "
            f"({VERSION}); upgrade semitext."
        )
    model, seen = manifest["model"], set[str]()
    arguments, state = (_decode_each(model[part], archive, seen) for part in ("arguments", "state"))
    return Saved(model["type"], arguments, state)


def _encode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """JSON for a value. Arrays are put in `arrays` and referred to by name."""

    def each(items: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _encode(item, arrays) for name, item in items.items()}

    kind = type(value).__name__
    if isinstance(value, np.generic):
        return _encode(value.item(), arrays)
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, np.ndarray) and value.dtype == object:
        return {"objects": _encode(value.tolist(), arrays)}
    if isinstance(value, np.ndarray):
        name = f"{len(arrays)}.npy"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), arrays)}
    if isinstance(value, set | frozenset):
        return {"set": _encode(sorted(value), arrays)}
    if isinstance(value, Mapping):
        return {"mapping": _encode([list(pair) for pair in value.items()], arrays)}
    if kind in HOMES and hasattr(value, "get_params"):
        settings = value.get_params(deep=False)
        left_out = {*settings, *_NOT_SAVED}
        state = {name: item for name, item in vars(value).items() if name not in left_out}
        return {"type": kind, "arguments": each(settings), "state": each(state)}
    if kind in HOMES:
        names = [field.name for field in dataclasses.fields(value)]
        saved_as = SAVED_AS.get(kind, {})
        fields = {saved_as.get(name, name): getattr(value, name) for name in names}
        return {"type": kind, "arguments": each(fields)}
    if isinstance(value, np.random.RandomState) or callable(value):
        return None  # a generator or a callback serves one fit, and is no part of its result
    raise InputTypeError(
        f"A model file cannot hold a {kind}; use strings or numbers as labels, or use pickle."
    )


def _decode_each(items: dict[str, Any], archive: zipfile.ZipFile, seen: set[str]) -> dict[str, Any]:
    return {name: _decode(item, archive, seen) for name, item in items.items()}


def _decode(value: Any, archive: zipfile.ZipFile, seen: set[str]) -> Any:
    match value:
        case list():
            return [_decode(item, archive, seen) for item in value]
        case {"array": name} if name not in seen:  # reading one twice would evade the size limit
            seen.add(name)
            with archive.open(name) as entry:
                return np.lib.format.read_array(entry, allow_pickle=False)
        case {"objects": items}:
            return np.fromiter(_decode(items, archive, seen), object, len(items))
        case {"tuple": items}:
            return tuple(_decode(items, archive, seen))
        case {"set": items}:
            return frozenset(_decode(items, archive, seen))
        case {"mapping": pairs}:
            return dict(_decode(pairs, archive, seen))
        case {"type": kind, "arguments": arguments}:
            return checked(
                _type(kind)(**todays_fields(kind, _decode_each(arguments, archive, seen)))
            )
        case dict():
            raise ValueError(f"Unknown entry with keys {list(value)}")
    return value


def _type(name: str) -> type:
    """A file can name only semitext's own classes, so opening it calls nothing else."""
    found = find(name)
    if not isinstance(found, type) or issubclass(found, Exception):
        raise TypeError(f"{name} is no type")
    return found


def checked(part: T, unchecked: Collection[str] = ()) -> T:
    """A part of a model, once its attributes prove to have the types that its class declares."""
    declared: dict[str, Any] = {}
    for kind in reversed(type(part).__mro__):
        declared |= inspect.get_annotations(kind)
    for name, value in vars(part).items():
        if name in declared and name not in unchecked and not _fits(value, declared[name]):
            raise TypeError(f"{type(part).__name__}.{name} is no {declared[name]}")
    return part


def _fits(value: Any, declared: Any) -> bool:
    kind, inner = get_origin(declared) or declared, get_args(declared)
    if kind in (Union, UnionType):
        return any(_fits(value, choice) for choice in inner)
    if kind in (list, tuple) and inner:
        if not isinstance(value, list | tuple):
            return False
        if kind is list or inner[-1] is ...:
            return all(_fits(item, inner[0]) for item in value)
        return len(value) == len(inner) and all(map(_fits, value, inner))
    if kind is dict and inner:
        return isinstance(value, dict) and all(
            all(map(_fits, pair, inner)) for pair in value.items()
        )
    if kind is float:
        return isinstance(value, int | float)
    return kind is Any or not isinstance(kind, type) or isinstance(value, kind)
