"""The rows that were found, and the unread ones with the likeliest first, in a new folder."""

from pathlib import Path

from semitext.io.table import Batch, unused_name
from semitext.labeling.finishing import results_folder, write_like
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

    def write(stem: Path, rows: list[int], more: Batch) -> Path:
        table: Batch = {name: [column[row] for row in rows] for name, column in cells.items()}
        return write_like(documents, stem, [*table, *more], lambda: [table | more] if rows else [])

    ranks: Batch = {unused_name("rank", list(cells)): list(range(1, len(left) + 1))}
    with results_folder(assignment) as (folder, stem):
        files = {
            "found": write(folder / f"{stem}-found", found, {}),
            "unread": write(folder / f"{stem}-unread", left, ranks),
        }
    return Finished(0, files, len(found), len(left))
