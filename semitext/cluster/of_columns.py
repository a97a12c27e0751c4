"""Clusters of rows by their numeric columns."""

import logging
import warnings

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.preprocessing import StandardScaler

from semitext.cluster.summary import (
    Clusters,
    candidate_ks,
    cluster_sums,
    least_in_each,
    numbered_by_size,
)
from semitext.em.rows import Array
from semitext.mixtures.choosing import choose_k
from semitext.mixtures.gaussian_mixture import GaussianMixture
from semitext.mixtures.kmeans import KMeans
from semitext.runtime.errors import InputError
from semitext.runtime.threads import single_threaded_blas

_log = logging.getLogger(__name__)

_AUTO_KS = tuple(range(2, 11))
_TRAITS = 4


@single_threaded_blas()
def cluster_columns(
    values: Array, names: list[str], k: int | None, model: str, seed: int
) -> Clusters:
    """`model` is "kmeans" or "gaussian". Columns are standardised; NaN is the column's mean."""
    if k is not None and len(values) < k:
        raise InputError(f"There are only {len(values):,} rows; ask for fewer clusters.")
    scaler = StandardScaler()
    X = np.nan_to_num(scaler.fit_transform(values))
    if model == "kmeans":
        estimator = KMeans(k or 1, n_init=10, random_state=seed)
    else:  # with less reg_covar, components would shrink onto the values of a discrete column
        estimator = GaussianMixture(k or 1, reg_covar=0.01, n_init=3, random_state=seed)
    # An empty cluster is reported once, below. The rest is advice for Python's users.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        if k is None:
            ks = candidate_ks(_AUTO_KS, len(X))
            choice = choose_k(estimator, X, ks)
            k, estimator = choice.k, choice.model
            criterion = "silhouette" if model == "kmeans" else "BIC"
            _log.info("Chose k=%d by %s, from %d to %d.", k, criterion, ks[0], ks[-1])
        else:
            estimator.fit(X)
    numbers = numbered_by_size(estimator.predict(X), k)
    means = cluster_sums(X, numbers) / np.bincount(numbers)[:, None]
    traits = [
        [
            _trait(names[j], mean[j], raw[j])
            for j in np.argsort(-np.abs(mean), kind="stable")[:_TRAITS]
            if abs(mean[j]) > 0.25
        ]
        for mean, raw in zip(means, scaler.inverse_transform(means), strict=True)
    ]
    distances = _distances(X, numbers, means)
    return Clusters(numbers, distances, least_in_each(distances, numbers), traits, X)


def _trait(name: str, standardized: float, mean: float) -> str:
    figure = f"{mean:,.0f}" if abs(mean) >= 100 else f"{mean:.3g}"
    return f"{name} {'high' if standardized > 0 else 'low'} ({figure})"


def _distances(X: Array, numbers: Array, means: Array) -> Array:
    """From each row to the mean of the others in its cluster, in standard deviations a column."""
    sizes = np.bincount(numbers)[numbers]
    distances = np.linalg.norm(X - means[numbers], axis=1) * sizes / np.maximum(sizes - 1, 1)
    alone = sizes == 1
    if len(means) > 1:  # a row with a cluster to itself is measured from the next nearest
        distances[alone] = np.sort(cdist(X[alone], means), axis=1)[:, 1]
    return distances / np.sqrt(X.shape[1])
