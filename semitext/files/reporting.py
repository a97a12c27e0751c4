"""`semitext report`"""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from semitext.assess.assessment import DECIMALS
from semitext.estimator.model_file import load
from semitext.files.models import Model, columns_of, load_classifier, open_for
from semitext.files.outputs import Location, check_no_labels_lost, check_output, table_output
from semitext.io.choosing.exports import OWN_ANSWERS
from semitext.io.inputs import read_all
from semitext.io.multilabel.notation import choices_for
from semitext.io.names import ANSWER_COLUMNS, notes_beside
from semitext.io.table import Form, ReadOptions
from semitext.io.writing import write_table
from semitext.labeling.saved_work import SavedWork
from semitext.labels.resolve import resolve_typed
from semitext.labels.table import REVIEW
from semitext.reports.findings import FromThePage
from semitext.reports.page import Reported, write_page
from semitext.reports.predictions import Predictions
from semitext.runtime.errors import InputError, OptionsError
from semitext.runtime.wording import counted

logger = logging.getLogger(__name__)


def report(
    model: Model,
    *data: Location,
    output: Location | None = None,
    suspects: Location | None = None,
    reading: ReadOptions = ReadOptions(),
) -> None:
    """Write the HTML report to `output`, the labels that look wrong to `suspects`, or both."""
    if not (output or suspects):
        raise OptionsError("Name the page with -o FILE.html, or a table with --suspects FILE.")
    if output:
        if Path(output).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"The report is a web page, and {output} is not. End the name in .html; for a "
                "table of the labels that look wrong, use --suspects."
            )
        check_output(Path(output), [model, *data])
    path = table_output(suspects, [model, *data]) if suspects else None
    trained = load_classifier(model)
    for like in None, columns_of(trained):  # an earlier table of suspects, or a batch
        check_no_labels_lost(path, like)
    sources = open_for(trained, data, replace(reading, usual_split="test"))
    texts, table, sizes = read_all(sources)
    if not texts:
        raise InputError(f"{data[0]} has no rows. Check that it was saved in full.")
    resolution = resolve_typed(table, trained.classes.tolist(), trained.is_multi_label)
    reported = Reported.of(trained, texts, resolution, zip(sources, sizes, strict=True))
    if output:
        if len(data) == 1 and notes_beside(Path(data[0])).is_file():
            logger.info("For the labeling page's test, name the file of texts before %s.", data[0])
        has_answers = any(source.export == OWN_ANSWERS for source in sources)
        told = _from_the_page(model, data, reading, reported) if has_answers else None
        write_page(reported, output, told)
        n_texts = counted(int(reported.assessed.has_text.sum()), "text")
        logger.info(f"Wrote the report on {n_texts} to {output}.")
    if suspects:
        _write_suspects(reported, Path(suspects))


def _from_the_page(
    model: Model, data: Sequence[Location], reading: ReadOptions, reported: Reported
) -> FromThePage | None:
    reading = replace(reading, multi_label=reported.assessed.model.is_multi_label)
    if page := SavedWork.among([*map(str, data)], reading):
        # The test needs the model's settings, which a `Trained` lacks.
        fitted = load(model) if isinstance(model, str | os.PathLike) else model
        return page.for_the_report(fitted, reported.assessed)
    return None


def _write_suspects(reported: Reported, path: Path) -> None:
    model, texts = reported.assessed.model, reported.assessed.texts
    (found, _), cells = reported.assessed.suspects(), Predictions(model, path).cells
    columns = [*ANSWER_COLUMNS, "predicted_label", "confidence", "file", "row"]
    given, instead = cells(each.labels for each in found), cells(each.instead for each in found)
    rows = [
        (texts[row], label, REVIEW, guess, round(confidence, DECIMALS), *reported.place(row))
        for (row, _, _, confidence), label, guess in zip(found, given, instead, strict=True)
    ]
    table = dict(zip(columns, map(list, zip(*rows, strict=True)), strict=False))
    form = Form(["text"], ["label"], choices_for(model.classes.tolist(), model.is_multi_label))
    write_table(path, columns, [table] if rows else [], form=form)
    logger.info(f"Wrote {counted(len(rows), 'suspect label')} to {path}.")
    if rows:
        logger.info("The worst come first. With few labels, most are the model's mistakes.")
        logger.info(
            "Change or empty those that you disagree with, and give the file to train last."
        )
