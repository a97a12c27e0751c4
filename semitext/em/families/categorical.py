"""Components in which each column is an independent choice among its categories."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from semitext.em import sparse
from semitext.em.family import Family
from semitext.em.rows import Array, Matrix


@dataclass(frozen=True)
class Categorical(Family[Array, Array]):
    """Rows come from `one_hot`. The parameters are log P(category | component), as a table.

    A gap has no entry, so it adds nothing to a density or a count: it is summed out exactly.
    `alpha` is added to the count of every category in every component.
    """

    sizes: tuple[int, ...]  # the number of categories in each column
    alpha: float = 1.0

    def log_density(self, X: Matrix, components: Array) -> Array:
        return sparse.product(X, components)

    def statistics(self, X: Matrix, responsibilities: Array, components: object) -> Array:
        return sparse.transposed_product(X, responsibilities)

    def maximize(self, statistics: Array, mass: Array, previous: object) -> Array:
        counts = statistics[:, : len(mass)].astype(np.float64) + self.alpha
        columns = np.split(counts, np.cumsum(self.sizes)[:-1])
        return np.log(np.vstack([column / column.sum(axis=0) for column in columns]))

    def log_prior(self, components: Array) -> float:
        return self.alpha * float(components.sum())


def one_hot(codes: Array, categories: list[Array]) -> Matrix:
    """One CSR column for each of the sorted `categories` of each column. Other values are gaps."""
    known = np.zeros(codes.shape, bool)
    positions = np.zeros(codes.shape, np.int32)
    width = 0
    for j, seen in enumerate(categories):
        known[:, j] = np.isin(codes[:, j], seen)
        positions[:, j] = width + np.searchsorted(seen, codes[:, j])
        width += len(seen)
    ends = np.concatenate([[0], np.cumsum(known.sum(axis=1))])
    ones = np.ones(ends[-1], codes.dtype)
    return sp.csr_array((ones, positions[known], ends), shape=(len(codes), width))
