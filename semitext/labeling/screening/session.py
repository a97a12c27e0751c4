"""A session with two answers, yes and no, in which no text is drawn at random."""

from dataclasses import replace

from semitext.labeling import messages
from semitext.labeling.notes import Setup
from semitext.labeling.session import Card, Session
from semitext.labeling.work import Work
from semitext.labels.identity import the_rest
from semitext.labels.table import SUGGESTED
from semitext.runtime.errors import InputError
from semitext.runtime.flags import refuse_contradictions
from semitext.runtime.wording import listed


class ScreeningSession(Session):
    yes: str  # the labels that the two answers give
    no: str

    def assignment(self) -> messages.Assignment:
        """Any text may be the next one, so no sample can stand for them."""
        texts = list(map(self.sheet.text, self.sheet.first_row))
        return replace(super().assignment(), pool=texts, find=self.yes)

    def receive(self, update: messages.Update) -> None:
        super().receive(update)
        self.card = self.card or self._next_card()

    def progress(self) -> dict[str, object]:
        """For the page. Labels that DATA came with were not read here."""
        answers = [a.labels == (self.yes,) for a in self.work.answers.values() if a.labels]
        done = self.work.answers.keys() | self.given.keys()
        return {
            "yes": self.yes,
            "no": self.no,
            "read": len(answers),
            "foundAt": [place for place, is_wanted in enumerate(answers, 1) if is_wanted],
            "found": self.label_sets()[(self.yes,)],
            "unread": len(self.sheet.first_row) - sum(id in self.sheet.first_row for id in done),
            "missesToGo": self.refit.misses_to_go,
        }

    def _next_card(self) -> Card | None:
        return next((Card(id, SUGGESTED) for id in self.refit.picks if not self.is_done(id)), None)

    def _take_up(self, work: Work) -> None:
        super()._take_up(work)
        work, sought = self.work, self.store.setup.find or ""
        if work.classes and not work.class_named(sought):  # or known finds would count as a no
            raise InputError(
                f"No text is labeled {sought!r}, the class to find. Name one of "
                f"{listed(work.classes, 5)}, or if it is a new class, give it to --classes too."
            )
        work, self.yes = work.with_class(sought)
        others = [name for name in work.classes if name != self.yes]
        work, self.no = work.with_class(others[0] if len(others) == 1 else the_rest(self.yes))
        self.work = replace(work, started=True)


def check_sought(now: Setup, work: Work) -> None:
    cure = "Leave one out, or if it is remembered from before, give --labels a new name."
    refuse_contradictions({"--find": bool(now.find), "--multi-label": now.multi_label}, cure)
    given = {answer.labels for answer in work.answers.values()}
    for other in work.classes if now.find else ():
        rest = work.class_named(the_rest(other))
        if rest and (rest,) in given and work.class_named(now.find or "") not in (other, rest):
            raise InputError(
                f"These answers say what is {rest}, and nothing of {now.find!r}. To find another "
                "class, give --labels a new name."
            )
