"""How good some answers are. The field names are the keys of `evaluate --json`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain, product

import numpy as np

from semitext.em.rows import Array
from semitext.labels import metrics
from semitext.labels.identity import Labels
from semitext.labels.indicator import as_matrix
from semitext.text.strings import as_text

_CONFIDENCES = (0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_CURVE_POINTS = 100
_SELDOM = 0.5  # a recall below this misses more texts than it finds
_RARE = 1 / 3  # of the commonest class's texts


@dataclass(frozen=True)
class ClassScores:
    label: str
    precision: float
    recall: float
    f1: float
    support: int
    found: int  # of the `support`
    given: int  # the texts that got this answer

    @classmethod
    def of(cls, label: str, found: int, given: int, support: int) -> "ClassScores":
        shares = found / (given or 1), found / (support or 1), 2 * found / (given + support)
        return cls(label, *shares, support, found, given)

    @property
    def precision_interval(self) -> tuple[float, float]:
        return metrics.exact_interval(self.found, self.given)

    @property
    def recall_interval(self) -> tuple[float, float]:
        return metrics.exact_interval(self.found, self.support)

    @property
    def may_be_mostly_found(self) -> bool:
        return self.recall_interval[1] > _SELDOM


@dataclass(frozen=True)
class Baseline:
    """The score of always answering the commonest class, which needs no model."""

    label: str
    score: float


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
class Ranking:
    """How well one class's probability puts its texts first, wherever the cut is."""

    label: str
    average_precision: float  # as in scikit-learn
    curve: list[tuple[float, float]]  # recall and precision, at some of the cuts

    @classmethod
    def of(cls, label: str, is_wanted: Array, probabilities: Array) -> "Ranking":
        """Some of the texts must be wanted."""
        every, wanted = np.sort(-probabilities), np.sort(-probabilities[is_wanted])
        found = np.searchsorted(wanted, wanted, "right")
        precision = found / np.searchsorted(every, wanted, "right")
        shown = np.unique(np.linspace(0, len(wanted) - 1, _CURVE_POINTS).astype(int))
        curve = zip((found[shown] / len(wanted)).tolist(), precision[shown].tolist(), strict=True)
        return cls(label, float(precision.mean()), list(curve))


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
    baseline: Baseline | None  # None if no text has a label
    favoured: list[Ranking] = field(default_factory=list)  # the classes that are sought or weighted

    @property
    def seldom_found(self) -> list[ClassScores]:
        """The classes that are mostly missed, worst first, if one is rare or is never found."""
        most = max((scores.support for scores in self.classes), default=0)
        missed = [c for c in self.classes if c.support and c.recall < _SELDOM]
        is_hidden = any(c.support <= _RARE * most or not c.found for c in missed)
        return sorted(missed, key=lambda c: (c.recall, -c.support)) if is_hidden else []

    def scores_of(self, label: str) -> ClassScores:
        return next(scores for scores in self.classes if scores.label == label)

    def as_json(self) -> dict[str, object]:
        fields = asdict(self)
        for scores in fields["classes"]:  # programs read these as a table, whose columns must stay
            del scores["found"], scores["given"]
        for ranking in fields["favoured"]:
            ranking["precision_interval"] = self.scores_of(ranking["label"]).precision_interval
            ranking["recall_interval"] = self.scores_of(ranking["label"]).recall_interval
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
    classes = [ClassScores.of(*each) for each in zip(map(as_text, names), *counts, strict=True)]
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
        baseline_of(labels),
    )


def baseline_of(labels: Sequence[Labels]) -> Baseline | None:
    """With one label a text, micro-F1 is the accuracy."""
    counts = Counter(sorted(as_text(label) for own in labels for label in {*own}))
    if not counts:
        return None
    [(commonest, count)] = counts.most_common(1)
    return Baseline(commonest, 2 * count / (counts.total() + len(labels)))
