"""What a messy pool costs the default method, and how good its class shares are.

python -m benchmarks.messy pools --unrelated OTHER_FILE FILE...
python -m benchmarks.messy shares FILE...

The draws are those of `compare`, at 10 labels a class. Figures are percent.
"""

import logging
from functools import partial
from pathlib import Path

import click
import numpy as np
from sklearn.metrics import normalized_mutual_info_score, roc_auc_score

from benchmarks.method import budgets, draws, files, seeds, with_recipe
from semitext import TextClassifier, TextClusterer
from semitext.classify.novelty import OUTSIDE
from semitext.classify.recipe import RECIPE, Recipe
from semitext.em.rows import UNLABELED, Array
from semitext.experiments.own_file import read_labeled
from semitext.experiments.tasks import Task
from semitext.io.table import ReadOptions

_FOOTERS = (
    "You get this mail because you once wrote to our help desk. We keep your details for two "
    "years and never pass them on.",
    "Best wishes from all of us at the front office, second floor, north wing. Visitors must "
    "sign in at the reception.",
    "The views in this note are those of its writer. No contract can be made by mail, and we "
    "accept no blame for viruses.",
)
_NON_ANSWERS = ("n/a", "no idea", "nope", "nil", "...")


def _signed(texts: list[str], seed: int) -> list[str]:
    """Three in five get a footer."""
    choices = np.random.default_rng(seed).integers(5, size=len(texts))
    return [f"{t}\n\n{_FOOTERS[c]}" if c < 3 else t for t, c in zip(texts, choices, strict=True)]


def _fitted(texts: list[str], labels: Array, recipe: Recipe = RECIPE) -> TextClassifier:
    padding = np.full(len(texts) - len(labels), UNLABELED)
    return with_recipe(recipe)(random_state=0).fit(texts, np.append(labels, padding))


def classified(task: Task, truth: Array, unrelated: list[str], recipe: Recipe) -> dict[str, float]:
    fitted = partial(_fitted, recipe=recipe)
    seen, new, labels = task.train_texts, task.test_texts, task.labels
    missing = np.unique(labels)[::4]
    partly = fitted(seen, np.where(np.isin(labels, missing), UNLABELED, labels))
    clean = fitted(seen, labels)
    return {
        "clean": clean.score(new, truth),
        "footers": fitted(_signed(seen, 0), labels).score(_signed(new, 1), truth),
        "out_of_scope": fitted(seen + unrelated[: 3 * len(seen) // 4], labels).score(new, truth),
        "non_answers": fitted(seen + [*_NON_ANSWERS] * (len(seen) // 10), labels).score(new, truth),
        "false_alarms": np.mean(clean.novelty(new) > OUTSIDE),
        "novelty_auroc": roc_auc_score(np.isin(truth, missing), partly.novelty(new)),
    }


def _clustered(texts: list[str], classes: Array) -> list[float]:
    model = TextClusterer(classes.max() + 1, random_state=100)
    padded = texts + list(_NON_ANSWERS) * (len(texts) // 10)
    return [
        normalized_mutual_info_score(classes, model.fit_predict(variant)[: len(texts)])
        for variant in (texts, _signed(texts, 0), padded)
    ]


@click.group(help=__doc__)
def main() -> None:
    logging.getLogger("semitext").setLevel(logging.ERROR)


@main.command()
@files
@seeds
@click.option("--unrelated", required=True, type=click.Path(path_type=Path))
def pools(files: list[Path], seeds: int, unrelated: Path) -> None:
    """Accuracy when clean, and with footers, out-of-scope texts and non-answers.

    Then the share of clean texts that are said to fit no class, novelty's AUROC, and three NMIs.
    """
    others, rows = read_labeled(unrelated, ReadOptions())[0], []
    for path in files:
        runs = [
            [*classified(*draw, others, RECIPE).values()] for draw in draws([path], [10], seeds)
        ]
        rows.append([*np.mean(runs, axis=0), *_clustered(*read_labeled(path, ReadOptions()))])
        print(f"{path.name:32}", *(f"{100 * x:6.1f}" for x in rows[-1]), flush=True)
    print(f"{'mean':32}", *(f"{100 * x:6.1f}" for x in np.mean(rows, axis=0)))


@main.command()
@files
@budgets
@seeds
def shares(files: list[Path], budgets: list[int], seeds: int) -> None:
    """The share of texts that each estimate puts in a wrong class, and the intervals' coverage."""
    for budget in budgets:
        runs = []
        for task, truth in draws(files, [budget], seeds):
            model = _fitted(task.train_texts, task.labels)
            share, low, high = np.transpose([*model.class_shares(task.test_texts).values()])
            true, given, counted = (
                np.bincount(classes, minlength=len(share)) / len(classes)
                for classes in (truth, task.labels, model.predict(task.test_texts))
            )
            errors = np.abs([given, counted, share] - true).sum(axis=1) / 2
            runs.append([*errors, np.mean((low <= true) & (true <= high))])
        line = "labels {:.1f}, counting {:.1f}, class_shares {:.1f}, covered {:.1f}"
        print(f"{budget} a class:", line.format(*100 * np.mean(runs, axis=0)), flush=True)


if __name__ == "__main__":
    main()
