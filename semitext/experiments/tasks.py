"""Who is labeled, who is unlabeled and who is tested, in one trial."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semitext.em.rows import UNLABELED, Array


@dataclass(frozen=True)
class Task:
    """All that a method may see. The test rows' labels are not here."""

    texts: Sequence[str]
    train: Array  # positions in `texts`, the labeled rows first
    labels: Array  # the class numbers of those first rows
    test: Array

    @property
    def partial_labels(self) -> Array:
        """One for each training row."""
        return np.concatenate([self.labels, np.full(len(self.train) - len(self.labels), UNLABELED)])

    @cached_property
    def train_texts(self) -> list[str]:
        return [self.texts[row] for row in self.train]

    @cached_property
    def test_texts(self) -> list[str]:
        return [self.texts[row] for row in self.test]

    def predicted(self, scores: Array) -> Array:
        """Class numbers, from a score for each test row and each class that has a label."""
        return np.unique(self.labels)[scores.argmax(axis=1)]


def disjoint_draw(
    classes: Array, pool: Array, per_class: Sequence[int], trial: int, seed: Sequence[int]
) -> tuple[Array, Array]:
    """A labeled set that no other trial of this seed shares, and the rest of the pool, shuffled."""
    order = np.random.default_rng(seed).permutation(pool)
    labeled = np.concatenate(
        [order[classes[order] == c][trial * n : (trial + 1) * n] for c, n in enumerate(per_class)]
    )
    rest = np.random.default_rng([*seed, trial + 1]).permutation(np.setdiff1d(pool, labeled))
    return labeled, rest


def disjoint_draws(classes: Array, pool: Array, per_class: Sequence[int]) -> int:
    """How many trials `disjoint_draw` can serve."""
    return int((np.bincount(classes[pool], minlength=len(per_class)) // per_class).min())


def held_out_task(
    texts: Sequence[str],
    classes: Array,
    n_labeled: int,
    seed: int | Sequence[int],
    equal: bool = False,
) -> Task:
    """Test on a random quarter of the rows that have a class; keep `n_labeled` other labels.

    These follow the class shares, with at least one of each class. With `equal`, each class gets
    the same number instead, or as many as it has.
    """
    order = np.random.default_rng(seed).permutation(np.flatnonzero(classes != UNLABELED))
    test, train = np.split(order, [len(order) // 4])
    present = np.unique(classes[train])
    each = max(1, n_labeled // len(present)) if equal else 1
    first = np.concatenate([train[classes[train] == c][:each] for c in present])
    train = np.concatenate([first, train[~np.isin(train, first)]])
    labeled = first if equal else train[: max(n_labeled, len(first))]
    train = np.concatenate([train, np.flatnonzero(classes == UNLABELED)])
    return Task(texts, train, classes[labeled], test)
