"""Which columns hold the text and the label."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from semitext.io.cells import texts, values
from semitext.io.exports import Export
from semitext.io.names import BODY_NAMES, HEADING_NAMES, LABEL_NAMES, TEXT_NAMES
from semitext.io.row_labels import unpacked
from semitext.io.table import Batch, ReadOptions, Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import folded

LabelUse = Literal["required", "optional", "ignored"]

Sample = dict[str, list[str]]

_UNNAMED = re.compile(r"column\d+|Unnamed: \d+")  # the latter is pandas's
_JUDGED_CELLS = 200
_DEEPEST_SEARCH = 3  # for a text inside objects; a path that the user names may go deeper


@dataclass(frozen=True)
class Columns:
    text: tuple[str, ...]
    label: str | None = None
    more_labels: tuple[str, ...] = ()
    are_ticks: bool = (
        False  # each label column is named after a label, and holds 0, 1 or a probability
    )
    unlabeled_markers: tuple[str, ...] = ()  # labels that mean no label

    @property
    def labels(self) -> list[str]:
        return [] if self.label is None else [self.label, *self.more_labels]

    @property
    def names(self) -> list[str]:
        return [*self.text, *self.labels]

    def with_label(self, label: str | None) -> "Columns":
        return Columns(self.text, label, unlabeled_markers=self.unlabeled_markers)

    def to_json(self) -> dict[str, Any]:
        saved: dict[str, Any] = {"text": list(self.text), "label": self.label}
        if self.more_labels or self.are_ticks:
            saved |= {"more_labels": list(self.more_labels), "are_ticks": self.are_ticks}
        if self.unlabeled_markers:
            saved["unlabeled_markers"] = list(self.unlabeled_markers)
        return saved

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "Columns":
        more = tuple(saved.get("more_labels", ())), saved.get("are_ticks", False)
        markers = tuple(map(str, saved.get("unlabeled_markers", ())))
        return cls(tuple(saved["text"]), saved["label"], *more, markers)


def find_column(table: Table, name: str) -> str | None:
    """The table's spelling of a name that may differ from it in letter case or spacing."""
    if name in table.first_columns:
        return name
    matches = [column for column in table.columns if folded(column) == folded(name)]
    return name if name in matches else next(iter(matches), None)


def find_field(table: Table, name: str, export: Export) -> str | None:
    """`find_column`, or else a dotted path into a column of objects, such as `data.text`."""
    if column := find_column(table, name):
        return column
    if name in export.readers:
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


def field_cells(batch: Batch, field: str) -> list[Any]:
    if field in batch:
        return values(batch[field])
    root = next(name for name in batch if field.startswith(name + "."))
    return [_inside(unpacked(cell), field[len(root) + 1 :]) for cell in values(batch[root])]


def _inside(value: Any, path: str) -> Any:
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


def require_column(table: Table, name: str, flag: str, export: Export | None = None) -> str:
    """With an `export`, the name may also be a path."""
    column = find_column(table, name) if export is None else find_field(table, name, export)
    if column is None:
        raise InputError(
            f"{table.name} has no column {name!r}. Give {flag} one of {listed(table.columns)}."
        )
    return column


def choose_columns(
    table: Table, options: ReadOptions, remembered: Columns | None, labels: LabelUse, export: Export
) -> Columns:
    """The columns that the user named, or else the remembered ones, or else the obvious ones."""
    if table.fixed_layout:
        options, remembered = ReadOptions(), None
    text = _text_columns(table, options, remembered, export)
    if labels == "ignored":
        return Columns(text)
    label = _label_column(table, options, remembered, text, export)
    if label in text:
        raise InputError(
            f"{table.name}: {label!r} cannot be both text and label. Give --text-column and "
            "--label-column different columns."
        )
    return Columns(text, label)


def no_label_column(table: Table) -> InputError:
    if table.fixed_layout:
        return InputError(
            f"{table.name} has texts but no labels. Use a table with a label column, lines that "
            "start with __label__NAME, or a folder for each class."
        )
    return InputError(
        f"{table.name} has no obvious label column among {listed(table.columns)}. Name it with "
        "--label-column, or for labels in several columns, use train --multi-label."
    )


def _text_columns(
    table: Table, options: ReadOptions, remembered: Columns | None, export: Export
) -> tuple[str, ...]:
    named = options.text_columns
    # With only some of a model's columns, it would see less than it was trained on: an error.
    if not named and remembered and any(find_field(table, n, export) for n in remembered.text):
        named = remembered.text
    if named:
        fields = (require_column(table, name, "--text-column", export) for name in named)
        return tuple(dict.fromkeys(fields))
    if column := find_column(table, "text"):
        return (column,)
    columns = [name for name in table.columns if name not in export.bookkeeping]
    label = options.label_column and find_field(table, options.label_column, export)
    # The start of the file nearly always settles it. If not, all of it has a say.
    for nested, whole in ((False, False), (True, False), (False, True)):
        found = _sample(table, columns, nested, whole)
        if nested and not any(isinstance(name, _Path) for name in found):
            continue
        sample = {name: cells for name, cells in found.items() if name != label}
        is_certain = nested or bool(export.tool)
        for candidates in (sample, _without_side_notes(sample)):
            if chosen := _obvious_text(candidates, is_certain) or export.text:
                return tuple(map(str, chosen))
    raise InputError(
        f"{table.name} has no obvious text column among {listed(table.columns)}. Name it "
        "with --text-column (repeat it to join several), or pass --no-header if these are data."
    )


def _obvious_text(sample: Sample, is_header_certain: bool) -> tuple[str, ...]:
    if is_header_certain and not any(sample.values()):
        return ()
    known = [name for name in sample if _last_name(name) in TEXT_NAMES]
    if len(plain := [name for name in known if _last_name(name) == "text"]) == 1:
        return (plain[0],)
    candidates = [name for name, cells in sample.items() if name in known or _is_prose(cells)]
    if len(sample) == 1 and (known or any(sample.values())):
        candidates = list(sample)
    if len(candidates) == 1 and (known or is_header_certain or not _header_may_be_data(sample)):
        return (candidates[0],)
    headings = [name for name in candidates if _last_name(name) in HEADING_NAMES]
    bodies = [name for name in candidates if _last_name(name) in BODY_NAMES]
    return (*headings, *bodies) if len(headings) == len(bodies) == 1 else ()


def _label_column(
    table: Table,
    options: ReadOptions,
    remembered: Columns | None,
    text: tuple[str, ...],
    export: Export,
) -> str | None:
    if options.label_column:
        return require_column(table, options.label_column, "--label-column", export)
    for name in (remembered and remembered.label, export.label, "label"):
        if name and (column := find_field(table, name, export)):
            return column
    others = [name for name in table.columns if name not in {*text, *export.bookkeeping}]
    known = [name for name in others if folded(name) in LABEL_NAMES]
    if known:
        return known[0] if len(known) == 1 else None
    if table.fixed_layout or not others:
        return None
    if any(
        name not in table.columns for name in text
    ):  # a nested text may have its label beside it
        inner = [name for name in _sample(table, others, True) if _last_name(name) in LABEL_NAMES]
        if len(inner) == 1:
            return str(inner[0])
    if len(others) > 1 and any(map(_UNNAMED.fullmatch, others)):
        others = list(_without_side_notes(_sample(table, table.columns)).keys() & others)
    if len(others) == 1:
        cells = _sample(table, others)[others[0]]
        if cells and len(set(cells)) <= len(cells) / 2:
            return others[0]
    return None


def _without_side_notes(sample: Sample) -> Sample:
    """Without the columns that have no name and are mostly empty."""
    rows = max(map(len, sample.values()), default=0)
    return {
        name: cells
        for name, cells in sample.items()
        if not (_UNNAMED.fullmatch(name) and len(cells) < rows / 10)
    }


def _last_name(field: str) -> str:
    return folded(field.rpartition(".")[2] if isinstance(field, _Path) else field)


class _Path(str):
    """A field inside an object, as against a column with a dot in its name."""

    __slots__ = ()


def _sample(
    table: Table, columns: Sequence[str], nested: bool = False, whole: bool = False
) -> Sample:
    """The first cells of each column that are neither empty nor nested, however far down.

    With `nested`, the fields inside objects are columns too. With `whole`, the cells are spread
    over the whole table.
    """
    sample: Sample = {}
    wanted = list(columns)
    for batch in table.batches(columns) if columns else ():
        for column in wanted:
            for name, cells in _fields(column, values(batch[column]), _DEEPEST_SEARCH * nested):
                cells = cells[:: len(cells) // _JUDGED_CELLS + 1] if whole else cells
                flat = [cell for cell in cells if not isinstance(cell, list | dict)]
                sample.setdefault(name, []).extend(cell for cell in texts(flat) if cell.strip())
        if whole:
            continue
        # Only a column that could be the one is worth reading on for.
        wanted = [name for name in wanted if not sample.get(name)]
        if nested or not wanted or (len(columns) > 1 and any(map(_is_prose, sample.values()))):
            break
    if whole:
        return {name: cells[:: len(cells) // _JUDGED_CELLS + 1] for name, cells in sample.items()}
    return sample or {name: [] for name in columns}


def _fields(name: str, cells: list[Any], depth: int) -> Iterator[tuple[str, list[Any]]]:
    objects = [cell for cell in cells if isinstance(cell, dict)] if depth else []
    if not objects:
        yield name, cells
    inner: dict[str, list[Any]] = {}
    for record in objects:
        for key, value in record.items():
            inner.setdefault(key, []).append(value)
    for key, found in inner.items():
        yield from _fields(_Path(f"{name}.{key}"), found, depth - 1)


def _is_prose(cells: list[str]) -> bool:
    """Whether most cells have several words, or several characters of a script with no spaces."""
    cells = cells[:_JUDGED_CELLS]
    wordy = [
        len(cell.split(maxsplit=3)) > 3 or bool(re.search(r"[\u0e00-\u0eff\u3040-\u9fff]{5}", cell))
        for cell in cells
    ]
    return sum(wordy) > len(cells) / 2


def _header_may_be_data(sample: Sample) -> bool:
    """Whether a name is a number, is like a sentence, or comes again among its own cells."""
    if any(folded(name) in LABEL_NAMES for name in sample):
        return False
    for name, cells in sample.items():  # a word above numbers or dates settles it
        is_word = name.replace(" ", "").isalpha()
        if is_word and len(cells) >= 5 and all(re.fullmatch(r"\d[\d.,:/ T-]*", c) for c in cells):
            return False
    return any(
        name in cells or _is_prose([name]) or re.fullmatch(r"[\d.-]+|.*[.!?。]", name)
        for name, cells in sample.items()
    )
