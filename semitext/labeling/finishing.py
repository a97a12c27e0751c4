"""The finished sheet, the model and the report, in a new folder so that nothing is replaced."""

import shutil
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

from semitext.classify.text_classifier import TextModel, remember_files, trained_of
from semitext.classify.training_labels import label_marks
from semitext.io.labels import label_key, set_key
from semitext.io.names import plain_stem
from semitext.io.row_labels import Labels
from semitext.io.table import Batch, Form, Table, unused_name
from semitext.io.writing import output_format, write_table
from semitext.labeling.fitting import as_targets, fit, labeled
from semitext.labeling.messages import Assignment, Finished
from semitext.labeling.work import RENAMED, Answer, Work, ids_of, respelled
from semitext.reports.page import write_page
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
    texts: list[str] = []
    own: list[Labels | None] = []
    for batch in documents.batches(quiet=True):
        texts += batch.texts
        own += batch.label_sets
    answers = labeled(assignment, work)
    model = fit(assignment, texts, list(answers.values()), work.classes)
    if model is None:
        raise InputError("There is nothing to learn from yet. Label texts of two classes or more.")
    kept = _users_labels(texts, own, assignment, work)
    # With these, `predict --keep-labels` writes the same sheet from the model.
    changed = [row for row, labels in enumerate(own) if labels not in (None, kept[row])]
    overruled = label_marks([texts[row] for row in changed], [own[row] for row in changed])
    remember_files(model, documents.columns.to_json(), overruled)

    name = Path(documents.table.name).name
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
        targets = as_targets(assignment, (Answer("", labels, "") for labels in kept))
        numbers = list(islice(documents.table.row_numbers(), len(texts)))
        write_page(trained_of(model), texts, targets, files["report"], [(name, numbers)])
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return files, sources


def _users_labels(
    texts: list[str], own: list[Labels | None], assignment: Assignment, work: Work
) -> list[Labels | None]:
    """For each row, the labels of its text.

    DATA may give copies of a text different labels. Each row then keeps its `own`, under today's
    names, unless the user has settled the matter.
    """
    answers, kept = labeled(assignment, work), []
    names = {label_key(old): new for old, new in work.retired.items() if new}
    names |= {label_key(name): name for name in work.classes}
    for id, labels in zip(ids_of(texts), own, strict=True):
        answer, given = answers.get(id), assignment.given.get(id)
        is_settled = answer is not given and answer and answer.picked != RENAMED
        is_as_given = given and labels and set_key(labels) <= set_key(given.labels)
        if answer and (labels is None or is_settled or is_as_given):
            kept.append(answer.labels)
        else:
            today = {label: names.get(label_key(label), label) for label in labels or ()}
            kept.append(labels and respelled(labels, today))
    return kept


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
