"""Which columns hold the text and the label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from semitext.io.cells import texts, values
from semitext.io.names import LABEL_NAMES, TEXT_NAMES, folded
from semitext.io.table import ReadOptions, Table, listed

LabelUse = Literal["required", "optional", "ignored"]

Sample = dict[str, list[str]]


@dataclass(frozen=True)
class Columns:
    text: tuple[str, ...]
    label: str | None = None

    @property
    def names(self) -> list[str]:
        return [*self.text] if self.label is None else [*self.text, self.label]

    def to_json(self) -> dict[str, Any]:
        return {"text": list(self.text), "label": self.label}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Columns":
        return cls(tuple(saved["text"]), saved["label"])


def find_column(table: Table, name: str) -> str | None:
    """The table's spelling of a name that may differ from it in letter case or spacing."""
    if name in table.first_columns:
        return name
    matches = [column for column in table.columns if folded(column) == folded(name)]
    return name if name in matches else next(iter(matches), None)


def require_column(table: Table, name: str, flag: str) -> str:
    column = find_column(table, name)
    if column is None:
        raise ValueError(
            f"{table.name} has no column {name!r}. Give {flag} one of {listed(table.columns)}."
        )
    return column


def choose_columns(
    table: Table, options: ReadOptions, remembered: Columns | None, labels: LabelUse
) -> Columns:
    """The columns that the user named, or else the remembered ones, or else the obvious ones."""
    if table.fixed_layout:
        options, remembered = ReadOptions(), None
    text = _text_columns(table, options, remembered)
    if labels == "ignored":
        return Columns(text)
    label = _label_column(table, options, remembered, text)
    if label in text:
        raise ValueError(
            f"{table.name}: {label!r} cannot be both text and label. Give --text-column and "
            "--label-column different columns."
        )
    if label is None and labels == "required":
        raise no_label_column(table)
    return Columns(text, label)


def no_label_column(table: Table) -> ValueError:
    if table.fixed_layout:
        return ValueError(
            f"{table.name} has texts but no labels. Use a table with a label column, lines that "
            "start with __label__NAME, or a folder for each class."
        )
    return ValueError(
        f"{table.name} has no obvious label column among {listed(table.columns)}. Name it with "
        "--label-column."
    )


def _text_columns(
    table: Table, options: ReadOptions, remembered: Columns | None
) -> tuple[str, ...]:
    named = options.text_columns
    # With only some of a model's columns, it would see less than it was trained on: an error.
    if not named and remembered and any(find_column(table, name) for name in remembered.text):
        named = remembered.text
    if named:
        return tuple(dict.fromkeys(require_column(table, name, "--text-column") for name in named))
    if column := find_column(table, "text"):
        return (column,)
    sample = _sample(table, table.columns)
    if options.label_column:
        sample.pop(find_column(table, options.label_column) or "", None)
    known = [name for name in sample if folded(name) in TEXT_NAMES]
    candidates = [name for name, cells in sample.items() if name in known or _is_prose(cells)]
    if len(sample) == 1:
        candidates = list(sample)
    if len(candidates) == 1 and (known or not _header_may_be_data(sample)):
        return (candidates[0],)
    raise ValueError(
        f"{table.name} has no obvious text column among {listed(table.columns)}. Name it with "
        "--text-column (repeat it to join several), or pass --no-header if these are data."
    )


def _label_column(
    table: Table, options: ReadOptions, remembered: Columns | None, text: tuple[str, ...]
) -> str | None:
    if options.label_column:
        return require_column(table, options.label_column, "--label-column")
    for name in (remembered and remembered.label, "label"):
        if name and (column := find_column(table, name)):
            return column
    others = [name for name in table.columns if name not in text]
    known = [name for name in others if folded(name) in LABEL_NAMES]
    if known:
        return known[0] if len(known) == 1 else None
    if len(others) == 1 and not table.fixed_layout:
        cells = _sample(table, others)[others[0]]
        if cells and len(set(cells)) <= len(cells) / 2:
            return others[0]
    return None


def _sample(table: Table, columns: Sequence[str]) -> Sample:
    """The cells of the first batch that are neither empty nor nested."""
    batch = next(table.batches(columns), {})
    sample = {}
    for name in columns:
        flat = [cell for cell in values(batch.get(name, [])) if not isinstance(cell, list | dict)]
        sample[name] = [cell for cell in texts(flat) if cell.strip()]
    return sample


def _is_prose(cells: list[str]) -> bool:
    """Whether most cells have several words, or several characters of a script with no spaces."""
    cells = cells[:200]
    wordy = [
        len(cell.split(maxsplit=3)) > 3 or bool(re.search(r"[\u0e00-\u0eff\u3040-\u9fff]{5}", cell))
        for cell in cells
    ]
    return sum(wordy) > len(cells) / 2


def _header_may_be_data(sample: Sample) -> bool:
    """Whether a name is a number, is like a sentence, or comes again among its own cells."""
    if any(folded(name) in LABEL_NAMES for name in sample):
        return False
    return any(
        name in cells or _is_prose([name]) or re.fullmatch(r"[\d.-]+|.*[.!?。]", name)
        for name, cells in sample.items()
    )
