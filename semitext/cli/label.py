"""`semitext label`"""

import csv
from pathlib import Path
from typing import Any

import click

from semitext import files
from semitext.cli.options import SEEDS, encoder_option, find_option, reader_options


@click.command()
@click.argument("data")
@click.option(
    "--labels",
    type=click.Path(path_type=Path),
    metavar="FILE.csv",
    help="Where your labels are kept.  [default: NAME.labels.csv, beside DATA]",
)
@click.option(
    "--classes",
    default="",
    metavar="A,B",
    help="The classes, in the order of the keys 1 to 9. More can be made on the page.",
)
@click.option("--multi-label", is_flag=True, help="A text may have several labels, or none.")
@find_option("Look for this one class: read the likeliest text next, and learn when you can stop.")
@encoder_option
@click.option(
    "--class-names/--no-class-names",
    "use_class_names",
    default=None,
    help="Take the classes' names as evidence of their topics.  [default: as before, or yes]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port on 127.0.0.1; 0 takes any free one.  [default: 8642 if it is free]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--seed",
    type=SEEDS,
    metavar="N",
    help="Seed of every random choice.  [default: as before, or 0]",
)
@reader_options()
def label(classes: str, **options: Any) -> None:
    """Label texts in your browser, while a model learns from you.

    Prints the page's address and opens it. DATA is never changed. Each answer is saved at once,
    so stop with Ctrl-C whenever you like, and run the same command to go on. Your flags are
    remembered, and --encoder none drops an encoder. To build on this work with next month's file:

    \b
        semitext label NEW.xlsx --labels OLD.labels.csv
    """
    rows = csv.reader(classes.splitlines(), skipinitialspace=True)
    names = [name for row in rows for name in row if name.strip()]
    files.label(classes=names, show_address=click.echo, **options)
