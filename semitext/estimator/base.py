"""What the estimators share."""

import warnings
from dataclasses import replace
from typing import ClassVar

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import InputTags, Tags
from sklearn.utils.validation import check_is_fitted

from semitext.em.loop import Progress
from semitext.em.rows import Array
from semitext.em.softmax import log_softmax
from semitext.estimator import model_file
from semitext.estimator.inputs import checked_weights, in_one_run
from semitext.estimator.labels import class_numbers, label_list, labeled_mask
from semitext.estimator.typing import Label, LabelColumn, MatrixLike, SampleWeight
from semitext.runtime.errors import InputError


class Estimator(BaseEstimator):
    """A scikit-learn estimator that can be saved."""

    _input_tags: ClassVar[InputTags] = InputTags()

    def save(self, path: model_file.File) -> None:
        """Write the fitted model to a path or a binary file object, which `semitext.load` reads."""
        check_is_fitted(self)
        model_file.save(self, path)

    def _record(self, fit: Progress) -> None:
        self.objective_history_ = np.array(fit.history)
        self.n_iter_ = fit.rounds
        self.converged_ = fit.converged

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = replace(self._input_tags)
        return tags


class Classifier(ClassifierMixin, Estimator):
    """Predictions and scoring, from one score for each class."""

    classes_: Array
    unlabeled_marker: Label

    def _class_scores(self, X: MatrixLike) -> Array:
        """Log-probabilities up to a constant for each row, of shape (rows, classes)."""
        raise NotImplementedError

    def predict(self, X: MatrixLike) -> Array:
        """The most probable class of each row."""
        best = self._class_scores(X).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: MatrixLike) -> Array:
        """Log-probabilities of shape (rows, classes), in the order of `classes_`."""
        scores = self._class_scores(X)
        return log_softmax(scores)

    def predict_proba(self, X: MatrixLike) -> Array:
        """Probabilities of shape (rows, classes), in the order of `classes_`."""
        return np.exp(self.predict_log_proba(X))

    def score(self, X: MatrixLike, y: LabelColumn, sample_weight: SampleWeight = None) -> float:
        """Accuracy on the labeled rows. Unlabeled rows are ignored."""
        X, y, sample_weight = in_one_run(X, y, sample_weight)
        predicted = self._class_scores(X).argmax(axis=1)
        labels = label_list(y, len(predicted))
        weights = checked_weights(sample_weight, len(labels))
        weights = weights * labeled_mask(labels, self.unlabeled_marker)
        if not weights.any():
            raise InputError("No row to score has a label; pass some labeled rows.")
        numbers = class_numbers(labels, self.classes_)
        if (numbers < 0).all():
            warnings.warn(
                "No label is one of classes_; check their type and spelling.", stacklevel=2
            )
        return float(np.average(predicted == numbers, weights=weights))
