"""The experts so far, each fitted once for every fold and once on all the labels."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from semitext.classify.auto.blend import (
    HOLD_MIX,
    SOME_OF_THE_POOL,
    Evidence,
    Opinion,
    blended,
    fit_blend,
)
from semitext.classify.auto.sample import Sample, Split
from semitext.classify.experts.linear import Linear
from semitext.em.rows import Array
from semitext.runtime.progress import listening, track
from semitext.runtime.threads import thread_map

# A fold only judges the experts, so its student learns from no more of the pool than this.
_POOL_OF_A_FOLD = 4000

Expert = Callable[[Sample, Split], Linear]
Student = Callable[[Sample, Split, Array], Linear]  # it also gets the teachers' scores of the pool


@dataclass(frozen=True)
class Verdict:
    """The experts' weighted sum."""

    weights: dict[str, float]
    held: Array  # the scores of all folds' held-out rows
    # Of the fit on all the labels:
    offsets: Array
    pool: Array  # the scores of some of the pool

    def shifted(self, by: Array) -> "Verdict":
        return Verdict(self.weights, self.held + by, self.offsets + by, self.pool + by)


class Panel:
    def __init__(self, sample: Sample, folds: list[Split]) -> None:
        self.splits = [*folds, sample.everything()]
        self.held = np.concatenate([split.held for split in self.splits])
        self.held_labels = sample.words.labels[self.held]
        self.fits: dict[str, Linear] = {}  # on all the labels; the folds leave only opinions
        self._opinions: dict[str, list[Opinion]] = {}
        self._sample = sample

    def add(self, name: str, expert: Expert, last_alone: bool = False) -> None:
        """With `last_alone`, the fit on all the labels has every core to itself."""
        self._consult(name, lambda number: expert(self._sample, self.splits[number]), last_alone)

    def teach(self, name: str, student: Student, teachers: dict[str, float], mix: Array) -> None:
        """Add an expert that learns from the others' blend. `teachers` has their usual weights."""
        weights = self._weights(teachers, mix)

        def fit(number: int) -> Linear:
            taught, _ = self._blended(number, weights, mix, slice(None))
            return student(self._sample, self.splits[number], taught.pool)

        self._consult(name, fit)

    def evidence(self, usual_weights: dict[str, float]) -> tuple[Evidence, Array]:
        """What the folds say of these experts, and their usual weights in the same order."""
        folds = [self._opinions[name][:-1] for name in usual_weights]
        return Evidence.of(folds, self.held_labels), np.array([*usual_weights.values()], np.float32)

    def verdict(self, usual_weights: dict[str, float], mix: Array) -> Verdict:
        weights, some = self._weights(usual_weights, mix), slice(SOME_OF_THE_POOL)
        sums = thread_map(lambda n: self._blended(n, weights, mix, some), range(len(self.splits)))
        opinions, offsets = zip(*sums, strict=True)
        held = np.vstack([opinion.held for opinion in opinions])
        return Verdict(weights, held, offsets[-1], opinions[-1].pool)

    def _consult(self, name: str, fit: Callable[[int], Linear], last_alone: bool = False) -> None:
        first = self._sample.n_known

        def opinion(number: int) -> Opinion:
            split = self.splits[number]
            with listening(None):
                linear = fit(number)
            rows = slice(first, first + _POOL_OF_A_FOLD)
            if split is self.splits[-1]:
                self.fits[name], rows = linear, slice(first, None)
            # There is one for each expert and split, so they are kept in half precision.
            pool = linear.scores(rows).astype(np.float16)
            return Opinion(linear.scores(split.held), pool)

        last_first = range(len(self.splits))[::-1]  # it takes longest
        alone, together = last_first[:last_alone], last_first[last_alone:]
        opinions = chain(map(opinion, alone), thread_map(opinion, together))
        self._opinions[name] = list(track(opinions, f"Fitting the {name}", len(self.splits)))[::-1]

    def _weights(self, usual_weights: dict[str, float], mix: Array) -> dict[str, float]:
        if not len(self.held):
            return usual_weights
        weights = fit_blend(*self.evidence(usual_weights), mix, HOLD_MIX).weights
        return dict(zip(usual_weights, weights.tolist(), strict=True))

    def _blended(
        self, number: int, weights: dict[str, float], mix: Array, pool_rows: slice
    ) -> tuple[Opinion, Array]:
        opinions = (self._opinions[name][number] for name in weights)
        parts = [Opinion(opinion.held, opinion.pool[pool_rows]) for opinion in opinions]
        return blended(parts, list(weights.values()), mix)
