"""How far labels agree. `truth` and `given` are true or false, of shape (texts, classes)."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import permutations

import numpy as np

from semitext.em.rows import Array

_RESAMPLES = 2000


def exact_interval(right: int, rows: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval for a share."""
    from scipy.special import betaincinv  # slow to import, and opening a model does not need it

    wrong = rows - right
    low = float(betaincinv(right, wrong + 1, 0.025)) if right else 0.0
    high = float(betaincinv(right + 1, wrong, 0.975)) if wrong else 1.0
    return low, high


def micro_f1(truth: Array, given: Array, weights: Array | float = 1.0) -> float:
    """The F1 of all pairs of text and label together."""
    right, sizes = _counts(truth, given, axis=1)
    return float(_f1((weights * right).sum(), (weights * sizes).sum()))


def macro_f1(truth: Array, given: Array) -> float:
    """The mean F1 of the labels that are true or given somewhere."""
    right, sizes = _counts(truth, given, axis=0)
    return float(_f1(right, sizes)[sizes > 0].mean()) if sizes.any() else 0.0


def micro_interval(truth: Array, given: Array) -> tuple[float, float]:
    """The bootstrap's 95% interval. It draws whole texts, as one text's mistakes go together."""
    kinds, counts = np.unique(np.column_stack(_counts(truth, given, 1)), axis=0, return_counts=True)
    drawn = np.random.default_rng(0).multinomial(len(truth), counts / len(truth), _RESAMPLES)
    # One more text, wrong for the low end and right for the high, or ten lucky ones would be proof.
    right, sizes = (drawn @ kinds).T
    low, high = _f1(right, sizes + 2), _f1(right + 1, sizes + 2)
    return float(np.quantile(low, 0.025)), float(np.quantile(high, 0.975))


def krippendorff_alpha(polls: Sequence[Sequence[frozenset[Hashable]]]) -> float:
    """The agreement among each text's votes: 1 if it is perfect, and 0 if it is that of chance.

    Two votes differ by their Jaccard distance, which with one label each is the nominal one.
    """

    def distance(one: frozenset[Hashable], other: frozenset[Hashable]) -> float:
        return len(one ^ other) / max(len(one | other), 1)

    def disagreement(votes: Sequence[frozenset[Hashable]]) -> float:
        pairs = permutations(Counter(votes).items(), 2)
        return sum(m * n * distance(a, b) for (a, m), (b, n) in pairs) / (len(votes) - 1)

    polls = [votes for votes in polls if len(votes) > 1]
    by_chance = disagreement([vote for votes in polls for vote in votes])
    return 1 - sum(map(disagreement, polls)) / by_chance if by_chance else 1.0


def _counts(truth: Array, given: Array, axis: int) -> tuple[Array, Array]:
    return (truth & given).sum(axis=axis), truth.sum(axis=axis) + given.sum(axis=axis)


def _f1(right: Array, sizes: Array) -> Array:
    return 2 * right / np.maximum(sizes, 1e-12)
