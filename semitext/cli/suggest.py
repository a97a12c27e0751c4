"""`semitext suggest`"""

from collections import Counter
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import click

import semitext
from semitext.cli.console import say
from semitext.cli.files import (
    added_columns,
    check_no_labels_lost,
    check_table_output,
    load_classifier,
    write_output,
)
from semitext.cli.options import output_options, reader_options, seed_option
from semitext.io import cells
from semitext.io.labels import match_labels
from semitext.io.multilabel.notation import NONE_APPLIES
from semitext.io.several import open_all
from semitext.io.table import Form, ReadOptions
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed

if TYPE_CHECKING:
    from semitext.classify.trained import Trained


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="[MODEL] DATA")
@click.option(
    "-n",
    "count",
    type=click.IntRange(min=1),
    default=20,
    show_default=True,
    metavar="N",
    help="How many rows to pick.",
)
@click.option(
    "--random",
    "at_random",
    is_flag=True,
    help="Draw the rows at random, and leave out the guess: a fair test for evaluate.",
)
@click.option(
    "--multi-label", is_flag=True, help="With no MODEL: a text of DATA may have several labels."
)
@output_options
@seed_option
@reader_options()
def suggest(
    inputs: tuple[str, ...],
    count: int,
    at_random: bool,
    multi_label: bool,
    output: Path | None,
    raw: bool,
    seed: int,
    reading: ReadOptions,
) -> None:
    """Pick the unlabeled rows that are most worth labeling.

    Writes them with an empty label column and the model's guess. With no MODEL, picks a first
    batch that covers DATA. Fill in the labels, and give train both DATA and the new file.
    """
    *model_path, data = inputs
    if len(inputs) > 2 or _is_model(Path(data)):
        raise click.UsageError("Give a MODEL and then one DATA file, or DATA alone.")
    check_table_output(output, inputs)
    model, remembered = load_classifier(Path(*model_path)) if model_path else (None, None)
    classes = model.classes.tolist() if model else []
    several = model.is_multi_label if model else multi_label
    reading = replace(reading, multi_label=several)
    [documents] = open_all([data], [], reading, False, remembered, classes)
    check_no_labels_lost(output, documents.columns)
    texts: list[str] = []
    labeled: list[bool] = []
    spellings: Counter[str] = Counter()
    for batch in documents.batches():
        spellings.update(chain(*filter(None, batch.label_sets)))
        texts += batch.texts
        labeled += map(bool, batch.labels)
    if labeled and all(labeled):
        raise InputError(
            f"Every row of {documents.table.name} has a label in {documents.columns.label!r}. If "
            "one value means no label, pass it as --unlabeled-marker. If none is a label, add an "
            "empty column named label."
        )

    from semitext.classify.suggestion import choose
    from semitext.reports.predictions import Predictions

    rows = (_at_random if at_random else choose)(texts, labeled, count, model, seed)
    if not rows:
        raise InputError(f"{documents.table.name} has no unlabeled text left. Name another file.")
    table = documents.rows_to_label(rows)
    if model is not None and not at_random:  # in a test, a guess would sway the one who labels
        guesses, picked = Predictions(model, output), [texts[row] for row in rows]
        names = added_columns(guesses.names, list(table))
        table |= zip(names, guesses.columns(picked, model.scorer.read(picked)), strict=True)
    to_fill = documents.columns.labels or ["label"]
    choices = sorted(set(cells.texts([*classes, *match_labels(spellings, classes).values()])))
    choices = ["1", "0"] if documents.columns.are_ticks else choices + [NONE_APPLIES] * several
    write_output(output, list(table), [table], raw, Form(documents.columns.text, to_fill, choices))
    if len(rows) < count:
        kind = "unlabeled text" if at_random else "different unlabeled text"
        say(f"There are only {counted(len(rows), kind)}.")
    if output:
        say(f"Wrote {counted(len(rows), 'row')} to {output}.")
        use = f"train after {data} and any earlier batches"
        use = "evaluate before you train on it" if at_random and model else use
        say(f"Fill in {listed(to_fill, 5)}, and give the file to {use}.")
        if documents.columns.label is None and len(documents.table.columns) > len(
            documents.columns.text
        ):
            say(f"If {data} has labels already, do this again with --label-column.")
        if several and not documents.columns.are_ticks:
            say(f"Write several labels as a;b, and {NONE_APPLIES} where none applies.")


def _at_random(
    texts: list[str], labeled: list[bool], n: int, model: "Trained | None", seed: int
) -> list[int]:
    """Every row has the same chance, so a text that comes often may be drawn twice."""
    import numpy as np

    from semitext.classify.training_labels import are_among, fingerprints

    marks = fingerprints(texts)
    done = [marks[np.array(labeled, bool)], fingerprints([""])]
    done += [model.labels.fingerprints] if model else []
    rows = np.flatnonzero(~are_among(marks, np.concatenate(done)))
    return np.random.default_rng(seed).permutation(rows)[:n].tolist()


def _is_model(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        semitext.load(path)
    except InputError:
        return False
    return True
