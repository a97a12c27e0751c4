"""From scores to probabilities and answers, for one label a text and for several.

Scores and probabilities are of shape (texts, classes). `targets` are true labels as scikit-learn
has them: a class number for each text, or a row of true and false.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from semitext.em.rows import UNLABELED, Array
from semitext.em.softmax import log_softmax, softmax
from semitext.labels.identity import Labels
from semitext.labels.indicator import as_matrix, as_tuples

_DISBELIEVED = 0.05  # a label, or its absence, that is less likely than this is worth checking


class Disputes(NamedTuple):
    """For each labeled text, the class about which the model has most to say."""

    guess: Array  # the number of that class
    confidence: Array  # its probability
    belief: Array  # the probability that the text's label is right


@dataclass(frozen=True, eq=False)
class OneOf:
    """A text has its likeliest class, or of two the `sought` one, if that reaches the `cut`."""

    noun: ClassVar[str] = "class"
    places: ClassVar[int] = 1  # of the ranking of the classes, those that the answer shows
    smoothing: float = 0.0  # the share of probability that is spread evenly over the classes
    log_weights: Array | None = None  # of the classes, if the user favours some
    sought: int | None = None
    cut: float = 0.5

    def log_probabilities(self, scores: Array) -> Array:
        # In float64, or the smoothing would swallow the differences among unlikely classes.
        scores = scores.astype(np.float64)
        if self.log_weights is not None:
            scores += self.log_weights
        if not self.smoothing:
            return log_softmax(scores)
        return np.log((1 - self.smoothing) * softmax(scores) + self.smoothing / scores.shape[-1])

    def weighted(self, probabilities: Array) -> Array:
        """From the probabilities that there would be without the weights."""
        sharp = np.maximum(probabilities - self.smoothing / probabilities.shape[1], 1e-300)
        return np.exp(self.log_probabilities(np.log(sharp)))

    def best(self, scores: Array) -> Array:
        """The number of each text's class."""
        if self.sought is None and self.log_weights is None:  # quicker, and the same
            return scores.argmax(axis=1)
        return self._chosen(np.exp(self.log_probabilities(scores)))

    def _chosen(self, probabilities: Array) -> Array:
        if self.sought is None:
            return probabilities.argmax(axis=1)
        return np.where(probabilities[:, self.sought] >= self.cut, self.sought, 1 - self.sought)

    def answers(self, probabilities: Array, classes: Sequence[Hashable]) -> list[Labels]:
        return self.labels_of(self._chosen(probabilities), classes)

    def confidence(self, probabilities: Array) -> Array:
        """The probability that each answer is right."""
        return probabilities[np.arange(len(probabilities)), self._chosen(probabilities)]

    def blind_chance(self, n_classes: int) -> float:
        """How often a blind guess is right."""
        return 1 / n_classes

    def beside(self, probabilities: Array, confidence: Array) -> Array:
        """With this `confidence` in each answer, its rivals share what is left, and stay below."""
        own = self.confidence(probabilities)
        left = np.minimum((1 - confidence) / np.maximum(1 - own, 1e-300), confidence / own)
        chances = probabilities * left[:, None]
        chances[np.arange(len(own)), self._chosen(probabilities)] = confidence
        return chances

    def as_learned(self, labels: Labels, classes: Sequence[Hashable]) -> Labels:
        """A user's labels as the model has them. All that is not sought is one class to it."""
        if self.sought is None or not labels:
            return labels
        return (classes[self.sought if classes[self.sought] in labels else 1 - self.sought],)

    def favoured(self) -> list[int]:
        """The classes that are given more often than their probability alone would have it."""
        if self.sought is not None:
            return [self.sought]
        weights = np.zeros(1) if self.log_weights is None else self.log_weights
        return np.flatnonzero(weights > weights.min()).tolist()

    def uncertainty(self, probabilities: Array) -> Array:
        second, best = np.partition(probabilities, -2, axis=1)[:, -2:].T
        return 1 - (best - second)

    def outcomes(self, probabilities: Array) -> Array:
        """With a column for all that a text can be."""
        return probabilities

    def lead(self, scores: Array) -> Array:
        """How far each class is ahead of the mean of the others."""
        k = scores.shape[-1]
        return (scores - scores.mean(axis=-1, keepdims=True, dtype=np.float64)) * k / (k - 1)

    def margins(self, scores: Array) -> Array:
        """Positive where a class would be given."""
        return scores - np.partition(scores, -2, axis=1)[:, -2:-1]

    @staticmethod
    def targets(rows: Sequence[Labels | None], classes: Sequence[Hashable]) -> Array:
        number: dict[Labels | None, int] = {(name,): index for index, name in enumerate(classes)}
        return np.array([number.get(labels, UNLABELED) for labels in rows], np.int32)

    @staticmethod
    def labels_of(targets: Array, classes: Sequence[Hashable]) -> list[Labels]:
        return list(map([(name,) for name in classes].__getitem__, targets.tolist()))

    def disputes(self, probabilities: Array, targets: Array) -> Disputes:
        belief = np.where(targets >= 0, probabilities[np.arange(len(targets)), targets], np.nan)
        return Disputes(self._chosen(probabilities), self.confidence(probabilities), belief)

    def credibility(self, disputes: Disputes) -> Array:
        """Of each text's labels. Below 1, they are worth checking."""
        return disputes.belief / disputes.confidence

    def corrected(self, labels: Labels, guess: Hashable, confidence: float) -> tuple[Labels, float]:
        """The labels that the model would give instead, and its confidence in that change."""
        return (guess,), confidence


@dataclass(frozen=True, eq=False)
class AnyOf:
    """Each score is one label's log-odds, and a text has every label that reaches its threshold.

    The methods mean what those of `OneOf` do.
    """

    noun: ClassVar[str] = "label"
    places: ClassVar[int] = 0
    thresholds: Array

    def log_probabilities(self, scores: Array) -> Array:
        return -np.logaddexp(0, -scores.astype(np.float64))

    def best(self, scores: Array) -> Array:
        return scores.argmax(axis=1)

    def as_learned(self, labels: Labels, classes: Sequence[Hashable]) -> Labels:
        return labels

    def favoured(self) -> list[int]:
        return []

    def given(self, probabilities: Array) -> Array:
        return probabilities >= self.thresholds

    def answers(self, probabilities: Array, classes: Sequence[Hashable]) -> list[Labels]:
        return as_tuples(self.given(probabilities), classes)

    def confidence(self, probabilities: Array) -> Array:
        return np.where(self.given(probabilities), probabilities, 1 - probabilities).prod(axis=1)

    def blind_chance(self, n_classes: int) -> float:
        return 0.5**n_classes

    def beside(self, probabilities: Array, confidence: Array) -> Array:
        """The confidence is that of the whole set, and says nothing of any one label."""
        return probabilities

    def uncertainty(self, probabilities: Array) -> Array:
        return (probabilities * (1 - probabilities)).sum(axis=1)

    def outcomes(self, probabilities: Array) -> Array:
        """The last is that no label applies."""
        return np.column_stack([probabilities, (1 - probabilities).prod(axis=1)])

    def lead(self, scores: Array) -> Array:
        """Labels do not compete, so a word may tell of several."""
        return scores

    margins = lead
    targets, labels_of = staticmethod(as_matrix), staticmethod(as_tuples)

    def disputes(self, probabilities: Array, targets: Array) -> Disputes:
        """The guess is the label that is likeliest to be wrong or missing."""
        belief = np.where(targets, probabilities, 1 - probabilities)
        worst = belief.argmin(axis=1)
        return Disputes(worst, probabilities[np.arange(len(worst)), worst], belief.min(axis=1))

    def credibility(self, disputes: Disputes) -> Array:
        return disputes.belief / _DISBELIEVED

    def corrected(self, labels: Labels, guess: Hashable, confidence: float) -> tuple[Labels, float]:
        changed = tuple(sorted({*labels} ^ {guess}, key=str))
        return changed, 1 - confidence if guess in labels else confidence


Decision: TypeAlias = OneOf | AnyOf
