"""A block of training data."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # a two-dimensional array, dense or CSR

UNLABELED = -1


@dataclass(frozen=True)
class Rows:
    """Observations, each with a class number (or UNLABELED) and a weight."""

    X: Matrix
    labels: Array
    weights: Array

    @classmethod
    def of(cls, X: Matrix, labels: Array | None = None, weights: Array | None = None) -> "Rows":
        n = X.shape[0]
        return cls(
            X,
            np.full(n, UNLABELED, np.int32) if labels is None else np.array(labels, np.int32),
            np.ones(n) if weights is None else np.array(weights, np.float64),
        )

    @classmethod
    def concatenate(cls, parts: Sequence["Rows"]) -> "Rows":
        matrices = [part.X for part in parts]
        return cls(
            sp.vstack(matrices, format="csr") if sp.issparse(matrices[0]) else np.vstack(matrices),
            np.concatenate([part.labels for part in parts]),
            np.concatenate([part.weights for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, which: slice | Array) -> "Rows":
        X = row_range(self.X, which) if isinstance(which, slice) else self.X[which]
        return Rows(X, self.labels[which], self.weights[which])

    def labeled(self) -> "Rows":
        return self[self.labels != UNLABELED]


def row_range(X: Matrix, rows: slice) -> Matrix:
    """`X[rows]` for consecutive rows, without the copy that SciPy would make."""
    if not sp.issparse(X):
        return X[rows]
    start, stop, _ = rows.indices(X.shape[0])
    entries = slice(X.indptr[start], X.indptr[stop])
    indptr = X.indptr[start : stop + 1] - X.indptr[start]
    return unchecked_csr(X.data[entries], X.indices[entries], indptr, X.shape[1])


def unchecked_csr(
    data: Array, indices: Array, indptr: Array, width: int, kind: type = sp.csr_array
) -> Matrix:
    """A matrix of this `kind`, around arrays that are known to be right.

    SciPy's constructor copies slices, and its checks take as long as counting a short text does.
    """
    matrix = copy(_hollow(kind, len(indptr) - 1, width))
    matrix.data, matrix.indices, matrix.indptr = data, indices, indptr
    return matrix


@lru_cache(maxsize=256)
def _hollow(kind: type, height: int, width: int) -> Matrix:
    matrix = kind((height, width))
    matrix.indptr = None  # so that the cache holds nothing that grows with the rows
    return matrix
