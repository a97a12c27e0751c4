"""The report: one HTML page with no scripts, which loads nothing."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from semitext import __version__
from semitext.classify.multilabel.given_labels import given_labels
from semitext.classify.text_classifier import TextModel, trained_of
from semitext.classify.trained import Trained
from semitext.estimator.inputs import in_one_run, texts_in_memory
from semitext.estimator.labels import class_numbers, is_unlabeled, label_list
from semitext.io.atomic import atomic_path
from semitext.io.cells import encodable, printable
from semitext.kept import kept
from semitext.reports import multi_label
from semitext.reports.evaluation import Evaluation
from semitext.reports.findings import find
from semitext.runtime.errors import InputError
from semitext.text.documents import tidied

_MOST_CLASSES_IN_MATRIX = 100


@kept
def report(
    model: TextModel,
    texts: Any,
    labels: Any = None,
    path: str | os.PathLike[str] = "report.html",
) -> None:
    """Write one self-contained HTML page on how a fitted `model` does on `texts`.

    `labels` has each text's label or labels, as in `fit`. Those of texts that the model was
    not trained on are its test. The page quotes some of the texts.
    """
    trained = trained_of(model)
    texts, labels = in_one_run(texts, labels)
    texts = texts_in_memory(texts)
    if not texts:
        raise InputError("There are no texts to report on; pass at least one.")
    classes = model.classes_.tolist()
    if labels is not None and trained.is_multi_label:
        write_page(trained, texts, given_labels(labels, len(texts), classes).sets, path, files=[])
        return
    given = [None] * len(texts) if labels is None else label_list(labels, len(texts))
    # A column with gaps turns the class 1 into 1.0, which must not pass for another.
    given = [
        classes[n] if n >= 0 else None if is_unlabeled(label, model.unlabeled_marker) else label
        for label, n in zip(given, class_numbers(given, model.classes_).tolist(), strict=True)
    ]
    write_page(trained, texts, given, path, files=[])


def write_page(
    model: Trained,
    texts: list[str],
    labels: list[Any],
    path: str | os.PathLike[str],
    files: Sequence[tuple[str, Sequence[int]]],
) -> int:
    """Returns the number of texts that the page is about.

    `files` has the name and the row numbers of each input, if the texts came from files.
    """
    rows = _without_twins(texts, labels)
    about = [texts[row] for row in rows], [labels[row] for row in rows]
    several = model.is_multi_label
    findings = multi_label.find(model, *about) if several else find(model, *about)

    def place(row: int, has_label: bool = False) -> str:
        elsewhere = has_label and files and labels[rows[row]] is None
        return _place(files, rows[row]) + (" (labeled in another file)" if elsewhere else "")

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": "{:,}".format, "percent": "{:.0%}".format}
    page = environment.get_template("multi_label.html" if several else "page.html").render(
        vars(findings),
        files=[name for name, _ in files],
        place=place,
        estimate=model.estimate,
        method=model.method,
        matrix=_matrix(findings.test) if isinstance(findings.test, Evaluation) else [],
        has_encoder=bool(model.scorer.embedding),
        version=__version__,
    )
    with atomic_path(path) as temporary:
        temporary.write_text(page, encoding="utf-8")
    return len(rows)


def _without_twins(texts: list[str], labels: list[Any]) -> list[int]:
    """As in training, each labeled text replaces one unlabeled copy of itself."""
    tidy = list(map(tidied, texts))
    pairs = list(zip(tidy, labels, strict=True))
    unmatched = Counter(text for text, label in pairs if text and label is not None)
    rows = []
    for row, (text, label) in enumerate(pairs):
        if label is None and unmatched[text]:
            unmatched[text] -= 1
        else:
            rows.append(row)
    return rows


def _visible(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(encodable(value.replace("\r", "")))
    return value


def _place(files: Sequence[tuple[str, Sequence[int]]], row: int) -> str:
    """Where to find a text: a file's row as a spreadsheet numbers it, or a list's item from 0."""
    for name, numbers in files:
        if row < len(numbers):
            return f"{name}, row {numbers[row]:,}" if len(files) > 1 else f"row {numbers[row]:,}"
        row -= len(numbers)
    return f"index {row}"


def _matrix(test: Evaluation) -> list[tuple[int, int, int]]:
    """The row, column and count of each cell that is not zero; none if too many to read."""
    if len(test.classes) > _MOST_CLASSES_IN_MATRIX:
        return []
    position = {scores.label: index for index, scores in enumerate(test.classes)}
    cells = [(i, i, round(c.recall * c.support)) for i, c in enumerate(test.classes) if c.recall]
    return cells + [(position[c.label], position[c.predicted], c.rows) for c in test.confusions]
