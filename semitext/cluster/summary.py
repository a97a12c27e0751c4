"""What `semitext cluster` finds, in texts or in numeric columns."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from semitext.em.rows import Array, Matrix
from semitext.runtime.errors import InputError


@dataclass(frozen=True)
class Clusters:
    """Numbered from 0 by falling size, and none is empty."""

    numbers: Array  # (rows,)
    outlier_scores: Array  # (rows,): how far each row is from the rest of its cluster
    typical_rows: Array  # (clusters,)
    traits: list[list[str]]  # what sets each cluster apart, strongest first
    vectors: Array  # (rows, a few dimensions), for drawing
    fillers: Array | None = None  # (clusters,): rows that are heavy repeats, or have no usable word

    @property
    def sizes(self) -> Array:
        return np.bincount(self.numbers)


def least_in_each(scores: Array, numbers: Array) -> Array:
    """The row of each cluster with the lowest score."""
    sizes = np.bincount(numbers)
    return np.lexsort((scores, numbers))[np.cumsum(sizes) - sizes]


def cluster_sums(X: Matrix, numbers: Array, weights: Array | None = None) -> Matrix:
    """The sum of each cluster's rows, sparse if they are."""
    weights = np.ones(len(numbers)) if weights is None else weights.astype(np.float64)
    membership = sp.csr_array((weights, (numbers, np.arange(len(numbers)))))
    return membership @ X


def numbered_by_size(assigned: Array, k: int) -> Array:
    """The same clusters, the largest first. Warns if fewer than the `k` asked for have rows."""
    sizes = np.bincount(assigned)
    if (found := np.count_nonzero(sizes)) < k:
        warnings.warn(f"Only {found} of the {k} clusters have rows.", stacklevel=2)
    return np.argsort(np.argsort(-sizes, kind="stable"))[assigned]


def candidate_ks(ladder: tuple[int, ...], n_rows: int) -> list[int]:
    """Those that leave a few rows for each cluster."""
    if n_rows < 3:
        raise InputError(f"{n_rows} rows are too few to choose k; say how many clusters.")
    return [k for k in ladder if k <= max(2, n_rows // 5)]
