"""What training leaves: all that it takes to predict and to explain.

Nothing here imports scikit-learn, which takes longer to load than a command takes to run. So the
commands and the report read a `Trained`, and `TextClassifier` is its scikit-learn face.
"""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from semitext.classify.decision import Decision, Disputes
from semitext.classify.estimate import Estimate, FindEstimate, MultiLabelEstimate
from semitext.classify.scorer import BOILERPLATE, OWN, Scorer
from semitext.em.rows import Array, Matrix
from semitext.estimator import model_file
from semitext.kept import kept
from semitext.labels.identity import Labels
from semitext.labels.resolve import commonest_labels
from semitext.runtime.errors import InputError

_CLASSIFIERS = ("TextClassifier", "MultiLabelTextClassifier")


@kept
@dataclass(frozen=True, eq=False)
class TrainingLabels:
    """One entry for each labeled text, so that none passes for a test. The texts are not kept."""

    fingerprints: Array
    labels: Array  # as the decision's targets
    # The `Disputes` of a fit that had not seen the text; -1 and NaN where there was none.
    held_out_guess: Array
    held_out_confidence: Array
    held_out_probability: Array

    @classmethod
    def of(cls, marks: Array, targets: Array, held: Array, disputes: Disputes) -> "TrainingLabels":
        """The `disputes` are of the texts at the positions `held`."""
        guess = np.full(len(marks), -1, np.int32)
        confidence, belief = np.full((2, len(marks)), np.nan, np.float32)
        guess[held], confidence[held], belief[held] = disputes
        return cls(marks, targets, guess, confidence, belief)


@kept
@dataclass(frozen=True, eq=False)
class Coverage:
    """The labels that texts like a given one have, as a share of those to expect by chance.

    Its logarithm is a linear function of the text's words.
    """

    by_word: Array
    offset: float
    out_of_scope_share: float = 0.0  # of the unlabeled training texts, if they were set aside

    def log_of(self, words: Matrix) -> Array:
        """`words` is tf-idf of length 1."""
        return words @ self.by_word + self.offset


@kept
@dataclass(frozen=True, eq=False)
class PoolShares:
    """How the model sees the texts that it was trained on, which other texts are compared with."""

    mean_probabilities: Array
    usual_confidence: float = 0.8

    @classmethod
    def of(cls, probabilities: Array) -> "PoolShares":
        return cls(probabilities.mean(axis=0), float(np.median(probabilities.max(axis=1))))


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
    overruled: Array | None = None  # `label_marks` of the labels that lost to another source's
    # If a random sample has calibrated the confidence: a row of its values, and one of their worth.
    scaling: Array | None = None
    finding: FindEstimate | None = None  # in place of the `estimate`, if a class is sought

    @property
    def decision(self) -> Decision:
        return self.scorer.decision

    def confidence(self, probabilities: Array) -> Array:
        """The probability that each answer is right."""
        own = self.decision.confidence(probabilities)
        return own if self.scaling is None else np.interp(own, *self.scaling)

    def chances(self, probabilities: Array) -> Array:
        """Each class's probability as it is shown beside the `confidence`."""
        if self.scaling is None:
            return probabilities
        return self.decision.beside(probabilities, self.confidence(probabilities))

    @property
    def is_multi_label(self) -> bool:
        return self.scorer.thresholds is not None

    @property
    def learned_labels(self) -> list[Labels]:
        """Those of each labeled training text."""
        return self.decision.labels_of(self.labels.labels, self.classes.tolist())

    def labels_by_text(self) -> dict[int, Labels]:
        """For the fingerprint of each labeled training text, the commonest labels of its copies."""
        return commonest_labels(self.labels.fingerprints.tolist(), self.learned_labels)

    @property
    def usual(self) -> PoolShares:
        """With too small a pool, the class prior stands in for it."""
        return self.pool or PoolShares(np.exp(self.scorer.log_prior))


def read_trained(path: str | os.PathLike[str]) -> Trained:
    """The classifier in a model file."""
    saved = model_file.read(path)
    if saved.kind not in _CLASSIFIERS:
        raise InputError(
            f"{path} holds no TextClassifier but {saved.kind}. Use it from Python, or make a "
            "model with 'semitext train'."
        )
    with model_file.damage_reported(path):
        return upgraded(saved.arguments | saved.state)["_trained"]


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
