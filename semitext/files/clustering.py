"""`semitext cluster`"""

import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from semitext.cluster.of_columns import cluster_columns
from semitext.cluster.summary import Clusters
from semitext.cluster.text_clusterer import TextClusterer, fit_texts
from semitext.em.rows import Array
from semitext.estimator.typing import EncoderChoice
from semitext.files.outputs import (
    Location,
    added_columns,
    check_no_batch_lost,
    check_output,
    table_output,
    write_output,
)
from semitext.io.cells import texts
from semitext.io.columns import find_column, require_column
from semitext.io.documents import open_documents
from semitext.io.opening import open_table
from semitext.io.table import Batch, ReadOptions, Table, row_count
from semitext.reports.cluster_map import FORMATS, draw_clusters
from semitext.runtime.errors import InputError, OptionsError
from semitext.runtime.progress import track
from semitext.runtime.wording import counted

logger = logging.getLogger(__name__)

_GAPS = {"", "na", "n/a", "nan", "null"}


def cluster(
    data: Location,
    output: Location | None = None,
    *,
    k: int | None = None,
    model: str | None = None,
    columns: Sequence[str] = (),
    plot: Location | None = None,
    encoder: EncoderChoice = None,
    raw: bool = False,
    seed: int = 0,
    reading: ReadOptions = ReadOptions(),
) -> tuple[Clusters, list[str]]:
    """Write every row of `data` with its cluster. Returns the clusters, and an example of each."""
    if columns and reading.text_columns:
        raise OptionsError("Give --columns or --text-column, not both.")
    if columns and encoder:
        raise OptionsError("--encoder is for texts, and --columns for numbers. Give one.")
    if columns and model not in (None, "kmeans", "gaussian"):
        raise OptionsError(f"--model {model} is for texts; use kmeans or gaussian.")
    path = table_output(output, [data])
    if plot:
        if Path(plot).suffix.lower() not in FORMATS:
            raise InputError(f"{plot} does not name a format. End it in .png, .svg or .pdf.")
        check_output(Path(plot), [data])
    if columns:
        table, names = _open_columns(str(data), reading, columns)
        check_no_batch_lost(path, table, None)
        clusters = cluster_columns(_numbers(table, names), names, k, model or "kmeans", seed)
        examples = [f"row {table.row_number(row)}" for row in clusters.typical_rows]
    else:
        documents = open_documents(str(data), reading, labels="ignored")
        check_no_batch_lost(path, table := documents.table, documents.columns)
        every_text = [text for batch in documents.batches() for text in batch.texts]
        clusterer = TextClusterer(
            k or "auto", model=model or "tempered", encoder=encoder, random_state=seed
        )
        clusters = fit_texts(clusterer, every_text)
        examples = [every_text[row] for row in clusters.typical_rows]
    added = added_columns(["cluster", "outlier_score"], table.columns)
    if plot:
        draw_clusters(clusters, Path(plot))
    write_output(path, [*table.columns, *added], _with_clusters(table, added, clusters), raw)
    return clusters, examples


def _open_columns(data: str, reading: ReadOptions, given: Sequence[str]) -> tuple[Table, list[str]]:
    table = open_table(data, reading, [name for names in given for name in names.split(",")])
    names = [
        require_column(table, name, "--columns")
        for names in given
        for name in ([names] if find_column(table, names) else names.split(","))
    ]
    return table, list(dict.fromkeys(names))


def _numbers(table: Table, names: list[str]) -> Array:
    """Of shape (rows, columns), with NaN for a gap."""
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
            logger.info(f"The column {name!r} has {counted(gaps, 'gap')}, taken as its mean.")
    return values


def _number(cell: str) -> float:
    number = math.nan if cell.strip().lower() in _GAPS else float(cell)
    if abs(number) > 1e150:  # infinite, or its square would be
        raise ValueError(cell)
    return number


def _with_clusters(table: Table, added: list[str], clusters: Clusters) -> Iterator[Batch]:
    start = 0
    for batch in table.batches(table.columns):
        rows = slice(start, start := start + row_count(batch))
        results = (clusters.numbers[rows], clusters.outlier_scores[rows].round(4))
        yield batch | {name: column.tolist() for name, column in zip(added, results, strict=True)}
