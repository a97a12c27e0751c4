"""The finished sheet, the model and the report, in a new folder so that nothing is replaced."""

import shutil
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

from semitext.classify.text_classifier import TextModel, remember_files, trained_of
from semitext.io.inputs import read_all
from semitext.io.names import plain_stem
from semitext.io.table import Batch, Form, Table, unused_name
from semitext.io.writing import output_format, write_table
from semitext.labeling.fitting import fit, labeled
from semitext.labeling.messages import Assignment, Finished
from semitext.labeling.work import Work
from semitext.labels.identity import Labels, fingerprints, label_key, label_marks
from semitext.labels.resolve import Resolution, labels_of_rows, resolve_typed
from semitext.labels.table import RENAMED, LabelTable, stated
from semitext.reports.page import Reported, write_page
from semitext.reports.predictions import Predictions
from semitext.runtime.errors import InputError, described, show_traceback_if_asked


def finish(assignment: Assignment, work: Work, request: int) -> Finished:
    try:
        files, sources = _finish(assignment, work)
    except Exception as error:  # whatever it is, the page must not wait for ever
        show_traceback_if_asked()
        return Finished(request, {}, problem=described(error))
    return Finished(request, files, sources["user"], sources["model"])


def _finish(assignment: Assignment, work: Work) -> tuple[dict[str, Path], Counter[str]]:
    documents = assignment.documents
    texts, table, sizes = read_all([documents])
    model = fit(assignment, texts, list(labeled(assignment, work).values()), work.classes)
    if model is None:
        raise InputError("There is nothing to learn from yet. Label texts of two classes or more.")
    kept = _users_labels(texts, table, assignment, work)
    # With these, `predict --keep-labels` writes the same sheet from the model.
    own = zip(table.rows, table.texts, table.labels, strict=True)
    overruled = label_marks((text, x) for row, text, x in own if x is not None and x != kept[row])
    remember_files(model, documents.columns, overruled)

    stem = plain_stem(assignment.data or assignment.labels_path).removesuffix(".labels")
    folder = _new_folder(assignment.labels_path.with_name(f"{stem}-finished"))
    files = {"sheet": folder / f"{stem}{_suffix(documents.table)}"}
    files |= {"model": folder / f"{stem}.model", "report": folder / "report.html"}
    try:
        try:
            sources = _write_sheet(assignment, model, kept, files["sheet"])
        except InputError:  # such as a text that is too long for a workbook
            files["sheet"] = folder / f"{stem}.csv"
            sources = _write_sheet(assignment, model, kept, files["sheet"])
        model.save(files["model"])
        rows = Resolution(LabelTable.of_rows(texts, list(map(stated, kept))))
        reported = Reported.of(trained_of(model), texts, rows, [(documents, sizes[0])])
        write_page(reported, files["report"])
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return files, sources


def _users_labels(
    texts: list[str], table: LabelTable, assignment: Assignment, work: Work
) -> list[Labels | None]:
    """For each row, the labels that `train` would take from DATA and the answers.

    DATA's labels go by today's names, so that copies of a text with different labels keep them.
    """
    heirs = {label_key(old): new for old, new in work.retired.items() if new}
    heirs |= {label_key(name): name for name in work.classes}
    table = table.respelled([*work.retired, *work.classes])
    table = table.with_labels(
        labels and tuple(sorted({heirs.get(label_key(name), name) for name in map(str, labels)}))
        for labels in table.labels
    )
    own = resolve_typed(table, work.classes, assignment.documents.multi_label)
    answers = [a for a in work.answers.values() if a.speaks and a.picked != RENAMED]
    marks = fingerprints(answer.text for answer in answers).tolist()
    settled = {mark: answer.labels for mark, answer in zip(marks, answers, strict=True)}
    by_row = dict(zip(own.standing.rows, own.standing.labels, strict=True))
    kept = labels_of_rows(
        texts, list(map(by_row.get, range(len(texts)))), own.answers(), own.overruled
    )
    return list(map(settled.get, fingerprints(texts).tolist(), kept))


def _write_sheet(
    assignment: Assignment, model: TextModel, kept: list[Labels | None], path: Path
) -> Counter[str]:
    """What `predict --keep-labels` writes. Returns how many labels came from whom."""
    trained, documents, rows = trained_of(model), assignment.documents, iter(kept)
    predictions, columns = Predictions(trained, path, keep_labels=True), documents.table.columns
    added = [unused_name(name, columns) for name in predictions.names]
    sources: Counter[str] = Counter()

    def batches() -> Iterator[Batch]:
        for batch in documents.batches(every_column=True, quiet=True):
            labels = list(islice(rows, len(batch.texts)))
            cells = predictions.columns(batch.texts, trained.scorer.read(batch.texts), labels)
            sources.update(cells[-1])
            yield batch.cells | dict(zip(added, cells, strict=True))

    write_table(path, [*columns, *added], batches(), form=Form(documents.columns.text))
    return sources


def _suffix(table: Table) -> str:
    """DATA's own format if that can be written, or else the nearest."""
    try:
        return ".xlsx" if table.is_for_spreadsheets else output_format(Path(table.name))
    except InputError:
        return ".csv"


def _new_folder(wanted: Path) -> Path:
    folders = (Path(f"{wanted}-{number}") if number > 1 else wanted for number in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir()
    return folder
