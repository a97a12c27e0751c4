"""Studies of the default method, on any labeled files. The draws are those of `compare`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks.compare import calibration_error, probabilities
from semitext import TextClassifier
from semitext.classify.recipe import RECIPE, Recipe, Weights
from semitext.classify.text_classifier import TextModel
from semitext.em.rows import Array
from semitext.experiments.metrics import accuracy_and_macro_f1
from semitext.experiments.own_file import read_labeled, read_with_names
from semitext.experiments.tasks import Task, held_out_task
from semitext.io.documents import open_documents
from semitext.io.keywords import read_keywords, words_of_name
from semitext.io.table import ReadOptions
from semitext.text.encoders.opening import open_encoder


def _stacks(**changes: Weights) -> Recipe:
    return replace(RECIPE, words_only=RECIPE.words_only._replace(**changes))


ABLATIONS = {
    "nothing": RECIPE,
    "EM": _stacks(
        as_teachers=Weights(svm=5.0), in_the_end=Weights(svm=3.0, student=2.7, naive_bayes=0.4)
    ),
    "the self-trained SVM": _stacks(in_the_end=Weights(svm=5.0, em=0.5, naive_bayes=0.4)),
    "the second naive Bayes": _stacks(in_the_end=Weights(svm=3.0, em=0.3, student=2.7)),
    "leaving one out": replace(RECIPE, most_to_leave_one_out=0),
    "word emphasis": replace(RECIPE, emphasis=0, sharpness=6),
    "the marker boost": replace(RECIPE, marker_boost=0),
    "terms for short texts": replace(RECIPE, character_weight=0, pair_weight=0),
    "evening out the labels": replace(RECIPE, evens_out_labels=False),
    "both priors from the pool": replace(RECIPE, most_classes_to_correct=0),
    "the clusters' prior": replace(RECIPE, cluster_prior_rounds=0),
    "the lift for rare classes": replace(RECIPE, lift_for_rare_classes=0),
    "smoothing": replace(RECIPE, most_smoothing=0, confidence=1),
}

COLOURS = ["red", "blue", "green", "amber", "silver", "golden", "black", "white", "purple"]
ANIMALS = ["falcon", "otter", "tiger", "wolf", "panda", "shark", "raven", "bison", "cobra"]


def with_recipe(recipe: Recipe, classifier: type[TextModel] = TextClassifier) -> type[Any]:
    return type("Ablated", (classifier,), {"_recipe": recipe})


def figures(
    recipe: Recipe, task: Task, truth: Array, names: Array | None = None, **settings: Any
) -> list[float]:
    """Accuracy, macro-F1 and calibration error. Without `names`, the classes go by numbers."""
    model = with_recipe(recipe)(random_state=0, **settings)
    proba = probabilities(model, task, np.arange(task.labels.max() + 1) if names is None else names)
    predicted = task.predicted(proba)
    error = calibration_error(proba.max(axis=1), predicted == truth)
    return [*accuracy_and_macro_f1(truth, predicted), error]


files = click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
budgets = click.option(
    "--budget", "budgets", multiple=True, default=[10, 50], help="Labels a class."
)
seeds = click.option("--seeds", default=3, help="How many, from 100 up.")


def draws(
    files: list[Path], budgets: list[int], seeds: int, equal: bool = False
) -> Iterator[tuple[Task, Array]]:
    for path in files:
        texts, classes = read_labeled(path, ReadOptions())
        for budget, seed in product(budgets, range(100, 100 + seeds)):
            task = held_out_task(texts, classes, budget * (classes.max() + 1), seed, equal)
            yield task, classes[task.test]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@files
@budgets
@seeds
@click.option("--equal", is_flag=True, help="The same number of labels for every class.")
def ablation(files: list[Path], budgets: list[int], seeds: int, equal: bool) -> None:
    """Mean accuracy, macro-F1 and calibration error without each part."""
    tasks = list(draws(files, budgets, seeds, equal))
    for part, recipe in ABLATIONS.items():
        means = 100 * np.mean([figures(recipe, *draw) for draw in tasks], axis=0)
        print(f"without {part:30}", *(f"{x:6.1f}" for x in means), flush=True)


@main.command()
@files
@budgets
@seeds
@click.option("--texts", "n_texts", default=1000, help="How many of each file, at random.")
def small(files: list[Path], budgets: list[int], seeds: int, n_texts: int) -> None:
    """Accuracy and calibration error in small files, with and without leaving one out."""
    runs = []
    for path in files:
        texts, classes = read_labeled(path, ReadOptions())
        for budget, seed in product(budgets, range(100, 100 + seeds)):
            rows = np.random.default_rng(seed).permutation(len(texts))[:n_texts]
            _, truth = np.unique(classes[rows], return_inverse=True)
            some = [texts[row] for row in rows]
            task = held_out_task(some, truth, budget * (truth.max() + 1), seed)
            tasks = task, replace(task, test=task.train[len(task.labels) :])
            recipes = RECIPE, ABLATIONS["leaving one out"]
            runs.append([[figures(r, t, truth[t.test])[::2] for r in recipes] for t in tasks])
    by_texts = np.moveaxis(100 * np.array(runs), 0, -1)
    for name, (own, plain) in zip(("new texts", "unlabeled texts"), by_texts, strict=True):
        error = (own - plain)[0].std(ddof=1) / len(runs) ** 0.5
        means = (f"{a.mean():.1f} and {b.mean():.1f}" for a, b in zip(own, plain, strict=True))
        print(name, *means, f"standard error of the gain in accuracy {error:.1f}", sep="; ")


@main.command()
@files
@budgets
@seeds
def coverage(files: list[Path], budgets: list[int], seeds: int) -> None:
    """How often the estimate's interval holds the accuracy on the test set."""
    runs = []
    for task, truth in draws(files, budgets, seeds):
        model = TextClassifier(random_state=0).fit(task.train_texts, task.partial_labels)
        if estimate := model.estimate_:
            accuracy, (low, high) = model.score(task.test_texts, truth), estimate.interval
            runs.append([low <= accuracy <= high, estimate.accuracy - accuracy, high - low])
    covered, bias, width = 100 * np.mean(runs, axis=0)
    print(f"{len(runs)} estimates: {covered:.1f}% covered, bias {bias:+.1f}, width {width:.1f}")


@main.command()
@files
@seeds
def names(files: list[Path], seeds: int) -> None:
    """Accuracy with an encoder and no label, as on the labeling page, and of the nearest name."""
    rows = []
    for path in files:
        texts, classes, names = read_with_names(path, ReadOptions())
        words, runs = {name: words_of_name(str(name)) for name in names.tolist()}, []
        for seed in range(100, 100 + seeds):
            task = held_out_task(texts, classes, 0, seed)
            encode = open_encoder("auto", task.train_texts).encode
            likeness = encode(task.test_texts) @ encode([" ".join(w) for w in words.values()]).T
            model = TextClassifier(keywords=words, encoder="auto", random_state=seed)
            ours = model.fit(task.train_texts).predict_proba(task.test_texts)
            runs.append([np.mean(s.argmax(axis=1) == classes[task.test]) for s in (ours, likeness)])
        rows.append(100 * np.mean(runs, axis=0))
        print(f"{path.name:40}", *(f"{x:6.1f}" for x in rows[-1]), flush=True)
    print(f"{'mean':40}", *(f"{x:6.1f}" for x in np.mean(rows, axis=0)))


@main.command()
@files
@budgets
@seeds
@click.option("--encoder", metavar="NAME")
def misleading(files: list[Path], budgets: list[int], seeds: int, encoder: str | None) -> None:
    """Mean accuracy with no names, with the names of teams, and with another class's name."""
    runs = []
    for path in files:
        texts, classes, names = read_with_names(path, ReadOptions())
        teams = [f"{colour} {animal} team" for animal in ANIMALS for colour in COLOURS]
        for budget, seed in product(budgets, range(100, 100 + seeds)):
            task = held_out_task(texts, classes, budget * len(names), seed)
            random, run = np.random.default_rng(seed), []
            shifted = np.roll(names, random.integers(1, len(names)))
            for called in np.arange(len(names)), random.permutation(teams), shifted:
                model = TextClassifier(encoder=encoder, random_state=seed)
                best = probabilities(model, task, called).argmax(axis=1)
                run.append(np.mean(model.classes_[best] == called[classes[task.test]]))
            runs.append(run)
    print("none {:.1%}, teams {:.1%}, another's {:.1%}".format(*np.mean(runs, axis=0)))


@main.command()
@click.argument("file")
@click.argument("keywords_file")
@seeds
def keywords(file: str, keywords_file: str, seeds: int) -> None:
    """Accuracy from keywords and no labels, on a held-out quarter and on the fitted texts."""
    batches = list(open_documents(file, ReadOptions(), labels="required").batches())
    texts = np.array([text for batch in batches for text in batch.texts], object)
    labels = np.array([label for batch in batches for (label,) in batch.labels], object)
    runs = []
    for seed in range(100, 100 + seeds):
        order = np.random.default_rng(seed).permutation(len(texts))
        test, train = np.split(order, [len(order) // 4])
        model = TextClassifier(keywords=read_keywords(keywords_file), random_state=seed)
        model.fit(texts[train])
        runs.append([model.score(texts[rows], labels[rows]) for rows in (test, train)])
    print("held out {:.1%}, fitted {:.1%}".format(*np.mean(runs, axis=0)))


if __name__ == "__main__":
    main()
