"""`semitext train`"""

import shlex
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import click

import semitext
from semitext.cli.console import counted, say, table_lines
from semitext.cli.files import check_output
from semitext.cli.options import reader_options, seed_option
from semitext.io.columns import no_label_column
from semitext.io.documents import Documents, open_documents
from semitext.io.labels import clean_labels
from semitext.io.source import STANDARD_INPUT
from semitext.io.table import ReadOptions, listed

_MOST_CLASSES_SHOWN = 30


@click.command()
@click.argument("data", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="MODEL",
    help="Where to save the model.",
)
@click.option(
    "--unlabeled",
    multiple=True,
    metavar="DATA",
    help="More texts, whose labels are not read; repeatable.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "em", "nb"]),
    default="auto",
    show_default=True,
    help="em is textbook EM; nb is naive Bayes on the labeled texts alone.",
)
@seed_option
@reader_options()
def train(
    data: tuple[str, ...],
    output: Path,
    unlabeled: tuple[str, ...],
    method: str,
    seed: int,
    reading: ReadOptions,
) -> None:
    """Learn from texts, of which a few have labels.

    DATA is a table (CSV, Excel, JSON Lines, Parquet...), a folder per class, hf:NAME, or - for
    standard input. A row with an empty label is unlabeled, and is learned from too.
    """
    check_output(output, [*data, *unlabeled])
    sources = _open_all(data, unlabeled, reading)
    texts: list[str] = []
    spellings: list[str | None] = []
    for source in sources:
        for batch in source.batches():
            texts += batch.texts
            spellings += batch.labels
    classes = clean_labels(Counter(filter(None, spellings)))
    labels = [spelling and classes[spelling] for spelling in spellings]
    counts = Counter(filter(None, labels))
    _check_classes(counts, sources[0])

    model = semitext.TextClassifier(method=method, unlabeled_marker=None, random_state=seed)
    model.fit(texts, labels)
    model._columns = sources[0].columns.to_json()
    model.save(output)
    _summarise(len(texts), counts, output)


def _open_all(
    data: Sequence[str], unlabeled: Sequence[str], reading: ReadOptions
) -> list[Documents]:
    """Every input, those with labels first. All are opened before any is read through."""
    if [*data, *unlabeled].count(STANDARD_INPUT) > 1:
        raise ValueError("Standard input can be read only once. Name a file for the other -.")
    sources: list[Documents] = []
    for location in data:
        sources.append(open_documents(location, reading, sources[0].columns if sources else None))
    without_labels = [source for source in sources if source.columns.label is None]
    if len(without_labels) == len(sources):
        raise no_label_column(sources[0].table)
    for source in without_labels:
        warnings.warn(
            f"{source.table.name} has no obvious label column, so its texts count as unlabeled.",
            stacklevel=1,
        )
    sources.sort(key=lambda source: source.columns.label is None)
    first = sources[0].columns
    return sources + [open_documents(name, reading, first, "ignored") for name in unlabeled]


def _check_classes(counts: Counter[str], source: Documents) -> None:
    if not counts:
        raise ValueError(
            f"{source.table.name} has no labels in its column {source.columns.label!r}. Label a "
            "few texts of each class, or name another --label-column."
        )
    if len(counts) == 1:
        raise ValueError(
            f"Every label is {listed(counts)}, and one class is not enough. Label a few texts of "
            "another class."
        )
    if counts.total() > 100 and len(counts) > 0.9 * counts.total():
        warnings.warn(
            f"Nearly every label in {source.columns.label!r} is different ({listed(counts, 3)}). "
            "Check --label-column.",
            stacklevel=1,
        )


def _summarise(rows: int, counts: Counter[str], output: Path) -> None:
    labeled = counts.total()
    say(
        f"Read {counted(rows, 'row')}: {labeled:,} labeled in {len(counts):,} classes, "
        f"{rows - labeled:,} unlabeled."
    )
    shown = [(name, f"{count:,}") for name, count in counts.most_common(_MOST_CLASSES_SHOWN)]
    for line in table_lines(["class", "labeled"], shown):
        say(f"  {line}")
    if len(counts) > len(shown):
        say(f"  and {len(counts) - len(shown):,} more, the smallest with {min(counts.values()):,}")
    model = shlex.quote(str(output))
    say(f"Saved the model as {output}. Next:")
    say(f"  semitext predict {model} DATA -o predictions.csv")
    say(f"  semitext evaluate {model} LABELED_DATA   (texts that it was not trained on)")
