"""From counts to the weights that models read."""

import math

import numpy as np

from semitext.em.rows import Array, Matrix, unchecked_csr
from semitext.runtime.compiled import kernel

_DAMPED = 1 + np.log(np.arange(1, 17))  # nearly all counts are small


def scaled_to_length(X: Matrix, length: float = 1.0) -> Matrix:
    """Each row scaled to sum to `length`. An empty row stays empty."""
    sums = np.ravel(X.sum(axis=1))
    scale = (length / np.where(sums > 0, sums, 1)).astype(X.dtype)
    return _with_data(X, X.data * np.repeat(scale, np.diff(X.indptr)))


def reweighted(X: Matrix, factors: Array) -> Matrix:
    """Each column times its factor, and then each row scaled to sum to 1."""
    if len(factors) != X.shape[1]:
        raise ValueError(f"Got {len(factors)} factors for {X.shape[1]} terms.")
    weights = np.empty_like(X.data)
    _reweighted(X.indptr, X.indices, X.data, factors, weights)
    return _with_data(X, weights)


def inverse_frequency(document_frequency: Array, n_documents: int) -> Array:
    """idf, smoothed as if one more document held every term."""
    return (1 + np.log((1 + n_documents) / (1 + document_frequency))).astype(np.float32)


def tf_idf(counts: Matrix, idf: Array, norm: int) -> Matrix:
    """(1 + log count) · idf, each row scaled to a sum (`norm` 1) or a length (`norm` 2) of 1."""
    if len(idf) != counts.shape[1]:
        raise ValueError(f"Got {len(idf)} weights for {counts.shape[1]} terms.")
    weights = np.empty_like(counts.data)
    _tf_idf(counts.indptr, counts.indices, counts.data, idf, norm, weights)
    return _with_data(counts, weights)


def _with_data(X: Matrix, data: Array) -> Matrix:
    return unchecked_csr(data, X.indices, X.indptr, X.shape[1])


@kernel
def _tf_idf(
    indptr: Array, indices: Array, counts: Array, idf: Array, norm: int, weights: Array
) -> None:
    for row in range(len(indptr) - 1):
        total = 0.0
        for p in range(indptr[row], indptr[row + 1]):
            count = np.int64(counts[p])
            weight = idf[indices[p]] * (_DAMPED[count - 1] if count <= 16 else 1 + math.log(count))
            weights[p] = weight
            total += weight if norm == 1 else weight * weight
        if total == 0:
            continue
        scale = 1 / (total if norm == 1 else math.sqrt(total))
        for p in range(indptr[row], indptr[row + 1]):
            weights[p] *= scale


@kernel
def _reweighted(indptr: Array, indices: Array, data: Array, factors: Array, weights: Array) -> None:
    for row in range(len(indptr) - 1):
        entries, total = range(indptr[row], indptr[row + 1]), 0.0
        for p in entries:
            weights[p] = data[p] * factors[indices[p]]
            total += weights[p]
        for p in entries:
            weights[p] /= total
