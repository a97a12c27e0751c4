"""Fit a config's methods to one trial, and measure them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

import semitext
from semitext.em.rows import UNLABELED, Array, Matrix
from semitext.experiments.baselines import BASELINES, Baselines
from semitext.experiments.config import Method, Point
from semitext.experiments.protocols import PaperProtocol, Protocol
from semitext.experiments.tasks import Task
from semitext.runtime.progress import without_notes


class Outcome(NamedTuple):
    scores: tuple[float, ...]  # the protocol's metrics, in percent
    chosen: str  # the value that the test set chose in each fold, if it chose


def run_trial(
    protocol: Protocol, point: Point, trial: int, seed: int, methods: list[Method]
) -> list[Outcome]:
    """Each method's mean over the trial's folds."""
    folds = [
        _Fold(protocol, *fold, (seed + trial) % 2**32)
        for fold in protocol.tasks(point, trial, seed)
    ]
    outcomes = []
    for method in methods:
        scores, chosen = zip(*(fold.best(method, point) for fold in folds), strict=True)
        # Rounded as on disk, so that a resumed run has the same means.
        percent = (100 * np.mean(scores, axis=0)).round(3)
        outcomes.append(Outcome(tuple(percent.tolist()), " ".join(chosen).strip()))
    return outcomes


@without_notes()
def text_classifier_scores(task: Task, method: str, seed: int) -> Array:
    """The log-probabilities that `TextClassifier` gives the test rows, from raw texts."""
    labels = [None if label == UNLABELED else label for label in task.partial_labels.tolist()]
    model = semitext.TextClassifier(method=method, random_state=seed)
    return model.fit(task.train_texts, labels).predict_log_proba(task.test_texts)


class _Fold:
    """Keeps features and measurements, since methods such as EM5 and EM* share them."""

    def __init__(self, protocol: Protocol, task: Task, truth: Array, seed: int) -> None:
        self._protocol, self._task, self._truth, self._seed = protocol, task, truth, seed
        self._measured: dict[tuple[str, float | str, float | str], tuple[float, ...]] = {}

    def best(self, method: Method, point: Point) -> tuple[tuple[float, ...], str]:
        settings = dict(method.settings)
        if point.unlabeled_weight is not None:
            settings["unlabeled_weight"] = point.unlabeled_weight
        tried = [
            (self._measure(method.kind, **settings, **{key: value}), str(value))
            for key, values in method.best_on_test.items()
            for value in values
        ] or [(self._measure(method.kind, **settings), "")]
        return max(tried, key=lambda run: run[0][0])

    def _measure(
        self, kind: str, unlabeled_weight: float | str = 1, negative_components: float | str = 1
    ) -> tuple[float, ...]:
        key = (kind, unlabeled_weight, negative_components)
        if key not in self._measured:
            self._measured[key] = self._protocol.measure(
                self._task, self._scores(*key), self._truth
            )
        return self._measured[key]

    def _scores(self, kind: str, weight: float | str, components: float | str) -> Array:
        if kind in BASELINES:
            return self._baselines.scores(kind)
        if kind == "auto" or not isinstance(self._protocol, PaperProtocol):
            return text_classifier_scores(self._task, kind, self._seed)
        train, test = self._features
        labels = self._task.labels if kind == "nb" else self._task.partial_labels
        model = semitext.EMNaiveBayes(
            unlabeled_weight=weight,
            components_per_class={
                0: components if isinstance(components, str) else int(components)
            },
            document_length=self._protocol.document_length,
            random_state=self._seed,
        )
        return model.fit(train[: len(labels)], labels).predict_log_proba(test)

    @cached_property
    def _features(self) -> tuple[Matrix, Matrix]:
        assert isinstance(self._protocol, PaperProtocol)
        return self._protocol.features(self._task)

    @cached_property
    def _baselines(self) -> Baselines:
        return Baselines(self._task)
