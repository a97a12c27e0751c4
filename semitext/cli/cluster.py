"""`semitext cluster`"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from semitext.cli.console import say, show
from semitext.cli.files import added_columns, check_output, check_table_output, write_output
from semitext.cli.options import encoder_option, output_options, reader_options, seed_option
from semitext.io.cells import texts
from semitext.io.columns import find_column, require_column
from semitext.io.documents import open_documents
from semitext.io.opening import open_table
from semitext.io.table import Batch, ReadOptions, Table, row_count
from semitext.runtime.errors import InputError
from semitext.runtime.progress import track
from semitext.runtime.wording import counted

if TYPE_CHECKING:
    from semitext.cluster.summary import Clusters
    from semitext.em.rows import Array

_COLUMN_MODELS = ("kmeans", "gaussian")
_GAPS = {"", "na", "n/a", "nan", "null"}


def _k(context: click.Context, option: click.Parameter, given: str) -> int | None:
    if given.lower() == "auto":
        return None
    if not given.isdecimal() or int(given) < 1:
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
    type=click.Choice(["tempered", "multinomial", *_COLUMN_MODELS]),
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
def cluster(
    data: str,
    k: int | None,
    output: Path | None,
    raw: bool,
    model: str | None,
    columns: tuple[str, ...],
    plot: Path | None,
    encoder: str | None,
    seed: int,
    reading: ReadOptions,
) -> None:
    """Group texts that have no labels yet.

    Writes every row and column of DATA, plus cluster and outlier_score. Prints each cluster's
    size, distinctive words and a typical text.
    """
    if columns and reading.text_columns:
        raise click.UsageError("Give --columns or --text-column, not both.")
    if columns and encoder:
        raise click.UsageError("--encoder is for texts, and --columns for numbers. Give one.")
    if columns and model not in (None, *_COLUMN_MODELS):
        raise click.UsageError(f"--model {model} is for texts; use kmeans or gaussian.")
    check_table_output(output, [data])
    from semitext.cluster.of_columns import cluster_columns
    from semitext.cluster.text_clusterer import TextClusterer, fit_texts
    from semitext.reports.cluster_map import FORMATS, draw_clusters

    if plot:
        if plot.suffix.lower() not in FORMATS:
            raise InputError(f"{plot} does not name a format. End it in .png, .svg or .pdf.")
        check_output(plot, [data])
    if columns:
        table, names = _open_columns(data, reading, columns)
        clusters = cluster_columns(_numbers(table, names), names, k, model or "kmeans", seed)
        examples = [f"row {table.row_number(row)}" for row in clusters.typical_rows]
    else:
        documents = open_documents(data, reading, labels="ignored")
        table = documents.table
        every_text = [text for batch in documents.batches() for text in batch.texts]
        clusterer = TextClusterer(
            k or "auto", model=model or "tempered", encoder=encoder, random_state=seed
        )
        clusters = fit_texts(clusterer, every_text)
        examples = [every_text[row] for row in clusters.typical_rows]
    added = added_columns(["cluster", "outlier_score"], table.columns)
    if plot:
        draw_clusters(clusters, plot)
    write_output(output, [*table.columns, *added], _with_clusters(table, added, clusters), raw)
    for line in _summary(clusters, examples):
        (show if output else say)(line)  # without -o, standard output holds the rows
    if not columns and len(clusters.sizes) > 1:
        say("A large topic is often split into clusters of like size, so read the sizes with care.")
    if output:
        say(f"Wrote {counted(len(clusters.numbers), 'row')} to {output}.")


def _open_columns(
    data: str, reading: ReadOptions, given: tuple[str, ...]
) -> tuple[Table, list[str]]:
    table = open_table(data, reading, [name for names in given for name in names.split(",")])
    names = [
        require_column(table, name, "--columns")
        for names in given
        for name in ([names] if find_column(table, names) else names.split(","))
    ]
    return table, list(dict.fromkeys(names))


def _numbers(table: Table, names: list[str]) -> "Array":
    """Of shape (rows, columns), with NaN for a gap."""
    import numpy as np

    columns: dict[str, list[float]] = {name: [] for name in names}
    for batch in track(table.batches(names), f"Reading {table.name}"):
        for name, column in columns.items():
            for cell in texts(batch[name]):
                try:
                    column.append(_number(cell))
                except ValueError:
                    row = table.row_number(len(column))
                    raise InputError(
                        f"{table.name}, row {row}: {cell[:40]!r} in column {name!r} is "
                        "not a number like 1234.5. Correct it, or leave the cell empty."
                    ) from None
    values = np.array(list(columns.values())).T
    for name, gaps in zip(names, np.isnan(values).sum(axis=0), strict=True):
        if gaps == len(values):
            raise InputError(f"{table.name}: the column {name!r} has no numbers. Leave it out.")
        if gaps:
            say(f"The column {name!r} has {counted(gaps, 'gap')}, taken as its mean.")
    return values


def _number(cell: str) -> float:
    number = math.nan if cell.strip().lower() in _GAPS else float(cell)
    if abs(number) > 1e150:  # infinite, or its square would be
        raise ValueError(cell)
    return number


def _with_clusters(table: Table, added: list[str], clusters: "Clusters") -> Iterator[Batch]:
    start = 0
    for batch in table.batches(table.columns):
        rows = slice(start, start := start + row_count(batch))
        results = (clusters.numbers[rows], clusters.outlier_scores[rows].round(4))
        yield batch | {name: column.tolist() for name, column in zip(added, results, strict=True)}


def _summary(clusters: "Clusters", examples: list[str]) -> Iterator[str]:
    from semitext.text.documents import as_example

    for number, size in enumerate(clusters.sizes.tolist()):
        share = size / len(clusters.numbers)
        traits = ", ".join(clusters.traits[number]) or "nothing stands out"
        yield f"Cluster {number}, {counted(size, 'row')} ({share:.0%}): {traits}"
        yield f"  Typical: {as_example(examples[number])}"
        if clusters.fillers is not None and clusters.fillers[number] > size / 10:
            yield f"  {clusters.fillers[number]:,} of these are repeats, or have no usable word."
