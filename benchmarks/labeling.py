"""The labeling loop on any labeled files, with their labels standing in for a user's.

    python -m benchmarks.labeling suggest FILE...
    python -m benchmarks.labeling flips FILE...
    python -m benchmarks.labeling page FILE...

A random quarter of each file is the test set, and a figure is the mean over the seeds.

suggest: grow from no labels to 10 a class, in five equal batches, beside as many random labels
(which are given at least one of each class). "Bias" is the model's own estimate of its accuracy
less its accuracy on the test set. "Warned" is how often `train` would warn of such a bias. "Error"
is the standard error of the gain.

flips: change 5% of 50 labels a class to another class, and count those among the tenth of the
labels that the report finds most suspect.

page: answer the first 120 texts that the labeling page shows of 1,000 rows. "Shown" is the accuracy
on its random rows. "Tested" is the true one of a model that lacks their labels, as the page's
tested model does, and "finished" that of one with all labels. "Held" is how often the page's
interval holds the tested model's accuracy, and then the finished one's.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from semitext import TextClassifier
from semitext.assess.assessment import Assessment
from semitext.assess.bias import bias_of
from semitext.classify.suggestion import choose
from semitext.classify.text_classifier import trained_of
from semitext.em.rows import UNLABELED, Array
from semitext.experiments.own_file import read_labeled
from semitext.experiments.tasks import held_out_task
from semitext.io.table import ReadOptions
from semitext.labeling.fitting import fit
from semitext.labeling.learner import Learner
from semitext.labeling.messages import Refit
from semitext.labeling.opening import open_session
from semitext.labeling.test_set import TestSet
from semitext.runtime.progress import without_notes

BATCHES, BATCH_PER_CLASS = 5, 2
LABELS_PER_CLASS, FLIPPED_SHARE = 50, 0.05
PAGE_ROWS, PAGE_REFITS, ANSWERS_A_REFIT = 1000, 15, 8


def grown(texts: list[str], truth: Array, batch: int, seed: int) -> TextClassifier | None:
    """The model after the last batch, unless the labels are still all of one class."""
    labels, model = np.full(len(texts), UNLABELED), None
    for _ in range(BATCHES):
        rows = choose(texts, labels != UNLABELED, batch, model and trained_of(model), seed)
        labels[rows] = truth[rows]
        if len(set(labels.tolist()) - {UNLABELED}) > 1:
            model = TextClassifier(random_state=seed).fit(texts, labels)
    return model


def suggested_and_random(texts: list[str], classes: Array, seed: int) -> list[float]:
    batch = BATCH_PER_CLASS * (classes.max() + 1)
    task = held_out_task(texts, classes, BATCHES * batch, seed)
    # The task lists one text of each class first, which `suggest` must not profit from.
    pool = np.random.default_rng(seed).permutation(task.train)
    ours = grown([texts[row] for row in pool], classes[pool], batch, seed)
    if ours is None:
        raise ValueError("Every suggested text was of one class; use a less lopsided file.")
    chance = TextClassifier(random_state=seed).fit(task.train_texts, task.partial_labels)
    scores = [model.score(task.test_texts, classes[task.test]) for model in (ours, chance)]
    biases = [
        model.estimate_.accuracy - score if model.estimate_ else np.nan
        for model, score in zip((ours, chance), scores, strict=True)
    ]
    warned = [bool(bias_of(trained_of(model))) for model in (ours, chance)]
    return [*scores, scores[0] - scores[1], *biases, *warned]


def flips_found(texts: list[str], classes: Array, seed: int) -> list[float]:
    k = classes.max() + 1
    task = held_out_task(texts, classes, LABELS_PER_CLASS * k, seed)
    random, labels = np.random.default_rng(seed), task.labels.copy()
    flipped = random.choice(len(labels), max(1, round(FLIPPED_SHARE * len(labels))), replace=False)
    labels[flipped] = (labels[flipped] + random.integers(1, k, len(flipped))) % k
    task = replace(task, labels=labels)
    model = TextClassifier(random_state=seed).fit(task.train_texts, task.partial_labels)
    rows = task.train_texts[: len(labels)], [*zip(labels.tolist())]
    suspects = [suspect.row for suspect in Assessment.of(trained_of(model), *rows).suspects()[0]]
    return [np.isin(flipped, suspects[: len(labels) // 10]).mean()]


def labeled_on_the_page(texts: list[str], classes: Array, seed: int) -> list[float]:
    task = held_out_task(texts, classes, classes.max() + 1, seed)
    rows = np.random.default_rng(seed).permutation(task.train)[:PAGE_ROWS]
    truth = {texts[row]: str(classes[row]) for row in rows}
    with TemporaryDirectory() as folder, without_notes():
        data, labels = Path(folder, "d.jsonl"), Path(folder, "d.labels.csv")
        data.write_text("\n".join(json.dumps({"text": text}) for text in truth))
        with open_session(str(data), labels, ReadOptions(), sorted({*truth.values()})) as session:
            learner = Learner(assignment := session.assignment())
            for _ in range(PAGE_REFITS):
                updates = learner.study(session.request())
                session.receive(next(each for each in updates if isinstance(each, Refit)))
                for _ in range(ANSWERS_A_REFIT):
                    id = session.card.id
                    session.answer(id, [truth[session.sheet.text(id)]], None)
    test, work = TestSet(assignment), session.work
    shown, low, high = test.measured(work).score
    tested, finished = (
        fit(
            assignment, assignment.pool, [a for id, a in work.answers.items() if id not in ids], {}
        ).score(task.test_texts, classes[task.test].astype(str))
        for ids in (test.ids(work), ())
    )
    return [shown, tested, finished, low <= tested <= high, low <= finished <= high]


SIMULATIONS = {
    "suggest": (
        suggested_and_random,
        ["suggest", "random", "gain", "bias", "random bias", "warned", "random warned"],
    ),
    "flips": (flips_found, ["found"]),
    "page": (labeled_on_the_page, ["shown", "tested", "finished", "held", "held finished"]),
}


def means_of(runs: Sequence | Array) -> Array:
    """Over the runs that have each figure."""
    return np.ma.masked_invalid(runs).mean(axis=0).filled(np.nan)


def print_row(name: str, by_seed: Array, header: list[str]) -> None:
    """In percent. `by_seed` has a row of figures for each seed."""
    figures = list(means_of(by_seed))
    if "gain" in header:
        gains = by_seed[:, header.index("gain")]
        figures.append(gains.std(ddof=1) / len(gains) ** 0.5 if len(gains) > 1 else np.nan)
    print(f"{name:22}" + "".join(f"{100 * figure:14.1f}" for figure in figures), flush=True)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.labeling",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("simulation", choices=SIMULATIONS)
    add("files", nargs="+", type=Path, metavar="FILE", help="with a text and a label column")
    add("--seeds", nargs="+", type=int, default=range(100, 105), metavar="N")
    options = parser.parse_args(arguments)
    simulate, header = SIMULATIONS[options.simulation]
    titles = [*header, "error"] if "gain" in header else header
    print(f"{'corpus':22}" + "".join(f"{title:>14}" for title in titles))
    tables = []
    try:
        for path in options.files:
            texts, classes = read_labeled(path, ReadOptions())
            known = np.flatnonzero(classes != UNLABELED)
            texts, classes = [texts[row] for row in known], classes[known]
            tables.append(np.array([simulate(texts, classes, seed) for seed in options.seeds]))
            print_row(path.name.partition(".")[0], tables[-1], header)
    except (OSError, ValueError) as error:
        sys.exit(f"Error: {error}")
    print_row("mean", means_of(tables), header)


if __name__ == "__main__":
    main()
