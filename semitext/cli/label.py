"""`semitext label`"""

import csv
import sys
import threading
import webbrowser
from dataclasses import replace
from pathlib import Path

import click

from semitext.cli.console import say, show
from semitext.cli.files import check_output
from semitext.cli.options import encoder_option, reader_options, seed_option
from semitext.io.names import plain_stem
from semitext.io.table import ReadOptions
from semitext.runtime.wording import counted


@click.command()
@click.argument("data")
@click.option(
    "--labels",
    "labels_path",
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
@encoder_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port on 127.0.0.1; 0 takes any free one.  [default: 8642 if it is free]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@seed_option
@reader_options()
def label(
    data: str,
    labels_path: Path | None,
    classes: str,
    multi_label: bool,
    encoder: str | None,
    port: int | None,
    no_browser: bool,
    seed: int,
    reading: ReadOptions,
) -> None:
    """Label texts in your browser, while a model learns from you.

    Prints the page's address and opens it. DATA is never changed. Each answer is saved at once,
    so stop with Ctrl-C whenever you like, and run the same command to go on.
    """
    labels_path = labels_path or _beside(data)
    if labels_path.suffix.lower() != ".csv":
        raise click.BadParameter("the name must end in .csv.", param_hint="'--labels'")
    check_output(labels_path, [data])
    names = [
        name for row in csv.reader(classes.splitlines(), skipinitialspace=True) for name in row
    ]

    from semitext.labeling.background import learning
    from semitext.labeling.opening import open_desk
    from semitext.labeling.server import Server, listening_socket
    from semitext.text.encoders import open_encoder

    if encoder:
        open_encoder(encoder)  # so that a mistake shows here, and not later on the page
    reading = replace(reading, multi_label=multi_label)
    with (
        open_desk(data, labels_path, reading, list(filter(str.strip, names)), seed) as desk,
        listening_socket(port) as listener,
        learning(desk, desk.assignment(encoder, seed)),
    ):
        server = Server(desk, listener)
        show(server.address)
        sys.stdout.flush()
        if strangers := sum(id not in desk.sheet.first_row for id in desk.work.answers):
            say(
                f"{labels_path} has answers for {counted(strangers, 'text')} that {data} lacks. "
                "The model still learns from them. If that is a surprise, check whether a program "
                "has changed the texts in either file."
            )
        so_far = counted(desk.label_sets().total(), "labeled text")
        say(f"Starting with {so_far}. Each answer is saved to {labels_path}. Ctrl-C stops.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.run()
        say(f"Stopped with {counted(desk.label_sets().total(), 'labeled text')}.")


def _beside(data: str) -> Path:
    path = Path(data)
    if path.is_dir():
        return Path(f"{path.resolve()}.labels.csv")
    if path.is_file():
        return path.with_name(f"{plain_stem(path)}.labels.csv")
    if data == "-" or data.startswith("hf:") or path.exists():
        raise click.UsageError(
            f"{data} is not a file to keep labels beside. Add --labels FILE.csv."
        )
    raise FileNotFoundError(f"{data} does not exist. Check the name and the folder.")
