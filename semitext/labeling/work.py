"""All that the user has decided, as one value. Each change makes a new one, which undo keeps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import is_
from typing import NamedTuple

from semitext.io.cells import printable
from semitext.io.multilabel.notation import NONE_APPLIES
from semitext.io.row_labels import Names, labels_in
from semitext.labels.identity import label_key
from semitext.labels.table import CORRECTING
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import well_formed

Words = tuple[str, ...]

_LONGEST_NAME = 200


class Answer(NamedTuple):
    text: str
    labels: Names | None  # None if the text was skipped
    picked: str

    @property
    def speaks(self) -> bool:
        """Whether it says anything of the text's labels. An emptied review withdraws them."""
        return self.labels is not None or self.picked in CORRECTING


def added_since(old: Mapping[str, Answer], new: Mapping[str, Answer]) -> dict[str, Answer] | None:
    """The answers at the end of `new`, if it starts with the very objects of `old`."""
    if new is old:
        return {}
    if len(new) < len(old) or not all(map(is_, old.values(), new.values())):
        return None
    return {id: new[id] for id in islice(new, len(old), None)}


@dataclass(frozen=True)
class Work:
    answers: Mapping[str, Answer] = field(default_factory=dict)  # by id, the oldest first
    classes: Mapping[str, Words] = field(default_factory=dict)  # with their keywords
    # Former classes, which an old --classes must not bring back, and what each became, or "".
    retired: Mapping[str, str] = field(default_factory=dict)
    settled_groups: tuple[Words, ...] = ()  # the words of those that were named or ignored
    started: bool = False  # the first groups have been dealt with

    def with_answers(self, answers: Mapping[str, Answer]) -> "Work":
        return replace(self, answers={**self.answers, **answers})

    def class_named(self, name: str) -> str | None:
        """The class that `train` would take this spelling for."""
        return {label_key(known): known for known in self.classes}.get(label_key(name))

    def heir_of(self, name: str) -> str:
        """What this name stands for today. Empty if its class was removed."""
        heirs = {label_key(old): new for old, new in self.retired.items()}
        return self.class_named(name) or heirs.get(label_key(name), name)

    def with_class(self, name: str, keywords: Iterable[str] = ()) -> tuple["Work", str]:
        """The work with this class and these further keywords, and the class's spelling."""
        name = self.class_named(name) or checked_name(name)
        words = _keywords([*self.classes.get(name, ()), *keywords])
        return replace(self, classes={**self.classes, name: words}), name

    def with_first(self, names: Sequence[str]) -> "Work":
        """With these classes on the first keys. A former name stands for what it became."""
        work, first = self, {}
        for name in names:
            if name := work.heir_of(name):
                work, name = work.with_class(name)
                first[name] = work.classes[name]
        return replace(work, classes=first | dict(work.classes))

    def with_keywords(self, name: str, keywords: Iterable[str]) -> "Work":
        self.require([name])
        return replace(self, classes={**self.classes, name: _keywords(keywords)})

    def without_class(self, name: str) -> "Work":
        self.require([name])
        classes = {other: words for other, words in self.classes.items() if other != name}
        return replace(self, classes=classes, retired=self._succeeded(name, ""))

    def _succeeded(self, old: str, new: str) -> dict[str, str]:
        earlier = {name: new if heir == old else heir for name, heir in self.retired.items()}
        return earlier | {old: new}

    def renamed(self, old: str, new: str) -> tuple["Work", str]:
        """If `new` is another class already, the two are merged under its spelling."""
        self.require([old])
        if self.class_named(new) in (None, old):
            new = checked_name(new)
            classes = {new if name == old else name: words for name, words in self.classes.items()}
            work = replace(self, classes=classes)
        else:
            work, new = self.without_class(old).with_class(new, self.classes[old])
        return replace(work, retired=self._succeeded(old, new)).respelled({old: new}), new

    def respelled(self, names: Mapping[str, str]) -> "Work":
        return self.with_answers(
            {
                id: answer._replace(labels=respelled(answer.labels, names))
                for id, answer in self.answers.items()
                if answer.labels
            }
        )

    def require(self, names: Sequence[str]) -> None:
        if unknown := [name for name in names if name not in self.classes]:
            raise InputError(f"There is no class {listed(unknown)} now. Choose from the list.")


def respelled(labels: Names, names: Mapping[str, str]) -> Names:
    return tuple(sorted({names.get(label, label) for label in labels}))


def checked_name(typed: str) -> str:
    """The name, if it will read back from a table as the one class that it is."""
    name = " ".join(well_formed(typed).split())
    if not name:
        raise InputError("A class needs a name. Type one.")
    if len(name) > _LONGEST_NAME:
        raise InputError(f"A class's name may have {_LONGEST_NAME} characters. Shorten it.")
    if printable(name) != name or labels_in(name) != (name,) or label_key(name) == NONE_APPLIES:
        raise InputError(
            f"{listed([name])} would not read back from a table as a name. Leave out its brackets "
            "and control characters."
        )
    return name


def _keywords(typed: Iterable[str]) -> Words:
    tidy = (" ".join(well_formed(word).lower().split()) for word in typed)
    return tuple(dict.fromkeys(filter(None, tidy)))
