"""A pretrained encoder's vectors, as the models read them."""

import warnings
from dataclasses import dataclass

import numpy as np

from semitext.em.rows import Array
from semitext.kept import kept
from semitext.text.documents import tidied
from semitext.text.encoders import Encoder, open_encoder
from semitext.text.encoders.presets import PRESETS

# Languages that an encoder knows measure up to about 0.25, and others from 0.5.
_UNFAMILIAR = 0.4


@kept
@dataclass(frozen=True, eq=False)
class Embedding:
    """Vectors less their mean over the training texts, scaled to length 1.

    What all the texts have in common tells nothing, and would make every cosine large.
    """

    encoder: Encoder
    centre: Array

    def of_vectors(self, vectors: Array) -> Array:
        centred = vectors - self.centre
        return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)

    def of_texts(self, texts: list[str]) -> Array:
        return self.of_vectors(encoded(self.encoder, texts))


def encoded(encoder: Encoder, texts: list[str]) -> Array:
    """Each text is tidied as in training, so that the cache knows it again."""
    return encoder.encode(list(map(tidied, texts)))


def if_it_knows(encoder: Encoder | None, texts: list[str]) -> Encoder | None:
    """The encoder, unless the texts are in a language that it lacks. It would then do harm.

    This is where "auto" meets the texts, and so becomes the preset that suits them.
    """
    encoder = encoder and open_encoder(encoder, texts)
    if encoder is None or encoder.unfamiliarity(texts) < _UNFAMILIAR:
        return encoder
    is_multilingual = encoder.name == PRESETS["multilingual"].name
    example = " from the Hugging Face hub" if is_multilingual else ', such as "multilingual"'
    warnings.warn(
        f"The encoder {encoder.name} does not know most words of these texts, so it is left out. "
        f"Try one for their language{example}.",
        stacklevel=2,
    )
    return None
