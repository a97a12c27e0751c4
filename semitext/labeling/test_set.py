"""How good the model is, measured on a random sample of the rows.

The pool is in a random order, and the texts that the session draws at random are its next
unanswered ones. So the answered rows at its start are a plain random sample, however else some of
them were reached. The models that judge them are fitted here, without their labels.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import takewhile
from math import ceil

import numpy as np

from semitext.assess.assessment import Assessment
from semitext.assess.evaluation import evaluate
from semitext.classify.text_classifier import trained_of
from semitext.io.row_labels import Names
from semitext.labeling.fitting import fit, labeled
from semitext.labeling.messages import Assignment, Interval, TestScores
from semitext.labeling.work import Answer, Words, Work
from semitext.labels.identity import Labels, ids_of
from semitext.labels.metrics import exact_interval

_MOST_ROWS = 2000  # enough for an interval of about 2 points either way
# A judge may lack this share of the labels. A larger sample is shared among several judges.
_MOST_WITHHELD = 1 / 3
_CURVE_SIZES = [0, 5, *(step * 10**power for power in range(5) for step in (10, 20, 30, 50, 70))]
_CURVE_POINTS = 7


class TestSet:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._texts = assignment.pool[:_MOST_ROWS]
        self._ids = ids_of(self._texts)
        # Each judge's guesses for all rows that may join the sample, by a hash of what it learned.
        self._guesses: dict[int, list[Labels] | None] = {}

    def scores(self, work: Work) -> Iterator[TestScores]:
        """The score, and then again with the curve, which may take a fit for each point."""
        answers = labeled(self._assignment, work)
        reached = list(takewhile(lambda id: id in answers or id in work.answers, self._ids))
        truth = {row: answers[id].labels or () for row, id in enumerate(reached) if id in answers}
        shares = {
            name: _share(sum(name in labels for labels in truth.values()), len(truth))
            for name in (work.classes if truth else ())
        }
        test = TestScores(len(truth), len(reached) - len(truth), shares, None, [])
        if not truth:
            yield test
            return
        sample = list(dict.fromkeys(reached[row] for row in truth))
        n_judges = ceil(len(sample) / (_MOST_WITHHELD * len(answers)))
        folds = [set(sample[judge::n_judges]) for judge in range(min(n_judges, len(sample)))]
        most = len(answers) - len(folds[-1])

        def point(size: int) -> Iterator[tuple[int, Interval]]:
            if score := self._score(answers, work.classes, folds, size, truth):
                yield size, score

        latest = list(point(most))
        sizes = [size for size in _CURVE_SIZES if size < 0.9 * most][-_CURVE_POINTS:]
        test = replace(test, score=latest[0][1] if latest else None, curve=latest)
        for size in reversed(sizes if latest else []):
            n_fits = len(self._guesses)
            earlier = list(point(size))
            if len(self._guesses) != n_fits:  # a newer request should not wait for the rest
                yield test
            test = replace(test, curve=earlier + test.curve)
        yield test
        self._guesses = dict(list(self._guesses.items())[-10 * _CURVE_POINTS :])

    def _score(
        self,
        answers: Mapping[str, Answer],
        classes: Mapping[str, Words],
        folds: list[set[str]],
        size: int,
        truth: Mapping[int, Names],
    ) -> Interval | None:
        """Of models that learned from the first so many labels outside their fold."""
        guessed: dict[int, Labels] = {}
        for fold in folds:
            taught = [answer for id, answer in answers.items() if id not in fold][:size]
            guesses = self._judge(taught, classes)
            if guesses is None:
                return None
            guessed |= {row: guesses[row] for row in truth if self._ids[row] in fold}
        multi_label, given = self._assignment.documents.multi_label, [guessed[row] for row in truth]
        result = evaluate([*truth.values()], given, np.ones(len(truth)), multi_label)
        return result.score, *result.interval

    def _judge(self, taught: list[Answer], classes: Mapping[str, Words]) -> list[Labels] | None:
        has_a_say = [item for item in classes.items() if item[1] or self._assignment.encoder]
        key = hash((tuple(answer[:2] for answer in taught), tuple(has_a_say)))
        if key not in self._guesses:
            model = fit(self._assignment, self._assignment.pool, taught, classes)
            self._guesses[key] = (
                None if model is None else Assessment.of(trained_of(model), self._texts, []).answers
            )
        self._guesses[key] = self._guesses.pop(key)  # the most lately used come last
        return self._guesses[key]


def _share(count: int, rows: int) -> Interval:
    return count / rows, *exact_interval(count, rows)
