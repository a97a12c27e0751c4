"""Where to cut the ranking for a recall, and what a cut costs."""

import math
import warnings

import numpy as np
from scipy.special import bdtr

from semitext.classify.estimate import FindEstimate
from semitext.classify.find.chances import Chances
from semitext.em.rows import Array
from semitext.labels.metrics import exact_interval
from semitext.runtime.wording import counted

_CURVE_POINTS = 100
_ROUNDING = 1e-4  # so that the example at which the cut is made is above it


def score_for_recall(recall: float, examples: Array, chances: Chances, confidence: float) -> float:
    """A score above which that much of the class lies, with this confidence.

    `examples` are the scores of held-out texts of the class. How many of them may be missed follows
    from the binomial distribution alone, whatever the model.
    """
    n = len(examples)
    may_miss = np.flatnonzero(bdtr(np.arange(n), n, 1 - recall) <= 1 - confidence)
    if len(may_miss):
        return float(np.sort(examples)[may_miss[-1]]) - _ROUNDING
    needed = math.ceil(math.log(1 - confidence) / math.log(recall))
    warnings.warn(
        f"Too few labels to promise a recall of {100 * recall:g}%: that takes {needed:,} different "
        f"examples of the class, and {counted(n, 'example')} could be tested. The cut is a "
        "cautious guess.",
        stacklevel=2,
    )
    return min(chances.score_for(recall, confidence), examples.min(initial=np.inf) - _ROUNDING)


def estimate_at(
    cut: float, examples: Array, chances: Chances, scores: Array, mass: Array
) -> FindEstimate:
    """`scores` and their `mass` stand for all texts.

    Precision is the class's share, times the recall, over the share of texts above the cut. Unlike
    a count among the labels, that holds however many of each kind were labeled.
    """
    share, n, found = _interval(chances.shares), len(examples), int((examples >= cut).sum())

    def above(score: float) -> float:
        return float(mass[scores >= score].sum() / mass.sum())

    if not n:
        return FindEstimate(share, above(cut), 0, 0)
    recalls = np.random.default_rng(0).beta(found + 0.5, n - found + 0.5, len(chances.shares))
    precision = None
    if above(cut):
        precision = _interval(np.minimum(chances.shares * recalls / above(cut), 1))
    places = np.unique(np.linspace(1, n, _CURVE_POINTS).astype(int))
    curve = [
        (place / n, min(share[0] * place / n / above(score), 1))
        for place, score in zip(places.tolist(), np.sort(examples)[-places], strict=True)
    ]
    recall = found / n, *exact_interval(found, n)
    return FindEstimate(share, above(cut), n, found, recall, precision, curve)


def _interval(draws: Array) -> tuple[float, float, float]:
    middle, low, high = np.quantile(draws, [0.5, 0.025, 0.975]).tolist()
    return middle, low, high
