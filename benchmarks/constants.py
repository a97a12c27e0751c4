"""What each constant of the `Recipe` adds, on any labeled files.

Each is set in turn to the value at which it does nothing. The CSV has the mean change in each
measure, in points, and its standard error over the same draws.
"""

import logging
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks import finding, messy, multilabel
from benchmarks.method import budgets, draws, figures, files, seeds, with_recipe
from semitext import MultiLabelTextClassifier
from semitext.classify.recipe import RECIPE, Recipe, Stacks
from semitext.em.rows import Array
from semitext.experiments.own_file import read_labeled, read_with_names
from semitext.experiments.tasks import Task, held_out_task
from semitext.io.table import ReadOptions

Trial = Callable[[Recipe], dict[str, float]]
Idle = dict[str, dict[str, Any]]


def each(**values: Any) -> Idle:
    return {name: {name: value} for name, value in values.items()}


def without_experts(*names: str) -> Idle:
    def stacks(name: str) -> Stacks:
        return Stacks(*(weights._replace(**{name: 0}) for weights in RECIPE.with_an_encoder))

    return {f"with_an_encoder.{name}": {"with_an_encoder": stacks(name)} for name in names}


def without_label_experts(field: str, *names: str) -> Idle:
    weights = getattr(RECIPE, field)
    return {f"{field}.{name}": {field: weights._replace(**{name: 0})} for name in names}


def without_label_spreads(*names: str) -> Idle:
    spreads = dict(zip(names, RECIPE.calibration_spreads, strict=True))
    return {
        f"calibration_spreads.{name}": {
            "calibration_spreads": (*(spreads | {name: 1e-3}).values(),)
        }
        for name in names
    }


WORDS = each(
    pair_weight=0,
    near_copy_cosine=2,
    caution=1,
    caution_if_dealt=RECIPE.caution,
    enough_support=1,
    trusted_share=1,
    guess_cost=1,
    first_sharpness=RECIPE.sharpness,
    long_rounds=RECIPE.rounds,
    unlabeled_per_label=1e9,
    hold_per_class=1,
    most_hold=0,
    imagined_texts=0,
    weight_spread=1e-3,
    pull=0,
    confidence=1,
    scale_spread=1e-3,
    most_smoothing=1,
)
ENCODER = each(
    name_weight_with_an_encoder=1,
    name_tilt=0,
    cluster_concentration=1,
    vector_rounds=0,
    vector_hold=0,
    discriminant_sharpness=1,
    discriminant_shrinkage=1e-4,
) | without_experts("vector_svm", "vector_em", "student", "naive_bayes", "discriminant")
DISTILLED = each(distilled_share=RECIPE.trusted_share, distilled_cost=RECIPE.guess_cost)
MESSY = each(
    most_copies=10**9,
    boilerplate_weight=1,
    most_coverage=1e9,
    imagined_labels=1e-6,
    label_weight_rounds=0,
    least_out_of_scope=1e-9,
    trust_in_chance=1,
)
MULTI_LABEL = (
    each(
        label_rounds=(0, 0),
        ridge_penalty=1,
        least_stress=1e-4,
        label_guess_cost=1,
        trusted_multiple=1,
        uncertain_multiple=0,
        imagined_examples=1e-3,
        least_threshold=0,
    )
    | without_label_experts("label_teachers", "em")
    | without_label_experts("label_experts", "svm", "em", "student")
    | without_label_spreads("experts", "scale", "slopes", "offsets")
)
MULTI_LABEL_ENCODER = (
    each(vector_stress=1)
    | without_label_experts("label_teachers", "vector_svm")
    | without_label_experts("label_experts", "vector_svm")
)
FIND = each(
    find_penalty=1e-2,
    find_unwanted_cost=1,
    find_axes=1,
    find_floor=1e-4,
    find_damping=0,
    find_log_slope=(RECIPE.find_log_slope[0], 10),
    find_log_odds=(RECIPE.find_log_odds[0], 10),
)
FIND_ENCODER = each(find_vectors=1)


def show_changes(trials: Iterable[Trial], idle: Idle, only: list[str]) -> None:
    trials = list(trials)
    usual = [trial(RECIPE) for trial in trials]
    print("constant,measure,change,standard_error")
    for name in only or idle:
        runs = [trial(replace(RECIPE, **idle[name])) for trial in trials]
        for measure in usual[0]:
            changes = [100 * (a[measure] - b[measure]) for a, b in zip(runs, usual, strict=True)]
            error = np.std(changes, ddof=1) / len(changes) ** 0.5
            print(f"{name},{measure},{np.mean(changes):.2f},{error:.2f}", flush=True)


equal = click.option("--equal", is_flag=True, help="The same number of labels for every class.")
only = click.option("--only", multiple=True, metavar="CONSTANT")
encoder = click.option("--encoder", metavar="NAME")


@click.group(help=__doc__)
def main() -> None:
    warnings.simplefilter("ignore")
    logging.getLogger("semitext").setLevel(logging.ERROR)


def _one_label(task: Task, truth: Array, recipe: Recipe, **more: Any) -> dict[str, float]:
    measures = "accuracy", "macro_f1", "calibration_error"
    return dict(zip(measures, figures(recipe, task, truth, **more), strict=True))


@main.command()
@files
@budgets
@seeds
@only
@equal
def words(files: list[Path], budgets: list[int], seeds: int, only: list[str], equal: bool) -> None:
    """One label a text, with no encoder and no names."""
    trials = (partial(_one_label, *draw) for draw in draws(files, budgets, seeds, equal))
    show_changes(trials, WORDS, only)


@main.command("encoder")
@files
@budgets
@seeds
@only
@click.option("--distill", is_flag=True)
def with_an_encoder(
    files: list[Path], budgets: list[int], seeds: int, only: list[str], distill: bool
) -> None:
    """One label a text, with the encoder "auto" and the classes' names."""
    trials = []
    for path in files:
        texts, classes, names = read_with_names(path, ReadOptions())
        for budget, seed in product(budgets, range(100, 100 + seeds)):
            task = held_out_task(texts, classes, budget * len(names), seed)
            settings = {"names": names, "encoder": "auto", "distill": distill}
            trials.append(partial(_one_label, task, classes[task.test], **settings))
    show_changes(trials, DISTILLED if distill else ENCODER, only)


@main.command("messy")
@files
@seeds
@only
@equal
@click.option("--unrelated", required=True, type=click.Path(path_type=Path))
def in_messy_pools(
    files: list[Path], seeds: int, only: list[str], equal: bool, unrelated: Path
) -> None:
    """The measures of `benchmarks.messy pools`."""
    others = read_labeled(unrelated, ReadOptions())[0]
    trials = (partial(messy.classified, *draw, others) for draw in draws(files, [10], seeds, equal))
    show_changes(trials, MESSY, only)


@main.command("multi-label")
@files
@seeds
@only
@encoder
def multi_label(files: list[Path], seeds: int, only: list[str], encoder: str | None) -> None:
    """The files and draws of `benchmarks.multilabel`."""

    def trial(rows: list[dict[str, Any]], n: int, seed: int, recipe: Recipe) -> dict[str, float]:
        model = with_recipe(recipe, MultiLabelTextClassifier)(encoder=encoder, random_state=seed)
        micro, macro, _, error = multilabel.ours(model, multilabel.Draw.of(rows, n, seed))
        return {"micro_f1": micro, "macro_f1": macro, "calibration_error": error}

    cases = product(map(multilabel.read, files), (100, 400), range(100, 100 + seeds))
    idle = MULTI_LABEL_ENCODER if encoder else MULTI_LABEL
    show_changes((partial(trial, *case) for case in cases), idle, only)


@main.command()
@click.argument("names", metavar="FILE:CLASS...", nargs=-1, required=True)
@seeds
@only
@encoder
@click.option("--share", type=float, help="Thin the class to this share of the texts.")
def find(
    names: list[str], seeds: int, only: list[str], encoder: str | None, share: float | None
) -> None:
    """The tasks of `benchmarks.finding`. A count's error is its absolute log ratio to the truth."""

    def trial(corpus: tuple[list[str], Array], seed: int, recipe: Recipe) -> dict[str, float]:
        texts, wanted = corpus
        model = with_recipe(recipe)(find="a", encoder=encoder, random_state=seed)
        measures = {}
        for task, rows in finding.labeled_rows(wanted, seed).items():
            finding.fitted(model, texts, wanted, rows)
            scores = model.predict_proba(texts)[:, 0]
            measures[f"{task}_precision"] = finding.precision_on_the_rest(scores, wanted, rows)
            measures[f"{task}_count_error"] = abs(np.log(model.estimate_.share[0] / wanted.mean()))
        return measures

    cases = product((finding.load(name, share) for name in names), range(100, 100 + seeds))
    show_changes((partial(trial, *case) for case in cases), FIND_ENCODER if encoder else FIND, only)


if __name__ == "__main__":
    main()
