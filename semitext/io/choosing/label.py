"""Which column holds the labels, where nobody has named it."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from semitext.io.cells import Cell, is_number_or_date, is_prose, values
from semitext.io.choosing.profiles import UNNAMED, fields, profiles, without_side_notes
from semitext.io.choosing.roles import Role, role_of, words_of
from semitext.io.names import LABEL_NAMES
from semitext.io.row_labels import labels_in
from semitext.io.table import Table, row_count
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text, folded

_MOST_CLASSES = 1000
_QUICK_BATCHES = 3
_NO_CLASS = re.compile(r"\S*(://|@)\S*|(19|20)\d\d(\.0)?|\{.*|\[\{.*", re.DOTALL)
_SMALL_NUMBER = re.compile(r"-?\d{1,3}(\.0+)?")
_YES_OR_NO = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no"}


@dataclass
class _Tally:
    """How often each value of a column occurs."""

    name: str
    role: Role
    counts: Counter[str] = field(default_factory=Counter)
    n_rows: int = 0

    @property
    def holds_classes(self) -> bool:
        """A few short values that come again, and are no dates, amounts or addresses."""
        repeats = 1.2 if self.role is Role.LABEL else 3
        if not 2 <= len(self.counts) <= min(_MOST_CLASSES, self.counts.total() / repeats):
            return False
        odd = [
            _NO_CLASS.fullmatch(cell) or (is_number_or_date(cell) and not self._is_code(cell))
            for cell in self.counts
        ]
        is_short = self.role is Role.LABEL or not is_prose(self.counts)
        return is_short and 2 * sum(map(bool, odd)) < len(odd)

    def _is_code(self, cell: str) -> bool:
        is_few = self.role is Role.LABEL or len(self.counts) <= 12
        return is_few and bool(_SMALL_NUMBER.fullmatch(cell))

    @property
    def is_begun(self) -> bool:
        """Whether many rows are empty, as when someone has labeled a few."""
        return self.counts.total() <= 0.6 * self.n_rows

    @property
    def is_binary(self) -> bool:
        return _YES_OR_NO.issuperset(map(str.casefold, self.counts))


def obvious_label(table: Table, others: Sequence[str], is_text_nested: bool) -> str | None:
    """The only column with a label's name, or else the only other column, if its values repeat."""
    known = [name for name in others if folded(name) in LABEL_NAMES]
    if known:
        return known[0] if len(known) == 1 else None
    if is_text_nested:  # it may have its label beside it
        inner = [p.name for p in profiles(table, others, nested=True) if p.key in LABEL_NAMES]
        if len(inner) == 1:
            return inner[0]
    if len(others) > 1 and any(map(UNNAMED.fullmatch, others)):
        found = without_side_notes(profiles(table, table.columns))
        others = [profile.name for profile in found if profile.name in others]
    if len(others) == 1:
        [only] = profiles(table, others)
        if only.n_filled and only.n_distinct <= only.n_filled / 2:
            return only.name
    return None


def begun_label(table: Table, others: Sequence[str]) -> str | None:
    """A partly filled column with a label's name. Any other may be a mere detail of a pool."""
    named = [name for name in others if role_of(name) is Role.LABEL]
    tallies = _tallies(table, others, batches=_QUICK_BATCHES) if named else []
    match _likeliest(tallies):
        case [only] if only.is_begun and only.role is Role.LABEL:
            return None if "tags" in words_of(only.name) else only.name  # tools leave these about
    return None


def plausible_labels(table: Table, others: Sequence[str]) -> tuple[list[str], list[str]]:
    """For when labels are needed: the likeliest columns, and the details that hold classes too."""
    tallies = _tallies(table, others)
    likeliest = _likeliest(tallies)
    details = [t for t in tallies if t.role in (Role.GRADE, Role.DETAIL) and t.holds_classes]
    details.sort(key=lambda tally: tally.role is Role.DETAIL)
    # With nothing in its favour but that it holds classes, a column is no likelier than a rating.
    if any(tally.role is Role.UNKNOWN and not tally.is_begun for tally in likeliest):
        likeliest += [tally for tally in details if tally.role is Role.GRADE]
    return [t.name for t in likeliest], [t.name for t in details if t not in likeliest]


def _likeliest(tallies: list[_Tally]) -> list[_Tally]:
    found = [t for t in tallies if t.role in (Role.LABEL, Role.UNKNOWN) and t.holds_classes]
    found = [tally for tally in found if not any(_numbers(tally, other) for other in found)]
    named = [tally for tally in found if tally.role is Role.LABEL]
    begun = [tally for tally in found if tally.is_begun]
    for tally in filter(lambda each: each.is_binary, named):
        # One of several columns of 0 and 1 is one label of several, whatever its name.
        alike = [t for t in found if t.is_binary and t.counts.total() == tally.counts.total()]
        if len(alike) > 2:
            return found
    if len(begun) == 1 and begun[0].role is Role.LABEL:
        return begun
    if named:
        return named + begun if len(begun) == 1 else named
    return begun if len(begun) == 1 else found


def _numbers(tally: _Tally, other: _Tally) -> bool:
    """Whether this column only numbers the classes that the other one names."""
    are_numbers = [all(map(is_number_or_date, each.counts)) for each in (tally, other)]
    is_twin = sorted(tally.counts.values()) == sorted(other.counts.values())
    return are_numbers == [True, False] and is_twin and tally.role is other.role is Role.LABEL


def _tallies(table: Table, columns: Sequence[str], batches: int | None = None) -> list[_Tally]:
    found: dict[str, _Tally] = {}
    rows = 0
    for batch in islice(table.batches(columns), batches) if columns else ():
        rows += row_count(batch)
        for column in columns:
            for name, key, cells in fields(column, values(batch[column]), nested=True):
                role = role_of(name if key in ("name", "value") else key)
                tally = found.setdefault(name, _Tally(name, role))
                if len(tally.counts) <= _MOST_CLASSES:
                    tally.counts.update(filter(str.strip, map(_spelled, cells)))
    for tally in found.values():
        tally.n_rows = rows
        are_numbers = all(map(is_number_or_date, tally.counts)) and not tally.is_binary
        if tally.role is Role.UNKNOWN and are_numbers and not tally.is_begun:
            tally.role = Role.GRADE
    return list(found.values())


def _spelled(cell: Cell) -> str:
    """A cell's labels as one short text, which is empty if it holds other objects."""
    if not isinstance(cell, list | dict):
        return as_text(cell)[:200]
    with suppress(InputError):
        return ";".join(labels_in(cell))[:200]
    return ""
