"""`semitext train`"""

import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from semitext import files
from semitext.cli.console import first_training, say, table_lines
from semitext.cli.options import (
    class_names_option,
    encoder_option,
    file_output_option,
    find_option,
    reader_options,
    seed_option,
)
from semitext.cli.scores import beside_baseline, span, tradeoff, warn_of_seldom_found
from semitext.runtime.wording import counted, listed

if TYPE_CHECKING:
    from semitext.assess.bias import Bias
    from semitext.assess.evaluation import Evaluation
    from semitext.classify.estimate import Estimate, FindEstimate, MultiLabelEstimate
    from semitext.files.training import TrainingResult

_EXAMPLES_TO_PROMISE = 29  # a recall of 0.9, with 95% confidence
_MOST_CLASSES_SHOWN = 30


def _bytes(context: click.Context, option: click.Parameter, size: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) *([KMGT]?)(I?B)?", size.strip().upper())
    if not match or not (match[2] or match[3] or float(match[1]) == 0):
        raise click.BadParameter("give a size with its unit, such as 500MB or 4GB.")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def _weights(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, float] | str | None:
    if not given or given == ("balanced",):
        return given[0] if given else None
    weights = {}
    for name, _, weight in (each.rpartition("=") for each in given):
        if not (name and re.fullmatch(r"\d*\.?\d+", weight.strip()) and float(weight)):
            raise click.BadParameter("give CLASS=W, with a number above 0, or only balanced.")
        weights[name] = float(weight)
    return weights


@click.command()
@click.argument("data", nargs=-1, required=True)
@file_output_option("MODEL", "Where to save the model.")
@click.option(
    "--unlabeled",
    multiple=True,
    metavar="DATA",
    help="More texts, whose labels are not read; repeatable.",
)
@click.option(
    "--multi-label", is_flag=True, help="A text may have several labels, or (none) if none applies."
)
@click.option(
    "--method",
    type=click.Choice(["auto", "em", "nb"]),
    default="auto",
    show_default=True,
    help="em is textbook EM; nb is naive Bayes on the labeled texts alone.",
)
@click.option(
    "--keywords",
    metavar="FILE",
    help="Typical words, one class a line: 'billing: invoice, refund'. Needs no labels.",
)
@click.option(
    "--keywords-from-labels", is_flag=True, help="Use the words of each class's name as keywords."
)
@class_names_option
@encoder_option
@click.option(
    "--distill", is_flag=True, help="Let the encoder only teach: the model will not need it."
)
@find_option(
    "Rank the texts by how likely they are to be this class. Examples of it alone will do."
)
@click.option(
    "--recall", type=float, metavar="P", help="With --find, find this share of the class, as 0.9."
)
@click.option(
    "--class-weight",
    multiple=True,
    callback=_weights,
    metavar="CLASS=W|balanced",
    help="Count a missed text of this class as W mistakes; repeatable.",
)
@click.option(
    "--memory",
    default="512MB",
    show_default=True,
    callback=_bytes,
    metavar="SIZE",
    help="Counted texts beyond this size go to a temporary file.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Let Dask workers read and keep the files: a scheduler's address, or local.",
)
@seed_option
@reader_options()
def train(data: tuple[str, ...], **options: Any) -> None:
    """Learn from texts, of which a few have labels.

    DATA is a table (CSV, Excel, JSON Lines, Parquet...), a folder per class, hf:NAME, or - for
    standard input. A row with an empty label is unlabeled, and is learned from too.
    """
    with first_training():
        result = files.train(*data, **options)
    _describe_data(result)
    from semitext.classify.estimate import FindEstimate

    if isinstance(estimate := result.model.estimate_, FindEstimate):
        _describe_finding(result, estimate)
    elif result.measured:
        _describe_test(result, result.measured.evaluation)
    elif options["method"] == "auto":
        _describe_estimate(result, estimate)
        if result.has_short_texts and not options["encoder"]:
            say("These texts are short. For such texts, --encoder auto is often more accurate.")
    _describe_next_steps(options["output"])


def _describe_data(result: "TrainingResult") -> None:
    labeled, unlabeled, replaced = result.n_labeled, result.n_unlabeled, result.n_replaced
    counts = result.label_counts
    classes, header = f"in {len(counts):,} class{'es' * (len(counts) > 1)}", ["class", "labeled"]
    if result.multi_label:
        classes, header = f"with {counted(len(counts), 'label')}", ["label", "texts"]
    say(
        f"Read {counted(labeled + unlabeled, 'row')}: {labeled:,} labeled {classes}, "
        f"{unlabeled:,} unlabeled."
    )
    if replaced:
        say(f"That is without {counted(replaced, 'repeat')} of a labeled text, which counts once.")
    shown = [(name, f"{count:,}") for name, count in counts.most_common(_MOST_CLASSES_SHOWN)]
    for line in table_lines(header, shown):
        say(f"  {line}")
    if len(counts) > len(shown):
        say(f"  and {len(counts) - len(shown):,} more, the smallest with {min(counts.values()):,}")
    if result.uses_class_names:
        say("These names count as evidence too. If they mislead, add --no-class-names.")


def _describe_test(result: "TrainingResult", test: "Evaluation") -> None:
    rows = counted(test.rows, "random row")
    say(f"Measured {test.measure}: {test.score:.0%} ({span(test.interval)}).")
    if test.baseline:
        say(beside_baseline(test.baseline, test.score, bool(test.favoured), 0))
    say(f"These figures are the labeling page's test, on {rows} whose labels were held out.")
    say("On doubtful texts, this new fit may answer otherwise than the model that Finish saves.")
    _describe_classes(result, test)


def _describe_finding(result: "TrainingResult", estimate: "FindEstimate") -> None:
    name, rows = listed(result.favoured), result.n_labeled + result.n_unlabeled
    known = result.label_counts[result.model.find]
    if result.n_unlabeled:
        about, low, high = (max(round(rows * share), known) for share in estimate.share)
        say(f"About {about:,} of the {rows:,} texts are {name} (95% interval {low:,} to {high:,}).")
    if known == result.n_labeled:
        say("From examples alone, that is rough: it counts the texts that only look like them.")
    say(f"The cut takes {estimate.flagged:.1%} of the texts for {name}.")
    if estimate.recall is None:
        say("Too few examples to estimate the recall and the precision. Label a few more.")
        return
    say(
        f"Estimated recall: {estimate.recall[0]:.0%}, or {estimate.n_found:,} of "
        f"{counted(estimate.n_examples, 'example')} ({span(estimate.recall[1:])})."
    )
    if estimate.precision:
        say(f"Estimated precision: {estimate.precision[0]:.0%} ({span(estimate.precision[1:])}).")
    say("This is cross-validated, and assumes that the examples are typical of their class.")
    if result.has_suggested_labels:
        say("Warning: A model picked some of the labeled texts, so these figures may be far off.")
        say("For figures to quote, label a random sample and give it to 'semitext evaluate'.")
    if result.model.recall is None and estimate.recall[0] < 0.9:
        if estimate.n_examples < _EXAMPLES_TO_PROMISE:
            say("To miss fewer, label more examples. --recall can promise little with so few.")
        else:
            say("To miss fewer, at a cost in precision, add --recall 0.9.")


def _describe_estimate(
    result: "TrainingResult", estimate: "Estimate | MultiLabelEstimate | None"
) -> None:
    if estimate is None:
        say("Too few labels to estimate the accuracy: that needs 20, and two or more a class.")
        if lone := [name for name, count in result.label_counts.items() if count == 1]:
            say(f"There is only one for {listed(lone, 5)}.")
        return
    measure, score, without_unlabeled = estimate.headline
    say(f"Estimated {measure}: {score:.0%} ({span(estimate.interval)}).")
    scores = result.cross_validation
    if result.baseline:
        say(beside_baseline(result.baseline, score, bool(scores and scores.favoured), 0))
    if result.n_unlabeled:
        say(f"Without the unlabeled texts: {without_unlabeled:.0%}.")
    if without_unlabeled > estimate.interval[1]:
        say("So the unlabeled texts may do harm. Check that they are like the labeled ones.")
    if hasattr(estimate, "macro_f1"):
        say(f"Estimated macro-F1: {estimate.macro_f1:.0%}.")
    say("This is cross-validated, and describes texts like the labeled ones.")
    if scores:
        _describe_classes(result, scores)
    _warn_of_bias(result.bias, result.has_suggested_labels)


def _describe_classes(result: "TrainingResult", scores: "Evaluation") -> None:
    tested = sorted((c for c in scores.classes if c.support), key=lambda c: c.recall)
    shown = [
        (c.label, f"{c.recall:.0%}", f"{c.found:,} of {c.support:,}")
        for c in tested[:_MOST_CLASSES_SHOWN]
    ]
    for line in table_lines(["class", "recall", "found"], shown):
        say(f"  {line}")
    if len(tested) > len(shown):
        say(f"  and {len(tested) - len(shown):,} more, none with a lower recall")
    if untested := sorted({*map(str, result.label_counts)} - {c.label for c in tested}):
        names = listed(untested, 5)
        say(
            f"None of the random rows is of {names}, so more are needed to test the recall."
            if result.measured
            else f"There are too few different texts of {names} to test the recall."
        )
    for favoured in (c for c in tested[:_MOST_CLASSES_SHOWN] if c.label in result.favoured):
        say(tradeoff(favoured))
    warn_of_seldom_found(scores)


def _warn_of_bias(bias: "Bias", has_suggested_labels: bool) -> None:
    if bias.are_harder:
        say("The estimate is probably too low: the labeled texts are harder than the others, as")
        say("those from 'suggest' often are.")
    elif has_suggested_labels:
        say("The estimate may be too low: a model picked some of the labeled texts as hard cases.")
    elif not bias:
        return
    if bias.are_easier:
        say("The estimate is probably too high: the labeled texts are clearer than the others.")
    if excess := bias.excess:
        say(
            f"The estimate may be off: {listed([excess.label])} has {excess.share_of_labels:.0%} "
            f"of the labels, but seems to have {excess.share_of_pool:.0%} of the other texts."
        )
    say("For a fair figure, label a random sample from 'semitext suggest --random', and give it")
    say("to 'semitext evaluate'.")


def _describe_next_steps(output: Path) -> None:
    model = shlex.quote(str(output))
    say(f"Saved the model as {output}. Next:")
    say(f"  semitext predict {model} DATA -o predictions.csv")
    say(f"  semitext suggest {model} DATA -o next.csv   (the texts most worth labeling)")
    say(f"  semitext evaluate {model} LABELED_DATA   (texts that it was not trained on)")
