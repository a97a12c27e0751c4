"""The rows that were found, and the unread ones with the likeliest first, in a new folder."""

import shutil
from contextlib import suppress
from pathlib import Path

from semitext.io.documents import Documents
from semitext.io.names import plain_stem
from semitext.io.table import Batch, Form, unused_name
from semitext.io.writing import write_table
from semitext.labeling.finishing import new_folder, suffix_for
from semitext.labeling.fitting import labeled
from semitext.labeling.messages import Assignment, Finished
from semitext.labeling.work import Work
from semitext.labels.identity import ids_of
from semitext.runtime.errors import InputError


def write_lists(assignment: Assignment, work: Work, unread: list[str] | None) -> Finished:
    """`unread` has ids in their order. The result counts the rows found, and those unread."""
    if unread is None:
        raise InputError("There is nothing to go by yet. Mark one text with a yes first.")
    documents, answers = assignment.documents, labeled(assignment, work)
    ids: list[str] = []
    cells: Batch = {name: [] for name in documents.table.columns}
    for batch in documents.batches(every_column=True, quiet=True):
        ids += ids_of(batch.texts)
        for name, column in cells.items():
            column += batch.cells[name]
    wanted = {id for id, answer in answers.items() if answer.labels == (assignment.find,)}
    places = {id: place for place, id in enumerate(unread)}
    found = [row for row, id in enumerate(ids) if id in wanted]
    left = [row for row, id in enumerate(ids) if id not in answers]
    left.sort(key=lambda row: places.get(ids[row], len(places)))  # rows with no text come last

    def table(rows: list[int]) -> Batch:
        return {name: [column[row] for row in rows] for name, column in cells.items()}

    ranks: Batch = {unused_name("rank", list(cells)): list(range(1, len(left) + 1))}
    stem = plain_stem(assignment.data or assignment.labels_path).removesuffix(".labels")
    folder = new_folder(assignment.labels_path.with_name(f"{stem}-finished"))
    try:
        files = {
            "found": _write(folder / f"{stem}-found", table(found), documents),
            "unread": _write(folder / f"{stem}-unread", table(left) | ranks, documents),
        }
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return Finished(0, files, len(found), len(left))


def _write(stem: Path, table: Batch, documents: Documents) -> Path:
    batches = [table] if any(table.values()) else []
    with suppress(InputError):  # such as a text that is too long for a workbook
        path = Path(f"{stem}{suffix_for(documents.table)}")
        write_table(path, list(table), batches, form=Form(documents.columns.text))
        return path
    write_table(path := Path(f"{stem}.csv"), list(table), batches)
    return path
