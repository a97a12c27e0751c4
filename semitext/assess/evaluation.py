"""How good some answers are. The field names are the keys of `evaluate --json`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import chain, product

import numpy as np

from semitext.em.rows import Array
from semitext.labels import metrics
from semitext.labels.identity import Labels
from semitext.labels.indicator import as_matrix
from semitext.text.strings import as_text

_CONFIDENCES = (0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class ClassScores:
    label: str
    precision: float
    recall: float
    f1: float
    support: int


@dataclass(frozen=True)
class Confusion:
    label: str  # that was missed
    predicted: str  # that was wrongly given to the same text
    rows: int


@dataclass(frozen=True)
class AtConfidence:
    """The share of rows with at least this confidence, and the accuracy on them."""

    min_confidence: float
    coverage: float
    accuracy: float


@dataclass(frozen=True)
class CalibrationBin:
    confidence: float
    accuracy: float
    rows: int


@dataclass(frozen=True)
class Evaluation:
    rows: int
    measure: str  # "accuracy", or for multi-label "micro-F1"
    score: float  # by that measure
    interval: tuple[float, float]  # 95%: Clopper and Pearson's, or for micro-F1 the bootstrap's
    macro_f1: float  # over the classes that are true or predicted somewhere, as in scikit-learn
    exact_match: float  # the share of texts with all their labels and no other
    classes: list[ClassScores]
    confusions: list[Confusion]  # every kind of mistake, the commonest first
    coverage: list[AtConfidence]  # without the confidences that no row reaches
    calibration: list[CalibrationBin]

    def as_json(self) -> dict[str, object]:
        fields = asdict(self)
        name = fields.pop("measure").lower().replace("-", "_")
        keys = {"score": name, "interval": f"{name}_interval"}
        return {keys.get(key, key): value for key, value in fields.items()}


def evaluate(
    labels: Sequence[Labels], answers: Sequence[Labels], confidence: Array, multi_label: bool
) -> Evaluation:
    """Score the answers for one or more labeled rows. A label that the model lacks is missed."""
    names = sorted({*chain(*labels, *answers)}, key=as_text)
    truth, given = as_matrix(labels, names), as_matrix(answers, names)
    is_right = (truth == given).all(axis=1)
    if multi_label:
        measure, score = "micro-F1", metrics.micro_f1(truth, given)
        interval = metrics.micro_interval(truth, given)
    else:
        measure, score = "accuracy", float(is_right.mean())
        interval = metrics.exact_interval(int(is_right.sum()), len(labels))
    counts = (matrix.sum(axis=0).tolist() for matrix in (truth & given, given, truth))
    classes = [
        ClassScores(name, right / (n or 1), right / (true or 1), 2 * right / (n + true), true)
        for name, right, n, true in zip(map(as_text, names), *counts, strict=True)
    ]
    mistakes = Counter(
        (as_text(missed), as_text(wrong))
        for true, answer in zip(labels, answers, strict=True)
        for missed, wrong in product({*true} - {*answer}, {*answer} - {*true})
    )
    confusions = [Confusion(*pair, rows) for pair, rows in sorted(mistakes.items())]
    tenths = np.minimum((confidence * 10).astype(int), 9)
    return Evaluation(
        len(labels),
        measure,
        score,
        interval,
        metrics.macro_f1(truth, given),
        float(is_right.mean()),
        classes,
        sorted(confusions, key=lambda confusion: -confusion.rows),
        [
            AtConfidence(least, float(kept.mean()), float(is_right[kept].mean()))
            for least in _CONFIDENCES
            if (kept := confidence >= least).any()
        ],
        [
            CalibrationBin(float(confidence[rows].mean()), float(is_right[rows].mean()), len(rows))
            for rows in (np.flatnonzero(tenths == tenth) for tenth in np.unique(tenths))
        ],
    )
