"""A mixture of multinomials: naive Bayes with no labels."""

import numpy as np
from scipy.special import gammaln
from sklearn.utils import InputTags

from semitext.em import sparse
from semitext.em.blocks import Blocks
from semitext.em.families.multinomial import Multinomial, WordDistributions
from semitext.em.family import Mixture
from semitext.em.loop import EM
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.seeding import k_means_responsibilities
from semitext.estimator.inputs import as_counts, check_number, prediction_data
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.base import MixtureModel
from semitext.mixtures.unsupervised import as_directions, clustering_data


@kept
class MultinomialMixture(MixtureModel[WordDistributions]):
    """Clusters of count vectors, such as bags of words.

    Parameters
    ----------
    n_components : int
        The number of clusters.
    alpha : positive float
        Added to each word's count in each component.
    tol : float
        Stop when the objective per row gains less than this. 0 runs all rounds.
    max_iter : int
        The most rounds of EM.
    n_init : int
        The number of random starts, of which the best is kept.
    random_state : int, RandomState or None
        The seed of every random choice.
    warm_start : bool
        Go on from the last fit.

    Attributes
    ----------
    weights_ : array of shape (components,)
        The share of each component.
    feature_log_prob_ : array of shape (components, words)
        Each word's log-probability in each component.
    objective_history_ : array of shape (n_iter_ + 1,)
        The log posterior, up to a constant.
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
    feature_log_prob_: Array
    _input_tags = InputTags(sparse=True, positive_only=True)

    def __init__(
        self,
        n_components: int = 1,
        *,
        alpha: float = 1.0,
        tol: float = 1e-3,
        max_iter: int = 100,
        n_init: int = 1,
        random_state: RandomState = None,
        warm_start: bool = False,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.n_init = n_init
        self.random_state = random_state
        self.warm_start = warm_start

    def _family(self) -> Multinomial:
        return Multinomial(self.alpha)

    def _training_blocks(
        self, X: MatrixLike, labels: LabelColumn | None, sample_weight: SampleWeight
    ) -> Blocks[Rows]:
        return clustering_data(self, "n_components", X, labels, sample_weight, prepare=as_counts)

    def _prediction_rows(self, X: MatrixLike) -> Matrix:
        return as_counts(prediction_data(self, X))

    def _start(
        self, em: EM[WordDistributions], rows: Rows, random: np.random.RandomState
    ) -> Mixture[WordDistributions]:
        """From cosine k-means: long rows would never leave the clusters of a random start."""
        k, directions = self.n_components, as_directions(rows)
        responsibilities = k_means_responsibilities(directions, k, random, spherical=True)
        return em.start_from(rows.X, responsibilities, None)

    def _store(self, components: WordDistributions, dtype: np.dtype) -> None:
        self.feature_log_prob_ = np.ascontiguousarray(components.log_probability).T

    def _components(self) -> WordDistributions:
        table = sparse.as_table(self.feature_log_prob_.T, self.feature_log_prob_.dtype)
        return WordDistributions(table, totals=np.ones(len(self.weights_)))

    def _log_constant(self, X: Matrix) -> Array:
        """The log of the number of orders in which a row's words could come."""
        X = X.astype(np.float64)
        lengths = X.sum(axis=1)
        X.data = gammaln(X.data + 1)
        return gammaln(lengths + 1) - X.sum(axis=1)

    def _n_component_parameters(self) -> int:
        return self.feature_log_prob_.size - len(self.weights_)

    def _check_settings(self) -> None:
        super()._check_settings()
        check_number("alpha", self.alpha, 0, exclusive=True)
