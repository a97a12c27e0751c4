"""The slow work of screening: the order of the unread texts, and whether to read on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from semitext.assess.stopping import misses_to_go
from semitext.classify.find.screening import Screener
from semitext.labeling.fitting import labeled
from semitext.labeling.messages import Assignment, Finished, Refit, Request, Rest, Update
from semitext.labeling.screening.finishing import write_lists
from semitext.labeling.work import Work
from semitext.labels.identity import ids_of
from semitext.labels.table import SUGGESTED
from semitext.runtime.errors import described, show_traceback_if_asked

_PICKS = 500  # enough to read on while an encoder goes through all the texts
_KEYWORDS = "keywords"  # in place of a text's id


class ScreeningLearner:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment, self._wanted = assignment, (assignment.find,)
        self._ids = ids_of(assignment.pool)
        self._rows = {id: row for row, id in enumerate(self._ids)}
        self._screener: Screener | None = None
        self._further: dict[str, str] = {}  # the texts that it has read besides DATA's, by id
        self._learned: Work | None = None
        self._is_encoding = False  # not at first, since that may take minutes
        self._finish_requests = 0

    def study(self, request: Request) -> Iterator[Update]:
        """The caller may stop after any step, to bring a newer request."""
        work = request.work
        if request.finish_requests > self._finish_requests:
            self._finish_requests = request.finish_requests
            yield replace(self._finished(work), request=request.finish_requests)
        if work != self._learned:
            yield self._refit(work)
        if self._assignment.encoder and self._screener and not self._is_encoding:
            self._is_encoding, self._screener = True, None
            yield self._refit(work)
        yield Rest(request.number)

    def _refit(self, work: Work) -> Refit:
        ranked = self._likeliest_first(work)
        picks = [id for id in ranked or () if id not in work.answers]  # some were skipped
        self._learned = work
        to_go = None if ranked is None else self._misses_to_go(work, len(picks))
        return Refit(ranked is not None, picks[:_PICKS], {}, [], to_go)

    def _likeliest_first(self, work: Work) -> list[str] | None:
        """The ids of the texts that have no label. None until there is something to look for."""
        assignment, answers = self._assignment, labeled(self._assignment, work)
        is_wanted = {id: answer.labels == self._wanted for id, answer in answers.items()}
        further = {id: answer.text for id, answer in answers.items() if id not in self._rows}
        if keywords := work.classes.get(assignment.find or ""):
            further[_KEYWORDS], is_wanted[_KEYWORDS] = "\n".join(keywords), True
        if not any(is_wanted.values()):
            return None
        if self._screener is None or further != self._further:
            self._screener = None  # two would take twice the memory
            encoder = assignment.encoder if self._is_encoding else None
            texts = [*assignment.pool, *further.values()]
            self._screener, self._further = Screener(texts, encoder, assignment.seed), further
        beyond = {id: row for row, id in enumerate(further, len(self._ids))}
        read = np.array([beyond[id] if id in beyond else self._rows[id] for id in is_wanted])
        order = self._screener.likeliest_first(read, np.array([*is_wanted.values()]))
        return [self._ids[row] for row in order.tolist()]

    def _misses_to_go(self, work: Work, n_unread: int) -> int:
        """Only a no to a text that was ranked next speaks for stopping. Any yes speaks against."""
        answers = labeled(self._assignment, work)
        found = {id for id, a in answers.items() if a.labels == self._wanted and id in self._rows}
        drawn = [
            id in found
            for id, answer in work.answers.items()
            if answer.labels and id in self._rows and (id in found or answer.picked == SUGGESTED)
        ]
        return misses_to_go(np.array(drawn, bool), n_unread, len(found) - sum(drawn))

    def _finished(self, work: Work) -> Finished:
        try:
            return write_lists(self._assignment, work, self._likeliest_first(work))
        except Exception as error:  # whatever it is, the page must not wait for ever
            show_traceback_if_asked()
            return Finished(0, {}, problem=described(error))
