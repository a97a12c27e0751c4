"""A mixture of Gaussians, for dense or sparse rows."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from sklearn.utils import InputTags, check_random_state
from sklearn.utils.validation import check_is_fitted

from semitext.em.blocks import MAX_BLOCK_ROWS, Blocks
from semitext.em.families.centroid import Centers
from semitext.em.families.diagonal_gaussian import DiagonalGaussian, SphericalGaussian
from semitext.em.families.gaussian import (
    FullGaussian,
    Gaussian,
    Gaussians,
    TiedGaussian,
    gaussian_start,
)
from semitext.em.family import Mixture
from semitext.em.loop import EM, Progress
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.seeding import (
    k_means_responsibilities,
    nearest_responsibilities,
    random_seeds,
    spread_seeds,
)
from semitext.estimator.inputs import Options, check_choice, check_number, prediction_data
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.base import MixtureModel, log_shares
from semitext.mixtures.unsupervised import clustering_data, given_array, round_logger
from semitext.runtime.errors import InputError

FAMILIES: dict[str, type[Gaussian]] = {
    "full": FullGaussian,
    "tied": TiedGaussian,
    "diag": DiagonalGaussian,
    "spherical": SphericalGaussian,
}
_MATRIX_TYPES = ("full", "tied")
_MAX_SPARSE_COLUMNS = 1000
_MATRIX_BLOCK_ROWS = 10_000  # these families hold a dense float64 copy of a block


@kept
class GaussianMixture(MixtureModel[Gaussians]):
    """A Gaussian mixture with scikit-learn's arguments and their meanings.

    From the same start it reaches the same parameters. It also takes sparse rows, sample weights
    and partial labels. With sparse rows, each thread still holds a few dense arrays of
    components × features.

    Parameters
    ----------
    n_components : int
        The number of clusters.
    covariance_type : "full", "tied", "diag" or "spherical"
        The last two keep sparse input sparse. The first two take at most 1,000 sparse columns.
    tol : float
        Stop when the mean log-likelihood gains less than this. 0 runs all rounds.
    reg_covar : float
        Added to every variance.
    max_iter : int
        The most rounds of EM.
    n_init : int
        The number of random starts, of which the best is kept.
    init_params : "kmeans", "k-means++", "random" or "random_from_data"
        The start is chosen from at most 100,000 rows, and all the labeled ones. Unlike in
        scikit-learn, "k-means++" and "random_from_data" first give every row to its nearest seed.
    weights_init, means_init, precisions_init : arrays or None
        Each replaces its part of the start.
    random_state : int, RandomState or None
        The seed of every random choice.
    warm_start : bool
        Go on from the last fit.
    verbose, verbose_interval : int
        Log every so many rounds at level INFO.

    Attributes
    ----------
    weights_ : array of shape (components,)
        The share of each component.
    means_ : array of shape (components, features)
        The centre of each component.
    covariances_ : array
        Its shape is (components, features, features) if "full", (features, features) if "tied",
        (components, features) if "diag", and (components,) if "spherical". `precisions_` and
        `precisions_cholesky_` have the same shape.
    objective_history_ : array of shape (n_iter_ + 1,)
        The log-likelihood at the start and after each round.
    lower_bounds_ : array
        The objective's mean per row before each round.
    lower_bound_ : float
        The last of those.
    n_iter_ : int
        The number of rounds that were run.
    converged_ : bool
        Whether EM stopped because it had converged.
    """

    weights_: Array
    means_: Array
    precisions_cholesky_: Array
    _input_tags = InputTags(sparse=True)

    def __init__(
        self,
        n_components: int = 1,
        *,
        covariance_type: str = "full",
        tol: float = 1e-3,
        reg_covar: float = 1e-6,
        max_iter: int = 100,
        n_init: int = 1,
        init_params: str = "kmeans",
        weights_init: ArrayLike | None = None,
        means_init: ArrayLike | None = None,
        precisions_init: ArrayLike | None = None,
        random_state: RandomState = None,
        warm_start: bool = False,
        verbose: int = 0,
        verbose_interval: int = 10,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.tol = tol
        self.reg_covar = reg_covar
        self.max_iter = max_iter
        self.n_init = n_init
        self.init_params = init_params
        self.weights_init = weights_init
        self.means_init = means_init
        self.precisions_init = precisions_init
        self.random_state = random_state
        self.warm_start = warm_start
        self.verbose = verbose
        self.verbose_interval = verbose_interval

    def sample(self, n_samples: int = 1) -> tuple[Array, Array]:
        """Random rows from the model, and the component of each, in order of component."""
        check_is_fitted(self)
        check_number("n_samples", n_samples, 1, whole=True)
        random, family = check_random_state(self.random_state), self._family()
        counts = random.multinomial(n_samples, self.weights_ / self.weights_.sum(dtype=np.float64))
        rows = [
            mean + family.colored(random.standard_normal((count, len(mean))), self._components(), k)
            for k, (mean, count) in enumerate(zip(self.means_, counts, strict=True))
        ]
        return np.vstack(rows), np.repeat(np.arange(len(counts)), counts)

    def _family(self) -> Gaussian:
        return FAMILIES[self.covariance_type](self.reg_covar)

    def _training_blocks(
        self, X: MatrixLike, labels: LabelColumn | None, sample_weight: SampleWeight
    ) -> Blocks[Rows]:
        options = input_options(self.covariance_type)
        return clustering_data(self, "n_components", X, labels, sample_weight, **options)

    def _prediction_rows(self, X: MatrixLike) -> Matrix:
        return prediction_data(self, X)

    def _starts(self, em: EM[Gaussians], blocks: Blocks[Rows]) -> Iterator[Mixture[Gaussians]]:
        if self._continues():
            yield from super()._starts(em, blocks)
            return
        given = self._given_parameters()
        if len(given) == 3:
            yield self._mixture(**given)
            return
        family = self._family()
        for start in super()._starts(em, blocks):
            if given:
                found = {
                    "weights": np.exp(start.log_shares),
                    "means": start.components.means,
                    "covariances": family.covariances(start.components),
                }
                start = self._mixture(**found | given)
            yield start

    def _start(
        self, em: EM[Gaussians], rows: Rows, random: np.random.RandomState
    ) -> Mixture[Gaussians]:
        k = self.n_components
        if self.init_params == "kmeans":
            responsibilities = k_means_responsibilities(rows, k, random)
        elif self.init_params == "random":
            log_odds = np.log(random.uniform(size=(len(rows), k)))
            responsibilities, _ = em.supervision.assign(log_odds, np.zeros(k), rows)
        else:
            seeding = spread_seeds if self.init_params == "k-means++" else random_seeds
            seeds = Centers.at(seeding(rows, k, random), rows.X.dtype)
            responsibilities = nearest_responsibilities(rows, seeds)
        return gaussian_start(em, rows.X, responsibilities)

    def _mixture(self, weights: Array, means: Array, covariances: Array) -> Mixture[Gaussians]:
        return Mixture(log_shares(weights), self._family().with_covariances(means, covariances))

    def _given_parameters(self) -> dict[str, Array]:
        k, width, family = self.n_components, self.n_features_in_, self._family()
        given = {}
        if self.weights_init is not None:
            weights = given["weights"] = given_array("weights_init", self.weights_init, (k,))
            if weights.min() < 0 or not np.isclose(weights.sum(), 1):
                raise InputError("weights_init must not be negative, and must sum to 1.")
        if self.means_init is not None:
            given["means"] = given_array("means_init", self.means_init, (k, width))
        if self.precisions_init is not None:
            values = given_array("precisions_init", self.precisions_init, family.shape(k, width))
            if self.covariance_type in _MATRIX_TYPES:
                symmetric = np.allclose(values, values.mT, atol=1e-6 * np.abs(values).max())
                valid = symmetric and np.linalg.eigvalsh(values).min() > 0
            else:
                valid = values.min() > 0
            if not valid:
                raise InputError("precisions_init must be symmetric and positive definite.")
            given["covariances"] = family.inverse(values)
        return given

    def _store(self, components: Gaussians, dtype: np.dtype) -> None:
        factors = components.factors
        precisions = factors @ factors.mT if self.covariance_type in _MATRIX_TYPES else factors**2
        self.means_ = components.means.astype(dtype, copy=False)
        self.covariances_ = self._family().covariances(components).astype(dtype, copy=False)
        self.precisions_cholesky_ = factors.astype(dtype, copy=False)
        self.precisions_ = precisions.astype(dtype, copy=False)

    def _components(self) -> Gaussians:
        return Gaussians(self.means_, self.precisions_cholesky_)

    def _n_component_parameters(self) -> int:
        return self.means_.size + self._family().n_parameters(*self.means_.shape)

    def _logger(self) -> Callable[[Progress], None]:
        return round_logger(self.verbose, self.verbose_interval)

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("covariance_type", self.covariance_type, tuple(FAMILIES))
        starts = ("kmeans", "k-means++", "random", "random_from_data")
        check_choice("init_params", self.init_params, starts)
        check_number("reg_covar", self.reg_covar, 0)
        check_number("verbose_interval", self.verbose_interval, 1, whole=True)


def input_options(covariance_type: str) -> Options:
    """What `training_data` needs to know about a kind of Gaussian."""
    return {
        "prepare": partial(_narrow_enough, covariance_type),
        "max_block_rows": _MATRIX_BLOCK_ROWS
        if covariance_type in _MATRIX_TYPES
        else MAX_BLOCK_ROWS,
    }


def _narrow_enough(covariance_type: str, X: Matrix) -> Matrix:
    width = X.shape[1]
    if covariance_type in _MATRIX_TYPES and sp.issparse(X) and width > _MAX_SPARSE_COLUMNS:
        raise InputError(
            f"covariance_type={covariance_type!r} needs dense {width:,} × {width:,} matrices for "
            "this sparse input; use 'diag' or 'spherical', or reduce it first with TruncatedSVD."
        )
    return X
