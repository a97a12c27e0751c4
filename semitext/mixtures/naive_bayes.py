"""Naive Bayes with EM, as in Nigam, McCallum, Thrun and Mitchell (2000)."""

from collections.abc import Iterator
from functools import partial
from typing import Self

import numpy as np
from sklearn.utils import InputTags, Tags, check_random_state

from semitext.em import sparse
from semitext.em.blocks import Blocks, labeled_rows
from semitext.em.families.multinomial import Multinomial, WordDistributions
from semitext.em.loop import EM, Fit, relative_change
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.shares import LearnedShares
from semitext.em.supervision import Supervision
from semitext.estimator.base import Classifier
from semitext.estimator.inputs import (
    as_counts,
    check_number,
    check_rounds,
    prediction_data,
    training_data,
)
from semitext.estimator.typing import Label, LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.components import ComponentCounts, components_by_class, sum_within_classes
from semitext.mixtures.leave_one_out import leave_one_out_score
from semitext.runtime.progress import track
from semitext.text.weighting import scaled_to_length

_CV_UNLABELED_WEIGHTS = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_CV_COMPONENTS = (1, 3, 5, 10, 20, 40)


@kept
class EMNaiveBayes(Classifier):
    """Multinomial naive Bayes that also learns from unlabeled rows.

    This is the method of Nigam et al. (2000), with their defaults. Use it to study or extend that
    method. For accuracy, use `TextClassifier`.

    The value "cv" runs EM once for each candidate, and classifies each labeled row with its own
    counts taken out of the model. The candidate weights are 0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3
    and 1. The candidate numbers of components are 1, 3, 5, 10, 20 and 40, but never more than the
    class has labeled rows. The paper found that this tends to choose too few.

    Parameters
    ----------
    alpha : positive float
        Added to each word's count in each component.
    unlabeled_weight : float or "cv"
        The paper's λ: how much an unlabeled row counts beside a labeled one. "cv" chooses it by
        leave-one-out accuracy on the labeled rows.
    components_per_class : int, "cv", or a mapping from class to either
        A class that a mapping leaves out has one component.
    max_iter : int
        Rounds of EM after the start from the labeled rows, so 0 is naive Bayes.
    tol : float
        Stop when a round changes the objective by less than this fraction. 0 runs all rounds.
    n_init : int
        Random starts, of which the best is kept. With one component a class there is only one.
    random_state : int, RandomState or None
        The seed of every random choice.
    document_length : positive float or None
        Scale every row to this many words, at fit and at predict.
    unlabeled_marker : object
        The label that means unlabeled, besides None, NaN, `pd.NA` and "".

    Attributes
    ----------
    classes_ : array of shape (classes,)
        The classes, in the order of the columns of `predict_proba`.
    class_log_prior_ : array of shape (classes,)
        The logarithm of each class's share.
    feature_log_prob_ : array of shape (components, words)
        Each word's log-probability in each component.
    component_log_prior_ : array of shape (components,)
        The logarithm of each component's share.
    component_class_ : array of shape (components,)
        Each component's position in `classes_`.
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
    component_log_prior_: Array
    feature_log_prob_: Array
    _input_tags = InputTags(sparse=True, positive_only=True)

    def __init__(
        self,
        alpha: float = 1.0,
        unlabeled_weight: float | str = 1.0,
        components_per_class: ComponentCounts = 1,
        max_iter: int = 30,
        tol: float = 1e-6,
        n_init: int = 1,
        random_state: RandomState = None,
        *,
        document_length: float | None = None,
        unlabeled_marker: Label = -1,
    ) -> None:
        self.alpha = alpha
        self.unlabeled_weight = unlabeled_weight
        self.components_per_class = components_per_class
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.random_state = random_state
        self.document_length = document_length
        self.unlabeled_marker = unlabeled_marker

    def fit(self, X: MatrixLike, y: LabelColumn, sample_weight: SampleWeight = None) -> Self:
        """Learn from counts of shape (rows, words), and one label or none for each row."""
        self._check_settings()
        prepare = partial(_counts, length=self.document_length)
        data = training_data(self, X, y, sample_weight, prepare=prepare, needs_labels=True)
        classes = data.classes
        em, fit = fit_naive_bayes(self, data.blocks, classes)
        counts = em.supervision.components_per_class
        self.classes_ = classes
        self.unlabeled_weight_ = em.supervision.unlabeled_weight
        self.component_class_ = np.repeat(np.arange(len(classes)), counts)
        self.component_log_prior_ = fit.mixture.log_shares
        self.class_log_prior_ = sum_within_classes(fit.mixture.log_shares, self.component_class_)
        self.feature_log_prob_ = np.ascontiguousarray(fit.mixture.components.log_probability).T
        self._record(fit)
        return self

    def _class_scores(self, X: MatrixLike) -> Array:
        X = _counts(prediction_data(self, X), self.document_length)
        log_joint = sparse.product(X, self.feature_log_prob_.T) + self.component_log_prior_
        scores = sum_within_classes(log_joint, self.component_class_)
        return (scores - scores.max(axis=1, keepdims=True)).astype(X.dtype)

    def _check_settings(self) -> None:
        check_number("alpha", self.alpha, 0, exclusive=True)
        if not (isinstance(self.unlabeled_weight, str) and self.unlabeled_weight == "cv"):
            check_number('unlabeled_weight, unless "cv",', self.unlabeled_weight, 0)
        check_rounds(self.max_iter, self.tol, self.n_init)
        if self.document_length is not None:
            check_number("document_length", self.document_length, 0, exclusive=True)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on scikit-learn's blobs, which are no counts
        return tags


def fit_naive_bayes(
    model: EMNaiveBayes, blocks: Blocks[Rows], classes: Array
) -> tuple[EM[WordDistributions], Fit[WordDistributions]]:
    """The run that the settings of `model` ask for. The model itself is left as it is."""
    labeled = labeled_rows(blocks)
    seed = check_random_state(model.random_state).randint(2**31)
    candidates = [
        EM(Multinomial(model.alpha), supervision, LearnedShares(pseudo_count=1))
        for supervision in _supervisions(model, classes, labeled)
    ]
    if len(candidates) == 1:
        em, fit = candidates[0], _climb(model, candidates[0], blocks, labeled, seed)
    else:
        tried = track(candidates, "Cross-validating", len(candidates))
        runs = ((em, _climb(model, em, blocks, labeled, seed)) for em in tried)
        em, fit = max(
            runs,
            key=lambda run: leave_one_out_score(run[0], run[1].mixture, labeled, model.alpha),
        )
    return em, fit


def _climb(
    model: EMNaiveBayes, em: EM[WordDistributions], blocks: Blocks[Rows], labeled: Rows, seed: int
) -> Fit[WordDistributions]:
    """EM from naive Bayes on the labeled rows, each spread over its class's components."""
    random = np.random.RandomState(seed)
    is_random = max(em.supervision.components_per_class) > 1
    starts = (
        em.start_from(labeled.X, em.supervision.spread(labeled, random), None)
        for _ in range(model.n_init if is_random else 1)
    )
    return em.fit(blocks, starts, model.max_iter, relative_change(model.tol))


def _supervisions(model: EMNaiveBayes, classes: Array, labeled: Rows) -> Iterator[Supervision]:
    """The settings to choose among: one, unless something is "cv"."""
    asked = components_by_class(model.components_per_class, classes, allow_cv=True)
    examples = np.bincount(labeled.labels, minlength=len(classes)).tolist()
    layouts = dict.fromkeys(
        tuple(
            min(tried, most) if count == "cv" else int(count)
            for count, most in zip(asked, examples, strict=True)
        )
        for tried in _CV_COMPONENTS
    )
    weight = model.unlabeled_weight
    for layout in layouts:
        for tried in _CV_UNLABELED_WEIGHTS if weight == "cv" else [float(weight)]:
            yield Supervision(layout, tried)


def _counts(X: Matrix, length: float | None) -> Matrix:
    return as_counts(X) if length is None else scaled_to_length(as_counts(X), length)
