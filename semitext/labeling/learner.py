"""All the slow work, one step at a time, the most urgent first."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from semitext.assess.assessment import Assessment
from semitext.classify.suggestion import choose
from semitext.classify.text_classifier import trained_of
from semitext.classify.trained import Trained
from semitext.labeling.finishing import finish
from semitext.labeling.fitting import fit, labeled
from semitext.labeling.groups import Grouper
from semitext.labeling.messages import (
    Assignment,
    FirstGroups,
    Guess,
    Offers,
    Refit,
    Request,
    Rest,
    SuspectText,
    Update,
)
from semitext.labeling.test_set import TestSet
from semitext.labeling.work import Answer, Work
from semitext.labels.identity import ids_of
from semitext.labels.table import RANDOM
from semitext.reports.excerpts import marked_words

_PICKS = 30  # more than anyone labels during one refit
_LIKELIEST = 3
_LEAST_TO_CHECK, _LEAST_TO_OFFER = 20, 10  # answers
# The picks are hard texts, so the model disputes many. Real slips are among the worst of those.
_SUSPECT_SHARE, _MOST_SUSPECTS = 0.1, 300
# Someone who never pauses would keep the learner on refits, so after this many answers it takes
# stock first.
_PATIENCE = 10


class Learner:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._grouper, self._test_set = Grouper(assignment), TestSet(assignment)
        self._model: Trained | None = None
        self._refit = Refit(False, [], {}, [])
        self._picks: list[str] = []
        self._learned: Work | None = None
        self._offered: Work | None = None
        self._tested: Work | None = None
        self._answers_at_stocktaking = self._finish_requests = 0

    def study(self, request: Request) -> Iterator[Update]:
        """The caller may stop after any step, to bring a newer request. No work is done twice."""
        work = request.work
        if request.finish_requests > self._finish_requests:
            self._finish_requests = request.finish_requests
            yield finish(self._assignment, work, request.finish_requests)
        if not work.started:
            yield FirstGroups(request.n_groups, self._grouper.groups(request.n_groups))
        if self._model and len(work.answers) >= self._answers_at_stocktaking + _PATIENCE:
            self._tested, self._answers_at_stocktaking = None, len(work.answers)
            yield from (self._offers(work), next(self._test_set.scores(work)))
        if self._learned is None and self._assignment.encoder:  # its first fit may take minutes
            yield self._taught(work, request.card, with_model=False)
        if work != self._learned:
            yield self._taught(work, request.card)
        elif self._model and request.card:
            guesses = {**self._refit.guesses, **_guesses(self._model, [request.card])}
            yield replace(self._refit, guesses=guesses)
        if work != self._offered:
            yield self._offers(work)
        if work != self._tested:
            self._tested = None  # an undo may bring back the last work before this one ends
            yield from self._test_set.scores(work)
            self._tested, self._answers_at_stocktaking = work, len(work.answers)
        yield Rest(request.number)

    def _taught(self, work: Work, card: str, with_model: bool = True) -> Refit:
        assignment, pool = self._assignment, self._assignment.pool
        answers = labeled(assignment, work)
        fitted = fit(assignment, pool, list(answers.values()), work.classes) if with_model else None
        model = None if fitted is None else trained_of(fitted)
        done = [answer.text for answer in {**answers, **work.answers}.values()]
        is_done = np.arange(len(pool) + len(done)) >= len(pool)
        picks = [pool[row] for row in choose(pool + done, is_done, _PICKS, model, assignment.seed)]
        guesses, suspects = {}, []
        if model:
            # The user may have gone on to any of the last picks while this model was fitted.
            texts = dict.fromkeys(filter(None, [card, *picks, *self._picks]))
            guesses = _guesses(model, list(texts))
            suspects = self._suspects(model, answers)
        self._model, self._picks, self._learned = model, picks, work if with_model else None
        self._refit = Refit(bool(model), ids_of(picks), guesses, suspects)
        return self._refit

    def _suspects(self, model: Trained, answers: dict[str, Answer]) -> list[SuspectText]:
        """A model of a handful of labels would dispute half of them."""
        if len(answers) < max(_LEAST_TO_CHECK, 2 * len(model.classes)):
            return []
        ids, texts = list(answers), [answer.text for answer in answers.values()]
        suspects, _ = Assessment.of(model, texts, [a.labels for a in answers.values()]).suspects()
        # If only the test rows that the model got wrong had a second look, it would seem better.
        suspects = [s for s in suspects if answers[ids[s.row]].picked != RANDOM]
        most = min(round(_SUSPECT_SHARE * len(answers)), _MOST_SUSPECTS)
        worst = sorted(suspects[:most], key=lambda suspect: -suspect.confidence)
        return [SuspectText(ids[suspect.row], *suspect[1:]) for suspect in worst]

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
    about = ids_of(texts), texts, model.decision.answers(of_all, names), of_all
    for id, text, guess, probabilities in zip(*about, strict=True):
        order = np.argsort(-probabilities, kind="stable")[: max(_LIKELIEST, len(guess))]
        likeliest = [(names[number], float(probabilities[number])) for number in order]
        guesses[id] = Guess(guess, likeliest, marked_words(model, text, order[0]))
    return guesses
