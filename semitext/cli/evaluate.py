"""`semitext evaluate`"""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from semitext import files
from semitext.cli.console import show, table_lines
from semitext.cli.options import model_argument, reader_options
from semitext.cli.scores import beside_baseline, tradeoff, warn_of_seldom_found
from semitext.runtime.wording import counted

if TYPE_CHECKING:
    from semitext.assess.evaluation import Evaluation

_CONFUSIONS_SHOWN = 5


@click.command()
@model_argument
@click.argument("data")
@click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object.")
@reader_options()
def evaluate(as_json: bool, **options: Any) -> None:
    """Measure a model on labeled texts that it has not seen.

    Prints accuracy beside that of always giving the commonest class, macro-F1, each class's
    scores, the main confusions, and the accuracy that each --min-confidence of predict would give.
    Unlabeled rows are left out. For a multi-label model, micro-F1 takes the place of accuracy.
    """
    result = files.evaluate(**options)
    for line in [json.dumps(result.as_json())] if as_json else _lines(result):
        show(line)
    warn_of_seldom_found(result)


def _lines(result: "Evaluation") -> Iterator[str]:
    low, high = result.interval
    yield (
        f"{result.measure[0].upper()}{result.measure[1:]}  {result.score:.1%} on "
        f"{counted(result.rows, 'text')} (95% interval {low:.1%} to {high:.1%})"
    )
    yield f"Macro-F1  {result.macro_f1:.1%}"
    if result.baseline:
        yield beside_baseline(result.baseline, result.score, bool(result.favoured), 1)
    if result.exact_match != result.score:
        yield f"Every label is right in {result.exact_match:.1%} of the texts."
    scores = [
        (c.label, f"{c.precision:.1%}", f"{c.recall:.1%}", f"{c.f1:.1%}", f"{c.support:,}")
        for c in result.classes
    ]
    yield from ["", *table_lines(["class", "precision", "recall", "F1", "texts"], scores)]
    for ranking in result.favoured:
        yield from ["", tradeoff(result.scores_of(ranking.label))]
        yield f"Over all cuts, its average precision is {ranking.average_precision:.1%}."
    if result.confusions:
        main = [
            (c.label, c.predicted, f"{c.rows:,}") for c in result.confusions[:_CONFUSIONS_SHOWN]
        ]
        yield from ["", *table_lines(["true class", "confused with", "texts"], main, left=2)]
    coverage = [
        (f"{c.min_confidence:g}", f"{c.coverage:.1%}", f"{c.accuracy:.1%}") for c in result.coverage
    ]
    yield from ["", *table_lines(["--min-confidence", "coverage", "accuracy"], coverage)]
