"""What `evaluate` and the report say of a model that gives a text several labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import betaincinv

from semitext.classify.explanation import TellingWord
from semitext.classify.multilabel import measures
from semitext.classify.multilabel.label_sets import LabelSet, as_lists, as_matrix
from semitext.classify.trained import Trained
from semitext.classify.training_labels import least_believed
from semitext.em.rows import Array
from semitext.reports import findings
from semitext.reports.evaluation import ClassScores
from semitext.reports.findings import CalibrationBin, Example, class_names
from semitext.runtime.progress import track
from semitext.text.strings import as_text

_BATCH = 10_000
_MOST_PAIRS = 8
DISBELIEVED = 0.05  # a label, or its absence, that is less likely than this is worth checking


@dataclass(frozen=True)
class MultiLabelEvaluation:
    """The field names are the keys of `evaluate --json`."""

    rows: int
    micro_f1: float
    micro_f1_interval: tuple[float, float]  # bootstrap, 95%
    macro_f1: float  # over the labels that are true or predicted somewhere
    exact_match: float  # the share of texts with all their labels and no other
    classes: list[ClassScores]


def evaluate_label_sets(
    labels: Sequence[LabelSet], given: Array, names: list[str]
) -> MultiLabelEvaluation:
    """`given` has a column for each of `names`. Any other label counts as missed."""
    every = [*names, *sorted(set().union(*labels) - set(names))]
    truth = as_matrix(labels, every)
    given = np.pad(given, [(0, 0), (0, len(every) - len(names))])
    counts = ((truth & given).sum(axis=0), given.sum(axis=0), truth.sum(axis=0))
    classes = [
        ClassScores(
            name, right / (chosen or 1), right / (true or 1), 2 * right / (chosen + true), true
        )
        for name, right, chosen, true in zip(every, *(c.tolist() for c in counts), strict=True)
        if chosen or true
    ]
    return MultiLabelEvaluation(
        rows=len(labels),
        micro_f1=measures.micro_f1(truth, given),
        micro_f1_interval=measures.micro_interval(truth, given),
        macro_f1=measures.macro_f1(truth, given),
        exact_match=float((truth == given).all(axis=1).mean()),
        classes=sorted(classes, key=lambda scores: scores.label),
    )


@dataclass(frozen=True)
class LabelSummary:
    name: str
    predicted: int
    share: tuple[float, float, float]  # the mean probability, with its 95% interval
    training_labels: int
    words: list[TellingWord]
    examples: list[Example]


@dataclass(frozen=True)
class Suspect:
    example: Example  # its guess is the label in question
    has_it: bool
    labels: list[str]


@dataclass(frozen=True)
class MultiLabelFindings:
    rows: int
    trained_on: int  # rows whose text was labeled in training
    n_training_texts: int
    classes: list[LabelSummary]  # the commonest first
    by_count: list[int]  # the rows with no label, one, two, and more
    pairs: list[tuple[str, str, int]]  # the labels that most often come together
    test: MultiLabelEvaluation | None  # on the labeled rows that were not trained on
    calibration: list[CalibrationBin]
    n_checked: int
    n_suspects: int
    suspects: list[Suspect]
    n_misfits: int
    misfits: list[Example]


@dataclass(frozen=True)
class Opinions:
    """What the model makes of each row. Probabilities are summed up a batch at a time."""

    sets: list[LabelSet]  # each row's labels, as text
    truth: Array  # the same, of shape (rows, labels)
    labeled: Array
    trained_on: Array
    given: Array  # by the model, of shape (rows, labels)
    shares: Array
    best: Array  # the highest probability, or 0 if the model knows nothing of the text
    calibration: list[CalibrationBin]
    # The label that is likeliest to be wrong or missing, its probability, and the belief in it.
    # The belief is NaN where there is no fair opinion.
    disputed: Array
    probability: Array
    belief: Array

    @classmethod
    def of(cls, model: Trained, texts: list[str], labels: list[Any]) -> "Opinions":
        """`labels` has a collection for each labeled row, and None for the others."""
        sets, training = [tuple(map(as_text, row or ())) for row in labels], model.labels
        truth, positions = as_matrix(sets, class_names(model)), training.find(texts)
        labeled, trained_on = np.array([row is not None for row in labels]), positions >= 0
        is_test = labeled & ~trained_on
        parts, total, bins = [], np.zeros(len(model.classes)), np.zeros((3, 10))
        for start in track(range(0, len(texts), _BATCH), "Classifying"):
            rows = slice(start, start + _BATCH)
            scores, _, has_evidence = model.scorer.read(texts[rows])
            proba = model.scorer.probabilities(scores)
            total += proba.sum(axis=0)
            tested, true = proba[is_test[rows]].ravel(), truth[rows][is_test[rows]].ravel()
            tenths = np.minimum((tested * 10).astype(int), 9)
            bins += [np.bincount(tenths, weights, 10) for weights in (tested, true, None)]
            best = proba.max(axis=1) * has_evidence
            parts.append((proba >= model.thresholds, best, *least_believed(truth[rows], proba)))
        given, best, disputed, probability, belief = map(np.concatenate, zip(*parts, strict=True))
        calibration = [CalibrationBin(p / n, true / n, int(n)) for p, true, n in bins.T if n]
        belief[~is_test] = np.nan

        # A training text is judged by the fit that had not seen it, unless its labels have changed.
        seen = np.flatnonzero(labeled & trained_on)
        seen = seen[(training.labels[positions[seen]] == truth[seen]).all(axis=1)]
        disputed[seen] = training.held_out_guess[positions[seen]]
        probability[seen] = training.held_out_confidence[positions[seen]]
        belief[seen] = training.held_out_probability[positions[seen]]
        about_rows = sets, truth, labeled, trained_on, given
        return cls(
            *about_rows, total / len(texts), best, calibration, disputed, probability, belief
        )

    def suspects(self) -> Array:
        """The rows with a label that is worth checking, the least believable first."""
        rows = np.flatnonzero(self.belief < DISBELIEVED)
        return rows[np.argsort(self.belief[rows], kind="stable")]


def find(model: Trained, texts: list[str], labels: list[Any]) -> MultiLabelFindings:
    names, training, opinions = class_names(model), model.labels, Opinions.of(model, texts, labels)
    sets, truth, given = opinions.sets, opinions.truth, opinions.given
    labeled, trained_on, suspects = opinions.labeled, opinions.trained_on, opinions.suspects()
    is_test = labeled & ~trained_on
    misfits = np.flatnonzero(~labeled & ~trained_on & (~given.any(axis=1) | (opinions.best == 0)))
    misfits = misfits[np.argsort(opinions.best[misfits], kind="stable")]

    def different(rows: Array, most: int) -> list[int]:
        first: dict[str, int] = {}
        for row in rows.tolist():
            first.setdefault(texts[row], row)
            if len(first) == most:
                break
        return list(first.values())

    def example(row: int, number: int | None = None) -> Example:
        """About this label, with its words marked, or else about the likeliest."""
        [proba] = model.probabilities([texts[row]])
        marks = [] if number is None else findings.marked_words(model, texts[row], number)
        number = int(proba.argmax()) if number is None else number
        guess = names[number] if opinions.best[row] else ""
        [all_given] = as_lists(given[[row]], names)
        others = ", ".join(name for name in all_given if name != guess)
        return Example(row, findings.excerpt(texts[row], marks), guess, proba[number], others)

    def suspect(row: int) -> Suspect:
        number, pieces = opinions.disputed[row], findings.excerpt(texts[row], [])
        quoted = Example(row, pieces, names[number], float(opinions.probability[row]))
        return Suspect(quoted, bool(truth[row, number]), list(sets[row]))

    # A random draw, as the surest texts would flatter the model.
    fresh = np.random.default_rng(0).permutation(np.flatnonzero(~trained_on & (opinions.best > 0)))
    n_words, each = findings.room_for_each(len(names))
    shares = _with_intervals(opinions.shares, len(texts), len(training.labels))
    classes = [
        LabelSummary(
            name,
            int(given[:, number].sum()),
            shares[number],
            int(training.labels[:, number].sum()),
            words,
            [example(row, number) for row in different(fresh[given[fresh, number]], each)],
        )
        for number, (name, words) in enumerate(
            zip(names, model.top_words(n_words).values(), strict=True)
        )
    ]
    tested = [sets[row] for row in np.flatnonzero(is_test)]
    return MultiLabelFindings(
        rows=len(texts),
        trained_on=int(trained_on.sum()),
        n_training_texts=len(training.labels),
        classes=sorted(classes, key=lambda summary: -summary.share[0]),
        by_count=np.bincount(np.minimum(given.sum(axis=1), 3), minlength=4).tolist(),
        pairs=_pairs(given, names),
        test=evaluate_label_sets(tested, given[is_test], names) if tested else None,
        calibration=opinions.calibration,
        n_checked=int(np.isfinite(opinions.belief).sum()),
        n_suspects=len(suspects),
        suspects=list(map(suspect, different(suspects, findings.MOST_SUSPECTS))),
        n_misfits=len(misfits),
        misfits=list(map(example, different(misfits, findings.MOST_MISFITS))),
    )


def _with_intervals(shares: Array, n_texts: int, n_labeled: int) -> list[Any]:
    """Jeffreys' interval. A share is no surer than the labeled texts, or these texts, make it."""
    worth = 1 / (1 / max(n_labeled, 1) + 1 / n_texts)
    low, high = betaincinv(shares * worth + 0.5, (1 - shares) * worth + 0.5, [[0.025], [0.975]])
    ends = np.minimum(low, shares), np.maximum(high, shares)
    return list(map(tuple, np.column_stack([shares, *ends]).tolist()))


def _pairs(given: Array, names: list[str]) -> list[tuple[str, str, int]]:
    ones = sp.csr_array(given).astype(np.int64)
    together = sp.triu(ones.T @ ones, k=1, format="coo")
    order = np.lexsort((together.col, together.row, -together.data))[:_MOST_PAIRS]
    return [(names[together.row[i]], names[together.col[i]], int(together.data[i])) for i in order]
