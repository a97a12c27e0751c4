"""What the report says about a model and some texts. No list here grows with the texts."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from semitext.classify.explanation import TellingWord, evidence
from semitext.classify.novelty import OUTSIDE
from semitext.classify.scorer import OWN, TF_IDF_LENGTH, parts_of
from semitext.classify.trained import Trained
from semitext.em.rows import Array
from semitext.reports.evaluation import ClassScores, Evaluation, evaluate_predictions
from semitext.text.groups import describe_group
from semitext.text.strings import as_text

_WORDS, _MANY_CLASSES = 10, 20
_EXAMPLES, _EXAMPLES_IN_ALL = 3, 240
MOST_SUSPECTS, MOST_MISFITS = 30, 15
_SHOWN_CHARACTERS, _EXPLAINED_CHARACTERS = 300, 3000
_MARKED_WORDS = 5
_LEAST_GROUP, _LEAST_GROUP_SHARE, _TEXTS_TO_DESCRIBE = 20, 0.05, 10_000

Piece = tuple[str, str]  # some text, and "for", "against" or "" for how it bears on the guess


@dataclass(frozen=True)
class Example:
    row: int
    pieces: list[Piece]
    guess: str
    confidence: float
    label: str = ""


@dataclass(frozen=True)
class ClassSummary:
    name: str
    share: tuple[float, float, float]  # with its 95% interval
    scores: ClassScores | None  # in the test, or else in cross-validation
    training_labels: int
    words: list[TellingWord]
    examples: list[Example]


@dataclass(frozen=True)
class CalibrationBin:
    confidence: float
    accuracy: float
    rows: int


@dataclass(frozen=True)
class Verdicts:
    """The model's opinion of each row. On a training text it is that of a fit without the text."""

    guess: Array  # -1 for a training text that no fit left out
    confidence: Array
    label_probability: Array  # NaN where there is no label, or no fair opinion of it
    labels: list[str]  # as given, or else as trained on, or else ""
    trained_on: Array
    unknown: Array  # no term of the text is in the model
    novelty: Array
    shares: dict[Any, tuple[float, float, float]]

    @classmethod
    def of(cls, model: Trained, texts: list[str], labels: list[Any]) -> "Verdicts":
        """`labels` has None for an unlabeled row."""
        names = class_names(model)
        number = {name: index for index, name in enumerate(names)}
        shown = [as_text(label) for label in labels]
        given = np.array([number.get(label, -1) for label in shown])
        read = model.scorer.read(texts)
        proba = model.scorer.probabilities(read.scores)
        guess, confidence = proba.argmax(axis=1), proba.max(axis=1)
        probability = np.where(given >= 0, proba[np.arange(len(texts)), given], np.nan)
        training = model.labels
        positions = training.find(texts)
        labeled_here = set(positions[[bool(label) for label in shown]].tolist())
        for row in np.flatnonzero(positions >= 0):
            position = positions[row]
            # A label is judged in the row that has it, and not again in each copy of its text.
            is_copy = not shown[row] and position in labeled_here
            trained_as = names[training.labels[position]]
            shown[row] = shown[row] or trained_as
            guess[row] = training.held_out_guess[position]
            confidence[row] = training.held_out_confidence[position]
            is_current = shown[row] == trained_as and not is_copy  # it may have been corrected
            probability[row] = training.held_out_probability[position] if is_current else np.nan
        novelty, shares = model.novelty(texts, read), model.class_shares(texts, read)
        trained_on, unknown = positions >= 0, ~read.has_evidence
        return cls(guess, confidence, probability, shown, trained_on, unknown, novelty, shares)

    def suspects(self) -> Array:
        """The rows whose label is not the guess, the least believable label first."""
        rows = np.flatnonzero(self.label_probability < self.confidence)
        odds = self.label_probability[rows] / self.confidence[rows]
        return rows[np.argsort(odds, kind="stable")]


def class_names(model: Trained) -> list[str]:
    return [as_text(name) for name in model.classes.tolist()]


@dataclass(frozen=True)
class Findings:
    rows: int
    trained_on: int  # rows whose text was labeled in training
    classes: list[ClassSummary]  # the commonest first
    test: Evaluation | None  # on the labeled rows that were not trained on
    calibration: list[CalibrationBin]
    n_checked: int  # labels that the model has a fair opinion of
    n_suspects: int
    suspects: list[Example]
    n_misfits: int
    misfits: list[Example]
    misfit_words: list[str]  # if the misfits are a sizeable group
    shares_leave_out_misfits: bool


def find(model: Trained, texts: list[str], labels: list[Any]) -> Findings:
    verdicts, names = Verdicts.of(model, texts, labels), class_names(model)

    def examples(rows: Array, most: int, marked: bool = False) -> list[Example]:
        """The first rows, without repeats."""
        first: dict[tuple[str, str], int] = {}
        for row in rows.tolist():
            first.setdefault((texts[row], verdicts.labels[row]), row)
            if len(first) == most:
                break
        return [
            Example(
                row,
                excerpt(texts[row], marked_words(model, texts[row], guess) if marked else []),
                "" if verdicts.unknown[row] else names[guess],
                float(verdicts.confidence[row]),
                verdicts.labels[row],
            )
            for row, guess in ((row, verdicts.guess[row]) for row in first.values())
        ]

    # A random draw, as the surest texts would flatter the model.
    fresh = np.random.default_rng(0).permutation(
        np.flatnonzero(~verdicts.trained_on & ~verdicts.unknown)
    )
    n_words, each = room_for_each(len(names))
    labeled = np.array([bool(label) for label in verdicts.labels])
    test, calibration = _test(verdicts, names, np.flatnonzero(labeled & ~verdicts.trained_on))
    judged = test or _cross_validation(model, names)
    scores = {row.label: row for row in judged.classes} if judged else {}
    shares, trained = list(verdicts.shares.values()), Counter(model.labels.labels)
    classes = [
        ClassSummary(
            name,
            shares[number],
            scores.get(name),
            trained[number],
            words,
            examples(fresh[verdicts.guess[fresh] == number], each, marked=True),
        )
        for number, (name, words) in enumerate(
            zip(names, model.top_words(n_words).values(), strict=True)
        )
    ]
    suspects = verdicts.suspects()
    misfits = np.flatnonzero((verdicts.novelty > OUTSIDE) & ~labeled)
    misfits = misfits[np.argsort(-verdicts.novelty[misfits], kind="stable")]
    return Findings(
        rows=len(texts),
        trained_on=int(verdicts.trained_on.sum()),
        classes=sorted(classes, key=lambda summary: -summary.share[0]),
        test=test,
        calibration=calibration,
        n_checked=int(np.isfinite(verdicts.label_probability).sum()),
        n_suspects=len(suspects),
        suspects=examples(suspects, MOST_SUSPECTS),
        n_misfits=len(misfits),
        misfits=examples(misfits, MOST_MISFITS),
        misfit_words=_words_of_group(model, texts, misfits[~verdicts.unknown[misfits]]),
        shares_leave_out_misfits=model.saw_strangers,
    )


def room_for_each(n_classes: int) -> tuple[int, int]:
    """How many words, and how many examples, the page has room for in each class."""
    n_words = _WORDS if n_classes <= _MANY_CLASSES else _WORDS // 2
    return n_words, int(np.clip(_EXAMPLES_IN_ALL // n_classes, 1, _EXAMPLES))


def _cross_validation(model: Trained, names: list[str]) -> Evaluation | None:
    """How the training labels were judged by the fits that left them out."""
    if model.estimate is None:
        return None
    labels, held = model.labels, model.labels.held_out_guess >= 0
    truth, guesses = ([names[n] for n in of[held]] for of in (labels.labels, labels.held_out_guess))
    return evaluate_predictions(truth, guesses, labels.held_out_confidence[held].tolist())


def _words_of_group(model: Trained, texts: list[str], rows: Array) -> list[str]:
    if len(rows) < max(_LEAST_GROUP, _LEAST_GROUP_SHARE * len(texts)):
        return []
    view, step = model.scorer.views[0], -(-len(texts) // _TEXTS_TO_DESCRIBE)
    group = [texts[row] for row in rows[::step]]
    own = parts_of(group + texts[::step], model.scorer.boilerplate)[OWN]
    weights = view.weigh(TF_IDF_LENGTH, view.vocabulary.count(own))
    columns, _ = describe_group(weights, np.arange(len(group)))
    return view.vocabulary.terms.spans.take(columns).strings()


def _test(
    verdicts: Verdicts, names: list[str], rows: Array
) -> tuple[Evaluation | None, list[CalibrationBin]]:
    if not len(rows):
        return None, []
    truth = [verdicts.labels[row] for row in rows]
    guesses = [names[number] for number in verdicts.guess[rows]]
    confidence = verdicts.confidence[rows]
    right = np.array([label == guess for label, guess in zip(truth, guesses, strict=True)])
    tenths = np.minimum((confidence * 10).astype(int), 9)
    bins = [
        CalibrationBin(float(confidence[inside].mean()), float(right[inside].mean()), inside.sum())
        for inside in (tenths == tenth for tenth in np.unique(tenths))
    ]
    return evaluate_predictions(truth, guesses, confidence.tolist()), bins


def marked_words(model: Trained, text: str, number: int) -> list[tuple[int, int, str]]:
    """The start, stop and side of the weightiest words, the weightiest first."""
    places = evidence(model.scorer, text[:_EXPLAINED_CHARACTERS], number)
    totals: dict[str, float] = {}
    for place in places:
        totals[place.word] = totals.get(place.word, 0) + place.weight
    strongest = sorted(totals, key=lambda word: -abs(totals[word]))[:_MARKED_WORDS]
    return [
        (place.start, place.stop, "for" if totals[word] > 0 else "against")
        for word in strongest
        if abs(totals[word]) >= abs(totals[strongest[0]]) / 5
        for place in places
        if place.word == word
    ]


def excerpt(
    text: str, marks: list[tuple[int, int, str]], length: int = _SHOWN_CHARACTERS
) -> list[Piece]:
    """The text, or of a long one the part around the first mark."""
    middle = marks[0][0] if marks else 0
    start = max(0, min(middle - length // 2, len(text) - length))
    stop = start + length
    pieces, done = [("…" * (start > 0), "")], start
    for first, last, side in sorted(marks):
        first, last = max(first, done), min(last, stop)
        if first < last:
            pieces += [(text[done:first], ""), (text[first:last], side)]
            done = last
    return [*pieces, (text[done:stop] + "…" * (stop < len(text)), "")]
