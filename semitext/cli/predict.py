"""`semitext predict`"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click

from semitext.cli.console import say
from semitext.cli.files import added_columns, check_table_output, load_classifier, write_output
from semitext.cli.options import model_argument, output_options, reader_options
from semitext.io.documents import open_documents
from semitext.io.several import open_all
from semitext.io.table import Batch, ReadOptions
from semitext.runtime.wording import counted


@click.command()
@model_argument
@click.argument("data")
@output_options
@click.option(
    "--min-confidence",
    type=float,
    default=0.0,
    metavar="P",
    help="Leave predicted_label empty where the confidence is below P (0 to 1).",
)
@click.option(
    "--top-k",
    type=click.IntRange(min=1),
    default=1,
    metavar="K",
    help="Give the K likeliest classes, adding label_2, confidence_2 and so on.",
)
@click.option(
    "--probabilities", is_flag=True, help="Add each label's probability, as probability_LABEL."
)
@click.option(
    "--novelty",
    is_flag=True,
    help="Add novelty, from 0 to 1: how far the text lies outside all the classes.",
)
@click.option(
    "--keep-labels",
    is_flag=True,
    help="Keep your own label where a text has one, and add label_source: user or model.",
)
@reader_options(usual_split="test")
def predict(
    model_path: Path,
    data: str,
    output: Path | None,
    raw: bool,
    min_confidence: float,
    top_k: int,
    probabilities: bool,
    novelty: bool,
    keep_labels: bool,
    reading: ReadOptions,
) -> None:
    """Label texts with a trained model.

    Writes every row and column of DATA, plus predicted_label and confidence. A multi-label model
    writes all of a text's labels in that cell, as a;b or (none).
    """
    if not 0 <= min_confidence <= 1:
        raise click.BadParameter("give a number from 0 to 1.", param_hint="'--min-confidence'")
    if not keep_labels and (reading.label_column or reading.unlabeled_markers):
        raise click.UsageError("predict reads labels only with --keep-labels. Add that flag.")
    check_table_output(output, [model_path, data])
    model, remembered = load_classifier(model_path)
    if keep_labels:
        reading = replace(reading, multi_label=model.is_multi_label)
        [documents] = open_all([data], [], reading, False, remembered, model.classes.tolist())
    else:
        documents = open_documents(data, reading, remembered, labels="ignored")

    from semitext.reports.predictions import Predictions

    wanted = Predictions(model, output, min_confidence, top_k, probabilities, novelty, keep_labels)
    added = added_columns(wanted.names, documents.table.columns)
    rows = abstained = unknown = n_kept = 0

    def predictions() -> Iterator[Batch]:
        nonlocal rows, abstained, unknown, n_kept
        for batch in documents.batches(every_column=True):
            read = model.scorer.read(batch.texts)
            kept = model.users_labels(batch.texts, batch.label_sets) if keep_labels else []
            columns = wanted.columns(batch.texts, read, kept)
            is_guess = [source == "model" for source in columns[2]] if keep_labels else True
            unknown += int((~read.is_understood & is_guess).sum())
            rows += len(batch.texts)
            abstained += columns[0].count(None)
            n_kept += len(kept) - kept.count(None)
            yield batch.cells | dict(zip(added, columns, strict=True))

    write_output(output, [*documents.table.columns, *added], predictions(), raw)
    if keep_labels:
        say(f"Kept your label in {n_kept:,} of {counted(rows, 'row')}.")
    if unknown:
        say(
            f"The model knows no word of {unknown:,} of {counted(rows, 'text')}, so their labels "
            "are guesses." + ("" if novelty else " --novelty marks them with 1.")
        )
    if min_confidence:
        say(f"Left {abstained:,} of {counted(rows, 'row')} empty, below {min_confidence:g}.")
    if output:
        say(f"Wrote {counted(rows, 'row')} to {output}.")
