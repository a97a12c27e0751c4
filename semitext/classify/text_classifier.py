"""The front door: from texts and a few labels to a classifier."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, Self

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.utils import InputTags, check_random_state

from semitext.classify import explanation
from semitext.classify.class_weights import ClassWeight, check_class_weight
from semitext.classify.corpus import CountedTexts, TrainingSet, in_blocks, statements_in
from semitext.classify.estimate import Estimate, FindEstimate, MultiLabelEstimate
from semitext.classify.find.request import check_request
from semitext.classify.keywords import Keywords, checked_keywords
from semitext.classify.novelty import novelty
from semitext.classify.problem import Settings
from semitext.classify.recipe import RECIPE
from semitext.classify.shares import Interval, class_shares
from semitext.classify.trained import Trained, upgraded
from semitext.classify.training import analyzer_for, checked_encoder, train
from semitext.em.blocks import Blocks, MemoryBlocks
from semitext.em.rows import Array
from semitext.estimator.base import Classifier, Estimator
from semitext.estimator.inputs import (
    check_number,
    checked_weights,
    dask_blocks,
    in_one_run,
    is_dask,
    texts_in_memory,
)
from semitext.estimator.labels import class_numbers, classes_of, is_unlabeled, label_list
from semitext.estimator.model_file import File, save
from semitext.estimator.own_encoder import for_the_file, reunited
from semitext.estimator.typing import (
    EncoderChoice,
    LabelColumn,
    LabelSets,
    RandomState,
    SampleWeight,
    Texts,
)
from semitext.io.columns import Columns
from semitext.kept import kept
from semitext.labels.identity import Labels, the_rest
from semitext.labels.resolve import resolve
from semitext.labels.table import Statements, stated
from semitext.runtime.errors import InputError, InputTypeError
from semitext.text.analyzer import Analyzer
from semitext.text.documents import as_texts


class TextModel(Estimator):
    """What the classifiers of texts share, whether a text has one label or any number."""

    _input_tags = InputTags(string=True, two_d_array=False)

    method: str
    keywords: Keywords
    encoder: EncoderChoice
    distill: bool
    use_class_names: bool
    unlabeled_marker: Hashable
    random_state: RandomState
    class_weight: ClassWeight = None  # multi-label models and older ones lack these three
    find: Hashable = None
    recall: float | None = None

    classes_: Array
    estimate_: Estimate | FindEstimate | MultiLabelEstimate | None
    _trained: Trained
    _is_multi_label = False
    _recipe = RECIPE  # a subclass with another is an ablation

    def top_words(self, n: int = 10) -> dict[Hashable, list[explanation.TellingWord]]:
        """Each class's `n` most telling words, each with `word`, `weight` and `only_unlabeled`."""
        trained = trained_of(self)
        check_number("n", n, 1, whole=True)
        return explanation.top_words(trained, n)

    def save(self, path: File) -> None:
        """Write the fitted model to a path or a binary file object, which `semitext.load` reads."""
        save(for_the_file(self, trained_of(self).scorer.embedding), path)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older models lack some settings. Fitted again, they take today's defaults."""
        newer = {"encoder": None, "distill": False, "use_class_names": True}
        super().__setstate__(newer | upgraded(state))

    def _labels_in(self, y: Any, n_rows: int) -> list[Labels | None]:
        raise NotImplementedError

    def _log_probabilities(self, X: Texts) -> Array:
        scorer = trained_of(self).scorer
        return scorer.decision.log_probabilities(scorer.scores(texts_in_memory(X)))


@kept
class TextClassifier(Classifier, TextModel):
    """Classifies texts, learning from labeled and unlabeled ones together.

    Parameters
    ----------
    method : "auto", "em" or "nb"
        "auto" is the most accurate, and calibrated. "em" is the method of Nigam et al. (2000),
        and "nb" is naive Bayes on the labeled texts alone.
    keywords : mapping from class to a list of words, or None
        They count as one more labeled text of their class, so they work with no labels at all.
    encoder : "auto", "e5", "multilingual", "minilm", a hub name, a folder, an object, or None
        A pretrained encoder, whose vectors are a second view of the texts. An object needs only
        `encode(list_of_texts)`. With one, `keywords` may be just a list of the classes' names.
        "auto" chooses "e5" for English texts, and otherwise "multilingual".
    distill : bool
        The encoder only teaches: the fitted model reads words alone, and does not need it.
    use_class_names : bool
        Take a name such as "lost_luggage" as evidence of its texts' topic. Only "auto" does.
    class_weight : mapping from class to a number, "balanced" or None
        Multiplies a class's odds, and so shifts `predict` and `predict_proba`.
    find : a class, or None
        Rank the texts by how likely they are to be this class, which may be rare, and may be the
        only one with labels. If there are no other classes or many, the other is "not CLASS".
        `predict` cuts the ranking where F1 is best, which is mostly below a probability of 0.5.
    recall : float between 0 and 1, or None
        With `find`, cut where this much of the class is found, with 95% confidence.
    unlabeled_marker : object
        The label that means unlabeled, besides None, NaN, `pd.NA` and "".
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    classes_ : array of shape (classes,)
        The classes, in the order of the columns of `predict_proba`.
    estimate_ : Estimate or None
        Cross-validated `accuracy`, its 95% `interval`, `accuracy_without_unlabeled` and the
        `n_labels` behind them. It describes texts like the labeled ones. None if the labels are
        too few to tell, or the method is not "auto". With `find`, it has the class's `share`, and
        the `recall` and `precision` at the cut, each with the ends of its 95% interval.
    objective_history_ : array
        That of the last EM run, as are `n_iter_` and `converged_`.
        "auto" runs a fixed number of rounds, so its `converged_` is False. `find` runs none.
    """

    estimate_: Estimate | FindEstimate | None

    def __init__(
        self,
        method: str = "auto",
        *,
        keywords: Keywords = None,
        encoder: EncoderChoice = None,
        distill: bool = False,
        use_class_names: bool = True,
        class_weight: ClassWeight = None,
        find: Hashable = None,
        recall: float | None = None,
        unlabeled_marker: Hashable = -1,
        random_state: RandomState = None,
    ) -> None:
        self.method = method
        self.keywords = keywords
        self.encoder = encoder
        self.distill = distill
        self.use_class_names = use_class_names
        self.class_weight = class_weight
        self.find = find
        self.recall = recall
        self.unlabeled_marker = unlabeled_marker
        self.random_state = random_state

    def fit(
        self,
        X: Texts,
        y: LabelColumn | None = None,
        sample_weight: SampleWeight = None,
        *,
        unlabeled: Texts | None = None,
    ) -> Self:
        """Learn from the texts `X`, their labels `y`, and any further `unlabeled` texts.

        `y` may be left out if there are keywords. `sample_weight` has one weight for each of `X`.
        """
        settings = settings_of(self)

        def read_labels(y: LabelColumn, n_rows: int) -> list[Labels | None]:
            given = label_list(y, n_rows)
            sought = [] if self.find is None else [self.find, the_rest(self.find)]
            classes = classes_of([*given, *settings.keywords, *sought], self.unlabeled_marker)
            numbers = class_numbers(given, classes).tolist()
            return [(label,) if n >= 0 else None for label, n in zip(given, numbers, strict=True)]

        fit_corpus(self, corpus_of(settings, X, y, sample_weight, unlabeled, read_labels), settings)
        return self

    def predict(self, X: Texts) -> Array:  # type: ignore[override]
        """The most probable class of each text, or with `find`, its side of the cut."""
        best = self._best(X)
        return self.classes_[best]

    def novelty(self, X: Texts) -> Array:
        """For each text, from 0 to 1: how far it lies outside all the classes.

        Above 0.5, it probably belongs to none. A text with no known word gets 1; with an
        encoder, only an empty one does.
        """
        trained, texts = trained_of(self), texts_in_memory(X)
        return novelty(trained, texts, trained.scorer.read(texts))

    def class_shares(self, X: Texts) -> dict[Hashable, Interval]:
        """For each class, its share of these texts and the ends of that share's 95% interval.

        The shares sum to 1. Texts of which the model knows nothing are left out. If training found
        a group of texts that fit no class, so are the texts with a novelty above 0.5.
        If none is left, every interval runs from 0 to 1.
        """
        trained, texts = trained_of(self), texts_in_memory(X)
        if not texts:
            raise InputError("There are no texts to take shares of; pass at least one.")
        return class_shares(trained, texts, trained.scorer.read(texts))

    def explain(self, text: str) -> explanation.Explanation:
        """The prediction for one text, with the weight of each word for or against it.

        The result has `label`, `confidence`, `score`, `baseline` and `words`, a dict of weights.
        The baseline and the weights add up to the score.

        The score is how far the class is ahead of the average of the others, in log-odds. With few
        labels, the confidence can be lower than that suggests. The baseline is the part that comes
        from no word. `words` runs from most in favour to most against, and has any encoder's whole
        part as "(the encoder)".
        """
        return explanation.explain(trained_of(self), text)

    def _labels_in(self, y: LabelColumn, n_rows: int) -> list[Labels | None]:
        """A column with gaps turns the class 1 into 1.0, which must not pass for another."""
        classes = {name: name for name in self.classes_.tolist()}
        return [
            None if is_unlabeled(label, self.unlabeled_marker) else (classes.get(label, label),)
            for label in label_list(y, n_rows)
        ]

    def _best(self, X: Texts) -> Array:  # type: ignore[override]
        scorer = trained_of(self).scorer
        return scorer.decision.best(scorer.scores(texts_in_memory(X)))

    def _numbers(self, labels: list[Hashable]) -> Array:
        decision, classes = trained_of(self).decision, self.classes_.tolist()
        return decision.targets([decision.as_learned((x,), classes) for x in labels], classes)

    def _class_scores(self, X: Texts) -> Array:  # type: ignore[override]
        return self._log_probabilities(X)


def settings_of(model: TextModel) -> Settings:
    """The model's settings, checked, with its encoder opened."""
    for name in ("distill", "use_class_names"):
        if not isinstance(value := getattr(model, name), bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}.")
    encoder = checked_encoder(model.method, model.encoder, model.distill)
    check_class_weight(model.class_weight)
    settings = Settings(
        method=model.method,
        keywords=checked_keywords(model.keywords, model.unlabeled_marker, bool(encoder)),
        seed=check_random_state(model.random_state).randint(2**31),
        encoder=encoder,
        distill=model.distill,
        multi_label=model._is_multi_label,
        use_class_names=model.use_class_names and model.method == "auto",
        recipe=model._recipe,
        class_weight=model.class_weight,
        find=model.find,
        recall=model.recall,
    )
    check_request(settings)
    return settings


def corpus_of(
    settings: Settings,
    X: Texts,
    y: LabelSets | None,
    sample_weight: SampleWeight,
    unlabeled: Texts | None,
    read_labels: Callable[[Any, int], list[Labels | None]],
) -> TrainingSet:
    """The arguments of `fit`. `read_labels` gives the labels in `y` for each of so many rows."""
    analyzer = analyzer_for(settings.method)
    more = [] if unlabeled is None else texts_in_memory(unlabeled)
    texts, (y, sample_weight) = _text_blocks(X, more, y, sample_weight)
    n_given = int(texts.starts[-1]) - len(more)
    given = read_labels([None] * n_given if y is None and settings.keywords else y, n_given)
    said = np.fromiter(map(cache(stated), given + [None] * len(more)), object, n_given + len(more))
    weights = np.append(checked_weights(sample_weight, n_given), np.ones(len(more)))
    blocks = texts.map(partial(_counted, analyzer), texts.split(said), texts.split(weights))
    return TrainingSet.of(blocks, resolve(statements_in(blocks)))


def fit_corpus(model: TextModel, corpus: TrainingSet, settings: Settings) -> None:
    """The rest of `fit`, for blocks that were counted with `analyzer_for`, wherever they are."""
    trained, em = train(corpus, settings)
    model._trained, model.classes_ = trained, trained.classes
    model.estimate_ = trained.finding or trained.estimate
    model._record(em)


def remember_files(model: TextModel, columns: Columns, overruled: Array) -> None:
    """Set the fields of `Trained` with which `predict --keep-labels` reads the files again."""
    model._trained = replace(model._trained, columns=columns.to_json(), overruled=overruled)


def set_scaling(model: TextModel, scaling: Array | None) -> None:
    """Set `Trained.scaling`."""
    model._trained = replace(model._trained, scaling=scaling)


def labels_in(model: TextModel, y: LabelSets, n_rows: int) -> list[Labels | None]:
    """Each row's labels, from a `y` like that of the fitted model's `fit`."""
    return model._labels_in(y, n_rows)


def trained_of(model: TextModel) -> Trained:
    """What a fitted classifier holds."""
    if not isinstance(model, TextModel):
        raise InputTypeError(f"model must be a fitted TextClassifier, not {type(model).__name__}.")
    # scikit-learn's own check takes longer than classifying a short text.
    if not hasattr(model, "_trained"):
        raise NotFittedError(f"This {type(model).__name__} is not fitted yet; call fit first.")
    scorer = model._trained.scorer
    if (embedding := reunited(scorer.embedding, model.encoder)) is not scorer.embedding:
        model._trained = replace(model._trained, scorer=replace(scorer, embedding=embedding))
    return model._trained


def _text_blocks(
    texts: Texts, more: list[str], *columns: Any
) -> tuple[Blocks[list[str]], list[Any]]:
    """The texts as blocks, and in this process the columns that go with them."""
    if is_dask(texts):
        if more:
            raise InputError("With Dask, put the unlabeled texts among the others, labeled None.")
        return dask_blocks(texts, as_texts, *columns)
    texts, *gathered = in_one_run(texts, *columns)
    texts = as_texts(texts) + more
    if not texts:
        raise InputError("There are no texts; pass at least one of each of two classes.")
    batches: Iterator[tuple[list[str], list[Statements]]] = (
        (texts[start : start + 1000], []) for start in range(0, len(texts), 1000)
    )
    return MemoryBlocks(block for block, _ in in_blocks(batches)), gathered


def _counted(analyzer: Analyzer, texts: list[str], said: Array, weights: Array) -> CountedTexts:
    return CountedTexts.of(analyzer, texts, said, weights).without(np.flatnonzero(weights == 0))
