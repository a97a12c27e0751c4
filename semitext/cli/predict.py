"""`semitext predict`"""

from typing import Any

import click

from semitext import files
from semitext.cli.options import model_argument, output_options, reader_options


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
@click.option(
    "--keep-workbook",
    is_flag=True,
    help="Add the columns to a copy of the Excel workbook, by default NAME-predicted.xlsx.",
)
@reader_options()
def predict(**options: Any) -> None:
    """Label texts with a trained model.

    Writes every row and column of DATA, plus predicted_label and confidence. A multi-label model
    writes all of a text's labels in that cell, as a;b or (none).
    """
    files.predict(**options)
