"""A classifier for vectors, such as embeddings, that also learns from unlabeled rows."""

from typing import Self

import numpy as np
from sklearn.utils import InputTags, check_random_state

from semitext.em.blocks import labeled_rows
from semitext.em.families.gaussian import Gaussian, Gaussians, gaussian_start
from semitext.em.loop import EM, relative_change
from semitext.em.rows import UNLABELED, Array, Rows
from semitext.em.seeding import feature_variances, k_means_responsibilities, total_weight
from semitext.em.shares import LearnedShares
from semitext.em.supervision import Supervision
from semitext.estimator.base import Classifier
from semitext.estimator.inputs import (
    check_choice,
    check_number,
    check_rounds,
    prediction_data,
    training_data,
)
from semitext.estimator.typing import Label, LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.components import ComponentCounts, components_by_class, sum_within_classes
from semitext.mixtures.gaussian_mixture import FAMILIES, input_options
from semitext.mixtures.unsupervised import by_blocks
from semitext.runtime.errors import InputError
from semitext.runtime.threads import single_threaded_blas

# With "auto", the unlabeled rows together weigh at most this many times the labeled ones.
_UNLABELED_TO_LABELED = 8


@kept
class EMGaussianClassifier(Classifier):
    """Gaussian classes, fitted to labeled and unlabeled rows by EM.

    Use it for vectors such as sentence embeddings. It gains most over logistic regression when
    labels are very few and the classes form clusters. Its defaults let it work with far fewer
    labels than dimensions.

    With hundreds of dimensions, nearly all its probabilities are close to 0 or 1, so do not read
    them as the chance of being right. To rank rows, use `predict_log_proba`.

    Parameters
    ----------
    covariance_type : "tied", "full", "diag" or "spherical"
        As in `GaussianMixture`. "tied" gives linear boundaries, and needs the fewest labels.
    unlabeled_weight : float or "auto"
        λ: how much an unlabeled row counts beside a labeled one. "auto" is 1, or less if the
        unlabeled rows would then weigh over 8 times as much as the labeled ones.
    components_per_class : int, or a mapping from class to int
        A class that a mapping leaves out has one component.
    shrinkage : positive float
        Each covariance is estimated as if it had also seen `shrinkage` × features rows with the
        data's variances and no correlation. So it stays sound with fewer rows than features.
    max_iter : int
        Rounds of EM after the start from the labeled rows, so 0 is supervised.
    tol : float
        Stop when a round changes the objective by less than this fraction. 0 runs all rounds.
    n_init : int
        Random starts, of which the best is kept. With one component a class there is only one.
    random_state : int, RandomState or None
        The seed of every random choice.
    unlabeled_marker : object
        The label that means unlabeled, besides None, NaN, `pd.NA` and "".

    Attributes
    ----------
    classes_ : array of shape (classes,)
        The classes, in the order of the columns of `predict_proba`.
    component_class_ : array of shape (components,)
        Each component's position in `classes_`.
    weights_ : array of shape (components,)
        The share of each component.
    means_ : array
        As in `GaussianMixture`, and so are `covariances_` and `precisions_cholesky_`.
    unlabeled_weight_ : float
        The weight that was used.
    objective_history_ : array of shape (n_iter_ + 1,)
        The log posterior at the start and after each round.
    n_iter_ : int
        The number of rounds that were run.
    converged_ : bool
        Whether EM stopped because it had converged.
    """

    component_class_: Array
    weights_: Array
    means_: Array
    precisions_cholesky_: Array
    _input_tags = InputTags(sparse=True)

    def __init__(
        self,
        *,
        covariance_type: str = "tied",
        unlabeled_weight: float | str = "auto",
        components_per_class: ComponentCounts = 1,
        shrinkage: float = 0.25,
        max_iter: int = 30,
        tol: float = 1e-6,
        n_init: int = 1,
        random_state: RandomState = None,
        unlabeled_marker: Label = -1,
    ) -> None:
        self.covariance_type = covariance_type
        self.unlabeled_weight = unlabeled_weight
        self.components_per_class = components_per_class
        self.shrinkage = shrinkage
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.random_state = random_state
        self.unlabeled_marker = unlabeled_marker

    def fit(self, X: MatrixLike, y: LabelColumn, sample_weight: SampleWeight = None) -> Self:
        """Learn from vectors of shape (rows, features), and one label or none for each row."""
        self._check_settings()
        options = input_options(self.covariance_type)
        data = training_data(self, X, y, sample_weight, needs_labels=True, **options)
        labeled = labeled_rows(data.blocks)
        counts = tuple(map(int, components_by_class(self.components_per_class, data.classes)))
        weight = self._unlabeled_weight(labeled.weights.sum(), total_weight(data.blocks))
        random = check_random_state(self.random_state)
        with single_threaded_blas():
            family = self._shrunk_family(feature_variances(data.blocks))
        em = EM(family, Supervision(counts, weight), LearnedShares(pseudo_count=1))
        starts = (
            gaussian_start(em, labeled.X, _split_classes(labeled, em.supervision, random))
            for _ in range(self.n_init if max(counts) > 1 else 1)
        )
        fit = em.fit(data.blocks, starts, self.max_iter, relative_change(self.tol))
        gaussians, dtype = fit.mixture.components, labeled.X.dtype
        self.classes_ = data.classes
        self.component_class_ = np.repeat(np.arange(len(counts)), counts)
        self.unlabeled_weight_ = weight
        self.weights_ = np.exp(fit.mixture.log_shares).astype(dtype)
        self.means_ = gaussians.means.astype(dtype)
        self.covariances_ = family.covariances(gaussians).astype(dtype)
        self.precisions_cholesky_ = gaussians.factors.astype(dtype)
        self._record(fit)
        return self

    def _unlabeled_weight(self, labeled: float, total: float) -> float:
        if labeled == 0:
            raise InputError("Every labeled row has a sample_weight of zero; give some a weight.")
        if self.unlabeled_weight != "auto":
            return float(self.unlabeled_weight)
        most = _UNLABELED_TO_LABELED * labeled
        return float(most / max(total - labeled, most))

    def _shrunk_family(self, variances: Array) -> Gaussian:
        # A feature that varies only by rounding tells nothing. It gets the others' mean variance.
        varies = variances > 1e-20 * variances.max()
        return FAMILIES[self.covariance_type](
            reg_covar=0.0,
            prior_rows=self.shrinkage * len(variances),
            prior_variances=np.where(varies, variances, variances.mean() or 1.0),
        )

    def _class_scores(self, X: MatrixLike) -> Array:
        X = prediction_data(self, X)
        family = FAMILIES[self.covariance_type]()
        gaussians = Gaussians(self.means_, self.precisions_cholesky_)
        log_density = by_blocks(lambda rows: family.log_density(rows, gaussians), X)
        log_density -= log_density.max(axis=1, keepdims=True)
        scores = sum_within_classes(log_density + np.log(self.weights_), self.component_class_)
        return scores.astype(X.dtype)

    def _check_settings(self) -> None:
        check_choice("covariance_type", self.covariance_type, tuple(FAMILIES))
        if not (isinstance(self.unlabeled_weight, str) and self.unlabeled_weight == "auto"):
            check_number('unlabeled_weight, unless "auto",', self.unlabeled_weight, 0)
        check_number("shrinkage", self.shrinkage, 0, exclusive=True)
        check_rounds(self.max_iter, self.tol, self.n_init)


def _split_classes(labeled: Rows, supervision: Supervision, random: np.random.RandomState) -> Array:
    """Responsibilities that share each class's rows among its components, by k-means."""
    responsibilities = np.zeros((len(labeled), supervision.n_components))
    for label, (first, stop) in enumerate(supervision.allowed[:UNLABELED]):
        members = np.flatnonzero((labeled.labels == label) & (labeled.weights > 0))
        rows = Rows.of(labeled.X[members], weights=labeled.weights[members])
        count = min(stop - first, len(rows))
        if count > 1:
            shares = k_means_responsibilities(rows, count, random)
            responsibilities[members, first : first + count] = shares
        # A little of each row goes to all, so a component left with no row starts in its class.
        responsibilities[members, first:stop] += 1e-6 * rows.weights[:, None]
        totals = responsibilities[members].sum(axis=1)
        responsibilities[members] *= (rows.weights / totals)[:, None]
    return responsibilities
