"""k-means, as hard EM."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from sklearn.base import ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import InputTags, Tags, check_random_state

from semitext.em.blocks import Blocks
from semitext.em.families.centroid import Centers, Centroid, dense, nearest_centers, unit_length
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.seeding import Seeding, k_means, random_seeds, spread_seeds, starting_rows
from semitext.estimator.base import Estimator
from semitext.estimator.inputs import (
    Options,
    check_choice,
    check_number,
    checked_weights,
    in_one_run,
    prediction_data,
)
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.unsupervised import (
    by_blocks,
    clustering_data,
    given_array,
    precision,
    round_logger,
)
from semitext.runtime.threads import single_threaded_blas

_DENSE_EFFORT = 0.25  # an entry of a dense matrix takes this share of a sparse one's time
_SEEDINGS: dict[str, Seeding] = {"k-means++": spread_seeds, "random": random_seeds}


@kept
class KMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, Estimator):
    """k-means for dense or sparse rows, with scikit-learn's arguments and their meanings.

    The start is chosen from at most 100,000 rows, and all the labeled ones. A cluster that becomes
    empty takes over the row that is farthest from its own centre. You get a warning if one stays
    empty, or if one of three or more holds over 90% of the rows.

    Parameters
    ----------
    n_clusters : int
        The number of clusters.
    init : "k-means++", "random", an array (clusters, features), or a function
        A function is called as `init(X, n_clusters, random_state=...)`.
    n_init : int or "auto"
        Starts, of which the best is kept. "auto" is 10 for "random" or a function, else 1.
    max_iter : int
        The most rounds.
    tol : float
        Stop when the centres' squared moves sum to this share of the features' mean variance.
    verbose : int
        Log each round at level INFO.
    random_state : int, RandomState or None
        The seed of every random choice.
    copy_x, algorithm
        Accepted for scikit-learn's sake. The input is never changed, and "elkan" gives the same
        clusters as "lloyd".
    spherical : bool
        Cluster by cosine: rows and centres are scaled to length 1. Use it for text.

    Attributes
    ----------
    cluster_centers_ : array of shape (clusters, features)
        The centre of each cluster.
    labels_ : array of shape (rows,)
        Each row's cluster.
    inertia_ : float
        The weighted sum of squared distances from rows to their centres.
    objective_history_ : array of shape (n_iter_ + 1,)
        Minus the inertia at the start and after each round.
    n_iter_ : int
        The number of rounds that were run.
    converged_ : bool
        Whether EM stopped because it had converged.
    """

    cluster_centers_: Array
    _input_tags = InputTags(sparse=True)

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: str | MatrixLike | Callable[..., ArrayLike] = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 300,
        tol: float = 1e-4,
        verbose: int = 0,
        random_state: RandomState = None,
        copy_x: bool = True,
        algorithm: str = "lloyd",
        spherical: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose
        self.random_state = random_state
        self.copy_x = copy_x
        self.algorithm = algorithm
        self.spherical = spherical

    def fit(
        self,
        X: MatrixLike,
        y: LabelColumn | None = None,
        sample_weight: SampleWeight = None,
        *,
        labels: LabelColumn | None = None,
    ) -> Self:
        """Find the centres. `y` is ignored; `labels` ties rows to clusters (-1 or None: free)."""
        self._check_settings()
        options: Options = {"prepare": unit_length} if self.spherical else {}
        if not sp.issparse(X):
            options["effort"] = _DENSE_EFFORT
        blocks = clustering_data(self, "n_clusters", X, labels, sample_weight, **options)
        with single_threaded_blas():
            fit = k_means(
                blocks,
                self._seeds(blocks),
                self.n_clusters,
                spherical=self.spherical,
                max_rounds=self.max_iter,
                tolerance=self.tol,
                callback=round_logger(self.verbose),
            )
            centers = fit.mixture.components
            found = blocks.collect(partial(nearest_centers, centers=centers))
            self.labels_ = np.concatenate(list(found))
        self.cluster_centers_ = np.ascontiguousarray(centers.points)
        self.inertia_ = abs(fit.history[-1])
        self._record(fit)
        self._warn_if_degenerate(fit.expectation.mass)
        return self

    def fit_predict(
        self,
        X: MatrixLike,
        y: LabelColumn | None = None,
        sample_weight: SampleWeight = None,
        *,
        labels: LabelColumn | None = None,
    ) -> Array:
        """Fit, and return `labels_`."""
        return self.fit(X, y, sample_weight, labels=labels).labels_

    def predict(self, X: MatrixLike) -> Array:
        """The nearest centre of each row."""
        X, centers = self._rows_and_centers(X)
        return by_blocks(lambda part: nearest_centers(Rows.of(part), centers), X)

    def transform(self, X: MatrixLike) -> Array:
        """The distance from each row to each centre, of shape (rows, clusters)."""
        return np.sqrt(self._squared_distances(X))

    def score(
        self, X: MatrixLike, y: LabelColumn | None = None, sample_weight: SampleWeight = None
    ) -> float:
        """Minus the inertia of these rows."""
        X, sample_weight = in_one_run(X, sample_weight)
        nearest = self._squared_distances(X).min(axis=1)
        return -float(checked_weights(sample_weight, len(nearest)) @ nearest)

    def _squared_distances(self, X: MatrixLike) -> Array:
        X, centers = self._rows_and_centers(X)
        return np.abs(by_blocks(partial(Centroid().log_density, components=centers), X))

    def _rows_and_centers(self, X: MatrixLike) -> tuple[Matrix, Centers]:
        X = self._scaled(prediction_data(self, X))
        return X, Centers.at(self.cluster_centers_, X.dtype)

    def _scaled(self, X: Matrix) -> Matrix:
        return unit_length(X) if self.spherical else X

    def _seeds(self, blocks: Blocks[Rows]) -> Iterator[Centers]:
        k, dtype = self.n_clusters, precision(blocks)

        def centers(points: MatrixLike | ArrayLike) -> Centers:
            points = given_array("init", dense(points), (k, self.n_features_in_))
            return Centers.at(self._scaled(points), dtype)

        if not (isinstance(self.init, str) or callable(self.init)):
            yield centers(self.init)
            return
        random = check_random_state(self.random_state)
        rows = starting_rows(blocks, random)
        usual = 1 if self.init == "k-means++" else 10
        for _ in range(usual if self.n_init == "auto" else int(self.n_init)):
            if callable(self.init):
                yield centers(self.init(rows.X, k, random_state=random))
            else:
                yield centers(_SEEDINGS[self.init](rows, k, random))

    def _warn_if_degenerate(self, mass: Array) -> None:
        if not mass.all():
            message = (
                f"Only {np.count_nonzero(mass)} of the {len(mass)} clusters have rows, perhaps "
                "because there are no more distinct points; ask for fewer clusters."
            )
        elif len(mass) > 2 and mass.max() > 0.9 * mass.sum():
            cure = "try MultinomialMixture" if self.spherical else "pass spherical=True"
            message = (
                f"One cluster holds {mass.max() / mass.sum():.0%} of the rows; look for "
                f"outliers, or if the rows are texts, {cure}."
            )
        else:
            return
        warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def _check_settings(self) -> None:
        check_number("n_clusters", self.n_clusters, 1, whole=True)
        check_number("max_iter", self.max_iter, 0, whole=True)
        check_number("tol", self.tol, 0)
        check_choice("algorithm", self.algorithm, ("lloyd", "elkan"))
        if isinstance(self.init, str):
            check_choice("init", self.init, tuple(_SEEDINGS))
        if self.n_init != "auto":
            check_number('n_init, unless "auto",', self.n_init, 1, whole=True)

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
