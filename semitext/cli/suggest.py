"""`semitext suggest`"""

from pathlib import Path
from typing import Any

import click

from semitext import files
from semitext.cli.options import output_options, reader_options, seed_option


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="[MODEL] DATA")
@click.option(
    "-n",
    type=click.IntRange(min=1),
    default=20,
    show_default=True,
    metavar="N",
    help="How many rows to pick.",
)
@click.option(
    "--random",
    is_flag=True,
    help="Draw the rows at random, and leave out the guess: a fair test for evaluate.",
)
@click.option(
    "--multi-label", is_flag=True, help="With no MODEL: a text of DATA may have several labels."
)
@output_options
@seed_option
@reader_options()
def suggest(inputs: tuple[str, ...], **options: Any) -> None:
    """Pick the unlabeled rows that are most worth labeling.

    Writes them with an empty label column and the model's guess. With no MODEL, picks a first
    batch that covers DATA. Fill in the labels, and give train both DATA and the new file.
    """
    from semitext.estimator.model_file import is_model_file

    *model, data = inputs
    if len(model) > 1 or (Path(data).is_file() and is_model_file(Path(data))):
        raise click.UsageError("Give a MODEL and then one DATA file, or DATA alone.")
    files.suggest(data, model=next(iter(model), None), **options)
