"""Components that explain two views of a text at once: its words, and a dense vector."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cho_factor, cho_solve

from semitext.em import sparse
from semitext.em.families.gaussian import nonzero
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.family import Expectation, Family, Mixture
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.supervision import Supervision

_LEAST_VARIANCE = 1e-4  # for vectors of length 1, where a few texts or copies leave none


@dataclass(frozen=True)
class WordsAndVectors(Family[Array, Array]):
    """A multinomial times a Gaussian to the power `vector_weight`, with one covariance for all.

    A row is a text's word weights, its vector and a 1, side by side. The log-density is linear in
    that, so the components are one table, of shape (columns, components). The Gaussian's quadratic
    term is alike for all components, and each row is given its mean over the rows.
    """

    words: CorpusSmoothedMultinomial
    second_moment: Array  # the mean outer product of the vectors
    vector_weight: float

    @classmethod
    def of(
        cls, weights: Matrix, vectors: Array, vector_weight: float
    ) -> tuple["WordsAndVectors", Matrix]:
        """The family for these texts, and their rows."""
        n = len(vectors)
        words = CorpusSmoothedMultinomial(background=weights.sum(axis=0, dtype=np.float64) / n)
        second_moment = vectors.T.astype(np.float64) @ vectors / n
        beside = sp.csr_array(np.column_stack([vectors, np.ones(n, vectors.dtype)]))
        X = sp.hstack([weights, beside], format="csr", dtype=weights.dtype)
        return cls(words, second_moment, vector_weight), X

    def parts(self, table: Array) -> list[Array]:
        """Its rows for the words, for the vector and for the 1."""
        return np.split(table, [len(self.words.background), -1])

    def log_density(self, X: Matrix, components: Array) -> Array:
        return sparse.product(X, components)

    def statistics(self, X: Matrix, responsibilities: Array, components: Array | None) -> Array:
        return sparse.transposed_product(X, responsibilities)

    def expect(
        self, rows: Rows, mixture: Mixture[Array], supervision: Supervision
    ) -> Expectation[Array]:
        parameters = mixture.components, mixture.log_shares
        return Expectation(*sparse.fused_expectation(rows, *parameters, supervision))

    def maximize(self, statistics: Array, mass: Array, previous: Array | None) -> Array:
        counts, sums, _ = self.parts(statistics)
        means = sums[:, : len(mass)] / nonzero(mass)
        covariance = self.second_moment - (means * mass / mass.sum()) @ means.T
        root = cho_factor(covariance + _LEAST_VARIANCE * np.eye(len(means)))
        slopes = cho_solve(root, means)
        common = np.log(root[0].diagonal()).sum() + cho_solve(root, self.second_moment).trace() / 2
        offsets = -(means * slopes).sum(axis=0) / 2 - common
        of_vectors = self.vector_weight * np.vstack([slopes, offsets])
        of_words = self.words.maximize(counts, mass, None).log_probability
        return np.vstack([of_words, of_vectors], dtype=statistics.dtype)
