"""A round of k-means and of Gaussian EM beside scikit-learn's, and a sparse mixture's memory."""

import multiprocessing
import resource
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import cluster, mixture
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import TfidfVectorizer

import semitext
from benchmarks.timing import Ratio, best_seconds


def run(texts: list[str], labels: object) -> Iterator[Ratio]:
    tf_idf = TfidfVectorizer().fit_transform(texts)
    # The blobs overlap, so k-means does not converge early and no responsibility is zero.
    points, _ = make_blobs(100_000, 32, centers=16, cluster_std=20, random_state=0)
    yield _k_means("Sparse k-means, 20 Newsgroups tf-idf, k=20", tf_idf, 20)
    yield _k_means("Dense k-means, 100,000 × 32, k=16", points, 16)
    yield _gaussians("Gaussian mixture, full, 100,000 × 32, k=16", points, "full", 16)
    yield _gaussians("Gaussian mixture, diagonal, 100,000 × 32, k=16", points, "diag", 16)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        peak = fresh_process.submit(_peak_megabytes_of_diagonal_fit, tf_idf).result()
    yield Ratio("Diagonal mixture, 20 Newsgroups tf-idf, k=20: peak", peak, None, "", unit="MB")


def _k_means(name: str, X: Any, k: int) -> Ratio:
    seeds, _ = cluster.kmeans_plusplus(X, k, random_state=0)
    settings = {"n_clusters": k, "init": seeds, "max_iter": 30}
    return _per_round(name, X, semitext.KMeans, cluster.KMeans, settings)


def _gaussians(name: str, X: Any, covariance_type: str, k: int) -> Ratio:
    precision = np.diag(1 / X.var(axis=0)) if covariance_type == "full" else 1 / X.var(axis=0)
    settings = {
        "n_components": k,
        "covariance_type": covariance_type,
        "weights_init": np.full(k, 1 / k),
        "means_init": X[:k],
        "precisions_init": np.stack([precision] * k),
        "max_iter": 10,
    }
    return _per_round(name, X, semitext.GaussianMixture, mixture.GaussianMixture, settings)


def _per_round(
    name: str, X: Any, ours: Callable[..., Any], peer: Callable[..., Any], settings: dict[str, Any]
) -> Ratio:
    """The whole of `fit` from the same start, divided by its rounds."""

    def seconds(model: Any) -> float:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return best_seconds(partial(model.fit, X)) / model.n_iter_

    ours_seconds, peer_seconds = (seconds(kind(tol=0, **settings)) for kind in (ours, peer))
    return Ratio(f"{name}: a round", ours_seconds, peer_seconds, "scikit-learn")


def _peak_megabytes_of_diagonal_fit(X: Any) -> float:
    """Of the whole process: the interpreter, the libraries, the matrix and the fit."""
    semitext.GaussianMixture(20, covariance_type="diag", random_state=0).fit(X)
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
