"""The experts so far, each fitted once for every fold and once on all the labels."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from semitext.classify.auto.stacking import (
    SOME_OF_THE_POOL,
    Evidence,
    SplitScores,
    fit_stack,
    stacked,
)
from semitext.classify.experts.linear import Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.classify.recipe import Weights
from semitext.em.rows import Array
from semitext.runtime.progress import listening, track
from semitext.runtime.threads import thread_map

# A fold only judges the experts, so its student learns from no more of the pool than this.
_POOL_OF_A_FOLD = 4000

Expert = Callable[[Sample, Split], Linear]
Student = Callable[[Sample, Split, Array], Linear]  # it also gets the teachers' scores of the pool


@dataclass(frozen=True)
class StackedScores:
    """The experts' weighted sum."""

    weights: dict[str, float]
    held: Array  # the scores of all folds' held-out rows
    # Of the fit on all the labels:
    offsets: Array
    pool: Array  # the scores of some of the pool

    def shifted(self, by: Array) -> "StackedScores":
        return StackedScores(self.weights, self.held + by, self.offsets + by, self.pool + by)


class Ensemble:
    def __init__(self, sample: Sample, folds: list[Split]) -> None:
        self.splits = [*folds, sample.everything()]
        self.held = np.concatenate([split.held for split in self.splits])
        self.held_labels = sample.words.labels[self.held]
        self.fits: dict[str, Linear] = {}  # on all the labels; the folds leave only their scores
        self._scores: dict[tuple[str, int], SplitScores] = {}  # by expert and split
        self._sample = sample

    def add(self, name: str, expert: Expert, last_alone: bool = False) -> None:
        """With `last_alone`, the fit on all the labels has every core to itself."""

        def fit(number: int) -> None:
            self._keep(name, number, expert(self._sample, self.splits[number]))

        self._on_each_split(name, fit, last_alone)

    def teach(
        self, students: dict[str, Student], teachers: Weights, prior: Array, will_teach: bool
    ) -> None:
        """Add experts that learn from the others' stack. `teachers` has their usual weights.

        Unless they `will_teach` in turn, they score only as much of the pool as the stack reads.
        """
        weights = self._weights(teachers, prior)
        most_rows = None if will_teach else SOME_OF_THE_POOL

        def fit(number: int) -> None:
            taught, _ = self._stacked(number, weights, prior, slice(None))
            for name, student in students.items():
                split = self.splits[number]
                self._keep(name, number, student(self._sample, split, taught.pool), most_rows)

        self._on_each_split(" and ".join(students), fit)

    def evidence(self, usual: Weights) -> tuple[Evidence, Array]:
        """What the folds say of these experts, and their usual weights in the same order."""
        numbers = range(len(self.splits) - 1)
        folds = [[self._scores[name, number] for number in numbers] for name in usual.used()]
        evidence = Evidence.of(folds, self.held_labels, self._sample.has_pool)
        return evidence, np.array([*usual.used().values()], np.float32)

    def stack(self, usual: Weights, prior: Array) -> StackedScores:
        weights, some = self._weights(usual, prior), slice(SOME_OF_THE_POOL)
        sums = thread_map(lambda n: self._stacked(n, weights, prior, some), range(len(self.splits)))
        splits, offsets = zip(*sums, strict=True)
        held = np.vstack([scores.held for scores in splits])
        return StackedScores(weights, held, offsets[-1], splits[-1].pool)

    def _on_each_split(
        self, name: str, fit: Callable[[int], None], last_alone: bool = False
    ) -> None:
        quietly = listening(None)(fit)
        last_first = range(len(self.splits))[::-1]  # it takes longest
        alone, together = last_first[:last_alone], last_first[last_alone:]
        fits = chain(map(quietly, alone), thread_map(quietly, together, len(together)))
        list(track(fits, f"Fitting the {name.replace('_', ' ')}", len(self.splits)))

    def _keep(self, name: str, number: int, expert: Linear, most_rows: int | None = None) -> None:
        split, first = self.splits[number], self._sample.n_known
        if split is self.splits[-1]:
            self.fits[name] = expert
        else:
            most_rows = most_rows or _POOL_OF_A_FOLD
        # There is one for each expert and split, so they are kept in half precision.
        pool = expert.scores(slice(first, most_rows and first + most_rows)).astype(np.float16)
        self._scores[name, number] = SplitScores(expert.scores(split.held), pool)

    def _weights(self, usual: Weights, prior: Array) -> dict[str, float]:
        if not len(self.held):
            return usual.used()
        spreads = self._sample.recipe.held_prior_spread, self._sample.recipe.weight_spread
        weights = fit_stack(*self.evidence(usual), prior, *spreads).weights
        return dict(zip(usual.used(), weights.tolist(), strict=True))

    def _stacked(
        self, number: int, weights: dict[str, float], prior: Array, pool_rows: slice
    ) -> tuple[SplitScores, Array]:
        splits = (self._scores[name, number] for name in weights)
        parts = [SplitScores(scores.held, scores.pool[pool_rows]) for scores in splits]
        return stacked(parts, list(weights.values()), prior, self._sample.recipe.pull)
