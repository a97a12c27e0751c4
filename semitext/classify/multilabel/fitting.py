"""The steps of the multi-label method. docs/method.md says why.

As for one label, every step runs once for each fold and once on all the labels. The folds weigh the
experts, calibrate each label and estimate the F1.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from scipy.special import expit, logit

from semitext.classify.decision import AnyOf
from semitext.classify.estimate import MultiLabelEstimate, can_estimate
from semitext.classify.experts import per_label
from semitext.classify.experts.linear import Linear
from semitext.classify.experts.merging import as_scorer, weighted_sum
from semitext.classify.experts.sample import Sample, Split, draw_sample, enough_of, labeled_sample
from semitext.classify.experts.word_em import WordEM
from semitext.classify.multilabel.calibration import (
    Calibration,
    best_thresholds,
    calibrate,
    halfway_thresholds,
    label_shares,
)
from semitext.classify.problem import Fitted, Problem
from semitext.classify.scorer import Scorer
from semitext.em.loop import Progress
from semitext.em.rows import Array
from semitext.runtime.progress import listening, track
from semitext.runtime.threads import single_threaded_blas, thread_map

T = TypeVar("T")


# Labels are fitted this many at a time, so that only the model's own table grows with them.
_LABELS_AT_ONCE = 32
_REFERENCE_ROWS = 1000


@dataclass(frozen=True)
class _Task:
    sample: Sample
    targets: Array  # of the labeled rows and then the keywords
    distill: bool

    @property
    def usual_weights(self) -> dict[str, float]:
        """Of the experts that the model will be made of."""
        sample, weights = self.sample, self.sample.recipe.label_experts
        if self.distill or not sample.embedding:
            weights = weights._replace(vector_svm=0)
        # A student gains little from a small pool, but an encoder has no other way to teach.
        if not (sample.has_pool or (self.distill and sample.embedding and len(sample.pool))):
            weights = weights._replace(student=0)
        return weights.used()

    def shares(self, split: Split) -> Array:
        labeled = split.train[split.train < self.sample.n_labeled]
        return label_shares(
            self.targets[labeled],
            self.sample.words.weights[labeled],
            self.sample.recipe.imagined_examples,
        )

    def trust(self) -> Array:
        """A factor on each label's scores, for what the folds see too little of to tell.

        A label with a text or two may have learned the wrong words of them. One that is on every
        text, or on none, has nothing to learn from the words.
        """
        ends = np.cumsum([self.sample.n_labeled, self.sample.n_keywords])
        labeled, keywords, _ = np.split(self.targets, ends)
        counts = labeled.sum(axis=0)
        trust = np.where(keywords.any(axis=0), 1, counts / (counts + 1)).astype(np.float32)
        return trust * ~(self.targets.all(axis=0) & (counts > 0))

    def fit(
        self, split: Split, use: Callable[[slice, list[Linear]], T]
    ) -> tuple[WordEM, Iterator[T]]:
        """Fit the experts, and `use` them for some of the labels at a time."""
        sample, shares, targets = self.sample, self.shares(split), self.targets[split.train]
        with listening(None):
            em = per_label.label_em(sample, split, targets)
        standardised = partial(per_label.standardised, sample=sample)

        def fit_some(labels: slice) -> T:
            group = per_label.LabelGroup(
                sample, split, targets[:, labels].astype("f4"), shares[labels]
            )
            fits = {"svm": per_label.term_ridge(group), "em": per_label.some_labels(em, labels)}
            if sample.embedding:
                fits["vector_svm"] = per_label.vector_ridge(group)
            fits = {name: standardised(fit) for name, fit in fits.items()}
            if "student" in self.usual_weights:
                pool, teachers = slice(sample.n_known, None), sample.recipe.label_teachers
                taught = sum(
                    getattr(teachers, name) * fit.scores(pool) for name, fit in fits.items()
                )
                fits["student"] = standardised(per_label.student(group, np.asarray(taught)))
            return use(labels, [fits[name] for name in self.usual_weights])

        return em, thread_map(fit_some, self.label_groups())

    def label_groups(self) -> list[slice]:
        n_labels = self.targets.shape[1]
        starts = range(0, n_labels, _LABELS_AT_ONCE)
        return [slice(start, min(start + _LABELS_AT_ONCE, n_labels)) for start in starts]


def fit_multi_label(problem: Problem) -> Fitted:
    labeled, recipe = problem.targets, problem.settings.recipe
    random = np.random.RandomState(problem.settings.seed)
    sample = draw_sample(problem, random)[0]
    thresholds_for = partial(best_thresholds, least=recipe.least_threshold)
    always = labeled.all(axis=0) & (len(labeled) >= recipe.enough_for_always)
    keywords = problem.keyword_labels[:, None] == np.arange(problem.n_classes)
    task = _Task(sample, np.vstack([labeled, keywords | always]), problem.settings.distill)
    with single_threaded_blas():
        different = np.unique(sample.originals)
        folds = sample.folds(random, different) if len(different) > 1 else []
        held = np.concatenate([split.held for split in [*folds, sample.everything()]])

        # 1. The folds weigh the experts and calibrate each label.
        first = enough_of(folds, recipe.held_out_with_a_pool) if sample.has_pool else folds
        calibration, held_out = _cross_validated(task, first, "Cross-validating")
        estimate = None
        if can_estimate(len(different), len(different)):
            with_pool = without_pool = held_out
            if len(sample.pool):
                alone = replace(task, sample=labeled_sample(problem, sample))
                without_pool = _cross_validated(alone, folds, "Without the unlabeled texts")[1]
            without_pool, untested = np.split(without_pool, [len(with_pool)])
            given = (AnyOf(thresholds_for(p)).given(p) for p in (with_pool, without_pool))
            estimate = MultiLabelEstimate.of(labeled[held[: len(with_pool)]], *given)
            held_out = np.vstack([with_pool, untested])  # so that their labels are checked too

        # 2. The experts learn from all the labels, and become one linear function.
        scorer, em, typical = _one_function(task, calibration)

    # 3. The pool's probabilities say from where on a label is worth giving.
    if sample.has_pool:
        thresholds = thresholds_for(typical)
    elif estimate:
        thresholds = thresholds_for(held_out)
    else:
        thresholds = halfway_thresholds(typical[: sample.n_known], task.targets[: len(typical)])
    thresholds[~task.targets.any(axis=0)] = 1  # a label that nothing has is never given
    return Fitted(replace(scorer, thresholds=thresholds), em, held, held_out, estimate)


def _cross_validated(task: _Task, folds: list[Split], doing: str) -> tuple[Calibration, Array]:
    """The calibration, and under it the probabilities of the folds' held-out rows."""
    sample, splits = task.sample, folds or [task.sample.everything()]
    reference = np.arange(len(sample.words))[per_label.reference_rows(sample)][:_REFERENCE_ROWS]

    def scores_of(number: int) -> list[Array]:
        """The scores of its held-out rows and of its part of the reference rows."""
        split = splits[number]
        rows = np.append(split.held, reference[number :: len(splits)])
        _, parts = task.fit(split, lambda _, fits: np.array([fit.scores(rows) for fit in fits]))
        return np.split(np.concatenate(list(parts), axis=2), [len(split.held)], axis=1)

    # With many labels a fold is large, and its groups of labels keep the cores busy.
    each = thread_map if len(task.label_groups()) <= 2 else map
    scores = track(each(scores_of, range(len(splits))), doing, len(splits))
    held, typical = (np.concatenate(part, axis=1) for part in zip(*scores, strict=True))
    rows = np.concatenate([split.held for split in splits])
    # A fold that has no example of a label says nothing of a model that has one.
    learned = np.vstack(
        [np.tile(task.targets[s.train].any(axis=0), (len(s.held), 1)) for s in splits]
    )
    weights = sample.words.weights[rows, None]
    costs = (learned | ~task.targets.any(axis=0)) * weights / (weights.mean() if len(rows) else 1)
    usual, shares = np.array([*task.usual_weights.values()]), task.shares(sample.everything())
    trust, costs = task.trust(), costs.astype(np.float32)
    fit = calibrate(
        trust * held, task.targets[rows], costs, trust * typical, usual, shares, sample.recipe
    )
    fit = replace(fit, weights=trust * fit.weights)
    return fit, expit(fit.log_odds(held))


def _one_function(task: _Task, calibration: Calibration) -> tuple[Scorer, Progress, Array]:
    """The scorer, how its EM went, and the probabilities of some typical rows."""
    sample, n_labels = task.sample, len(calibration.offsets)
    everything = sample.everything()

    def calibrated(labels: slice, fits: list[Linear]) -> Linear:
        return weighted_sum(fits, calibration.weights[:, labels], calibration.offsets[labels])

    em, parts = task.fit(everything, calibrated)
    groups, offsets, typical = task.label_groups(), np.empty(n_labels), []
    tables: dict[str, Array] = {}
    for labels, part in zip(groups, track(parts, "Fitting the labels", len(groups)), strict=True):
        for kind, table in part.tables.items():
            if kind not in tables:
                tables[kind] = np.empty((len(table), n_labels), np.float32)
            tables[kind][:, labels] = table
        offsets[labels] = part.offsets
        typical.append(expit(part.scores(per_label.reference_rows(sample))))
    emphasis, progress = em.emphasis, em.progress
    del em, parts  # its table is large
    scorer = as_scorer(sample, tables, offsets, logit(task.shares(everything)), emphasis)
    return scorer, progress, np.hstack(typical)
