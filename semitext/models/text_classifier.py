"""The front door: from texts and a few labels to a classifier."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags, check_random_state

from semitext.em.blocks import Blocks, MemoryBlocks
from semitext.em.rows import Array
from semitext.models import explanation
from semitext.models.auto.fitting import fit_auto
from semitext.models.base import Classifier
from semitext.models.corpus import Corpus, CountedTexts, Problem, in_blocks
from semitext.models.inputs import check_choice, check_number, checked_weights, is_dask
from semitext.models.keywords import check_classes, check_presence, checked_keywords, keyword_texts
from semitext.models.labels import class_numbers, classes_of, label_list
from semitext.models.naive_bayes import EMNaiveBayes
from semitext.models.scorer import FREQUENCY, Scorer, View
from semitext.models.training_labels import TrainingLabels
from semitext.text.analyzer import Analyzer
from semitext.text.documents import as_texts
from semitext.text.stop_words import long_stop_list
from semitext.text.weighting import scaled_to_length

# The constant length that reproduces the paper's curves. At 60, EM falls below naive Bayes.
_PAPER_DOCUMENT_LENGTH = 200


class TextClassifier(Classifier):
    """Classifies texts, learning from labeled and unlabeled ones together.

    Parameters
    ----------
    method : "auto", "em" or "nb"
        "auto" is the most accurate, and calibrated. "em" is the method of Nigam et al. (2000),
        and "nb" is naive Bayes on the labeled texts alone.
    keywords : mapping from class to a list of words, or None
        They count as one more labeled text of their class, so they work with no labels at all.
    unlabeled_marker : object
        The label that means unlabeled, besides None, NaN, `pd.NA` and "".
    random_state : int, RandomState or None

    Attributes
    ----------
    classes_ : (classes,)
    estimate_ : Estimate or None
        Cross-validated `accuracy`, its 95% `interval`, `accuracy_without_unlabeled` and the
        `n_labels` behind them. It describes texts like the labeled ones. None if the labels are
        too few to tell, or the method is not "auto".
    objective_history_, n_iter_, converged_ : of the last EM run
        "auto" runs a fixed number of rounds, so its `converged_` is False.
    """

    def __init__(
        self,
        method: str = "auto",
        *,
        keywords: Any = None,
        unlabeled_marker: Any = -1,
        random_state: Any = None,
    ) -> None:
        self.method = method
        self.keywords = keywords
        self.unlabeled_marker = unlabeled_marker
        self.random_state = random_state

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None, *, unlabeled: Any = None
    ) -> Self:
        """Learn from the texts `X`, their labels `y`, and any further `unlabeled` texts.

        `y` may be left out if there are keywords. `sample_weight` has one weight for each of `X`.
        """
        analyzer = self._analyzer()
        more = [] if unlabeled is None else _in_memory(unlabeled)
        texts = _text_blocks(X, more)
        n_rows = int(texts.starts[-1])
        n_given = n_rows - len(more)
        keywords = checked_keywords(self.keywords, self.unlabeled_marker)
        given = [None] * n_given if y is None and keywords else label_list(y, n_given)
        labels = np.full(n_rows, None)
        labels[:n_given] = np.fromiter(given, object, n_given)
        weights = np.append(checked_weights(sample_weight, n_given), np.ones(n_rows - n_given))
        classes = classes_of([*given, *keywords], self.unlabeled_marker)
        labels[class_numbers(labels.tolist(), classes) < 0] = None
        count = partial(_counted, analyzer)
        return self._fit_corpus(
            Corpus.of(texts.map(count, texts.split(labels), texts.split(weights)))
        )

    def explain(self, text: str) -> explanation.Explanation:
        """The prediction for one text, with the weight of each word for or against it.

        The result has `label`, `confidence`, `score`, `baseline` and `words`, a dict of weights.
        The baseline and the weights add up to the score.
        """
        self._check_fitted()
        if not isinstance(text, str):
            raise TypeError(f"explain takes one string, not {type(text).__name__}.")
        return explanation.explain(self._scorer, self.classes_, text)

    def top_words(self, n: int = 10) -> dict[Any, list[explanation.TellingWord]]:
        """Each class's `n` most telling words, each with `word`, `weight` and `only_unlabeled`."""
        self._check_fitted()
        check_number("n", n, 1, whole=True)
        words = explanation.top_words(self._scorer, self._labeled_words, n)
        return dict(zip(self.classes_.tolist(), words, strict=True))

    def _analyzer(self) -> Analyzer:
        check_choice("method", self.method, ("auto", "em", "nb"))
        # Without a stop list, textbook EM sorts texts by style instead of topic.
        return Analyzer(stop_words=None if self.method == "auto" else long_stop_list())

    def _fit_corpus(self, corpus: Corpus) -> Self:
        """The rest of `fit`, for blocks that were counted with `_analyzer`, wherever they are."""
        keywords = checked_keywords(self.keywords, self.unlabeled_marker)
        check_classes(keywords, set(corpus.labels))
        hints = keyword_texts(keywords)
        classes = classes_of([*corpus.labels, *keywords], marker=None)
        numbers = class_numbers(corpus.labels, classes)
        vocabulary = corpus.vocabulary(self._analyzer().count(hints), len(classes))
        check_presence(keywords, vocabulary, set(corpus.labels))
        known = vocabulary.count(corpus.labeled_texts + hints)
        if not known.nnz:
            raise ValueError("No labeled text has a word to learn from; check the text column.")
        problem = Problem(
            corpus, numbers, hints, class_numbers(list(keywords), classes), len(classes), vocabulary
        )
        if self.method == "auto":
            result = fit_auto(problem, seed=check_random_state(self.random_state).randint(2**31))
            self._scorer, self.estimate_ = result.scorer, result.estimate
            held, probabilities = result.held, result.held_out_probabilities
            self._record(result.em)
        else:
            self._scorer, self.estimate_ = self._fit_naive_bayes(problem, classes), None
            held, probabilities = np.empty(0, int), np.empty((0, len(classes)))
        self._training = TrainingLabels.of(corpus.labeled_texts, numbers, held, probabilities)
        # To tell the words that were learned from unlabeled texts alone.
        self._labeled_words = np.unique(known.indices)
        self.classes_ = classes
        return self

    def _fit_naive_bayes(self, problem: Problem, classes: Array) -> Scorer:
        weigh = partial(scaled_to_length, length=_PAPER_DOCUMENT_LENGTH)
        model = EMNaiveBayes() if self.method == "em" else EMNaiveBayes(max_iter=0)
        model._fit_blocks(problem.rows(weigh), classes)
        self.objective_history_ = model.objective_history_
        self.n_iter_, self.converged_ = model.n_iter_, model.converged_
        table = _PAPER_DOCUMENT_LENGTH * model.feature_log_prob_.T
        table -= table.mean(axis=1, keepdims=True)  # no probability changes, and sums stay small
        view = View(problem.vocabulary, {FREQUENCY: table})
        return Scorer((view,), model.class_log_prior_, model.class_log_prior_)

    def _class_scores(self, X: Any) -> Array:
        self._check_fitted()
        return self._scorer.log_probabilities(self._scorer.scores(_in_memory(X)))

    def _check_fitted(self) -> None:
        # scikit-learn's own check takes longer than classifying a short text.
        if not hasattr(self, "classes_"):
            raise NotFittedError("This TextClassifier is not fitted yet; call fit first.")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.two_d_array = False
        return tags


def check_classifier(model: Any) -> None:
    if not isinstance(model, TextClassifier):
        raise TypeError(f"model must be a fitted TextClassifier, not {type(model).__name__}.")
    model._check_fitted()


def _in_memory(texts: Any) -> list[str]:
    return as_texts(texts.compute() if is_dask(texts) else texts)


def _text_blocks(texts: Any, more: list[str]) -> Blocks[list[str]]:
    if is_dask(texts):
        if more:
            raise ValueError("With Dask, put the unlabeled texts among the others, labeled None.")
        from semitext.em.dask_blocks import blocks_of

        return blocks_of(texts, as_texts)
    texts = as_texts(texts) + more
    if not texts:
        raise ValueError("There are no texts; pass at least one of each of two classes.")
    batches: Iterator[tuple[list[str], list[Any]]] = (
        (texts[start : start + 1000], []) for start in range(0, len(texts), 1000)
    )
    return MemoryBlocks(block for block, _ in in_blocks(batches))


def _counted(analyzer: Analyzer, texts: list[str], labels: Array, weights: Array) -> CountedTexts:
    return CountedTexts.of(analyzer, texts, labels, weights).without(np.flatnonzero(weights == 0))
