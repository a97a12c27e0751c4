"""One cell with several labels, read and written."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter

from semitext.io.cells import Cell
from semitext.io.row_labels import SEPARATORS, Names, labels_in, unpacked
from semitext.labels.identity import label_key
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import as_text

# An empty cell is unlabeled. This, or an empty list, says that the text was read and none applies.
NONE_APPLIES = "(none)"

YES = frozenset({"1", "true", "yes", "y", "x", "✓", "✔"})
NO = frozenset({"0", "false", "no", "n"})
GAP = frozenset({"", "-1", "na", "n/a", "nan", "null"})

# Python's tuples and sets, as pandas saves them, and R's vectors.
_TUPLE = re.compile(r"""(?:c|set|frozenset)?\(\{?(\s*|['"].*|\d+,[\d, ]*)\}?\)""", re.DOTALL)
# Lists without quotes, as Spark and PostgreSQL write them.
_BARE_LIST = re.compile(r"""\[([^][{}'"]+)\]|\{([^][{}'":]+)\}""")


@dataclass(frozen=True)
class Notation:
    """How one input writes a text's labels into a cell. Lists and objects speak for themselves."""

    separators: str = SEPARATORS
    whole_names: frozenset[str] = frozenset()  # the keys of a model's labels, which are never cut
    empty_list_is_unlabeled: bool = False
    lists_are_ticks: bool = False  # [0, 1, 1] has the labels 1 and 2

    def labels_in(self, cell: Cell) -> Names:
        """With `NONE_APPLIES` for a label if the cell says so, and none if it says nothing."""
        if isinstance(cell, str) and self.whole_names and label_key(cell) in self.whole_names:
            return (cell,)
        value = as_collection(cell)
        if isinstance(value, dict) and any(score is not None for score in value.values()):
            return labels_in(value) or (NONE_APPLIES,)
        if isinstance(value, list | tuple) and not value:
            return () if self.empty_list_is_unlabeled else (NONE_APPLIES,)
        if isinstance(value, list | tuple) and self.lists_are_ticks:
            return tuple(chain.from_iterable(ticked(str(i), x) for i, x in enumerate(value)))
        return labels_in(value, self.separators)


def as_collection(cell: Cell) -> Cell:
    """`unpacked`, which also knows the forms that could be a name if a text had only one label."""
    value = unpacked(cell)
    if not isinstance(value, str):
        return value
    if (match := _TUPLE.fullmatch(value.strip())) and isinstance(
        items := unpacked(f"[{match[1].removesuffix('}')}]"), list
    ):
        return items
    if match := _BARE_LIST.fullmatch(value.strip()):
        inside = match[1] or match[2]
        are_numbers = re.fullmatch(r"[\d.\s]+", inside)  # NumPy writes no commas
        names = inside.split() if are_numbers else inside.split(",")
        return [name.strip().removesuffix(".") if are_numbers else name.strip() for name in names]
    return value


def tick_of(cell: Cell) -> str:
    return re.sub(r"^([01])(?:[.,]0+)?(?:e[+-]?0+)?$", r"\1", label_key(as_text(cell)))


def as_probability(cell: str) -> float | None:
    """The number from 0 to 1 that is written as 0.83, 0,83 or 83%. None for any other cell."""
    match = re.fullmatch(r"(\d*[.,]?\d+(?:e-\d+)?) ?(%?)", cell.strip(), re.ASCII | re.IGNORECASE)
    number = float(match[1].replace(",", ".")) / (100 if match[2] else 1) if match else 2
    return number if number <= 1 else None


def class_of_column(name: str) -> str:
    return re.sub(r"(?i)^(p|prob|proba|probability)_(?=.)", "", name)


def ticked(label: str, cell: Cell) -> Names:
    """What a cell says in a column that is named after a label."""
    probability = probability_in(label, cell)
    if probability is None:
        return ()
    return (class_of_column(label) if probability > 0.5 else NONE_APPLIES,)


def probability_in(label: str, cell: Cell) -> float | None:
    """That the label applies, by a cell of its column. None for a gap."""
    tick = tick_of(cell)
    if tick in NO or tick == NONE_APPLIES:
        return 0
    if tick in YES or tick == label_key(label):  # survey tools repeat the choice's name
        return 1
    probability = as_probability(tick)
    if probability is None and tick not in GAP:
        raise InputError(
            f"the column {label!r} has {listed([as_text(cell)])}. Write 1 if the label applies and "
            "0 if not, or leave the whole row empty."
        )
    return probability


def united(cells: Sequence[Names]) -> Names | None:
    """The labels in all of a row's cells, or None if it is unlabeled."""
    if not any(cells):
        return None
    names = dict.fromkeys(chain.from_iterable(cells))
    return tuple(name for name in names if name.strip().lower() != NONE_APPLIES)


def choices_for(classes: Iterable[Hashable], multi_label: bool) -> list[str]:
    """What a drop-down list offers for a label cell."""
    return sorted(set(map(as_text, classes))) + [NONE_APPLIES] * multi_label


def cell_writer(
    classes: Sequence[Hashable], multi_label: bool = True, has_lists: bool = False
) -> Callable[[Sequence[Hashable]], object]:
    """What writes some of these labels as one cell that reads back: `a;b`, or else a JSON list."""
    if not multi_label:
        return itemgetter(0)
    if has_lists:
        return list
    names = list(map(as_text, classes))
    if set("".join(names)).isdisjoint(SEPARATORS) and not any(name[:1] in "[{(" for name in names):
        return lambda labels: ";".join(map(as_text, labels)) or NONE_APPLIES
    return lambda labels: json.dumps(list(map(as_text, labels)), ensure_ascii=False)
