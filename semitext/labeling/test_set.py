"""How good the model is, measured on a random sample of the rows.

The pool is in a random order, and the texts that the session draws at random are its next
unanswered ones. So the answered rows at its start are a plain random sample, however else some of
them were reached. The models that judge them are fitted here, without their labels.

A label that was given in bulk, beside the model's guess, counts as no answer here. The session asks
for it again, so that the sample has neither a swayed label nor a gap where the easy texts were.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from math import ceil
from typing import NamedTuple

import numpy as np

from semitext.assess.assessment import DECIMALS, Assessment
from semitext.assess.calibration import Recalibration, ranks
from semitext.assess.evaluation import Evaluation, evaluate
from semitext.assess.sample import Measured
from semitext.assess.shares import powered_shares, summing_to_one
from semitext.classify.decision import Decision
from semitext.classify.text_classifier import trained_of
from semitext.em.rows import Array
from semitext.io.row_labels import Names
from semitext.labeling.fitting import fit, labeled
from semitext.labeling.messages import TEST_ROWS, Assignment, Interval, TestScores
from semitext.labeling.work import Answer, Words, Work
from semitext.labels.identity import Labels, ids_of
from semitext.labels.indicator import as_matrix
from semitext.labels.table import IN_BULK

# A judge may lack this share of the labels. A larger sample is shared among several judges.
_MOST_WITHHELD = 1 / 3
_CURVE_SIZES = [0, 5, *(step * 10**power for power in range(5) for step in (10, 20, 30, 50, 70))]
_CURVE_POINTS = 7


class _Judge(NamedTuple):
    """What one model makes of all rows that may join the sample."""

    decision: Decision
    answers: list[Labels]
    confidence: Array
    ranked: Array  # those confidences, among each other
    probabilities: dict[str, Array]  # of each class that it knows
    totals: dict[str, float]  # their sums over the whole pool


@dataclass(frozen=True)
class _Sample:
    answers: Mapping[str, Answer]  # all of them, to learn from
    classes: Mapping[str, Words]
    n_drawn: int  # the first so many rows of the pool, skipped ones too
    truth: Mapping[int, Names]
    folds: list[set[str]]  # the ids that each judge must not learn from

    @property
    def most_taught(self) -> int:
        return len(self.answers) - len(self.folds[-1])


class TestSet:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._ids = ids_of(assignment.pool)
        self._judges: dict[int, _Judge | None] = {}  # by a hash of what each has learned

    def measured(self, work: Work) -> Measured | None:
        """None until there are random rows, and other labels to learn from."""
        return self._latest(self._sample(work)).measured

    def ids(self, work: Work) -> set[str]:
        return set().union(*self._sample(work).folds)

    def scores(self, work: Work) -> Iterator[TestScores]:
        """The score, and then again with the curve, which may take a fit for each point."""
        sample = self._sample(work)
        test = self._latest(sample)
        most = sample.most_taught if test.measured else 0
        for size in reversed([size for size in _CURVE_SIZES if size < 0.9 * most][-_CURVE_POINTS:]):
            n_fits = len(self._judges)
            judges = self._judge_of_each_row(sample, size)
            if len(self._judges) != n_fits:  # a newer request should not wait for the rest
                yield test
            if judges:
                result = self._evaluation(sample, judges, np.ones(len(sample.truth)))
                test = replace(test, curve=[(size, (result.score, *result.interval)), *test.curve])
        yield test
        self._judges = dict(list(self._judges.items())[-10 * _CURVE_POINTS :])

    def _sample(self, work: Work) -> _Sample:
        answers = labeled(self._assignment, work)
        done = {*answers, *work.answers} - {id for id, a in answers.items() if a.picked == IN_BULK}
        reached = list(takewhile(done.__contains__, self._ids[:TEST_ROWS]))
        truth = {row: answers[id].labels or () for row, id in enumerate(reached) if id in answers}
        ids = list(dict.fromkeys(reached[row] for row in truth))
        n_judges = ceil(len(ids) / (_MOST_WITHHELD * len(answers))) if ids else 0
        folds = [set(ids[judge::n_judges]) for judge in range(min(n_judges, len(ids)))]
        return _Sample(answers, work.classes, len(reached), truth, folds)

    def _latest(self, sample: _Sample) -> TestScores:
        truth = sample.truth
        if not truth:
            return TestScores(0, sample.n_drawn, {}, None, [])
        judges = self._judge_of_each_row(sample, sample.most_taught)
        test = TestScores(
            len(truth), sample.n_drawn - len(truth), self._shares(sample, judges), None, []
        )
        if not judges:
            return test
        confidence = np.array([judges[row].confidence[row] for row in truth])
        is_right = np.array([{*judges[row].answers[row]} == {*truth[row]} for row in truth])
        ranked = np.array([judges[row].ranked[row] for row in truth])
        blind = judges[0].decision.blind_chance(len(sample.classes))
        if calibration := Recalibration.of(ranked, is_right, judges[0].confidence.mean(), blind):
            for judge, own in _rows_by_judge([judges[row] for row in truth]):
                confidence[own] = np.interp(confidence[own], *calibration.scaling(judge.confidence))
        evaluation = self._evaluation(sample, judges, confidence.round(DECIMALS))
        measured = Measured(evaluation, test.shares, calibration)
        return replace(test, measured=measured, curve=[(sample.most_taught, measured.score)])

    def _evaluation(self, sample: _Sample, judges: list[_Judge], confidence: Array) -> Evaluation:
        given = [judges[row].answers[row] for row in sample.truth]
        multi_label = self._assignment.documents.multi_label
        return evaluate([*sample.truth.values()], given, confidence, multi_label)

    def _shares(self, sample: _Sample, judges: list[_Judge]) -> dict[str, Interval]:
        names, n_drawn, n_scored = list(sample.classes), sample.n_drawn, len(self._assignment.pool)
        excess = np.zeros((n_drawn, len(names)))
        for judge, own in _rows_by_judge(judges):
            for column, name in enumerate(names):
                if name in judge.probabilities:
                    drawn = judge.probabilities[name][:n_drawn]
                    elsewhere = (judge.totals[name] - drawn.sum()) / max(n_scored - n_drawn, 1)
                    excess[own, column] = drawn[own] - elsewhere
        labels = list(map(sample.truth.get, range(n_drawn)))
        is_answered = np.array([own is not None for own in labels])
        sizes = n_scored, self._assignment.n_rows
        shares = powered_shares(as_matrix(labels, names), is_answered, excess, *sizes)
        # A class has at least its labeled rows in this file, whether or not they were drawn.
        known = [sample.answers[id].labels for id in self._ids if id in sample.answers]
        least = as_matrix(known, names).sum(axis=0) / self._assignment.n_rows
        shares = np.maximum(shares, least[:, None])
        if not self._assignment.documents.multi_label:
            shares = summing_to_one(shares, least)
        return dict(zip(names, map(tuple, shares.tolist()), strict=True))

    def _judge_of_each_row(self, sample: _Sample, size: int) -> list[_Judge]:
        """Each learned from the first so many labels outside its fold. Empty if too few."""
        by_id: dict[str, _Judge] = {}
        for fold in sample.folds:
            taught = [answer for id, answer in sample.answers.items() if id not in fold][:size]
            judge = self._judge(taught, sample.classes)
            if judge is None:
                return []
            by_id |= dict.fromkeys(fold, judge)
        for_skipped = next(iter(by_id.values()))  # which none has learned from
        return [by_id.get(id, for_skipped) for id in self._ids[: sample.n_drawn]]

    def _judge(self, taught: list[Answer], classes: Mapping[str, Words]) -> _Judge | None:
        has_a_say = [item for item in classes.items() if item[1] or self._assignment.encoder]
        key = hash((tuple(answer[:2] for answer in taught), tuple(has_a_say)))
        if key not in self._judges:
            model = fit(self._assignment, self._assignment.texts_to_learn_from, taught, classes)
            self._judges[key] = (
                None
                if model is None
                else _as_judge(Assessment.of(trained_of(model), self._assignment.pool, []))
            )
        self._judges[key] = self._judges.pop(key)  # the most lately used come last
        return self._judges[key]


def _rows_by_judge(judges: list[_Judge]) -> Iterator[tuple[_Judge, Array]]:
    for judge in {id(judge): judge for judge in judges}.values():
        yield judge, np.array([other is judge for other in judges])


def _as_judge(pool: Assessment) -> _Judge:
    names, first = pool.model.classes.tolist(), pool.probabilities[:TEST_ROWS]
    confidence = pool.model.decision.confidence(first)
    return _Judge(
        pool.model.decision,
        pool.answers[:TEST_ROWS],
        confidence,
        ranks(confidence, confidence),
        dict(zip(names, first.T.astype(np.float32), strict=True)),
        dict(zip(names, pool.probabilities.sum(axis=0).tolist(), strict=True)),
    )
