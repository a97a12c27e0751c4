"""A linear support vector machine, each class against the rest.

It is liblinear's dual coordinate descent on the squared hinge loss (Hsieh et al. 2008), except
that one visit to a row updates every class. An epoch then costs what a round of EM does, runs
without the GIL, and has no global random state, so that the folds can run side by side.
"""

import numpy as np

from semitext.em.families.centroid import squared_lengths
from semitext.em.rows import Array, Matrix
from semitext.em.sparse import csr_parts, empty_table, gather_row, scatter_row
from semitext.runtime.compiled import kernel

# The intercept is the weight of a constant feature with this square.
_CONSTANT = 0.05


def fit_svm(
    X: Matrix, rows: Array, labels: Array, costs: Array, n_classes: int, epochs: int, seed: int
) -> tuple[Array, Array]:
    """The table (features, classes) and offsets, from `X[rows]`.

    `costs` is each row's C. Scores are near 0.5 for a row's class and -0.5 for the others.
    """
    table = empty_table(X.shape[1], n_classes, X.dtype)
    table.fill(0)
    ridge = (0.5 / costs).astype(X.dtype)
    curvature = (squared_lengths(X)[rows] + _CONSTANT + ridge).astype(X.dtype)
    offsets = np.full(n_classes, 2 / n_classes - 1, X.dtype)  # the mean of the targets
    duals = np.zeros((len(rows), n_classes), X.dtype)
    row, signs = np.zeros(table.shape[1], X.dtype), np.full(n_classes, -1, X.dtype)
    random = np.random.default_rng(seed)
    for _ in range(epochs):
        order = random.permutation(len(rows))
        _epoch(
            *csr_parts(X), rows, labels, ridge, curvature, order, table, offsets, duals, row, signs
        )
    table *= 0.5
    return table, offsets.astype(np.float64) / 2


@kernel
def _epoch(
    indptr: Array,
    indices: Array,
    data: Array,
    rows: Array,
    labels: Array,
    ridge: Array,
    curvature: Array,
    order: Array,
    table: Array,
    offsets: Array,
    duals: Array,
    row: Array,
    signs: Array,
) -> None:
    number = table.dtype.type  # so that the sums stay in the table's precision
    zero, one, constant = number(0), number(1), number(_CONSTANT)
    first = np.intp(0)
    for i in order:
        start, stop = indptr[rows[i]], indptr[rows[i] + 1]
        gather_row(row, table, indices, data, start, stop, first, len(offsets))
        signs[labels[i]] = 1
        for k in range(len(offsets)):
            gradient = signs[k] * (row[k] + offsets[k]) - one + ridge[i] * duals[i, k]
            step = max(-gradient / curvature[i], zero - duals[i, k])
            duals[i, k] += step
            row[k] = signs[k] * step
            offsets[k] += constant * row[k]
        signs[labels[i]] = -1
        scatter_row(row, table, indices, data, start, stop)
