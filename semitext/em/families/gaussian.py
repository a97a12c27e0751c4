"""Gaussian components whose features may be correlated, and what all Gaussians share.

Parameters and sums are float64. Sums are measured from a point near the data, because
E[x²] - E[x]² loses a small variance far from zero.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from semitext.em.families.centroid import dense
from semitext.em.family import Family, Mixture
from semitext.em.loop import EM
from semitext.em.rows import Array, Matrix
from semitext.runtime.compiled import kernel
from semitext.runtime.errors import InputError

LOG_2PI = float(np.log(2 * np.pi))
COLLAPSED = (
    "A component has collapsed, so its covariance has no inverse; raise reg_covar, or use fewer "
    "components."
)
_CHUNK = 256  # rows whose deviations stay in the cache


@dataclass(frozen=True)
class Gaussians:
    """`factors` has the shape of the family's covariances."""

    means: Array  # (components, features)
    factors: Array  # F with F Fᵀ the inverse covariance, so (x - mean) F is standard normal


@dataclass(frozen=True)
class Moments:
    """Weighted sums of x - origin and of its square. All blocks use the same origin."""

    origin: Array | float
    first: Array  # (components, features)
    second: Array

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.origin, self.first + other.first, self.second + other.second)


@dataclass(frozen=True)
class Gaussian(Family[Gaussians, Moments]):
    """`reg_covar` is added to every variance.

    Each covariance is estimated as if it had seen `prior_rows` more rows, whose features are
    independent and have `prior_variances`. That is a true prior, so the objective still rises.
    """

    reg_covar: float = 1e-6
    prior_rows: float = 0.0
    prior_variances: Array | float = 1.0

    @abstractmethod
    def with_covariances(self, means: Array, covariances: Array) -> Gaussians:
        """The parameters. Covariances that have no inverse are refused."""

    @abstractmethod
    def covariances(self, components: Gaussians) -> Array:
        """The reverse of `with_covariances`. Rounding takes no variance below `reg_covar`."""

    @abstractmethod
    def inverse(self, covariances: Array) -> Array:
        """Precisions from covariances, or the reverse."""

    @abstractmethod
    def shape(self, n_components: int, n_features: int) -> tuple[int, ...]:
        """Of the covariances."""

    @abstractmethod
    def n_parameters(self, n_components: int, n_features: int) -> int:
        """The free numbers in the covariances."""

    @abstractmethod
    def colored(self, noise: Array, components: Gaussians, k: int) -> Array:
        """Rows of standard normal noise, given the covariance of component k."""


@dataclass(frozen=True)
class FullGaussian(Gaussian):
    """Each component has a covariance matrix of its own."""

    def log_density(self, X: Matrix, components: Gaussians) -> Array:
        X = dense(X)
        means, factors = (
            np.ascontiguousarray(part, X.dtype) for part in (components.means, components.factors)
        )
        return as_log_density(_whitened_distances(X, means, factors), _log_peak(components.factors))

    def statistics(self, X: Matrix, responsibilities: Array, components: Gaussians) -> Moments:
        origin = np.ascontiguousarray(components.means, np.float64)
        return Moments(origin, *_full_moments(dense(X), responsibilities, origin))

    def maximize(self, statistics: Moments, mass: Array, previous: object) -> Gaussians:
        steps = statistics.first / nonzero(mass)[:, None]
        scatter, rows = self._scatter(statistics, steps, mass)
        identity = np.eye(steps.shape[1])
        covariances = scatter + self.prior_rows * self.prior_variances * identity
        covariances /= nonzero(rows + self.prior_rows)
        covariances += self.reg_covar * identity
        return self.with_covariances(statistics.origin + steps, covariances)

    def _scatter(self, moments: Moments, steps: Array, mass: Array) -> tuple[Array, Array]:
        """The summed outer products about the new means, and the mass behind them."""
        return moments.second - moments.first[:, :, None] * steps[:, None, :], mass[:, None, None]

    def log_prior(self, components: Gaussians) -> float:
        factors = components.factors
        misfit = (self.prior_variances * np.square(factors).sum(axis=-1)).sum() / 2
        return self.prior_rows * float(_log_peak(factors).sum() - misfit)

    def with_covariances(self, means: Array, covariances: Array) -> Gaussians:
        identity = np.eye(means.shape[1])
        factors = [
            solve_triangular(self._cholesky(matrix), identity, lower=True).T
            for matrix in covariances.reshape(-1, *identity.shape)
        ]
        return Gaussians(means, np.reshape(factors, covariances.shape))

    def covariances(self, components: Gaussians) -> Array:
        roots = np.linalg.inv(components.factors)
        covariances = roots.mT @ roots
        variances = np.einsum("...ii->...i", covariances)  # a view
        np.maximum(variances, self.reg_covar, out=variances)
        return covariances

    def _cholesky(self, covariance: Array) -> Array:
        try:
            return np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            if self.reg_covar == 0:
                raise InputError(COLLAPSED) from None
        # Beside large variances, rounding has swallowed reg_covar.
        variances, axes = np.linalg.eigh(covariance)
        floor = max(self.reg_covar, 1e-13 * len(covariance) * variances[-1])
        return np.linalg.cholesky(axes * np.maximum(variances, floor) @ axes.T)

    def inverse(self, covariances: Array) -> Array:
        return np.linalg.inv(covariances)

    def shape(self, n_components: int, n_features: int) -> tuple[int, ...]:
        return (n_components, n_features, n_features)

    def n_parameters(self, n_components: int, n_features: int) -> int:
        return n_components * n_features * (n_features + 1) // 2

    def colored(self, noise: Array, components: Gaussians, k: int) -> Array:
        return np.linalg.solve(components.factors[k].T, noise.T).T


@dataclass(frozen=True)
class TiedGaussian(FullGaussian):
    """All components have the same covariance matrix, so rows are whitened only once."""

    def log_density(self, X: Matrix, components: Gaussians) -> Array:
        origin = components.means.mean(axis=0).astype(X.dtype)
        rows = (dense(X) - origin) @ components.factors.astype(X.dtype)
        means = ((components.means - origin) @ components.factors).astype(X.dtype)
        distances = scaled_distances(rows, means, np.ones_like(means))
        return as_log_density(distances, _log_peak(components.factors))

    def statistics(self, X: Matrix, responsibilities: Array, components: Gaussians) -> Moments:
        origin = components.means.mean(axis=0, dtype=np.float64)
        deviations = dense(X) - origin
        first = responsibilities.T @ deviations
        deviations *= np.sqrt(responsibilities.sum(axis=1, dtype=np.float64))[:, None]
        return Moments(origin, first, deviations.T @ deviations)

    def _scatter(self, moments: Moments, steps: Array, mass: Array) -> tuple[Array, Array]:
        return moments.second - moments.first.T @ steps, mass.sum()

    def shape(self, n_components: int, n_features: int) -> tuple[int, ...]:
        return (n_features, n_features)

    def n_parameters(self, n_components: int, n_features: int) -> int:
        return super().n_parameters(1, n_features)

    def colored(self, noise: Array, components: Gaussians, k: int) -> Array:
        return np.linalg.solve(components.factors.T, noise.T).T


def gaussian_start(em: EM[Gaussians], X: Matrix, responsibilities: Array) -> Mixture[Gaussians]:
    """One M-step from given responsibilities, measured from the means that they imply."""
    responsibilities = responsibilities.astype(np.float64)
    means = (X.T @ responsibilities / nonzero(responsibilities.sum(axis=0))).T
    return em.start_from(X, responsibilities, Gaussians(means, factors=np.empty(0)))


def nonzero(mass: Array) -> Array:
    """A divisor: the sums of a component with no mass are zero, and stay so."""
    return np.where(mass > 0, mass, 1.0)


def as_log_density(distances: Array, log_peak: Array) -> Array:
    """From squared Mahalanobis distances, in place."""
    distances *= -0.5
    distances += log_peak.astype(distances.dtype)
    return distances


def _log_peak(factors: Array) -> Array:
    """The log-density at the mean."""
    return (np.log(np.diagonal(factors, axis1=-2, axis2=-1)) - LOG_2PI / 2).sum(axis=-1)


@kernel
def scaled_distances(X: Array, means: Array, precisions: Array) -> Array:
    """Σ precision · (x - mean)², of shape (rows, components)."""
    distances = np.empty((len(X), len(means)), X.dtype)
    for i in range(len(X)):
        for k in range(len(means)):
            total = X.dtype.type(0)
            for j in range(X.shape[1]):
                deviation = X[i, j] - means[k, j]
                total += deviation * deviation * precisions[k, j]
            distances[i, k] = total
    return distances


@kernel
def _whitened_distances(X: Array, means: Array, factors: Array) -> Array:
    width = X.shape[1]
    distances = np.empty((len(X), len(means)), X.dtype)
    deviations, whitened = np.empty((_CHUNK, width), X.dtype), np.empty((_CHUNK, width), X.dtype)
    for start in range(0, len(X), _CHUNK):
        chunk = X[start : start + _CHUNK]
        for k in range(len(means)):
            for i in range(len(chunk)):
                for j in range(width):
                    deviations[i, j] = chunk[i, j] - means[k, j]
            np.dot(deviations[: len(chunk)], factors[k], whitened[: len(chunk)])
            for i in range(len(chunk)):
                total = X.dtype.type(0)
                for j in range(width):
                    total += whitened[i, j] * whitened[i, j]
                distances[start + i, k] = total
    return distances


@kernel
def _full_moments(X: Array, responsibilities: Array, origin: Array) -> tuple[Array, Array]:
    components, width = origin.shape
    first, second = np.zeros((components, width)), np.zeros((components, width, width))
    scaled = np.empty((_CHUNK, width))
    for start in range(0, len(X), _CHUNK):
        for k in range(components):
            used = 0
            for i in range(start, min(start + _CHUNK, len(X))):
                if responsibilities[i, k] > 0:
                    root = np.sqrt(np.float64(responsibilities[i, k]))
                    for j in range(width):
                        scaled[used, j] = root * (X[i, j] - origin[k, j])
                        first[k, j] += root * scaled[used, j]
                    used += 1
            if used:
                total = second[k]
                total += np.dot(scaled[:used].T, scaled[:used])
    return first, second
