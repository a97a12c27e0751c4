"""Texts that repeat each other, which would mislead the folds and the class prior."""

import numpy as np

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
        is_near = np.zeros((len(labels), len(labels)), bool)
        for label in np.unique(labels):
            rows = np.flatnonzero(labels == label)
            is_near[np.ix_(rows, rows)] = ((own := X[rows]) @ own.T).toarray() > near_cosine
        for row in range(len(labels)):
            # Only an original can be repeated, so that chains of likeness form no giant group.
            earlier = np.flatnonzero(is_near[row, :row] & (original[:row] == np.arange(row)))
            original[row] = earlier[0] if len(earlier) else original[original[row]]
    return original
