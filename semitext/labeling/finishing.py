"""The finished sheet, the model and the report, in a new folder so that nothing is replaced."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from semitext.assess.sample import Measured
from semitext.classify.text_classifier import TextModel, remember_files, trained_of
from semitext.io.documents import Documents
from semitext.io.inputs import read_all
from semitext.io.names import plain_stem, unused_path
from semitext.io.table import Batch, Form, Table, unused_name
from semitext.io.workbook_copy import OwnWorkbook, why_no_copy
from semitext.io.writing import output_format, write_table
from semitext.labeling.fitting import calibrate, fit, labeled
from semitext.labeling.messages import Assignment, Finished, SuspectText
from semitext.labeling.suspects import in_rows
from semitext.labeling.work import Work, respelled
from semitext.labels.identity import Labels, fingerprints, label_marks
from semitext.labels.resolve import Resolution, labels_of_rows, resolve_typed
from semitext.labels.table import RENAMED, LabelTable, stated
from semitext.reports.findings import FromThePage
from semitext.reports.page import Reported, write_page
from semitext.reports.predictions import Predictions
from semitext.runtime.errors import InputError

_COPIED = "It is a copy of your workbook, with three more columns."


def finish(
    assignment: Assignment,
    work: Work,
    model: TextModel | None,
    measured: Measured | None,
    suspects: Sequence[SuspectText],
) -> Finished:
    """The page's `model` is fitted again if it has not seen every row."""
    documents = assignment.documents
    texts, table, sizes = read_all([documents])
    if len(assignment.texts_to_learn_from) < assignment.n_rows + len(assignment.earlier):
        answers = list(labeled(assignment, work).values())
        model = fit(assignment, texts + assignment.earlier, answers, work.classes)
    if model is None:
        raise InputError("There is nothing to learn from yet. Label texts of two classes or more.")
    kept = _users_labels(texts, table, assignment, work)
    # With these, `predict --keep-labels` writes the same sheet from the model.
    own = zip(table.rows, table.texts, table.labels, strict=True)
    overruled = label_marks((text, x) for row, text, x in own if x is not None and x != kept[row])
    remember_files(model, documents.columns, overruled)
    calibrate(model, assignment.pool, measured)

    with results_folder(assignment) as (folder, stem):
        files = {"model": folder / f"{stem}.model", "report": folder / "report.html"}
        files["sheet"], about = _write_sheet(assignment, model, kept, folder / f"{stem}-labeled")
        model.save(files["model"])
        rows = Resolution(LabelTable.of_rows(texts, list(map(stated, kept))))
        reported = Reported.of(trained_of(model), texts, rows, [(documents, sizes[0])])
        assessed = reported.assessed
        told = FromThePage.of(assessed, measured, in_rows(suspects, assessed.texts), work.classes)
        write_page(replace(reported, references=assignment.references), files["report"], told)
    n_user, n_model = len(kept) - kept.count(None), int(assessed.is_left_to_the_model.sum())
    return Finished(0, files, n_user, n_model, "", about, told.acceptable, told.unused)


def _users_labels(
    texts: list[str], table: LabelTable, assignment: Assignment, work: Work
) -> list[Labels | None]:
    """For each row, the labels that `train` would take from DATA and the answers.

    DATA's labels go by today's names, so that copies of a text with different labels keep them.
    """
    table = table.respelled([*work.retired, *work.classes])
    names = {str(name) for labels in filter(None, table.labels) for name in labels}
    heirs = {name: work.heir_of(name) or name for name in names}
    table = table.with_labels(x and respelled(tuple(map(str, x)), heirs) for x in table.labels)
    own = resolve_typed(table, work.classes, assignment.documents.multi_label)
    said = {*zip(own.standing.marks, own.standing.labels, strict=True)}
    versions = Counter(mark for mark, _ in said)
    answers = [answer for answer in work.answers.values() if answer.speaks]
    marks = fingerprints(answer.text for answer in answers).tolist()
    settled = {
        mark: answer.labels
        for mark, answer in zip(marks, answers, strict=True)
        if answer.picked != RENAMED or versions[mark] < 2
    }
    by_row = dict(zip(own.standing.rows, own.standing.labels, strict=True))
    kept = labels_of_rows(
        texts, list(map(by_row.get, range(len(texts)))), own.answers(), own.overruled
    )
    return list(map(settled.get, fingerprints(texts).tolist(), kept))


def _write_sheet(
    assignment: Assignment, model: TextModel, kept: list[Labels | None], stem: Path
) -> tuple[Path, str]:
    """What `predict --keep-labels --keep-workbook` writes, and what to tell the user of it."""
    trained, documents = trained_of(model), assignment.documents
    table, path = documents.table, Path(f"{stem}{_suffix_for(documents.table)}")
    predictions = Predictions(trained, path, keep_labels=True)
    added = [unused_name(name, table.columns) for name in predictions.names]

    def batches() -> Iterator[Batch]:
        rows = iter(kept)
        for batch in documents.batches(every_column=True, quiet=True):
            labels = list(islice(rows, len(batch.texts)))
            cells = predictions.columns(batch.texts, trained.scorer.read(batch.texts), labels)
            yield batch.cells | dict(zip(added, cells, strict=True))

    about = why_no_copy(table) if table.sheet is not None else ""
    try:
        if workbook := OwnWorkbook.of(table):
            workbook.write_copy(copy := Path(f"{stem}{workbook.path.suffix}"), added, batches())
            return copy, _COPIED
    except InputError as error:
        about = f"It has the sheet's values only. {error}"
    return write_like(documents, stem, [*table.columns, *added], batches), about


def write_like(
    data: Documents, stem: Path, columns: list[str], batches: Callable[[], Iterable[Batch]]
) -> Path:
    """In DATA's own format if that can hold the rows, or else as CSV."""
    with suppress(InputError):  # such as a text that is too long for a workbook
        path = Path(f"{stem}{_suffix_for(data.table)}")
        write_table(path, columns, batches(), form=Form(data.columns.text))
        return path
    write_table(path := Path(f"{stem}.csv"), columns, batches())
    return path


def _suffix_for(table: Table) -> str:
    try:
        return ".xlsx" if table.is_for_spreadsheets else output_format(Path(table.name))
    except InputError:
        return ".csv"


@contextmanager
def results_folder(assignment: Assignment) -> Iterator[tuple[Path, str]]:
    """A new folder, which stays only if all goes well, and what its files' names start with."""
    stem = plain_stem(assignment.data or assignment.labels_path).removesuffix(".labels")
    folder = unused_path(assignment.labels_path.with_name, f"{stem}-finished")
    folder.mkdir()
    try:
        yield folder, stem
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
