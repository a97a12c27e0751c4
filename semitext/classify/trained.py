"""What training leaves: all that it takes to predict and to explain.

Nothing here imports scikit-learn, which takes longer to load than a command takes to run. So the
commands and the report read a `Trained`, and `TextClassifier` is its scikit-learn face.
"""

import logging
import os
from collections import Counter
from dataclasses import dataclass
from itertools import chain, compress
from typing import Any

import numpy as np

from semitext.classify import explanation
from semitext.classify.estimate import Estimate
from semitext.classify.multilabel.measures import MultiLabelEstimate
from semitext.classify.novelty import OUTSIDE, Coverage, novelty
from semitext.classify.scorer import BOILERPLATE, OWN, Reading, Scorer
from semitext.classify.shares import PoolShares, class_shares
from semitext.classify.training_labels import TrainingLabels, are_among, label_marks
from semitext.em.rows import Array
from semitext.estimator import model_file
from semitext.io.labels import match_labels
from semitext.kept import kept
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)

_FLOOD_ROWS, _FLOOD_SHARE = 10, 0.05


@kept
@dataclass(frozen=True, eq=False)
class Trained:
    method: str
    classes: Array
    scorer: Scorer
    labels: TrainingLabels
    labeled_words: Array  # to tell the words that were learned from unlabeled texts alone
    estimate: Estimate | MultiLabelEstimate | None = None
    columns: dict[str, Any] | None = None  # those of the file that it was trained on
    coverage: Coverage | None = None
    pool: PoolShares | None = None
    overruled: Array | None = None  # `label_marks` of the labels that a later file corrected

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Trained":
        """The classifier in a model file."""
        saved = model_file.read(path)
        if saved.kind not in ("TextClassifier", "MultiLabelTextClassifier"):
            raise InputError(
                f"{path} holds no TextClassifier but {saved.kind}. Use it from Python, or make a "
                "model with 'semitext train'."
            )
        with model_file.damage_reported(path):
            return upgraded(saved.arguments | saved.state)["_trained"]

    @property
    def is_multi_label(self) -> bool:
        return self.scorer.thresholds is not None

    @property
    def thresholds(self) -> Array:
        """Of a multi-label model: the probability from which each label is given."""
        return np.asarray(self.scorer.thresholds)

    def log_probabilities(self, texts: list[str]) -> Array:
        return self.scorer.log_probabilities(self.scorer.scores(texts))

    def probabilities(self, texts: list[str]) -> Array:
        return np.exp(self.log_probabilities(texts))

    def novelty(self, texts: list[str], read: Reading | None = None) -> Array:
        """`read` is the scorer's reading of these texts, if the caller has it already."""
        read = read or self.scorer.read(texts)
        if self.is_multi_label:  # the probability that no label applies
            none_applies = self.scorer.probabilities(-read.scores).prod(axis=1)
            return np.where(read.is_understood, none_applies, 1)
        return novelty(self.scorer, self.coverage, self._pool().usual_confidence, texts, read)

    @property
    def saw_strangers(self) -> bool:
        """Whether a sizeable group of the training texts fitted no class."""
        return bool(self.coverage and self.coverage.stranger_share)

    def class_shares(
        self, texts: list[str], read: Reading | None = None
    ) -> dict[Any, tuple[float, float, float]]:
        """Among the texts that give evidence, and that are not like the strangers of training."""
        scores, _, counted = read = read or self.scorer.read(texts)
        if self.saw_strangers:
            counted = counted & (self.novelty(texts, read) <= OUTSIDE)
        probabilities = self.scorer.probabilities(scores[counted])
        _warn_of_a_flood(list(compress(texts, counted)))
        counts = np.bincount(self.labels.labels, minlength=len(self.classes))
        shares = class_shares(probabilities, self._pool(), counts).tolist()
        return dict(zip(self.classes.tolist(), map(tuple, shares), strict=True))

    def _pool(self) -> PoolShares:
        return self.pool or PoolShares(np.exp(self.scorer.log_prior))

    def users_labels(self, texts: list[str], own: list[Any]) -> list[tuple[Any, ...] | None]:
        """Each text's `own` labels, unless it has none or training had a correction of them.

        Then they are the labels that it was trained with, if any.
        """
        classes, spellings = self.classes.tolist(), Counter(chain(*filter(None, own)))
        names = match_labels(spellings, classes)
        found = [labels and tuple(dict.fromkeys(map(names.get, labels))) for labels in own]
        positions = self.labels.find(texts)
        rows = [row for row in np.flatnonzero(positions >= 0).tolist() if texts[row].strip()]
        marks = label_marks([texts[row] for row in rows], [own[row] for row in rows])
        is_overruled = are_among(marks, marks[:0] if self.overruled is None else self.overruled)
        for row, overruled in zip(rows, is_overruled, strict=True):
            if overruled or own[row] is None:
                trained_as = self.labels.labels[positions[row]]
                numbers = np.flatnonzero(trained_as) if self.is_multi_label else [trained_as]
                found[row] = tuple(classes[number] for number in numbers)
        return found

    def explain(self, text: str, number: int | None = None) -> explanation.Explanation:
        return explanation.explain(self.scorer, self.classes, text, number)

    def top_words(self, n: int) -> dict[Any, list[explanation.TellingWord]]:
        words = explanation.top_words(self.scorer, self.labeled_words, n)
        return dict(zip(self.classes.tolist(), words, strict=True))


def _warn_of_a_flood(texts: list[str]) -> None:
    for text, rows in Counter(text.strip().casefold() for text in texts).most_common(1):
        if rows >= max(_FLOOD_ROWS, _FLOOD_SHARE * len(texts)):
            logger.warning(
                "%.0f%% of the texts are %s, and count towards the classes' shares. If that is no "
                "answer, remove those rows, or label it as a class of its own.",
                100 * rows / len(texts),
                listed([text]),
            )


def upgraded(attributes: dict[str, Any]) -> dict[str, Any]:
    """A TextClassifier's attributes as they are today. Format 1 kept the parts side by side."""
    rest = dict(attributes)
    if "_scorer" in rest:
        rest["_trained"] = Trained(
            rest["method"],
            rest["classes_"],
            rest.pop("_scorer"),
            rest.pop("_training"),
            rest.pop("_labeled_words"),
            rest["estimate_"],
            rest.pop("_columns", None),
        )
    if "_trained" in rest and not _is_whole(rest["_trained"]):
        raise InputError("The classifier is damaged: its parts do not fit each other.")
    return rest


def _is_whole(trained: Any) -> bool:
    """Judged without scoring a text, which would take time and might need an encoder."""
    if not isinstance(trained, Trained):
        return False
    scorer = model_file.checked(trained).scorer
    parts = (OWN, BOILERPLATE) if scorer.boilerplate else (OWN,)
    match trained.columns:
        case None:
            pass
        case {"text": [*names], "label": str() | None} if all(isinstance(n, str) for n in names):
            pass
        case _:
            return False
    return bool(scorer.views) and all(view.tables and view.part in parts for view in scorer.views)
