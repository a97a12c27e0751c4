"""Counts of the answers, kept up to date, since counting them all anew would slow each key."""

from collections import Counter
from collections.abc import Container, Mapping

from semitext.io.row_labels import Names
from semitext.labeling.work import Answer, added_since
from semitext.labels.table import IN_BULK


class Tally:
    """`given` are DATA's own labels, which an answer overrules. `here` are its texts' ids."""

    def __init__(self, given: Mapping[str, Names], here: Container[str]) -> None:
        self._given, self._here = given, here
        self._start()

    def _start(self) -> None:
        self._counted: Mapping[str, Answer] = {}
        self.label_sets = Counter(self._given.values())  # how many texts have each
        self.n_skipped = 0  # of DATA's texts
        self.n_elsewhere = 0  # labeled texts that DATA lacks, such as last month's
        self.in_bulk: set[str] = set()

    def update(self, answers: Mapping[str, Answer]) -> None:
        added = added_since(self._counted, answers)
        if added is None:
            self._start()
        for id, answer in (answers if added is None else added).items():
            if id in self._given and answer.speaks:
                self.label_sets[self._given[id]] -= 1
            if answer.labels is not None:
                self.label_sets[answer.labels] += 1
                self.n_elsewhere += id not in self._here
            elif answer.speaks or id not in self._given:
                self.n_skipped += id in self._here
            if answer.picked == IN_BULK:
                self.in_bulk.add(id)
        self._counted, self.label_sets = answers, +self.label_sets
