"""A pretrained encoder's vectors, as the models read them."""

from dataclasses import dataclass

import numpy as np

from semitext.em.rows import Array
from semitext.kept import kept
from semitext.text.documents import tidied
from semitext.text.encoders import Encoder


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
