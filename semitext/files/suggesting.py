"""`semitext suggest`"""

import logging
from dataclasses import replace
from itertools import chain

from semitext.classify.suggestion import choose, choose_at_random
from semitext.files.models import Model, load_classifier, open_for
from semitext.files.outputs import (
    Location,
    added_columns,
    check_no_labels_lost,
    table_output,
    write_output,
)
from semitext.io.inputs import open_all, read_all
from semitext.io.multilabel.notation import NONE_APPLIES, choices_for
from semitext.io.table import Form, ReadOptions
from semitext.labels.resolve import resolve_typed
from semitext.reports.predictions import Predictions
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed

logger = logging.getLogger(__name__)


def suggest(
    data: Location,
    output: Location | None = None,
    *,
    model: "Model | None" = None,
    n: int = 20,
    random: bool = False,
    multi_label: bool = False,
    raw: bool = False,
    seed: int = 0,
    reading: ReadOptions = ReadOptions(),
) -> None:
    """Write the `n` rows of `data` that are most worth labeling, as a table to fill in."""
    path = table_output(output, [model, data])
    trained = None if model is None else load_classifier(model)
    if trained:
        [source], classes = open_for(trained, [data], reading), trained.classes.tolist()
    else:
        [source] = open_all([str(data)], [], replace(reading, multi_label=multi_label), False)
        classes = []
    name, columns = source.table.name, source.columns
    check_no_labels_lost(path, columns)
    texts, table, _ = read_all([source])
    resolution = resolve_typed(table, classes, source.multi_label)
    given = resolution.standing.labeled()
    done = {*given.rows}
    if texts and len(done) + len(resolution.replaced) == len(texts):
        raise InputError(
            f"Every row of {name} has a label in {columns.label!r}. If one value means no label, "
            "pass it as --unlabeled-marker. If none is a label, add an empty column named label."
        )
    labeled = [row in done for row in range(len(texts))]
    rows = (choose_at_random if random else choose)(texts, labeled, n, trained, seed)
    if not rows:
        raise InputError(f"{name} has no unlabeled text left. Name another file.")
    batch = source.rows_to_label(rows)
    if trained and not random:  # in a test, a guess would sway the one who labels
        guesses, picked = Predictions(trained, path), [texts[row] for row in rows]
        names = added_columns(guesses.names, list(batch))
        batch |= zip(names, guesses.columns(picked, trained.scorer.read(picked)), strict=True)
    to_fill = columns.labels or ["label"]
    choices = choices_for(chain(classes, *filter(None, given.labels)), source.multi_label)
    choices = ["1", "0"] if columns.are_ticks else choices
    write_output(path, list(batch), [batch], raw, Form(columns.text, to_fill, choices))
    if len(rows) < n:
        kind = "unlabeled text" if random else "different unlabeled text"
        logger.info(f"There are only {counted(len(rows), kind)}.")
    if path:
        logger.info(f"Wrote {counted(len(rows), 'row')} to {path}.")
        use = f"train after {data} and any earlier batches"
        use = "evaluate before you train on it" if random and trained else use
        logger.info(f"Fill in {listed(to_fill, 5)}, and give the file to {use}.")
        if columns.label is None and len(source.table.columns) > len(columns.text):
            logger.info(f"If {data} has labels already, do this again with --label-column.")
        if NONE_APPLIES in choices:
            logger.info(f"Write several labels as a;b, and {NONE_APPLIES} where none applies.")
