"""`semitext cluster`"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from semitext import files
from semitext.cli.console import say, show
from semitext.cli.options import encoder_option, output_options, reader_options, seed_option
from semitext.runtime.wording import counted

if TYPE_CHECKING:
    from semitext.cluster.summary import Clusters


def _k(context: click.Context, option: click.Parameter, given: str) -> int | None:
    if given.lower() == "auto":
        return None
    if not given.isdecimal() or len(given) > 18 or int(given) < 1:
        raise click.BadParameter("give a whole number from 1 up, or auto.")
    return int(given)


@click.command()
@click.argument("data")
@click.option(
    "-k", default="auto", callback=_k, metavar="N|auto", help="How many clusters.  [default: auto]"
)
@output_options
@click.option(
    "--model",
    type=click.Choice(["tempered", "multinomial", "kmeans", "gaussian"]),
    help="How to cluster.  [default: tempered; kmeans with --columns]",
)
@click.option(
    "--columns",
    multiple=True,
    metavar="A,B,...",
    help="Cluster by these numeric columns, and not by text.",
)
@click.option(
    "--plot",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Draw a map and a dendrogram, to a .png, .svg or .pdf file.",
)
@encoder_option
@seed_option
@reader_options(labels=False)
def cluster(**options: Any) -> None:
    """Group texts that have no labels yet.

    Writes every row and column of DATA, plus cluster and outlier_score. Prints each cluster's
    size, distinctive words and a typical text.
    """
    clusters, examples = files.cluster(**options)
    output = options["output"]
    for line in _summary(clusters, examples):
        (show if output else say)(line)  # without -o, standard output holds the rows
    if not options["columns"] and len(clusters.sizes) > 1:
        say("A large topic may be split into several clusters, so read the sizes with care.")
    if output:
        say(f"Wrote {counted(len(clusters.numbers), 'row')} to {output}.")


def _summary(clusters: "Clusters", examples: list[str]) -> Iterator[str]:
    from semitext.text.documents import as_example

    for number, size in enumerate(clusters.sizes.tolist()):
        share = size / len(clusters.numbers)
        traits = ", ".join(clusters.traits[number]) or "nothing stands out"
        yield f"Cluster {number}, {counted(size, 'row')} ({share:.0%}): {traits}"
        yield f"  Typical: {as_example(examples[number])}"
        if clusters.fillers is not None and clusters.fillers[number] > size / 10:
            yield f"  {clusters.fillers[number]:,} of these are repeats, or have no usable word."
