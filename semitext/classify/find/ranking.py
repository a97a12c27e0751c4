"""Ridge regression on centred, smoothed features, which puts the wanted texts first.

Centring makes "like the pool" mean "not wanted", so examples of the wanted kind alone are enough.
Smoothing favours the directions in which the pool varies, so that a word counts for those that come
with it. The kernel is only ever multiplied by a few vectors, and is never built.
"""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eigh, qr
from scipy.sparse.linalg import LinearOperator, cg

from semitext.classify.recipe import Recipe
from semitext.em import sparse
from semitext.em.rows import Array, Matrix

_POWER_STEPS, _SPARE_AXES = 2, 12
_TOLERANCE, _MOST_STEPS = 1e-3, 200
_TINY = 1e-6


def side_by_side(terms: Matrix, embedded: Array, recipe: Recipe) -> Matrix:
    """Without an encoder, `embedded` has no columns."""
    if not embedded.shape[1]:
        return terms
    return sp.hstack([terms, sp.csr_array(embedded * np.float32(recipe.find_vectors))], "csr")


class Ranker:
    """All that does not depend on the labels is done once, so that each fit is quick."""

    def __init__(self, X: Matrix, recipe: Recipe, seed: int) -> None:
        self._X, self._recipe = X, recipe
        self.centre = X.T @ np.full(X.shape[0], 1 / X.shape[0], np.float32)
        variances, self._axes = self._leading_axes(np.random.default_rng(seed))
        # The kernel keeps this share of each leading variance, and at least `find_floor` of any.
        sizes = variances / variances.min(initial=np.inf)
        kept = sizes / (sizes + 1) / (1 + recipe.find_damping * (sizes - 1))
        extra = np.maximum(kept - recipe.find_floor, 0)
        total = float(X.data @ X.data) - X.shape[0] * float(self.centre @ self.centre)
        mean_length = (recipe.find_floor * total + float(extra @ variances)) / X.shape[0]
        self._floor = recipe.find_floor / max(mean_length, _TINY)
        self._gains = extra / variances / max(mean_length, _TINY)
        self._topics = self._kernel_times(self._axes)

    def weights(self, rows: Array, is_wanted: Array, costs: Array | float = 1.0) -> Array:
        """One for each feature, from these labeled rows."""
        X, topics, centre = self._X[rows], self._topics[rows], self.centre
        costs = costs * np.where(is_wanted, 1, self._recipe.find_unwanted_cost)
        penalties = (self._recipe.find_penalty / costs).astype(np.float32)

        def times(duals: Array) -> Array:
            plain = X.T @ duals - centre * duals.sum()
            smooth = topics @ (self._gains * (duals @ topics))
            return self._floor * (X @ plain - centre @ plain) + smooth + penalties * duals

        system = LinearOperator((len(rows), len(rows)), times, dtype=np.float32)
        duals, _ = cg(system, is_wanted.astype(np.float32), rtol=_TOLERANCE, maxiter=_MOST_STEPS)
        of_all = self._axes @ (self._gains * (duals @ topics))
        of_all[rows] += self._floor * duals
        return self._X.T @ of_all - centre * of_all.sum()

    def scores(self, weights: Array) -> Array:
        """Of every row. Their mean is 0."""
        return self._X @ weights - self.centre @ weights

    def _kernel_times(self, columns: Array) -> Array:
        if not columns.shape[1]:
            return columns
        table = sparse.transposed_product(self._X, columns - columns.mean(axis=0))
        product = sparse.product(self._X, table)[:, : columns.shape[1]]
        return product - product.mean(axis=0)

    def _leading_axes(self, random: np.random.Generator) -> tuple[Array, Array]:
        """The kernel's largest eigenvalues and their vectors (Halko et al. 2011).

        scikit-learn's randomized SVD cannot centre a sparse matrix.
        """
        n_rows, wanted = self._X.shape[0], self._recipe.find_axes
        basis = random.standard_normal((n_rows, min(wanted + _SPARE_AXES, n_rows)), np.float32)
        for _ in range(_POWER_STEPS + 1):
            basis = qr(self._kernel_times(basis), mode="economic", check_finite=False)[0]
        variances, turn = eigh(basis.T @ self._kernel_times(basis))
        kept = np.flatnonzero(variances > _TINY * n_rows)[-wanted:]
        return variances[kept], basis @ turn[:, kept]
