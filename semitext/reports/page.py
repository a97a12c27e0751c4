"""The report: one HTML page with no scripts, which loads nothing."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import jinja2
from markupsafe import Markup

from semitext import __version__
from semitext.assess.assessment import Assessment
from semitext.assess.evaluation import Evaluation
from semitext.classify.decision import OneOf
from semitext.classify.text_classifier import TextModel, labels_in, trained_of
from semitext.classify.trained import Trained
from semitext.estimator.inputs import in_one_run, texts_in_memory
from semitext.estimator.typing import LabelSets, Texts
from semitext.io.atomic import atomic_path
from semitext.io.cells import encodable, printable
from semitext.io.documents import Documents
from semitext.kept import kept
from semitext.labels.metrics import exact_interval
from semitext.labels.resolve import Resolution, resolve
from semitext.labels.table import LabelTable, stated
from semitext.reports.findings import FromThePage, find
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text

_MOST_CLASSES_IN_MATRIX = 100


@kept
def report(
    model: TextModel,
    texts: Texts,
    labels: LabelSets | None = None,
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
    given = [None] * len(texts) if labels is None else labels_in(model, labels, len(texts))
    resolution = resolve(LabelTable.of_rows(texts, list(map(stated, given))))
    write_page(Reported.of(trained, texts, resolution), path)


@dataclass(frozen=True)
class Reported:
    """The rows that a report is about, and where the user finds each."""

    assessed: Assessment
    origins: list[int]  # each row's position in the data
    files: Sequence[tuple[str, Sequence[int]]]  # each input's name and row numbers, if any
    references: Sequence[str] = ()  # by position in the data, such as the numbers of tickets

    @classmethod
    def of(
        cls,
        model: Trained,
        texts: list[str],
        resolution: Resolution,
        sources: Iterable[tuple[Documents, int]] = (),
    ) -> "Reported":
        """`sources` has each input with its number of rows, if the texts came from files."""
        rows = resolution.by_row(texts)
        # The page is sent on, and the folders on this machine are not the reader's business.
        files = [(Path(s.table.name).name, [*islice(s.table.row_numbers(), n)]) for s, n in sources]
        assessed = Assessment.of(model, [texts[row] for row in rows], [*rows.values()])
        return cls(assessed.without_overruled_labels(), [*rows], files)

    def place(self, row: int) -> tuple[str, int]:
        """A file and its row as a spreadsheet numbers it, or else a list's item from 0."""
        position = self.origins[row]
        for name, numbers in self.files:
            if position < len(numbers):
                return name, numbers[position]
            position -= len(numbers)
        return "", position


def write_page(
    reported: Reported, path: str | os.PathLike[str], from_the_page: FromThePage | None = None
) -> None:
    model, findings = reported.assessed.model, find(reported.assessed, from_the_page)
    is_sampled = bool(from_the_page and from_the_page.measured)

    def place(row: int, has_label: bool = False) -> str:
        name, number = reported.place(row)
        if not name:
            return f"index {number}"
        elsewhere = has_label and reported.assessed.labels[row] is None
        file = f"{name}, " * (len(reported.files) > 1)
        reference = reported.references[reported.origins[row]] if reported.references else ""
        # The page is sent on, so it gets nobody's name or address.
        is_a_number = re.fullmatch(r"[\w#/.-]*\d[\w/.-]*", reference)
        also = f" · {reference}" if is_a_number else ""
        return f"{file}row {number:,}{also}" + " (labeled in another file)" * elsewhere

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": "{:,}".format, "percent": "{:.0%}".format, "text": as_text}
    page = environment.get_template("page.html").render(
        vars(findings),
        files=[name for name, _ in reported.files],
        place=place,
        exact_interval=exact_interval,
        from_the_page=from_the_page,
        is_sampled=is_sampled,
        is_search=isinstance(model.decision, OneOf) and model.decision.sought is not None,
        estimate=None if is_sampled else model.estimate,
        n_training_texts=len(model.labels.labels),
        method=model.method,
        matrix=_matrix(findings.test) if findings.test else [],
        missed_and_extra=_missed_and_extra(findings.test) if findings.test else [],
        has_encoder=bool(model.scorer.embedding),
        version=__version__,
    )
    with atomic_path(path) as temporary:
        temporary.write_text(page, encoding="utf-8")


def _visible(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(encodable(value.replace("\r", "")))
    return value


def _missed_and_extra(test: Evaluation) -> list[tuple[str, int, int]]:
    """Each label's mistakes, the most first. Empty if a confusion matrix would show them all."""
    rows = [(c.label, c.support - c.found, c.given - c.found) for c in test.classes]
    n_confused = sum(confusion.rows for confusion in test.confusions)
    if sum(row[1] for row in rows) == sum(row[2] for row in rows) == n_confused:
        return []
    return sorted((row for row in rows if any(row[1:])), key=lambda row: -sum(row[1:]))


def _matrix(test: Evaluation) -> list[tuple[int, int, int]]:
    """The row, column and count of each cell that is not zero; none if too many to read."""
    if len(test.classes) > _MOST_CLASSES_IN_MATRIX:
        return []
    position = {scores.label: index for index, scores in enumerate(test.classes)}
    cells = [(i, i, c.found) for i, c in enumerate(test.classes) if c.found]
    return cells + [(position[c.label], position[c.predicted], c.rows) for c in test.confusions]
