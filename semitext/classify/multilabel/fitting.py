"""The steps of the method for several labels a text. docs/multi-label.md says why.

As for one label, every step runs once for each fold and once on all the labels. The folds weigh the
experts, calibrate each label and estimate the F1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from scipy.special import expit, logit

from semitext.classify.auto.blend import has_pool
from semitext.classify.auto.merging import as_scorer
from semitext.classify.auto.sample import Sample, Split, draw_sample, labeled_sample
from semitext.classify.corpus import Problem
from semitext.classify.estimate import can_estimate
from semitext.classify.experts.linear import Linear
from semitext.classify.experts.word_em import WordEM
from semitext.classify.multilabel import experts
from semitext.classify.multilabel.calibration import (
    Calibration,
    best_thresholds,
    calibrate,
    halfway_thresholds,
    label_shares,
)
from semitext.classify.multilabel.measures import MultiLabelEstimate
from semitext.classify.scorer import Scorer
from semitext.em.loop import Progress
from semitext.em.rows import Array
from semitext.runtime.progress import listening, track
from semitext.runtime.threads import single_threaded_blas, thread_map
from semitext.text.encoders import Encoder

T = TypeVar("T")

RIDGE, EM, VECTOR_RIDGE, STUDENT = "ridge", "EM model", "ridge on vectors", "self-trained ridge"

# The experts' weights as teachers, and in the end before the held-out labels have spoken.
AS_TEACHERS = {RIDGE: 0.75, EM: 0.25, VECTOR_RIDGE: 1.5}
IN_THE_END = {RIDGE: 0.5, EM: 0.25, VECTOR_RIDGE: 0.6, STUDENT: 0.6}

# Labels are fitted this many at a time, so that only the model's own table grows with them.
_LABELS_AT_ONCE = 32
_REFERENCE_ROWS = 1000
# A label that all of this many texts have is taken to be on every text.
_ENOUGH_FOR_ALWAYS = 10


@dataclass(frozen=True)
class Result:
    scorer: Scorer
    em: Progress
    held: Array  # positions among the labeled rows
    held_out_probabilities: Array
    estimate: MultiLabelEstimate | None


@dataclass(frozen=True)
class _Task:
    sample: Sample
    targets: Array  # of the labeled rows and then the keywords
    distill: bool

    @property
    def usual_weights(self) -> dict[str, float]:
        """Of the experts that the model will be made of."""
        absent = {
            VECTOR_RIDGE: self.distill or not self.sample.embedding,
            STUDENT: not has_pool(len(self.sample.pool)),
        }
        return {name: weight for name, weight in IN_THE_END.items() if not absent.get(name)}

    def shares(self, split: Split) -> Array:
        labeled = split.train[split.train < self.sample.n_labeled]
        return label_shares(self.targets[labeled], self.sample.words.weights[labeled])

    def trust(self) -> Array:
        """A factor on each label's scores, for what the folds see too little of to tell.

        A label with a text or two may have learned the wrong words of them. One that is on every
        text, or on none, has nothing to learn from the words.
        """
        labeled, keywords = np.split(self.targets, [self.sample.n_labeled])
        counts = labeled.sum(axis=0)
        trust = np.where(keywords.any(axis=0), 1, counts / (counts + 1)).astype(np.float32)
        return trust * ~(self.targets.all(axis=0) & (counts > 0))

    def fit(
        self, split: Split, use: Callable[[slice, list[Linear]], T]
    ) -> tuple[WordEM, Iterator[T]]:
        """Fit the experts, and `use` them for some of the labels at a time."""
        sample, shares, targets = self.sample, self.shares(split), self.targets[split.train]
        with listening(None):
            em = experts.label_em(sample, split, targets)
        standardised = partial(experts.standardised, sample=sample)

        def fit_some(labels: slice) -> T:
            lesson = experts.Lesson(sample, split, targets[:, labels].astype("f4"), shares[labels])
            fits = {RIDGE: experts.term_ridge(lesson), EM: experts.some_labels(em, labels)}
            if sample.embedding:
                fits[VECTOR_RIDGE] = experts.vector_ridge(lesson)
            fits = {name: standardised(fit) for name, fit in fits.items()}
            if STUDENT in self.usual_weights:
                pool = slice(sample.n_known, None)
                taught = sum(AS_TEACHERS[name] * fit.scores(pool) for name, fit in fits.items())
                fits[STUDENT] = standardised(experts.student(lesson, np.asarray(taught)))
            return use(labels, [fits[name] for name in self.usual_weights])

        return em, thread_map(fit_some, self.label_groups())

    def label_groups(self) -> list[slice]:
        n_labels = self.targets.shape[1]
        starts = range(0, n_labels, _LABELS_AT_ONCE)
        return [slice(start, min(start + _LABELS_AT_ONCE, n_labels)) for start in starts]


def fit_multi_label(
    problem: Problem, labeled: Array, seed: int, encoder: Encoder | None, distill: bool
) -> Result:
    """`labeled` is true where a labeled text has a label, and `problem` has their combinations."""
    random = np.random.RandomState(seed)
    sample = draw_sample(problem, random, encoder)[0]
    always = labeled.all(axis=0) & (len(labeled) >= _ENOUGH_FOR_ALWAYS)
    keywords = problem.keyword_labels[:, None] == np.arange(problem.n_classes)
    task = _Task(sample, np.vstack([labeled, keywords | always]), distill)
    with single_threaded_blas():
        different = np.unique(sample.originals)
        folds = sample.folds(random, different) if len(different) > 1 else []
        held = np.concatenate([split.held for split in [*folds, sample.everything()]])

        # 1. The folds weigh the experts and calibrate each label.
        calibration, held_out = _cross_validated(task, folds, "Cross-validating")
        estimate = None
        if can_estimate(len(different), len(different)):
            with_pool = without_pool = held_out
            if len(sample.pool):
                alone = replace(task, sample=labeled_sample(problem, sample))
                without_pool = _cross_validated(alone, folds, "Without the unlabeled texts")[1]
            given = (p >= best_thresholds(p) for p in (with_pool, without_pool))
            estimate = MultiLabelEstimate.of(labeled[held], *given)

        # 2. The experts learn from all the labels, and become one linear function.
        scorer, em, typical = _one_function(task, calibration)

    # 3. The pool's probabilities say from where on a label is worth giving.
    if has_pool(len(sample.pool)):
        thresholds = best_thresholds(typical)
    elif estimate:
        thresholds = best_thresholds(held_out)
    else:
        thresholds = halfway_thresholds(typical[: sample.n_known], task.targets[: len(typical)])
    thresholds[~task.targets.any(axis=0)] = 1  # a label that nothing has is never given
    return Result(replace(scorer, thresholds=thresholds), em, held, held_out, estimate)


def _cross_validated(task: _Task, folds: list[Split], doing: str) -> tuple[Calibration, Array]:
    """The calibration, and under it the probabilities of the folds' held-out rows."""
    sample, splits = task.sample, folds or [task.sample.everything()]
    reference = np.arange(len(sample.words))[experts.reference_rows(sample)][:_REFERENCE_ROWS]

    def opinion(number: int) -> list[Array]:
        """The scores of its held-out rows and of its part of the reference rows."""
        split = splits[number]
        rows = np.append(split.held, reference[number :: len(splits)])
        _, parts = task.fit(split, lambda _, fits: np.array([fit.scores(rows) for fit in fits]))
        return np.split(np.concatenate(list(parts), axis=2), [len(split.held)], axis=1)

    # With many labels a fold is large, and its groups of labels keep the cores busy.
    each = thread_map if len(task.label_groups()) <= 2 else map
    opinions = track(each(opinion, range(len(splits))), doing, len(splits))
    held, typical = (np.concatenate(part, axis=1) for part in zip(*opinions, strict=True))
    rows = np.concatenate([split.held for split in splits])
    # A fold that has no example of a label says nothing of a model that has one.
    learned = np.vstack(
        [np.tile(task.targets[s.train].any(axis=0), (len(s.held), 1)) for s in splits]
    )
    weights = sample.words.weights[rows, None]
    costs = (learned | ~task.targets.any(axis=0)) * weights / (weights.mean() if len(rows) else 1)
    usual, shares = np.array([*task.usual_weights.values()]), task.shares(sample.everything())
    trust, costs = task.trust(), costs.astype(np.float32)
    fit = calibrate(trust * held, task.targets[rows], costs, trust * typical, usual, shares)
    fit = replace(fit, weights=trust * fit.weights)
    return fit, expit(fit.log_odds(held))


def _one_function(task: _Task, calibration: Calibration) -> tuple[Scorer, Progress, Array]:
    """The scorer, how its EM went, and the probabilities of some typical rows."""
    sample, n_labels = task.sample, len(calibration.offsets)
    everything = sample.everything()

    def weighted_sum(labels: slice, fits: list[Linear]) -> Linear:
        total = Linear({}, {}, calibration.offsets[labels].astype(np.float64))
        for weights, fit in zip(calibration.weights[:, labels], fits, strict=True):
            total.features.update(fit.features)
            total.offsets[:] += weights * fit.offsets
            for kind, table in fit.tables.items():
                total.tables[kind] = total.tables.get(kind, 0) + weights * table
        return total

    em, parts = task.fit(everything, weighted_sum)
    groups, offsets, typical = task.label_groups(), np.empty(n_labels), []
    tables: dict[str, Array] = {}
    for labels, part in zip(groups, track(parts, "Fitting the labels", len(groups)), strict=True):
        for kind, table in part.tables.items():
            if kind not in tables:
                tables[kind] = np.empty((len(table), n_labels), np.float32)
            tables[kind][:, labels] = table
        offsets[labels] = part.offsets
        typical.append(expit(part.scores(experts.reference_rows(sample))))
    emphasis, progress = em.emphasis, em.progress
    del em, parts  # its table is large
    scorer = as_scorer(sample, tables, offsets, logit(task.shares(everything)), emphasis)
    return scorer, progress, np.hstack(typical)
