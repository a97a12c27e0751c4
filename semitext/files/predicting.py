"""`semitext predict`"""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from semitext.files.models import Model, columns_of, load_classifier, open_for
from semitext.files.outputs import (
    Location,
    added_columns,
    check_no_batch_lost,
    table_output,
    workbook_output,
    write_output,
)
from semitext.io.documents import open_documents
from semitext.io.table import Batch, ReadOptions
from semitext.labels.identity import Labels, label_marks, matched
from semitext.labels.resolve import labels_of_rows
from semitext.reports.predictions import Predictions
from semitext.runtime.compiled import interpreting
from semitext.runtime.errors import OptionsError
from semitext.runtime.wording import counted

logger = logging.getLogger(__name__)


def predict(
    model: Model,
    data: Location,
    output: Location | None = None,
    *,
    raw: bool = False,
    min_confidence: float = 0.0,
    top_k: int = 1,
    probabilities: bool = False,
    novelty: bool = False,
    keep_labels: bool = False,
    keep_workbook: bool = False,
    reading: ReadOptions = ReadOptions(),
) -> None:
    """Write every row of `data` with the model's answer, by default to standard output."""
    if not 0 <= min_confidence <= 1:
        raise OptionsError("--min-confidence must be a number from 0 to 1.")
    if not keep_labels and (reading.label_column or reading.unlabeled_markers):
        raise OptionsError("predict reads labels only with --keep-labels. Add that flag.")
    path = None if keep_workbook else table_output(output, [model, data])
    trained = load_classifier(model)
    reading = replace(reading, usual_split="test")
    if keep_labels:
        [documents] = open_for(trained, [data], reading)
        learned = trained.labels_by_text()
        overruled = label_marks([]) if trained.overruled is None else trained.overruled
    else:
        documents = open_documents(str(data), reading, columns_of(trained), labels="ignored")
    workbook = None
    if keep_workbook:
        workbook, path = workbook_output(documents.table, output, [model, data])
    check_no_batch_lost(path, documents.table, columns_of(trained))
    flags = min_confidence, top_k, probabilities, novelty, keep_labels, bool(workbook)
    wanted = Predictions(trained, None if workbook else path, *flags)
    added, tally = added_columns(wanted.names, documents.table.columns), Counter[str]()

    def predictions() -> Iterator[Batch]:
        for batch in documents.batches(every_column=True):
            kept: list[Labels | None] = []
            if keep_labels:
                own = matched(batch.labels, trained.classes.tolist())
                kept = labels_of_rows(batch.texts, own, learned, overruled)
            with interpreting(not tally["rows"] and trained.scorer.is_small_job(batch.texts)):
                read = trained.scorer.read(batch.texts)
                columns = wanted.columns(batch.texts, read, kept)
            is_guess = [confidence is not None for confidence in columns[1]]
            tally.update(rows=len(batch.texts), kept=len(kept) - kept.count(None))
            tally.update(unknown=int((~read.is_understood & is_guess).sum()))
            tally.update(empty=columns[0].count(None))
            yield batch.cells | dict(zip(added, columns, strict=True))

    if workbook and path:
        workbook.write_copy(path, added, predictions())
    else:
        write_output(path, [*documents.table.columns, *added], predictions(), raw)
    rows = counted(tally["rows"], "row")
    if keep_labels:
        logger.info(f"Kept your label in {tally['kept']:,} of {rows}.")
    if tally["unknown"]:
        logger.info(
            f"The model knows no word of {tally['unknown']:,} of {counted(tally['rows'], 'text')}, "
            "so their labels are guesses." + ("" if novelty else " --novelty marks them with 1.")
        )
    if min_confidence:
        logger.info(f"Left {tally['empty']:,} of {rows} empty, below {min_confidence:g}.")
    if path:
        logger.info(f"Wrote {rows} to {path}.")
