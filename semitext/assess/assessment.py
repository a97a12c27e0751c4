"""What a model makes of some rows and of their labels: its test, and the labels that look wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from semitext.assess.evaluation import Evaluation, Ranking, evaluate
from semitext.classify.decision import Disputes
from semitext.classify.scorer import Reading
from semitext.classify.trained import Trained
from semitext.em.rows import Array
from semitext.labels.identity import Labels, are_among, are_overruled, fingerprints
from semitext.text.strings import as_text

# Confidences are compared with limits as the user sees them, rounded to this many places.
DECIMALS = 6


class Suspect(NamedTuple):
    row: int
    labels: Labels  # as given
    instead: Labels  # what the model would give. In multi-label, it changes one label.
    confidence: float  # in that change


@dataclass(frozen=True)
class Assessment:
    model: Trained
    texts: list[str]
    labels: Sequence[Labels | None]
    marks: Array  # the texts' fingerprints
    read: Reading
    probabilities: Array
    answers: list[Labels]
    trained_on: Array  # true where the text was labeled in training

    @classmethod
    def of(cls, model: Trained, texts: list[str], labels: Sequence[Labels | None]) -> "Assessment":
        read, marks = model.scorer.read(texts), fingerprints(texts)
        probabilities = model.scorer.probabilities(read.scores)
        answers = model.decision.answers(probabilities, model.classes.tolist())
        trained_on = are_among(marks, model.labels.fingerprints)
        return cls(model, texts, labels, marks, read, probabilities, answers, trained_on)

    def without_overruled_labels(self) -> "Assessment":
        """A label that training withdrew would pass for a test, and a corrected one be counted."""
        if self.model.overruled is None or not len(self.model.overruled):
            return self
        lost = are_overruled(self.texts, self.labels, self.model.overruled)
        rows = zip(self.labels, lost, strict=True)
        return replace(self, labels=[None if has_lost else own for own, has_lost in rows])

    @property
    def is_labeled(self) -> Array:
        return np.array([labels is not None for labels in self.labels], bool)

    @property
    def has_text(self) -> Array:
        return np.array([bool(text.strip()) for text in self.texts], bool)

    def final_labels(self) -> list[Labels]:
        """Of each row that has a text: the user's, or else the model's."""
        learned, classes = self.model.labels_by_text(), self.model.classes.tolist()
        as_learned = self.model.decision.as_learned
        rows = zip(self.labels, self.marks.tolist(), self.answers, self.has_text, strict=True)
        return [
            learned.get(mark, answer) if own is None else as_learned(own, classes)
            for own, mark, answer, has_text in rows
            if has_text
        ]

    @property
    def is_left_to_the_model(self) -> Array:
        """True where a row has a text, and no label either here or in training."""
        return self.has_text & ~self.is_labeled & ~self.trained_on

    def evaluation(self, rows: Array) -> Evaluation:
        """Of these labeled rows."""
        decision, classes = self.model.decision, self.model.classes.tolist()
        labels = [decision.as_learned(self.labels[row] or (), classes) for row in rows]
        answers, probabilities = [self.answers[row] for row in rows], self.probabilities[rows]
        confidence = self.model.confidence(probabilities).round(DECIMALS)
        favoured = [
            Ranking.of(as_text(classes[number]), is_wanted, probabilities[:, number])
            for number in decision.favoured()
            if (is_wanted := np.array([classes[number] in own for own in labels])).any()
        ]
        result = evaluate(labels, answers, confidence, self.model.is_multi_label)
        return replace(result, favoured=favoured)

    @property
    def is_tested(self) -> Array:
        return self.is_labeled & ~self.trained_on

    def test(self) -> Evaluation | None:
        rows = np.flatnonzero(self.is_tested)
        return self.evaluation(rows) if len(rows) else None

    def suspects(self) -> tuple[list[Suspect], int]:
        """The least believable first, and how many labels the model could judge fairly."""
        decision, classes = self.model.decision, self.model.classes.tolist()
        rows, given = self._to_judge()
        labels = [decision.as_learned(own, classes) for own in given]
        disputes = decision.disputes(self.probabilities[rows], decision.targets(labels, classes))
        self._as_held_out(disputes, rows, labels)
        credibility = decision.credibility(disputes)
        suspects = []
        for i in np.argsort(credibility, kind="stable")[: np.count_nonzero(credibility < 1)]:
            guess, confidence = classes[disputes.guess[i]], float(disputes.confidence[i])
            change = decision.corrected(labels[i], guess, confidence)
            suspects.append(Suspect(rows[i], given[i], *change))
        return suspects, int(np.isfinite(credibility).sum())

    def _to_judge(self) -> tuple[list[int], list[Labels]]:
        """Each text with each of its labels once. With none here, it has those of training."""
        marks, learned = self.marks.tolist(), self.model.labels_by_text()
        for row in np.flatnonzero(self.is_labeled).tolist():
            learned.pop(marks[row], None)
        judged: dict[tuple[int, frozenset], tuple[int, Labels]] = {}
        for row, (mark, own) in enumerate(zip(marks, self.labels, strict=True)):
            if (labels := learned.get(mark, own)) is not None and self.texts[row].strip():
                judged.setdefault((mark, frozenset(labels)), (row, labels))
        return [row for row, _ in judged.values()], [labels for _, labels in judged.values()]

    def _as_held_out(self, disputes: Disputes, rows: list[int], labels: list[Labels]) -> None:
        """A training text is judged by the fit that had not seen it, if its labels are the same."""
        training, learned = self.model.labels, self.model.learned_labels
        held = np.flatnonzero(training.held_out_guess >= 0)
        entries = {(training.fingerprints[i], frozenset(learned[i])): i for i in held}
        for i in np.flatnonzero(self.trained_on[rows]):
            entry = entries.get((self.marks[rows[i]], frozenset(labels[i])))
            disputes.belief[i] = np.nan if entry is None else training.held_out_probability[entry]
            if entry is not None:
                disputes.guess[i] = training.held_out_guess[entry]
                disputes.confidence[i] = training.held_out_confidence[entry]


def cross_validation(model: Trained) -> Evaluation | None:
    """How the folds answered the labels that they held out. Multi-label keeps too little of it."""
    if model.estimate is None or model.is_multi_label:
        return None
    training, classes = model.labels, model.classes.tolist()
    held = training.held_out_guess >= 0
    labels = model.decision.labels_of(training.labels[held], classes)
    answers = model.decision.labels_of(training.held_out_guess[held], classes)
    return evaluate(labels, answers, training.held_out_confidence[held], multi_label=False)
