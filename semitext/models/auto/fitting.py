"""The steps of the default method.

Every step runs once for each fold and once on all the labels. The folds are real refits: they
weigh the experts, calibrate the result and estimate its accuracy.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from semitext.em.blocks import Blocks, MemoryBlocks, in_memory
from semitext.em.loop import Fit
from semitext.em.progress import listening, track
from semitext.em.rows import Array, Rows
from semitext.em.threads import single_threaded_blas, thread_map
from semitext.models.auto import experts
from semitext.models.auto.blend import (
    HOLD_MIX,
    Evidence,
    Opinion,
    blended,
    confidence_scale,
    fit_blend,
    has_pool,
)
from semitext.models.auto.class_mix import mix_of_labels, mix_of_pool
from semitext.models.auto.estimate import Estimate, can_estimate, estimate
from semitext.models.auto.experts import Linear
from semitext.models.auto.sample import Sample, Split, draw_sample
from semitext.models.corpus import Problem
from semitext.models.scorer import TF_IDF_LENGTH, TF_IDF_SUM, Scorer, View

# Each expert's weight before any label is held out, at the three times that they are blended.
FOR_THE_MIX = {"keyword SVM": 4.0, "topic SVM": 5.0}
AS_TEACHERS = {"keyword SVM": 3.0, "topic SVM": 3.0, "EM": 0.5}
IN_THE_END = {"keyword SVM": 2.0, "topic SVM": 1.0, "EM": 0.3, "self-trained SVM": 3.0}


@dataclass(frozen=True)
class Result:
    scorer: Scorer
    estimate: Estimate | None
    em: Fit[Any]
    held: Array  # positions among the labeled rows
    held_out_probabilities: Array


class Panel:
    """The experts so far: their opinions in each split, and their fits to all the labels."""

    def __init__(self, sample: Sample, folds: list[Split]) -> None:
        self.sample = sample
        self.splits = [*folds, sample.everything()]
        self.held = np.concatenate([split.held for split in self.splits])
        self.labels = sample.words.labels[self.held]
        self.opinions: dict[str, list[Opinion]] = {}
        self.fits: dict[str, Linear] = {}

    def add(self, name: str, expert: Callable[..., Linear], *per_split: list[Any]) -> None:
        def consult(arguments: tuple[Any, ...]) -> Opinion:
            with listening(None):
                return self.opinion(name, expert(*arguments), arguments[0])

        opinions = thread_map(consult, zip(self.splits, *per_split, strict=True))
        self.opinions[name] = list(track(opinions, f"Fitting the {name}", len(self.splits)))

    def opinion(self, name: str, linear: Linear, split: Split) -> Opinion:
        if split is self.splits[-1]:
            self.fits[name] = linear
        scores = linear.scores(self.sample, np.concatenate([split.held, self.sample.pool]))
        return Opinion(*np.split(scores, [len(split.held)]))

    def evidence(self, names: list[str]) -> Evidence:
        return Evidence.of([self.opinions[name][:-1] for name in names], self.labels)

    def blend(
        self, usual: dict[str, float], mix: Array
    ) -> tuple[dict[str, float], list[Opinion], Array]:
        """The weights, the blended opinion in each split, and the last one's class offsets."""
        names = [name for name in usual if name in self.opinions]
        weights = np.array([usual[name] for name in names], np.float32)
        if len(self.held):
            weights = fit_blend(self.evidence(names), weights, mix, HOLD_MIX).weights
        by_split = zip(*(self.opinions[name] for name in names), strict=True)
        results = list(thread_map(lambda opinions: blended(opinions, weights, mix), by_split))
        opinions = [opinion for opinion, _ in results]
        return dict(zip(names, weights.tolist(), strict=True)), opinions, results[-1][1]


def fit_auto(problem: Problem, seed: int) -> Result:
    random = np.random.RandomState(seed)
    with single_threaded_blas():
        sample, all_rows = draw_sample(problem, random)
        folds = sample.folds(random)
        result, right = _fit_sample(sample, folds, all_rows, seed)
        labels = problem.labels
        n_testable = np.count_nonzero(
            np.bincount(sample.words.labels[sample.everything().train])[labels] > 1
        )
        if not can_estimate(len(labels), n_testable):
            return result
        without = right
        if len(sample.pool):
            sample, all_rows = draw_sample(problem.labeled_only(), random)
            _, without = _fit_sample(sample, folds, all_rows, seed)
    return replace(result, estimate=estimate(right, without))


def _fit_sample(
    sample: Sample, folds: list[Split], all_rows: Blocks[Rows], seed: int
) -> tuple[Result, Array]:
    panel = Panel(sample, folds)
    n_pool = len(sample.pool)

    # 1. Two experts that need no class mix, and from them the mix.
    panel.add("keyword SVM", lambda split: experts.keyword_svm(sample, split, seed))
    if n_pool and experts.TOPICS:
        topics = experts.main_topics(sample, seed)
        panel.add("topic SVM", lambda split: experts.topic_svm(sample, split, topics, seed))
    mix = mix_of_labels(sample.label_counts())
    if folds and has_pool(n_pool):
        usual = np.array([FOR_THE_MIX[name] for name in panel.opinions])
        mix = mix_of_pool(panel.evidence(list(panel.opinions)), usual, mix)

    # 2. EM. A fold's held-out rows are not even unlabeled rows in it, as new texts will not be.
    runs: list[Fit[Any]] = []

    def em_on_sample(split: Split) -> Linear:
        weights = sample.words.weights.copy()
        weights[split.held] = 0
        rows = in_memory(replace(sample.words, weights=weights))
        linear, fit = experts.tempered_em(sample, split, mix, rows, n_pool)
        if not len(split.held):
            runs.append(fit)
        return linear

    panel.add("EM", em_on_sample)
    if n_left_out := int(all_rows.starts[-1]) - len(sample.words):
        everything = panel.splits[-1]
        linear, fit = experts.tempered_em(sample, everything, mix, all_rows, n_pool + n_left_out)
        panel.opinions["EM"][-1] = panel.opinion("EM", linear, everything)
        runs.append(fit)

    # 3. Their blend teaches one more expert.
    if n_pool and experts.TRUSTED_SHARE:
        _, teachers, _ = panel.blend(AS_TEACHERS, mix)
        panel.add(
            "self-trained SVM",
            lambda split, teacher: experts.self_trained_svm(sample, split, teacher.pool, seed),
            teachers,
        )

    # 4. Blend all, and calibrate.
    weights, opinions, offsets = panel.blend(IN_THE_END, mix)
    held_scores = np.vstack([opinion.held for opinion in opinions])
    scale = confidence_scale(held_scores, panel.labels, mix)
    parts = [(scale * weight, panel.fits[name]) for name, weight in weights.items()]
    scorer = _scorer(sample, parts, scale * offsets, np.log(mix))
    probabilities = softmax(scale * held_scores, axis=1) if len(held_scores) else held_scores
    result = Result(scorer, None, runs[-1], panel.held, probabilities)
    return result, held_scores.argmax(axis=1) == panel.labels


def _scorer(
    sample: Sample, parts: list[tuple[float, Linear]], offsets: Array, log_prior: Array
) -> Scorer:
    """A weighted sum of linear experts is one linear function."""
    k = sample.n_classes
    for_words, for_vectors = (
        sum(weight * part.table[:, :k] for weight, part in parts if part.reads_words == reads_words)
        for reads_words in (True, False)
    )
    ends = np.cumsum([len(view.vocabulary) for view in sample.views])
    by_view = zip(sample.views, sample.view_scales, np.split(for_vectors, ends[:-1]), strict=True)
    views = [
        View(view.vocabulary, {TF_IDF_LENGTH: scale * table}) for view, scale, table in by_view
    ]
    views[0].tables[TF_IDF_SUM] = np.asarray(for_words)
    offsets = offsets + sum(weight * part.offsets for weight, part in parts)
    return Scorer(tuple(views), offsets, log_prior)
