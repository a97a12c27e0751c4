"""Accuracy and time of SetFit and of semitext with MiniLM, on the draws of benchmarks.compare.

    python -m benchmarks.setfit FILE:BUDGET... --out results/setfit.csv

BUDGET is the labels for each class. SetFit tunes the full MiniLM for 20 iterations, with its other
settings at their defaults. The seconds cover training and predicting the test set, but not loading
the model. It needs the package setfit, which brings torch. semitext is timed with its
cache of vectors turned off.
"""

import argparse
import importlib.util
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path

import numpy as np

from semitext import TextClassifier
from semitext.em.rows import UNLABELED, Array
from semitext.experiments.journal import write_rows
from semitext.experiments.metrics import accuracy_and_macro_f1
from semitext.experiments.own_file import read_labeled
from semitext.experiments.tasks import Task, held_out_task
from semitext.io.table import ReadOptions
from semitext.io.writing import output_format
from semitext.runtime.threads import thread_count
from semitext.text.encoders.opening import open_encoder

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
ITERATIONS = 20
COLUMNS = [
    *("corpus", "budget", "method", "seed", "accuracy", "macro_f1"),
    *("labels", "threads", "wall_seconds", "cpu_seconds"),
]


def setfit_predictions(task: Task, seed: int) -> tuple[Array, float, float]:
    """The test set's classes, and the wall and CPU seconds that they took."""
    from datasets import Dataset
    from setfit import SetFitModel, Trainer, TrainingArguments

    model = SetFitModel.from_pretrained(MODEL, device="cpu")
    labeled = {"text": task.train_texts[: len(task.labels)], "label": task.labels.tolist()}
    wall, cpu = time.perf_counter(), time.process_time()
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(sys.stderr):
        arguments = TrainingArguments(
            output_dir=folder,
            num_iterations=ITERATIONS,
            seed=seed,
            save_strategy="no",
            report_to="none",
            show_progress_bar=False,
        )
        Trainer(model=model, args=arguments, train_dataset=Dataset.from_dict(labeled)).train()
    predicted = np.asarray(model.predict(task.test_texts, as_numpy=True, use_labels=False))
    return predicted, time.perf_counter() - wall, time.process_time() - cpu


def semitext_predictions(task: Task, seed: int) -> tuple[Array, float, float]:
    os.environ["SEMITEXT_CACHE"] = "off"
    open_encoder("minilm").encode(["This loads the model."])
    wall, cpu = time.perf_counter(), time.process_time()
    model = TextClassifier(encoder="minilm", random_state=seed)
    predicted = model.fit(task.train_texts, task.partial_labels).predict(task.test_texts)
    return predicted, time.perf_counter() - wall, time.process_time() - cpu


METHODS = {"setfit": setfit_predictions, "semitext": semitext_predictions}


def measure(path: Path, budget: int, method: str, seed: int) -> list[object]:
    texts, classes = read_labeled(path, ReadOptions())
    n_classes = len(set(classes.tolist()) - {UNLABELED})
    task = held_out_task(texts, classes, budget * n_classes, seed)
    predicted, *seconds = METHODS[method](task, seed)
    scores = accuracy_and_macro_f1(classes[task.test], predicted)
    return [
        *(path.name.partition(".")[0], budget, method, seed),
        *(round(100 * float(score), 2) for score in scores),
        *(len(task.labels), thread_count()),
        *(round(spent, 1) for spent in seconds),
    ]


def cell(given: str) -> tuple[Path, int]:
    path, _, budget = given.rpartition(":")
    if not Path(path).is_file() or not budget.isdecimal() or int(budget) < 1:
        raise argparse.ArgumentTypeError(f"{given} is not a file and a budget, as in data.csv:10")
    return Path(path), int(budget)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.setfit",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("cells", nargs="+", type=cell, metavar="FILE:BUDGET")
    add("--seeds", nargs="+", type=int, default=[100], metavar="N")
    add("--methods", nargs="+", choices=METHODS, default=[*METHODS])
    add("--out", type=Path, metavar="CSV", help="write a row for each cell and seed")
    options = parser.parse_args(arguments)
    if "setfit" in options.methods and importlib.util.find_spec("setfit") is None:
        parser.error("setfit is not installed; run `pip install setfit`")
    try:
        if options.out:
            output_format(options.out)
        print(*COLUMNS, sep="\t")
        rows = []
        for path, budget in options.cells:
            for method, seed in product(options.methods, options.seeds):
                rows.append(measure(path, budget, method, seed))
                print(*rows[-1], sep="\t", flush=True)
                if options.out:  # after each cell, so that an interruption loses little
                    write_rows(options.out, COLUMNS, rows)
    except (OSError, ValueError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
