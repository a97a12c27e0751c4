"""`semitext evaluate`"""

import json
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from semitext.cli.console import say, show, table_lines
from semitext.cli.files import load_classifier
from semitext.cli.multi_label import matched_sets
from semitext.cli.options import model_argument, reader_options
from semitext.io.cells import texts
from semitext.io.documents import Documents, open_documents
from semitext.io.labels import match_labels
from semitext.io.several import open_all
from semitext.io.table import ReadOptions
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed
from semitext.text.strings import as_text

if TYPE_CHECKING:
    from semitext.classify.trained import Trained
    from semitext.em.rows import Array
    from semitext.reports.evaluation import ClassScores, Evaluation
    from semitext.reports.multi_label import MultiLabelEvaluation

_CONFUSIONS_SHOWN = 5


@click.command()
@model_argument
@click.argument("data")
@click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object.")
@reader_options(usual_split="test")
def evaluate(model_path: Path, data: str, as_json: bool, reading: ReadOptions) -> None:
    """Measure a model on labeled texts that it has not seen.

    Prints accuracy, macro-F1, each class's scores, the main confusions, and the accuracy that
    each --min-confidence of predict would give. Unlabeled rows are left out. For a multi-label
    model, prints micro-F1, macro-F1 and each label's scores.
    """
    model, remembered = load_classifier(model_path)
    if model.is_multi_label:
        reading = replace(reading, multi_label=True)
        [documents] = open_all([data], [], reading, True, remembered, model.classes.tolist())
        result: Any = _several_labels(model, documents)
    else:
        result = _one_label(model, open_documents(data, reading, remembered, labels="required"))
    if as_json:
        show(json.dumps(asdict(result)))
    else:
        (_show_label_tables if model.is_multi_label else _show_tables)(result)


def _one_label(model: "Trained", documents: Documents) -> "Evaluation":
    from semitext.reports.evaluation import evaluate_predictions
    from semitext.reports.predictions import best_classes

    spellings: list[str] = []
    predicted: list[str] = []
    confidence: list[float] = []
    for labels, scores in _labeled_rows(model, documents):
        [(classes, probabilities)] = best_classes(model, scores)
        spellings += labels
        predicted += texts(classes)
        confidence += probabilities
    matched = match_labels(Counter(spellings), model.classes.tolist())
    names = {spelling: as_text(name) for spelling, name in matched.items()}
    _warn_of_unknown(set(names.values()), model)
    return evaluate_predictions([names[label] for label in spellings], predicted, confidence)


def _several_labels(model: "Trained", documents: Documents) -> "MultiLabelEvaluation":
    import numpy as np

    from semitext.reports.multi_label import evaluate_label_sets

    spellings, given = [], []
    for labels, scores in _labeled_rows(model, documents):
        spellings += labels
        given.append(model.scorer.probabilities(scores) >= model.thresholds)
    sets = [tuple(map(as_text, row)) for row in matched_sets(spellings, model)]
    _warn_of_unknown(set().union(*sets), model)
    return evaluate_label_sets(sets, np.vstack(given), texts(model.classes.tolist()))


def _labeled_rows(model: "Trained", documents: Documents) -> Iterator[tuple[list[Any], "Array"]]:
    """Their labels and the model's scores, a batch at a time."""
    rows = n_labeled = trained_on = 0
    for batch in documents.batches():
        rows += len(batch.texts)
        if labeled := list(compress(batch.texts, batch.labels)):
            n_labeled += len(labeled)
            trained_on += int((model.labels.find(labeled) >= 0).sum())
            labels = batch.label_sets if documents.multi_label else batch.labels
            yield list(compress(labels, batch.labels)), model.scorer.scores(labeled)
    if not n_labeled:
        raise InputError(
            f"{documents.table.name} has no labels in its column {documents.columns.label!r}. "
            "Evaluate on labeled texts, or name another --label-column."
        )
    if rows > n_labeled:
        say(f"Leaving out {counted(rows - n_labeled, 'unlabeled row')}.")
    if trained_on:
        warnings.warn(
            f"The model was trained on {trained_on:,} of these {n_labeled:,} labeled texts, "
            "so this is no test and the scores are too high. Evaluate on other texts.",
            stacklevel=1,
        )


def _warn_of_unknown(names: set[str], model: "Trained") -> None:
    if unknown := sorted(names - set(texts(model.classes.tolist()))):
        warnings.warn(
            f"The model has no class {listed(unknown, 5)}; such rows count as mistakes.",
            stacklevel=1,
        )


def _show_label_tables(result: "MultiLabelEvaluation") -> None:
    low, high = result.micro_f1_interval
    show(
        f"Micro-F1  {result.micro_f1:.1%} on {counted(result.rows, 'text')} "
        f"(95% interval {low:.1%} to {high:.1%})"
    )
    show(f"Macro-F1  {result.macro_f1:.1%}")
    show(f"Every label is right in {result.exact_match:.1%} of the texts.")
    for line in _score_lines("label", result.classes):
        show(line)


def _score_lines(title: str, classes: list["ClassScores"]) -> list[str]:
    rows = [
        (c.label, f"{c.precision:.1%}", f"{c.recall:.1%}", f"{c.f1:.1%}", f"{c.support:,}")
        for c in classes
    ]
    return ["", *table_lines([title, "precision", "recall", "F1", "texts"], rows)]


def _show_tables(result: "Evaluation") -> None:
    low, high = result.accuracy_interval
    show(
        f"Accuracy  {result.accuracy:.1%} on {counted(result.rows, 'text')} "
        f"(95% interval {low:.1%} to {high:.1%})"
    )
    show(f"Macro-F1  {result.macro_f1:.1%}")
    lines = _score_lines("class", result.classes)
    if result.confusions:
        main = [
            (c.label, c.predicted, f"{c.rows:,}") for c in result.confusions[:_CONFUSIONS_SHOWN]
        ]
        lines += ["", *table_lines(["true class", "confused with", "texts"], main, left=2)]
    coverage = [
        (f"{c.min_confidence:g}", f"{c.coverage:.1%}", f"{c.accuracy:.1%}") for c in result.coverage
    ]
    lines += ["", *table_lines(["--min-confidence", "coverage", "accuracy"], coverage)]
    for line in lines:
        show(line)
