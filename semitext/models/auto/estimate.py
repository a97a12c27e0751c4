"""How accurate a model is likely to be."""

from dataclasses import dataclass

from scipy.stats import binomtest

from semitext.em.rows import Array

_MIN_LABELS = 20
# A class's only example is never tested, and such classes are the hardest.
_MIN_TESTABLE_SHARE = 0.9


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


def can_estimate(n_labeled: int, n_testable: int) -> bool:
    return n_testable >= max(_MIN_LABELS, _MIN_TESTABLE_SHARE * n_labeled)


def estimate(right: Array, right_without_unlabeled: Array) -> Estimate:
    low, high = binomtest(int(right.sum()), len(right)).proportion_ci()
    without = float(right_without_unlabeled.mean())
    return Estimate(float(right.mean()), (float(low), float(high)), without, len(right))
