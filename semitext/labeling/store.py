"""The work on disk: the answers in a plain CSV, and the rest in a JSON file beside it.

A new answer is appended. Any other change rewrites its file whole, and then renames it into place.
So after any crash the file holds every answer that was confirmed, and no half of a row.
"""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from semitext.io import cells
from semitext.io.atomic import Stamp, atomic_path, stamp_of
from semitext.io.columns import Columns, find_column
from semitext.io.documents import Documents
from semitext.io.inputs import open_answers_table
from semitext.io.multilabel.notation import Notation, cell_writer
from semitext.io.names import ANSWER_COLUMNS, notes_beside
from semitext.io.table import Batch
from semitext.io.writing import delimited_rows, write_table
from semitext.labeling.appending import Appender
from semitext.labeling.notes import as_notes, read_notes
from semitext.labeling.work import Answer, Work, added_since
from semitext.labels.identity import ids_of, label_key
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

# With --find, when to stop depends on the order of reading, which must outlast a sorting of rows.
_ORDER = "reading_order"


class _Row(NamedTuple):
    id: str
    cells: dict[str, str]
    answer: Answer | None  # None if the row is not filled in, or a later one has its text


class Store:
    """One process has it at a time. The system frees the lock however that process ends."""

    def __init__(self, path: Path, only_to_read: bool = False) -> None:
        self.path, real = path, path.resolve()
        self.notes_path = notes_beside(path)
        self._only_to_read, self._appender = only_to_read, Appender(real)
        self._lock = FileLock(real.with_name(f".{real.name}.lock"), thread_local=False)
        self._rows: list[_Row] = []  # as last read, with whatever a person added to them
        self._ids_of_rows: set[str] = set()
        self._other_columns: list[str] = []
        self._stamp: Stamp | None = None
        # They decide how a cell is written. None while the file is as someone else wrote it.
        self._written_classes: list[str] | None = None
        try:
            if not only_to_read:
                self._lock.acquire(blocking=False)
                self._appender.tidy()
            self.setup, self._saved = read_notes(self.notes_path)
        except Timeout:
            raise OSError(
                f"Another 'semitext label' is working on {path}. Use its page, or stop it first."
            ) from None
        except BaseException:
            self._lock.release()
            raise

    def close(self) -> None:
        try:
            if self._lock.is_locked:
                self._appender.tidy()
        finally:
            self._lock.release()

    @property
    def was_edited(self) -> bool:
        """Whether another program has written the answers since they were read or saved here."""
        return self.path.exists() and stamp_of(self.path) != self._stamp

    def load(self) -> Work:
        if self.path.exists() and self.path.stat().st_size:
            stamp = stamp_of(self.path)
            self._rows, self._other_columns = self._read_rows()
            self._ids_of_rows = {row.id for row in self._rows}
            answers = {row.id: row.answer for row in sorted(self._rows, key=_place) if row.answer}
            self._saved, self._stamp = replace(self._saved, answers=answers), stamp
            self._written_classes = None
        return self._saved

    def save(self, work: Work) -> None:
        """The answers go first, since a class that only they name is found again from them."""
        if self._only_to_read:
            return
        if work.answers != self._saved.answers or self._stamp is None or not self.path.exists():
            self._write_answers(work)
            self._saved = replace(self._saved, answers=work.answers)
            self._stamp, self._written_classes = stamp_of(self.path), list(work.classes)
        notes = as_notes(self.setup, work, self.notes_path.parent)
        if not (self.notes_path.exists() and self.notes_path.read_bytes() == notes):
            with atomic_path(self.notes_path, durable=True) as temporary:
                temporary.write_bytes(notes)
        self._saved = work

    def _write_answers(self, work: Work) -> None:
        more = [*self._other_columns, *[_ORDER] * bool(self.setup.find)]
        columns = [*ANSWER_COLUMNS, *dict.fromkeys(more)]
        if added := self._only_added(work):
            rows = delimited_rows(columns, _batch(columns, self._as_rows(added, work)))
            with suppress(PermissionError):  # a rewrite may work, or else will name the cure
                return self._appender.append(rows.encode("utf-8", "backslashreplace"))
        every = self._every_row(work)
        batches = [_batch(columns, every)] if every else []
        return write_table(self.path, columns, batches, durable=True, for_excel=True)

    def _only_added(self, work: Work) -> list[Answer]:
        """The new answers, if the file needs no other change."""
        if self._written_classes != list(work.classes) or stamp_of(self.path) != self._stamp:
            return []
        added = added_since(self._saved.answers, work.answers) or {}
        return [*added.values()] if self._ids_of_rows.isdisjoint(added) else []

    def _read_rows(self) -> tuple[list[_Row], list[str]]:
        """With the usual reader, since a spreadsheet may have saved the file in its own way."""
        table = open_answers_table(self.path)
        text, label, picked = (find_column(table, name) for name in ANSWER_COLUMNS)
        if not (text and label):
            raise InputError(
                f"{self.path} is not a file of labels: it has the columns {listed(table.columns)}, "
                "not text and label. Give --labels another name."
            )
        notation = Notation(";", frozenset(map(label_key, self._saved.classes)))
        multi_label = self.setup.multi_label
        documents = Documents(
            table, Columns((text,), label), multi_label=multi_label, notation=notation
        )
        others = [name for name in table.columns if name not in (text, label, picked)]
        rows = []
        for batch in documents.batches(every_column=True, quiet=True):
            found = {name: cells.texts(column) for name, column in batch.cells.items()}
            for row, (id, labels) in enumerate(zip(ids_of(batch.texts), batch.labels, strict=True)):
                own = {"text": found[text][row], "label": found[label][row]}
                own["picked"] = found[picked][row] if picked else ""
                is_answer = own["text"].strip() and (labels is not None or own["picked"])
                answer = Answer(own["text"], labels, own["picked"]) if is_answer else None
                rows.append(_Row(id, own | {name: found[name][row] for name in others}, answer))
        last = {row.id: row for row in rows if row.answer}
        return [
            row if last.get(row.id) is row else row._replace(answer=None) for row in rows
        ], others

    def _every_row(self, work: Work) -> list[dict[str, str]]:
        """Rows that are no answers stay until their text gets a new one, and so do extra cells."""
        as_read = {row.id: row.answer for row in self._rows if row.answer}
        extra = {row.id: row.cells for row in self._rows}
        rows = [
            row.cells
            for row in self._rows
            if not row.answer and work.answers.get(row.id) == as_read.get(row.id)
        ]
        own = zip(work.answers, self._as_rows(work.answers.values(), work), strict=True)
        return rows + [extra.get(id, {}) | row for id, row in own]

    def _as_rows(self, answers: Collection[Answer], work: Work) -> list[dict[str, str]]:
        """Of the last of the work's answers, or all of them."""
        first = len(work.answers) - len(answers) + 1
        as_cell = cell_writer(list(work.classes), self.setup.multi_label)
        return [
            {"text": text, "label": "" if labels is None else str(as_cell(labels)), "picked": how}
            | ({_ORDER: str(place)} if self.setup.find else {})
            for place, (text, labels, how) in enumerate(answers, first)
        ]


def _place(row: _Row) -> float:
    order = row.cells.get(_ORDER, "")
    return int(order) if order.isdecimal() else math.inf


def _batch(columns: list[str], rows: list[dict[str, str]]) -> Batch:
    return {name: [row.get(name, "") for row in rows] for name in columns}
