"""Several labels a text, beside one-against-the-rest peers.

`python -m benchmarks.multilabel CORPUS...` measures accuracy. A corpus is a JSON Lines file, which
may be gzipped, with a "text" and a list of "labels" in each row. A quarter of it is the test. Of
the rest, some random texts keep their labels, and only the labels that those show are scored.

`scripts/benchmark multilabel` measures time and memory with 200 labels.
"""

import csv
import gzip
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import MultiLabelBinarizer
from sklearn.svm import LinearSVC

from benchmarks.generated import Generator
from benchmarks.scale import measure
from benchmarks.timing import Ratio
from semitext import MultiLabelTextClassifier
from semitext.em.rows import Array

FIRST_SEED = 100  # lower seeds were used in development
N_LABELS, N_LABELED, N_UNLABELED = 200, 5000, 100_000
COLUMNS = ("micro-F1", "macro-F1", "estimate", "cal. error", "peer micro", "peer macro")


def peer_features() -> TfidfVectorizer:
    return TfidfVectorizer(min_df=2, sublinear_tf=True, token_pattern=r"\w+")


def one_against_the_rest(peer: Any) -> OneVsRestClassifier:
    return OneVsRestClassifier(peer.set_params(class_weight="balanced", random_state=0))


def read(path: Path) -> list[dict[str, Any]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as lines:
        return list(map(json.loads, lines))


class Draw(NamedTuple):
    labeled: list[str]
    labels: list[list[str]]
    unlabeled: list[str]
    new: list[str]
    truth: Array

    @classmethod
    def of(cls, rows: list[dict[str, Any]], n: int, seed: int) -> "Draw":
        order = np.random.default_rng(seed).permutation(len(rows))
        test, train = ([rows[i] for i in part] for part in np.split(order, [len(rows) // 4]))
        texts, labels = [row["text"] for row in train], [row["labels"] for row in train[:n]]
        truth = MultiLabelBinarizer().fit(labels).transform([row["labels"] for row in test])
        return cls(texts[:n], labels, texts[n:], [row["text"] for row in test], truth)

    def scores(self, predicted: Array) -> list[float]:
        return [f1_score(self.truth, predicted, average=kind) for kind in ("micro", "macro")]


def ours(model: MultiLabelTextClassifier, draw: Draw) -> list[float]:
    """The first four figures of `COLUMNS`, as shares."""
    proba = model.fit(draw.labeled, draw.labels, unlabeled=draw.unlabeled).predict_proba(draw.new)
    estimate = model.estimate_.micro_f1 if model.estimate_ else np.nan
    scores = draw.scores(proba >= model.thresholds_)
    return [*scores, estimate, calibration_error(draw.truth, proba)]


def trial(rows: list[dict[str, Any]], n: int, seed: int, **settings: Any) -> list[float]:
    """The figures of `COLUMNS`, as shares."""
    draw = Draw.of(rows, n, seed)
    words = peer_features().fit(draw.labeled + draw.unlabeled)
    known = words.transform(draw.labeled), MultiLabelBinarizer().fit_transform(draw.labels)
    peers = [
        draw.scores(one_against_the_rest(peer).fit(*known).predict(words.transform(draw.new)))
        for peer in (LinearSVC(), LogisticRegression(solver="liblinear"))
    ]
    model = MultiLabelTextClassifier(random_state=seed, **settings)
    return [*ours(model, draw), *np.max(peers, axis=0)]


def calibration_error(truth: Array, proba: Array) -> float:
    """How far probabilities of 0.1 or more are from the share that is true, in bins of 0.1.

    The many smaller ones would make any model look good.
    """
    counted = proba >= 0.1
    gaps = np.bincount((proba[counted] * 10).astype(int), (proba - truth)[counted])
    return float(np.abs(gaps).sum() / counted.sum())


@click.command(help=__doc__)
@click.argument("corpora", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--labeled", multiple=True, type=int, default=(100, 400), help="Repeatable.")
@click.option("--draws", default=3, show_default=True)
@click.option("--encoder", metavar="NAME")
@click.option("--distill", is_flag=True)
@click.option("--class-names/--no-class-names", "use_class_names", default=True)
def main(corpora: tuple[Path, ...], labeled: tuple[int, ...], draws: int, **settings: Any) -> None:
    warnings.simplefilter("ignore")
    print(f"{'corpus':20}labeled" + "".join(f"{name:>12}" for name in COLUMNS))
    cells = []
    for path in corpora:
        rows = read(path)
        for n in labeled:
            trials = [trial(rows, n, FIRST_SEED + draw, **settings) for draw in range(draws)]
            cells.append(100 * np.mean(trials, axis=0))
            figures = "".join(f"{value:12.1f}" for value in cells[-1])
            print(f"{path.name.split('.')[0]:20}{n:7}{figures}", flush=True)
    print(f"{'mean':27}" + "".join(f"{value:12.1f}" for value in np.mean(cells, axis=0)))


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    """`semitext train --multi-label`, and a process that reads the same file and fits the SVM."""
    with tempfile.TemporaryDirectory() as name:
        data, model = Path(name) / "texts.csv", Path(name) / "model"
        write_tagged(data, Generator(texts, labels))
        code = "import sys; from benchmarks.multilabel import fit_peer; fit_peer(sys.argv[1])"
        runs = []
        for _ in range(3):
            start = clocks()
            _, megabytes = measure("train", data, "--multi-label", "-o", model)
            middle = clocks()
            subprocess.run([sys.executable, "-c", code, data], check=True)
            runs.append([middle - start, clocks() - middle])
    ours, peer = np.min(runs, axis=0)
    name = f"train {N_LABELS} labels on {N_LABELED:,} + {N_UNLABELED:,} texts"
    yield Ratio(name, ours[0], peer[0], "one-against-the-rest SVM")
    yield Ratio(f"{name}, CPU", ours[1], peer[1], "one-against-the-rest SVM")
    yield Ratio(name, megabytes, None, "", "MB")


def clocks() -> Array:
    """Seconds on the wall, and on the cores for processes that have ended. The peer uses one."""
    times = os.times()
    return np.array([times.elapsed, times.children_user + times.children_system])


def write_tagged(path: Path, generator: Generator) -> None:
    """Generated texts with one to three labels, two of each one's ten words, and a stray word."""
    random = np.random.default_rng(0)
    shares = 1 / np.arange(10, 10 + N_LABELS)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["text", "label"])
        for row, text in enumerate(generator.documents(N_LABELED + N_UNLABELED)[0]):
            tags = random.choice(N_LABELS, random.integers(1, 4), False, shares / shares.sum())
            marked = [*tags, *tags, random.integers(N_LABELS)]
            marks = [f"tag{tag}word{random.integers(10)}" for tag in marked]
            cell = ";".join(f"tag{tag}" for tag in tags) if row < N_LABELED else ""
            writer.writerow([" ".join([text, *marks]), cell])


def fit_peer(path: str) -> None:
    with Path(path).open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    words = peer_features().fit_transform([row["text"] for row in rows])
    truth = MultiLabelBinarizer().fit_transform(row["label"].split(";") for row in rows[:N_LABELED])
    one_against_the_rest(LinearSVC()).fit(words[:N_LABELED], truth)


if __name__ == "__main__":
    main()
