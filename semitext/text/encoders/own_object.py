"""A user's own object with `encode(list_of_texts)`. Nothing is assumed of it, so all is checked."""

import threading
from typing import Any, Protocol, TypeGuard

import numpy as np

from semitext.runtime.errors import InputError
from semitext.runtime.progress import track

# Model files hold an object's vectors for these, so they must never change.
_PROBE = ("The parcel came two days late, and I would like my money back.", "Who won in 1998?")
_TOLERANCE = 0.02  # of a vector's length: other hardware or half precision stays within it
_TEXTS_A_CALL = 256

_running = threading.RLock()  # the object may not be safe from several threads


class Encodes(Protocol):
    def encode(self, texts: list[str], /) -> Any:
        """A vector for each text, in any kind of array."""


def encode(given: Encodes, texts: list[str], dimensions: int) -> np.ndarray:
    parts = []
    for start in track(range(0, len(texts), _TEXTS_A_CALL), "Encoding texts"):
        some = texts[start : start + _TEXTS_A_CALL]
        parts.append(checked(_call(given, some[:]), len(some), dimensions))
        dimensions = parts[-1].shape[1]
    return np.concatenate(parts)


def probe(given: Encodes) -> np.ndarray:
    """Its vectors for the fixed sentences. A table of the user's own texts has none."""
    try:
        output = _call(given, list(_PROBE))
    except (LookupError, ValueError):
        return np.empty((len(_PROBE), 0), np.float32)
    return checked(output, len(_PROBE), 0)


def check_unchanged(given: Encodes, kept_probe: tuple[float, ...], name: str) -> None:
    before, now = np.array(kept_probe), probe(given).ravel()
    allowed = _TOLERANCE * np.linalg.norm(before)
    if len(now) != len(before) or np.linalg.norm(now - before) > allowed:
        raise InputError(
            f"This encoder gives other vectors than the {name} that the model was trained with; "
            "pass that one, or train again."
        )


def can_encode(given: object) -> TypeGuard[Encodes]:
    return callable(getattr(given, "encode", None)) and not isinstance(given, str | type)


def checked(output: Any, n_texts: int, dimensions: int) -> np.ndarray:
    """An encoder's output as a new float32 array. With `dimensions` 0, any width will do."""
    if hasattr(output, "detach"):  # torch
        output = output.detach().cpu().float().numpy()
    elif hasattr(output, "toarray"):  # SciPy
        output = output.toarray()
    try:
        with np.errstate(over="ignore"):
            vectors = np.array(output, np.float32, order="C")
    except (TypeError, ValueError):
        raise InputError(
            f"The encoder gave a {type(output).__name__} that is no table of numbers; `encode` "
            "must return one vector for each text, all of one length."
        ) from None
    width = vectors.shape[1] if vectors.ndim == 2 else 0
    if not width or vectors.shape != (n_texts, dimensions or width):
        raise InputError(
            f"The encoder gave an array of shape {vectors.shape} for {n_texts} texts; `encode` "
            f"must return the shape ({n_texts}, {dimensions or 'dimensions'})."
        )
    if not np.isfinite(vectors).all():
        raise InputError(
            "The encoder gave NaN or infinity; `encode` must return finite numbers, for an empty "
            "text too."
        )
    return vectors


def _call(given: Encodes, texts: list[str]) -> Any:
    with _running:
        return given.encode(texts)
