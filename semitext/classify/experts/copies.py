"""Texts that repeat each other, which would mislead the folds and the class prior."""

import numpy as np
import scipy.sparse as sp

from semitext.em.rows import Array, Matrix
from semitext.text.groups import equal_rows

_MOST_ROWS_TO_COMPARE = 1500  # the work grows with the square; beyond, only exact copies count


def worth_learning_from(X: Matrix, most_copies: int) -> Array:
    """Which unlabeled rows to keep: none that is empty, and few of a thousand "n/a"."""
    group = equal_rows(X)
    order = np.argsort(group, kind="stable")
    copy_number = np.empty(len(group), int)
    copy_number[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return (copy_number < most_copies) & (np.diff(X.indptr) > 0)


def originals(X: Matrix, labels: Array, near_cosine: float) -> Array:
    """For each row, of length 1, the first row of its class that it all but repeats."""
    _, first, group = np.unique(
        equal_rows(X) * (labels.max(initial=0) + 1) + labels,
        return_index=True,
        return_inverse=True,
    )
    original = first[group]
    if len(labels) <= _MOST_ROWS_TO_COMPARE:
        # With columns of its own for each class, one product compares only rows of one class.
        keys = np.repeat(labels.astype(np.int64), np.diff(X.indptr)) * X.shape[1] + X.indices
        used, columns = np.unique(keys, return_inverse=True)
        apart = sp.csr_array((X.data, columns, X.indptr), (len(labels), len(used)))
        is_near = (apart @ apart.T).toarray() > near_cosine
        for row in range(len(labels)):
            # Only an original can be repeated, so that chains of likeness form no giant group.
            earlier = np.flatnonzero(is_near[row, :row] & (original[:row] == np.arange(row)))
            original[row] = earlier[0] if len(earlier) else original[original[row]]
    return original
