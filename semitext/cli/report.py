"""`semitext report`"""

from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from semitext.cli.console import say
from semitext.cli.files import (
    check_no_labels_lost,
    check_output,
    check_table_output,
    load_classifier,
)
from semitext.cli.multi_label import matched_sets
from semitext.cli.options import file_output_option, model_argument, reader_options
from semitext.io.cells import texts as as_texts
from semitext.io.columns import Columns
from semitext.io.labels import corrected_rows, match_labels
from semitext.io.multilabel.notation import NONE_APPLIES
from semitext.io.names import ANSWER_COLUMNS
from semitext.io.several import open_all, restating
from semitext.io.table import Form, ReadOptions
from semitext.io.writing import write_table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted

if TYPE_CHECKING:
    from semitext.classify.trained import Trained


@click.command()
@model_argument
@click.argument("data", nargs=-1, required=True)
@file_output_option("FILE", "The .html file to write.", required=False)
@click.option(
    "--suspects",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write every label that looks wrong to this table, to correct and give to train last.",
)
@reader_options(usual_split="test")
def report(
    model_path: Path,
    data: tuple[str, ...],
    output: Path | None,
    suspects: Path | None,
    reading: ReadOptions,
) -> None:
    """Write a web page on how a model does on some texts.

    It shows the class mix, accuracy, telling words, examples, labels that look wrong and texts
    that fit no class. Labeled rows that the model was not trained on are its test. The page is
    one file that works offline, and it quotes some of the texts.
    """
    if not (output or suspects):
        raise click.UsageError("Name the page with -o FILE.html, or a table with --suspects FILE.")
    if output:
        if output.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"The report is a web page, and {output} is not. End the name in .html; for a "
                "table of the labels that look wrong, use --suspects."
            )
        check_output(output, [model_path, *data])
    if suspects:
        check_table_output(suspects, [model_path, *data])
        check_no_labels_lost(suspects, Columns(("text",)))
    model, remembered = load_classifier(model_path)
    reading = replace(reading, multi_label=model.is_multi_label)
    texts: list[str] = []
    spellings: list[Any] = []
    files = []
    sources = open_all(data, [], reading, False, remembered, model.classes.tolist())
    for documents in sources:
        before = len(texts)
        for batch in documents.batches():
            texts += batch.texts
            spellings += batch.label_sets if model.is_multi_label else batch.labels
        # The page is sent on, and the folders on this machine are not the reader's business.
        numbers = list(islice(documents.table.row_numbers(), len(texts) - before))
        files.append((Path(documents.table.name).name, numbers))
    if not texts:
        raise InputError(f"{data[0]} has no rows. Check that it was saved in full.")
    file_of_row = [file for file, (_, numbers) in enumerate(files) for _ in numbers]
    for row in corrected_rows(
        texts, spellings, file_of_row, restating(sources), model.is_multi_label
    ):
        spellings[row] = None

    from semitext.reports.page import write_page

    if model.is_multi_label:
        labels = matched_sets(spellings, model)
    else:
        classes = match_labels(Counter(filter(None, spellings)), model.classes.tolist())
        labels = list(map(classes.get, spellings))
    if output:
        count = write_page(model, texts, labels, output, files)
        say(f"Wrote the report on {counted(count, 'text')} to {output}.")
    if suspects:
        places = [(name, number) for name, numbers in files for number in numbers]
        _write_suspects(model, texts, labels, places, suspects)


def _write_suspects(
    model: "Trained", texts: list[str], labels: list[Any], places: list[tuple[str, int]], path: Path
) -> None:
    from semitext.reports.predictions import DECIMALS, Predictions
    from semitext.reports.suspects import find_suspects

    found, cells = find_suspects(model, texts, labels), Predictions(model, path).cells
    columns = [*ANSWER_COLUMNS, "predicted_label", "confidence", "file", "row"]
    given = cells([suspect.labels for suspect in found])
    instead = cells([suspect.instead for suspect in found])
    rows = [
        (texts[row], label, "review", guess, round(confidence, DECIMALS), *places[row])
        for (row, _, _, confidence), label, guess in zip(found, given, instead, strict=True)
    ]
    table = dict(zip(columns, map(list, zip(*rows, strict=True)), strict=False))
    choices = as_texts(model.classes.tolist()) + [NONE_APPLIES] * model.is_multi_label
    form = Form(["text"], ["label"], choices)
    write_table(path, columns, [table] if rows else [], form=form)
    say(f"Wrote {counted(len(rows), 'suspect label')} to {path}.")
    if rows:
        say("The worst come first. With few labels, most are the model's mistakes and not yours.")
        say("Change those that you disagree with, and give the file to train after the others.")
