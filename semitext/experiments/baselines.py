"""scikit-learn's classifiers on tf-idf, to compare with."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from semitext.em.rows import Array, Matrix
from semitext.experiments.tasks import Task
from semitext.runtime.errors import InputError

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

_SUPERVISED = ("linear_svm", "multinomial_nb", "complement_nb")
BASELINES = (*_SUPERVISED, "self_training_sgd", "self_training_nb", "label_spreading")


class Baselines:
    """The features of one task, made once for all the classifiers."""

    def __init__(self, task: Task) -> None:
        from sklearn.feature_extraction.text import TfidfVectorizer

        # A script written without spaces has no words to split, so it gets characters.
        is_spaced = np.mean([text.count(" ") for text in task.train_texts]) >= 2
        tokens: dict[str, str | tuple[int, int]] = (
            {"token_pattern": r"\w+"} if is_spaced else {"analyzer": "char", "ngram_range": (1, 2)}
        )
        self.vectorizer = TfidfVectorizer(min_df=2, sublinear_tf=True, **tokens)
        self._task = task
        try:
            self._train: Matrix = self.vectorizer.fit_transform(task.train_texts)
        except ValueError:  # its vocabulary is empty
            raise InputError(
                f"The {len(task.train):,} training texts of a trial share no word, so the "
                "baselines have nothing to read; raise labeled or unlabeled."
            ) from None
        self._test: Matrix = self.vectorizer.transform(task.test_texts)

    def scores(self, name: str) -> Array:
        """For each test row and labeled class; the highest is the prediction."""
        model = _classifier(name, len(self._task.train))
        labels = self._task.labels if name in _SUPERVISED else self._task.partial_labels
        with warnings.catch_warnings(action="ignore"):  # of convergence, which no user can cure
            model.fit(self._train[: len(labels)], labels)
            if not hasattr(model, "decision_function"):
                return np.nan_to_num(model.predict_proba(self._test))
            margins = model.decision_function(self._test)
        return margins if margins.ndim == 2 else np.column_stack([-margins, margins])


def _classifier(name: str, n_rows: int) -> "BaseEstimator":
    from sklearn.linear_model import SGDClassifier
    from sklearn.naive_bayes import ComplementNB, MultinomialNB
    from sklearn.semi_supervised import LabelSpreading, SelfTrainingClassifier
    from sklearn.svm import LinearSVC

    bayes = MultinomialNB(alpha=0.05)
    logistic = SGDClassifier(loss="log_loss", alpha=1e-5, random_state=0)
    return {
        "linear_svm": LinearSVC(class_weight="balanced", random_state=0),
        "multinomial_nb": bayes,
        "complement_nb": ComplementNB(),
        "self_training_sgd": SelfTrainingClassifier(logistic),
        "self_training_nb": SelfTrainingClassifier(bayes),
        "label_spreading": LabelSpreading(kernel="knn", n_neighbors=min(10, n_rows), alpha=0.8),
    }[name]
