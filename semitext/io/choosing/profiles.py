"""What the cells of each column are like: prose or codes, how full, and how varied."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from semitext.io.cells import JUDGED_CELLS, Cell, is_number_or_date, is_prose, texts, values
from semitext.io.choosing.roles import Role, role_of
from semitext.io.table import Table, row_count
from semitext.text.strings import folded

UNNAMED = re.compile(r"column\d+|Unnamed: \d+")  # the latter is pandas's
_DEEPEST_SEARCH = 3  # inside objects; a path that the user names may go deeper
_CODE = re.compile(r"\S*(://|@|\d)\S*|[^\w\s]+|<a href.*")


@dataclass
class Profile:
    name: str
    last_name: str  # of a field inside an object, its own key
    cells: list[str] = field(default_factory=list)  # a sample of those neither empty nor nested
    n_filled: int = 0
    n_distinct: int = 0  # summed over the batches
    n_rows: int = 0

    @property
    def key(self) -> str:
        return folded(self.last_name)

    @cached_property
    def role(self) -> Role:
        return role_of(self.last_name)

    @property
    def is_nested(self) -> bool:
        return self.name != self.last_name

    @property
    def fullness(self) -> float:
        return self.n_filled / (self.n_rows or 1)

    @property
    def variety(self) -> float:
        """The share of the cells that are distinct."""
        return len(set(self.cells)) / (len(self.cells) or 1)

    @property
    def is_prose(self) -> bool:
        return is_prose(self.cells)

    @property
    def is_worded(self) -> bool:
        """Whether most cells are words, however few, and not numbers, addresses or codes."""
        starts = (cell[:100] for cell in self.cells)
        codes = sum(is_number_or_date(cell) or bool(_CODE.fullmatch(cell)) for cell in starts)
        return 2 * codes < len(self.cells)

    @property
    def mean_words(self) -> float:
        return sum(len(cell.split(maxsplit=200)) for cell in self.cells) / (len(self.cells) or 1)


def without_side_notes(found: list[Profile]) -> list[Profile]:
    """Without the columns that have no name and are mostly empty."""
    fullest = max((profile.fullness for profile in found), default=0)
    return [p for p in found if not (UNNAMED.fullmatch(p.name) and p.fullness < fullest / 10)]


def profiles(
    table: Table, columns: Sequence[str], nested: bool = False, whole: bool = False
) -> list[Profile]:
    """From each column's first cells that are not empty, however far down.

    With `nested`, the fields inside objects are columns too. With `whole`, the cells are spread
    over the whole table.
    """
    found: dict[str, Profile] = {}
    wanted, rows = list(columns), dict.fromkeys(columns, 0)
    roots: dict[str, str] = {}
    for batch in table.batches(columns) if columns else ():
        for column in wanted:
            rows[column] += row_count(batch)
            for name, key, cells in fields(column, values(batch[column]), nested):
                profile = found.setdefault(name, Profile(name, key))
                flat = texts([cell for cell in cells if not isinstance(cell, list | dict)])
                filled = list(filter(str.strip, flat))
                profile.n_filled += len(filled)
                profile.n_distinct += len(set(filled))
                profile.cells += _spread(filled) if whole else filled[:JUDGED_CELLS]
                roots[name] = column
        if whole:
            continue
        # Only a column that could be the one is worth reading on for.
        wanted = [name for name in wanted if not (name in found and found[name].cells)]
        if nested or not wanted or (len(columns) > 1 and any(p.is_prose for p in found.values())):
            break
    for name, profile in found.items():
        profile.cells, profile.n_rows = _spread(profile.cells), rows[roots[name]]
    return list(found.values()) or [Profile(name, name) for name in columns]


def _spread(cells: list[str]) -> list[str]:
    return cells[:: (len(cells) - 1) // JUDGED_CELLS + 1] if cells else cells


def fields(column: str, cells: list[Cell], nested: bool) -> Iterator[tuple[str, str, list[Cell]]]:
    """The column, or else each field inside its objects: its path, its own key and its cells."""
    level = [(column, column, cells)]
    for depth in range(_DEEPEST_SEARCH * nested, -1, -1):
        below: dict[tuple[str, str], list[Cell]] = {}
        for path, key, found in level:
            objects = [cell for cell in found if isinstance(cell, dict)] if depth else []
            if not objects:
                yield path, key, found
            for record in objects:
                for inner, value in record.items():
                    below.setdefault((f"{path}.{inner}", inner), []).append(value)
        level = [(path, key, found) for (path, key), found in below.items()]
