"""The columns that a model adds to a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from semitext.assess.assessment import DECIMALS
from semitext.classify.novelty import novelty
from semitext.classify.scorer import Reading
from semitext.classify.trained import Trained
from semitext.io.multilabel.notation import cell_writer
from semitext.io.writing import output_format
from semitext.labels.identity import Labels
from semitext.text.strings import as_text

_FORMATS_WITH_LISTS = (".json", ".jsonl", ".parquet")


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
    keep_workbook: bool = False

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
        """Those of the ranking that get columns of their own."""
        last = min(self.top_k, len(self.model.classes)) if self.top_k > 1 else 0
        return range(self.model.decision.places + 1, last + 1)

    def columns(
        self, texts: list[str], read: Reading, kept: Sequence[Labels | None] = ()
    ) -> list[list[Any]]:
        """One for each of `names`. With `keep_labels`, `kept` has the user's labels or None."""
        model, probabilities = self.model, self.model.scorer.probabilities(read.scores)
        labels = self.cells(model.decision.answers(probabilities, model.classes.tolist()))
        confidence = model.confidence(probabilities).round(DECIMALS).tolist()
        pairs = zip(labels, confidence, strict=True)
        columns = [[label if sure >= self.min_confidence else None for label, sure in pairs]]
        columns.append(confidence)
        if self.keep_labels:
            columns.append([None if label is None else "model" for label in columns[0]])
        if self._places:
            ranked = np.argsort(-probabilities, axis=1, kind="stable")
            ordered = np.take_along_axis(model.chances(probabilities), ranked, axis=1).round(
                DECIMALS
            )
            for place in np.array(self._places) - 1:
                columns += model.classes[ranked[:, place]].tolist(), ordered[:, place].tolist()
        if self.probabilities:
            columns += probabilities.round(DECIMALS).T.tolist()
        if self.novelty:
            columns.append(novelty(model, texts, read).round(DECIMALS).tolist())
        for row in self._not_guessed(texts):
            for column in columns if self.keep_workbook else columns[:3]:
                column[row] = None
        own = {row: given for row, given in enumerate(kept) if given is not None}
        for row, cell in zip(own, self.cells(own.values()), strict=True):
            columns[0][row], columns[1][row], columns[2][row] = cell, None, "user"
        return columns

    def _not_guessed(self, texts: list[str]) -> list[int]:
        """In the user's own table, a guess for a row with no text would inflate its class."""
        is_own = self.keep_labels or self.keep_workbook
        return [row for row, text in enumerate(texts) if not text.strip()] if is_own else []

    def cells(self, label_sets: Iterable[Labels]) -> list[object]:
        """Each row's labels as one cell, which `train` reads back."""
        has_lists = bool(self.output and output_format(self.output) in _FORMATS_WITH_LISTS)
        write = cell_writer(self.model.classes.tolist(), self.model.is_multi_label, has_lists)
        return list(map(write, label_sets))
