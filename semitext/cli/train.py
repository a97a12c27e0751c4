"""`semitext train`"""

import re
import shlex
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import semitext
from semitext.cli.console import say, table_lines
from semitext.cli.files import check_model_output
from semitext.cli.multi_label import describe_estimate
from semitext.cli.options import encoder_option, file_output_option, reader_options, seed_option
from semitext.cli.scheduler import dask_client
from semitext.io.cells import texts
from semitext.io.documents import Documents
from semitext.io.exports import OWN_ANSWERS
from semitext.io.keywords import read_keywords
from semitext.io.several import open_all
from semitext.io.source import STANDARD_INPUT
from semitext.io.table import ReadOptions
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed

if TYPE_CHECKING:
    from semitext.classify.estimate import Estimate
    from semitext.classify.from_files import Summary
    from semitext.classify.text_classifier import TextModel

_MOST_CLASSES_SHOWN = 30


def _bytes(context: click.Context, option: click.Parameter, size: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) *([KMGT]?)(I?B)?", size.strip().upper())
    if not match or not (match[2] or match[3] or float(match[1]) == 0):
        raise click.BadParameter("give a size with its unit, such as 500MB or 4GB.")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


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
    "keywords_file",
    metavar="FILE",
    help="Typical words, one class a line: 'billing: invoice, refund'. Needs no labels.",
)
@click.option(
    "--keywords-from-labels", is_flag=True, help="Use the words of each class's name as keywords."
)
@encoder_option
@click.option(
    "--distill", is_flag=True, help="Let the encoder only teach: the model will not need it."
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
def train(
    data: tuple[str, ...],
    output: Path,
    unlabeled: tuple[str, ...],
    multi_label: bool,
    method: str,
    keywords_file: str | None,
    keywords_from_labels: bool,
    encoder: str | None,
    distill: bool,
    memory: int,
    scheduler: str | None,
    seed: int,
    reading: ReadOptions,
) -> None:
    """Learn from texts, of which a few have labels.

    DATA is a table (CSV, Excel, JSON Lines, Parquet...), a folder per class, hf:NAME, or - for
    standard input. A row with an empty label is unlabeled, and is learned from too.
    """
    if distill and not encoder:
        raise click.UsageError("--distill needs an encoder to learn from. Add --encoder minilm.")
    if multi_label and method != "auto":
        raise click.UsageError(f"--method {method} gives one label a text. Leave it out.")
    if reading.label_separators is not None and not multi_label:
        raise click.UsageError("--label-separator is for several labels a text. Add --multi-label.")
    reading = replace(reading, multi_label=multi_label)
    check_model_output(output, [*data, *unlabeled, *filter(None, [keywords_file])])
    if scheduler and STANDARD_INPUT in (*data, *unlabeled):
        raise InputError("Dask workers cannot read standard input. Name files that they can reach.")
    given = read_keywords(keywords_file, reading.encoding) if keywords_file else {}
    sources = open_all(data, unlabeled, reading, need_labels=not given)

    from semitext.classify.from_files import fit_files

    settings: dict[str, Any] = {"encoder": encoder, "distill": distill, "random_state": seed}
    model: TextModel = (
        semitext.MultiLabelTextClassifier(keywords=given or None, **settings)
        if multi_label
        else semitext.TextClassifier(
            method, keywords=given or None, unlabeled_marker=None, **settings
        )
    )
    with dask_client(scheduler) if scheduler else nullcontext() as client:
        summary = fit_files(
            model, sources, keywords_from_labels=keywords_from_labels, memory=memory, client=client
        )
    model.save(output)
    _describe_data(summary, multi_label)
    if method == "auto":
        has_unlabeled = summary.n_rows > summary.n_labeled
        if multi_label:
            describe_estimate(model.estimate_, has_unlabeled)
        else:
            _describe_estimate(model.estimate_, summary.label_counts, has_unlabeled)
        if model.estimate_:
            _warn_of_bias(model, [source for source in sources if source.table.name != data[0]])
        if summary.has_short_texts and not encoder:
            say("These texts are short. For such texts, --encoder minilm is often more accurate.")
    _describe_next_steps(output)


def _describe_data(summary: "Summary", multi_label: bool) -> None:
    rows, replaced, labeled = summary.n_rows, summary.n_replaced, summary.n_labeled
    counts = summary.label_counts
    classes = (
        f"with {counted(len(counts), 'label')}" if multi_label else f"in {len(counts):,} classes"
    )
    say(
        f"Read {counted(rows + replaced, 'row')}: {labeled:,} labeled {classes}, "
        f"{rows - labeled:,} unlabeled"
        + (f", and {replaced:,} replaced by a labeled row with the same text." if replaced else ".")
    )
    shown = [(name, f"{count:,}") for name, count in counts.most_common(_MOST_CLASSES_SHOWN)]
    for line in table_lines(["label", "texts"] if multi_label else ["class", "labeled"], shown):
        say(f"  {line}")
    if len(counts) > len(shown):
        say(f"  and {len(counts) - len(shown):,} more, the smallest with {min(counts.values()):,}")


def _describe_estimate(
    estimate: "Estimate | None", counts: Counter[str], has_unlabeled: bool
) -> None:
    if estimate is None:
        say("Too few labels to estimate the accuracy: that needs 20, and two or more a class.")
        if lone := [name for name, count in counts.items() if count == 1]:
            say(f"There is only one for {listed(lone, 5)}.")
        return
    low, high = estimate.interval
    say(f"Estimated accuracy: {estimate.accuracy:.0%} (95% interval {low:.0%} to {high:.0%}).")
    if has_unlabeled:
        say(f"Without the unlabeled texts: {estimate.accuracy_without_unlabeled:.0%}.")
    if estimate.accuracy_without_unlabeled > high:
        say("So the unlabeled texts may do harm. Check that they are like the labeled ones.")
    say("This is cross-validated, and describes texts like the labeled ones.")


def _warn_of_bias(model: "TextModel", later_files: list[Documents]) -> None:
    from semitext.classify.bias import bias_of
    from semitext.classify.text_classifier import trained_of

    bias = bias_of(trained_of(model))
    if bias.are_harder:
        say("The estimate is probably too low: the labeled texts are harder than the others, as")
        say("those from 'suggest' often are.")
    elif any(map(_was_picked_by_a_model, later_files)):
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


def _was_picked_by_a_model(source: Documents) -> bool:
    """Whether this is a filled batch from `suggest MODEL`, or has picks of the labeling page."""
    batches = source.batches(every_column=True, quiet=True)
    if source.export == OWN_ANSWERS:
        return any("suggested" in texts(batch.cells["picked"]) for batch in batches)
    has_guesses = source.columns.label and "predicted_label" in source.table.first_columns
    return bool(has_guesses) and any(any(batch.labels) for batch in batches)


def _describe_next_steps(output: Path) -> None:
    model = shlex.quote(str(output))
    say(f"Saved the model as {output}. Next:")
    say(f"  semitext predict {model} DATA -o predictions.csv")
    say(f"  semitext suggest {model} DATA -o next.csv   (the texts most worth labeling)")
    say(f"  semitext evaluate {model} LABELED_DATA   (texts that it was not trained on)")
