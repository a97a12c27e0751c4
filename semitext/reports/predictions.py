"""The columns that a model adds to a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from semitext.classify.multilabel.label_sets import as_lists
from semitext.classify.scorer import Reading
from semitext.classify.trained import Trained
from semitext.em.rows import Array
from semitext.io.multilabel.notation import cell_writer
from semitext.io.row_labels import Labels
from semitext.io.writing import output_format
from semitext.text.strings import as_text

# Thresholds are compared with the rounded number, which is the one that the user sees.
DECIMALS = 6

_FORMATS_WITH_LISTS = (".json", ".jsonl", ".parquet")

Guesses = tuple[list[Any], list[Any]]  # a label and a confidence for each text


@dataclass(frozen=True)
class Predictions:
    """The fields after `output` are the flags of `semitext predict`."""

    model: Trained
    output: Path | None  # its format says how several labels fit in one cell
    min_confidence: float = 0.0
    top_k: int = 1
    probabilities: bool = False
    novelty: bool = False
    keep_labels: bool = False

    @property
    def names(self) -> list[str]:
        names = ["predicted_label", "confidence"] + ["label_source"] * self.keep_labels
        for place in self._places:
            names += [f"label_{place}", f"confidence_{place}"]
        if self.probabilities:
            names += [f"probability_{as_text(label)}" for label in self.model.classes.tolist()]
        return names + ["novelty"] * self.novelty

    @property
    def _places(self) -> range:
        """A text's several labels take the first two columns, so its likeliest is then label_1."""
        first = 1 if self.model.is_multi_label and self.top_k > 1 else 2
        return range(first, min(self.top_k, len(self.model.classes)) + 1)

    def columns(
        self, texts: list[str], read: Reading, kept: Sequence[Labels | None] = ()
    ) -> list[list[Any]]:
        """One for each of `names`. With `keep_labels`, `kept` has the user's labels or None."""
        model = self.model
        ranked = list(best_classes(model, read.scores, self._places.stop - 1))
        labels, confidence = self._label_sets(read.scores) if model.is_multi_label else ranked[0]
        pairs = zip(labels, confidence, strict=True)
        columns = [[label if sure >= self.min_confidence else None for label, sure in pairs]]
        columns.append(list(confidence))
        if self.keep_labels:
            for row in (row for row, text in enumerate(texts) if not text.strip()):
                columns[0][row] = columns[1][row] = None  # a guess would inflate its class
            columns.append([None if label is None else "model" for label in columns[0]])
            rows = [row for row, given in enumerate(kept) if given is not None]
            for row, cell in zip(rows, self.cells([kept[row] for row in rows]), strict=True):
                columns[0][row], columns[1][row], columns[2][row] = cell, None, "user"
        columns += [column for place in self._places for column in ranked[place - 1]]
        if self.probabilities:
            columns += model.scorer.probabilities(read.scores).round(DECIMALS).T.tolist()
        if self.novelty:
            columns.append(model.novelty(texts, read).round(DECIMALS).tolist())
        return columns

    def cells(self, label_sets: Sequence[Any]) -> list[Any]:
        """Each row's labels as one cell, which `train` reads back."""
        if not self.model.is_multi_label:
            return [labels[0] for labels in label_sets]
        if self.output and output_format(self.output) in _FORMATS_WITH_LISTS:
            return list(map(list, label_sets))
        return list(map(cell_writer(self.model.classes.tolist()), label_sets))

    def _label_sets(self, scores: Array) -> Guesses:
        """The confidence is the probability that the text has just those labels."""
        probabilities = self.model.scorer.probabilities(scores)
        given = probabilities >= self.model.thresholds
        confidence = np.where(given, probabilities, 1 - probabilities).prod(axis=1)
        cells = self.cells(as_lists(given, self.model.classes.tolist()))
        return cells, confidence.round(DECIMALS).tolist()


def best_classes(model: Trained, scores: Array, count: int = 1) -> Iterator[Guesses]:
    """The classes and probabilities of all texts: for the first place, then the second..."""
    probabilities, rows = model.scorer.probabilities(scores), np.arange(len(scores))
    for _ in range(count):
        best = probabilities.argmax(axis=1)
        yield model.classes[best].tolist(), probabilities[rows, best].round(DECIMALS).tolist()
        probabilities[rows, best] = -1
