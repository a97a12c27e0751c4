"""A learning curve on a user's own labeled file."""

import hashlib
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from semitext.em.rows import UNLABELED, Array
from semitext.estimator.labels import encode_labels
from semitext.experiments.config import Config, Point
from semitext.experiments.metrics import accuracy_and_macro_f1
from semitext.experiments.protocols import Protocol
from semitext.experiments.tasks import Task, held_out_task
from semitext.io.documents import open_documents
from semitext.io.inputs import read_all
from semitext.io.table import ReadOptions
from semitext.labels.resolve import resolve_typed
from semitext.runtime.errors import InputError

_FEWEST_LABELS = 8  # so that two are tested


def read_labeled(path: Path, options: ReadOptions) -> tuple[list[str], Array]:
    """The texts, and each one's class number or UNLABELED."""
    return read_with_names(path, options)[:2]


def read_with_names(path: Path, options: ReadOptions) -> tuple[list[str], Array, Array]:
    """As `read_labeled`, and then the name of each class."""
    texts, table, _ = read_all([open_documents(str(path), options, labels="required")])
    rows = resolve_typed(table, (), multi_label=False).by_row(texts)
    labels = [found and found[0] for found in rows.values()]
    names, numbers = encode_labels(labels, None, len(rows))
    return [texts[row] for row in rows], numbers, names


class OwnFile(Protocol):
    """Each trial holds out a fresh quarter of the labeled rows, and hides most other labels.

    Labels are too scarce here for trials that do not overlap.
    """

    metrics = ("accuracy", "macro_f1")

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.texts, self._classes = read_labeled(path, options)

    def completed(self, config: Config) -> Config:
        sizes = np.bincount(self._classes[self._classes != UNLABELED])
        known = int(sizes.sum())
        fewest, most = len(sizes), known - known // 4
        if known < _FEWEST_LABELS or fewest > most:
            raise InputError(
                f"{known} labels in {len(sizes)} classes are too few for a curve; label more rows."
            )
        if not all(fewest <= size <= most for size in config.labeled):
            raise InputError(
                f"labeled must be from {fewest}, one a class, to {most}, which is all that "
                "remain when a quarter is held out."
            )
        round_sizes = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
        between = [size for size in round_sizes if 2 * fewest <= size <= most / 1.5]
        return replace(config, labeled=config.labeled or [*between, most])

    def trials(self, point: Point, wanted: int) -> int:
        return wanted

    def tasks(self, point: Point, trial: int, seed: int) -> list[tuple[Task, Array]]:
        task = held_out_task(self.texts, self._classes, point.labeled, [seed, trial])
        if len(set(task.labels)) < 2:
            raise InputError("A trial was left with one class; label more rows of the rare ones.")
        if point.unlabeled is not None:
            task = replace(task, train=task.train[: len(task.labels) + point.unlabeled])
        return [(task, self._classes[task.test])]

    def measure(self, task: Task, scores: Array, truth: Array) -> tuple[float, ...]:
        return accuracy_and_macro_f1(truth, task.predicted(scores))

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(self._classes.tobytes())
        for text in self.texts:
            digest.update(f"{len(text)}:{text}".encode("utf-8", "surrogatepass"))
        return digest.hexdigest()
