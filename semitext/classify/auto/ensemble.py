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
        self._scores: dict[str, list[SplitScores]] = {}
        self._teachers: dict[Weights, dict[str, float]] = {}  # two students may share theirs
        self._sample = sample

    def add(self, name: str, expert: Expert, last_alone: bool = False) -> None:
        """With `last_alone`, the fit on all the labels has every core to itself."""
        self._fit_each(name, lambda number: expert(self._sample, self.splits[number]), last_alone)

    def teach(self, name: str, student: Student, teachers: Weights, prior: Array) -> None:
        """Add an expert that learns from the others' stack. `teachers` has their usual weights."""
        if teachers not in self._teachers:
            self._teachers[teachers] = self._weights(teachers, prior)
        weights = self._teachers[teachers]

        def fit(number: int) -> Linear:
            taught, _ = self._stacked(number, weights, prior, slice(None))
            return student(self._sample, self.splits[number], taught.pool)

        self._fit_each(name, fit)

    def evidence(self, usual: Weights) -> tuple[Evidence, Array]:
        """What the folds say of these experts, and their usual weights in the same order."""
        folds = [self._scores[name][:-1] for name in usual.used()]
        evidence = Evidence.of(folds, self.held_labels, self._sample.has_pool)
        return evidence, np.array([*usual.used().values()], np.float32)

    def stack(self, usual: Weights, prior: Array) -> StackedScores:
        weights, some = self._weights(usual, prior), slice(SOME_OF_THE_POOL)
        sums = thread_map(lambda n: self._stacked(n, weights, prior, some), range(len(self.splits)))
        splits, offsets = zip(*sums, strict=True)
        held = np.vstack([scores.held for scores in splits])
        return StackedScores(weights, held, offsets[-1], splits[-1].pool)

    def _fit_each(self, name: str, fit: Callable[[int], Linear], last_alone: bool = False) -> None:
        first = self._sample.n_known

        def scores_of(number: int) -> SplitScores:
            split = self.splits[number]
            with listening(None):
                linear = fit(number)
            rows = slice(first, first + _POOL_OF_A_FOLD)
            if split is self.splits[-1]:
                self.fits[name], rows = linear, slice(first, None)
            # There is one for each expert and split, so they are kept in half precision.
            pool = linear.scores(rows).astype(np.float16)
            return SplitScores(linear.scores(split.held), pool)

        last_first = range(len(self.splits))[::-1]  # it takes longest
        alone, together = last_first[:last_alone], last_first[last_alone:]
        splits = chain(map(scores_of, alone), thread_map(scores_of, together))
        self._scores[name] = list(
            track(splits, f"Fitting the {name.replace('_', ' ')}", len(self.splits))
        )[::-1]

    def _weights(self, usual: Weights, prior: Array) -> dict[str, float]:
        if not len(self.held):
            return usual.used()
        spreads = self._sample.recipe.held_prior_spread, self._sample.recipe.weight_spread
        weights = fit_stack(*self.evidence(usual), prior, *spreads).weights
        return dict(zip(usual.used(), weights.tolist(), strict=True))

    def _stacked(
        self, number: int, weights: dict[str, float], prior: Array, pool_rows: slice
    ) -> tuple[SplitScores, Array]:
        splits = (self._scores[name][number] for name in weights)
        parts = [SplitScores(scores.held, scores.pool[pool_rows]) for scores in splits]
        return stacked(parts, list(weights.values()), prior, self._sample.recipe.pull)
