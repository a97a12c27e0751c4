"""The columns that hold the text and the label, and how a name or a path leads to their cells."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from semitext.io.cells import Cell, values
from semitext.io.row_labels import unpacked
from semitext.io.table import Batch, Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import folded


@dataclass(frozen=True)
class Columns:
    text: tuple[str, ...]
    label: str | None = None
    more_labels: tuple[str, ...] = ()
    are_ticks: bool = False  # each label column is named after a label, and holds 0 to 1
    unlabeled_markers: tuple[str, ...] = ()  # labels that mean no label
    label_separators: str = ""  # those that the user named, if any

    @property
    def labels(self) -> list[str]:
        return [] if self.label is None else [self.label, *self.more_labels]

    @property
    def names(self) -> list[str]:
        return [*self.text, *self.labels]

    def with_label(self, label: str | None) -> "Columns":
        return replace(self, label=label, more_labels=(), are_ticks=False)

    def to_json(self) -> dict[str, Any]:
        saved: dict[str, Any] = {"text": list(self.text), "label": self.label}
        if self.more_labels or self.are_ticks:
            saved |= {"more_labels": list(self.more_labels), "are_ticks": self.are_ticks}
        if self.unlabeled_markers:
            saved["unlabeled_markers"] = list(self.unlabeled_markers)
        if self.label_separators:
            saved["label_separators"] = self.label_separators
        return saved

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Columns":
        more = tuple(saved.get("more_labels", ())), saved.get("are_ticks", False)
        markers = tuple(map(str, saved.get("unlabeled_markers", ())))
        separators = str(saved.get("label_separators", ""))
        return cls(tuple(saved["text"]), saved["label"], *more, markers, separators)


def find_column(table: Table, name: str) -> str | None:
    """The table's spelling of a name that may differ from it in letter case or spacing."""
    if name in table.first_columns:
        return name
    matches = [column for column in table.columns if folded(column) == folded(name)]
    return name if name in matches else next(iter(matches), None)


def find_field(table: Table, name: str, known: Collection[str] = ()) -> str | None:
    """`find_column`, or else a dotted path into a column of objects, such as `data.text`.

    `known` are the paths that a tool's export has readers for.
    """
    if column := find_column(table, name):
        return column
    if name in known:
        return name
    if root := root_of(table, name):
        for batch in table.batches([root]):
            if any(cell is not None for cell in field_cells(batch, name)):
                return name
    return None


def root_of(table: Table, field: str) -> str | None:
    """The column that a field is, or lies in."""
    if field in table.first_columns or field in table.columns:
        return field
    return next((name for name in table.columns if field.startswith(name + ".")), None)


def field_cells(batch: Batch, field: str) -> list[Cell]:
    if field in batch:
        return values(batch[field])
    root = next(name for name in batch if field.startswith(name + "."))
    return [_inside(unpacked(cell), field[len(root) + 1 :]) for cell in values(batch[root])]


def _inside(value: Cell, path: str) -> Cell:
    while not (isinstance(value, dict) and path in value):
        step, _, path = path.partition(".")
        if isinstance(value, dict):
            value = value.get(step)
        elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            return None
        if not path:
            return value
    return value[path]


def require_column(table: Table, name: str, flag: str, known: Collection[str] | None = None) -> str:
    """With `known`, as for `find_field`, the name may also be a path."""
    column = find_column(table, name) if known is None else find_field(table, name, known)
    if column is None:
        raise InputError(
            f"{table.name} has no column {name!r}. Give {flag} one of {listed(table.columns)}."
        )
    return column
