"""Where a run without labels starts: a sample of rows, seeds among them, and k-means."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import scipy.sparse as sp

from semitext.em.blocks import Blocks, in_memory, labeled_rows, sample_rows
from semitext.em.families.centroid import Centers, Centroid, dense, nearest_centers, squared_lengths
from semitext.em.family import Mixture
from semitext.em.loop import EM, Fit
from semitext.em.rows import UNLABELED, Array, Matrix, Rows
from semitext.em.shares import FixedShares
from semitext.em.supervision import Supervision

SAMPLE_ROWS = 100_000

Seeding = Callable[[Rows, int, np.random.RandomState], Array]


def starting_rows(blocks: Blocks[Rows], random: np.random.RandomState) -> Rows:
    """Rows that have weight: all of them, or a sample and every labeled one."""
    blocks = blocks.map(_with_weight)
    sample = sample_rows(blocks, SAMPLE_ROWS, random)
    if len(sample) < SAMPLE_ROWS:
        return sample
    return Rows.concatenate([sample[sample.labels == UNLABELED], labeled_rows(blocks)])


def spread_seeds(rows: Rows, k: int, random: np.random.RandomState) -> Array:
    """Greedy k-means++ (Arthur and Vassilvitskii, 2007), of shape (k, features).

    A few rows are drawn in proportion to their squared distance from the seeds so far, and the
    one that lowers the inertia most is the next seed.
    """
    seeds, free = _labeled_means(rows, k)
    if len(free) == k:
        first = random.choice(len(rows), p=rows.weights / rows.weights.sum())
        seeds[free.pop(0)] = dense(rows.X[[first]])[0]
    distances_to = _distances_from(rows.X)
    closest = distances_to(np.delete(seeds, free, axis=0)).min(axis=0)
    for cluster in free:
        odds = np.cumsum(rows.weights * closest)
        drawn = np.searchsorted(odds, random.uniform(size=2 + int(np.log(k))) * odds[-1])
        candidates = dense(rows.X[drawn])
        outcomes = np.minimum(distances_to(candidates), closest)
        best = np.argmin(outcomes @ rows.weights)
        seeds[cluster], closest = candidates[best], outcomes[best]
    return seeds


def random_seeds(rows: Rows, k: int, random: np.random.RandomState) -> Array:
    """Rows drawn by weight, of shape (k, features)."""
    seeds, free = _labeled_means(rows, k)
    odds = rows.weights / rows.weights.sum()
    seeds[free] = dense(rows.X[random.choice(len(rows), len(free), len(rows) < k, odds)])
    return seeds


def k_means(
    blocks: Blocks[Rows],
    seeds: Iterable[Centers],
    k: int,
    *,
    spherical: bool = False,
    max_rounds: int = 300,
    tolerance: float = 1e-4,
    callback: Callable[[Fit[Centers]], object] = lambda fit: None,
) -> Fit[Centers]:
    """Hard EM, until the centres' squared moves sum to `tolerance` times the mean variance."""
    least_shift = tolerance * feature_variances(blocks).mean() if tolerance else 0.0
    em = EM(Centroid(spherical), one_class_each(k, hard=True), FixedShares(np.zeros(k)))
    return em.fit(
        blocks,
        (Mixture(np.zeros(k), centers) for centers in seeds),
        max_rounds,
        lambda before, after: after.mixture.components.shift <= least_shift,
        callback,
    )


def k_means_responsibilities(
    rows: Rows, k: int, random: np.random.RandomState, spherical: bool = False, rounds: int = 300
) -> Array:
    """Each row's weight, given whole to its k-means cluster."""
    seeds = Centers.at(spread_seeds(rows, k, random), rows.X.dtype)
    fit = k_means(in_memory(rows), [seeds], k, spherical=spherical, max_rounds=rounds)
    return nearest_responsibilities(rows, fit.mixture.components)


def nearest_responsibilities(rows: Rows, centers: Centers) -> Array:
    """Each row's weight, given whole to the nearest centre that its label allows."""
    shares = np.zeros((len(rows), len(centers.squared_lengths)), rows.X.dtype)
    shares[np.arange(len(rows)), nearest_centers(rows, centers)] = rows.weights
    return shares


def one_class_each(k: int, hard: bool = False) -> Supervision:
    """Clustering, in which a row's label, if it has one, is the number of its component."""
    return Supervision((1,) * k, hard=hard)


def feature_variances(blocks: Blocks[Rows]) -> Array:
    """The weighted variance of each feature."""
    weight = total_weight(blocks)
    mean = blocks.sum(_weighted_sum) / weight
    return np.maximum(blocks.sum(partial(_squared_deviations, mean=mean)) / weight, 0)


def total_weight(blocks: Blocks[Rows]) -> float:
    return blocks.sum(_weight)


def _weight(rows: Rows) -> float:
    return float(rows.weights.sum())


def _weighted_sum(rows: Rows) -> Array:
    if sp.issparse(rows.X):
        return rows.weights @ rows.X
    return np.einsum("i,ij->j", rows.weights, rows.X)


def _squared_deviations(rows: Rows, mean: Array) -> Array:
    if sp.issparse(rows.X):
        squares = rows.weights @ rows.X.astype(np.float64, copy=False).power(2)
        return squares - 2 * mean * _weighted_sum(rows) + _weight(rows) * mean**2
    deviations = rows.X - mean
    return rows.weights @ np.square(deviations, out=deviations)


def _with_weight(rows: Rows) -> Rows:
    return rows if rows.weights.all() else rows[rows.weights > 0]


def _labeled_means(rows: Rows, k: int) -> tuple[Array, list[int]]:
    """Seeds for the clusters that have labeled rows, and the numbers of the others."""
    labeled = rows.labeled()
    membership = np.zeros((len(labeled), k))
    membership[np.arange(len(labeled)), labeled.labels] = labeled.weights
    mass = membership.sum(axis=0)
    means = (labeled.X.T @ membership / np.where(mass > 0, mass, 1)).T
    return means.astype(rows.X.dtype, order="C"), np.flatnonzero(mass == 0).tolist()


def _distances_from(X: Matrix) -> Callable[[Array], Array]:
    """A function from points to their squared distances, of shape (points, rows)."""
    origin = X.dtype.type(0) if sp.issparse(X) else X.mean(axis=0, dtype=np.float64).astype(X.dtype)
    X = X if sp.issparse(X) else X - origin
    lengths = squared_lengths(X)

    def distances_to(points: Array) -> Array:
        points = points - origin
        return np.maximum(lengths - 2 * (points @ X.T) + squared_lengths(points)[:, None], 0)

    return distances_to
