"""`semitext report`"""

from pathlib import Path
from typing import Any

import click

from semitext import files
from semitext.cli.options import file_output_option, model_argument, reader_options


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
@reader_options()
def report(model: Path, data: tuple[str, ...], **options: Any) -> None:
    """Write a web page on how a model does on some texts.

    It shows the class shares, accuracy, telling words, examples, labels that look wrong and texts
    that fit no class. Labeled rows that the model was not trained on are its test. The page is
    one file that works offline, and it quotes some of the texts.
    """
    files.report(model, *data, **options)
