"""The work on disk: the answers in a plain CSV, and the rest in a JSON file beside it.

Each change rewrites its file whole and then renames it into place. So after any crash the file
holds every answer that was confirmed, and no half of a row.
"""

import json
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from semitext.io import cells
from semitext.io.atomic import Stamp, atomic_path, stamp_of
from semitext.io.columns import Columns, find_column
from semitext.io.documents import Documents
from semitext.io.inputs import open_answers_table
from semitext.io.multilabel.notation import Notation, cell_writer
from semitext.io.names import ANSWER_COLUMNS, notes_beside
from semitext.io.writing import write_table
from semitext.labeling.work import Answer, Work
from semitext.labels.identity import ids_of, label_key
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

FORMAT = 2  # of the JSON file
LAYOUT_OPTIONS = ("sheet", "encoding", "delimiter", "header", "split", "label_separators")


@dataclass(frozen=True)
class Setup:
    """How DATA was read and shuffled, so that the work resumes without the flags."""

    columns: Columns | None = None
    multi_label: bool = False
    data: Path | None = None  # absolute, unless it came from a pipe or a hub
    layout: dict[str, Any] = field(default_factory=dict)  # its LAYOUT_OPTIONS
    seed: int = 0  # which decides the rows of the random test


class _Row(NamedTuple):
    id: str
    cells: dict[str, str]
    answer: Answer | None  # None if the row is not filled in, or a later one has its text


class Store:
    """One process has it at a time. The system frees the lock however that process ends."""

    def __init__(self, path: Path) -> None:
        self.path, real = path, path.resolve()
        self.notes_path = notes_beside(path)
        self._lock = FileLock(real.with_name(f".{real.name}.lock"), thread_local=False)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise OSError(
                f"Another 'semitext label' is working on {path}. Use its page, or stop it first."
            ) from None
        self._saved = Work()
        self._rows: list[_Row] = []  # as last read, with whatever a person added to them
        self._other_columns: list[str] = []
        self._stamp: Stamp | None = None
        try:
            self.setup, self._saved = _read_notes(self.notes_path)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._lock.release()

    @property
    def was_edited(self) -> bool:
        """Whether another program has written the answers since they were read or saved here."""
        return self.path.exists() and stamp_of(self.path) != self._stamp

    def load(self) -> Work:
        if self.path.exists() and self.path.stat().st_size:
            stamp = stamp_of(self.path)
            self._rows, self._other_columns = self._read_rows()
            answers = {row.id: row.answer for row in self._rows if row.answer}
            self._saved, self._stamp = replace(self._saved, answers=answers), stamp
        return self._saved

    def save(self, work: Work) -> None:
        """The answers go first, since a class that only they name is found again from them."""
        if work.answers != self._saved.answers or self._stamp is None or not self.path.exists():
            write_table(self.path, *self._table(work), durable=True, for_excel=True)
            self._saved = replace(self._saved, answers=work.answers)
            self._stamp = stamp_of(self.path)
        notes = _notes(self.setup, work, self.notes_path.parent)
        if not (self.notes_path.exists() and self.notes_path.read_bytes() == notes):
            with atomic_path(self.notes_path, durable=True) as temporary:
                temporary.write_bytes(notes)
        self._saved = work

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

    def _table(self, work: Work) -> tuple[list[str], list[dict[str, list[str]]]]:
        """Rows that are no answers stay until their text gets a new one, and so do extra cells."""
        as_read = {row.id: row.answer for row in self._rows if row.answer}
        extra = {row.id: row.cells for row in self._rows}
        rows = [
            row.cells
            for row in self._rows
            if not row.answer and work.answers.get(row.id) == as_read.get(row.id)
        ]
        as_cell = cell_writer(list(work.classes), self.setup.multi_label)
        for id, (text, labels, picked) in work.answers.items():
            label = "" if labels is None else str(as_cell(labels))
            rows.append(extra.get(id, {}) | {"text": text, "label": label, "picked": picked})
        columns = [*ANSWER_COLUMNS, *self._other_columns]
        batch = {name: [row.get(name, "") for row in rows] for name in columns}
        return columns, [batch] if rows else []


def _notes(setup: Setup, work: Work, folder: Path) -> bytes:
    notes = {
        "semitext_labeling_format": FORMAT,
        "data": setup.data and _from(folder, setup.data),
        "layout": setup.layout,
        "columns": setup.columns and setup.columns.to_json(),
        "multi_label": setup.multi_label,
        "seed": setup.seed,
        "started": work.started,
        "classes": [{"name": name, "keywords": words} for name, words in work.classes.items()],
        "retired": list(work.retired.items()),
        "settled_groups": work.settled_groups,
    }
    return (json.dumps(notes, indent=1, ensure_ascii=False) + "\n").encode(errors="replace")


def _from(folder: Path, path: Path) -> str:
    """Relative where it can be, so that the files can be moved together."""
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()


def _read_notes(path: Path) -> tuple[Setup, Work]:
    if not path.exists():
        return Setup(), Work()
    try:
        notes = json.loads(path.read_bytes())
        if (version := notes["semitext_labeling_format"]) <= FORMAT:
            columns = notes["columns"] and Columns.from_json(notes["columns"])
            data = notes["data"] and (path.parent / notes["data"]).resolve()
            layout = {
                name: notes["layout"][name] for name in LAYOUT_OPTIONS if name in notes["layout"]
            }
            return Setup(
                columns, bool(notes["multi_label"]), data, layout, int(notes.get("seed", 0))
            ), Work(
                classes={_words([c["name"]])[0]: _words(c["keywords"]) for c in notes["classes"]},
                retired=dict(map(_pair, notes["retired"])),
                settled_groups=tuple(map(_words, notes["settled_groups"])),
                started=bool(notes["started"]),
            )
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            f"{path} should hold the classes and keywords, but is damaged or is another file. Move "
            "it away, which loses no label, or give --labels another name."
        ) from None
    raise InputError(f"{path} has format {version}, newer than this semitext's. Upgrade semitext.")


def _words(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(isinstance(word, str) for word in value)):
        raise TypeError("no list of strings")
    return tuple(value)


def _pair(value: Any) -> tuple[str, str]:
    first, second = _words(value)
    return first, second
