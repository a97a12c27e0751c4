"""What a trial is on each corpus: its rows, its features and its score."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from semitext.em.rows import Array, Matrix
from semitext.experiments import corpora, features
from semitext.experiments.config import Config, Point
from semitext.experiments.metrics import breakeven
from semitext.experiments.tasks import Task, disjoint_draw, disjoint_draws
from semitext.experiments.toml_table import suggestion
from semitext.runtime.errors import InputError


class Protocol(ABC):
    metrics: tuple[str, ...] = ("accuracy",)  # the first is the one to maximise
    texts: list[str]

    @abstractmethod
    def completed(self, config: Config) -> Config:
        """The config with what it leaves to the data filled in; an error if it asks too much."""

    @abstractmethod
    def trials(self, point: Point, wanted: int) -> int:
        """As many of those wanted as the data allows."""

    @abstractmethod
    def tasks(self, point: Point, trial: int, seed: int) -> list[tuple[Task, Array]]:
        """The folds of a trial, each with the true classes of its test rows."""

    def measure(self, task: Task, scores: Array, truth: Array) -> tuple[float, ...]:
        """Each of `metrics`, from 0 to 1."""
        return (float(np.mean(task.predicted(scores) == truth)),)

    @property
    def fingerprint(self) -> str:
        """Changes when the data does. The paper's corpora never do."""
        return type(self).__name__


class PaperProtocol(Protocol):
    """Fixed test sets, and labeled sets that share no document."""

    document_length: float | None = None

    def __init__(self, corpus: corpora.Corpus, test_splits: tuple[str, ...] = ("test",)) -> None:
        self.texts, self._labels = corpus.texts, corpus.labels
        splits = np.array(corpus.splits)
        self._folds = [
            (np.flatnonzero(splits != name), np.flatnonzero(splits == name)) for name in test_splits
        ]

    def completed(self, config: Config) -> Config:
        for point in config.points:
            step = sum(self._ratio)
            if point.labeled % step:
                raise InputError(f"labeled must be a multiple of {step}, not {point.labeled}.")
            if not self.trials(point, 1):
                raise InputError(
                    f"{point.topic or 'a class'} has too few documents for labeled = "
                    f"{point.labeled}; ask for fewer."
                )
        return config

    def trials(self, point: Point, wanted: int) -> int:
        classes, per_class = self._classes(point), self._per_class(point)
        return min(wanted, *(disjoint_draws(classes, pool, per_class) for pool, _ in self._folds))

    def tasks(self, point: Point, trial: int, seed: int) -> list[tuple[Task, Array]]:
        classes, per_class = self._classes(point), self._per_class(point)
        tasks = []
        for fold, (pool, test) in enumerate(self._folds):
            # Points that differ only in their unlabeled rows or their weight get the same labels.
            entropy = [seed, point.labeled, fold]
            labeled, rest = disjoint_draw(classes, pool, per_class, trial, entropy)
            train = np.concatenate([labeled, rest[: point.unlabeled]])
            tasks.append((Task(self.texts, train, classes[labeled], test), classes[test]))
        return tasks

    def features(self, task: Task) -> tuple[Matrix, Matrix]:
        """The counts of the training and the test rows, over the trial's vocabulary."""
        train, test = self._counts[task.train], self._counts[task.test]
        words = self._vocabulary(train[: len(task.labels)], task.labels)
        return (train, test) if words is None else (train[:, words], test[:, words])

    @cached_property
    def _counts(self) -> Matrix:
        return features.word_counts(self.texts)

    def _vocabulary(self, labeled: Matrix, labels: Array) -> Array | None:
        return None

    def _classes(self, point: Point) -> Array:
        return self._class_numbers

    @cached_property
    def _class_numbers(self) -> Array:
        return np.unique(self._labels, return_inverse=True)[1]

    @property
    def _ratio(self) -> list[int]:
        """Of the classes among the labels."""
        return [1] * (self._class_numbers.max() + 1)

    def _per_class(self, point: Point) -> list[int]:
        return [part * point.labeled // sum(self._ratio) for part in self._ratio]


class Newsgroups(PaperProtocol):
    document_length = 200  # the paper names no value; its authors' toolkit uses this one

    def __init__(self) -> None:
        super().__init__(corpora.load_20newsgroups())


class WebKB(PaperProtocol):
    """Each of four universities is the test set in turn."""

    def __init__(self) -> None:
        super().__init__(corpora.load_webkb(), ("cornell", "texas", "washington", "wisconsin"))

    @cached_property
    def _counts(self) -> Matrix:
        return features.word_and_number_counts(self.texts)

    def _vocabulary(self, labeled: Matrix, labels: Array) -> Array:
        return np.sort(features.ranked_words(labeled, labels)[:300])


class Reuters(PaperProtocol):
    """One topic, class 1, against the rest, class 0."""

    metrics = ("breakeven",)

    def __init__(self) -> None:
        super().__init__(corpora.load_reuters())

    def completed(self, config: Config) -> Config:
        ((_, test),) = self._folds
        tested = sorted({topic for row in test for topic in self._labels[row]})
        for topic in config.topics:
            if topic not in tested:
                raise InputError(f"no test article is about {topic!r}. {suggestion(topic, tested)}")
        return super().completed(config)

    def measure(self, task: Task, scores: Array, truth: Array) -> tuple[float, ...]:
        return (breakeven(truth == 1, scores[:, 1] - scores[:, 0]),)

    def _vocabulary(self, labeled: Matrix, labels: Array) -> Array:
        ranked = features.ranked_words(labeled, labels)
        return np.sort(ranked[: features.vocabulary_size(labeled[:, ranked], labels)])

    def _classes(self, point: Point) -> Array:
        return np.array([point.topic in topics for topics in self._labels], int)

    @property
    def _ratio(self) -> list[int]:
        return [4, 1]


PAPER_PROTOCOLS = {"20newsgroups": Newsgroups, "webkb": WebKB, "reuters": Reuters}
