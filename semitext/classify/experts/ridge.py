"""Ridge regression of many labels at once, each with its own stress on the features."""

import numpy as np
import scipy.sparse as sp

from semitext.classify.experts.linear import presence
from semitext.em import sparse
from semitext.em.rows import Array, Matrix


def marker_stress(X: Matrix, targets: Array, term_share: Array, least: float) -> Array:
    """A squared factor for each term and label, under which the rows' mean squared length is 1.

    It grows with how far the term's rate among the label's texts exceeds its rate in all texts,
    labeled or not. This is how a label with three examples finds its words.
    """
    usual = np.maximum(term_share, 1e-9).astype(np.float32)[:, None]
    stress = _transposed_product(presence(X), targets)
    stress -= 0.75  # one text is hardly evidence, and a rare label is little
    stress /= targets.sum(axis=0) + 2
    marks = np.nonzero(stress > usual)
    rate, usual = stress[marks], usual[marks[0], 0]
    stress.fill(least**2)
    stress[marks] = (least + rate * np.log(rate / usual) - rate + usual) ** 2
    mean_square = np.bincount(X.indices, X.data**2, X.shape[1]).astype(np.float32) / X.shape[0]
    stress /= np.maximum(mean_square @ stress, 1e-12)
    return stress


def fit_ridge(
    X: Matrix, targets: Array, costs: Array, stress: Array | float, steps: int, penalty: float
) -> Array:
    """The table (features, labels) that predicts the targets less their weighted mean.

    `costs` weigh the errors, for each row or each row and label. A weight's penalty is divided by
    its `stress`. These are conjugate gradients on the weights, each vector of which is kept as a
    sum of rows. A step is two products, for all labels. Those on the dual cost the same, but are
    poor until they converge, which takes long with thousands of labeled rows.
    """
    roots = np.sqrt(costs, dtype=np.float32)
    # With one imagined text that has no label, a lone row of keywords still stands out.
    mean = (costs * targets).sum(axis=0) / (costs.sum(axis=0) + 1)
    residual = roots * (targets - mean.astype(np.float32))
    duals, direction, moved = np.zeros((3, *residual.shape), np.float32)
    error = np.full(residual.shape[1], np.inf, np.float32)

    def table_of(duals: Array) -> Array:
        table = _transposed_product(X, roots * duals)
        table *= stress
        return table

    for _ in range(steps):
        table = table_of(residual)
        scores = roots * (sparse.product(X, table) if sp.issparse(X) else X @ table)
        before, error = error, np.maximum(_dots(residual, scores), 0)
        momentum = error / (before + 1e-20)
        direction = residual + momentum * direction
        moved = scores + momentum * moved  # how the rows' scores move in that direction
        image = moved + penalty * direction
        # No step is longer than this, except by rounding once the fit has converged.
        length = error / np.maximum(_dots(moved, image), penalty * error + 1e-20)
        duals += length * direction
        residual = residual - length * image
    return table_of(duals)


def _transposed_product(X: Matrix, values: Array) -> Array:
    if not sp.issparse(X):
        return X.T @ values
    return sparse.transposed_product(X, values)[:, : values.shape[1]]


def _dots(one: Array, other: Array) -> Array:
    return np.einsum("rl,rl->l", one, other)
