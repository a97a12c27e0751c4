"""How good a model is likely to be, from the labels that its folds held out."""

from dataclasses import dataclass

from semitext.em.rows import Array
from semitext.kept import kept
from semitext.labels.metrics import exact_interval, macro_f1, micro_f1, micro_interval

_MIN_LABELS = 20
# A class's only example is never tested, and such classes are the hardest.
_MIN_TESTABLE_SHARE = 0.9


@kept
@dataclass(frozen=True)
class Estimate:
    """Cross-validated accuracy on texts like the labeled ones.

    Labels that were picked by class, by hand or by `suggest` are no random sample, and the
    accuracy on all texts may then differ.
    """

    accuracy: float
    interval: tuple[float, float]  # 95%
    accuracy_without_unlabeled: float
    n_labels: int

    @classmethod
    def of(cls, right: Array, right_without_unlabeled: Array) -> "Estimate":
        interval = exact_interval(int(right.sum()), len(right))
        return cls(float(right.mean()), interval, float(right_without_unlabeled.mean()), len(right))

    @property
    def headline(self) -> tuple[str, float, float]:
        """The name of the main measure, and its value with and without the unlabeled texts."""
        return "accuracy", self.accuracy, self.accuracy_without_unlabeled


@kept
@dataclass(frozen=True)
class MultiLabelEstimate:
    """Cross-validated F1 on texts like the labeled ones."""

    micro_f1: float
    interval: tuple[float, float]  # 95%, of micro-F1
    macro_f1: float
    micro_f1_without_unlabeled: float
    n_labels: int  # the labeled texts behind it

    @classmethod
    def of(cls, truth: Array, given: Array, without_unlabeled: Array) -> "MultiLabelEstimate":
        micro, without = (micro_f1(truth, guess) for guess in (given, without_unlabeled))
        return cls(micro, micro_interval(truth, given), macro_f1(truth, given), without, len(truth))

    @property
    def headline(self) -> tuple[str, float, float]:
        return "micro-F1", self.micro_f1, self.micro_f1_without_unlabeled


def can_estimate(n_labeled: int, n_testable: int) -> bool:
    return n_testable >= max(_MIN_LABELS, _MIN_TESTABLE_SHARE * n_labeled)
