"""Reading the likeliest text next. The labeling page and its simulation both use this."""

import numpy as np

from semitext.classify.find.ranking import Ranker, side_by_side
from semitext.classify.recipe import RECIPE
from semitext.classify.suggestion import shared_terms
from semitext.em.rows import Array
from semitext.text.embedding import Embedding, encoded
from semitext.text.encoders import Encoder


class Screener:
    """The texts are read once, and every answer after that takes a few sparse products."""

    def __init__(self, texts: list[str], encoder: Encoder | None = None, seed: int = 0) -> None:
        vectors = np.empty((len(texts), 0), np.float32)
        if encoder:
            vectors = encoded(encoder, texts)
            vectors = Embedding(encoder, vectors.mean(axis=0)).of_vectors(vectors)
        self._ranker = Ranker(side_by_side(shared_terms(texts), vectors, RECIPE), RECIPE, seed)

    def likeliest_first(self, read: Array, is_wanted: Array) -> Array:
        """The positions of all the other texts. At least one that was `read` must be wanted."""
        scores = self._ranker.scores(self._ranker.weights(read, is_wanted))
        order = np.argsort(-scores, kind="stable")
        return order[~np.isin(order, read)]
