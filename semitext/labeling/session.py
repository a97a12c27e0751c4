"""The labeling loop: which text comes next, and what each of the user's actions does.

Nothing here waits for a model. An action is saved before it counts, so if it raises, nothing has
changed. A session is not safe to share: its callers take turns by `lock`.
"""

import threading
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from semitext.io.atomic import stamp_of
from semitext.io.multilabel.notation import NONE_APPLIES
from semitext.io.row_labels import Names
from semitext.labeling import messages
from semitext.labeling.notes import Setup
from semitext.labeling.sheet import Sheet
from semitext.labeling.store import Store
from semitext.labeling.tally import Tally
from semitext.labeling.work import Answer, Words, Work, respelled
from semitext.labels.identity import match_labels
from semitext.labels.table import IN_BULK, RANDOM, RENAMED, REVIEW, SEARCH, SUGGESTED
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted
from semitext.text.encoders import Encoder

RANDOM_EVERY = 4  # one text in so many is drawn at random, to test the model on
FEWEST_GROUPS, USUAL_GROUPS, MOST_GROUPS = 2, 9, 60
_UNDO_STEPS = 200


class Card(NamedTuple):
    id: str
    picked: str


class Step(NamedTuple):
    """An action, and what undoing it brings back."""

    description: str
    work: Work
    card: Card | None


def _in_words(names: Names) -> str:
    return ", ".join(names) or NONE_APPLIES


class Session:
    def __init__(
        self,
        sheet: Sheet,
        store: Store,
        classes: Sequence[str] = (),
        earlier: Sequence[str] = (),
        encoder: Encoder | None = None,
    ) -> None:
        self.sheet, self.store, self._earlier, self._encoder = sheet, store, list(earlier), encoder
        self.lock, self.changed = threading.RLock(), threading.Event()
        self.version = self.request_number = self.finish_requests = self.comparison_requests = 0
        self.history: deque[Step] = deque(maxlen=_UNDO_STEPS)
        self.n_groups = USUAL_GROUPS
        self.encoder_name = encoder and encoder.name  # where the settings may only say "auto"
        self.card: Card | None = None
        self.opened: dict[str, int] = {}  # the row in which the last text to be opened was found
        self.last_action = ""
        self.last_named = ""  # the class that the name typed last turned out to be
        # The latest that the learner has said.
        self.first_groups: messages.FirstGroups | None = None
        self.refit = messages.Refit(False, [], {}, [])
        self.offers = messages.Offers([])
        self.test: messages.TestScores | None = None
        self.predicted = messages.Predicted([], [], [], [])
        self.predictions_version = 0
        self.comparison = messages.Comparison(0)
        self.finished: messages.Finished | None = None
        self.work_at_finish: Work | None = None
        self.rest = messages.Rest(-1)
        self._take_up(store.load().with_first(classes))
        store.save(self.work)

    def labels_of(self, id: str) -> Names | None:
        answer = self.work.answers.get(id)
        return self.given.get(id) if answer is None or not answer.speaks else answer.labels

    def shown_labels(self, id: str) -> Names | None:
        """A random text is asked for blind, even if it was labeled in bulk."""
        return None if self.card == (id, RANDOM) else self.labels_of(id)

    def is_done(self, id: str) -> bool:
        return id in self.work.answers or id in self.given

    def tally(self) -> Tally:
        self._tally.update(self.work.answers)
        return self._tally

    def label_sets(self) -> Counter[Names]:
        """How many texts have each set of labels."""
        return self.tally().label_sets.copy()

    def answer(
        self, id: str, labels: Sequence[str] | None, seen: Sequence[str] | None, new: bool = False
    ) -> None:
        """Label a text, or with None skip it. With `new`, a name may be a class still to make.

        `seen` are the labels that the user saw on the text, so that no tab overwrites another's.
        """
        work, on_card = self.current_work(), self.card and self.card.id == id
        now = self.shown_labels(id)
        self._require_text(id)
        if now != (None if seen is None else tuple(seen)) or not (on_card or now is not None):
            raise InputError("That text was answered elsewhere meanwhile. Nothing was changed.")
        if labels is None and now is not None:  # to pass over a labeled text keeps its label
            self._show(self._next_card())
            return
        picked = self.card.picked if self.card and on_card else REVIEW
        names = None
        if labels is not None:
            work, names = self._as_classes(work, labels, new)
        work = work.with_answers({id: Answer(self.sheet.text(id), names, picked)})
        self._commit(work, "Skipped" if names is None else f"Labeled {_in_words(names)}")
        if on_card:
            self.card = self._next_card()

    def answer_many(self, labels: Mapping[str, Sequence[str]], new: bool = False) -> None:
        """Label texts that have no answer yet, in one step."""
        work, answers = self.current_work(), {}
        if not labels:
            raise InputError("No text is ticked. Tick some first.")
        for id, typed in labels.items():
            self._require_text(id)
            if self.is_done(id):
                raise InputError("Some of those were answered meanwhile. Nothing was changed.")
            work, names = self._as_classes(work, typed, new)
            answers[id] = Answer(self.sheet.text(id), names, IN_BULK)
        first, *others = {_in_words(answer.labels or ()) for answer in answers.values()}
        done = f"Labeled {counted(len(answers), 'text')}"
        self._commit(work.with_answers(answers), done if others else f"{done} as {first}")
        if self.card is None or self.card.id in answers:
            self.card = self._next_card()

    def _require_text(self, id: str) -> None:
        if id not in self.sheet.first_row:
            raise InputError("The data has no such text. Reload the page.")

    def _as_classes(self, work: Work, labels: Sequence[str], new: bool) -> tuple[Work, Names]:
        if len(labels) != 1 and not self.store.setup.multi_label:
            raise InputError("Give one label, or start again with --multi-label.")
        for name in set(labels) - set(work.classes) if new else ():
            work, self.last_named = work.with_class(name)
        names = respelled(tuple(work.class_named(name) or name for name in labels), {})
        work.require(names)
        return work, names

    def open(self, id: str, row: int = -1) -> None:
        """Show a text that the user has looked for. Of its copies, the one in this `row`."""
        self._require_text(id)
        self.opened = {id: row} if self.sheet.ids[row : row + 1] == [id] else {}
        self.last_action = ""  # or "Labeled billing" would seem to be about this text
        self._show(Card(id, SEARCH if self.labels_of(id) is None else REVIEW))

    def undo(self) -> None:
        self.current_work()
        if not self.history:
            raise InputError("There is nothing to undo. To change an older label, search for it.")
        self.store.save(self.history[-1].work)
        undone, self.work, card = self.history.pop()
        self.last_action = f"Undone: {undone}"
        self._show(card)

    def add_class(self, name: str, keywords: Sequence[str] = ()) -> None:
        """Make a class, or add keywords to one."""
        work, name = self.current_work().with_class(name, keywords)
        self.last_named = name
        added = f"Made “{', '.join(keywords)}” a keyword of" if keywords else "Added the class"
        self._commit(work, f"{added} {name}")

    def edit_class(self, name: str, new_name: str, keywords: Sequence[str]) -> None:
        """Set its keywords and its name. The name of another class merges the two."""
        work, done = self.current_work().with_keywords(name, keywords), f"Changed {name}"
        if new_name != name:
            work, new_name = work.renamed(name, new_name)
            work = work.with_answers(self._renamed_in_data({name: new_name}))
            is_merge = len(work.classes) < len(self.work.classes)
            done = f"Merged {name} into {new_name}" if is_merge else f"Renamed {name} to {new_name}"
        self._commit(work, done)

    def _renamed_in_data(self, names: Mapping[str, str]) -> dict[str, Answer]:
        """DATA is never changed, so its labels are corrected in the labels file."""
        return {
            id: Answer(self.sheet.text(id), respelled(labels, names), RENAMED)
            for id, labels in self.given.items()
            if not names.keys().isdisjoint(labels) and self.labels_of(id) is labels
        }

    def remove_class(self, name: str) -> None:
        work = self.current_work()
        if any(name in labels for labels in self.label_sets()):
            raise InputError(f"Some texts are labeled {name!r}. Merge it into another class.")
        self._commit(work.without_class(name), f"Removed the class {name}")

    def name_groups(self, groups: Iterable[tuple[Words, str, Words]]) -> None:
        """Each has its words, the name of its class, and keywords for that. No name ignores it.

        A group that is ignored at the start may be offered once more, when labels speak for it.
        """
        work = self.current_work()
        for words, name, keywords in groups:
            work = work.with_class(name, keywords)[0] if name.strip() else work
            if work.started or name.strip():
                work = replace(work, settled_groups=(*work.settled_groups, words))
        done = "Named no group" if work.classes == self.work.classes else "Named the groups"
        self._commit(replace(work, started=True), done)
        if not self.history[-1].work.started:
            self.card = self._next_card()

    def regroup(self, n_groups: int) -> None:
        self.n_groups = min(max(n_groups, FEWEST_GROUPS), MOST_GROUPS)
        self._touch()

    def draw_only_at_random(self, only: bool) -> None:
        self._set_up(replace(self.store.setup, only_random=only))
        self._show(self._next_card())

    def compare_with_an_encoder(self) -> None:
        if self.rest.for_good:
            raise InputError(self.rest.problem)
        if not self.is_comparing:
            self.comparison_requests += 1
            self._touch()

    @property
    def is_comparing(self) -> bool:
        return self.comparison_requests > self.comparison.request and not self.rest.for_good

    def use_the_encoder(self) -> None:
        """From now on, and in later sittings."""
        if not self.comparison.with_encoder:
            raise InputError("Try the encoder first. Reload the page.")
        self._set_up(replace(self.store.setup, encoder=messages.OFFERED_ENCODER))
        self.encoder_name = self.comparison.encoder
        self._touch()

    def _set_up(self, setup: Setup) -> None:
        work, before = self.current_work(), self.store.setup
        self.store.setup = setup
        try:
            self.store.save(work)
        except OSError:
            self.store.setup = before
            raise

    def finish(self) -> None:
        self.current_work()
        if self.rest.for_good:
            raise InputError(self.rest.problem)
        data = self.store.setup.data
        if data and stamp_of(data) != self.sheet.stamp:  # its columns may have moved
            raise InputError(
                f"{data.name} has changed since it was read. Stop semitext label and start it "
                "again, and then finish. Your answers are saved."
            )
        if not self.is_finishing:
            self.finish_requests += 1
            self.work_at_finish = self.work
            self._touch()

    @property
    def is_finishing(self) -> bool:
        answered = self.finished.request if self.finished else 0
        return self.finish_requests > answered and not self.rest.for_good

    def assignment(self) -> messages.Assignment:
        sheet, setup = self.sheet, self.store.setup
        # In the order of their ids, so that the first few are a random draw of them.
        given = {id: Answer(sheet.text(id), self.given[id], "") for id in sorted(self.given)}
        return messages.Assignment(
            sheet.documents,
            sheet.pool,
            given,
            setup.data,
            self.store.path,
            self._encoder,
            setup.seed,
            setup.use_class_names,
            len(sheet.shuffled),
            self._earlier,
            references=sheet.references,
        )

    def request(self) -> messages.Request:
        card = self.sheet.text(self.card.id) if self.card and self.card.picked != RANDOM else ""
        return messages.Request(
            self.request_number,
            self.work,
            card,
            self.n_groups,
            self.finish_requests,
            self.comparison_requests,
            self.store.setup.encoder,
        )

    def receive(self, update: messages.Update) -> None:
        match update:
            case messages.FirstGroups():
                self.first_groups = update
            case messages.Refit():
                self.refit = update
            case messages.Offers():
                self.offers = update
            case messages.TestScores():
                self.test = update
            case messages.Predicted():
                self.predictions_version += update != self.predicted
                self.predicted = update
            case messages.Comparison():
                self.comparison = update
            case messages.Finished():
                self.finished = update
            case messages.Rest():
                self.rest = update
        self.version += 1

    def _next_card(self) -> Card | None:
        in_bulk = self.tally().in_bulk
        turn = len(self.work.answers) - len(in_bulk) + 1
        if turn % RANDOM_EVERY and not self.store.setup.only_random:
            for id in self.refit.picks:
                if not self.is_done(id):
                    return Card(id, SUGGESTED)
        drawn = (self.sheet.ids[row] for row in self.sheet.shuffled)
        return next(
            (Card(id, RANDOM) for id in drawn if id in in_bulk or not self.is_done(id)), None
        )

    def _show(self, card: Card | None) -> None:
        self.card = card
        self._touch()

    def _commit(self, work: Work, description: str) -> None:
        self.store.save(work)
        self.history.append(Step(description, self.work, self.card))
        self.work, self.last_action = work, description
        self._touch()

    def _touch(self) -> None:
        self.version += 1
        self.request_number += 1
        self.changed.set()

    def current_work(self) -> Work:
        """With any edits that were made to the labels file in another program.

        An editor may save an old copy. So an answer that is missing there, or that has been
        replaced here since, is put right again.
        """
        if self.store.was_edited:
            edited, card = self.store.load().answers, self.card
            changes = {
                id: answer
                for id, answer in edited.items()
                if answer != self.work.answers.get(id)
                and not any(answer == step.work.answers.get(id) for step in self.history)
            }
            self._take_up(self.work.with_answers(changes))
            self._show(card if card and not self.is_done(card.id) else self.card)
            if changes:  # undo would take them back unnoticed
                self.history.clear()
            self.store.save(self.work)
        return self.work

    def _take_up(self, work: Work) -> None:
        """Every label gets the spelling of its class, and a class if it has none.

        Rows that are new in DATA may still have a class's former name.
        """
        answered = (answer.labels or () for answer in work.answers.values())
        spellings = Counter(chain(*self.sheet.given.values(), *answered))
        names = {old: str(new) for old, new in match_labels(spellings, work.classes).items()}
        self.work = work.respelled(names)
        self.given = {id: respelled(labels, names) for id, labels in self.sheet.given.items()}
        heirs = {name: work.heir_of(name) for name in names.values()}
        former = {name: heir for name, heir in heirs.items() if heir not in ("", name)}
        self.work = self.work.with_answers(self._renamed_in_data(former))
        self._tally = Tally(self.given, self.sheet.first_row)
        counts = Counter(name for labels in self.label_sets().elements() for name in labels)
        found = {name: () for name, _ in counts.most_common() if name not in work.classes}
        known = {**work.classes, **found}
        self.work = replace(self.work, classes=known, started=work.started or bool(known))
        self.card = self._next_card()
