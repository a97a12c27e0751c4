"""The model file: one zip of JSON and .npy arrays. docs/model-file.md describes the format.

Attribute and field names are part of it. To rename one, raise VERSION and migrate in `load`.
"""

import dataclasses
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from semitext import __version__
from semitext.io.atomic import atomic_path

VERSION = 1
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_JSON_BYTES = 64 * 2**20

_FORMAT = "semitext-model"
_MANIFEST = "model.json"

# The only types that a file can name, and the modules that define them.
_TYPES = {
    "Analyzer": "text.analyzer",
    "CategoricalMixture": "models.categorical_mixture",
    "EMGaussianClassifier": "models.gaussian_classifier",
    "EMNaiveBayes": "models.naive_bayes",
    "Estimate": "models.auto.estimate",
    "GaussianMixture": "models.gaussian_mixture",
    "KMeans": "models.kmeans",
    "MultinomialMixture": "models.multinomial_mixture",
    "Scorer": "models.scorer",
    "Terms": "text.terms",
    "TextClassifier": "models.text_classifier",
    "TextVectorizer": "models.vectorizer",
    "TrainingLabels": "models.training_labels",
    "View": "models.scorer",
    "Vocabulary": "text.vocabulary",
}


def save(model: BaseEstimator, path: str | os.PathLike[str]) -> None:
    check_is_fitted(model)
    arrays: dict[str, np.ndarray] = {}
    header = {"format": _FORMAT, "version": VERSION, "written_by": __version__}
    manifest = json.dumps(header | {"model": _encode(model, arrays)}).encode()
    size = len(manifest) + sum(array.nbytes + 128 for array in arrays.values())
    if size > MAX_UNPACKED_BYTES or len(manifest) > MAX_JSON_BYTES:
        raise ValueError("The model is too large for a model file; use fewer features or classes.")
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        # Entries carry no date, so that equal models give equal files.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that `save` or `semitext train` wrote. No code in the file is run."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"There is no model file {path}; `semitext train` makes one.")
    with Path(path).open("rb") as file:
        is_zip = file.read(2) == b"PK"
        try:
            if not is_zip:
                raise _Refused(_FOREIGN)
            with zipfile.ZipFile(file) as archive:
                return _read(archive)
        except _Refused as reason:
            raise ValueError(f"{path} {reason}") from None
        except _DAMAGE as error:
            message = f"{path} is cut short or damaged; copy it again or train a new model."
            raise ValueError(message) from error


class _Refused(Exception):
    """A file that is whole, but not one that this release opens."""


_FOREIGN = "is not a semitext model; name a file that `semitext train` or `save` wrote."
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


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
    model = _decode(manifest["model"], archive, set())
    check_is_fitted(model)
    return model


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
    if kind in _TYPES and isinstance(value, BaseEstimator):
        settings = value.get_params(deep=False)
        state = {name: item for name, item in vars(value).items() if name not in settings}
        return {"type": kind, "arguments": each(settings), "state": each(state)}
    if kind in _TYPES:
        names = [field.name for field in dataclasses.fields(value)]
        return {"type": kind, "arguments": each({name: getattr(value, name) for name in names})}
    if isinstance(value, np.random.RandomState) or callable(value):
        return None  # a generator or a callback serves one fit, and is no part of its result
    raise TypeError(
        f"A model file cannot hold a {kind}; use strings or numbers as labels, or use pickle."
    )


def _decode(value: Any, archive: zipfile.ZipFile, seen: set[str]) -> Any:
    def each(items: dict[str, Any]) -> dict[str, Any]:
        return {name: _decode(item, archive, seen) for name, item in items.items()}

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
            built = getattr(import_module(f"semitext.{_TYPES[kind]}"), kind)(**each(arguments))
            vars(built).update(each(value.get("state", {})))
            return built
        case dict():
            raise ValueError(f"Unknown entry with keys {list(value)}")
    return value
