"""Accuracy on the test splits that other people published figures for.

A corpus is a JSON Lines file, which may be gzipped. Each row has a "text", a "label" and a "split".
The split is "test", or it lists the official few-shot sets that hold the row, as in "5,10". Where
there is no official set of the wanted size, that many texts of each class are drawn, three times.
All other training texts are unlabeled.
"""

import gzip
import json
from pathlib import Path

import click
import numpy as np

from benchmarks.compare import DEFAULT_METHOD
from semitext import TextClassifier
from semitext.em.rows import Array

SEEDS = (100, 101, 102)


def labeled_sets(labels: Array, splits: Array, shots: int) -> list[Array]:
    official = np.flatnonzero([str(shots) in split.split(",") for split in splits])
    if len(official):
        return [official]
    orders = [np.random.default_rng(seed).permutation(len(labels)) for seed in SEEDS]
    return [
        np.concatenate([order[labels[order] == name][:shots] for name in np.unique(labels)])
        for order in orders
    ]


def accuracy(path: Path, shots: int, method: str) -> float:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as lines:
        rows = list(map(json.loads, lines))
    texts, labels, splits = (
        np.array([row[key] for row in rows], object) for key in ("text", "label", "split")
    )
    test, scores = splits == "test", []
    for seed, known in zip(SEEDS, labeled_sets(labels[~test], splits[~test], shots), strict=False):
        model = TextClassifier(random_state=seed, **DEFAULT_METHOD[method])
        pool = np.delete(texts[~test], known)
        model.fit(texts[~test][known], labels[~test][known], unlabeled=pool)
        scores.append(model.score(texts[test], labels[test]))
    return 100 * float(np.mean(scores))


@click.command(help=__doc__)
@click.argument("cells", nargs=-1, required=True, metavar="FILE:LABELS_A_CLASS...")
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(list(DEFAULT_METHOD)),
    default=["encoder", "encoder-unnamed"],
)
def main(cells: list[str], methods: list[str]) -> None:
    print(f"{'':30}", *(f"{method:>16}" for method in methods))
    for cell in cells:
        path, _, shots = cell.rpartition(":")
        figures = (accuracy(Path(path), int(shots), method) for method in methods)
        print(f"{Path(cell).name:30}", *(f"{x:16.1f}" for x in figures), flush=True)


if __name__ == "__main__":
    main()
