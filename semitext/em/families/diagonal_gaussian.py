"""Gaussian components with independent features. Sparse rows stay sparse."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from semitext.em.families.gaussian import (
    COLLAPSED,
    LOG_2PI,
    Gaussian,
    Gaussians,
    Moments,
    as_log_density,
    nonzero,
    scaled_distances,
)
from semitext.em.rows import Array, Matrix
from semitext.runtime.compiled import kernel
from semitext.runtime.errors import InputError


@dataclass(frozen=True)
class DiagonalGaussian(Gaussian):
    """Each component has a variance for each feature."""

    def log_density(self, X: Matrix, components: Gaussians) -> Array:
        means, factors = components.means, _for_each_feature(components)
        if sp.issparse(X):
            tables = (np.ascontiguousarray(part.T, np.float64) for part in (means, factors))
            distances = _sparse_distances(X.indptr, X.indices, X.data, *tables)
        else:
            tables = (np.ascontiguousarray(part, X.dtype) for part in (means, factors**2))
            distances = scaled_distances(X, *tables)
        return as_log_density(distances, _log_peak(factors))

    def statistics(self, X: Matrix, responsibilities: Array, components: Gaussians) -> Moments:
        if sp.issparse(X):
            first, second = (np.zeros(components.means.T.shape) for _ in range(2))
            _sparse_moments(X.indptr, X.indices, X.data, responsibilities, first, second)
            return Moments(0.0, first.T, second.T)
        origin = np.ascontiguousarray(components.means, np.float64)
        return Moments(origin, *_diagonal_moments(X, responsibilities, origin))

    def maximize(self, statistics: Moments, mass: Array, previous: object) -> Gaussians:
        # In place where it can be: with a vocabulary for features, each array is large.
        means = statistics.first / nonzero(mass)[:, None]
        variances = statistics.first * means
        np.subtract(statistics.second, variances, out=variances)
        np.maximum(variances, 0, out=variances)
        variances += self.prior_rows * self.prior_variances
        variances /= nonzero(mass + self.prior_rows)[:, None]
        variances += self.reg_covar
        means += statistics.origin
        return self.with_covariances(means, self._pooled(variances))

    def _pooled(self, variances: Array) -> Array:
        return variances

    def log_prior(self, components: Gaussians) -> float:
        if self.prior_rows == 0:
            return 0.0
        factors = _for_each_feature(components)
        misfit = (self.prior_variances * np.square(factors)).sum() / 2
        return self.prior_rows * float(_log_peak(factors).sum() - misfit)

    def with_covariances(self, means: Array, covariances: Array) -> Gaussians:
        if covariances.min() <= 0:
            raise InputError(COLLAPSED)
        return Gaussians(means, covariances**-0.5)

    def covariances(self, components: Gaussians) -> Array:
        return np.maximum(components.factors**-2, self.reg_covar)

    def inverse(self, covariances: Array) -> Array:
        return 1 / covariances

    def shape(self, n_components: int, n_features: int) -> tuple[int, ...]:
        return (n_components, n_features)

    def n_parameters(self, n_components: int, n_features: int) -> int:
        return int(np.prod(self.shape(n_components, n_features)))

    def colored(self, noise: Array, components: Gaussians, k: int) -> Array:
        return noise / components.factors[k]


@dataclass(frozen=True)
class SphericalGaussian(DiagonalGaussian):
    """Each component has one variance."""

    def _pooled(self, variances: Array) -> Array:
        return variances.mean(axis=1)

    def shape(self, n_components: int, n_features: int) -> tuple[int, ...]:
        return (n_components,)


def _for_each_feature(components: Gaussians) -> Array:
    means = components.means
    return np.broadcast_to(components.factors.reshape(len(means), -1), means.shape)


def _log_peak(factors: Array) -> Array:
    pieces = np.array_split(factors, 1 + factors.size // 2**18, axis=1)  # to spare memory
    logs = sum(np.log(piece).sum(axis=1, dtype=np.float64) for piece in pieces)
    return np.asarray(logs - factors.shape[1] * LOG_2PI / 2)


@kernel
def _sparse_distances(
    indptr: Array, indices: Array, data: Array, means: Array, factors: Array
) -> Array:
    """The distance of a row of zeros, corrected for each stored entry.

    The terms nearly cancel, so the tables, of shape (features, components), are always float64.
    """
    components = means.shape[1]
    of_zeros = np.zeros(components)
    for j in range(len(means)):
        for k in range(components):
            of_zeros[k] += (means[j, k] * factors[j, k]) ** 2
    distances = np.empty((len(indptr) - 1, components))
    for i in range(len(distances)):
        distances[i] = of_zeros
        for p in range(indptr[i], indptr[i + 1]):
            j, x = indices[p], np.float64(data[p])
            for k in range(components):
                distances[i, k] += x * (x - 2 * means[j, k]) * factors[j, k] ** 2
    return distances


@kernel
def _sparse_moments(
    indptr: Array, indices: Array, data: Array, responsibilities: Array, first: Array, second: Array
) -> None:
    for i in range(len(responsibilities)):
        for k in range(responsibilities.shape[1]):
            share = np.float64(responsibilities[i, k])
            if share > 0:  # in many dimensions, nearly all are zero
                for p in range(indptr[i], indptr[i + 1]):
                    first[indices[p], k] += share * data[p]
                    second[indices[p], k] += share * data[p] * data[p]


@kernel
def _diagonal_moments(X: Array, responsibilities: Array, origin: Array) -> tuple[Array, Array]:
    first, second = np.zeros(origin.shape), np.zeros(origin.shape)
    for i in range(len(X)):
        for k in range(len(origin)):
            share = responsibilities[i, k]
            if share > 0:
                for j in range(X.shape[1]):
                    deviation = X[i, j] - origin[k, j]
                    first[k, j] += share * deviation
                    second[k, j] += share * deviation * deviation
    return first, second
