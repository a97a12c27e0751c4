"""The one reader: texts and labels from any input, a batch at a time."""

import logging
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from semitext.io.cells import Cell, texts, values
from semitext.io.choosing.choice import LabelUse, choose_columns, likely_label, no_label_column
from semitext.io.choosing.exports import CellReader, Export, by_annotator, recognise
from semitext.io.choosing.label_columns import with_all_label_columns, with_probability_columns
from semitext.io.columns import Columns, field_cells, root_of
from semitext.io.multilabel.notation import (
    NONE_APPLIES,
    Notation,
    class_of_column,
    probability_in,
    ticked,
    united,
)
from semitext.io.names import ANNOTATOR_NAMES, ANSWER_COLUMNS
from semitext.io.opening import open_table
from semitext.io.row_labels import MULTI_LABEL_CURE, Names, labels_in, likeliest
from semitext.io.table import (
    MAX_DOCUMENT_CHARACTERS,
    Batch,
    ReadOptions,
    Table,
    row_count,
    take_rows,
    too_long,
)
from semitext.labels.identity import label_key
from semitext.labels.table import SUGGESTED, Statements, stated
from semitext.runtime.errors import InputError
from semitext.runtime.progress import track
from semitext.runtime.wording import listed
from semitext.text.strings import folded

logger = logging.getLogger(__name__)

_GUESS = "predicted_label"


@dataclass(frozen=True)
class DocumentBatch:
    texts: list[str]
    labels: list[Names | None]  # as spelled in the input; None if a row is unlabeled
    cells: Batch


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
        fields = [*self.columns.text, *self._label_fields(), *self._about_labels()]
        needed = list(dict.fromkeys(root_of(self.table, field) or field for field in fields))
        tally: Counter[str] = Counter()
        batches = self.table.batches(self.table.columns if every_column else needed)
        for cells in track(batches, f"Reading {name}"):
            documents = self._texts(cells)
            if max(map(len, documents)) > MAX_DOCUMENT_CHARACTERS:
                raise too_long(name)
            labels = self._labels(cells, tally)
            tally["rows"] += len(documents)
            tally["empty"] += documents.count("") + sum(map(str.isspace, documents))
            yield DocumentBatch(documents, labels, cells)
        if not quiet:
            self._note(tally, note_empty)

    def statements(self, batch: DocumentBatch, file: int = 0) -> list[Statements]:
        """What each row says of its text. `file` is this input's place among the others."""
        how, guesses = self._how_picked(batch, file), self._guesses(batch)
        statements: list[Statements] = [()] * len(batch.texts)
        is_kept_unlabeled = self._picked_column is not None  # a skip, or a withdrawn label
        for row, names, person in self._annotations(batch):
            if names is not None or is_kept_unlabeled:
                statements[row] += stated(
                    names, how[row].strip().lower(), file, person, guesses[row]
                )
        return statements

    def _annotations(self, batch: DocumentBatch) -> Iterable[tuple[int, Names | None, str]]:
        """Each row with its labels and who gave them. A tool's export may have several a row."""
        if (column := self.export.annotations) and self.columns.label in self.export.readers:
            tasks = enumerate(values(batch.cells[column]))
            work = [(row, *each) for row, cell in tasks for each in by_annotator(cell)]
            labels = self._labels({column: [cell for *_, cell in work]}, Counter())
            return ((row, names, by) for (row, by, _), names in zip(work, labels, strict=True))
        n_rows, annotator = len(batch.texts), self._annotator_column
        who = texts(batch.cells[annotator]) if annotator else [""] * n_rows
        return zip(range(n_rows), batch.labels, who, strict=True)

    def _how_picked(self, batch: DocumentBatch, file: int) -> list[str]:
        if column := self._picked_column:
            return texts(batch.cells[column])
        # A batch from `suggest MODEL` has the model's guess beside each label.
        is_suggested = file and _GUESS in self.table.first_columns
        return [SUGGESTED if is_suggested else ""] * len(batch.texts)

    def _guesses(self, batch: DocumentBatch) -> list[Names | None]:
        """What the model made of each text, in a table of suspects."""
        if _GUESS not in self._about_labels():
            return [None] * len(batch.texts)
        as_we_write = replace(self, notation=Notation(";"))
        return as_we_write._labels(batch.cells | {"label": batch.cells[_GUESS]}, Counter())

    @property
    def _picked_column(self) -> str | None:
        is_ours = tuple(self.table.first_columns[:3]) == ANSWER_COLUMNS
        return "picked" if is_ours and self.columns.label == "label" else None

    @property
    def _annotator_column(self) -> str | None:
        others = (name for name in self.table.first_columns if name not in self.columns.names)
        named = (name for name in others if folded(name) in ANNOTATOR_NAMES)
        return next(named, None) if self.columns.label else None

    def _about_labels(self) -> list[str]:
        guess = self._picked_column and _GUESS in self.table.first_columns and _GUESS
        return [name for name in (self._picked_column, self._annotator_column, guess) if name]

    def with_likely_label(self, is_needed: bool) -> "Documents":
        label = likely_label(self.table, self.columns, self.export, is_needed)
        return replace(self, columns=self.columns.with_label(label))

    def partitions(self) -> list["Documents"]:
        return [replace(self, table=part) for part in self.table.partitions()]

    def rows_to_label(self, positions: Sequence[int]) -> Batch:
        """These rows with an empty label, as a table that reads back in any format."""
        rows = take_rows(self.table, positions)
        rows |= {name: field_cells(rows, name) for name in self.columns.text if name not in rows}
        return rows | {name: [None] * len(positions) for name in self._label_fields() or ["label"]}

    def label_cells(self) -> Iterator[Cell]:
        """Every cell that may hold labels, to tell their notation from. No text is read."""
        fields = self._label_fields()
        needed = list(dict.fromkeys(root_of(self.table, field) or field for field in fields))
        for cells in self.table.batches(needed) if needed else ():
            for name in self._label_columns():
                column, read = self._label_column(name, cells, Counter(), None)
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
        return [*self._label_columns(), *filter(None, [spare, self.export.answer])]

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

    def _label_column(
        self, label: str, cells: Batch, tally: Counter[str], if_rejected: str | None
    ) -> tuple[list[Cell], CellReader | None]:
        """Its cells, and what the export reads them with, if anything."""
        if read := self.export.readers.get(label):
            column = values(cells[root_of(self.table, label) or label])
        else:
            column = field_cells(cells, label)
        if label == self.export.label and self.export.spare_label:
            spare = values(cells[self.export.spare_label])
            column = [b if a in (None, "") else a for a, b in zip(column, spare, strict=True)]
        if self.export.answer and self.export.answer != label:
            answers = texts(cells[self.export.answer])
            instead = {"reject": if_rejected, "ignore": None}
            column = list(map(instead.get, answers, column))
            tally["withdrawn"] += sum(instead.get(answer, "") is None for answer in answers)
        return column, read

    def _labels(self, cells: Batch, tally: Counter[str]) -> list[Names | None]:
        if self.columns.label is None:
            return [None] * row_count(cells)
        if self.multi_label:
            return self._any_labels(cells, tally)
        if self.columns.are_ticks:
            return self._likeliest(cells, tally)
        return self._one_label(self.columns.label, cells, tally)

    def _likeliest(self, cells: Batch, tally: Counter[str]) -> list[Names | None]:
        names, labels = self.columns.labels, []
        for row, given in enumerate(zip(*(values(cells[name]) for name in names), strict=True)):
            try:
                probabilities = [p or 0 for p in map(probability_in, names, given)]
            except InputError as error:
                raise self._error(tally["rows"] + row, str(error)) from None
            labels.append(
                likeliest(dict(zip(map(class_of_column, names), probabilities, strict=True)))
                or None
            )
        return labels

    def _any_labels(self, cells: Batch, tally: Counter[str]) -> list[Names | None]:
        found, if_rejected = [], NONE_APPLIES if self.export.asked_of_all else None
        for name in self._label_columns():
            column, read = self._label_column(name, cells, tally, if_rejected)
            names_in = partial(ticked, name) if self.columns.are_ticks else self.notation.labels_in
            found.append(self._label_sets(column, read, tally["rows"], names_in))
        sets = list(map(united, zip(*found, strict=True)))
        tally["none applies"] += sets.count(())
        return sets

    def _one_label(self, label: str, cells: Batch, tally: Counter[str]) -> list[Names | None]:
        asked = self.export.asked_of_all
        if_rejected = f"not {asked[0]}" if len(asked) == 1 else None
        column, read = self._label_column(label, cells, tally, if_rejected)
        sets = self._label_sets(column, read, tally["rows"])
        labels = [found or None for found in sets]
        if max(map(len, sets)) > 1:
            for row in [row for row, found in enumerate(sets) if len(found) > 1]:
                if read or not isinstance(column[row], str):
                    found = f"there are several labels ({listed(sets[row], 5)})"
                    cause = f"{found}, and one label a row is supported. {MULTI_LABEL_CURE}"
                    raise self._error(tally["rows"] + row, cause)
                labels[row] = (str(column[row]),)  # like any joined cell, a class to warn of
        for repeat in self.table.repeats_of(label):
            for row, more in enumerate(
                self._label_sets(values(cells[repeat]), None, tally["rows"])
            ):
                known = set(map(label_key, sets[row])) if more else set()
                if new := tuple(name for name in more if label_key(name) not in known):
                    tally["left out"] += bool(sets[row])
                    sets[row] += new
                    labels[row] = labels[row] or new[:1]
        return labels

    def _label_sets(
        self,
        column: list[Cell],
        read: CellReader | None,
        rows_before: int,
        names_in: Callable[[Cell], Names] = labels_in,
    ) -> list[Names]:
        unlabeled = set(map(label_key, self.columns.unlabeled_markers))

        def of(cell: Cell) -> Names:
            if isinstance(cell, str) and label_key(cell) in unlabeled:
                return ()
            try:
                found = names_in(read(cell) if read else cell)
            except InputError as error:
                raise self._error(rows_before + column.index(cell), str(error)) from None
            return tuple(name for name in found if label_key(name) not in unlabeled)

        if not {list, dict}.isdisjoint(map(type, column)):
            return list(map(of, column))
        spellings = texts(column)
        column = list(spellings)  # in which `of` looks up the row of a mistake
        sets = {spelling: of(spelling) for spelling in dict.fromkeys(spellings)}
        return list(map(sets.__getitem__, spellings))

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
                f"label is used, which leaves out {tally['left out']:,}. {MULTI_LABEL_CURE}",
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
    documents = documents_of(table, options, remembered, labels)
    if labels != "ignored" and documents.columns.label is None:
        documents = documents.with_likely_label(is_needed=labels == "required")
    if labels == "required" and documents.columns.label is None:
        raise no_label_column(table, documents.columns, documents.export)
    return noted(documents)


def documents_of(
    table: Table, options: ReadOptions, remembered: Columns | None, labels: LabelUse
) -> Documents:
    export = recognise(table)
    columns = choose_columns(table, options, remembered, labels, export)
    if labels != "ignored":
        widened = with_all_label_columns if options.multi_label else with_probability_columns
        columns = widened(table, columns, options, remembered, export)
    earlier, separators = remembered or Columns(()), options.label_separators
    columns = replace(
        columns,
        unlabeled_markers=options.unlabeled_markers or earlier.unlabeled_markers,
        label_separators=earlier.label_separators if separators is None else separators,
    )
    return Documents(table, columns, export, options.multi_label)


def noted(documents: Documents) -> Documents:
    """Log the choice of columns."""
    table, columns = documents.table, documents.columns
    if table.fixed_layout is None:
        joined = " (joined)" * (len(columns.text) > 1)
        label = "" if columns.label is None else f", labels from {columns.label!r}"
        if columns.more_labels or columns.are_ticks:
            label = f", labels from {listed(columns.labels)}"
            label += (
                " (0 or 1, or probabilities, of which the likeliest counts)" * columns.are_ticks
            )
        logger.info("%s: text from %s%s%s.", table.name, listed(columns.text), joined, label)
    else:
        logger.info("%s: %s.", table.name, table.fixed_layout)
    return documents
