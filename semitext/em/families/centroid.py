"""Components that are single points. Hard EM over them is k-means."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from semitext.em import sparse
from semitext.em.family import Additive, Expectation, Family, Mixture
from semitext.em.rows import UNLABELED, Array, Matrix, Rows
from semitext.em.supervision import Supervision
from semitext.runtime.compiled import kernel

_CHUNK = 500  # dense rows whose products stay in the cache


@dataclass(frozen=True)
class Centers:
    """The centres, in the precision of the data."""

    table: Array  # (features, components and padding)
    squared_lengths: Array  # (components,), float64
    shift: float = np.inf  # the summed squared distance from the previous centres

    @classmethod
    def at(cls, points: Array, dtype: np.dtype) -> "Centers":
        points = np.asarray(points, dtype)
        return cls(sparse.as_table(points.T, dtype), squared_lengths(points))

    @property
    def points(self) -> Array:
        return self.table[:, : len(self.squared_lengths)].T


@dataclass(frozen=True)
class Stray:
    """A row far from its centre, where an empty cluster could start again."""

    distance: float
    cluster: int
    weight: float
    row: Matrix  # (1, features)


@dataclass(frozen=True)
class Sums(Additive):
    table: Array  # (features, components and padding): the weighted sum of each cluster's rows
    strays: tuple[Stray, ...] = ()


@dataclass(frozen=True)
class Centroid(Family[Centers, Sums]):
    """The log-density is minus the squared distance, so the objective is minus the inertia.

    Assignment is always hard, and shares play no part. With `spherical`, centres have length 1:
    for rows of length 1, the nearest is then the one with the largest cosine.
    """

    spherical: bool = False

    def log_density(self, X: Matrix, components: Centers) -> Array:
        if sp.issparse(X):
            lengths = components.squared_lengths
            scores = 2 * sparse.product(X, components.table)[:, : len(lengths)]
        else:
            origin, table, lengths = _centered(components)
            X = X - origin
            scores = X @ (2 * table)
        scores -= lengths
        scores -= squared_lengths(X)[:, None]
        return np.minimum(scores, 0, out=scores)

    def statistics(self, X: Matrix, responsibilities: Array, components: Centers) -> Sums:
        return Sums(sparse.as_table(X.T @ responsibilities, np.dtype(np.float64)))

    def expect(
        self, rows: Rows, mixture: Mixture[Centers], supervision: Supervision
    ) -> Expectation[Sums]:
        weights = supervision.weights(rows)
        nearest, distances, sums, mass = _assign(
            Rows(rows.X, rows.labels, weights), mixture.components, supervision.allowed
        )
        # A cluster that is empty in all blocks is empty in this one, so these are enough.
        strays = _strays(rows, weights, nearest, distances, int((mass == 0).sum()))
        return Expectation(-float(weights @ distances), mass, Sums(sums, strays))

    def maximize(self, statistics: Sums, mass: Array, previous: Centers) -> Centers:
        sums, mass = _with_empty_clusters_refilled(statistics, mass)
        divisors = np.zeros(sums.shape[1])
        divisors[: len(mass)] = mass
        if self.spherical:
            divisors = np.sqrt(_squared_column_lengths(sums)) * (divisors > 0)
        table = sparse.empty_table(len(sums), len(mass), previous.table.dtype)
        lengths, shifts = _divide(sums, divisors, previous.table, table)
        return Centers(table, lengths[: len(mass)], float(shifts[: len(mass)].sum()))


def nearest_centers(rows: Rows, centers: Centers) -> Array:
    """The number of each row's nearest centre, or its label if it has one."""
    allowed = Supervision((1,) * len(centers.squared_lengths)).allowed
    return _assign(rows, centers, allowed)[0].astype(np.int32)


def squared_lengths(X: Matrix) -> Array:
    """Of each row, in float64."""
    if not sp.issparse(X):
        return np.einsum("ij,ij->i", X, X, dtype=np.float64)
    lengths = np.zeros(X.shape[0])
    _sparse_squared_lengths(X.indptr, X.data, lengths)
    return lengths


def unit_length(X: Matrix) -> Matrix:
    """Each row scaled to length 1. A row of zeros stays as it is."""
    lengths = np.sqrt(squared_lengths(X))
    lengths = np.where(lengths > 0, lengths, 1).astype(X.dtype)
    if not sp.issparse(X):
        return X / lengths[:, None]
    data = X.data / np.repeat(lengths, np.diff(X.indptr))
    return sp.csr_array((data, X.indices, X.indptr), shape=X.shape)


def dense(X: Matrix) -> Array:
    return X.toarray() if sp.issparse(X) else X


def _assign(rows: Rows, centers: Centers, allowed: Array) -> tuple[Array, Array, Array, Array]:
    """Each row's nearest centre and squared distance; each cluster's sums and mass."""
    X, labels, weights = rows.X, rows.labels, rows.weights
    nearest, mass = np.zeros(len(rows), np.intp), np.zeros(len(centers.squared_lengths))
    if sp.issparse(X):
        sums, distances = np.zeros(centers.table.shape, X.dtype), squared_lengths(X)
        dots = np.ascontiguousarray(sparse.product(X, centers.table).T)
        _nearest(dots, centers.squared_lengths, labels, allowed, nearest, distances)
        _add_sparse_rows(X.indptr, X.indices, X.data, weights, nearest, sums, mass)
        return nearest, distances, sums, mass
    sums, distances = np.zeros(centers.points.shape), np.empty(len(rows))
    _assign_dense(X, *_centered(centers), labels, allowed, weights, nearest, distances, sums, mass)
    return nearest, distances, sparse.as_table(sums.T, sums.dtype), mass


def _centered(centers: Centers) -> tuple[Array, Array, Array]:
    """An origin among the centres, and their table and squared lengths measured from it.

    Far from the origin, |x|² - 2 x·c + |c|² would lose the distance in rounding.
    """
    origin = centers.points.mean(axis=0)
    points = centers.points - origin
    return origin, np.ascontiguousarray(points.T), squared_lengths(points)


def _strays(
    rows: Rows, weights: Array, nearest: Array, distances: Array, count: int
) -> tuple[Stray, ...]:
    if count == 0:
        return ()
    movable = np.flatnonzero((rows.labels == UNLABELED) & (weights > 0) & (distances > 0))
    farthest = movable[np.argsort(-distances[movable], kind="stable")[:count]]
    return tuple(Stray(distances[i], nearest[i], weights[i], rows.X[[i]]) for i in farthest)


def _with_empty_clusters_refilled(statistics: Sums, mass: Array) -> tuple[Array, Array]:
    """Give each empty cluster one of the rows that lie farthest from their centres."""
    if mass.all():
        return statistics.table, mass
    sums, mass = statistics.table.copy(), mass.copy()
    strays = sorted(statistics.strays, key=lambda stray: -stray.distance)
    for empty, stray in zip(np.flatnonzero(mass == 0), strays, strict=False):
        sums[:, empty] = stray.weight * dense(stray.row)[0]
        sums[:, stray.cluster] -= sums[:, empty]
        mass[empty] = stray.weight
        mass[stray.cluster] -= stray.weight
    return sums, mass


@kernel
def _nearest(
    dots: Array, lengths: Array, labels: Array, allowed: Array, nearest: Array, distances: Array
) -> None:
    """Find each row's nearest allowed centre, and complete `distances` from the rows' lengths.

    `dots` is (components, rows): with rows in the inner loop, it compiles to vector instructions.
    """
    least = np.full(len(labels), np.inf)
    first, stop = allowed[:, 0][labels], allowed[:, 1][labels]
    for k in range(len(lengths)):
        length = lengths[k]
        for i in range(len(labels)):
            distance = length - 2 * dots[k, i]
            closer = (distance < least[i]) & (first[i] <= k) & (k < stop[i])
            nearest[i] = k if closer else nearest[i]
            least[i] = distance if closer else least[i]
    for i in range(len(labels)):
        distances[i] = max(distances[i] + least[i], 0.0)


@kernel
def _assign_dense(
    X: Array,
    origin: Array,
    table: Array,
    lengths: Array,
    labels: Array,
    allowed: Array,
    weights: Array,
    nearest: Array,
    distances: Array,
    sums: Array,
    mass: Array,
) -> None:
    width = X.shape[1]
    centered = np.empty((_CHUNK, width), X.dtype)
    for start in range(0, len(X), _CHUNK):
        part = slice(start, start + _CHUNK)
        chunk = X[part]
        for i in range(len(chunk)):
            length = X.dtype.type(0)
            for j in range(width):
                value = chunk[i, j] - origin[j]
                centered[i, j] = value
                length += value * value
            distances[start + i] = length
        dots = np.dot(table.T, centered[: len(chunk)].T)
        _nearest(dots, lengths, labels[part], allowed, nearest[part], distances[part])
        for i in range(len(chunk)):
            k, weight = nearest[start + i], weights[start + i]
            mass[k] += weight
            for j in range(width):
                sums[k, j] += weight * chunk[i, j]


@kernel
def _add_sparse_rows(
    indptr: Array,
    indices: Array,
    data: Array,
    weights: Array,
    nearest: Array,
    sums: Array,
    mass: Array,
) -> None:
    for i in range(len(weights)):
        k, weight = nearest[i], weights[i]
        mass[k] += weight
        for p in range(indptr[i], indptr[i + 1]):
            sums[indices[p], k] += weight * data[p]


@kernel
def _divide(sums: Array, divisors: Array, previous: Array, table: Array) -> tuple[Array, Array]:
    """Fill the table; return each centre's squared length and move. With no divisor, it stays."""
    lengths, shifts = np.zeros(len(divisors)), np.zeros(len(divisors))
    for j in range(len(sums)):
        for k in range(len(divisors)):
            old = previous[j, k]
            table[j, k] = sums[j, k] / divisors[k] if divisors[k] > 0 else old
            new = np.float64(table[j, k])
            lengths[k] += new * new
            shifts[k] += (new - old) * (new - old)
    return lengths, shifts


@kernel
def _squared_column_lengths(table: Array) -> Array:
    lengths = np.zeros(table.shape[1])
    for j in range(len(table)):
        for k in range(len(lengths)):
            lengths[k] += np.float64(table[j, k]) ** 2
    return lengths


@kernel
def _sparse_squared_lengths(indptr: Array, data: Array, lengths: Array) -> None:
    for i in range(len(lengths)):
        for p in range(indptr[i], indptr[i + 1]):
            value = np.float64(data[p])
            lengths[i] += value * value
