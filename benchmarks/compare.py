"""Few-label accuracy of semitext beside seven peers, on any labeled files.

    python -m benchmarks.compare FILE...

A random quarter of each file's labeled rows is the test set. Of the rest, a budget of labels for
each class on average is kept, in the natural mix and with at least one of each class; the other
rows are unlabeled. A cell is the mean over the seeds. Its best peer is chosen on the test set,
for accuracy and for macro-F1 separately, which favours the peers.
"""

import argparse
import importlib.util
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from semitext import TextClassifier
from semitext.em.rows import UNLABELED, Array
from semitext.experiments.baselines import BASELINES, Baselines
from semitext.experiments.journal import write_rows
from semitext.experiments.methods import text_classifier_scores
from semitext.experiments.metrics import accuracy_and_macro_f1
from semitext.experiments.own_file import read_with_names
from semitext.experiments.tasks import Task, held_out_task
from semitext.io.table import ReadOptions
from semitext.io.writing import output_format
from semitext.text.encoders.opening import open_encoder

DEFAULT_METHOD: dict[str, dict[str, Any]] = {
    "auto": {},
    "auto-unnamed": {"use_class_names": False},
    "encoder": {"encoder": "auto"},
    "encoder-unnamed": {"encoder": "auto", "use_class_names": False},
    "distilled": {"encoder": "auto", "distill": True},
}
OURS = (*DEFAULT_METHOD, "em", "nb")
# What people do with an encoder, on the same vectors that semitext gets.
ON_VECTORS = {
    "encoder-logistic": LogisticRegression(C=10, class_weight="balanced", max_iter=1000),
    "encoder-svm": LinearSVC(class_weight="balanced", random_state=0),
}
WORD_PEERS = (*BASELINES, "fasttext")
PEERS = (*WORD_PEERS, *ON_VECTORS)
COLUMNS = ["corpus", "budget", "method", "seed", "accuracy", "macro_f1", "calibration_error"]

Cell = dict[str, Array]  # each method's mean accuracy, macro-F1 and calibration error


def calibration_error(confidence: Array, correct: Array) -> float:
    """The mean gap between confidence and accuracy, over ten bins of equal width."""
    edges = np.linspace(0, 1, 11)
    gaps, _ = np.histogram(np.clip(confidence, 0, 1), edges, weights=confidence - correct)
    return float(np.abs(gaps).sum() / len(correct))


def fasttext_predictions(task: Task, baselines: Baselines) -> Array:
    """On the other peers' tokens. Its threads race, so it differs a little from run to run."""
    import fasttext

    tokens = baselines.vectorizer.build_analyzer()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "train.txt")
        with path.open("w", encoding="utf-8") as file:
            for label, text in zip(task.labels, task.train_texts, strict=False):
                print(f"__label__{label}", *tokens(text), file=file)
        # Fewer than ten threads leave part of its weights uninitialised, and it ends in NaN.
        model = fasttext.train_supervised(str(path), epoch=100, lr=1.0, thread=10, verbose=0)
    best, _ = model.predict([" ".join(tokens(text)) for text in task.test_texts])
    return np.array([int(label.removeprefix("__label__")) for (label,) in best])


def probabilities(model: TextClassifier, task: Task, names: Array) -> Array:
    """Of the test texts. The model learns from the classes' names, which sort as their numbers."""
    n = len(task.labels)
    model.fit(task.train_texts[:n], names[task.labels], unlabeled=task.train_texts[n:])
    return model.predict_proba(task.test_texts)


def measure(
    task: Task, truth: Array, names: Array, methods: Sequence[str], seed: int
) -> Iterator[Array]:
    """For each method, in percent. Most peers give no probabilities, so only ours are binned."""
    baselines = None
    for method in methods:
        error = np.nan
        if method in DEFAULT_METHOD:
            model = TextClassifier(random_state=seed, **DEFAULT_METHOD[method])
            proba = probabilities(model, task, names)
            predicted = task.predicted(proba)
            error = calibration_error(proba.max(axis=1), predicted == truth)
        elif method in ON_VECTORS:
            encode = open_encoder("auto", task.train_texts).encode
            labeled = encode(task.train_texts[: len(task.labels)])
            predicted = (
                ON_VECTORS[method].fit(labeled, task.labels).predict(encode(task.test_texts))
            )
        elif method in OURS:
            scores = text_classifier_scores(task, method, seed)
            predicted = task.predicted(scores)
            error = calibration_error(np.exp(scores.max(axis=1)), predicted == truth)
        else:
            baselines = baselines or Baselines(task)
            if method == "fasttext":
                predicted = fasttext_predictions(task, baselines)
            else:
                predicted = task.predicted(baselines.scores(method))
        yield 100 * np.array([*accuracy_and_macro_f1(truth, predicted), error])


def beside_best_peer(cell: Cell, method: str) -> tuple[Array, str]:
    """The method's three figures and the peers' best two, and the most accurate peer."""
    peers = {name: figures[:2] for name, figures in cell.items() if name in PEERS}
    if not peers:
        return np.array([*cell[method], np.nan, np.nan]), ""
    best = np.max(list(peers.values()), axis=0)
    return np.array([*cell[method], *best]), max(peers, key=lambda name: peers[name][0])


def print_line(corpus: str, budget: object, method: str, figures: Sequence, peer: str = "") -> None:
    cells = [x if isinstance(x, str) else "" if np.isnan(x) else f"{x:.1f}" for x in figures]
    line = f"{corpus:22}{budget:>6}  {method:18}" + "".join(f"{cell:>10}" for cell in cells)
    print(f"{line}  {peer}".rstrip(), flush=True)


def compare(options: argparse.Namespace) -> None:
    ours = [method for method in options.methods if method in OURS]
    corpora = [(path, *read_with_names(path, ReadOptions())) for path in options.files]
    header = ["accuracy", "macro-F1", "ECE", "peer acc.", "peer F1"]
    print_line("corpus", "budget", "method", header, "most accurate peer")
    rows, cells = [], []
    for path, texts, classes, names in corpora:
        corpus = path.name.partition(".")[0]
        n_classes = len(set(classes.tolist()) - {UNLABELED})
        for budget in options.budgets:
            runs = defaultdict(list)
            for seed in options.seeds:
                task = held_out_task(texts, classes, budget * n_classes, seed, options.equal)
                measured = measure(task, classes[task.test], names, options.methods, seed)
                for method, figures in zip(options.methods, measured, strict=True):
                    runs[method].append(figures)
                    known = [None if np.isnan(x) else round(x, 2) for x in figures.tolist()]
                    rows.append([corpus, budget, method, seed, *known])
            cells.append({method: np.mean(runs[method], axis=0) for method in runs})
            for method in ours or options.methods:
                print_line(corpus, budget, method, *beside_best_peer(cells[-1], method))
            if options.out:  # after each cell, so that an interruption loses little
                write_rows(options.out, COLUMNS, rows)
    for method in options.methods:
        means = np.mean([beside_best_peer(cell, method)[0] for cell in cells], axis=0)
        print_line("mean", "", method, means if method in OURS else means[:2])


def main(arguments: Sequence[str] | None = None) -> None:
    has_fasttext = importlib.util.find_spec("fasttext") is not None
    parser = argparse.ArgumentParser(
        "python -m benchmarks.compare",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="with a text and a label column")
    add("--seeds", nargs="+", type=int, default=[100, 101, 102], metavar="N")
    add("--budgets", nargs="+", type=int, default=[2, 10, 50], metavar="N", help="labels a class")
    add(
        "--methods",
        nargs="+",
        choices=[*OURS, *PEERS],
        default=["auto", *(WORD_PEERS if has_fasttext else BASELINES)],
        metavar="NAME",
        help="of %(choices)s; by default auto and every installed peer that reads words",
    )
    add("--equal", action="store_true", help="the same number of labels for every class")
    add("--out", type=Path, metavar="CSV", help="write a row for each cell, method and seed")
    options = parser.parse_args(arguments)
    if min(options.budgets) < 1 or min(options.seeds) < 0:
        parser.error("budgets start from 1, and seeds from 0")
    if "fasttext" in options.methods and not has_fasttext:
        parser.error("fasttext is not installed; install semitext[benchmark]")
    try:
        if options.out:
            output_format(options.out)
        compare(options)
    except (OSError, ValueError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
