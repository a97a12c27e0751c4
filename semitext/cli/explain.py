"""`semitext explain`"""

import os
import re
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import click

from semitext.cli.console import show, table_lines
from semitext.cli.options import model_argument
from semitext.io.recognition.text_file import TextFile
from semitext.io.source import STANDARD_INPUT, Source
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text

if TYPE_CHECKING:
    from semitext.classify.trained import Trained


@click.command()
@model_argument
@click.argument("text", required=False)
@click.option(
    "-n",
    "count",
    type=click.IntRange(min=1),
    default=10,
    show_default=True,
    metavar="N",
    help="Words to show for each class, or for and against.",
)
def explain(model: Path, text: str | None, count: int) -> None:
    """Show the words behind a model, or behind one prediction.

    Lists each class's most telling words. With a TEXT (in quotes, or - for standard input), shows
    the words for and against its predicted class, or each of its labels.
    """
    from semitext.files.models import load_classifier
    from semitext.runtime.compiled import interpreting

    trained = load_classifier(model)
    if text is None:
        _show_classes(trained, count)
        return
    if text == STANDARD_INPUT:
        text = "".join(TextFile(Source(text), None).chunks())
    elif _names_an_input(text):
        raise InputError(
            f"{text} is a file or a folder, and explain takes one text. Give a text in quotes, or "
            "use 'semitext predict' or 'semitext report' for a file."
        )
    with interpreting(trained.scorer.is_small_job([text] * 3)):  # it is read several times
        _show_labels(trained, text, count)


def _names_an_input(text: str) -> bool:
    """A plain word, such as "billing", is a text even if a folder has that name."""
    # Unlike pathlib's, this function takes a text that is too long to be a name.
    return os.path.exists(text) and bool(re.search(r"\w[./\\]|[/\\]\w", text))  # noqa: PTH110


def _show_classes(model: "Trained", count: int) -> None:
    from semitext.classify.explanation import top_words

    by_class = top_words(model, count)
    rows = [
        (as_text(label), ", ".join(w.word + "*" * w.only_unlabeled for w in words))
        for label, words in by_class.items()
    ]
    for line in table_lines([model.decision.noun, "most telling words"], rows, left=2):
        show(line)
    if any(word.only_unlabeled for words in by_class.values() for word in words):
        show()
        show("* Learned from unlabeled texts: no labeled text has this word.")
    if model.scorer.embedding:
        show("The model also reads each text with an encoder, whose part no list of words shows.")


def _show_labels(model: "Trained", text: str, count: int) -> None:
    probabilities = model.scorer.probabilities(model.scorer.scores([text]))
    [answer] = model.decision.answers(probabilities, range(len(model.classes)))
    likeliest_first = (-probabilities[0]).argsort(kind="stable").tolist()
    given = [number for number in likeliest_first if number in answer]
    if not given:
        show("No label applies. The likeliest is:")
    for place, number in enumerate(given or likeliest_first[:1]):
        if place:
            show()
        _show_prediction(model, text, count, number)


def _show_prediction(model: "Trained", text: str, count: int, number: int) -> None:
    from semitext.classify.explanation import ENCODER_PART, explain

    result = explain(model, text, number)
    show(f"{as_text(result.label)} (confidence {result.confidence:.1%})")
    if not result.words:
        show("The model knows nothing in this text, so this is just how common it is.")
        return
    by_word = dict(result.words)
    of_encoder = by_word.pop(ENCODER_PART, None)
    words = list(by_word.items())
    pro = [item for item in words if item[1] > 0][:count]
    contra = [item for item in reversed(words) if item[1] < 0][:count]
    sides = [
        table_lines([title, ""], [(word, f"{weight:+.2f}") for word, weight in side])
        for title, side in (("for", pro), ("against", contra))
        if side
    ]
    if sides:
        header, *rows = zip_longest(*sides, fillvalue="")
        for line in ["", *table_lines(header, rows, left=2), ""]:
            show(line)
    shown = sum(weight for _, weight in pro + contra)
    parts = [f"baseline {result.baseline:+.2f}", f"these words {shown:+.2f}"]
    if len(words) > len(pro + contra):
        parts.append(f"the other words {sum(by_word.values()) - shown:+.2f}")
    if of_encoder is not None:
        show(f"The encoder adds {of_encoder:+.2f} for the text as a whole, which no word explains.")
        parts.append(f"the encoder {of_encoder:+.2f}")
    show(f"Score {result.score:+.2f}, the sum of: {', '.join(parts)}.")
