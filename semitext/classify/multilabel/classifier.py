"""The front door for texts that may have several labels, or none."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags

from semitext.classify.decision import AnyOf
from semitext.classify.estimate import MultiLabelEstimate
from semitext.classify.explanation import Explanation, explain
from semitext.classify.keywords import Keywords
from semitext.classify.text_classifier import (
    TextModel,
    corpus_of,
    fit_corpus,
    settings_of,
    trained_of,
)
from semitext.em.rows import Array
from semitext.estimator.inputs import checked_weights, in_one_run, texts_in_memory
from semitext.estimator.label_sets import given_labels
from semitext.estimator.typing import (
    EncoderChoice,
    LabelSets,
    RandomState,
    SampleWeight,
    Texts,
)
from semitext.kept import kept
from semitext.labels.identity import Labels
from semitext.labels.indicator import as_matrix, as_tuples
from semitext.labels.metrics import micro_f1
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed


@kept
class MultiLabelTextClassifier(ClassifierMixin, TextModel):
    """Gives each text any number of labels, learning from labeled and unlabeled texts together.

    As in scikit-learn, equally long lists of only 0 and 1 are read as a matrix of labels. With
    exactly two labels, scikit-learn's scorer `average_precision` needs `y` as an array, because it
    takes two named labels for the two classes of one.

    Parameters
    ----------
    keywords : mapping from label to a list of words, or None
        They count as one more text with that label, so they work with no labeled texts at all.
    encoder : "auto", "e5", "multilingual", "minilm", a hub name, a folder, an object, or None
        A pretrained encoder, as in `TextClassifier`.
    distill : bool
        The encoder only teaches: the fitted model reads words alone, and does not need it.
    use_class_names : bool
        Take a name such as "lost_luggage" as evidence of what its texts are about.
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    classes_ : array of shape (labels,)
        The labels, in the order of the columns of `predict`.
    thresholds_ : array of shape (labels,)
        The probability from which each label is given. They are chosen for F1.
    estimate_ : MultiLabelEstimate or None
        Cross-validated `micro_f1`, its 95% `interval`, `macro_f1`, `micro_f1_without_unlabeled` and
        the `n_labels` texts behind them. None with fewer than 20 labeled texts.
    objective_history_ : array
        That of the last EM run, as are `n_iter_` and `converged_`. Its rounds are fixed.
    """

    method, unlabeled_marker, _is_multi_label = "auto", None, True
    estimate_: MultiLabelEstimate | None

    def __init__(
        self,
        *,
        keywords: Keywords = None,
        encoder: EncoderChoice = None,
        distill: bool = False,
        use_class_names: bool = True,
        random_state: RandomState = None,
    ) -> None:
        self.keywords = keywords
        self.encoder = encoder
        self.distill = distill
        self.use_class_names = use_class_names
        self.random_state = random_state

    def fit(
        self,
        X: Texts,
        y: LabelSets | None = None,
        sample_weight: SampleWeight = None,
        *,
        unlabeled: Texts | None = None,
    ) -> Self:
        """Learn from the texts `X`, their labels `y`, and any further `unlabeled` texts.

        `y` has a collection of labels for each text: an empty one if no label applies, and None if
        the text is unlabeled. Or it is a matrix of 0 and 1 with a column for each label, in which
        an unlabeled text's row is all NaN or all -1. It may be left out if there are keywords.
        """
        settings = settings_of(self)
        columns: list[Hashable] = []

        def read_labels(y: LabelSets, n_rows: int) -> list[Labels | None]:
            given = given_labels(y, n_rows)
            columns.extend(given.columns or ())
            return given.sets

        corpus = corpus_of(settings, X, y, sample_weight, unlabeled, read_labels)
        fit_corpus(self, corpus, replace(settings, classes=tuple(columns)))
        return self

    @property
    def thresholds_(self) -> Array:
        return np.array(trained_of(self).scorer.thresholds)

    def predict_proba(self, X: Texts) -> Array:
        """Each label's probability, of shape (texts, labels). A row need not sum to 1."""
        return np.exp(self._log_probabilities(X))

    def predict_log_proba(self, X: Texts) -> Array:
        """The logarithm of `predict_proba`."""
        return self._log_probabilities(X)

    def decision_function(self, X: Texts) -> Array:
        """Each label's log-odds. With two labels, scikit-learn's scorers can use only these."""
        return trained_of(self).scorer.scores(texts_in_memory(X))

    def predict(self, X: Texts) -> Array:
        """1 where a text has a label and 0 where not, with a column for each of `classes_`."""
        return AnyOf(self.thresholds_).given(self.predict_proba(X)).astype(int)

    def predict_labels(self, X: Texts) -> list[list[Hashable]]:
        """A list of labels for each text, which is empty if none applies."""
        return list(map(list, as_tuples(self.predict(X), self.classes_.tolist())))

    def score(self, X: Texts, y: LabelSets, sample_weight: SampleWeight = None) -> float:
        """Micro-F1 on the labeled rows. Unlabeled rows are ignored."""
        X, y, sample_weight = in_one_run(X, y, sample_weight)
        given, classes = self.predict(X).astype(bool), self.classes_.tolist()
        sets = self._labels_in(y, len(given))
        weights = checked_weights(sample_weight, len(sets)) * [row is not None for row in sets]
        if not weights.any():
            raise InputError("No row to score is labeled; pass some labeled rows.")
        # A label that the model lacks counts as missed.
        every = list(dict.fromkeys([*classes, *(label for row in sets for label in row or ())]))
        truth = as_matrix(sets, every)
        return micro_f1(truth, np.pad(given, [(0, 0), (0, len(every) - len(classes))]), weights)

    def explain(self, text: str, label: Hashable = None) -> Explanation:
        """The weight of each word for or against one label of a text, by default its likeliest.

        The result has `label`, its probability as `confidence`, its log-odds as `score`, a
        `baseline` and `words`, a dict of weights. The baseline and the weights add up to the score.
        """
        trained = trained_of(self)
        classes = trained.classes.tolist()
        if label is not None and label not in classes:
            raise InputError(f"The model has no label {label!r}; name one of {listed(classes)}.")
        return explain(trained, text, None if label is None else classes.index(label))

    def _labels_in(self, y: LabelSets, n_rows: int) -> list[Labels | None]:
        return given_labels(y, n_rows, self.classes_.tolist()).sets

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        if tags.classifier_tags:
            tags.classifier_tags.multi_label = True
        return tags
