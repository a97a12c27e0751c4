"""All the slow work, one step at a time, the most urgent first."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from semitext.assess.assessment import DECIMALS, Assessment
from semitext.assess.sample import Measured
from semitext.classify.suggestion import choose
from semitext.classify.text_classifier import TextModel, trained_of
from semitext.classify.trained import Trained
from semitext.labeling.finishing import finish
from semitext.labeling.fitting import calibrate, fit, labeled, with_encoder
from semitext.labeling.groups import Grouper
from semitext.labeling.messages import (
    OFFERED_ENCODER,
    Assignment,
    Comparison,
    Finished,
    FirstGroups,
    Guess,
    Offers,
    Predicted,
    Refit,
    Request,
    Rest,
    TestScores,
    Update,
)
from semitext.labeling.suspects import suspects_among
from semitext.labeling.test_set import TestSet
from semitext.labeling.work import Work
from semitext.labels.identity import are_among, fingerprints, ids_of
from semitext.reports.excerpts import marked_words
from semitext.runtime.errors import described, show_traceback_if_asked
from semitext.text.encoders.opening import open_encoder

_PICKS = 30  # more than anyone labels during one refit
_LIKELIEST = 3
_LEAST_TO_OFFER = 10  # answers
# Someone who never pauses would keep the learner on refits, so after this many answers it takes
# stock first.
_PATIENCE = 10


class Learner:
    def __init__(self, assignment: Assignment) -> None:
        self._answers_at_stocktaking = self._finish_requests = self._comparison_requests = 0
        self._start(assignment)

    def _start(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._grouper, self._test_set = Grouper(assignment), TestSet(assignment)
        self._pool = list(zip(ids_of(assignment.pool), assignment.pool, strict=True))
        self._fitted: TextModel | None = None
        self._measured: Measured | None = None  # by the latest test
        self._refit = Refit(False, [], {}, [])
        self._picks: list[str] = []
        self._learned: Work | None = None
        self._offered: Work | None = None
        self._tested: Work | None = None

    @property
    def _model(self) -> Trained | None:
        return None if self._fitted is None else trained_of(self._fitted)

    def study(self, request: Request) -> Iterator[Update]:
        """The caller may stop after any step, to bring a newer request. No work is done twice."""
        work = request.work
        if request.encoder and not self._assignment.encoder:
            self._start(with_encoder(self._assignment, request.encoder))
        if request.finish_requests > self._finish_requests:
            self._finish_requests = request.finish_requests
            yield self._finished(request)
        if request.comparison_requests > self._comparison_requests:
            self._comparison_requests = request.comparison_requests
            yield self._comparison(request)
        if not work.started:
            yield FirstGroups(request.n_groups, self._grouper.groups(request.n_groups))
        if self._model and len(work.answers) >= self._answers_at_stocktaking + _PATIENCE:
            self._tested, self._answers_at_stocktaking = None, len(work.answers)
            yield from (self._offers(work), self._heeded(next(self._test_set.scores(work))))
        if self._learned is None and self._assignment.encoder:  # its first fit may take minutes
            yield self._taught(work, request.card, with_model=False)
        if work != self._learned:
            yield self._taught(work, request.card)
        elif self._model:
            guesses = _guesses(self._model, [request.card] if request.card else [])
            yield replace(self._refit, guesses={**self._refit.guesses, **guesses})
        if work != self._offered:
            yield self._offers(work)
        if work != self._tested:
            self._tested = None  # an undo may bring back the last work before this one ends
            scores = self._test_set.scores(work)
            yield (test := self._heeded(next(scores)))
            yield self._predicted(work, test.measured)
            yield from scores
            self._tested, self._answers_at_stocktaking = work, len(work.answers)
        yield Rest(request.number)

    def _heeded(self, test: TestScores) -> TestScores:
        """From now on, the model's confidence is calibrated by this test."""
        self._measured = test.measured
        if self._fitted is not None:
            calibrate(self._fitted, self._assignment.pool, self._measured)
        return test

    def _finished(self, request: Request) -> Finished:
        """With the very model, test and doubts that the page has for this work."""
        work = request.work
        try:
            if work != self._learned:
                self._taught(work, request.card)
            measured, suspects = self._test_set.measured(work), self._refit.suspects
            done = finish(self._assignment, work, self._fitted, measured, suspects)
        except Exception as error:  # whatever it is, the page must not wait for ever
            show_traceback_if_asked()
            done = Finished(0, {}, problem=described(error))
        return replace(done, request=request.finish_requests)

    def _comparison(self, request: Request) -> Comparison:
        try:
            without = self._test_set.measured(request.work)
            encoder = open_encoder(OFFERED_ENCODER, self._assignment.pool)
            other = TestSet(replace(self._assignment, encoder=encoder)).measured(request.work)
            return Comparison(request.comparison_requests, without, other, encoder.name)
        except Exception as error:  # such as a download that fails
            show_traceback_if_asked()
            return Comparison(request.comparison_requests, problem=described(error))

    def _predicted(self, work: Work, measured: Measured | None) -> Predicted:
        assignment, model = self._assignment, self._model
        answers = labeled(assignment, work)
        rows = [(id, text) for id, text in self._pool if id not in answers]
        if model is None or not rows:
            return Predicted([], [], [], [])
        assessed = Assessment.of(model, [text for _, text in rows], [])
        confidence, acceptable = model.confidence(assessed.probabilities).round(DECIMALS), []
        if measured and measured.calibration:
            times = assignment.n_rows / len(assignment.pool)
            found = measured.calibration.acceptable(confidence)
            acceptable = [each._replace(rows=round(times * each.rows)) for each in found]
        row_of = {rows[row][0]: row for row in np.argsort(-confidence, kind="stable").tolist()}
        order = list(row_of.values())
        guesses = [assessed.answers[row] for row in order]
        return Predicted([*row_of], guesses, confidence[order].tolist(), acceptable)

    def _taught(self, work: Work, card: str, with_model: bool = True) -> Refit:
        assignment, pool = self._assignment, self._assignment.pool
        answers = labeled(assignment, work)
        fitted, texts = None, assignment.texts_to_learn_from
        if with_model:
            fitted = fit(assignment, texts, list(answers.values()), work.classes)
        if fitted is not None:
            calibrate(fitted, pool, self._measured)
        model = None if fitted is None else trained_of(fitted)
        picks, guesses, suspects = self._picked(work, model), {}, []
        if model:
            # The user may have gone on to any of the last picks while this model was fitted.
            shown = dict.fromkeys(filter(None, [card, *picks, *self._picks]))
            guesses = _guesses(model, list(shown))
            suspects = suspects_among(model, answers)
        self._fitted, self._picks, self._learned = fitted, picks, work if with_model else None
        self._refit = Refit(bool(model), ids_of(picks), guesses, suspects)
        return self._refit

    def _picked(self, work: Work, model: Trained | None) -> list[str]:
        """As if the file lacked the test's rows.

        Picks are unlike the labeled texts. If they were unlike the test's too, a model without the
        test's labels would have a gap at each of those rows, and score too low there.
        """
        assignment, tested = self._assignment, self._test_set.ids(work)
        answers = {**labeled(assignment, work), **work.answers}
        done = [answer.text for id, answer in answers.items() if id not in tested]
        pool = [text for id, text in self._pool if id not in answers]
        is_done = np.arange(len(pool) + len(done)) >= len(pool)
        return [pool[row] for row in choose(pool + done, is_done, _PICKS, model, assignment.seed)]

    def _offers(self, work: Work) -> Offers:
        self._offered = self._learned
        answers = labeled(self._assignment, work)
        if self._model is None or len({*answers, *work.answers}) < _LEAST_TO_OFFER:
            return Offers([])
        skipped = [answer.text for id, answer in work.answers.items() if id not in answers]
        texts = [answer.text for answer in answers.values() if answer.labels]
        return Offers(self._grouper.offers(self._model, texts, skipped))


def _guesses(model: Trained, texts: list[str]) -> dict[str, Guess]:
    guesses: dict[str, Guess] = {}
    names = model.classes.tolist()
    if not texts:
        return guesses
    of_all = model.scorer.probabilities(model.scorer.scores(texts))
    taught = set(compress(texts, are_among(fingerprints(texts), model.labels.fingerprints)))
    about = ids_of(texts), texts, model.decision.answers(of_all, names), model.chances(of_all)
    for id, text, guess, probabilities, sure in zip(*about, model.confidence(of_all), strict=True):
        order = np.argsort(-probabilities, kind="stable")[: max(_LIKELIEST, len(guess))]
        likeliest = [(names[number], float(probabilities[number])) for number in order]
        marks = marked_words(model, text, order[0])
        guesses[id] = Guess(guess, likeliest, marks, float(sure), text in taught)
    return guesses
