"""Saving and loading a model whose encoder is the user's own object."""

import os
import warnings
from copy import copy
from dataclasses import replace
from typing import Protocol, TypeVar

from semitext.text.embedding import Embedding
from semitext.text.encoders import Encoder, EncoderChoice
from semitext.text.encoders.presets import name_of


class _HasEncoder(Protocol):
    encoder: EncoderChoice | None


Model = TypeVar("Model", bound=_HasEncoder)


def for_the_file(model: Model, embedding: Embedding | None) -> Model:
    """The model as a file can hold it: a user's own encoder is code, which no model file has."""
    if model.encoder is None or isinstance(model.encoder, str):
        return model
    plain = copy(model)
    if isinstance(model.encoder, Encoder) and not model.encoder.is_users_own:
        plain.encoder = name_of(model.encoder)
        return plain
    plain.encoder = os.fspath(model.encoder) if isinstance(model.encoder, os.PathLike) else None
    if plain.encoder is None:
        cure = "After loading it, call set_params(encoder=...) with the same one, or use pickle."
        warnings.warn(
            f"The model file keeps all that was learned, but not your encoder, a "
            f"{type(model.encoder).__name__}. "
            + (cure if embedding else "This model does not need it to predict."),
            stacklevel=3,
        )
    return plain


def reunited(embedding: Embedding | None, given: EncoderChoice | None) -> Embedding | None:
    """A loaded model's embedding, with the user's own encoder if that has been given again."""
    if embedding is None or given is None or not embedding.encoder.lacks_its_object:
        return embedding
    return replace(embedding, encoder=embedding.encoder.with_object(given))
