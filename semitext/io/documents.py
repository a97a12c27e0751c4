"""The one reader: texts and labels from any input, a batch at a time."""

import logging
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

from semitext.io.cells import texts, values
from semitext.io.columns import Columns, LabelUse, choose_columns, field_cells, root_of
from semitext.io.exports import Export, is_withdrawn, recognise
from semitext.io.labels import SEVERAL_LABELS_CURE, label_key
from semitext.io.multilabel.columns import with_all_label_columns
from semitext.io.multilabel.notation import NONE_APPLIES, Notation, ticked, united
from semitext.io.opening import open_table
from semitext.io.row_labels import Labels, labels_in
from semitext.io.table import (
    MAX_DOCUMENT_CHARACTERS,
    Batch,
    ReadOptions,
    Table,
    take_rows,
    too_long,
)
from semitext.runtime.errors import InputError
from semitext.runtime.progress import track
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class DocumentBatch:
    texts: list[str]
    labels: list[str | None]  # as spelled in the input (see `clean_labels`); None if unlabeled
    cells: Batch
    # With `multi_label`, `labels` only tells which rows are labeled, and this has them all.
    several: list[Labels | None] | None = None

    @property
    def label_sets(self) -> list[Labels | None]:
        """Each row's labels, none if none applies, or None if it is unlabeled."""
        return self.several or [None if label is None else (label,) for label in self.labels]


@dataclass(frozen=True)
class Documents:
    """An input with its columns chosen. It can be pickled, and read wherever its path is valid."""

    table: Table
    columns: Columns
    export: Export = field(default_factory=Export)
    multi_label: bool = False  # rows may have several labels, also joined in one cell
    notation: Notation = field(default_factory=Notation)  # how, with `multi_label`

    def batches(
        self, every_column: bool = False, note_empty: bool = True, quiet: bool = False
    ) -> Iterator[DocumentBatch]:
        """Every row in order. `cells` has only the chosen columns, unless all are asked for."""
        name = self.table.name
        fields = [*self.columns.text, *self._label_fields()]
        needed = list(dict.fromkeys(root_of(self.table, field) or field for field in fields))
        tally: Counter[str] = Counter()
        batches = self.table.batches(self.table.columns if every_column else needed)
        for cells in track(batches, f"Reading {name}"):
            documents = self._texts(cells)
            if max(map(len, documents)) > MAX_DOCUMENT_CHARACTERS:
                raise too_long(name)
            labels: list[str | None] = [None] * len(documents)
            label_sets = None
            if self.columns.label is not None and self.multi_label:
                label_sets = self._several_labels(cells, tally)
                labels = [None if row is None else (*row, NONE_APPLIES)[0] for row in label_sets]
            elif self.columns.label is not None:
                labels = self._labels(self.columns.label, cells, tally)
            tally["rows"] += len(documents)
            tally["empty"] += documents.count("") + sum(map(str.isspace, documents))
            yield DocumentBatch(documents, labels, cells, label_sets)
        if not quiet:
            self._note(tally, note_empty)

    def partitions(self) -> list["Documents"]:
        return [replace(self, table=part) for part in self.table.partitions()]

    def rows_to_label(self, positions: Sequence[int]) -> Batch:
        """These rows with an empty label, as a table that reads back in any format."""
        rows = take_rows(self.table, positions)
        rows |= {name: field_cells(rows, name) for name in self.columns.text if name not in rows}
        return rows | {name: [None] * len(positions) for name in self._label_fields() or ["label"]}

    def label_cells(self) -> Iterator[Any]:
        """Every cell that may hold labels, to tell their notation from. No text is read."""
        fields = self._label_fields()
        needed = list(dict.fromkeys(root_of(self.table, field) or field for field in fields))
        for cells in self.table.batches(needed) if needed else ():
            for name in self._label_columns():
                column, read = self._label_column(name, cells, Counter())
                for cell in column:
                    with suppress(InputError):  # it is reported when the rows are read
                        yield read(cell) if read else cell

    def _label_columns(self) -> list[str]:
        names = self.columns.labels
        repeats = [] if self.columns.are_ticks else map(self.table.repeats_of, names)
        return list(dict.fromkeys(chain(names, *repeats)))

    def _label_fields(self) -> list[str]:
        label = self.columns.label
        if label is None:
            return []
        spare = self.export.spare_label if label == self.export.label else None
        return [*self._label_columns(), *filter(None, [spare, self.export.verdict])]

    def _texts(self, cells: Batch) -> list[str]:
        parts = []
        for name in self.columns.text:
            column = field_cells(cells, name)
            if dict in set(map(type, column)):
                raise InputError(
                    f"{self.table.name}: the column {name!r} holds objects, not texts. Save one "
                    "record a row (in pandas, orient='records'), or give --text-column a path "
                    f"such as {name}.text."
                )
            parts.append(texts(column))
        return parts[0] if len(parts) == 1 else list(map("\n".join, zip(*parts, strict=True)))

    def _label_column(self, label: str, cells: Batch, tally: Counter[str]) -> tuple[list[Any], Any]:
        """Its cells, less those withdrawn, and what the export reads them with, if anything."""
        if read := self.export.readers.get(label):
            column = values(cells[root_of(self.table, label) or label])
        else:
            column = field_cells(cells, label)
        if label == self.export.label and self.export.spare_label:
            spare = values(cells[self.export.spare_label])
            column = [b if a in (None, "") else a for a, b in zip(column, spare, strict=True)]
        if self.export.verdict and self.export.verdict != label:
            withdrawn = list(map(is_withdrawn, values(cells[self.export.verdict])))
            column = [None if gone else cell for cell, gone in zip(column, withdrawn, strict=True)]
            tally["withdrawn"] += sum(withdrawn)
        return column, read

    def _several_labels(self, cells: Batch, tally: Counter[str]) -> list[Labels | None]:
        found = []
        for name in self._label_columns():
            column, read = self._label_column(name, cells, tally)
            names_in = partial(ticked, name) if self.columns.are_ticks else self.notation.labels_in
            found.append(self._label_sets(column, read, tally["rows"], names_in))
        sets = list(map(united, zip(*found, strict=True)))
        tally["none applies"] += sets.count(())
        return sets

    def _labels(self, label: str, cells: Batch, tally: Counter[str]) -> list[str | None]:
        column, read = self._label_column(label, cells, tally)
        sets = self._label_sets(column, read, tally["rows"])
        labels = [found[0] if found else None for found in sets]
        if max(map(len, sets)) > 1:
            for row in [row for row, found in enumerate(sets) if len(found) > 1]:
                if read or not isinstance(column[row], str):
                    several = f"there are several labels ({listed(sets[row], 5)})"
                    cause = f"{several}, and one label a row is supported. {SEVERAL_LABELS_CURE}"
                    raise self._error(tally["rows"] + row, cause)
                labels[row] = column[row]  # like any joined cell, a class that training warns of
        for repeat in self.table.repeats_of(label):
            for row, more in enumerate(
                self._label_sets(values(cells[repeat]), None, tally["rows"])
            ):
                known = set(map(label_key, sets[row])) if more else set()
                if new := tuple(name for name in more if label_key(name) not in known):
                    tally["left out"] += bool(sets[row])
                    sets[row] += new
                    labels[row] = labels[row] or new[0]
        return labels

    def _label_sets(
        self,
        column: list[Any],
        read: Any,
        rows_before: int,
        names_in: Callable[[Any], Labels] = labels_in,
    ) -> list[Labels]:
        unlabeled = set(map(label_key, self.columns.unlabeled_markers))

        def of(cell: Any) -> Labels:
            if isinstance(cell, str) and label_key(cell) in unlabeled:
                return ()
            try:
                found = names_in(read(cell) if read else cell)
            except InputError as error:
                raise self._error(rows_before + column.index(cell), str(error)) from None
            return tuple(name for name in found if label_key(name) not in unlabeled)

        if not {list, dict}.isdisjoint(map(type, column)):
            return list(map(of, column))
        column = texts(column)
        sets = {spelling: of(spelling) for spelling in dict.fromkeys(column)}
        return list(map(sets.__getitem__, column))

    def _error(self, position: int, cause: str) -> InputError:
        return InputError(f"{self.table.name}, row {self.table.row_number(position)}: {cause}")

    def _note(self, tally: Counter[str], note_empty: bool) -> None:
        name, rows = self.table.name, f"{tally['rows']:,}"
        if tally["empty"] and note_empty:
            logger.info(
                "%s: the text is empty in %s of %s rows.", name, f"{tally['empty']:,}", rows
            )
        if tally["withdrawn"]:
            message = "%s: %s of %s rows are unlabeled, as their answer is reject or ignore."
            logger.info(message, name, f"{tally['withdrawn']:,}", rows)
        if tally["none applies"]:
            message = "%s: %s of %s rows are labeled as texts to which no label applies."
            logger.info(message, name, f"{tally['none applies']:,}", rows)
        if tally["left out"]:
            warnings.warn(
                f"{name} has the column {self.columns.label!r} more than once. Each row's first "
                f"label is used, which leaves out {tally['left out']:,}. {SEVERAL_LABELS_CURE}",
                stacklevel=3,
            )


def open_documents(
    location: str,
    options: ReadOptions,
    remembered: Columns | None = None,
    labels: LabelUse = "optional",
) -> Documents:
    """Open an input, choose its columns, and log the choice.

    `remembered` are the columns of a model or of an earlier file, used if this input has them.
    """
    table = open_table(location, options, remembered.names if remembered else ())
    return noted(documents_of(table, options, remembered, labels))


def documents_of(
    table: Table, options: ReadOptions, remembered: Columns | None, labels: LabelUse
) -> Documents:
    export = recognise(table)
    columns = choose_columns(table, options, remembered, labels, export)
    if options.multi_label and labels != "ignored":
        columns = with_all_label_columns(table, columns, options, remembered, export)
    markers = options.unlabeled_markers or (remembered.unlabeled_markers if remembered else ())
    return Documents(
        table, replace(columns, unlabeled_markers=markers), export, options.multi_label
    )


def noted(documents: Documents) -> Documents:
    """Log the choice of columns."""
    table, columns = documents.table, documents.columns
    if table.fixed_layout is None:
        joined = " (joined)" * (len(columns.text) > 1)
        label = "" if columns.label is None else f", labels from {columns.label!r}"
        if columns.more_labels or columns.are_ticks:
            label = f", labels from {listed(columns.labels)}" + " (0 or 1)" * columns.are_ticks
        logger.info("%s: text from %s%s%s.", table.name, listed(columns.text), joined, label)
    else:
        logger.info("%s: %s.", table.name, table.fixed_layout)
    return documents
